"""The means of a few long series that are nearly complete, with no matrix of times × times.

The error of a mean curve is a combination of the subjects' own deviations from it. With those as
its basis, a group has a parameter per subject, and not one per time. For complete values that
gives the sample means and their covariance exactly.
"""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bases.tabulated import Tabulated
from longimpute_gui.engine.numerics.means.blocks import SAMPLE, BlockMeans, sample_means
from longimpute_gui.engine.numerics.means.windows import completed
from longimpute_gui.engine.numerics.means.working_covariance import SMOOTH
from longimpute_gui.engine.numerics.moments import Moments, ratio


def series_means(
    values: Floats, times: Floats, size: int, reml: bool, progress: Progress, clusters: Ints | None
) -> tuple[Tabulated, BlockMeans]:
    """Of one group with a value at every time. It gets `size` parameters: two more than it has
    subjects, at least. Its `variances` are at those times."""
    count, seen = len(values), (~np.isnan(values)).sum(axis=0)
    zeros = np.zeros(count, dtype=np.intp)
    moments, doubts = Moments.of(values, zeros, 1), np.zeros(len(times))
    if (has_missing := bool((seen < count).any())) and moments.squares.any():
        values, doubts = completed(values, times, progress)
        moments = Moments.of(values, zeros, 1)
    means = moments.means[0]
    deviations = np.nan_to_num(values - means) * (moments.squares[0] > 0)

    # A predicted value has no scatter and tells less than a measured one. What the completed
    # values' covariance lacks for that belongs to single times, so its signs take turns.
    lacking = ratio(doubts, count - seen, 0.0) * (1 / seen - (seen - 1) / (count * (count - 1)))
    signs = (-1.0) ** np.cumsum(lacking > 0)

    # The parameters keep the data's units, by which tests tell a variance from rounding.
    height = float(np.abs(means).max()) or 1.0
    unit = float(np.abs(deviations).max()) or height
    functions = np.zeros((len(times), size))
    functions[:, 0] = means / height
    functions[:, 1] = signs * np.sqrt(lacking) / unit
    functions[:, 2 : count + 2] = deviations.T / unit
    varying = (np.arange(size) >= 2) & (np.arange(size) < count + 2)
    coordinates = unit * (np.eye(count) - 1 / count)
    block = sample_means(coordinates, varying, height * np.eye(1, size)[0], reml, clusters)
    added = np.zeros((1, size, size)) if block.estimates.added is None else block.estimates.added
    added[0, 1, 1] = unit**2
    variances = (moments.squares + doubts) / (count - 1)
    estimates = replace(block.estimates, added=added)
    return Tabulated(times, functions), BlockMeans(
        estimates, variances, SMOOTH if has_missing else SAMPLE, None
    )
