"""The sheet: an immutable table of what the user typed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from typing import Any, TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Floats, Ints, Mask, Texts, read_only
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind

MAX_SUBJECTS = 1_000_000
MAX_TIMES = 5_000
MAX_GROUPS = 200
MAX_CELLS = 20_000_000
MAX_COLUMNS = 4 * MAX_TIMES  # room for other variables beside the one that is analysed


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


@dataclass(frozen=True)
class FillNote:
    """Where an outcome's filled values came from."""

    run: str  # the run's `key`; empty for values that were read from a data file
    description: str  # for tooltips and exports, such as "Regression imputation, seed 7"
    fingerprint: str  # of the study that was filled
    imputation: int = 0  # which of several, counted from 0
    outcome: int = 0  # its key
    settings: Settings = field(default_factory=Settings)  # the run's, which `fingerprint` rests on
    level: float = 0.95  # of the intervals


@dataclass(frozen=True)
class Filter:
    """A condition that a row must meet to be analysed."""

    column: str  # its name
    labels: tuple[str, ...]  # "" stands for an empty cell
    keep: bool = True  # False drops the rows that have them
    is_spent: bool = False  # the rows that failed are no longer in the sheet


@dataclass(frozen=True, eq=False)
class Join:
    """A second table, kept so that it can be joined to a newer sheet too."""

    key: TextColumn  # its IDs or wells, under the name of the sheet's column that they match
    columns: tuple[TextColumn, ...]  # with the roles that they get
    file: str = ""  # empty for a painted plate
    worksheet: str = ""
    split: tuple[str, ...] = ()  # the two columns that were made of its labels

    @property
    def name(self) -> str:
        return self.worksheet or re.split(r"[/\\]", self.file)[-1]

    @property
    def title(self) -> str:
        return f"“{self.name}”" if self.name else "the painted plate"


@dataclass(frozen=True, eq=False)
class Sheet:
    """The columns and their marks. An edit makes a new sheet that shares the untouched columns."""

    columns: tuple[Column, ...]
    excluded: Mask  # per row: kept in the sheet, left out of analyses
    time_unit: str = ""
    # The one that is analysed. Every measurement column belongs to it, and so does a value column.
    outcome: Variable = field(default=Variable(VariableKind.OUTCOME))
    credit: str = ""  # the source of published data
    fill: FillNote | None = None  # of `outcome`
    other_fills: tuple[FillNote, ...] = ()  # of the other outcomes, whose columns keep their values
    # How the file was laid out, so that it can be written back alike. Plain JSON data.
    origin: Mapping[str, Any] = field(default_factory=dict)
    filters: tuple[Filter, ...] = ()
    joins: tuple[Join, ...] = ()
    blank: str | None = None  # its label; None goes by the groups' names, and "" is no blank
    time_name: str = ""  # "Age" where the times are ages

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
        """Whether each row is one measurement, as where subjects have their own times."""
        return any(column.role in (Role.TIME, Role.VALUE) for column in self.columns)

    @property
    def value_name(self) -> str:
        return self.outcome.name

    @property
    def value_unit(self) -> str:
        return self.outcome.unit

    @property
    def analysed(self) -> tuple[int, ...]:
        """The positions of `analysed_columns`."""
        return tuple(self.analysed_columns)

    @property
    def analysed_columns(self) -> dict[int, NumberColumn]:
        """The analysed outcome's columns by position, in order of time."""
        columns = self.numbers_with(Role.VALUE if self.is_long else Role.MEASUREMENT)
        return dict(sorted(columns.items(), key=lambda item: item[1].time or 0))

    @property
    def second_factor(self) -> int | None:
        """The position of the column that is declared as the second factor."""
        return self.column_used_as(Use.FACTOR)

    def column_used_as(self, use: Use) -> int | None:
        return next((i for i, column in enumerate(self.columns) if column.use is use), None)

    @property
    def free_key(self) -> int:
        """A key above those of all the sheet's variables."""
        return 1 + max([self.outcome.key, *(c.variable.key for c in self.columns if c.variable)])

    def variable_at(self, index: int) -> Variable:
        """The column's variable. A column that has none gets a new one, under its own name."""
        column = self.columns[index]
        if column.role in (Role.MEASUREMENT, Role.VALUE):
            return self.outcome
        kind = VariableKind.OUTCOME if isinstance(column, NumberColumn) else VariableKind.NOTE
        return column.variable or Variable(kind, self.free_key + index, column.name)

    def words(self) -> list[tuple[str, ...]]:
        """Per column, its words for 0 and 1 if it belongs to a yes/no outcome."""
        own = (Role.MEASUREMENT, Role.VALUE)
        variables = (self.outcome if c.role in own else c.variable for c in self.columns)
        return [variable.words if variable else () for variable in variables]

    def outcomes(self) -> dict[Variable, list[int]]:
        """Each outcome that could be analysed, with the positions of its columns."""
        found: dict[Variable, list[int]] = {}
        is_long = self.is_long
        for index, column in enumerate(self.columns):
            # In a wide sheet, a measurement that the user set aside stays aside.
            stray = column.role is Role.IGNORED and not is_long and column.variable is None
            if isinstance(column, NumberColumn) and column.role is not Role.TIME and not stray:
                found.setdefault(self.variable_at(index), []).append(index)
        return {key: value for key, value in found.items() if key.kind is VariableKind.OUTCOME}

    def hidden(self) -> frozenset[int]:
        """The columns that are on other outcomes' tabs. A long sheet shows all its columns."""
        if self.is_long:
            return frozenset()
        return frozenset(
            index
            for index, column in enumerate(self.columns)
            if column.role is Role.IGNORED and column.variable is not None
            if column.variable.kind is VariableKind.OUTCOME
        )

    def lacks_outcome(self) -> Mask:
        """Per row, whether its subject has only other outcomes, and nothing to fill in this."""
        columns = self.numbers_with(Role.MEASUREMENT).values()
        absent = np.full(self.row_count, bool(columns) and len(self.outcomes()) > 1)
        if absent.any():
            for column in columns:
                absent &= column.states == State.NOT_TO_FILL.value
        return absent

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

    def with_variable(self, old: Variable, new: Variable) -> "Sheet":
        """The sheet in which the columns of one outcome have a changed variable."""
        if old == new:
            return self
        if old == self.outcome:
            return replace(self, outcome=new)
        places = self.outcomes()[old]
        return self.with_columns({i: replace(self.columns[i], variable=new) for i in places})

    def fill_of(self, outcome: Variable) -> FillNote | None:
        if outcome.key == self.outcome.key:
            return self.fill
        return next((note for note in self.other_fills if note.outcome == outcome.key), None)

    def without_fill(self) -> "Sheet":
        """The sheet without the analysed outcome's filled values. Other outcomes keep theirs."""
        return replace(self._unfilled(self.analysed), fill=None)

    def without_other_fills(self) -> "Sheet":
        others = self.numbers_with(Role.IGNORED)
        return replace(self._unfilled(others), other_fills=()) if self.other_fills else self

    def _unfilled(self, indexes: Iterable[int]) -> "Sheet":
        changed: dict[int, Column] = {}
        for index in indexes:
            column = self.columns[index]
            if isinstance(column, NumberColumn):
                changed[index] = column.without_fill()
        return self.with_columns(changed)
