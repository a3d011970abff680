"""The table of estimates. Every estimator returns one, and every writer reads its rows."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.numerics.inference.distributions import t_critical, t_p_value
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.study import UNBOUNDED


class Unit(Enum):
    VALUE = auto()
    TIME = auto()  # a moment, of which a ratio would mean nothing
    DURATION = auto()
    RATE = auto()  # per time
    VELOCITY = auto()  # value per time
    AREA = auto()  # value × time
    PERCENT = auto()
    NONE = auto()  # a ratio


@dataclass(frozen=True)
class Quantity:
    """What is estimated, such as a change or a plateau."""

    name: str  # in the JSON
    label: str
    unit: Unit
    definition: str = ""
    is_main: bool = True  # in the table of results; the others are in the details
    at: float | None = None  # the value or the time that it is about


MEAN = Quantity("value", "Value", Unit.VALUE)


class Caution(NamedTuple):
    """Why an estimate, though printed, is kept out of the conclusion."""

    mark: str
    label: str
    sentence: str


class Estimate(NamedTuple):
    """One row, in the units that are shown. NaN is unknown, and a limit may be infinite."""

    estimate: float
    lower: float
    upper: float
    se: float = math.nan  # on the working scale
    df: float = math.nan
    p: float = math.nan
    supported: bool = True
    start: float = math.nan
    end: float = math.nan
    quantity: Quantity = MEAN
    family: str = ""
    group: str = ""
    versus: str | None = None  # set for a comparison
    is_ratio: bool = False
    caution: Caution | None = None

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.estimate)

    @property
    def is_reliable(self) -> bool:
        """Whether a conclusion may state it."""
        return self.is_known and self.supported and self.caution is None

    @property
    def effect(self) -> float:
        """The estimate on a scale on which no effect is 0, and halving is as large as doubling."""
        if not self.is_ratio:
            return self.estimate
        return math.log(self.estimate) if self.estimate > 0 else -math.inf

    @property
    def direction(self) -> int:
        """1 or −1 where the interval lies wholly above or below no effect, and else 0."""
        nothing = 1 if self.is_ratio else 0
        if self.lower > nothing:
            return 1
        return -1 if self.upper < nothing else 0


_NUMBERS = ("estimate", "lower", "upper", "se", "se_below", "se_above", "df", "p")
_COLUMNS = ("start", "end", *_NUMBERS, "supported")


@dataclass(frozen=True, eq=False)
class EstimateTable:
    """One quantity for some contrasts. The arrays are contrasts × times, on the working scale."""

    contrasts: Contrasts
    start: Floats
    end: Floats  # the same as `start` for a value at one time
    estimate: Floats
    lower: Floats
    upper: Floats
    se: Floats
    se_below: Floats  # these two give the limits, and differ from `se` for a skewed estimate
    se_above: Floats
    df: Floats
    p: Floats  # that the estimate is no effect
    supported: Mask
    quantity: Quantity = MEAN
    back: Callable[[Floats], Floats] = np.asarray  # to the units that are shown
    is_ratio: bool = False

    @classmethod
    def of(
        cls,
        contrasts: Contrasts,
        estimate: Floats,
        se: Floats,
        df: Floats,
        level: float,
        sides: Floats | None = None,
    ) -> "EstimateTable":
        """With t intervals and tests, each for itself alone."""
        table = cls.of_limits(contrasts, estimate, se, estimate, estimate)
        if sides is not None:
            table = replace(table, se_below=sides[0], se_above=sides[1])
        return replace(table, df=df, p=t_p_value(table.t, df)).with_critical(t_critical(level, df))

    @classmethod
    def of_limits(
        cls, contrasts: Contrasts, estimate: Floats, se: Floats, lower: Floats, upper: Floats
    ) -> "EstimateTable":
        """With limits that were found in another way, and no test."""
        start, end, df, p = np.full((4, *estimate.shape), np.nan)
        supported = np.ones(estimate.shape, dtype=bool)
        return cls(contrasts, start, end, estimate, lower, upper, se, se, se, df, p, supported)

    @classmethod
    def gathered(
        cls, contrasts: Contrasts, parts: Sequence[tuple[Ints, "EstimateTable"]]
    ) -> "EstimateTable":
        """From tables for some of the contrasts each. A later part overrules an earlier one."""
        first = parts[0][1]
        columns: dict[str, Any] = {}
        for name in _COLUMNS:
            like = getattr(first, name)
            columns[name] = np.empty((len(contrasts), *like.shape[1:]), like.dtype)
            for rows, part in parts:
                columns[name][rows] = getattr(part, name)
        return replace(first, contrasts=contrasts, **columns)

    @property
    def t(self) -> Floats:
        """NaN where there is no variance."""
        return ratio(self.estimate, np.where(self.estimate > 0, self.se_below, self.se_above))

    @property
    def half_width(self) -> Floats:
        return (self.upper - self.lower) / 2

    @property
    def shown(self) -> Floats:
        """The estimates, the lower and the upper limits, back from the working scale."""
        return self.back(np.array([self.estimate, self.lower, self.upper]))

    def with_critical(self, critical: Floats) -> "EstimateTable":
        """With limits so many SEs from the estimates."""
        lower = self.estimate - critical * self.se_below
        return replace(self, lower=lower, upper=self.estimate + critical * self.se_above)

    def on(self, scale: Scale, is_level: bool = True) -> "EstimateTable":
        """To be shown on this scale. `is_level` says that a group's own estimate is a mean, and
        not a change."""
        low, high = scale.bounds if self.quantity.unit in (Unit.VALUE, Unit.PERCENT) else UNBOUNDED
        if is_level and not self.contrasts.compares:
            return replace(self, back=_clipped(scale.back, low, high), is_ratio=False)
        if not scale.is_plain:
            return replace(self, back=scale.contrast_back, is_ratio=True)
        most = (high - low) * np.abs(self.contrasts.weights).sum(axis=1).max(initial=1)
        most /= 2 if is_level else 1
        return replace(self, back=_clipped(scale.contrast_back, -most, most), is_ratio=False)

    def only(self, known: Mask) -> "EstimateTable":
        """With the other estimates unknown."""
        columns: dict[str, Any] = {
            name: np.where(known, getattr(self, name), np.nan) for name in _NUMBERS
        }
        return replace(self, **columns)

    def __iter__(self) -> Iterator[Estimate]:
        """Contrast by contrast, and within each in order of time."""
        who = self.contrasts
        columns = (*self.shown, self.se, self.df, self.p, self.supported, self.start, self.end)
        for k in range(len(who)):
            labels = self.quantity, who.family, who.groups[k], who.versus[k], self.is_ratio, None
            for values in zip(*(np.ravel(each[k]).tolist() for each in columns), strict=True):
                yield Estimate._make((*values, *labels))


def _clipped(
    back: Callable[[Floats], Floats], low: float, high: float
) -> Callable[[Floats], Floats]:
    return lambda working: np.clip(back(working), low, high)


def by_quantity(rows: Iterable[Estimate]) -> dict[Quantity, list[Estimate]]:
    found: dict[Quantity, list[Estimate]] = {}
    for row in rows:
        found.setdefault(row.quantity, []).append(row)
    return found


def own_rows(rows: Iterable[Estimate]) -> list[Estimate]:
    """Those of single groups."""
    return [row for row in rows if row.versus is None]


def comparison_rows(rows: Iterable[Estimate]) -> list[Estimate]:
    return [row for row in rows if row.versus is not None]


def with_limits(rows: Iterable[Estimate]) -> Floats:
    """The estimates, the lower and the upper limits."""
    return np.reshape([(row.estimate, row.lower, row.upper) for row in rows], (-1, 3)).T
