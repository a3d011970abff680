"""Filling the holes, as an analysis of its own."""
