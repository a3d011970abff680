"""The graphs of a fit."""
