"""Infrequent purchase and selection in a household panel."""
