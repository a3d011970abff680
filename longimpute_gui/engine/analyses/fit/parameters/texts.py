"""A parameter's numbers as people print them: 1.24 (1.10 to 1.39), with its unit."""

import math

import numpy as np

from longimpute_gui.engine.common.phrases import interval_decimals
from longimpute_gui.engine.estimands.derived import Figures, Measure, Unit
from longimpute_gui.engine.study.study import Study

UNKNOWN = "Unknown"
_PLAIN_POWERS = range(-4, 7)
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
    """All have the same decimals, and the same exponent if they need one."""
    widths = np.fmin(figures.upper - figures.estimate, figures.estimate - figures.lower)
    sizes = np.abs([figures.estimate, widths])
    largest = np.max(sizes, where=np.isfinite(sizes), initial=0)
    power = math.floor(math.log10(largest)) if largest else 0
    power *= power not in _PLAIN_POWERS
    decimals = interval_decimals(figures.estimate / 10.0**power, widths / 10.0**power)

    def number(value: float) -> str:
        if not math.isfinite(value):
            return "∞" if value > 0 else "−∞"
        digits = f"{value / 10.0**power:z.{decimals}f}".replace("-", "−")
        return digits + f"e{power:+03d}" * bool(power)

    def text(estimate: float, lower: float, upper: float) -> str:
        if math.isnan(estimate):
            return UNKNOWN
        limits = f"{interval}{number(lower)} to {number(upper)}"
        if not (math.isfinite(lower) or math.isfinite(upper)):
            limits = "no interval" if math.isnan(lower) else "no limits"
        return f"{number(estimate)}{' ' * (unit not in '%')}{unit} ({limits})"

    return list(map(text, figures.estimate, figures.lower, figures.upper))
