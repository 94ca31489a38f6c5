"""Means, quantiles, inequality and poverty."""
