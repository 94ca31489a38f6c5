"""Simulated careers and their pensions."""
