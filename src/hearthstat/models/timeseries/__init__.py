"""Cohort time series, by exact Gaussian likelihood."""
