"""Which column is the ID, the group and the time, and which hold the measurements."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import NONE, Option, hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import limit_side
from longimpute_gui.engine.sheet.sheet import Role
from longimpute_gui.files.hints import hint_in
from longimpute_gui.files.read.detection.column_names import (
    Columns,
    best_named,
    is_timed,
    label_rank,
    named_column,
    named_columns,
    rank_of,
)
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.declared_columns import given_names
from longimpute_gui.files.read.detection.find_ids import find_ids, share_distinct
from longimpute_gui.files.read.detection.find_time import find_layout, find_time
from longimpute_gui.files.read.detection.groups import group_column
from longimpute_gui.files.read.detection.numbers import are_answers, holds_numbers, is_number
from longimpute_gui.files.read.detection.structure import Subjects
from longimpute_gui.files.read.detection.subjects import check_labels, joined_ids, within_groups
from longimpute_gui.files.read.detection.time_labels import time_label
from longimpute_gui.files.read.detection.words import (
    COHORT_RANK,
    VALUE_WORDS,
    group_rank,
    time_rank,
)
from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    ID_COLUMN,
    IGNORE,
    LAYOUT,
    MEASURED,
    SEPARATOR,
    SHEET,
    SKIP_ROWS,
    TIME_COLUMN,
)
from longimpute_gui.files.read.table import RawColumn, RawTable
from longimpute_gui.files.write.write_options import IMPUTATION

_WITH_UNIT = re.compile(r"-?\d[\d.,]* ?[^\d\s]{1,6}")  # text, but text to be mended


@dataclass(frozen=True)
class Roles:
    id: RawColumn | None
    group: RawColumn | None
    time: RawColumn | None  # only with one row per measurement
    measured: Columns  # every column that could be; the layout picks among them
    answers: Columns = ()  # of yes and no, beside those: outcomes too, but analysed only if named


def find_roles(table: RawTable, inquiry: Inquiry) -> Roles:
    has_header = any(column.name for column in table.columns)
    if table.columns[0].name.lower() in (".imp", "imputation_"):
        raise DataProblem(
            f"“{inquiry.file_name}” holds several imputations, one below the other, numbered in "
            f"its column {quoted(table.columns[0].name)}.",
            "Open the original data or the project, or export a single imputation"
            f"{hint_in('Export data', IMPUTATION)}.",
        )
    id_parts = named_columns(table, "" if (name := inquiry[ID_COLUMN]) == NONE else name or "")
    given = [inquiry[option] for option in (GROUP_COLUMN, TIME_COLUMN)]
    chosen = named_columns(table, inquiry[MEASURED] or "")
    taken = [named_column(table, name) for name in given if name and name != NONE]
    taken += [*id_parts[-1:], *named_columns(table, inquiry[IGNORE]), *chosen]
    if len(set(taken)) < len(taken):
        raise DataProblem("One column was given two roles.", "Choose a different column for each.")
    designed = [c for c in table.columns if c.name.casefold() in given_names(inquiry)]
    designed = [column for column in designed if column not in taken]
    free = [column for column in table.columns if column not in (*taken, *designed)]
    numeric = [column for column in free if _could_be_measured(column, inquiry)]

    def pick(
        option: Option[str | None], role: Role, detect: Callable[[], RawColumn | None]
    ) -> RawColumn | None:
        name = inquiry[option]
        column = (
            detect() if name is None else None if name == NONE else named_columns(table, name)[-1]
        )
        inquiry.settle(option, NONE if column is None else column.name or str(column.position + 1))
        for columns in (free, numeric):
            if column in columns:
                columns.remove(column)
        if column is not None and not inquiry.plan.turned:
            inquiry.plan.columns[column.position] = role
        return column

    ids = pick(ID_COLUMN, Role.ID, lambda: find_ids(free, numeric, has_header, inquiry))
    if len(id_parts) > 1:
        ids = joined_ids(id_parts)
    share = 1.0 if ids is None else share_distinct(ids)
    subjects = Subjects(ids) if ids is not None and share < 1 else None
    time = None
    answers = [c for c in free if c not in numeric and are_answers(c.sample)]
    answers = [c for c in answers if is_timed(c) or (subjects is not None and subjects.varies(c))]
    if not any(_is_outcome(column, answers, subjects) for column in numeric) and not chosen:
        numeric += answers  # beside numbers they are further outcomes, and need no question
    values = [*numeric, *chosen]
    if inquiry.settle(LAYOUT, find_layout(ids, share, subjects, free, values, inquiry)) == "long":
        time = pick(TIME_COLUMN, Role.TIME, lambda: find_time(free, values, subjects, inquiry))
        if ids is None or time is None:
            raise DataProblem(
                "With one row per measurement there must be an ID column and a time column, and "
                f"no {'ID' if ids is None else 'time'} column was found.",
                f"Name it{hint(ID_COLUMN if ids is None else TIME_COLUMN)}.",
            )
    if subjects is not None:
        name = inquiry[GROUP_COLUMN]
        group = named_column(table, name) if name and name != NONE else None
        values = [column for column in values if column is not time]
        if time and (
            part := within_groups(subjects, time, [*free, *designed], values, group, inquiry)
        ):
            subjects = Subjects(ids := joined_ids([part, subjects.ids]))
        labels = [c for c in free if time or c.is_added or not rank_of(c, group_rank)]
        check_labels(subjects, time, labels, values, inquiry)
    rows = subjects if time else None
    group = pick(GROUP_COLUMN, Role.GROUP, lambda: _groups(free, numeric, designed, rows, inquiry))
    measured = [column for column in table.columns if column in chosen]
    measured = measured or [c for c in table.columns if c in numeric and not rank_of(c, label_rank)]
    measured = measured or [c for c in free if any(map(_WITH_UNIT.fullmatch, c.sample))]
    if not measured:
        raise DataProblem(
            f"There is no column of numbers to analyse in “{inquiry.file_name}”.",
            f"Check the separator{hint(SEPARATOR)}, the title rows{hint(SKIP_ROWS)} and, in a "
            f"workbook, the sheet{hint(SHEET)}.",
        )
    if not inquiry.plan.turned:
        inquiry.plan.columns |= {column.position: Role.VALUE for column in measured}
    answers = [c for c in answers if c in free and c not in measured and not rank_of(c, label_rank)]
    return Roles(ids, group, time, measured, answers)


def _is_outcome(column: RawColumn, answers: Columns, subjects: Subjects | None) -> bool:
    """Whether a column of numbers is measured over time, as the yes/no `answers` are."""
    if subjects is None or all(map(is_timed, answers)):
        return is_timed(column)
    return (
        subjects.varies(column)
        and not rank_of(column, time_rank)
        and not subjects.is_like_times(column)
    )


def _groups(
    free: Columns, numeric: Columns, designed: Columns, rows: Subjects | None, inquiry: Inquiry
) -> RawColumn | None:
    """A column that is plainly the groups stays so, and the analysis refuses its second use.

    Otherwise the mistake would quietly compare the sexes, or nothing.
    """
    covariates = [c for c in designed if c.name.casefold() not in given_names(inquiry, FACTOR)]
    named = best_named(covariates, group_rank)
    rank = 0 if named is None else rank_of(named, group_rank)
    if rank > max([3, *(rank_of(column, group_rank) for column in free)]):
        return named
    found = group_column(free, numeric, rows, inquiry)
    is_trait = found is None or rank_of(found, group_rank) == 1
    return named if rank > COHORT_RANK and is_trait else found


def _could_be_measured(column: RawColumn, inquiry: Inquiry) -> bool:
    """Under a time or "value", even a column of text is a measurement whose cells need mending."""
    holds = holds_numbers(column, inquiry)
    if is_number(column.name) or is_date(column.name) or column.name.lower() in VALUE_WORDS:
        return True
    if (found := time_label(column.name)) is not None and found.is_evident and not found.variable:
        return True
    if is_timed(column):
        return holds is not False or any(
            re.match(r"[<>≤≥~]?=? ?-?\d", cell) or limit_side(cell) for cell in column.sample
        )
    if column.variable.value_labels and set(column.sample) <= set(column.variable.value_labels):
        return False
    if holds is False and not column.name and column.position > 0:
        return any(map(is_number, column.sample[:200]))
    return holds is not False
