"""A report as charts, HTML, Word or plain text."""
