"""T/C and growth inhibition: the times at which they are taken, and their definitions."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.options import log_offset
from longimpute_gui.engine.analyses.fit.parameters.sharing import Refit, cautioned, misfits
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN, supported_span
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.shared_options import LEVEL, LOG_OFFSET
from longimpute_gui.engine.estimands.inhibition import Inhibition
from longimpute_gui.engine.estimands.table import Estimate, Quantity, Unit
from longimpute_gui.engine.study.baseline import last_before_treatment
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import common

TREATED_OVER_CONTROL, GROWTH_INHIBITION = "treated_over_control", "growth_inhibition"


def inhibitions(fitted: Fitted, shared: list[Refit]) -> Iterator[Estimate]:
    """At the times asked for; or else at the last that each group shares with the control."""
    curves, pairs, settings = fitted.curves, fitted.pairs, fitted.settings
    periods = [common(curves.support, among) for among in pairs.involved]
    ranges = [supported_span(curves, period) or (np.nan, np.nan) for period in periods]
    ends, between = np.array(ranges)[:, 1], settings[BETWEEN]
    starts = np.array(
        [
            last_before_treatment(r.visits, first, r.end)
            for r, (first, _) in zip(periods, ranges, strict=True)
        ]
    )
    baseline = None if between else fitted.questions[0].baseline
    if between:
        starts[:] = between[0]
    elif baseline is not None:
        starts[:] = baseline.time
    asked, (over, inhibited) = (*settings[AT], *between[1:]), _definitions(fitted)

    def supporting(time: float) -> Mask:
        return np.array([curves.supports(period, time) for period in periods])

    for time in dict.fromkeys(asked or np.unique(ends[~np.isnan(ends)])[::-1].tolist()):
        wanted = np.full(len(pairs), True) if asked else ends == time
        vanished, known = _vanished(fitted.measured, time), wanted & supporting(time)
        # No shape comes down to 0, so a group that does is read from the means.
        shapeless = pairs.involved @ vanished
        redone = [(each.rows, replace(curves, mean=each.mean)) for each in shared]
        if shapeless.any():
            redone.append((np.flatnonzero(shapeless), curves.free))
        missed = misfits(fitted, shared)[-len(pairs) :] & ~shapeless
        source = Inhibition(
            curves, fitted.comparisons, settings[LEVEL], log_offset(settings), redone
        )
        label = f"T/C {fitted.words.when([time])}"
        quantity = Quantity(TREATED_OVER_CONTROL, label, Unit.PERCENT, over, at=time)
        parts = [(quantity, wanted, source.treated_over_control(time, vanished).only(known))]
        for start in np.unique(np.fmin(starts[wanted], time)).tolist():
            own = wanted & (np.fmin(starts, time) == start)
            label = f"Growth inhibition {fitted.words.when([start, time])}"
            quantity = Quantity(GROWTH_INHIBITION, label, Unit.PERCENT, inhibited, at=time)
            has_start = supporting(start) | (baseline is not None)
            table = source.of_growth(start, time, baseline).only(own & known & has_start)
            parts.append((quantity, own, table))
        for quantity, chosen, table in parts:
            yield from compress(cautioned(replace(table, quantity=quantity), missed), chosen)


def _vanished(study: Study, time: float) -> Mask:
    """The groups in which every subject that was measured around this time is at 0."""
    times, sizes = np.where(study.observed, study.times, np.nan), np.abs(study.values)
    before = np.fmax.reduce(np.where(times <= time, times, np.nan), axis=1)
    after = np.fmin.reduce(np.where(times >= time, times, np.nan), axis=1)
    is_there = ~np.isnan(before + after)
    is_next = (times == before[:, None]) | (times == after[:, None])
    is_zero = ~(is_next & (sizes > 0)).any(axis=1)
    return np.array([is_there[m].any() and is_zero[m][is_there[m]].all() for m in study.members])


def _definitions(fitted: Fitted) -> tuple[str, str]:
    settings, offset = fitted.settings, exact(fitted.settings[LOG_OFFSET] or 0)
    what = f"{fitted.scale.mean} ratio to baseline" if settings[RELATIVE] else fitted.scale.mean
    over = f"the treated group's {what} as a percentage of the control's"
    change = "the change" if fitted.scale.is_plain else "the fold change less 1"
    if not fitted.scale.is_plain and settings[LOG_OFFSET]:
        change = f"the fold change of value + {offset}, less 1"
        over += (
            f", both of value + {offset}"
            if settings[RELATIVE]
            else f"; unlike the other ratios, it has the offset of {offset} taken off both"
        )
    return over, f"100 × (1 − ΔT / ΔC), where Δ is {change}; above 100 the group has shrunk"
