"""The document, and what is done with it: opening, analysing, saving and recovery."""
