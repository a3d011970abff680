"""What the text of a cell or a header means: a number, a time, a date or a role."""
