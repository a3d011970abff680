"""The leverages and scores of a fit's units, from which its sandwich is built."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.linear import gram
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS, stable_order

FULL_LEVERAGE = 1 - 1e-8
# For some subjects: their whitened design, subjects × values × coordinates, and their scores.
Whitened = Callable[[Ints], tuple[Floats, Floats]]


class Leverages(NamedTuple):
    """A batch of patterns, each standing for units with one design."""

    values: Floats  # the leverage matrices' eigenvalues; any that are left out are 0
    axes: Floats  # their eigenvectors as rows, over the last coordinates; see `Sandwich.of`
    counts: Floats
    scores: Floats  # rows whose cross-products are the units'
    pattern: Ints  # per row
    size: int = 1  # subjects per unit
    clusters: Ints | None = None  # their labels, where each pattern is one cluster
    within: Floats | None = None  # rows whose cross-products are the scores' within clusters
    start: int = 0  # of its own coordinates, where it has only those and the shared ones


def unit_leverages(
    whitened: Whitened, subjects: int, clusters: Ints | None, numbers_per_subject: int
) -> Iterator[Leverages]:
    """Under any design. With no `clusters`, each subject is a unit."""
    labels, of_subject, sizes = np.unique(
        np.arange(subjects) if clusters is None else clusters, False, True, True
    )
    order, starts = stable_order(of_subject), np.cumsum(sizes) - sizes
    for size in np.unique(sizes).tolist():
        alike = np.flatnonzero(sizes == size)
        step = max(1, BATCH_NUMBERS // max(size * numbers_per_subject, 1))
        for units in np.split(alike, np.arange(step, len(alike), step)):
            rows, scores = whitened(order[starts[units, None] + np.arange(size)].ravel())
            _, count, width = rows.shape
            rank = min(int(sizes.max()) * count, width)
            values, axes = _spectra(rows.reshape(len(units), size * count, width), rank)
            totals = scores.reshape(len(units), size, scores.shape[1]).sum(axis=1)
            batch = Leverages(values, axes, np.ones(len(units)), totals, np.arange(len(units)))
            if clusters is not None:
                deviations = scores - np.repeat(totals / size, size, axis=0)
                within = deviations * np.sqrt(size / max(size - 1, 1))
                batch = batch._replace(size=size, clusters=labels[units], within=within)
            yield batch


def eigen_rows(matrices: Floats) -> tuple[Floats, Floats]:
    values, columns = np.linalg.eigh(matrices)
    return values, np.ascontiguousarray(columns.mT)


def _spectra(rows: Floats, rank: int) -> tuple[Floats, Floats]:
    """So many eigenvalues and eigenvectors of each rows'·rows."""
    if rows.shape[1] >= rows.shape[2]:
        return eigen_rows(gram(rows))
    values, left = eigen_rows(gram(rows.mT))  # far quicker than the SVD
    values[values < 1e-13] = 0
    axes = (left * ratio(np.ones(1), np.sqrt(values), 0.0)[..., None]) @ rows
    if not (more := rank - values.shape[1]):
        return values, axes
    return np.pad(values, [(0, 0), (0, more)]), np.pad(axes, [(0, 0), (0, more), (0, 0)])


def inflation(leverages: Floats) -> Floats:
    """(1 − leverage)^(−1/2), as a pseudo-inverse."""
    rest = 1 - np.minimum(leverages, FULL_LEVERAGE)
    return np.where(leverages > FULL_LEVERAGE, 0.0, rest**-0.5)
