"""Triangular moving-average systems."""
