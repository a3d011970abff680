"""Named curves: a file per shape, and their fit through a model's means."""
