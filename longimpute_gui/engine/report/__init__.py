"""A report as data: its blocks and its charts."""
