"""Which way to fill suits the data."""
