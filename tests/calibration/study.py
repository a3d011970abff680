"""How often each method's intervals cover the truth."""

import zlib
from dataclasses import dataclass

import numpy as np

from longimpute_gui import engine

METHODS = {
    "Recommended": {},
    "Multiple imputation, means": {"impute": "multiple"},
    "Multiple imputation, Rao": {"model": "rao", "impute": "multiple", "degree": 2},
    "Complete subjects, Rao": {"model": "rao", "degree": 2},
    "Regression imputation, Rao": {"model": "rao", "impute": "regression", "degree": 2},
    "MISDAT, Rao": {"model": "rao", "impute": "misdat", "degree": 2},
    "O'Grady, Rao": {"model": "rao", "impute": "ogrady", "degree": 2},
    "Two-stage": {"model": "two-stage", "degree": 2},
}


@dataclass(frozen=True)
class Outcome:
    """Rates are percentages of the samples that ran."""

    worst: float  # pointwise coverage at the worst group and time
    average: float
    simultaneous: float  # in the worst group
    width: float  # the median pointwise interval's, in the data's units
    rejected: float | None  # by the 5% test of equal curves
    failed: int


def calibrate(scenario, method, samples):
    """Every method meets the same samples."""
    rng = np.random.default_rng(zlib.crc32(scenario.name.encode()))
    limits, p_values = [], []
    for seed in range(samples):
        values, times, groups = scenario.sample(rng)
        try:
            fit = engine.fit(values, times, groups=groups, seed=seed, **METHODS[method])
        except engine.DataProblem:
            continue
        limits.append([[[p.pointwise, p.simultaneous] for p in c.points] for c in fit.curves])
        p_values += [test.p for test in fit.group_tests if test.hypothesis == "equal"]
    if not limits:
        return Outcome(np.nan, np.nan, np.nan, np.nan, None, samples)
    lower, upper = np.moveaxis(limits, -1, 0)  # samples × groups × times × kinds
    covered = (lower <= scenario.truth[:, None]) & (scenario.truth[:, None] <= upper)
    pointwise = 100 * covered[..., 0].mean(axis=0)
    return Outcome(
        pointwise.min(),
        pointwise.mean(),
        100 * covered[..., 1].all(axis=2).mean(axis=0).min(),
        np.median((upper - lower)[..., 0], axis=0).mean(),
        100 * np.mean(np.array(p_values) < 0.05) if p_values else None,
        samples - len(limits),
    )
