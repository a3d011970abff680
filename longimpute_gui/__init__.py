"""LongImpute: missing values and growth curves in longitudinal data."""

__version__ = "1.1.0"
