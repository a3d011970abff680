"""The typical size of a column's values, and likely typing errors, such as 3.21 among 32s."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.sheet.sheet import NumberColumn, State

_SAMPLE = 400  # values enough to tell the typical size
_FEWEST = 4
OUTLIER_SDS = 6.0
_SMALLEST_FACTOR = 4.0  # a typing error is at least this many times too large or too small


def sample_slice(count: int) -> slice:
    return slice(None, None, 1 + count // _SAMPLE)


def sample_of(column: NumberColumn) -> Floats:
    """Observed values from all over the column."""
    part = sample_slice(len(column))
    return np.extract(column.states[part] == State.OBSERVED.value, column.numbers[part])


def _robust_sd(deviations: Floats) -> float:
    return 1.4826 * float(np.sort(np.abs(deviations))[len(deviations) // 2])


@dataclass(frozen=True)
class TypicalSize:
    """The size of a column's values. Sizes are compared as ratios, since growth is skewed."""

    median: float
    factor: float  # values within this factor of `median` are not suspect
    sd: float  # a robust one

    @classmethod
    def of(cls, sample: Floats) -> "TypicalSize | None":
        """The typical size of a sample. None if it has too few values, or values of both signs."""
        values = np.sort(sample[~np.isnan(sample)])
        if len(values) < _FEWEST:
            return None
        median = float(values[len(values) // 2])
        alike = values[np.sign(values) == np.sign(median)]
        if median == 0 or len(values) - len(alike) > max(1, len(values) // 20):
            return None
        spread = _robust_sd(np.log(np.abs(alike)) - np.log(abs(median)))
        factor = max(_SMALLEST_FACTOR, float(np.exp(min(OUTLIER_SDS * spread, 100))))
        return cls(median, factor, _robust_sd(values - median))

    def ratios(self, numbers: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return numbers / self.median

    def typing_errors(
        self, numbers: Floats, neighbours: Iterable[tuple["TypicalSize | None", Floats]]
    ) -> Ints:
        """The positions of the likely typing errors.

        A subject that is as far from the rest at a neighbouring time is unusual, and no error.
        """
        found = np.flatnonzero(self._suspects(numbers))
        if not len(found):
            return found
        for typical, theirs in neighbours:
            if typical is not None:
                with np.errstate(all="ignore"):
                    change = self.ratios(numbers[found]) / typical.ratios(theirs[found])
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
            f"near {rounded(self.median, 3)}."
        )
        ratio = abs(number / self.median)
        if ratio == 0 or set(f"{abs(number):g}") == {"9"}:
            return f"{start} If it stands for a missing value, clear the cell."
        shift = np.round(np.log10(ratio))
        if abs(shift) <= 3 and abs(np.log10(ratio) - shift) < 0.25:
            return f"{start} Was {np.copysign(number / 10**shift, self.median):.10g} meant?"
        return start
