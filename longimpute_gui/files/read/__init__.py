"""From a data file to a sheet."""
