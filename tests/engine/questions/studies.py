"""Seeded studies whose answers are known."""

import numpy as np

MINUTES = np.array([0.0, 15, 30, 60, 90, 120])
GLUCOSE = np.array([0, 140, 160, 90, 45, 15])
DAYS = np.array([0.0, 3, 7, 10, 14, 21])


def arms(*curves, size=10, spread=1.0, noise=0.3, seed=0):
    """Values about these curves, and the groups A, B and so on. Subjects differ in level."""
    rng = np.random.default_rng(seed)
    means = np.repeat(np.array(curves, dtype=float), size, axis=0)
    values = means + rng.normal(0, spread, (len(means), 1)) + rng.normal(0, noise, means.shape)
    return values, np.repeat(list("ABCDEFGH"[: len(curves)]), size)


def glucose(factor=1.4, seed=0):
    return arms(110 + GLUCOSE, 110 + factor * GLUCOSE, spread=10, noise=15, seed=seed)


def crossed(slopes, seed=0):
    """Values and two factors, whose combinations WT chow, WT fat, KO chow and KO fat have these
    slopes."""
    values, _ = arms(*(20 + slope * DAYS for slope in slopes), size=8, seed=seed)
    labels = {
        "groups": np.repeat(["WT", "KO"], 16),
        "factor": np.tile(np.repeat(["chow", "fat"], 8), 2),
    }
    return values, labels


def row(fit, group, versus=None):
    (found,) = (each for each in fit.question.rows if (each.group, each.versus) == (group, versus))
    return found
