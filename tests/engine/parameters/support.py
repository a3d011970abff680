"""Studies with a known shape, and finding a parameter in a fit."""

import csv

import numpy as np

from tests.samples import DATA

HOURS = np.linspace(0, 24, 13)


def logistic(t, plateau=1.2, midpoint=10, scale=2, floor=0):
    return floor + (plateau - floor) / (1 + np.exp((midpoint - t) / scale))


def gompertz(t, plateau=1.2, midpoint=10, rate=0.3, floor=0):
    return floor + (plateau - floor) * np.exp(-np.exp(-rate * (t - midpoint)))


def around(*curves, subjects=6, sd=0.02, seed=0, exact=False):
    """Values, and groups A, B and so on. With `exact`, each group's means are its curve."""
    noise = np.random.default_rng(seed).normal(0, sd, (len(curves), subjects, len(curves[0])))
    noise -= exact * noise.mean(axis=1, keepdims=True)
    values = np.vstack(np.array(curves)[:, None] + noise)
    return values, np.repeat(list("ABCDEFGH"[: len(curves)]), subjects)


def parameter(fit, name, group=None, versus=None):
    (found,) = (
        each
        for each in fit.parameters
        if each.name == name and group in (None, each.group) and each.versus == versus
    )
    return found


def said(fit, *words):
    return any(all(word in notice for word in words) for notice in fit.notices)


def soybean(*years):
    """(values, times, varieties), with each plot's own times."""
    plots = {}
    with (DATA / "soybean.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["year"] in years:
                plots.setdefault((row["id"], row["group"]), []).append((row["value"], row["time"]))
    table = np.full((len(plots), max(map(len, plots.values())), 2), np.nan)
    for own, rows in zip(table, plots.values(), strict=True):
        own[: len(rows)] = rows
    return table[..., 0], table[..., 1], [variety for _, variety in plots]
