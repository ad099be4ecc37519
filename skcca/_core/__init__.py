"""What every method shares: input, moments, whitening, estimator bases and tables."""
