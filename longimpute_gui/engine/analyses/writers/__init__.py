"""From rows of estimates to sentences, tables, charts and JSON. None of these sees a fit."""
