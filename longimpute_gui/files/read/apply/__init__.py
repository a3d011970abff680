"""From the cells of a file and a plan to a sheet."""
