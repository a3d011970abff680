"""Which column is the ID, the group and the time, and which hold the measurements."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import NONE, Option, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.sheet import Role
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.design import given_names
from longimpute_gui.files.read.detection.groups import group_column
from longimpute_gui.files.read.detection.naming import (
    Columns,
    as_choice,
    best_named,
    label_rank,
    named_column,
    named_columns,
    rank_of,
)
from longimpute_gui.files.read.detection.numbers import holds_numbers, is_number
from longimpute_gui.files.read.detection.stamps import is_evident_time, is_time, stamp
from longimpute_gui.files.read.detection.structure import Subjects, long_ids
from longimpute_gui.files.read.detection.subjects import check_labels, joined_ids, within_groups
from longimpute_gui.files.read.detection.words import (
    AGE_WORDS,
    COHORT_RANK,
    VALUE_WORDS,
    group_rank,
    id_rank,
    time_rank,
    unit_in,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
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
    Ambiguity,
)
from longimpute_gui.files.read.table import RawColumn, RawTable
from longimpute_gui.files.write.write_options import IMPUTATION, export_hint

_WITH_UNIT = re.compile(r"-?\d[\d.,]* ?[^\d\s]{1,6}")  # text, but text to be mended


@dataclass(frozen=True)
class Roles:
    id: RawColumn | None
    group: RawColumn | None
    time: RawColumn | None  # only with one row per measurement
    measured: Columns  # every column that could be; the layout picks among them


def find_roles(table: RawTable, inquiry: Inquiry) -> Roles:
    has_header = any(column.name for column in table.columns)
    if table.columns[0].name.lower() in (".imp", "imputation_"):
        raise DataProblem(
            f"“{inquiry.file_name}” holds several imputations, one below the other, numbered in "
            f"its column {quoted(table.columns[0].name)}.",
            "Open the original data or the project, or export a single imputation"
            f"{export_hint(IMPUTATION)}.",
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

    ids = pick(ID_COLUMN, Role.ID, lambda: _id_column(free, numeric, has_header, inquiry))
    if len(id_parts) > 1:
        ids = joined_ids(id_parts)
    share = 1.0 if ids is None else _share_distinct(ids)
    subjects = Subjects(ids) if ids is not None and share < 1 else None
    time = None
    values = [*numeric, *chosen]
    if inquiry.settle(LAYOUT, _layout(ids, share, subjects, free, values, inquiry)) == "long":
        time = pick(TIME_COLUMN, Role.TIME, lambda: _time_column(free, values, subjects, inquiry))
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
    measured = measured or [column for column in numeric if not rank_of(column, label_rank)]
    measured = measured or [c for c in free if any(map(_WITH_UNIT.fullmatch, c.sample))]
    if not measured:
        raise DataProblem(
            f"There is no column of numbers to analyse in “{inquiry.file_name}”.",
            f"Check the separator{hint(SEPARATOR)}, the title rows{hint(SKIP_ROWS)} and, in a "
            f"workbook, the sheet{hint(SHEET)}.",
        )
    if not inquiry.plan.turned:
        inquiry.plan.columns |= {column.position: Role.VALUE for column in measured}
    return Roles(ids, group, time, measured)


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
    if (found := stamp(column.name)) is not None and found.is_evident and not found.variable:
        return True
    if _is_timed(column):
        return holds is not False or any(re.match(r"[<>~]?-?\d", cell) for cell in column.sample)
    if column.variable.value_labels and set(column.sample) <= set(column.variable.value_labels):
        return False
    return holds is not False or (not column.name and _has_some_numbers(column))


def _has_some_numbers(column: RawColumn) -> bool:
    return column.position > 0 and any(map(is_number, column.sample[:200]))


def _share_distinct(column: RawColumn) -> float:
    cells = column.first(20_000)
    if len(set(cells)) > 0.3 * len(cells):  # else the first rows show enough repeats
        cells = column.cells()
    cells = list(filter(None, cells))
    return len(set(cells)) / max(len(cells), 1)


def _id_column(
    free: Columns, numeric: Columns, has_header: bool, inquiry: Inquiry
) -> RawColumn | None:
    named = best_named(free, id_rank)
    if named is not None and inquiry[LAYOUT] != "wide" and _count_timed(free) < 2:
        # A sample's own ID gives way to that of the subject who gave it.
        others = [column for column in free if column is not named and rank_of(column, id_rank) > 1]
        times = [column for column in free if rank_of(column, time_rank)]
        if others and times and _share_distinct(named) == 1:
            return long_ids(others, times, []) or named
    if named is not None or not free:
        return named
    first = free[0]
    texts = [c for c in free if c not in numeric and not rank_of(c, label_rank) and c.sample]
    unnamed = [c for c in free if not rank_of(c, time_rank) and not rank_of(c, group_rank)]
    if has_header and inquiry[LAYOUT] != "wide" and sum(map(_is_marked, free)) < 2:
        times = [column for column in free if rank_of(column, time_rank)]
        numbered = [column for column in free if _is_timed(column)]
        is_guess = all(AGE_WORDS & set(words(c.name)) for c in times)  # it may be the age at entry
        if is_guess and len(numbered) < 2:
            times = list(free)
        elif not times and len(numbered) < len(free) - 2:
            # Numbered columns that never change under a repeating ID describe the subject.
            plain = [column for column in free if column not in numbered]
            found = long_ids([c for c in unnamed if c in plain], plain, numbered)
            if found and not any(map(Subjects(found).varies, numbered)):
                return found
        labels = [column for column in free if column not in numeric]
        if len(free) > 2 and (
            found := long_ids([c for c in unnamed if not _is_timed(c)], times, labels)
        ):
            return found
    if inquiry[LAYOUT] == "long" or (
        best_named(free[1:], time_rank) and not _count_timed(free) and _share_distinct(first) <= 0.6
    ):
        return next(iter(unnamed), None)
    for column in texts:
        if _share_distinct(column) > 0.6 and not rank_of(column, time_rank):
            return column
    if first in numeric and len(numeric) > 1 and _numbers_subjects(first, numeric, has_header):
        if len(inquiry[TIMES]) == len(numeric):
            return None
        if not has_header:
            inquiry.note(
                "The first column numbers the subjects, and was read as their IDs"
                f"{inquiry.hint(ID_COLUMN, NONE, 'makes it a measurement')}.",
                about=Topic.ROLES,
            )
        return first
    return None


def _is_timed(column: RawColumn) -> bool:
    """A package's label may hold any number, so there it takes a unit."""
    if column.variable.name not in ("", column.name):
        return is_time(column.variable.name) or is_number(column.name) or _is_marked(column)
    return is_time(column.name)


def _is_marked(column: RawColumn) -> bool:
    """Its name is a time beyond doubt, as "screen1" is not."""
    names = (column.name, column.variable.name)
    return any(is_number(name) or is_evident_time(name) for name in names if len(name) < 60)


def _count_timed(columns: Columns) -> int:
    return sum(map(_is_timed, columns))


def _numbers_subjects(first: RawColumn, numeric: Columns, has_header: bool) -> bool:
    cells = first.sample[:200]
    if not cells or not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    stamps = [stamp(column.name) for column in numeric[:2]]
    if is_date(first.name) or (
        stamps[0]
        and (not stamps[1] or stamps[0].variable == stamps[1].variable or stamps[0].assumed)
    ):
        return False
    if any(len(cell) > 1 and cell.startswith("0") for cell in cells):
        return True
    if has_header and (not first.name or _count_timed(numeric[1:]) == len(numeric) - 1):
        return len(set(cells)) == len(cells)
    counting = [str(number) for number in range(1, len(cells) + 1)]
    return len(cells) >= 4 and cells[:100] == counting[:100]


def _layout(
    ids: RawColumn | None,
    share: float,
    subjects: Subjects | None,
    free: Columns,
    numeric: Columns,
    inquiry: Inquiry,
) -> str:
    """`share` is that of different IDs among the rows."""
    if inquiry[LAYOUT] is not None or inquiry[TIME_COLUMN] not in (None, NONE):
        return "long"
    time = best_named(free, time_rank)
    if time is not None and best_named(free, _value_rank) and ids is not None:
        return "long"
    timed = [column for column in numeric if _is_timed(column)]
    is_wide = len(timed) >= max(2, len(numeric) / 2)
    if subjects is not None and share <= 0.8 and any(column.name for column in free):
        others = [column for column in free if column not in timed]
        if is_wide:  # "Exp 1" and "Exp 2", the names of sheets that have times of their own
            others = [c for c in others if not c.is_added or rank_of(c, time_rank)]
        times = [c for c in others if rank_of(c, time_rank) and subjects.varies(c)]
        times = times or [column for column in others[:20] if subjects.is_like_times(column)]
        changing = [column for column in timed if subjects.varies(column)]
        is_dated = any(rank_of(column, time_rank) > 2 for column in times)
        if times and len(numeric) > (times[0] in numeric):
            if not is_wide or len(changing) < 2 or (is_dated and not any(map(_is_marked, timed))):
                return "long"
            cause = f"There are times in the header, and in {quoted(times[0].title)} too."
            question = Ambiguity(cause, LAYOUT, LAYOUT.choices[:2])
            inquiry.doubt(question, "Those in the header were used.", about=Topic.TIMES)
    if is_wide:
        return "wide"
    if ids is not None and share < 1:
        if time is not None and (share <= 0.8 or len(numeric) <= 2):
            return "long"
        if share > 0.5 or len(free) < 2:
            return "wide"
    elif not (ids is None and len(numeric) in (3, 4) and _runs_like_ids(numeric[0], numeric[1:-1])):
        return "wide"
    raise Ambiguity(
        f"The values in {quoted((ids or numeric[0]).title)} repeat as IDs do where each row is "
        "one measurement, but no column is named as the time.",
        LAYOUT,
        LAYOUT.choices[:2],
    )


def _value_rank(name: str) -> int:
    return name.lower() in ("value", "values")


def _runs_like_ids(first: RawColumn, others: Columns) -> bool:
    """1 1 1 2 2 2 beside 6 9 12 6 9 12."""
    cells = first.cells()[:200]
    runs = [i for i in range(len(cells)) if i == 0 or cells[i] != cells[i - 1]]
    if not (1 < len(runs) == len(set(cells)) <= len(cells) / 2 and all(map(str.isdigit, cells))):
        return False
    return any(
        len({times[i] for i in runs}) == 1 and times[0] != times[1]
        for times in (column.cells() for column in others)
    )


def _gives_way(column: RawColumn, others: Columns, subjects: Subjects) -> bool:
    """A "Time" that counts the visits, or gives their hour, yields to their "Day"."""
    labels = set(subjects.cells(column)) - {""}
    counts = any(labels == {str(n + k) for n in range(len(labels))} for k in (0, 1))
    is_hour = all((found := stamp(label)) and found.clock for label in labels)
    if unit_in(column.name) or not (counts or is_hour):
        return False
    return any(
        subjects.count(other) == subjects.count(other, column) >= subjects.count(column)
        and (is_hour or len(set(subjects.cells(other)) - {""}) == len(labels))
        for other in others
        if other is not column and AGE_WORDS.isdisjoint(words(other.name))
        if unit_in(other.name) or (is_hour and is_date(other.sample[0]))
    )


def _time_column(
    free: Columns, numeric: Columns, subjects: Subjects | None, inquiry: Inquiry
) -> RawColumn | None:
    """A column that never changes within a subject is not the time, whatever it is called."""
    varying = [column for column in free if len(set(column.sample)) > 1]
    if subjects is not None:
        varying = [column for column in varying if subjects.varies(column)]
    candidates = [column for column in varying if rank_of(column, time_rank)]

    def merit(column: RawColumn) -> tuple[bool, bool, int, bool]:
        # An age in whole years changes now and then, but does not tell the visits apart.
        is_coarse = subjects is not None and not AGE_WORDS.isdisjoint(words(column.name))
        if subjects is not None and is_coarse:
            is_coarse = subjects.count(column) < max(map(subjects.count, candidates))
        gives_way = subjects is not None and _gives_way(column, candidates, subjects)
        rank = rank_of(column, time_rank)
        return not is_coarse, not gives_way, rank, is_evident_time(column.sample[-1])

    if best := max(candidates, key=merit, default=None):
        if others := [quoted(column.name) for column in candidates if column is not best]:
            inquiry.note(
                f"The times were taken from {quoted(best.name)}, and not from {listed(others)}"
                f"{inquiry.hint(TIME_COLUMN)}.",
                about=Topic.TIMES,
            )
        return best
    if not any(column.name for column in free) and len(numeric) == 2:
        return numeric[0]
    alike = [c for c in varying[:20] if subjects is not None and subjects.is_like_times(c)]
    if len(alike) == 1:
        inquiry.note(
            f"{quoted(alike[0].title)} was read as the times{inquiry.hint(TIME_COLUMN)}.",
            about=Topic.TIMES,
        )
        return alike[0]
    named = best_named(free, time_rank)
    if (
        len(varying) > 1
        and (named is None or subjects is not None)
        and (alike or named is None or len(set(named.sample)) > 1)
    ):
        cause = "No column that changes within subjects is named as the time."
        raise Ambiguity(cause, TIME_COLUMN, [as_choice(column) for column in alike or varying])
    return named
