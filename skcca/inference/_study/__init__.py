"""The study: how its rows were sampled, the estimator that is fitted to them, and how work on them is shared out."""
