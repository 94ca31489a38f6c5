"""Inequality, and survey totals by group."""
