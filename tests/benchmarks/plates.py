"""Plates of real sizes, each with its report: python -m tests.benchmarks.plates [NUMBER]."""

import resource
import subprocess
import sys
import time

import numpy as np

from tests.benchmarks.harness import show
from tests.engine.parameters.support import logistic
from tests.reports import run_fit


def plate(wells, reads, groups, missing=0.0):
    """Over a day, above a blank of 0.09."""
    rng, times = np.random.default_rng(0), np.arange(reads) * 24 / (reads - 1)
    of_well = np.arange(wells) * groups // wells
    typical = rng.uniform([0.6, 6, 0.8], [1.4, 14, 1.8], (groups, 3))
    own = typical[of_well] * np.exp(rng.normal(0, 0.04, (wells, 3)))
    values = logistic(times, *own.T[..., None], floor=0.09) + rng.normal(0, 0.005, (wells, reads))
    values[rng.random(values.shape) < missing] = np.nan
    return values, times, [f"Strain {group + 1}" for group in of_well]


# The plate, the named curve, and the targets in seconds and MB.
JOBS = [
    ((384, 289, 64), "logistic", 4, 600),
    ((96, 2016, 12, 0.01), None, 10, 1000),
    ((96, 2016, 32, 0.01), "logistic", 10, 1000),
]


def measure(size, curve, seconds, megabytes):
    data, start = plate(*size), time.process_time()
    run_fit(*data, curve=curve)
    label = f"{size[0]} × {size[1]:,} in {size[2]} groups, {curve or 'no shape'}"
    show(label + (", 1% missing" if size[3:] else ""), time.process_time() - start, seconds)
    show("  memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, megabytes, "MB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(*JOBS[int(sys.argv[1])])
    else:  # each in a process of its own, for its memory
        for number in range(len(JOBS)):
            subprocess.run([sys.executable, "-m", __spec__.name, str(number)], check=True)
