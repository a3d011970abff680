"""The sizes beyond which a study is a plate or a long series, and gets the methods for those."""

MANY_GROUPS = 20  # more are never compared in all pairs, nor tested through one dense matrix
MANY_TIMES = 500  # more never get a matrix of times × times
