"""Taxes and pensions."""
