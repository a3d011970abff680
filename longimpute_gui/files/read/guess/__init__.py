"""From the cells of a file to a plan for reading them, or to a question."""
