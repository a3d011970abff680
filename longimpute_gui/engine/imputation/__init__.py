"""A file per way to fill, and what they share."""
