"""The next study's size, from this one as its pilot."""
