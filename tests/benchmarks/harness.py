"""What the benchmarks share."""

import time
from itertools import pairwise

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.common.progress import Progress


def best_time(work, repeats=3):
    """The shortest of several runs, in CPU seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def show(label, value, target, unit="s", at_least=False):
    met = value >= target if at_least else value <= target
    bound = f"{'at least' if at_least else 'under'} {target:g} {unit}"
    print(f"{label:<62}{value:>9.4g} {unit:<3} {bound:<18}{'met' if met else 'MISSED'}", flush=True)


def longest_wait(request, study):
    """Between two chances to stop. The window does not wait: it drops the work at once."""
    moments = [time.perf_counter()]
    perform(request, study, Progress(lambda _: moments.append(time.perf_counter())))
    return max(later - earlier for earlier, later in pairwise([*moments, time.perf_counter()]))
