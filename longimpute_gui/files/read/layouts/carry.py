"""A label that stands on the first of its rows alone holds for the rows below."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.engine.sheet.editing.restructuring import carried
from longimpute_gui.files.read.detection.numbers import is_number
from longimpute_gui.files.read.detection.time_labels import is_time
from longimpute_gui.files.read.detection.words import (
    REMARK_WORDS,
    SPREAD_WORDS,
    SUMMARY_WORDS,
    group_rank,
    id_rank,
    time_rank,
    time_rank_unless_age,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import GROUP_COLUMN, ID_COLUMN, TIME_COLUMN
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_LOOKED_AT = 5000  # rows
_LEADING = 3  # columns that may hold labels under any name
_DITTOS = frozenset({'"', "''", "”", "〃", '-"-', "ditto", "dito", "idem", "同上"})


def carried_down(table: RawTable, inquiry: Inquiry) -> RawTable:
    table = _without_dittos(table, inquiry)
    used = table.used
    chosen = [
        column
        for place, column in enumerate(used)
        if _has_gaps(column) and _is_named_once(column, place, used, inquiry)
    ]
    stray = [column for column in chosen if _is_stray(column, used, inquiry)]
    if inquiry[GROUP_COLUMN] == NONE:  # then they are remarks, and stay with their own rows
        chosen = [column for column in chosen if column not in stray]
    if not chosen:
        return table
    inquiry.note(
        f"In {listed([quoted(column.title) for column in chosen])}, each label was carried down "
        "into the empty cells below it.",
        about=Topic.FILE,
    )
    columns = (
        replace(c, joined=BETWEEN.join(carried(c.cells())), may_be_remarks=c in stray)
        if c in chosen
        else c
        for c in table.columns
    )
    return replace(table, columns=tuple(columns))


def _is_stray(column: RawColumn, used: Sequence[RawColumn], inquiry: Inquiry) -> bool:
    """It has no role, and its labels stand once each, at uneven steps, past the first column."""
    name, given = column.name, (inquiry[ID_COLUMN] or "").split(",")
    if column is used[0] or group_rank(name) or id_rank(name) or time_rank(name):
        return False
    if _is_given(column, *given, inquiry[TIME_COLUMN]):
        return False
    _, labels, lengths = _runs(column.first(_LOOKED_AT))
    return len(set(lengths)) > 1 and len(set(labels)) == len(labels)


def _is_given(column: RawColumn, *names: str | None) -> bool:
    return any(name in (column.name, str(column.position + 1)) for name in names if name)


def _runs(cells: Sequence[str]) -> tuple[list[slice], list[str], list[int]]:
    """The rows that each label would hold for, its text, and the number of those rows."""
    starts = [row for row, cell in enumerate(cells) if cell]
    runs = [slice(*ends) for ends in pairwise([*starts, len(cells)])]
    return runs, [cells[row] for row in starts], [run.stop - run.start for run in runs]


def _without_dittos(table: RawTable, inquiry: Inquiry) -> RawTable:
    """Among labels only: among measurements, the mark stays for the user to see."""
    columns = list(table.columns)
    for place, column in enumerate(columns):
        if _DITTOS.isdisjoint(column.sample) or is_time(column.name):
            continue
        if (
            (place < _LEADING and not any(map(is_number, column.sample)))
            or group_rank(column.name)
            or id_rank(column.name)
        ):
            columns[place] = column.with_cells(
                accumulate(column.cells(), lambda above, cell: above if cell in _DITTOS else cell)
            )
            inquiry.note(
                f"In {quoted(column.title)}, each ditto mark was read as the label above it.",
                about=Topic.FILE,
            )
    return replace(table, columns=tuple(columns))


def _has_gaps(column: RawColumn) -> bool:
    start = column.joined[:4000]
    return not start.startswith(BETWEEN) and 2 * BETWEEN in start


def _is_named_once(
    column: RawColumn, place: int, used: Sequence[RawColumn], inquiry: Inquiry
) -> bool:
    name = column.name
    is_group = group_rank(name) or _is_given(column, inquiry[GROUP_COLUMN])
    is_id = id_rank(name) or _is_given(column, inquiry[ID_COLUMN])
    is_when = time_rank_unless_age(name) or _is_given(column, inquiry[TIME_COLUMN])
    has_role = is_group or is_id or is_when
    if not has_role and (is_time(name) or REMARK_WORDS & set(words(name))):
        return False
    cells = column.first(_LOOKED_AT)
    while cells and cells[-1] and set(words(cells[-1])) & (SUMMARY_WORDS | SPREAD_WORDS):
        cells.pop()
    runs, labels, lengths = _runs(cells)
    if len(runs) < 2 or len(runs) > 0.67 * len(cells) or any(map(is_missing, labels)):
        return False
    if any(
        a == b and length == 1 for (a, b), length in zip(pairwise(labels), lengths, strict=False)
    ):
        return False  # it is repeated on every row, so an empty cell means something else
    if not has_role:  # a measurement with missing values must never pass for labels
        if place >= _LEADING and (len(set(lengths)) > 1 or lengths[0] < 3):
            return False  # remarks stand there too, but not at even steps
        are_ids = place == 0 and all(map(str.isdigit, labels))
        is_corner = place == 0 and not are_ids and any(other.name for other in used)
        if not (name or is_corner) or sorted(lengths)[len(lengths) // 4] < 2:
            return False
        if not are_ids and not all(any(map(str.isalpha, t)) and not is_number(t) for t in labels):
            return False
    others = [c.first(len(cells)) for c in used[:12] if c is not column]
    if any(_starts_again(other, runs) for other in others):
        return True
    if is_id:
        return _rises_within(used, runs)
    is_regular = len(set(lengths)) == 1 and len(set(labels)) > 1
    is_once = len(set(labels)) == len(labels)
    if is_when:
        # As where a day is merged over its subjects; a missing value in a time column is not.
        return min(lengths) > 1 and (is_once or is_regular)
    if is_group:
        return is_once or (is_regular and lengths[0] > 2)
    return is_once and min(lengths) > 1 and not any(map(is_number, labels))


def _starts_again(cells: Sequence[str], runs: Sequence[slice]) -> bool:
    """As the times do for each subject: 0 2 4, 0 2 4."""
    if not all(cells) or not _differ_within(cells, runs):
        return False
    firsts = {cells[run.start] for run in runs}
    longest = max(run.stop - run.start for run in runs)
    return len(firsts) <= max(1, len(runs) / 3) and len(set(cells)) <= 1.5 * longest


def _rises_within(used: Sequence[RawColumn], runs: Sequence[slice]) -> bool:
    """Subjects' own times, under a name that says so."""
    if sum(is_time(column.name) for column in used) > 1:
        return False
    return any(_differ_within(c.first(runs[-1].stop), runs) for c in used if time_rank(c.name))


def _differ_within(cells: Sequence[str], runs: Sequence[slice]) -> bool:
    return all(len(set(cells[run])) == run.stop - run.start for run in runs)
