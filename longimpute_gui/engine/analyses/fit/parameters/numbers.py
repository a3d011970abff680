"""Each parameter for each group and comparison, computed once for the report and the JSON."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.inhibitions import inhibitions
from longimpute_gui.engine.analyses.fit.parameters.options import (
    INHIBITION,
    PEAK,
    RATIOS,
    REACHES,
    log_offset,
)
from longimpute_gui.engine.analyses.fit.parameters.sharing import Refit, misfit, refits
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.arrival import arrival
from longimpute_gui.engine.estimands.derived import (
    Caveat,
    Derived,
    Figures,
    Measure,
    Result,
    Unit,
    inferred,
)
from longimpute_gui.engine.estimands.peak import peaks
from longimpute_gui.engine.estimands.shapes.shape import Formula, Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.results import Parameter

TIME_TO_REACH, NO_LAG = "time_to_reach", "No lag seen"
_ALIKE = 1.05  # a ratio of spans: with their own times, groups always end a little apart


def parameters_of(fitted: Fitted, progress: Progress) -> list[Result]:
    shared = refits(fitted)
    results = [*_of_shape(fitted, shared, progress)]
    if not (isinstance(mean := fitted.curves.mean, ShapedMean) and mean.fit.shape.takes_floor):
        results += _peaks(fitted, shared, progress)
    results += _arrivals(fitted, shared, progress)
    return results + list(inhibitions(fitted, shared)) if fitted.settings[INHIBITION] else results


def _of_shape(fitted: Fitted, shared: list[Refit], progress: Progress) -> Iterator[Result]:
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return
    settings, estimates, missed = fitted.settings, fitted.curves.estimates, misfit(fitted, shared)
    for formula in mean.fit.formulas:
        progress.check()
        measure = formula.measure
        as_ratio = measure.unit is not Unit.TIME and measure.name != "floor"
        as_ratio &= settings[RATIOS] or (measure.unit is Unit.VALUE and not fitted.scale.is_plain)
        asked, extended = (estimates, fitted.comparisons, settings[LEVEL], as_ratio), None
        if formula.lost_with is Unseen.PLATEAU and mean.fit.falls_short.any():
            redone = [(each.rows, each.mean.derived(formula)) for each in shared]
            extended = inferred(mean.derived(formula), *asked, redone)
        redone = [(each.rows, _supported(each.mean, formula)) for each in shared]
        own, compared = inferred(_supported(mean, formula), *asked, redone)
        if measure.name == "start" and fitted.curves.anchor is not None:
            # The groups were set alike there, so only the shape's misfit could make them differ.
            measure, compared = replace(measure, is_main=False), Figures.unknown(len(compared.p))
        caveats = (*missed, _no_lag(fitted, mean, own)) if measure.name == "lag" else missed
        yield Result(measure, own, compared, mean.fit.applies(formula), as_ratio, extended, caveats)


def _supported(mean: ShapedMean, formula: Formula) -> Derived:
    """Without a plateau that the data only approach."""
    derived = mean.derived(formula)
    if formula.lost_with is not Unseen.PLATEAU:
        return derived
    return replace(derived, values=np.where(mean.fit.falls_short, np.nan, derived.values))


def _no_lag(fitted: Fitted, mean: ShapedMean, lags: Figures) -> Caveat:
    groups = (lags.estimate < np.fmin.reduce(mean.fit.times, axis=1)) & ~mean.missed
    sentence = "A lag before the first time means that no lag was seen."
    return Caveat("‡", NO_LAG, sentence, groups, fitted.comparisons.involved @ groups)


def _peaks(fitted: Fitted, shared: list[Refit], progress: Progress) -> list[Result]:
    curves, is_plain, is_main = fitted.curves, fitted.scale.is_plain, fitted.settings[PEAK]
    pairs, level = fitted.comparisons, fitted.settings[LEVEL]
    rate, time = peaks(curves, pairs, level, progress)
    spans = np.array([own.end - own.start for own in curves.support])
    for period, rows in pairs.by_period(curves.support).items():
        # A group that goes on for longer has more time in which to be steep.
        is_cut = pairs.involved[rows] @ (spans > _ALIKE * (period.end - period.start))
        if not len(rows := rows[is_cut]):
            continue
        within = replace(curves.within(period), support=(period,) * len(curves.groups))
        found = peaks(within, pairs.chosen(rows), level, progress)
        for (_, compared), (_, anew) in zip((rate, time), found, strict=True):
            for column, part in zip(compared, anew, strict=True):
                column[rows] = part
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
    steepest += "; groups are compared over the times that they share" * bool(len(pairs))
    measures = (
        Measure("max_rate", label, unit, steepest, is_main),
        Measure("peak_time", "Time of the peak", Unit.TIME, when, is_main),
    )
    return [
        Result(measure, *figures, everyone, caveats=misfit(fitted, shared))
        for measure, figures in zip(measures, (rate, time), strict=True)
    ]


def _arrivals(fitted: Fitted, shared: list[Refit], progress: Progress) -> Iterator[Result]:
    curves, offset = fitted.curves, log_offset(fitted.settings)
    definition = "the time at which the average curve first gets there"
    definition += "" if curves.mean.known_between else ", with the means joined by straight lines"
    definition += "; a difference between groups is a delay" * bool(len(fitted.comparisons))
    if shared:
        definition += ", and one that runs past their shared times rests on each group's own curve"
    pairs, everyone = fitted.comparisons, np.ones(len(curves.groups), bool)
    for value in dict.fromkeys(fitted.settings[REACHES]):
        used, redone = [], []
        with np.errstate(all="ignore"):
            height = value if offset is None else np.log(value + offset)
            derived = arrival(curves, height, progress)
            for rows, period, mean in shared:
                anew = arrival(replace(curves, mean=mean), height, progress)
                # Only a group's later values can tell when it gets there after the other has ended.
                is_late = ~(period.covers(derived.values) | period.covers(anew.values))
                if len(rows := rows[~(pairs.involved[rows] @ is_late)]):
                    used.append(Refit(rows, period, mean))
                    redone.append((rows, anew))
        label = f"Time to reach {exact(value)} {fitted.study.value_unit}".strip()
        figures = inferred(derived, curves.estimates, pairs, fitted.settings[LEVEL], False, redone)
        measure = Measure(TIME_TO_REACH, label, Unit.TIME, definition, at=value)
        yield Result(measure, *figures, everyone, caveats=misfit(fitted, used))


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
