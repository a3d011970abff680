"""A sheet's columns: their roles, and their cells with the state of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum
from typing import Any, TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Floats, Ints, Mask, Texts, read_only
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind


class Role(StrEnum):
    ID = "id"
    GROUP = "group"
    MEASUREMENT = "measurement"  # one row per subject: the values at one time
    TIME = "time"  # one row per measurement: when
    VALUE = "value"  # one row per measurement: what
    IGNORED = "ignored"

    @property
    def numeric(self) -> bool:
        return self in (Role.MEASUREMENT, Role.TIME, Role.VALUE)


class State(IntEnum):
    OBSERVED = 0
    MISSING = 1
    NOT_TO_FILL = 2
    FILLED = 3
    UNREADABLE = 4
    BELOW = 5  # known only to lie below its number, as <0.5
    ABOVE = 6
    LEFT_OUT = 7  # keeps its number, and is analysed as missing


LIMIT_SIGNS: dict[int, str] = {State.BELOW: "<", State.ABOVE: ">"}
_SIDES = np.array([(state is State.ABOVE) - (state is State.BELOW) for state in State], np.intp)


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column of numbers. `numbers` is NaN where a cell is empty or unreadable.

    `texts` keeps the unreadable cells as typed, with "" elsewhere; it is None if there are none.
    """

    name: str
    role: Role  # a numeric role, or IGNORED
    numbers: Floats
    states: Codes
    texts: Texts | None = None
    time: float | None = None  # None where the column stands for no time
    variable: Variable | None = None  # if it is ignored: another outcome, or a covariate
    spellings: Texts | None = None  # a covariate's cells as read or typed, to be written back so
    lower: Floats | None = None  # each filled value's interval, and NaN in any other cell
    upper: Floats | None = None

    def __post_init__(self) -> None:
        # An interval goes with its filled value, whichever edit takes that away.
        for name in ("lower", "upper"):
            if (limits := getattr(self, name)) is not None:
                filled = self.states == State.FILLED.value
                kept = np.where(filled, limits, np.nan) if filled.any() else None
                object.__setattr__(self, name, kept)
        for array in (
            self.numbers,
            self.states,
            self.texts,
            self.spellings,
            self.lower,
            self.upper,
        ):
            if array is not None:
                read_only(array)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def use(self) -> Use | None:
        return None if self.variable is None else self.variable.use

    @classmethod
    def of(
        cls,
        name: str,
        numbers: Floats | Sequence[float],
        time: float | None = None,
        role: Role = Role.MEASUREMENT,
    ) -> "NumberColumn":
        """A column of observed numbers, with NaN for missing values."""
        copied = np.array(numbers, dtype=float)
        states = np.where(np.isnan(copied), State.MISSING, State.OBSERVED).astype(np.uint8)
        return cls(name, role, copied, states, time=time)

    @property
    def observed(self) -> Floats:
        return np.where(self.states == State.OBSERVED, self.numbers, np.nan)

    @property
    def is_censored(self) -> Mask:
        censored: Mask = (self.states == State.BELOW.value) | (self.states == State.ABOVE.value)
        return censored

    @property
    def is_measured(self) -> Mask:
        """The cells that an analysis counts: observed, or known to lie beyond a limit."""
        return self.is_censored | np.equal(self.states, State.OBSERVED.value)

    @property
    def measured(self) -> Floats:
        """Like `observed`, with the limit in each censored cell."""
        return np.where(self.is_measured, self.numbers, np.nan)

    @property
    def sides(self) -> Ints:
        """−1 for a cell below its limit, +1 for one above it, and else 0."""
        return _SIDES.take(self.states)

    def without_fill(self) -> "NumberColumn":
        if not (filled := self.states == State.FILLED.value).any():
            return self
        states = np.where(filled, State.MISSING, self.states).astype(np.uint8)
        return replace(self, numbers=np.where(filled, np.nan, self.numbers), states=states)


@dataclass(frozen=True, eq=False)
class TextColumn:
    name: str
    role: Role  # ID, GROUP or IGNORED
    texts: Texts  # "" for an empty cell
    time: float | None = None  # of a note
    variable: Variable | None = None  # a factor, as the groups always are, or a note

    def __post_init__(self) -> None:
        read_only(self.texts)
        if self.role is Role.GROUP and self.variable is None:
            factor = Variable(VariableKind.FACTOR).with_levels(self.texts.tolist())
            object.__setattr__(self, "variable", factor)

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def use(self) -> Use | None:
        return None if self.variable is None else self.variable.use

    @classmethod
    def of(cls, name: str, role: Role, texts: Sequence[str]) -> "TextColumn":
        return cls(name, role, np.array(texts, dtype=object))

    def levels(self, rows: Ints | slice = slice(None)) -> tuple[str, ...]:
        """The labels that occur in these rows: in a factor's order, or else as they come."""
        factor = self.variable or Variable(VariableKind.FACTOR)
        return factor.levels_among(self.texts[rows].tolist())


Column = NumberColumn | TextColumn
AnyColumn = TypeVar("AnyColumn", bound=Column)
Arrange = Callable[[Any, object], Any]  # takes an array, and what stands for an empty cell in it


def rearranged(column: AnyColumn, arrange: Arrange) -> AnyColumn:
    if isinstance(column, NumberColumn):
        states = arrange(column.states, State.MISSING)
        has_text = column.texts is not None and State.UNREADABLE.value in states
        arrays = {
            "numbers": arrange(column.numbers, np.nan),
            "states": states,
            "texts": arrange(column.texts, "") if has_text else None,
            "spellings": None if column.spellings is None else arrange(column.spellings, ""),
            "lower": None if column.lower is None else arrange(column.lower, np.nan),
            "upper": None if column.upper is None else arrange(column.upper, np.nan),
        }
    else:
        arrays = {"texts": arrange(column.texts, "")}
    return replace(column, **arrays)
