"""Where the holes are, and whether they depend on the values."""
