"""The time series that the state-space studies model: cohort means, or one row a period."""
