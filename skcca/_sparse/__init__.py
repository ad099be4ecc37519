"""A few variables from each of several views."""
