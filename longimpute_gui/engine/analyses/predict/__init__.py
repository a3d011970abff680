"""One subject's expected values, and its place among its group."""
