"""Values that look like slips of the finger, such as 3.21 or 321 among values near 32."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.arrays import Floats, Mask
from longimpute_gui.engine.phrases import rounded
from longimpute_gui.engine.sheet import NumberColumn, State

_SAMPLE = 400  # values enough to tell what is usual
_FEWEST = 4
_SPREADS = 6.0
SMALLEST_FACTOR = 4.0  # a slip is at least this many times too large or too small


def sample_of(column: NumberColumn) -> Floats:
    """Observed values from all over the column."""
    part = slice(None, None, 1 + len(column) // _SAMPLE)
    return np.extract(column.states[part] == State.OBSERVED.value, column.numbers[part])


@dataclass(frozen=True)
class Usual:
    """The size of a column's values. Sizes are compared as ratios, since growth is skewed."""

    middle: float
    factor: float  # values within this factor of `middle` are not suspect

    @classmethod
    def of(cls, column: NumberColumn) -> "Usual | None":
        """None where size says nothing: too few values, or values on both sides of zero."""
        values = np.sort(sample_of(column))
        if len(values) < _FEWEST:
            return None
        middle = float(values[len(values) // 2])
        alike = values[np.sign(values) == np.sign(middle)]
        if middle == 0 or len(values) - len(alike) > max(1, len(values) // 20):
            return None
        distances = np.sort(np.abs(np.log(np.abs(alike)) - np.log(abs(middle))))
        spread = 1.4826 * distances[len(distances) // 2]
        return cls(middle, max(SMALLEST_FACTOR, float(np.exp(min(_SPREADS * spread, 100)))))

    def ratios(self, numbers: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return numbers / self.middle

    def suspects(self, numbers: Floats) -> Mask:
        ratios = self.ratios(numbers)
        suspect = (ratios > self.factor) | (ratios < 1 / self.factor)
        # Widely spread values may well reach zero.
        return suspect & (ratios > 0) if self.factor > 10 else suspect

    def reason(self, number: float) -> str:
        start = (
            f"This looks like a slip: the column's other values are near {rounded(self.middle, 3)}."
        )
        ratio = abs(number / self.middle)
        if ratio == 0 or set(f"{abs(number):g}") == {"9"}:
            return f"{start} If it stands for a missing value, clear the cell."
        shift = np.round(np.log10(ratio))
        if abs(shift) <= 3 and abs(np.log10(ratio) - shift) < 0.25:
            return f"{start} Was {np.copysign(number / 10**shift, self.middle):.10g} meant?"
        return start
