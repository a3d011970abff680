"""A parameter's numbers as people print them: 1.24 (1.10 to 1.39), with its unit."""

import math

import numpy as np

from longimpute_gui.engine.common.phrases import fixed, interval_decimals
from longimpute_gui.engine.estimands.derived import Figures, Measure, Unit
from longimpute_gui.engine.study.study import Study

UNKNOWN = "Unknown"
_PLURALS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")


def unit_of(measure: Measure, study: Study) -> str:
    time, value = study.time_unit, study.value_unit
    per = f"per {time.removesuffix('s') if time in _PLURALS else time or 'unit of time'}"
    units = {Unit.VALUE: value, Unit.RATE: per, Unit.VELOCITY: f"{value} {per}", Unit.PERCENT: "%"}
    units[Unit.AREA] = f"{value} × {time}" * bool(value and time)
    return units.get(measure.unit, time).strip()


def titled(measure: Measure, study: Study) -> str:
    unit = unit_of(measure, study)
    return f"{measure.label} ({unit})" if unit else measure.label


def in_a_sentence(measure: Measure) -> str:
    label = measure.label
    return label if label[1:2] == "/" else label[0].lower() + label[1:]


def with_limits(figures: Figures, unit: str = "", interval: str = "") -> list[str]:
    """All have the same decimals."""
    widths = np.fmin(figures.upper - figures.estimate, figures.estimate - figures.lower)
    decimals = interval_decimals(figures.estimate, widths)

    def number(value: float) -> str:
        return fixed(value, decimals) if math.isfinite(value) else "∞" if value > 0 else "−∞"

    def text(estimate: float, lower: float, upper: float) -> str:
        if math.isnan(estimate):
            return UNKNOWN
        limits = f"{interval}{number(lower)} to {number(upper)}"
        if not (math.isfinite(lower) or math.isfinite(upper)):
            limits = "no limits"
        return f"{number(estimate)}{' ' * (unit not in '%')}{unit} ({limits})"

    return list(map(text, figures.estimate, figures.lower, figures.upper))
