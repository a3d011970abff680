"""The recommended curve, with many groups and times: python -m tests.benchmarks.default"""

import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from longimpute_gui import engine
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.benchmarks.harness import best_time, longest_wait, show
from tests.samples import growth


def measured(subjects, times, groups, repeats):
    """Seconds, peak megabytes and the longest wait for Cancel, with 3% of the values missing."""
    values, times = growth(subjects, times, 0.03)
    groups = np.arange(subjects) % groups
    seconds = best_time(lambda: engine.fit(values, times, groups=groups), repeats)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    wait = longest_wait(Request(Task.FIT), study_from_arrays(values, times, groups))
    return seconds, megabytes, wait


def cost_of_clusters(missing, groups, crossed):
    """Of 10,000 rows in 2,000 clusters, against the same rows alone."""
    values, times = growth(10_000, 10, missing)
    rows = np.arange(len(values))
    options = {"groups": rows % groups if crossed else rows // 5 % groups}
    alone = best_time(lambda: engine.fit(values, times, **options), 5)
    return best_time(lambda: engine.fit(values, times, cluster=rows // 5, **options), 5) / alone


def main():
    with ProcessPoolExecutor(1) as fresh:
        large = fresh.submit(measured, 100, 500, 20, 1).result()
    plate, in_three = measured(96, 145, 12, 3), measured(96, 145, 3, 3)
    small = growth(100, 6)
    show("100 × 6", best_time(lambda: engine.fit(*small)), 0.1)
    show("96 × 145 in 12 groups", plate[0], 3)
    show("Against the same in 3 groups", plate[0] / in_three[0], 5, "×")
    show("100 × 500 in 20 groups", large[0], 20)
    show("Its peak memory", large[1], 600, "MB")
    show("The longest wait for Cancel", max(plate[2], in_three[2], large[2]), 0.3)
    for missing in (0, 0.1):
        for name, groups, crossed in (
            ("one group", 1, False),
            ("two", 2, False),
            ("two that share them", 2, True),
        ):
            cost = cost_of_clusters(missing, groups, crossed)
            show(f"2,000 clusters in {name}, {missing:.0%} missing, against none", cost, 3, "×")


if __name__ == "__main__":
    main()
