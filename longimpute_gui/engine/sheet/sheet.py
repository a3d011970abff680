"""The sheet: an immutable table of what the user typed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Floats, Mask, Texts, read_only

MAX_SUBJECTS = 1_000_000
MAX_TIMES = 500
MAX_CELLS = 20_000_000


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


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """`numbers` is NaN unless a cell is observed or filled.

    `texts` keeps the unreadable cells as typed, with "" elsewhere; it is None if there are none.
    """

    name: str
    role: Role  # a numeric role, or IGNORED
    numbers: Floats
    states: Codes
    texts: Texts | None = None
    time: float | None = None  # None where the column stands for no time

    def __post_init__(self) -> None:
        for array in (self.numbers, self.states, self.texts):
            if array is not None:
                read_only(array)

    def __len__(self) -> int:
        return len(self.numbers)

    @classmethod
    def of(
        cls,
        name: str,
        numbers: Floats | Sequence[float],
        time: float | None = None,
        role: Role = Role.MEASUREMENT,
    ) -> "NumberColumn":
        """A column of observed numbers, with NaN for holes."""
        copied = np.array(numbers, dtype=float)
        states = np.where(np.isnan(copied), State.MISSING, State.OBSERVED).astype(np.uint8)
        return cls(name, role, copied, states, time=time)

    @property
    def observed(self) -> Floats:
        return np.where(self.states == State.OBSERVED, self.numbers, np.nan)


@dataclass(frozen=True, eq=False)
class TextColumn:
    name: str
    role: Role  # ID, GROUP or IGNORED
    texts: Texts  # "" for an empty cell

    def __post_init__(self) -> None:
        read_only(self.texts)

    def __len__(self) -> int:
        return len(self.texts)

    @classmethod
    def of(cls, name: str, role: Role, texts: Sequence[str]) -> "TextColumn":
        return cls(name, role, np.array(texts, dtype=object))


Column = NumberColumn | TextColumn


@dataclass(frozen=True)
class FillNote:
    """Where the sheet's filled values came from."""

    run: str  # the run's `key`
    description: str  # for tooltips and exports, such as "Regression imputation, seed 7"
    fingerprint: str  # of the study that was filled
    imputation: int = 0  # which of several, counted from 0


@dataclass(frozen=True, eq=False)
class Sheet:
    """An edit makes a new sheet that shares the columns it did not touch."""

    columns: tuple[Column, ...]
    excluded: Mask  # per row: kept in the sheet, left out of analyses
    time_unit: str = ""
    value_name: str = ""
    value_unit: str = ""
    credit: str = ""  # the source of published data
    fill: FillNote | None = None
    # How the file was laid out, so that it can be written back alike. Plain JSON data.
    origin: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        read_only(self.excluded)
        if any(len(column) != len(self.excluded) for column in self.columns):
            raise ValueError("every column needs one cell per row")

    @classmethod
    def of(cls, columns: Sequence[Column], **details: Any) -> "Sheet":
        rows = len(columns[0]) if columns else 0
        return cls(tuple(columns), np.zeros(rows, dtype=bool), **details)

    @property
    def row_count(self) -> int:
        return len(self.excluded)

    @property
    def is_long(self) -> bool:
        """One row per measurement, as where subjects have their own times."""
        return any(column.role in (Role.TIME, Role.VALUE) for column in self.columns)

    def numbers_with(self, role: Role) -> dict[int, NumberColumn]:
        """The columns of a numeric role, by position."""
        return {
            index: column
            for index, column in enumerate(self.columns)
            if column.role is role and isinstance(column, NumberColumn)
        }

    def labels(self, role: Role) -> TextColumn | None:
        """The ID column or the group column."""
        return next((c for c in self.columns if c.role is role and isinstance(c, TextColumn)), None)

    def with_columns(self, changed: Mapping[int, Column]) -> "Sheet":
        return replace(self, columns=tuple(changed.get(i, c) for i, c in enumerate(self.columns)))

    def without_fill(self) -> "Sheet":
        changed: dict[int, Column] = {}
        for index, column in enumerate(self.columns):
            if isinstance(column, NumberColumn) and (filled := column.states == State.FILLED).any():
                states = column.states.copy()
                states[filled] = State.MISSING
                changed[index] = replace(column, numbers=column.observed, states=states)
        return replace(self.with_columns(changed), fill=None)
