"""Whether a fitted curve suits the values and the subjects."""
