"""What is usual in a column, and what looks like a slip, such as 3.21 among values near 32."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.sheet.sheet import NumberColumn, State

_SAMPLE = 400  # values enough to tell what is usual
_FEWEST = 4
SPREADS = 6.0
_SMALLEST_FACTOR = 4.0  # a slip is at least this many times too large or too small


def spread_over(count: int) -> slice:
    return slice(None, None, 1 + count // _SAMPLE)


def sample_of(column: NumberColumn) -> Floats:
    """Observed values from all over the column."""
    part = spread_over(len(column))
    return np.extract(column.states[part] == State.OBSERVED.value, column.numbers[part])


def _robust_sd(deviations: Floats) -> float:
    return 1.4826 * float(np.sort(np.abs(deviations))[len(deviations) // 2])


@dataclass(frozen=True)
class Usual:
    """The size of a column's values. Sizes are compared as ratios, since growth is skewed."""

    middle: float
    factor: float  # values within this factor of `middle` are not suspect
    sd: float  # a robust one

    @classmethod
    def of(cls, sample: Floats) -> "Usual | None":
        """None where size says nothing: too few values, or values on both sides of zero."""
        values = np.sort(sample[~np.isnan(sample)])
        if len(values) < _FEWEST:
            return None
        middle = float(values[len(values) // 2])
        alike = values[np.sign(values) == np.sign(middle)]
        if middle == 0 or len(values) - len(alike) > max(1, len(values) // 20):
            return None
        spread = _robust_sd(np.log(np.abs(alike)) - np.log(abs(middle)))
        factor = max(_SMALLEST_FACTOR, float(np.exp(min(SPREADS * spread, 100))))
        return cls(middle, factor, _robust_sd(values - middle))

    def ratios(self, numbers: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return numbers / self.middle

    def slips(self, numbers: Floats, neighbours: Iterable[tuple["Usual | None", Floats]]) -> Ints:
        """A subject that is as far from the rest at a neighbouring time is merely unusual."""
        found = np.flatnonzero(self._suspects(numbers))
        if not len(found):
            return found
        for usual, theirs in neighbours:
            if usual is not None:
                with np.errstate(all="ignore"):
                    change = self.ratios(numbers[found]) / usual.ratios(theirs[found])
                alike = (change > _SMALLEST_FACTOR**-0.5) & (change < _SMALLEST_FACTOR**0.5)
                found = np.extract(~alike, found)
        return found

    def _suspects(self, numbers: Floats) -> Mask:
        ratios = self.ratios(numbers)
        suspect = (ratios > self.factor) | (ratios < 1 / self.factor)
        # Widely spread values may well reach zero.
        return suspect & (ratios > 0) if self.factor > 10 else suspect

    def reason(self, number: float) -> str:
        start = (
            "This looks like a typing error: the column's other values are "
            f"near {rounded(self.middle, 3)}."
        )
        ratio = abs(number / self.middle)
        if ratio == 0 or set(f"{abs(number):g}") == {"9"}:
            return f"{start} If it stands for a missing value, clear the cell."
        shift = np.round(np.log10(ratio))
        if abs(shift) <= 3 and abs(np.log10(ratio) - shift) < 0.25:
            return f"{start} Was {np.copysign(number / 10**shift, self.middle):.10g} meant?"
        return start
