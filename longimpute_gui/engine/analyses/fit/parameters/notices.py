"""Why a parameter is unknown or doubtful, and what to do about it."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.estimates import NO_LAG, TIME_TO_REACH
from longimpute_gui.engine.analyses.fit.parameters.inhibitions import TREATED_OVER_CONTROL
from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    FLOOR,
    FLOOR_AT,
    RATIOS,
    is_of_changes,
    leaves_floor_open,
)
from longimpute_gui.engine.analyses.fit.parameters.ranking import Candidate, candidates
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.fit.parameters.specific_rate import blank_notices
from longimpute_gui.engine.analyses.fit.parameters.subjects import flat_among_growing
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.arrays import Mask, extent
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed, percent, rounded
from longimpute_gui.engine.common.preparing_options import blank_hint
from longimpute_gui.engine.common.shared_options import DEGREE, LOG_OFFSET
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.shape import DOUBLINGS, Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Estimate, Quantity, by_quantity, own_rows
from longimpute_gui.engine.report.blocks import Notice, Remedy

_NO_SHAPE = Remedy("Assume no shape", Settings({CURVE.name: None, FLOOR.name: None}))
_WITH_FLOOR = Remedy("Estimate a floor", Settings({FLOOR.name: True, FLOOR_AT.name: None}))


def parameter_notices(fitted: Fitted, rows: Sequence[Estimate]) -> tuple[Notice, ...]:
    notices = [*_idle(fitted, rows), *blank_notices(fitted, rows)]
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        notices += [*_failures(fitted, mean), *_unseen(fitted, mean), *_misfit(fitted, mean)]
        notices += [*_of_values(fitted, mean), *_uncompared(fitted, rows)]
    is_assumed = fitted.settings[AFTER_DROPOUT] not in (None, "mar") and fitted.imputer is None
    if is_assumed and any(row.quantity.is_main for row in rows):
        text = (
            "The parameters take the missing values to be missing at random. What else is assumed "
            "after dropout applies only to the differences that are given for it."
        )
        notices.append(Notice(text, warning=True))
    for quantity, part in by_quantity(rows).items():
        notices += _open_ends(fitted, quantity, part)
    return tuple(notices)


def _where(fitted: Fitted, groups: Mask) -> str:
    if fitted.study.group_count == 1:
        return ""
    return " in any group" if groups.all() else f" in {fitted.study.name_groups(groups)}"


def _in(fitted: Fitted, groups: Mask) -> str:
    """For a sentence that denies nothing."""
    return _where(fitted, groups).replace(" in any group", " in every group")


def _idle(fitted: Fitted, rows: Sequence[Estimate]) -> Iterator[Notice]:
    has_rate = any(row.quantity.name == SPECIFIC_RATE.name for row in rows)
    settings, mean = fitted.settings, fitted.curves.mean
    floor = FLOOR if settings[FLOOR] else FLOOR_AT if settings[FLOOR_AT] is not None else None
    is_used = mean.fit.shape.takes_floor if isinstance(mean, ShapedMean) else False
    if floor and not (is_used or (floor is FLOOR_AT and has_rate and settings[CURVE] is None)):
        text = f"{floor.named()} had no effect: only a logistic or Gompertz curve has a floor."
        yield Notice(text, warning=True)
    if settings[RATIOS] and not (isinstance(mean, ShapedMean) or has_rate):
        text = f"{RATIOS.named()} had no effect: it is for a named curve{hint(CURVE)}."
        yield Notice(text, warning=True)


def _failures(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    fit, name = mean.fit, mean.fit.shape.mention
    if fit.estimates_floor and leaves_floor_open(fitted.settings):
        yield Notice(
            f"The means have a lower level other than 0, so the {name} was given a floor. For "
            f"none, fix it at 0{hint(FLOOR_AT, value=0)}."
        )
    if mean.rival is not None:
        yield Notice(
            f"The {name} has no floor, but the means leave room for a small one, so its "
            "parameters' intervals allow for that too."
        )
    kept = "It has no parameters there, and the graph and tables assume no shape."
    if mean.free.degree is not None:
        yield Notice(
            f"The {name} was fitted through a polynomial of degree {mean.free.degree}, and takes "
            "over its errors of shape. The default model, with no degree, avoids that.",
            warning=True,
            remedy=Remedy("Fit it through the means", Settings({DEGREE.name: None}), "recommended"),
        )
    if (groups := fit.failed(Failure.TOO_FEW)).any():
        text = (
            f"There are too few times{_in(fitted, groups)} for the {name}, which needs "
            f"{fit.shape.fewest_times(fit.equation)} with enough subjects. {kept}"
        )
        yield Notice(text, warning=True)
    is_slight = fit.negligible(fit) | (extent(fit.values) <= 1e-10 * np.abs(fit.values[:, 0]))
    if (groups := fit.failed(Failure.FLAT) & is_slight).any():
        beside = "" if groups.all() else ", or hardly move beside the other groups'"
        text = (
            f"The means are flat{_in(fitted, groups)}{beside}: there is nothing for the {name} to "
            f"follow. {kept}"
        )
        yield Notice(text)
    if (groups := fit.failed(Failure.FLAT) & ~is_slight).any():
        means = fit.equation.natural(fit.values[groups])
        low, high = rounded(float(np.nanmin(means)), 3), rounded(float(np.nanmax(means)), 3)
        text = (
            f"The means lie between {low} and {high}{_in(fitted, groups)}, but the subjects "
            f"scatter too much to show a clear rise or fall for the {name} to follow. {kept}"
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
        # Where other groups have a plateau, the shape is right and there is nothing to settle.
        yield Notice(text, bool(groups.all()), remedy=_better(fitted, mean)[1])


def _unseen(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    fit = mean.fit
    for part, groups in fit.unseen.items():
        if part is Unseen.STEEPNESS:  # a step is often only the nearest curve to a hump
            groups = groups & ~mean.missed
        if not groups.any():
            continue
        lost = [f.quantity for f in fit.formulas if part in f.lost_with and f.quantity.is_main]
        names, remedy = listed([in_a_sentence(quantity.label) for quantity in lost]), None
        if part is Unseen.PLATEAU:
            why = f"The data do not reach the plateau{_where(fitted, groups)}"
        elif part is Unseen.FLOOR:
            why = f"The data do not come near the floor{_where(fitted, groups)}"
            remedy = Remedy("Take the floor as 0", Settings({FLOOR.name: None, FLOOR_AT.name: 0.0}))
        else:
            why = f"Nearly all of the change{_in(fitted, groups)} falls between two or three times"
        yield Notice(
            f"{why}, so the {names} are unknown there.", warning=bool(remedy), remedy=remedy
        )
    if not fit.unseen:
        return
    known = ~(fit.failed() | fit.unseen[Unseen.PLATEAU])
    falls = (fit.coefficients.rate[:, 0] < 0) & fit.shape.takes_floor
    for groups, how in (
        (fit.falls_short & ~falls, "the data do not reach it, but get only {} of the way"),
        (fit.falls_short & falls, "the fitted curve is down to {} of it by the first time"),
    ):
        if not groups.any():
            continue
        reached = fit.reached[groups]
        ends = dict.fromkeys(percent(round(each, 2)) for each in (reached.min(), reached.max()))
        text = (
            f"The plateau is unknown{_in(fitted, groups)}: {how.format(' to '.join(ends))}. The "
            "shape's own figure for it is an extrapolation, and is set apart among all parameters."
        )
        if mean.missed[groups].any():
            text += " The fault may be the shape's, which misses the means."
        yield Notice(text)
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
    settings = fitted.settings.without((FLOOR, FLOOR_AT))
    best = next((c for c in candidates(mean.free, fitted.study, settings) if c.is_best), None)
    if best is None or (best.mean.fit.equation == mean.fit.equation):
        return None, _NO_SHAPE
    name = best.mean.fit.shape.name
    changes = Settings({CURVE.name: name, FLOOR.name: None, FLOOR_AT.name: None})
    return best, Remedy(f"Fit the {best.mention}", changes)


def _misfit(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    fit, misses = mean.fit, np.abs(mean.misses) * mean.missed[:, None]
    if not (groups := mean.missed).any():
        return
    place = np.unravel_index(misses.argmax(), misses.shape)
    curve, value = (
        rounded(float(fit.equation.natural(a[place])), 3) for a in (fit.curve, fit.values)
    )
    best, remedy = _better(fitted, mean)
    worst = fitted.study.in_group(int(place[0])) if groups.sum() > 1 else ""
    text = (
        f"The {fit.shape.mention} misses the means{_in(fitted, groups)}, so its parameters may "
        "mislead, as may all that is read from it, such as the time to reach a value. At time "
        f"{fit.times[place]:.4g}{worst} it gives {curve} where the mean is {value}. "
    )
    text += "No other shape follows them." if best is None else f"The {best.mention} follows them."
    yield Notice(text, warning=True, remedy=remedy)


def _of_values(fitted: Fitted, mean: ShapedMean) -> Iterator[Notice]:
    study, name = fitted.study, mean.fit.shape.mention
    if (flat := flat_among_growing(fitted, mean)).any():
        groups = np.isin(np.arange(study.group_count), study.groups[flat])
        text = (
            f"Flat while the means move{_in(fitted, groups)}: {study.name_subjects(flat, 20)}. "
            "Such subjects count in the average curve, and flatten it. If they are "
            f"blanks, give them a group of their own and subtract it{blank_hint()}. If they "
            "failed, leave them out."
        )
        yield Notice(text, warning=True, cells=study.subject_cells(flat))
    if (offset := fitted.settings[LOG_OFFSET]) and not fitted.scale.is_plain:
        zeros = (fitted.measured.values == 0).any(axis=1) | bool(fitted.settings[RELATIVE])
        groups = np.isin(np.arange(study.group_count), fitted.measured.groups[zeros])
        if (groups := groups & ~mean.fit.failed()).any():
            why = "ratios are of value + offset" if fitted.settings[RELATIVE] else "values reach 0"
            text = (
                f"The {why}{_in(fitted, groups)}, so the {name}'s rate, and any half-life or "
                f"doubling time, depend there on the offset of {exact(offset)}. Try another."
            )
            yield Notice(text, warning=True)
    if is_of_changes(fitted.settings) and mean.fit.shape.takes_floor:
        yield Notice("A change from baseline has no doubling time or half-life, so none is given.")


def _groups_of(fitted: Fitted, rows: Iterable[Estimate]) -> Mask:
    return np.isin(fitted.study.group_names, [row.group for row in rows])


def _uncompared(fitted: Fitted, rows: Sequence[Estimate]) -> Iterator[Notice]:
    pairs = fitted.pairs
    shared = {(pairs.groups[k], pairs.versus[k]) for each in refits(fitted) for k in each.rows}
    known = {(row.quantity, row.group) for row in own_rows(rows) if row.is_known and row.supported}
    lost = [
        row
        for row in rows
        if row.quantity.is_main and (row.group, row.versus) in shared
        if {(row.quantity, row.group), (row.quantity, row.versus)} <= known
        if not (row.is_known and row.supported)
    ]
    if lost:
        names = [in_a_sentence(quantity.label) for quantity in by_quantity(lost)]
        who = list(dict.fromkeys(f"{row.group} against {row.versus}" for row in lost))
        text = (
            f"The times that the groups share do not show the {listed(names)}, so that "
            f"comparison is unknown for {listed(who)}."
        )
        yield Notice(text, warning=True)


def _open_ends(fitted: Fitted, quantity: Quantity, rows: Sequence[Estimate]) -> Iterator[Notice]:
    own, name = own_rows(rows), in_a_sentence(quantity.label)
    unknown = _groups_of(fitted, (row for row in own or rows if not row.is_known))
    unbounded = _groups_of(fitted, (row for row in own if math.isinf(row.upper)))
    if (early := _groups_of(fitted, (row for row in own if row.caution is NO_LAG))).any():
        yield Notice(
            f"No lag was seen{_where(fitted, early)}: the curve is under way at the first time, so "
            "its figure for the lag comes before that time."
        )
    if quantity.name == TIME_TO_REACH and unknown.any():
        value = f"{exact(quantity.at or 0)} {fitted.study.value_unit}".strip()
        text = (
            f"The curve never reaches {value}{_where(fitted, unknown)} while enough subjects "
            "are measured: it stays on one side of it, so that time is unknown."
        )
        yield Notice(text)
    if quantity.name == TIME_TO_REACH and unbounded.any():
        yield Notice(
            f"The {name} has no upper limit{_in(fitted, unbounded)}: the true curve may not get "
            "there within the study."
        )
    if quantity.name in DOUBLINGS and unbounded.any():
        text = (
            f"The means may be flat{_in(fitted, unbounded)}: the rate's interval holds 0, so the "
            f"{name} has no upper limit."
        )
        yield Notice(text)
    if not own and unknown.any():
        needs = "a control that clearly grew, and enough subjects of both groups at both times"
        if quantity.name == TREATED_OVER_CONTROL:
            needs = "a control that is clearly above 0, and enough subjects of both groups"
        yield Notice(
            f"The {name} is unknown{_in(fitted, unknown)}: it needs {needs}.", warning=True
        )
    vanished = _groups_of(fitted, (r for r in rows if r.estimate == 0 and math.isnan(r.se)))
    if not own and vanished.any():
        yield Notice(f"All values are 0{_in(fitted, vanished)}, so the {name} has no interval.")
