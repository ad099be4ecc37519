"""The collaborators of an estimator: what its solver returns, how that is published, and how rows are read."""
