"""The covariance structure of earnings, by minimum distance."""
