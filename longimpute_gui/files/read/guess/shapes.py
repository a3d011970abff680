"""The tables that some blocks can give: as they stand, or turned. Each has the user's roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import NONE, Option, Settings
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import answer_of
from longimpute_gui.engine.sheet.filters import spent_filter
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Filter
from longimpute_gui.files.read.apply.gathering import filtered, gathered
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.guess.label_rows import TIME
from longimpute_gui.files.read.guess.profiles import (
    Profile,
    Profiles,
    at_the_ends,
    raw_columns,
    sample_of,
)
from longimpute_gui.files.read.guess.turning import Turned
from longimpute_gui.files.read.meanings.column_names import (
    condition,
    find_column,
    ignoring,
    named_column,
    named_columns,
    option_value,
    titles,
)
from longimpute_gui.files.read.meanings.numbers import is_text
from longimpute_gui.files.read.meanings.words import PARAMETER_WORDS, words
from longimpute_gui.files.read.notes import Notes, quoted, quoted_list
from longimpute_gui.files.read.plan import Block, Plan
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import (
    ALL,
    GROUP_COLUMN,
    ID_COLUMN,
    IGNORE,
    MEASURED,
    TIME_COLUMN,
    declared_names,
)
from longimpute_gui.files.read.table import RawTable

TWO_ROLES = "One column was given two roles.", "Choose a different column for each."
_MOST_TELLING = 40
_FILLED_BY = re.compile(r"(?i)[lbw]ocf|[lbw]vcf|imputed|carried forward")


@dataclass(frozen=True, eq=False)
class Shape:
    plan: Plan  # its blocks and filters
    table: RawTable
    sample_size: int  # how many of its rows the profiles see
    settings: Settings  # without a variable whose rows were chosen
    notes: Notes
    pool: list[Profile]  # the columns to which the user gave no role
    declared: list[Profile]  # as a second factor or covariates
    ids: list[Profile] | None  # None where the user has not said
    groups: list[Profile] | None
    time: list[Profile]
    measured: list[Profile]
    turned: float | None = None  # if it was, the evidence for that
    variable: str = ""  # the label whose rows were chosen
    question: Ambiguity | None = None  # to be asked if it is the one that is read

    @property
    def has_header(self) -> bool:
        return any(column.name for column in self.table.columns if column.row is None)

    @cached_property
    def telling_codes(self) -> Ints:
        """Columns × rows, without the columns that say the same in nearly every row."""
        given = [*(self.ids or ()), *(self.groups or ()), *self.time, *self.declared]
        every = (profile.codes for profile in [*given, *self.pool[:_MOST_TELLING]])
        telling = [codes for codes in every if np.bincount(codes).max() < 0.9 * len(codes)]
        return np.array(telling, dtype=np.intp).reshape(-1, self.sample_size)

    def value_for(self, *profiles: Profile) -> str:
        """What to give an option so that it means these columns."""
        return option_value(self.table, *raw_columns(dict.fromkeys(profiles)))


def shape_of(
    cells: Cells, blocks: Sequence[Block], settings: Settings, turn: Turned | None = None
) -> Shape:
    notes = Notes()
    plan = Plan(tuple(blocks), settings=settings)
    table = gathered(cells, plan, notes)[0]
    # A condition on a column that the file lacks may be for one that is joined later.
    filters = [f for f in map(spent_filter, settings[WHERE]) if find_column(table, f.column)]
    variable = ""
    if chosen := _variable_rows(table, settings[VARIABLE]):
        variable = settings[VARIABLE] or ""
        name = named_column(table, chosen.column).title
        notes.note(f"Only the rows with {quoted(variable)} in {quoted(name)} were read.")
        filters.append(chosen)
        settings = settings.with_value(VARIABLE, None)
    filters += _without_doses(table, notes)
    table = filtered(table, filters)
    sample = sample_of(table, settings)
    profiles = {column: Profile(column, sample, settings) for column in table.columns}

    def given(option: Option[str | None]) -> list[Profile] | None:
        if (names := settings[option]) is None or names == NONE:
            return None if names is None else []
        rows = {str(column.row): column for column in reversed(table.columns) if column.row}
        is_row = names in rows and option is not TIME_COLUMN
        return [profiles[c] for c in ([rows[names]] if is_row else named_columns(table, names))]

    ids, groups = given(ID_COLUMN), given(GROUP_COLUMN)
    if turn is None:
        time, measured = given(TIME_COLUMN) or [], given(MEASURED) or []
        ignored = [profiles[column] for column in named_columns(table, settings[IGNORE])]
    else:
        rows = {p.name: p for p in profiles.values() if p.column.row is not None}
        time = [rows[TIME] if turn.time is None else profiles[table.column(turn.time)]]
        measured = [p for p in profiles.values() if p.name == "value"][-1:]
        ignored = [p for p in profiles.values() if p.name in settings[IGNORE].split(",") and p.name]
    taken = [*(ids or [])[-1:], *time, *measured, *ignored]
    if len(set(taken)) < len(taken) or set(groups or ()) & {*time, *measured}:
        raise DataProblem(*TWO_ROLES)
    free = [p for p in profiles.values() if p not in (*taken, *(ids or ()), *(groups or ()))]
    names = declared_names(settings)
    declared = [p for p in free if p.name.casefold() in names]
    pool = [p for p in free if p not in declared]
    _ask_about_filled_rows(table, pool, filters)
    return Shape(
        replace(plan, filters=tuple(filters)),
        table,
        len(sample),
        settings,
        notes,
        pool,
        declared,
        ids,
        groups,
        time,
        measured,
        None if turn is None else turn.evidence,
        variable,
    )


def _variable_rows(table: RawTable, wanted: str | None) -> Filter | None:
    """Where `VARIABLE` names a label and no column."""
    if wanted is None or wanted == ALL or not is_text(wanted) or find_column(table, wanted):
        return None
    folded = wanted.casefold()
    for column in sorted(table.columns, key=lambda c: PARAMETER_WORDS.isdisjoint(words(c.name))):
        coded = column.variable.value_labels
        if coded or folded in column.joined.casefold():
            count = sum(coded.get(cell, cell).casefold() == folded for cell in column.cells())
            if count > 1 or (count and PARAMETER_WORDS & set(words(column.name))):
                return Filter(option_value(table, column), (wanted,))
    return None


def _without_doses(table: RawTable, notes: Notes) -> list[Filter]:
    """In NONMEM's layout, other rows than those with MDV and EVID 0 hold a stand-in for a value."""
    flags = [c for c in table.columns if c.name.upper() in ("MDV", "EVID")]
    flags = [column for column in flags if {"0"} < set(column.cells())]
    if flags:
        notes.note(f"Only the rows with 0 in {titles(flags)} were read: the others are no samples.")
    return [Filter(column.name, ("0",)) for column in flags]


def _ask_about_filled_rows(table: RawTable, pool: Profiles, filters: Sequence[Filter]) -> None:
    """A trial's data set flags the rows that it derived, as by carrying the last value forward."""
    for profile in at_the_ends(pool, 100):
        column = profile.column
        if any(find_column(table, each.column) is column for each in filters):
            continue
        if {column.name.lower(), column.variable.name.lower()} & {"dtype", "derivation type"}:
            labels = profile.labels
        elif _FILLED_BY.search(column.name.replace("_", " ")) and len(profile.labels) < 3:
            labels = [label for label in profile.labels if label == "1" or answer_of(label)]
        else:
            labels = list(filter(_FILLED_BY.fullmatch, dict.fromkeys(column.sample)))
        if labels and not set(labels).issuperset(profile.cells):
            measured = condition(option_value(table, column), labels, keep=False)
            keep = ignoring("Count them as measured", table, [column], profile.settings)
            rows = f"The rows with {quoted_list(labels, most=3)} in {quoted(column.title)}"
            cause = f"{rows} were filled in or derived, and not measured."
            raise Ambiguity(cause, [Answer("Leave them out", {WHERE: measured}), keep])
