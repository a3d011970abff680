"""Named curves: python -m tests.benchmarks.shapes. The second part needs Rscript with nlme."""

import subprocess
from pathlib import Path

import numpy as np

from longimpute_gui import engine
from tests.benchmarks.harness import best_time, show
from tests.engine.parameters.support import logistic, soybean
from tests.reports import run_fit
from tests.samples import DATA


def plate(missing=0.0):
    """96 wells in 12 groups, read every 10 minutes for a day."""
    rng, times, groups = np.random.default_rng(0), np.arange(145) / 6, np.arange(96) // 8
    typical = rng.uniform([0.6, 6, 0.8], [1.4, 14, 1.8], (12, 3))
    own = typical[groups] * np.exp(rng.normal(0, 0.04, (96, 3)))
    values = logistic(times, *own.T[..., None], floor=0.09) + rng.normal(0, 0.005, (96, 145))
    values[rng.random(values.shape) < missing] = np.nan
    return values, times, [f"Strain {group + 1}" for group in groups]


def main():
    asked = {"curve": "logistic", "floor": True, "each_subject": True}
    for label, wells in (("", plate()), (", 1% missing", plate(0.01))):
        seconds = best_time(lambda wells=wells: run_fit(*wells, **asked))
        show(f"A plate's report with every well's fit, 96 × 145{label}", seconds, 4)
    values, times, groups = soybean("1988", "1989", "1990")
    ours = best_time(lambda: engine.fit(values, times, groups=groups, curve="logistic"), 20)
    print(f"A logistic curve per variety of soybean: {ours:.4f} s")
    command = ["Rscript", Path(__file__).with_name("shapes.R"), DATA / "soybean.csv"]
    seconds = map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
    for random, theirs in zip(("all parameters", "only the plateau"), seconds, strict=True):
        show(f"Faster than nlme, {random} random ({theirs:.2f} s)", theirs / ours, 10, "×", True)


if __name__ == "__main__":
    main()
