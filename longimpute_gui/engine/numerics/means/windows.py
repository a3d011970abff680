"""The normal law of a long series, a window at a time, so that the work grows only with its length.

The smooth covariance is fitted at a sample of the times. A missing value is then predicted from
the subject's values in its window, beside it, and at some times across the whole series.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, evenly_spaced
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.linear import lower_inverse
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import smooth_fit_from
from longimpute_gui.engine.numerics.patterns import batches, conditional_moments

# In times.
_WINDOW = 48
_MARGIN = 8
_ACROSS = 24


class Window(NamedTuple):
    columns: Ints  # that the law is of, rising
    is_inside: Mask  # of those: this window predicts them
    means: Floats
    precision: Floats


def windows(values: Floats, times: Floats, progress: Progress) -> Iterator[Window]:
    """Those with a missing value, of one group that has a value at every time and some spread."""
    count = len(times)
    centres = np.nanmean(values, axis=0)
    smooth, unit = _covariance(values, times, centres, progress)
    across = evenly_spaced(count, _ACROSS)
    for start in range(0, count, _WINDOW):
        end = start + _WINDOW
        if not np.isnan(values[:, start:end]).any():
            continue
        progress.at(start / count)
        columns = np.union1d(across, np.arange(max(start - _MARGIN, 0), min(end + _MARGIN, count)))
        root = unit * np.linalg.cholesky(smooth.at(columns).matrix)
        whiten = lower_inverse(root)
        shift = root @ _whitened_mean(values[:, columns] - centres[columns], whiten)
        is_inside = (columns >= start) & (columns < end)
        yield Window(columns, is_inside, centres[columns] + shift, whiten.T @ whiten)


def completed(values: Floats, times: Floats, progress: Progress) -> tuple[Floats, Floats]:
    """With each missing value at its expectation; and at each time, the sum of their variances."""
    filled, sums = values.copy(), np.zeros(len(times))
    for columns, is_inside, means, precision in windows(values, times, progress):
        residuals = values[:, columns] - means
        expected, variances = conditional_moments(residuals, precision, SILENT)
        filled[:, columns[is_inside]] = (means + expected)[:, is_inside]
        sums[columns[is_inside]] = variances.sum(axis=0, where=np.isnan(residuals))[is_inside]
    return np.where(np.isnan(values), filled, values), sums


def _covariance(
    values: Floats, times: Floats, centres: Floats, progress: Progress
) -> tuple[Smooth, float]:
    """Over all the times, and its unit. Pairs of neighbours tell noise from wandering."""
    varying = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
    firsts = evenly_spaced(len(varying), _ACROSS)
    sample = varying[np.union1d(firsts, np.minimum(firsts + 1, len(varying) - 1))]
    data = MeansData.of_group(values[:, sample], times[sample], progress.part(0, 0))
    start = Smooth.over(times).following(centres)
    fitted = cast(Smooth, smooth_fit_from(start.at(sample), data, rough=True).point.covariance)
    return replace(start, parameters=fitted.parameters), data.unit


def _whitened_mean(residuals: Floats, whiten: Floats) -> Floats:
    """By generalised least squares."""
    size = len(whiten)
    information, total = len(residuals) * np.eye(size), np.zeros(size)
    for batch in batches(np.isnan(residuals)):
        own = np.nan_to_num(residuals[batch.rows]) @ whiten.T
        lost = batch.whitened_missing(whiten)[0][batch.pattern]
        axes = lost.reshape(-1, size)
        information -= axes.T @ axes
        total += own.sum(axis=0) - (lost @ own[..., None]).ravel() @ axes
    return np.asarray(np.linalg.solve(information, total))
