"""Whether a fit holds in a second cohort, and whether it is the same in several groups."""
