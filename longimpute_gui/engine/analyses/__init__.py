"""From a request to a run, with a folder for each kind of analysis."""
