"""Zeros in spending: censoring, hurdles, and selection in cross-sections and panels."""
