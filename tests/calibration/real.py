"""The default on real data sets, resampled: python -m tests.calibration.real

A set's complete subjects are one population, and its means are the truth. Coverage is that of one
group. Difference is the coverage between two such groups; Equal and Parallel are false rejections.
Without --sets it needs R, as tests.benchmarks.accuracy does.
"""

import argparse
import os
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from tests.benchmarks.real_data import HALVES, dropout, load
from tests.calibration.scenarios import Scenario
from tests.calibration.study import calibrate

SIZES = (12, 30)
OF_ONE = ("average", "change", "prediction")
OF_TWO = ("difference", "equal", "parallel")


def resampled(values):
    """Subjects drawn with replacement. Jitter parts the copies, and keeps means, signs and zeros.

    Scores and counts whose subjects already have copies stay whole, as a user's would be.
    """
    has_copies = len(np.unique(values, axis=0)) < len(values)
    jitter = 0.02 * np.minimum(values.std(axis=0), np.abs(values))
    if has_copies and (values % 1 == 0).all():
        jitter[:] = 0

    def subjects(rng, times):
        rows = rng.integers(len(values), size=len(times))
        return rng.normal(values[rows], jitter[rows])

    return subjects


def leaving(rng, values, groups):
    return dropout(rng, values, groups, by_value=rng.random() < 0.5)


def measure(job):
    source, size, samples = job
    name = f"{source.name}, {size}"
    subjects = resampled(source.values)
    one, two = (
        calibrate(Scenario(name, sizes, subjects, leaving, source.times), "Default", samples)
        for sizes in [(size,), (size, size)]
    )
    rates = [one.worst, *(one.rates[k] for k in OF_ONE), *(two.rates[k] for k in OF_TWO)]
    return np.array(rates, float), one.failed + two.failed


def _line(name, half, rates, failed):
    cells = ["" if np.isnan(rate) else f"{rate:.1f}" for rate in rates]
    return f"| {' | '.join([name, half, *cells, str(failed)])} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", help="the folder that real_sets.R wrote; otherwise it is run")
    parser.add_argument("--half", choices=HALVES, help="only this half")
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--scenario", default="", help="only the sets whose name has this text")
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    sets = load(arguments.sets, arguments.half)
    chosen = [each for each in sets if arguments.scenario in each.name]
    kinds = map(str.capitalize, ("worst", *OF_ONE, *OF_TWO))
    headers = ["Set, per group", "Half", *kinds, "Cannot run"]
    print(f"| {' | '.join(headers)} |\n{'| --- ' * len(headers)}|")
    jobs = [(each, size, arguments.samples) for each in chosen for size in SIZES]
    outcomes = defaultdict(list)
    with ProcessPoolExecutor(arguments.workers) as pool:
        for (source, size, _), outcome in zip(jobs, pool.map(measure, jobs), strict=True):
            print(_line(f"{source.name}, {size}", source.half, *outcome), flush=True)
            outcomes[size].append(outcome)
    for size, own in outcomes.items():
        rates, failed = zip(*own, strict=True)
        print(_line(f"Mean, {size}", "", np.nanmean(rates, axis=0), sum(failed)))


if __name__ == "__main__":
    main()
