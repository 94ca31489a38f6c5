"""The dynamic index, or dynamic factor, model."""
