"""From rows of text to a sheet: headers, roles, times and numbers."""
