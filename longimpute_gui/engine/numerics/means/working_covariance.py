"""The covariance where the user names none: a smooth one, blended with the data's own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.likelihood.average_information import AverageInformation
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance
from longimpute_gui.engine.numerics.likelihood.newton import (
    EXACT,
    POLISHED,
    LikelihoodFit,
    maximise,
)
from longimpute_gui.engine.numerics.likelihood.planned import (
    PlannedData,
    PlannedEvaluation,
    StratifiedEvaluation,
)
from longimpute_gui.engine.numerics.likelihood.smooth import Blend, Smooth
from longimpute_gui.engine.numerics.likelihood.strata import Stacked, StackedEvaluation
from longimpute_gui.engine.numerics.likelihood.structures import UNSTRUCTURED
from longimpute_gui.engine.numerics.means.model import MeansData, MeansFit
from longimpute_gui.engine.numerics.normal.em import Prior, fit_normal
from longimpute_gui.engine.numerics.normal.standardised import has_enough_subjects
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS

SMOOTH = "smooth"
WORKING_WORDS = {
    UNSTRUCTURED: "an unstructured covariance matrix",
    SMOOTH: (
        "a smooth covariance, in which subjects differ in level, size and timing and then wander "
        "from the mean curve, blended with the sample's own"
    ),
}
MOST_EXACT_TIMES = 16  # beyond them, the average information is much the faster
# Newton decrements. The covariance is then within 0.02, 0.1 and 0.5 SE of its best.
_CLOSE = 1e-3
_LONG = 0.02
_ROUGH = 0.5
_EM_STEPS = 40
_LARGE = 10  # times the smooth covariance's weight
_MOST_STRATIFIED = 1500  # strata × coefficients. The sandwich holds without strata too.
_CLEAR_BEND = 5  # a ratio of sums of squares. To follow noise would do harm.
_CLEARLY_LOWER = 4  # an AIC. A narrow win goes to whatever flatters the dropout.


def working_fit(data: MeansData, *, is_free: bool = False, stratified: bool = False) -> MeansFit:
    """The fit under the working covariance. Raises LinAlgError if there are too few values.

    With `is_free`, an unstructured covariance is taken if it can be fitted. `stratified` gives each
    stratum its own; otherwise they get that only if it is clearly better.
    """
    is_free = is_free or len(data.times) == 1 or outweighs_smooth(data.values, data.strata)
    if is_free and data.is_exact_affordable:
        with suppress(np.linalg.LinAlgError):
            if (free := _with_strata(data.fit(UNSTRUCTURED), stratified, POLISHED)).is_sound:
                return free
    return blended(_with_strata(smooth_fit(data), stratified, _CLOSE))


def smooth_fit(data: MeansData, rough: bool = False) -> MeansFit:
    """A first pass takes the mean curve to be straight. If it bends, a second follows it."""
    fit = smooth_fit_from(Smooth.over(data.times), data, rough=True)
    data.progress.at(0.35)
    start = cast(Smooth, fit.point.covariance)
    if _bends(fit, start.places):
        return smooth_fit_from(start.following(fit.means.mean(axis=0)), data, rough)
    return fit if rough else smooth_fit_from(start, data)


def smooth_fit_from(start: Smooth, data: MeansData, rough: bool = False) -> MeansFit:
    tolerance = _ROUGH if rough else _LONG if _is_long(data) else _CLOSE
    return MeansFit(data, SMOOTH, _maximum([data.whole], start, tolerance, data))


def _bends(fit: MeansFit, places: Floats) -> bool:
    """Whether the groups' average leaves a line by clearly more than its error."""
    data, count = fit.data, len(places)
    if count < 3 or not data.has_free_means:
        return False
    line = Polynomials.on(places, 1).at_nodes
    off_line = np.eye(count) - line @ line.T
    groups, design = data.effects.group_count, data.effects.design
    weights = np.zeros((count, design.columns.shape[1], design.function_count))
    weights[:, :groups, :count] = off_line[:, None] / groups
    rows = design.narrowed(weights)[None]
    noise = data.unit**2 * np.vdot(rows, fit.point.usual.times(rows))
    return bool(np.sum((off_line @ fit.means.mean(axis=0)) ** 2) > _CLEAR_BEND * noise)


def blend_weight(time_count: int) -> float:
    """The smooth covariance counts as so many subjects, so a large study arrives at a free one."""
    return 4.0 * (time_count + 2)


def outweighs_smooth(values: Floats, strata: Ints) -> bool:
    """Whether each stratum is so large that the blend would be all but free."""
    least = _LARGE * blend_weight(values.shape[1])
    return bool(np.bincount(strata).min() > least) and all(
        has_enough_subjects(~np.isnan(values[strata == k])) for k in range(strata.max() + 1)
    )


def blended(fit: MeansFit, hasty: bool = False) -> MeansFit:
    """A long series of few subjects is left as it is: a blend would cost much and change little."""
    data, weight = fit.data, blend_weight(len(fit.data.times))
    if not data.is_exact_affordable or (_is_long(data) and len(data.values) < weight / 2):
        return fit
    if (hasty or _is_long(data)) and not fit.is_stratified:
        return _blended_by_em(fit, weight)
    blends = [
        Blend(np.asarray(np.linalg.cholesky(centre)), centre, weight, errors)
        for centre, errors in zip(fit.standardised_covariances, fit.covariance_errors, strict=True)
    ]
    start = Stacked(tuple(blends)) if fit.is_stratified else blends[0]
    try:
        maximum = _maximum([each.data for each in fit.point.strata], start, _LONG)
    except np.linalg.LinAlgError:  # the subjects are exactly parallel
        return fit
    return MeansFit(data, SMOOTH, maximum, fit)


def _blended_by_em(fit: MeansFit, weight: float) -> MeansFit:
    """Far quicker with many times, but its errors are the smooth covariance's alone."""
    data, smooth = fit.data, cast(Smooth, fit.point.covariance)
    with suppress(np.linalg.LinAlgError):
        prior = Prior(smooth.matrix, weight)
        matrix = fit_normal(data.whole.sample, prior, 0.01, _EM_STEPS, data.progress).covariance
        point = AverageInformation(data.whole, replace(smooth, offset=matrix - smooth.matrix))
        return MeansFit(data, SMOOTH, LikelihoodFit(point), fit)
    return fit


def held(fit: MeansFit, data: MeansData) -> MeansFit:
    """The smooth covariance as it stands, for other imputations of the same data.

    The sandwich holds under any covariance, so there is nothing to gain by fitting it again.
    """
    parts = data.parts if fit.is_stratified else [data.whole]
    return MeansFit(data, SMOOTH, _maximum(parts, fit.smooth.point.covariance, np.inf, data))


def refitted(fit: MeansFit, kept: Mask) -> MeansFit:
    """The covariance of the `kept` subjects alone. Raises LinAlgError if they have no maximum."""
    data, first = fit.data, fit.smooth
    parts = [data.part(kept & (fit.subject_strata == k)) for k in range(len(fit.point.strata))]
    is_smooth = fit.structure == SMOOTH
    maximum = _maximum(
        parts, first.point.covariance, _CLOSE if is_smooth else EXACT, data if is_smooth else None
    )
    again = replace(first, maximum=maximum)
    return again if fit.unblended is None else blended(again)


def _maximum(
    parts: Sequence[PlannedData], start: Covariance, tolerance: float, data: MeansData | None = None
) -> LikelihoodFit[StratifiedEvaluation]:
    """Given the `data`, a long series takes the average information."""
    if len(parts) > 1:
        return maximise(partial(StackedEvaluation, parts), start, tolerance)
    evaluation = AverageInformation if data is not None and _is_long(data) else PlannedEvaluation
    return maximise(partial(evaluation, parts[0]), start, tolerance)


def _with_strata(shared: MeansFit, always: bool, tolerance: float) -> MeansFit:
    if always:
        return shared.stratified(tolerance)
    work = (shared.data.strata.max() + 1) * shared.data.effects.design.coefficient_count
    if not _is_long(shared.data) and work <= _MOST_STRATIFIED:
        with suppress(np.linalg.LinAlgError):
            # Mostly a step or two show that the rest of the way could not gain enough.
            rough = shared.stratified(shared.parameter_count * shared.data.strata.max() / 3)
            if rough.aic - 3 * rough.maximum.decrement > shared.aic - _CLEARLY_LOWER:
                return shared
            own = shared.stratified(tolerance)
            is_sound = own.is_sound or own.structure == SMOOTH
            if is_sound and own.aic < shared.aic - _CLEARLY_LOWER:
                return own
    return shared


def _is_long(data: MeansData) -> bool:
    is_large = len(data.times) > MOST_EXACT_TIMES or data.effects.group_count > MANY_GROUPS
    return is_large or not data.is_exact_affordable
