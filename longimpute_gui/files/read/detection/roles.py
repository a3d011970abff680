"""Which column is the ID, the group and the time, and which hold the measurements."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from longimpute_gui.engine.common.options import Choice, Option, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.numbers import holds_numbers, is_number
from longimpute_gui.files.read.detection.stamps import is_time, stamp
from longimpute_gui.files.read.detection.words import (
    REMARK_WORDS,
    VALUE_WORDS,
    group_rank,
    id_rank,
    time_rank,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    ID_COLUMN,
    IGNORE,
    LAYOUT,
    NONE,
    SEPARATOR,
    SHEET,
    SKIP_ROWS,
    TIME_COLUMN,
    Ambiguity,
)
from longimpute_gui.files.read.table import RawColumn, RawTable
from longimpute_gui.files.write.write_options import IMPUTATION, export_hint

Columns = Sequence[RawColumn]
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
    ignored = [part.strip() for part in inquiry[IGNORE].split(",") if part.strip()]
    given = [inquiry[option] for option in (ID_COLUMN, GROUP_COLUMN, TIME_COLUMN)]
    taken = [named_column(table, name) for name in (*ignored, *given) if name and name != NONE]
    if len(set(taken)) < len(taken):
        raise DataProblem("One column was given two roles.", "Choose a different column for each.")
    free = [column for column in table.columns if column not in taken]
    numeric = [column for column in free if _could_be_measured(column, inquiry)]

    def pick(
        option: Option[str | None], detect: Callable[[], RawColumn | None]
    ) -> RawColumn | None:
        name = inquiry[option]
        column = detect() if name is None else None if name == NONE else named_column(table, name)
        inquiry.settle(option, NONE if column is None else column.name or str(column.position + 1))
        for columns in (free, numeric):
            if column in columns:
                columns.remove(column)
        return column

    ids = pick(ID_COLUMN, lambda: _id_column(free, numeric, has_header, inquiry))
    time = None
    if inquiry.settle(LAYOUT, _layout(ids, free, numeric, inquiry)) == "long":
        time = pick(TIME_COLUMN, lambda: _time_column(free, numeric, has_header, inquiry))
        if ids is None or time is None:
            raise DataProblem(
                "With one row per measurement there must be an ID column and a time column, and "
                f"no {'ID' if ids is None else 'time'} column was found.",
                f"Name it{hint(ID_COLUMN if ids is None else TIME_COLUMN)}.",
            )
    group = pick(GROUP_COLUMN, lambda: _group_column(free, numeric, ids if time else None, inquiry))
    measured = [column for column in numeric if not _rank(column, _label_rank)]
    measured = measured or [c for c in free if any(map(_WITH_UNIT.fullmatch, c.sample))]
    if not measured:
        raise DataProblem(
            f"There is no column of numbers to analyse in “{inquiry.file_name}”.",
            f"Check the separator{hint(SEPARATOR)}, the title rows{hint(SKIP_ROWS)} and, in a "
            f"workbook, the sheet{hint(SHEET)}.",
        )
    return Roles(ids, group, time, measured)


def named_column(table: RawTable, name: str) -> RawColumn:
    """A name comes before a number, since a header may be a number."""
    for matches in (
        lambda column: column.name == name,
        lambda column: name.casefold() in (column.name.casefold(), column.variable.name.casefold()),
        lambda column: name in (str(column.position + 1), column.title),
    ):
        if column := next(filter(matches, table.columns), None):
            return column
    titles = [quoted(column.title) for column in table.columns]
    raise DataProblem(
        f"There is no column {quoted(name)}.", f"Choose from {listed(titles, most=12)}."
    )


def _rank(column: RawColumn, rank: Callable[[str], int]) -> int:
    return max(rank(column.name), rank(column.variable.name))


def _label_rank(name: str) -> int:
    return id_rank(name) or group_rank(name) or bool(REMARK_WORDS.intersection(words(name)))


def _best(columns: Columns, rank: Callable[[str], int]) -> RawColumn | None:
    best = max(columns, key=lambda column: _rank(column, rank), default=None)
    return best if best is not None and _rank(best, rank) else None


def _could_be_measured(column: RawColumn, inquiry: Inquiry) -> bool:
    """Under a time or "value", even a column of text is a measurement whose cells need mending."""
    holds = holds_numbers(column, inquiry)
    if is_number(column.name) or is_date(column.name) or column.name.lower() in VALUE_WORDS:
        return True
    if is_time(column.name) or is_time(column.variable.name):
        return holds is not False or any(re.match(r"[<>~]?-?\d", cell) for cell in column.sample)
    if column.variable.value_labels and set(column.sample) <= set(column.variable.value_labels):
        return False
    return holds is not False or (not column.name and _has_some_numbers(column))


def _has_some_numbers(column: RawColumn) -> bool:
    return column.position > 0 and any(map(is_number, column.sample[:200]))


def _share_distinct(column: RawColumn) -> float:
    cells = list(filter(None, column.cells()))
    return len(set(cells)) / max(len(cells), 1)


def _id_column(
    free: Columns, numeric: Columns, has_header: bool, inquiry: Inquiry
) -> RawColumn | None:
    named = _best(free, id_rank)
    if named is not None or not free:
        return named
    first = free[0]
    texts = [c for c in free if c not in numeric and not _rank(c, _label_rank) and c.sample]
    if inquiry[LAYOUT] == "long" or (
        _best(free[1:], time_rank) and not _count_timed(free) and _share_distinct(first) <= 0.6
    ):
        return next((c for c in free if not _rank(c, time_rank) and not _rank(c, group_rank)), None)
    for column in texts:
        if _share_distinct(column) > 0.6 and not _rank(column, time_rank):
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


def _count_timed(columns: Columns) -> int:
    return sum(is_time(column.name) or is_time(column.variable.name) for column in columns)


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


def _layout(ids: RawColumn | None, free: Columns, numeric: Columns, inquiry: Inquiry) -> str:
    if inquiry[LAYOUT] is not None or inquiry[TIME_COLUMN] not in (None, NONE):
        return "long"
    time = _best(free, time_rank)
    if time is not None and _best(free, _value_rank) and ids is not None:
        return "long"
    if _count_timed(numeric) >= max(2, len(numeric) / 2):
        return "wide"
    if ids is not None and (share := _share_distinct(ids)) < 1:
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


def _time_column(
    free: Columns, numeric: Columns, has_header: bool, inquiry: Inquiry
) -> RawColumn | None:
    varying = [column for column in free if len(set(column.sample)) > 1]
    candidates = [column for column in varying if _rank(column, time_rank)]
    best = _best(candidates, time_rank) or _best(free, time_rank)
    if best is None and not has_header and len(numeric) == 2:
        return numeric[0]
    if best is None and len(varying) > 1:
        choices = [Choice(c.name or str(c.position + 1), c.title) for c in varying]
        raise Ambiguity("No column is named as the time.", TIME_COLUMN, choices)
    if best is not None and len(candidates) > 1:
        others = listed([quoted(column.name) for column in candidates if column is not best])
        inquiry.note(
            f"The times were taken from {quoted(best.name)}, and not from {others}"
            f"{inquiry.hint(TIME_COLUMN)}.",
            about=Topic.TIMES,
        )
    return best


def _group_column(
    free: Columns, numeric: Columns, repeated_ids: RawColumn | None, inquiry: Inquiry
) -> RawColumn | None:
    named = [column for column in free if _rank(column, group_rank)]
    if (best := _best(named, group_rank)) is not None:
        if others := [quoted(column.name) for column in named if column is not best]:
            inquiry.note(
                f"The groups were taken from {quoted(best.name)}, and not from {listed(others)}"
                f"{inquiry.hint(GROUP_COLUMN)}.",
                about=Topic.ROLES,
            )
        return best
    for column in free:
        if column in numeric or _rank(column, _label_rank) or _rank(column, time_rank):
            continue
        cells = column.cells()
        subjects = cells if repeated_ids is None else repeated_ids.cells()
        count = len(cells) if repeated_ids is None else len(set(subjects))
        per_subject = repeated_ids is None or len(set(zip(subjects, cells, strict=True))) == count
        is_full = cells.count("") <= len(cells) / 10 and not is_date(cells[0])
        if is_full and per_subject and 1 < len({c.casefold() for c in cells}) <= min(count / 2, 20):
            inquiry.note(
                f"{quoted(column.title)} was read as the groups{inquiry.hint(GROUP_COLUMN)}.",
                about=Topic.ROLES,
            )
            return column
    return None
