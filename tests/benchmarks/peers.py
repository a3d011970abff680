"""The public functions beside R's packages: python -m tests.benchmarks.peers

Needs Rscript with norm, mice, lme4, mmrm, nlme and clubSandwich. A variable such as MMRM_RSCRIPT
may name another Rscript for a package.
"""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from longimpute_gui import engine
from tests.benchmarks.harness import best_time, show
from tests.samples import growth, trial

PATIENCE = 120  # seconds. A job that R has not finished then counts as taking so long.


def _mmrm(values, times, groups, clusters, **options):
    engine.fit(values, times, "mmrm", groups=groups, control="0", baseline=True, **options)


def _clustered(values, times, groups, clusters):
    engine.fit(values, times, groups=groups, cluster=clusters)


# R's job, its study, what is done to it here, and how many times faster that is to be.
JOBS = {
    "20 imputations, 10,000 × 10": (
        "norm",
        growth(10_000, 10),
        lambda values, times, *_: engine.impute(values, times, "multiple", imputations=20, seed=1),
        10,
    ),
    "The default fill, 1,000 × 12": (
        "mice",
        growth(1000, 12),
        lambda values, times, *_: engine.impute(values, times),
        50,
    ),
    "A quadratic mixed model, 10,000 × 10": (
        "lme4",
        growth(10_000, 10),
        lambda values, times, *_: engine.fit(values, times, "mixed", degree=2),
        300,
    ),
    "MMRM, 1,000 × 10": ("mmrm", trial(1000, 10), _mmrm, 950),
    "Four assumptions, 172 × 5": (
        "mmrm_jackknife",
        trial(172, 4),
        partial(_mmrm, after_dropout="all"),
        30,
    ),
    "Clusters, 2,000 × 10": ("clubSandwich", growth(2000, 10), _clustered, 100),
    "The same, with R's covariance only AR(1)": (
        "clubSandwich_ar1",
        growth(2000, 10),
        _clustered,
        100,
    ),
}


def in_r(job, table):
    rscript = os.environ.get(f"{job.partition('_')[0].upper()}_RSCRIPT", "Rscript")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "study.csv"), table, delimiter=",")
        command = [rscript, Path(__file__).with_suffix(".R"), job, path]
        try:
            ended = subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            return PATIENCE
        return float(ended.stdout)


def main():
    for label, (job, (values, times), work, target) in JOBS.items():
        clusters = np.arange(len(values)) // 5
        ours = best_time(partial(work, values, times, clusters % 2, clusters), 20)
        theirs = in_r(job, np.c_[clusters % 2, clusters, values])
        show(f"{label}: {ours:.3f} s; {job}, {theirs:.2f} s", theirs / ours, target, "×", True)


if __name__ == "__main__":
    main()
