"""Arellano and Bond's difference GMM."""
