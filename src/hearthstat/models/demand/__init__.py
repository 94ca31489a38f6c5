"""Demand systems, the cost of children, and demand around a birth."""
