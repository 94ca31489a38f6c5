"""Frisch demands around a birth."""
