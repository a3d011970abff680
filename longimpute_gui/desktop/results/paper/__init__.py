"""Pages for the printer and for PDF: black on white, whatever the theme."""
