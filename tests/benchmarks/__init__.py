from tests.benchmarks import harness  # noqa: F401  (sets the thread count before numpy loads)
