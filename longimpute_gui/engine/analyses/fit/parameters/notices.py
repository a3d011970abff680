"""Why a parameter is unknown or doubtful, and what to do about it."""

from collections.abc import Iterator, Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.numbers import (
    TIME_TO_REACH,
    TREATED_OVER_CONTROL,
)
from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    FLOOR,
    FLOOR_AT,
    RATIOS,
    log_offset,
)
from longimpute_gui.engine.analyses.fit.parameters.ranking import Candidate, candidates
from longimpute_gui.engine.analyses.fit.parameters.texts import in_a_sentence
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed, percent, rounded
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.derived import Result
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.shape import Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.report.blocks import Notice, Remedy

_NO_SHAPE = Remedy("Assume no shape", Settings({CURVE.name: None, FLOOR.name: None}))
_WITH_FLOOR = Remedy("Estimate a floor", Settings({FLOOR.name: True, FLOOR_AT.name: None}))


def parameter_notices(fitted: Fitted, results: Sequence[Result]) -> tuple[Notice, ...]:
    notices = [*_idle(fitted)]
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        notices += [*_failures(fitted, mean), *_unseen(fitted, mean), *_misfit(fitted, mean)]
    is_assumed = fitted.settings[AFTER_DROPOUT] not in (None, "mar") and fitted.filler is None
    if is_assumed and any(result.measure.is_main for result in results):
        text = (
            "The parameters take the missing values to be missing at random. What else is assumed "
            "after dropout applies only to the differences that are given for it."
        )
        notices.append(Notice(text, warning=True))
    return (*notices, *(each for result in results for each in _open_ends(fitted, result)))


def _where(fitted: Fitted, groups: Mask) -> str:
    if fitted.study.group_count == 1:
        return ""
    return " in any group" if groups.all() else f" in {fitted.study.name_groups(groups)}"


def _in(fitted: Fitted, groups: Mask) -> str:
    """For a sentence that denies nothing."""
    return _where(fitted, groups).replace(" in any group", " in every group")


def _idle(fitted: Fitted) -> Iterator[Notice]:
    settings, mean = fitted.settings, fitted.curves.mean
    floor = FLOOR if settings[FLOOR] else FLOOR_AT if settings[FLOOR_AT] is not None else None
    if floor and not (isinstance(mean, ShapedMean) and mean.fit.shape.takes_floor):
        text = f"{floor.named()} had no effect: only a logistic or Gompertz curve has a floor."
        yield Notice(text, warning=True)
    if settings[RATIOS] and not isinstance(mean, ShapedMean):
        text = f"{RATIOS.named()} had no effect: it is for a named curve{hint(CURVE)}."
        yield Notice(text, warning=True)


def _failures(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    fit, name = mean.fit, mean.fit.shape.mention
    kept = "It has no parameters there, and the graph and tables assume no shape."
    if mean.free.degree is not None:
        yield Notice(
            f"The {name} was fitted through a polynomial of degree {mean.free.degree}, and takes "
            "over its errors of shape. The default model, with no degree, avoids that where each "
            "group has two subjects or more.",
            warning=True,
            remedy=Remedy("Fit it through the means", Settings({DEGREE.name: None}), "recommended"),
        )
    if (groups := fit.failed(Failure.TOO_FEW)).any():
        text = (
            f"There are too few times{_in(fitted, groups)} for the {name}, which needs "
            f"{fit.shape.fewest_times(fit.equation)} with enough subjects. {kept}"
        )
        yield Notice(text, warning=True)
    if (groups := fit.failed(Failure.FLAT)).any():
        text = (
            f"The means are flat{_in(fitted, groups)}: they show no rise or fall for the {name} "
            f"to follow. {kept}"
        )
        yield Notice(text, warning=True)
    if (groups := fit.failed(Failure.BELOW_FLOOR)).any():
        lowest = rounded(float(np.nanmin(fit.equation.natural(fit.values[groups]))), 3)
        text = (
            f"The {name} cannot take values below {exact(fit.equation.floor or 0)}, and the means "
            f"go down to {lowest}{_in(fitted, groups)}. {kept}"
        )
        other = Remedy("Fit an asymptotic curve", Settings({CURVE.name: "asymptotic"}))
        yield Notice(text, warning=True, remedy=_WITH_FLOOR if fit.shape.takes_floor else other)
    if (groups := fit.failed(Failure.NO_CURVE)).any():
        text = f"No {name} comes near the means{_in(fitted, groups)}. {kept}"
        yield Notice(text, warning=True, remedy=_NO_SHAPE)
    if (groups := fit.failed(Failure.ENDLESS)).any():
        text = (
            f"The data do not reach a plateau{_where(fitted, groups)}: the means show no sign of "
            f"levelling off. The plateau is unknown, as are the {name}'s other parameters."
        )
        yield Notice(text, warning=True, remedy=_better(fitted, mean)[1])


def _unseen(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    fit = mean.fit
    for part, groups in fit.unseen.items():
        if not groups.any():
            continue
        lost = [f.measure for f in fit.formulas if part in f.lost_with and f.measure.is_main]
        names, remedy = listed([in_a_sentence(measure) for measure in lost]), None
        if part is Unseen.PLATEAU:
            why = f"The data do not reach the plateau{_where(fitted, groups)}"
        elif part is Unseen.FLOOR:
            why = f"The data do not come near the floor{_where(fitted, groups)}"
            remedy = Remedy("Take the floor as 0", Settings({FLOOR.name: None}))
        else:
            why = f"Nearly all of the change{_in(fitted, groups)} falls between two or three times"
        yield Notice(f"{why}, so the {names} are unknown there.", warning=True, remedy=remedy)
    if not fit.unseen:
        return
    known = ~(fit.failed() | fit.unseen[Unseen.PLATEAU])
    if (groups := fit.falls_short).any():
        reached = np.fmax.reduce(fit.progress[groups], axis=1)
        ends = dict.fromkeys(percent(round(each, 2)) for each in (reached.min(), reached.max()))
        text = (
            f"The plateau is unknown{_in(fitted, groups)}: the data do not reach it, but get only "
            f"{' to '.join(ends)} of the way. The shape's own figure for it is an extrapolation, "
            "and is set apart among all parameters."
        )
        yield Notice(text, warning=True)
    first, last = np.fmin.reduce(fit.times, axis=1), np.fmax.reduce(fit.times, axis=1)
    midpoint = fit.coefficients.midpoint[:, 0]
    outside = known & ~fit.unseen[Unseen.FLOOR] & ((midpoint < first) | (midpoint > last))
    if outside.any():
        text = (
            f"The steepest part of the curve lies outside the study's times{_in(fitted, outside)}, "
            "so its top rate, lag and midpoint are extrapolations."
        )
        yield Notice(text, warning=True)


def _better(fitted: Fitted, mean: ShapedMean) -> tuple[Candidate | None, Remedy]:
    """Another shape that does describe the means, if there is one."""
    tried = candidates(mean.free, fitted.study, log_offset(fitted.settings))
    best = next((each for each in tried if each.is_best), None)
    if best is None or (best.mean.fit.equation == mean.fit.equation):
        return None, _NO_SHAPE
    return best, Remedy(f"Fit the {best.mention}", best.settings)


def _misfit(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    fit, misses = mean.fit, np.abs(mean.misses) * ~mean.fit.failed()[:, None]
    if not (groups := np.asarray(misses.any(axis=1))).any():
        return
    place = np.unravel_index(misses.argmax(), misses.shape)
    curve, value = (
        rounded(float(fit.equation.natural(a[place])), 3) for a in (fit.curve, fit.values)
    )
    best, remedy = _better(fitted, mean)
    worst = fitted.study.in_group(int(place[0])) if groups.sum() > 1 else ""
    text = (
        f"The {fit.shape.mention} misses the means{_in(fitted, groups)}, so its parameters may "
        f"mislead. At time {fit.times[place]:.4g}{worst} it gives {curve} where the mean is "
        f"{value}. "
    )
    text += "No other shape follows them." if best is None else f"The {best.mention} follows them."
    yield Notice(text, warning=True, remedy=remedy)


def _open_ends(fitted: Fitted, result: Result) -> Iterator[Notice]:
    measure, own, compared = result.measure, result.own, result.compared
    if measure.name == TIME_TO_REACH and own is not None and measure.at is not None:
        level = f"{exact(measure.at)} {fitted.study.value_unit}".strip()
        if (groups := np.isnan(own.estimate)).any():
            text = (
                f"The curve never reaches {level}{_where(fitted, groups)} while enough subjects "
                "are measured: it stays on one side of it, so that time is unknown."
            )
            yield Notice(text, warning=True)
        if (groups := np.isinf(own.upper)).any():
            text = (
                f"The time to reach {level} has no upper limit{_in(fitted, groups)}: the true "
                "curve may not get there within the study."
            )
            yield Notice(text)
    elif measure.name in ("doubling_time", "half_life") and own is not None:
        if (groups := np.isinf(own.upper)).any():
            text = (
                f"The means may be flat{_in(fitted, groups)}: the rate's interval holds 0, so the "
                f"{in_a_sentence(measure)} has no upper limit."
            )
            yield Notice(text, warning=True)
    elif own is None:
        pairs, name = fitted.comparisons, in_a_sentence(measure)
        treated = pairs.weights > 0
        if np.isinf(compared.upper).any():
            what = "mean" if measure.name == TREATED_OVER_CONTROL else "growth"
            text = f"The control's {what} may be 0, so the {name} has no limits and means little."
            yield Notice(text, warning=True)
        lacking = treated[np.isnan(compared.estimate) & result.rows(pairs)]
        if (groups := np.asarray(lacking.any(axis=0))).any():
            text = (
                f"The {name} is unknown{_in(fitted, groups)}: it needs a time after the first at "
                "which enough subjects of both groups were measured, and a control that is not 0."
            )
            yield Notice(text, warning=True)
