"""From rows of text to a sheet: the header, the roles, the numbers and the layout."""
