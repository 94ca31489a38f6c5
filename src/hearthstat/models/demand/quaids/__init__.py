"""Estimating the quadratic almost ideal demand system."""
