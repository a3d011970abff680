"""What the benchmarks share. Import it before numpy: it holds BLAS to one thread."""

import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"


def best_time(work, repeats=3):
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(label, value, target, unit="s", at_least=False):
    met = value >= target if at_least else value <= target
    bound = f"{'at least' if at_least else 'under'} {target:g} {unit}"
    print(f"{label:<62}{value:>9.4g} {unit:<3} {bound:<18}{'met' if met else 'MISSED'}", flush=True)
