"""A file per growth-curve model, and what they share."""
