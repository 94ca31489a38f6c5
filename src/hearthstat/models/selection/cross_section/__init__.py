"""The formula functions for one cross-section."""
