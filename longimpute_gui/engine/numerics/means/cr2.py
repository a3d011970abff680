"""The CR2 sandwich of a fit of the model of means, from each unit's leverage and score."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.inference.leverages import Leverages, eigen_rows, unit_leverages
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.linear import LinearMap, gram, times_matrix
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.means.model import MeansFit
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.numerics.patterns import batches

_RUN = 60  # coordinates. Groups with fewer are taken several at a time.


def sandwich(
    fit: MeansFit, to_parameters: LinearMap, clusters: Ints | None
) -> tuple[Sandwich, Floats]:
    """The sandwich of these combinations of coefficients, and the variance that it leaves out.

    That is the variance from estimating the covariance, and along what one unit alone decides.
    """
    data = fit.data
    design, count = data.effects.design, len(data.values)
    root, even, shared, patterns = fit.point.usual.root[0], 0, 0, count
    if design.columns.shape[1] == 1:
        # For a group alone, with its complete times first, all subjects weigh alike in those.
        uneven = np.isnan(data.values).any(axis=0)
        order, even = np.argsort(uneven, kind="stable"), int(np.count_nonzero(~uneven))
        usual = fit.point.coefficient_covariances[0][np.ix_(order, order)]
        root = np.asarray(np.linalg.cholesky(usual))[np.argsort(order)]
    if design.columns.shape[1] == 1 and clusters is None:
        leverages = _by_pattern(fit, root, even)
        patterns = sum(len(part.counts) for part in data.whole.sample.parts)
    elif design.group_count and _are_nested(clusters, data.effects):
        leverages, shared = _by_group(fit, root, clusters), fit.point.usual.shared.shape[-1]
    else:
        leverages = _by_unit(fit, np.arange(count), root, clusters, even)
    source, lone = Sandwich.of(to_parameters(root), leverages, count, patterns, shared)
    errors = to_parameters(fit.maximum.coefficient_errors[0].T).T
    return source, gram(np.vstack([np.sqrt(fit.point.scale) * lone, errors]))[None]


def sandwich_of_complete(residuals: Floats, df: int, clusters: Ints) -> tuple[Sandwich, Floats]:
    """The same for sample means, in which a cluster's leverage is its share of the subjects."""
    count = len(residuals)
    scores, triangle = np.linalg.qr(residuals)
    scores = scores * np.sqrt(df / count)

    def whitened(subjects: Ints) -> tuple[Floats, Floats]:
        return np.empty((len(subjects), 1, 0)), scores[subjects]

    leverages = unit_leverages(whitened, count, clusters, scores.shape[1])
    source, lone = Sandwich.of(triangle.T / np.sqrt(df * count), leverages, count, count)
    return source, gram(lone)[None]


def _are_nested(clusters: Ints | None, effects: FixedEffects) -> bool:
    return clusters is None or Nesting(clusters, effects.groups, effects.group_count).is_nested


def _by_group(fit: MeansFit, root: Floats, clusters: Ints | None) -> Iterator[Leverages]:
    """A subject has leverage only in its own group's coordinates, and in the covariates'."""
    sizes = fit.point.usual.present.sum(axis=1)
    runs = (np.cumsum(sizes) - sizes) // _RUN
    for run in np.unique(runs):
        start, end = sizes[runs < run].sum(), sizes[runs <= run].sum()
        members = np.flatnonzero(runs[fit.data.effects.groups] == run)
        own = root[:, np.r_[start:end, sizes.sum() : len(root)]]
        yield from (each._replace(start=start) for each in _by_unit(fit, members, own, clusters))


def _by_unit(
    fit: MeansFit, members: Ints, root: Floats, clusters: Ints | None, even: int = 0
) -> Iterator[Leverages]:
    design = fit.data.effects.design
    used = np.flatnonzero(design.columns[members].any(axis=0))
    by_column = np.moveaxis(design.widened(root.T), 0, -1)[used]
    whitened = partial(
        _whitened, fit, used, [each.functions @ by_column for each in fit.point.strata], even
    )
    return unit_leverages(
        lambda some: whitened(members[some]),
        len(members),
        None if clusters is None else clusters[members],
        len(fit.data.times) * (root.shape[1] - even),
    )


def _whitened(
    fit: MeansFit, used: Ints, by_column: Sequence[Floats], even: int, subjects: Ints
) -> tuple[Floats, Floats]:
    """`by_column` is per stratum: each `used` column's whitened design, as times × coordinates."""
    design, (_, times, size) = fit.data.effects.design, by_column[0].shape
    rows, scores = np.empty((len(subjects), times, size - even)), np.empty((len(subjects), size))
    for number in np.unique(fit.subject_strata[subjects]):
        stratum = fit.point.strata[number]
        places = np.flatnonzero(fit.subject_strata[subjects] == number)
        values, columns = fit.data.values[subjects[places]], design.columns[subjects[places]]
        for batch in batches(np.isnan(values)):
            fit.data.progress.check()
            own = columns[batch.rows]
            distinct = own[:1] if own.shape[1] == 1 else own[:, used]
            whole = np.tensordot(distinct, by_column[number], 1)
            missing = batch.whitened_missing(stratum.whiten)[0][batch.pattern]
            residuals = np.nan_to_num(values[batch.rows] - own @ stratum.means[0])
            residuals = (residuals @ stratum.whiten.T)[:, None]
            residuals -= residuals @ missing.mT @ missing
            scores[places[batch.rows]] = (residuals @ whole)[:, 0]
            rest = whole[..., even:]
            rows[places[batch.rows]] = rest - missing.mT @ (missing @ rest)
    return rows, scores


def _by_pattern(fit: MeansFit, root: Floats, even: int) -> Iterator[Leverages]:
    """Faster, for the subjects of one group alone: those of a pattern share their leverage."""
    (stratum,) = fit.point.strata
    rows = stratum.functions @ root
    complete = rows[:, even:].T @ rows[:, even:]
    for each in stratum.projected():
        lost = times_matrix(each.missing, rows[:, even:])
        values, axes = eigen_rows(complete - gram(lost))
        scores = each.residuals(stratum.means, stratum.whiten) @ rows
        yield Leverages(values, axes, each.part.counts, scores, each.part.batch.pattern)
