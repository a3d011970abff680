"""A study's own words for its outcome, times and units, and the digits of its estimates."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import fixed, interval_decimals, percent, rounded
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.table import Estimate, Quantity, Unit, with_limits
from longimpute_gui.engine.study.limits import is_yes_no
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

_PLAIN_POWERS = range(-4, 10)
_PLURALS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")


@dataclass(frozen=True)
class Digits:
    """Estimates that stand together have the same decimals, and the same exponent if any."""

    decimals: int
    power: int
    is_spread: bool = False  # ratios that lie decades apart get three digits each

    @classmethod
    def of(cls, rows: Iterable[Estimate]) -> "Digits":
        rows = [row for row in rows if row.supported]
        estimates, lower, upper = with_limits(rows)
        if (
            rows
            and all(row.is_ratio for row in rows)
            and estimates.max() > 100 * estimates.min() > 0
        ):
            return cls(0, 0, is_spread=True)
        shorter, longer = np.sort([upper - estimates, estimates - lower], axis=0)
        # Next to a bound, an interval may have one side alone.
        widths = np.where(
            shorter < longer / 20, np.where(np.isinf(longer), shorter, longer), shorter
        )
        sizes = np.abs([estimates, widths])
        largest = np.max(sizes, where=np.isfinite(sizes), initial=0)
        power = math.floor(math.log10(largest)) if largest else 0
        if power in _PLAIN_POWERS:
            power = 0
        return cls(interval_decimals(estimates / 10.0**power, widths / 10.0**power), power)

    def number(self, value: float) -> str:
        if self.is_spread:
            return self._limit(value)
        return self._limit(round(value / 10.0**self.power, self.decimals) * 10.0**self.power)

    def _limit(self, value: float) -> str:
        """One that is not 0 never reads as 0, lest the interval seem to hold it."""
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        if self.is_spread:
            return rounded(value, 3)
        digits = fixed(value / 10.0**self.power, self.decimals)
        return f"{digits}e{self.power:+03d}" if self.power else digits

    def limits(self, row: Estimate, lead: str = "") -> str:
        if math.isnan(row.lower):
            return "no interval"
        if math.isinf(row.lower) and math.isinf(row.upper):
            return "no limits"
        return f"{lead} {self._limit(row.lower)} to {self._limit(row.upper)}".strip()

    def cell(self, row: Estimate) -> str:
        return f"{self.number(row.estimate)} ({self.limits(row)})"


@dataclass(frozen=True, eq=False)
class Vocabulary:
    study: Study  # in the units that are shown
    value_name: str  # as it was measured, before any change from baseline was taken
    settings: Settings

    @cached_property
    def scale(self) -> Scale:
        return scale_of(self.settings)

    @property
    def ci(self) -> str:
        return f"{percent(self.settings[LEVEL])} CI"

    @cached_property
    def average(self) -> str:
        """'mean', 'geometric mean' or 'proportion'."""
        return "proportion" if self.scale.is_plain and is_yes_no(self.study) else self.scale.mean

    @property
    def mean(self) -> str:
        return f"adjusted {self.average}" if self.study.covariates else self.average

    @property
    def outcome(self) -> str:
        """'the mean weight'."""
        name = in_a_sentence(self.value_name)
        if name and self.average == "proportion":
            name = f"with {name}"
        return f"the {self.mean} {name}".strip()

    @property
    def per_time(self) -> str:
        unit = self.study.time_unit or "unit of time"
        return f"per {unit.removesuffix('s') if unit in _PLURALS else unit}"

    def is_significant(self, p: float) -> bool:
        return p < self.settings[ALPHA]

    def when(self, times: Sequence[float]) -> str:
        """'at day 7' or 'over days 0 to 7'."""
        return f"{'over' if len(set(times)) > 1 else 'at'} {time_words(self.study, times)}"

    def name(self, row: Estimate) -> str:
        """'Drug', 'Drug − Control' or 'Drug / Control'."""
        if row.versus is None:
            return row.group or "All subjects"
        return f"{row.group} {'/' if row.is_ratio else '−'} {row.versus}"

    def unit(self, quantity: Quantity, is_ratio: bool = False) -> str:
        if quantity.unit is Unit.PERCENT:
            return "%"
        if is_ratio or quantity.unit is Unit.NONE:
            return ""
        time, value = self.study.time_unit, self.study.value_unit
        units = {
            Unit.VALUE: value,
            Unit.RATE: self.per_time,
            Unit.VELOCITY: f"{value} {self.per_time}".strip(),
            Unit.AREA: f"{value} × {time}" if value and time else "",
        }
        return units.get(quantity.unit, time)

    def titled(self, quantity: Quantity, is_ratio: bool = False) -> str:
        unit = self.unit(quantity, is_ratio)
        return f"{quantity.label} ({unit})" if unit else quantity.label

    def amount(self, row: Estimate, digits: Digits) -> str:
        """The estimate with its unit."""
        number, unit = digits.number(row.estimate), self.unit(row.quantity, row.is_ratio)
        if row.is_ratio and row.versus is None and row.quantity.unit is Unit.VELOCITY:
            unit = self.per_time
        if unit == "%" and not row.is_ratio and self._is_difference(row):
            unit = "percentage points"
        return f"{number}{unit}" if unit.startswith("%") else f"{number} {unit}".strip()

    def _is_difference(self, row: Estimate) -> bool:
        """Between groups, or from a start that is not 0, as a percent of baseline is at first."""
        if row.versus is not None:
            return True
        if row.quantity.unit is not Unit.VALUE or not row.start < row.end:
            return False
        return bool(np.any((np.abs(self.study.values) > 0) & (self.study.times <= row.start)))


def in_a_sentence(label: str) -> str:
    """With a small first letter, unless it is an abbreviation."""
    return label[:1].lower() + label[1:] if label[1:2].islower() else label


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
