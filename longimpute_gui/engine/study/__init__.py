"""The checked numbers that a method gets, and what can be said of them with no model."""
