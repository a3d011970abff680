"""The data in tests/data as arrays, read without the program's own readers."""

import csv
import json
from pathlib import Path

import numpy as np

from longimpute_gui.engine.numerics.inference.pooling import Pool

DATA = Path(__file__).parent / "data"
RAMUS_TIMES = np.arange(1.0, 6.0)


def ramus(name="ramus"):
    values = np.genfromtxt(DATA / f"{name}.asc", missing_values=".")
    return np.where(values == 9999, np.nan, values)


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def dataset(name):
    """(values, times, groups) of a file in tests/data."""
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    if header == ["id", "time", "value"]:
        table = np.array(rows, dtype=float).reshape(len({row[0] for row in rows}), -1, 3)
        return table[..., 2], table[..., 1], None
    first = 2 if header[1] == "group" else 1
    values = np.array([[float(cell or "nan") for cell in row[first:]] for row in rows])
    times = np.array(header[first:], dtype=float) if header[first][0].isdigit() else None
    return values, times, [row[1] for row in rows] if first == 2 else None


def growth(subjects, times, missing=0.1, seed=0):
    """Seeded quadratic growth with random missing values. No subject loses every value."""
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1, times)
    own = [30, 20, -6] + rng.normal(size=(subjects, 3)) * [2, 2, 1]
    values = own @ np.vander(x, 3, increasing=True).T + rng.normal(size=(subjects, times))
    lost = rng.random(values.shape) < missing
    lost[lost.all(axis=1), 0] = False
    return np.where(lost, np.nan, values), np.arange(1.0, times + 1)


def trial(subjects, visits):
    """A baseline and so many visits. A quarter leave, and 2% of the other values are lost."""
    values, times = growth(subjects, visits + 1, missing=0)
    rng = np.random.default_rng(1)
    last = np.where(rng.random(subjects) < 0.25, rng.integers(1, visits, subjects), visits)
    lost = (np.arange(visits + 1) > last[:, None]) | (rng.random(values.shape) < 0.02)
    lost[:, :2] = False
    return np.where(lost, np.nan, values), times


def designed(name, times=None):
    """(values, times, columns by name) of a wide file that has a factor or covariates."""
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        columns = {header: list(cells) for header, *cells in zip(*csv.reader(file), strict=True)}
    times = times or [int(header) for header in columns if header.isdigit()]
    values = np.array([[float(cell or "nan") for cell in columns[str(time)]] for time in times]).T
    return values, np.array(times, dtype=float), columns


def pool_of(analyses):
    pool = Pool(analyses[0])
    for each in analyses[1:]:
        pool.add(each)
    return pool.pooled()
