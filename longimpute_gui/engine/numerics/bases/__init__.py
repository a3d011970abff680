"""Functions of time, of which a curve is a weighted sum."""
