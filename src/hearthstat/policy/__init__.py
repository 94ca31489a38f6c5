"""Pension and tax rules, and the distribution of their effects."""
