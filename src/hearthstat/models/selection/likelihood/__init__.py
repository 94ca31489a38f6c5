"""Likelihoods that depend on a few linear indexes, fitted on arrays."""
