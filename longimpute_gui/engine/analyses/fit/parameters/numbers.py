"""Each parameter for each group and comparison, computed once for the report and the JSON."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.options import (
    INHIBITION,
    PEAK,
    RATIOS,
    REACHES,
    log_offset,
)
from longimpute_gui.engine.analyses.fit.questions import AT, supported_range
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.arrival import arrival
from longimpute_gui.engine.estimands.derived import Figures, Measure, Result, Unit, inferred
from longimpute_gui.engine.estimands.inhibition import growth_inhibition, treated_over_control
from longimpute_gui.engine.estimands.peak import peaks
from longimpute_gui.engine.estimands.shapes.shape import Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.results import Parameter
from longimpute_gui.engine.study.support import common
from longimpute_gui.engine.study.tables import time_words

TIME_TO_REACH, TREATED_OVER_CONTROL = "time_to_reach", "treated_over_control"


def parameters_of(fitted: Fitted, progress: Progress) -> list[Result]:
    results = [*_of_shape(fitted, progress)]
    if not (isinstance(mean := fitted.curves.mean, ShapedMean) and mean.fit.shape.takes_floor):
        results += _peaks(fitted, progress)
    results += _arrivals(fitted, progress)
    return results + list(_inhibitions(fitted)) if fitted.settings[INHIBITION] else results


def _of_shape(fitted: Fitted, progress: Progress) -> Iterator[Result]:
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return
    settings, estimates = fitted.settings, fitted.curves.estimates
    for formula in mean.fit.formulas:
        progress.check()
        measure, derived = formula.measure, mean.derived(formula)
        as_ratio = measure.unit is not Unit.TIME and measure.name != "floor"
        as_ratio &= settings[RATIOS] or (measure.unit is Unit.VALUE and not fitted.scale.is_plain)
        asked, extended = (estimates, fitted.comparisons, settings[LEVEL], as_ratio), None
        if formula.lost_with is Unseen.PLATEAU and (short := mean.fit.falls_short).any():
            extended = inferred(derived, *asked)
            derived = replace(derived, values=np.where(short, np.nan, derived.values))
        own, compared = inferred(derived, *asked)
        if measure.name == "start" and fitted.curves.anchor is not None:
            # The groups were set alike there, so only the shape's misfit could make them differ.
            measure, compared = replace(measure, is_main=False), Figures.unknown(len(compared.p))
        yield Result(measure, own, compared, mean.fit.applies(formula), as_ratio, extended)


def _peaks(fitted: Fitted, progress: Progress) -> list[Result]:
    curves, is_plain, is_main = fitted.curves, fitted.scale.is_plain, fitted.settings[PEAK]
    rate, time = peaks(curves, fitted.comparisons, fitted.settings[LEVEL], progress)
    steepest, when = "the curve's steepest slope", "the time of that slope"
    if not curves.has_slopes:
        steepest, when = (
            "the steepest of the average rates",
            "where a parabola through that rate and its neighbours peaks",
        )
    label = "Peak velocity" if is_plain else "Peak relative rate"
    unit, everyone = Unit.VELOCITY if is_plain else Unit.RATE, np.ones(len(curves.groups), bool)
    when += "; unknown if the curve is steepest at an end"
    steepest += ", on the log scale" * (not is_plain)
    return [
        Result(Measure("max_rate", label, unit, steepest, is_main), *rate, everyone),
        Result(Measure("peak_time", "Time of the peak", Unit.TIME, when, is_main), *time, everyone),
    ]


def _arrivals(fitted: Fitted, progress: Progress) -> Iterator[Result]:
    curves, offset = fitted.curves, log_offset(fitted.settings)
    definition = "the time at which the average curve first gets there"
    definition += "" if curves.mean.known_between else ", with the means joined by straight lines"
    definition += "; a difference between groups is a delay" * bool(len(fitted.comparisons))
    for value in dict.fromkeys(fitted.settings[REACHES]):
        with np.errstate(all="ignore"):
            derived = arrival(curves, value if offset is None else np.log(value + offset), progress)
        label = f"Time to reach {exact(value)} {fitted.study.value_unit}".strip()
        figures = inferred(
            derived, curves.estimates, fitted.comparisons, fitted.settings[LEVEL], as_ratio=False
        )
        measure = Measure(TIME_TO_REACH, label, Unit.TIME, definition, at=value)
        yield Result(measure, *figures, np.ones(len(curves.groups), bool))


def _inhibitions(fitted: Fitted) -> Iterator[Result]:
    """At the times asked for; or else at the last that each group shares with the control."""
    curves, pairs, level = fitted.curves, fitted.comparisons, fitted.settings[LEVEL]
    reaches = [common(curves.support, among) for among in pairs.involved]
    starts, ends = np.transpose([supported_range(curves, r) or (np.nan, np.nan) for r in reaches])
    asked, offset = fitted.settings[AT], log_offset(fitted.settings)
    change = "the change since the first time" if offset is None else "the fold change less 1"
    over = f"the treated group's {fitted.scale.mean} as a percentage of the control's"
    inhibited = f"100 × (1 − ΔT / ΔC), where Δ is {change}; above 100 the group has shrunk"
    for time in dict.fromkeys(asked or np.unique(ends[~np.isnan(ends)])[::-1].tolist()):
        chosen = np.array([curves.supports(r, time) for r in reaches]) if asked else ends == time
        ratios, inhibitions = Figures.unknown(len(pairs)), Figures.unknown(len(pairs))
        ratios = _where(chosen, treated_over_control(curves, pairs, time, level, offset), ratios)
        for start in np.unique(starts[chosen & (starts < time)]).tolist():
            own = growth_inhibition(curves, pairs, (start, time), level, offset is not None)
            inhibitions = _where(chosen & (starts == start), own, inhibitions)
        applies = np.asarray(pairs.involved[chosen | bool(asked)].any(axis=0))
        when = f"at {time_words(fitted.study, [time])}"
        measure = Measure(TREATED_OVER_CONTROL, f"T/C {when}", Unit.PERCENT, over, at=time)
        yield Result(measure, None, ratios, applies, is_ratio=True)
        label = f"Growth inhibition {when}"
        measure = replace(measure, name="growth_inhibition", label=label, definition=inhibited)
        yield Result(measure, None, inhibitions, applies, is_ratio=True)


def _where(chosen: Mask, these: Figures, others: Figures) -> Figures:
    return Figures(*np.where(chosen, these, others))


def public_parameters(fitted: Fitted, results: list[Result]) -> Iterator[Parameter]:
    for result in results:
        name, at = result.measure.name, result.measure.at
        for who in (fitted.each_group, fitted.comparisons):
            if (found := result.in_full(who)) is None:
                continue
            figures, supported = np.array(found[0]).T, found[1].tolist()
            numbers, is_ratio = figures.astype(object), result.is_ratio and who.compares
            numbers[~np.isfinite(figures)] = None
            for k in np.flatnonzero(result.rows(who)).tolist():
                labels = name, who.groups[k] or None, who.versus[k]
                row: list[Any] = [*labels, *numbers[k], is_ratio, at, supported[k]]
                yield Parameter(*row)
