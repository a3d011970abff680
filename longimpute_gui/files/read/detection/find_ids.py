"""Which column tells the subjects apart."""

from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.detection.column_names import (
    Columns,
    best_named,
    count_timed,
    is_marked,
    is_timed,
    label_rank,
    rank_of,
)
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.structure import Subjects, long_ids
from longimpute_gui.files.read.detection.time_labels import time_label
from longimpute_gui.files.read.detection.words import (
    AGE_WORDS,
    group_rank,
    id_rank,
    time_rank,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic
from longimpute_gui.files.read.read_options import ID_COLUMN, LAYOUT
from longimpute_gui.files.read.table import RawColumn


def find_ids(
    free: Columns, numeric: Columns, has_header: bool, inquiry: Inquiry
) -> RawColumn | None:
    named = best_named(free, id_rank)
    times = [column for column in free if rank_of(column, time_rank)]
    if named is not None and inquiry[LAYOUT] != "wide" and count_timed(free) < 2:
        # A sample's own ID gives way to that of the subject who gave it.
        others = [column for column in free if column is not named and rank_of(column, id_rank) > 1]
        if others and times and share_distinct(named) == 1:
            return long_ids(others, times, []) or named
    if named is not None or not free:
        return named
    first = free[0]
    texts = [c for c in free if c not in numeric and not rank_of(c, label_rank) and c.sample]
    unnamed = [c for c in free if not rank_of(c, time_rank) and not rank_of(c, group_rank)]
    if has_header and inquiry[LAYOUT] != "wide" and sum(map(is_marked, free)) < 2:
        numbered = [column for column in free if is_timed(column)]
        candidates = [column for column in unnamed if not is_timed(column)]
        is_guess = all(AGE_WORDS & set(words(c.name)) for c in times)  # it may be the age at entry
        if is_guess and len(numbered) < 2:
            times = list(free)
        elif not times and len(numbered) < len(free) - 2:
            # Numbered columns that never change under a repeating ID describe the subject.
            plain = [column for column in free if column not in numbered]
            found = long_ids(candidates, plain, numbered)
            if found and not any(map(Subjects(found).varies, numbered)):
                return found
        labels = [column for column in free if column not in numeric]
        if len(free) > 2 and (found := long_ids(candidates, times, labels)):
            return found
    if inquiry[LAYOUT] == "long" or (
        best_named(free[1:], time_rank) and not count_timed(free) and share_distinct(first) <= 0.6
    ):
        return next(iter(unnamed), None)
    for column in texts:
        if share_distinct(column) > 0.6 and not rank_of(column, time_rank):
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


def share_distinct(column: RawColumn) -> float:
    cells = column.first(20_000)
    if len(set(cells)) > 0.3 * len(cells):  # else the first rows show enough repeats
        cells = column.cells()
    cells = list(filter(None, cells))
    return len(set(cells)) / max(len(cells), 1)


def _numbers_subjects(first: RawColumn, numeric: Columns, has_header: bool) -> bool:
    cells = first.sample[:200]
    if not cells or not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    own, following = (time_label(column.name) for column in numeric[:2])
    begins_series = own and (not following or own.variable == following.variable or own.assumed)
    if begins_series or is_date(first.name):
        return False
    if any(len(cell) > 1 and cell.startswith("0") for cell in cells):
        return True
    if has_header and (not first.name or count_timed(numeric[1:]) == len(numeric) - 1):
        return len(set(cells)) == len(cells)
    counting = [str(number) for number in range(1, len(cells) + 1)]
    return len(cells) >= 4 and cells[:100] == counting[:100]
