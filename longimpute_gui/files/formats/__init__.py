"""One module per file format. Each gives rows of text, or takes them."""
