"""MMRM and the assumptions about dropout, beside R: python -m tests.benchmarks.trials

Needs Rscript with mmrm. MMRM_RSCRIPT may name it.
"""

import os
import resource
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from longimpute_gui import engine
from tests.benchmarks.harness import best_time, show
from tests.samples import growth


def trial(subjects, visits):
    """Two arms, a baseline and so many visits. A quarter leave, and 2% of other values are lost."""
    values, times = growth(subjects, visits + 1, missing=0)
    rng = np.random.default_rng(1)
    last = np.where(rng.random(subjects) < 0.25, rng.integers(1, visits, subjects), visits)
    lost = (np.arange(visits + 1) > last[:, None]) | (rng.random(values.shape) < 0.02)
    lost[:, :2] = False
    return np.where(lost, np.nan, values), times, np.arange(subjects) % 2


def fitting(values, times, groups, **options):
    return partial(
        engine.fit, values, times, "mmrm", groups=groups, control="0", baseline=True, **options
    )


def in_r(job, values, times, groups):
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "trial.csv"), np.c_[groups, values], delimiter=",")
        command = [os.environ.get("MMRM_RSCRIPT", "Rscript"), Path(__file__).with_suffix(".R")]
        return float(subprocess.run([*command, job, path], capture_output=True, check=True).stdout)


def large():
    seconds = best_time(fitting(*trial(100_000, 10)), 2)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    with ProcessPoolExecutor(1) as fresh:
        seconds, megabytes = fresh.submit(large).result()
    show("MMRM, 100,000 × 10", seconds, 5)
    show("Its peak memory", megabytes, 600, "MB")
    for label, job, study, options, target in (
        ("MMRM, 1,000 × 10", "fit", trial(1000, 10), {}, 100),
        ("Four assumptions, 172 × 5", "jackknife", trial(172, 4), {"after_dropout": "all"}, 30),
    ):
        ours, theirs = best_time(fitting(*study, **options), 10), in_r(job, *study)
        show(
            f"{label}: {ours:.3f} s, against mmrm's {theirs:.1f}", theirs / ours, target, "×", True
        )


if __name__ == "__main__":
    main()
