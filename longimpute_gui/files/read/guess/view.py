"""The rows of a sheet that are looked at to find its tables, and those that stand side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.cells import WAS_FILLED, answer_of, is_missing, limit_side
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.files.read.cells import CellRange, Page
from longimpute_gui.files.read.meanings.numbers import is_number, rough_numbers
from longimpute_gui.files.read.meanings.time_labels import is_evident_time
from longimpute_gui.files.read.meanings.words import (
    FIGURE,
    id_rank,
    names_an_arm,
    names_summary,
    time_rank,
)
from longimpute_gui.files.read.read_options import HIDDEN, RANGE, SKIP_ROWS

_WHOLE_CELLS = 40_000  # a larger sheet is seen at its ends, and around its empty rows
_GAP_CELLS = 2_000_000  # the most that are seen around those
_AROUND = np.arange(-6, 14)
_TOP = 4  # rows in which a header is looked for


@dataclass(frozen=True, eq=False)
class View:
    """No row is empty. Its arrays are rows × columns."""

    numbers: Ints  # of the rows, in the file
    empties: Ints  # how many empty rows lie above each
    widths: Ints
    positions: Ints  # of the columns
    cells: Texts
    values: Floats  # NaN where there is no number
    is_value: Mask  # a number or, where numbers are few, a word such as yes
    is_text: Mask  # and not a missing value

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def filled(self) -> Mask:
        return np.asarray(self.cells != "", dtype=bool)

    def part(self, rows: Sequence[int] | Ints, columns: slice = slice(None)) -> "View":
        """These cells, without the rows that are empty there."""
        rows = np.asarray(rows, dtype=np.intp)
        is_kept = self.filled[rows, columns].any(axis=1)
        empties = (self.empties[rows] + np.cumsum(~is_kept))[is_kept]
        rows = rows[is_kept]
        every: list[Any] = [self.cells, self.values, self.is_value, self.is_text]
        arrays = (array[rows, columns] for array in every)
        positions = self.positions[columns]
        return View(self.numbers[rows], empties, self.widths[rows], positions, *arrays)

    def is_apart(self, row: int) -> bool:
        """Whether an empty row lies just above it."""
        return row > 0 and bool(self.empties[row] > self.empties[row - 1])

    def texts(self, row: int) -> list[str]:
        return [cell for cell in self.cells[row].tolist() if cell]

    def numeric(self, rows: Sequence[int] | Ints) -> Mask:
        """The columns in which these rows have more values than text."""
        more: Mask = self.is_value[rows].sum(axis=0) > self.is_text[rows].sum(axis=0)
        return more


def view_of(page: Page, settings: Settings) -> View:
    grid = page.grid
    wanted = page.wanted_rows(settings) & (grid.numbers > (settings[SKIP_ROWS] or 0))
    columns = list(grid.columns)
    if settings[HIDDEN] == "skip":
        columns = [c for c in columns if c.position not in page.source.hidden_columns]
    if (given := settings[RANGE]) is not None:
        area = CellRange.of(given)
        wanted &= (area.rows.start <= grid.numbers) & (grid.numbers < area.rows.stop)
        columns = [column for column in columns if column.position in area.columns]
    empties = grid.numbers - np.arange(len(grid))
    rows = _looked_at(np.flatnonzero(wanted), empties, len(columns))
    cells = np.empty((len(rows), len(columns)), dtype=object)
    for place, column in enumerate(columns):
        cells[:, place] = column.at(rows)
    codes, firsts = factorize(cells.ravel())
    distinct = cells.ravel()[firsts].tolist()
    values = rough_numbers(distinct)
    is_value = ~np.isnan(values)
    is_text = np.zeros(len(distinct), dtype=bool)
    is_answer = is_text.copy()
    for index in np.flatnonzero(~is_value).tolist():
        text = distinct[index]
        is_value[index] = text.startswith(WAS_FILLED) or is_number(text) or bool(limit_side(text))
        is_text[index] = not is_value[index] and not is_missing(text)
        is_answer[index] = answer_of(text) is not None
    if is_answer[codes].sum() > is_value[codes].sum() / 2:
        is_value |= is_answer
        is_text &= ~is_answer
    kinds: list[Any] = [each[codes].reshape(cells.shape) for each in (values, is_value, is_text)]
    positions = np.array([column.position for column in columns], dtype=np.intp)
    whole = View(grid.numbers[rows], empties[rows], grid.widths[rows], positions, cells, *kinds)
    return whole.part(np.arange(len(rows)))


def _looked_at(rows: Ints, empties: Ints, width: int) -> Ints:
    most = max(_WHOLE_CELLS // max(width, 20), 60)
    if len(rows) <= most:
        return rows
    top = np.arange(min(most, 300))
    gaps = np.flatnonzero(np.diff(empties[rows]))
    gaps = gaps[gaps + _AROUND[-1] >= len(top)]
    # A table that is missed would be read as more rows of the one above.
    near = _AROUND if len(gaps) * len(_AROUND) <= 2 * most else _AROUND[4:-7]
    around = (gaps[: min(_GAP_CELLS // width, 4000) // len(near), None] + near).ravel()
    places = np.concatenate([top, around, len(rows) - np.arange(1, 41 if width < 1000 else 9)])
    return np.take(rows, np.unique(places.clip(0, len(rows) - 1)))


def side_by_side(view: View) -> list[slice]:
    """The columns of each table. An empty column may also be a mere spacer within one."""
    counts = view.filled.sum(axis=1)
    used = view.filled[counts > min(1, counts.max() - 1)].any(axis=0)  # a title may stand anywhere
    runs = [list(run) for is_used, run in groupby(range(len(used)), used.__getitem__) if is_used]
    starts = [runs[0][0]]
    for run in runs:
        left = slice(starts[-1], run[0])
        if run[0] > starts[-1] and _are_two(view, left, slice(run[0], run[-1] + 1)):
            starts.append(run[0])
        starts += _seams(view, starts[-1], run)
    for start, end in pairwise([*starts, len(used)]):
        starts = sorted([*starts, *_arms(view, list(range(start, end)))])
    return [slice(*ends) for ends in pairwise([0, *starts[1:], len(used)])]


def _records(view: View, columns: slice) -> Mask:
    return np.asarray(view.is_value[:, columns].any(axis=1))


def _overlap(first: Mask, second: Mask) -> float:
    return float((first & second).sum() / max((first | second).sum(), 1))


def _top(view: View, columns: slice) -> list[str]:
    rows = np.flatnonzero(view.filled[:, columns].any(axis=1))[:_TOP]
    return list(view.cells[rows, columns][view.is_text[rows, columns]])


def _are_two(view: View, left: slice, right: slice) -> bool:
    ours, theirs = (_records(view, side) for side in (left, right))
    filled = [view.filled[:, side].any(axis=1) for side in (left, right)]
    if not ours.any() or not theirs.any():  # labels or notes, if they keep to the table's rows
        own, other = filled if theirs.any() else filled[::-1]
        return bool((own & ~other).sum() > 1)
    corners = [_top(view, slice(side.start, side.start + 1)) for side in (left, right)]
    firsts = [view.cells[theirs, side.start] for side in (left, right)]
    is_named = any(id_rank(name) or time_rank(name) > 2 for name in corners[1])
    counts_up = list(firsts[1][:4]) == ["1", "2", "3", "4"]
    is_text = view.is_text[theirs, right.start].mean() > 0.6
    has_labels = is_named or counts_up or is_text
    if any(map(FIGURE.match, corners[1])) and right.stop - right.start > 1:
        return True
    if _is_echo(*firsts) or (is_named and set(corners[0]) & set(corners[1])):
        return bool(right.stop - right.start > 1)
    if _overlap(ours, theirs) > 0.9:
        are_timed = all(any(map(is_evident_time, _top(view, side))) for side in (left, right))
        are_timed |= any(time_rank(name) > 3 for name in corners[1]) and is_text
        return bool(has_labels and are_timed and right.stop - right.start > 2)
    if has_labels or (theirs & ~filled[0]).sum() > 1:
        return True
    texts = view.cells[:, right][view.is_text[:, right]]
    return theirs.sum() < 0.7 * ours.sum() and any(map(names_summary, texts[:50]))


def _seams(view: View, start: int, run: list[int]) -> list[int]:
    """Where a table begins with no gap: under the same corner, or with rows of its own."""
    corner = [name for name in _top(view, slice(start, start + 1)) if time_rank(name) > 3]
    records = view.is_value.any(axis=1)
    is_label = view.is_text[records].sum(axis=0) > view.is_value[records].sum(axis=0)
    seams = []
    for at in (at for at in run[:-1] if at > start + 1):
        left, right = slice(start, at), slice(at, run[-1] + 1)
        if (corner and corner[-1] in _top(view, slice(at, at + 1))) or _is_again(view, start, at):
            seams.append(start := at)
        elif is_label[at] and not is_label[at - 1] and not is_label[at + 1 : at + 3].any():
            ours, theirs = (_records(view, side) for side in (left, right))
            if view.is_value[records, left].any(axis=0).sum() < 2 and theirs[ours].all():
                continue  # one column of numbers on the same rows labels them
            short = left if ours.sum() < theirs.sum() else right
            texts = view.cells[:, short][view.is_text[:, short]]
            is_unnamed = not view.filled[view.filled[:, at - 1].argmax(), at]
            # What stands above a header that spans both says nothing.
            top = int(view.is_text[:, start : right.stop].all(axis=1).argmax())
            ours, theirs = ours[top:], theirs[top:]
            is_summary = sum(map(names_summary, texts[:50])) > 1
            if _overlap(ours, theirs) < 0.85 and (is_summary or is_unnamed) and at + 2 <= run[-1]:
                seams.append(start := at)
    return seams


def _is_again(view: View, start: int, at: int) -> bool:
    """The same subjects, and the same header after them, as in a block for each date."""
    if not (view.cells[_TOP:, start] == view.cells[_TOP:, at]).any():
        return False
    first, again = (_top(view, slice(place + 1, place + 2))[-1:] for place in (start, at))
    return bool(first) and first == again and _is_echo(*view.cells[_TOP:, [start, at]].T)


def _is_echo(first: Texts, again: Texts) -> bool:
    return len(set(again)) > 2 and bool(np.mean((first == again)[again != ""]) > 0.8)


def _arms(view: View, run: list[int]) -> list[int]:
    """Where the times start again under the name of another arm, and no IDs join the rows."""
    rows = np.flatnonzero(view.filled[:, run].any(axis=1))
    for names, times in pairwise(rows[:_TOP]):
        starts = [at for at in run if view.is_text[names, at] and view.is_value[times, at]]
        is_again = len(starts) > 1 and len(set(view.cells[times, starts])) == 1
        if is_again and any(map(names_an_arm, view.cells[names, starts])):
            has_ids = view.filled[rows[rows > times][:3], run[0] : starts[0]].any()
            return [] if has_ids or min(np.diff(starts)) < 3 else starts[1:]
    return []
