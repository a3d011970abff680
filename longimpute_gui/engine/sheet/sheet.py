"""The sheet: an immutable table of what the user typed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Mask, read_only
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind

MAX_SUBJECTS = 1_000_000
MAX_TIMES = 5_000
MAX_GROUPS = 200
MAX_CELLS = 20_000_000
MAX_COLUMNS = 4 * MAX_TIMES  # room for other variables beside the one that is analysed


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
