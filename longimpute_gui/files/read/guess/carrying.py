"""The columns in which a label that stands on the first of its rows holds for the rows below."""

from collections.abc import Sequence
from itertools import pairwise

from longimpute_gui.engine.common.options import NONE, Option, Settings
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.files.read.apply.gathering import DITTOS
from longimpute_gui.files.read.meanings.numbers import is_number, is_text
from longimpute_gui.files.read.meanings.time_labels import is_time
from longimpute_gui.files.read.meanings.words import (
    REMARK_WORDS,
    group_rank,
    id_rank,
    is_place,
    names_summary,
    role_rank,
    time_rank,
    time_rank_unless_age,
    words,
)
from longimpute_gui.files.read.read_options import GROUP_COLUMN, ID_COLUMN, TIME_COLUMN
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_LOOKED_AT = 5000  # rows
_LEADING = 3  # columns that may hold labels under any name


def carried_columns(table: RawTable, settings: Settings) -> list[RawColumn]:
    """A measurement with missing values must never pass for labels."""
    used = table.used
    chosen = []
    for place, column in enumerate(used):
        start = column.joined[:4000]
        if not DITTOS.isdisjoint(column.sample) and not is_time(column.name):
            is_label = place < _LEADING and not any(map(is_number, column.sample))
            if is_label or group_rank(column.name) or id_rank(column.name):
                chosen.append(column)
        elif not start.startswith(BETWEEN) and 2 * BETWEEN in start:
            is_remark = settings[GROUP_COLUMN] == NONE and may_be_remarks(column, used[0])
            if not is_remark and _is_named_once(column, place, used, settings):
                chosen.append(column)
    return chosen


def may_be_remarks(column: RawColumn, first: RawColumn) -> bool:
    """It has no role, and its labels stand once each, at uneven steps, past the first column."""
    _, labels, lengths = _runs(column.first(_LOOKED_AT))
    is_uneven = len(set(lengths)) > 1 and len(set(labels)) == len(labels)
    return is_uneven and column.position != first.position and not role_rank(column.name)


def _runs(cells: Sequence[str]) -> tuple[list[slice], list[str], list[int]]:
    """The rows that each label would hold for, its text, and the number of those rows."""
    starts = [row for row, cell in enumerate(cells) if cell]
    runs = [slice(*ends) for ends in pairwise([*starts, len(cells)])]
    return runs, [cells[row] for row in starts], [run.stop - run.start for run in runs]


def _is_named_once(
    column: RawColumn, place: int, used: Sequence[RawColumn], settings: Settings
) -> bool:
    def is_given(option: Option[str | None]) -> bool:
        own = {column.name, str(column.position + 1), f"#{column.position + 1}"} - {""}
        return not own.isdisjoint((settings[option] or "").split(","))

    name = column.name
    is_group = group_rank(name) or is_given(GROUP_COLUMN)
    is_id = id_rank(name) or is_given(ID_COLUMN)
    is_when = time_rank_unless_age(name) or is_given(TIME_COLUMN)
    has_role = is_group or is_id or is_when or is_place(name)
    if not has_role and (is_time(name) or REMARK_WORDS & set(words(name))):
        return False
    cells = column.first(_LOOKED_AT)
    while cells and names_summary(cells[-1]):
        cells.pop()
    runs, labels, lengths = _runs(cells)
    if not runs or len(runs) > 0.67 * len(cells) or any(map(is_missing, labels)):
        return False
    if len(runs) == 1:
        return bool(is_group) or (place == 0 and is_text(labels[0]) and len(cells) > 2)
    if any(a == b and n == 1 for (a, b), n in zip(pairwise(labels), lengths, strict=False)):
        return False  # it is repeated on every row, so an empty cell means something else
    if not has_role:
        if place >= _LEADING and (len(set(lengths)) > 1 or lengths[0] < 3):
            return False  # remarks stand there too, but not at even steps
        are_ids = place == 0 and all(map(str.isdigit, labels))
        is_corner = place == 0 and not are_ids and any(other.name for other in used)
        are_words = all(any(map(str.isalpha, t)) and not is_number(t) for t in labels)
        if not (name or is_corner) or sorted(lengths)[len(lengths) // 4] < 2:
            return False
        if not (are_ids or are_words):
            return False
    others = [other for other in used[:12] if other is not column]
    differing = [c for c in others if _differ_within(c.first(len(cells)), runs)]
    if any(_starts_again(other.first(len(cells)), runs) for other in differing):
        return True
    if is_id and not is_place(name):  # subjects' own times, under a name that says so
        is_wide = sum(is_time(other.name) for other in used) > 1
        return not is_wide and any(time_rank(other.name) for other in differing)
    is_regular = len(set(lengths)) == 1 and len(set(labels)) > 1
    is_once = len(set(labels)) == len(labels)
    if is_when:  # as where a day is merged over its subjects
        return min(lengths) > 1 and (is_once or is_regular)
    if has_role:
        return is_once or (is_regular and lengths[0] > 2)
    return is_once and min(lengths) > 1 and not any(map(is_number, labels))


def _starts_again(cells: Sequence[str], runs: Sequence[slice]) -> bool:
    """As the times do for each subject: 0 2 4, 0 2 4."""
    firsts = {cells[run.start] for run in runs}
    longest = max(run.stop - run.start for run in runs)
    return all(cells) and len(firsts) <= max(1, len(runs) / 3) and len(set(cells)) <= 1.5 * longest


def _differ_within(cells: Sequence[str], runs: Sequence[slice]) -> bool:
    return all(len(set(cells[run])) == run.stop - run.start for run in runs)
