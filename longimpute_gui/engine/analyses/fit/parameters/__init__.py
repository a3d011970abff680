"""The numbers that a growth study reports: a named curve's, and those of any curve."""
