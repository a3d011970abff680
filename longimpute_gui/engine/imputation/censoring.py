"""The values that lie beyond a limit, drawn from the model group by group."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import UNTIL
from longimpute_gui.engine.numerics.bases.splines import Splines
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.linear import SingularCovariance, flat, inverse, lower_inverse
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import blend_weight, smooth_fit_from
from longimpute_gui.engine.numerics.normal.censored import PrecisionDraw, draw_censored
from longimpute_gui.engine.numerics.normal.em import Prior, fit_normal
from longimpute_gui.engine.numerics.patterns import (
    conditional_means,
    find_patterns,
    observed_precisions,
)
from longimpute_gui.engine.numerics.smoothing import Trajectories, Weighting
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.order import canonical_order, groups_by_name
from longimpute_gui.engine.study.study import Study

_MOST_NUMBERS = 50_000_000  # in the subjects' precisions
_MOST_WEIGHED = 4000  # rows of all chains together, from which the covariance is estimated


class Beyond(NamedTuple):
    draws: Floats  # imputations × censored cells
    shifts: Floats  # imputations × missing values: what each imputation adds to their expectation


def require_affordable_censoring(study: Study) -> None:
    if study.censored.any() and max(map(len, study.members)) * study.time_count**2 > _MOST_NUMBERS:
        raise DataProblem(
            "There are too many subjects and times to estimate the values beyond a limit.",
            f"Analyse fewer times{hint(UNTIL)} or fewer subjects.",
        )


def censoring_findings(study: Study) -> Findings:
    if not (count := int(study.censored.sum())):
        return Findings()
    sentence = (
        f"Values that were known only to lie beyond a limit ({count:,} of "
        f"{int(study.observed.sum()):,}) were analysed as censored: they were drawn many times, "
        "beyond their limits, by Gibbs sampling under a normal model of each group."
    )
    return Findings(
        notices=(Notice(sentence, cells=study.cells(study.censored)),), methods=(sentence,)
    )


def draw_beyond(study: Study, count: int, seed: int, progress: Progress) -> Beyond:
    """A group that has only limits keeps them: nothing tells how far beyond its values lie."""
    assert study.censoring is not None
    study = replace(study, censoring=study.censoring * study.censored)
    require_affordable_censoring(study)
    rng, completed = np.random.default_rng(seed), np.tile(study.values, (count, 1, 1))
    order = canonical_order(study) if study.planned else np.argsort(study.ids.astype(str))
    for done, group in enumerate(groups_by_name(study)):
        rows = order[(study.groups[order] == group) & study.measured[order]]
        own = study.subjects(rows)
        exact = own.observed & ~own.censored
        if own.censored.any() and exact.any():
            # Nor does anything tell at a time with only limits, and a chain would drift there.
            columns = np.asarray((exact if own.planned else own.observed).any(axis=0))
            draw = _at_planned_times if own.planned else _at_own_times
            cells = np.ix_(np.arange(count), rows, np.flatnonzero(columns))
            with suppress(np.linalg.LinAlgError):
                share = progress.share(done, study.group_count)
                completed[cells] = draw(own.columns(columns), count, rng, share)
    expectations = np.nan_to_num(completed[:, study.missing])
    return Beyond(completed[:, study.censored], expectations - expectations.mean(axis=0))


def _at_planned_times(
    group: Study, count: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    """Each chain's values, with the missing ones at their conditional means."""
    assert group.censoring is not None
    times = group.times
    patterns, of_subject = find_patterns(group.missing)
    smooth, covariance = Smooth.over(times), np.eye(len(times))

    def precisions(whole: Floats) -> Floats:
        return np.stack([observed_precisions(whole, missing) for missing in patterns], axis=-3)

    def fit(residuals: Floats) -> PrecisionDraw:
        nonlocal smooth, covariance
        chains = int(np.clip(_MOST_WEIGHED // group.subject_count, 2, count))
        data = MeansData.of_group(residuals[:chains].reshape(-1, len(times)), times, progress)
        fitted = smooth_fit_from(replace(smooth, repeats=chains), data, rough=True)
        smooth = cast(Smooth, fitted.point.covariance)
        prior = Prior(smooth.matrix, chains * blend_weight(len(times)))
        covariance = data.unit**2 * fit_normal(data.whole.sample, prior, 0, 2).covariance
        errors = fitted.covariance_errors[0] * data.unit**2 * np.sqrt(chains)
        weights = precisions(inverse(covariance))
        total = np.tensordot(np.bincount(of_subject), weights, 1)
        whiten = lower_inverse(np.asarray(np.linalg.cholesky(covariance)))
        whitened = flat(whiten @ errors @ whiten.T)

        def draw(residuals: Floats) -> Floats:
            """A scoring step toward each chain's own values, and the error of that."""
            pulls = (residuals.swapaxes(0, 1) @ weights[of_subject]).swapaxes(0, 1)
            steps = flat(pulls.mT @ pulls - total) @ flat(errors).T / 2
            changes = (steps + rng.standard_normal(steps.shape)) @ whitened
            return precisions(_changed(whiten, changes.reshape(-1, *whiten.shape)))

        return draw

    design = np.eye(len(times))[None]
    values, means = draw_censored(
        group.values, group.censoring, of_subject, design, fit, count, rng, progress
    )
    stacked = (each.reshape(-1, len(times)) for each in (values, means))
    return conditional_means(next(stacked), next(stacked), covariance).reshape(values.shape)


def _changed(whiten: Floats, changes: Floats) -> Floats:
    """The precisions after whitened changes of a covariance: right to first order, and positive."""
    sizes, axes = np.linalg.eigh(changes)
    sizes = np.clip(sizes, -2, 3)
    halves = whiten.T @ axes / np.sqrt(np.where(sizes > 0, 1 + sizes, np.exp(sizes)))[:, None]
    return np.asarray(halves @ halves.mT)


def _at_own_times(group: Study, count: int, rng: np.random.Generator, progress: Progress) -> Floats:
    """About a natural spline, with a random intercept and slope as in the smooth curve."""
    assert group.censoring is not None
    seen = group.observed
    times = np.where(seen, group.times, np.nan)
    # Knots among the measured values alone keep the curve straight where there are only limits.
    measured = Trajectories(*np.where(group.censored, np.nan, [group.values, times]))
    if len(measured.distinct_times) < 2:
        raise SingularCovariance
    basis = Splines.on(measured.knots, natural=True)
    design = np.where(seen[..., None], basis.at(times), 0)

    def fit(residuals: Floats) -> PrecisionDraw:
        chains = int(np.clip(_MOST_WEIGHED // 20 // group.subject_count, 1, count))
        series = Trajectories(np.vstack(list(residuals[:chains])), np.tile(times, (chains, 1)))
        weights = Weighting.of(series, progress).precisions(times)

        def draw(residuals: Floats) -> Floats:
            """Each chain has a scale of its own."""
            squares = np.einsum("cnv,nvw,cnw->c", residuals, weights, residuals, optimize=True)
            scales = rng.chisquare(seen.sum(), count) / squares
            return np.asarray(np.multiply.outer(scales, weights))

        return draw

    kinds = np.arange(group.subject_count)
    return draw_censored(group.values, group.censoring, kinds, design, fit, count, rng, progress)[0]
