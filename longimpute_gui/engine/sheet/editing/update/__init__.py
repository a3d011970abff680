"""Bringing in a newer file: a merge of the sheet, what its file said, and what it says now."""
