"""Filling the missing values, as an analysis of its own."""
