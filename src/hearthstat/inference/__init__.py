"""What every estimator shares: optimiser, covariances, delta method, tests and result type."""
