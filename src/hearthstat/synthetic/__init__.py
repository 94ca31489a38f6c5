"""Surveys simulated from known parameters, with no use of the estimators' code."""
