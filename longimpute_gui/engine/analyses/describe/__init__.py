"""Where the missing values are, and whether they depend on the values."""
