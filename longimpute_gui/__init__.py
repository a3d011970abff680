"""LongImpute: missing values and growth curves in longitudinal data."""

__version__ = "1.2.0"
