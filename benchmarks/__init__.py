"""Speed, memory and validity, measured side by side. Run `make bench`, or one module with python -m."""
