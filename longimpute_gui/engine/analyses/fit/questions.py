"""What researchers ask of a curve: its value at a time, its change, and the area under it."""

from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import LOG, UNTIL
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import SupportedRange, common

AT = Option[tuple[float, ...]](
    "at",
    Kind.NUMBERS,
    "Value at these times",
    "Times at which to estimate the curve, such as 7,10.5.",
    (),
    unset="The last supported time",
    rare=True,
)
BETWEEN = Option[tuple[float, ...]](
    "between",
    Kind.NUMBERS,
    "Change and area between",
    "Two times, such as 0,14.",
    (),
    unset="The supported times",
    rare=True,
)


def check_questions(study: Study, settings: Settings) -> None:
    between = settings[BETWEEN]
    if between and (len(between) != 2 or between[0] >= between[1]):
        raise DataProblem(
            f"The change cannot be taken between {BETWEEN.shown(between)}.",
            f"Give two times, the earlier first{hint(BETWEEN)}.",
        )
    first, last = study.distinct_times[[0, -1]]
    for option in (AT, BETWEEN):
        for time in settings[option]:
            if not first <= time <= last:
                raise DataProblem(
                    f"The time {exact(time)}{hint(option)} lies outside the study, where the "
                    "data say nothing about the curve.",
                    f"Give a time from {exact(first)} to {exact(last)}"
                    + (f", or analyse later times too{hint(UNTIL)}." if settings[UNTIL] else "."),
                )


class Asked(NamedTuple):
    kind: str
    times: tuple[float, ...]
    leaves_out: bool  # the groups that do not support its times

    def grid(self, curves: Curves, settings: Settings) -> Grid:
        if self.kind == "value":
            return curves.at(np.array(self.times))
        if self.kind == "change":
            return curves.change(np.array([self.times]))
        # An area of logarithms means nothing, but their average is a geometric mean.
        area = curves.area(*self.times)
        return area.per_unit_of_time() if settings[LOG] else area

    def is_supported(self, curves: Curves, period: SupportedRange) -> bool:
        """An area can pass over a planned visit, but no smooth curve is known across a gap."""
        is_blind = self.kind == "area" and curves.degree is None and period.visits is None
        return bool(
            curves.supports(period, self.times).all()
            and not (is_blind and period.meets_gap(*self.times))
        )


def questions(
    study: Study, curves: Curves, comparisons: Contrasts, settings: Settings
) -> list[Asked]:
    """The user's questions. Without any, they are about the times that all groups support; and
    where some go on for longer, about the longest that still allows a comparison."""
    ranges: dict[tuple[float, float], bool] = {}
    if curves.runs_on:
        ranges[float(study.distinct_times[0]), float(study.distinct_times[-1])] = False
    if whole := supported_range(curves, common(curves.support)):
        ranges.setdefault(whole, False)
    for contrasts in (comparisons, Contrasts.each_group(curves.groups)):
        found = filter(
            None, (supported_range(curves, r) for r in contrasts.by_period(curves.support))
        )
        longest = max(found, key=lambda ends: ends[1] - ends[0], default=None)
        # With their own times, groups always end a little apart.
        if longest and (
            not whole or np.ptp(longest) > np.ptp(whole) * (1 if study.planned else 1.1)
        ):
            ranges.setdefault(longest, True)
            break
    at = dict.fromkeys(settings[AT], False)
    for (_, end), some in () if at else ranges.items():
        at.setdefault(end, some)
    asked = [Asked("value", (float(time),), some) for time, some in at.items()]
    for (start, end), some in [(settings[BETWEEN], False)] if settings[BETWEEN] else ranges.items():
        if start < end:
            asked += [Asked(kind, (float(start), float(end)), some) for kind in ("change", "area")]
    return asked


def supported_range(curves: Curves, period: SupportedRange) -> tuple[float, float] | None:
    if not curves.mean.known_between and len(times := period.times):
        return float(times[0]), float(times[-1])
    return (period.start, period.end) if period.start <= period.end else None
