"""From a sheet to a data file."""
