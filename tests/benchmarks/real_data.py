"""Real, complete data sets, and seeded ways to hide some of their values."""

import csv
import os
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

HALVES = ("tune", "held")
PATTERNS = ("gaps", "dropout")
SIZES = (10, 25)
SMALLEST_GROUP = 5


@dataclass(frozen=True, eq=False)
class RealSet:
    name: str
    half: str
    values: np.ndarray
    times: np.ndarray
    groups: np.ndarray

    @cached_property
    def sds(self):
        """Within groups, at each time."""
        parts = [self.values[rows] for rows in members(self.groups)]
        squares = sum(len(part) * part.var(axis=0) for part in parts)
        return np.sqrt(squares / (len(self.values) - len(parts)))


@dataclass(frozen=True, eq=False)
class Case:
    source: RealSet
    pattern: str
    truth: np.ndarray
    hidden: np.ndarray
    groups: np.ndarray | None

    @property
    def values(self):
        return np.where(self.hidden, np.nan, self.truth)

    @property
    def times(self):
        return self.source.times

    def errors(self, filled):
        """Of the hidden cells, in SDs. NaN where one was left empty."""
        return ((filled - self.truth) / self.source.sds)[self.hidden]


def run_r(script, *arguments):
    command = [os.environ.get("RSCRIPT", "Rscript"), Path(__file__).with_name(script), *arguments]
    subprocess.run(command, check=True)


def load(folder=None, half=None):
    """The sets that real_sets.R wrote to `folder`. Without one, it is run now."""
    if folder is None:
        with tempfile.TemporaryDirectory() as fresh:
            run_r("real_sets.R", fresh)
            return load(fresh, half)
    halves = [half] if half else HALVES
    sets = [_read(path) for each in halves for path in sorted(Path(folder, each).glob("*.csv"))]
    if not sets:
        raise SystemExit(f"{folder} has no sets. Write them there with real_sets.R.")
    return sets


def _read(path):
    with path.open(encoding="utf-8", newline="") as file:
        table = np.array(list(csv.reader(file)))
    numbers = table[:, 2:].astype(float)
    return RealSet(path.stem, path.parent.name, numbers[1:], numbers[0], table[1:, 1])


def members(groups):
    return [np.flatnonzero(groups == group) for group in np.unique(groups)]


def gaps(rng, shape, groups):
    """About 15% at random. Each subject keeps two values, and each group three at each time."""
    while True:
        kept = rng.random(shape) > 0.15
        fewest = min(kept[rows].sum(axis=0).min() for rows in members(groups))
        if kept.sum(axis=1).min() >= 2 and fewest >= 3 and not kept.all():
            return ~kept


def dropout(rng, values, groups, by_value):
    """About 45% of each group leave, from the middle on. Three subjects, and a third, stay.

    `by_value` makes the odds of leaving e² times as great for each SD of the last observed value:
    upwards in half of the samples and downwards in the others, so that no bias is rewarded.
    """
    hidden = np.zeros(values.shape, bool)
    visits = values.shape[1]
    slope = rng.choice([-2, 2]) if by_value else 0
    for rows in members(groups):
        staying = max(3, int(np.ceil(len(rows) / 3)))
        leaving = min(int(0.45 * len(rows) + rng.random()), len(rows) - staying)
        for visit in np.sort(rng.integers(visits // 2, visits, leaving)):
            present = rows[~hidden[rows, -1]]
            last = values[present, visit - 1]
            odds = np.exp(slope * (last - last.mean()) / (last.std() or 1))
            hidden[rng.choice(present, p=odds / odds.sum()), visit:] = True
    return hidden


def case(source, size, pattern, number):
    """Has its own seed, so it is the same whatever else is run. Odd numbers drop out by value."""
    rng = np.random.default_rng([zlib.crc32(f"{source.name} {pattern}".encode()), size, number])
    rows = rng.choice(len(source.values), size, replace=False)
    truth = source.values[rows]
    counts = [len(each) for each in members(source.groups[rows])]
    is_grouped = len(counts) > 1 and min(counts) >= SMALLEST_GROUP
    groups = source.groups[rows] if is_grouped else np.zeros(size)
    if pattern == "gaps":
        hidden = gaps(rng, truth.shape, groups)
    else:
        hidden = dropout(rng, truth, groups, by_value=number % 2 == 1)
    return Case(source, pattern, truth, hidden, groups if is_grouped else None)


def cases(sets, samples):
    """So many samples of each set, size and pattern."""
    every = product(sets, SIZES, PATTERNS, range(samples))
    return [
        case(source, size, *rest) for source, size, *rest in every if size <= len(source.values)
    ]
