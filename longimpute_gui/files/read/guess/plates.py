"""A plate that was read several times, each time as a grid with lettered rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from string import ascii_uppercase

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import is_missing, limit_side
from longimpute_gui.files.read.cells import Page
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.plate_captions import names_of, texts_of, times_of
from longimpute_gui.files.read.guess.times import times_answer, times_question
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_time
from longimpute_gui.files.read.meanings.words import role_rank
from longimpute_gui.files.read.notes import Notes
from longimpute_gui.files.read.plan import Block, Grid
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import IGNORE_ROWS, LAYOUT, RANGE
from longimpute_gui.files.read.table import BETWEEN

_PLATES = {(6, 8), (6, 10), (8, 12), (16, 24)}  # 6 × 10 are the inner wells of 96
_LETTERS = list(ascii_uppercase[:16])
_NUMBERS = [str(number) for number in range(1, 25)]
_ABOVE = 5  # rows in which a grid's time is looked for
_MOST_ROWS = 100_000
_NAMES = "Well", "Time", "value"
_ACROSS = Answer("Each row is a subject, with the times across", {LAYOUT: "wide"})


def plates_of(page: Page, settings: Settings) -> list[Found]:
    """A table for each plate or wavelength. None unless the sheet is mostly such grids."""
    if settings[RANGE] or settings[LAYOUT] in ("wide", "turned") or len(page.grid) > _MOST_ROWS:
        return []
    if not (found := sorted(_grids(page), key=lambda pair: (pair[0].row, pair[0].column))):
        return []
    grids, captions = zip(*found, strict=True)
    wells = sum(grid.height * grid.width for grid in grids)
    filled = np.array([column.filled() for column in page.grid.columns])
    if 4 * wells < filled.sum():
        return []
    is_whole = any((grid.height, grid.width) in _PLATES for grid in grids)
    question = None
    if (times := times_of(captions, page.name)) is None:
        if len(grids) < 2 or not is_whole:
            return []
        times = [str(number) for number in range(1, len(grids) + 1)]
        in_order = times_answer(map(float, times), "They are its readings 1, 2, 3… in this order")
        cause = f"There are {len(grids)} grids in the shape of a plate, but no times above them."
        question = None if settings[TIMES] else times_question(cause, in_order, _ACROSS)
    elif settings[LAYOUT] is None and (not is_whole or len(set(times)) == 2):
        of_wells = Answer("Each cell is a well, and each grid a time", {LAYOUT: "long"})
        question = Ambiguity("The grids may be readings of a plate.", [of_wells, _ACROSS])
    question = _stray_rows(page, filled, grids, settings) or question
    plates: dict[str, list[Grid]] = {}
    for grid, time, name in zip(grids, times, names_of(captions, times), strict=True):
        plates.setdefault(name, []).append(replace(grid, time=time))
    return [_found(page, own, name, question) for name, own in plates.items()]


def _stray_rows(
    page: Page, filled: Mask, grids: Sequence[Grid], settings: Settings
) -> Ambiguity | None:
    """A grid whose numbers or letters are damaged must not vanish, nor lose wells.

    `filled` is columns × rows.
    """
    table = page.grid
    is_free = filled & page.wanted_rows(settings)
    is_below_numbers = np.zeros(len(table.columns), dtype=bool)
    widest = max(grid.width for grid in grids[:9])
    for grid in grids:
        top = int(np.searchsorted(table.numbers, grid.row))
        is_free[grid.column : grid.column + grid.width + 1, top : top + grid.height + 1] = False
        is_below_numbers[grid.column + 1 : grid.column + widest + 1] = True
    is_free[~is_below_numbers] = False
    rows = np.flatnonzero(is_free.any(axis=0))
    cells = zip(*(column.at(rows) for column in table.columns), strict=True)
    stray = [
        row
        for row, own in zip(rows.tolist(), cells, strict=True)
        if not set(own).isdisjoint(_LETTERS) and any(map(is_number, compress(own, is_free[:, row])))
    ]
    if not stray:
        return None
    left_out = ",".join([*filter(None, [settings[IGNORE_ROWS]]), *map(str, table.numbers[stray])])
    return Ambiguity(
        f"The wells in {table.name_rows(np.array(stray))} lack their columns' numbers above them.",
        [Answer("Leave those rows out", {IGNORE_ROWS: left_out})],
        "Type 1, 2, 3… above that grid",
    )


def _found(page: Page, grids: Sequence[Grid], name: str, question: Ambiguity | None) -> Found:
    first, last = grids[0], grids[-1]
    columns = tuple(range(first.column, first.column + len(_NAMES)))
    header = tuple(grid.row for grid in grids)
    top, bottom = first.row + 1, last.row + last.height
    block = Block(page.name, top, bottom, columns, _NAMES, header, name, grids=tuple(grids))
    notes = Notes()
    notes.note("Each grid was read as a plate at one time, and each well as a subject.")
    size = sum(grid.height * grid.width for grid in grids)
    wells = frozenset({"A1", "B1", "C1", "D1"})  # so that no other plate is stacked on it unasked
    return Found(block, [_NAMES], [], columns[2:], size, 0.0, False, wells, notes, question)


def _grids(page: Page) -> Iterator[tuple[Grid, list[str]]]:
    """Each with the text in its corner and above it. A corner such as "Week" heads no plate."""
    table = page.grid
    for column in table.columns:
        if not any(BETWEEN.join(run) in column.joined[:10_000] for run in ("ABC", "BCD")):
            continue
        letters = column.cells()
        beside = [c.cells() for c in table.columns[column.position + 1 : column.position + 25]]
        end = 0
        for top, first in enumerate(beside[0][:-1] if beside else (), 1):
            first = first.removesuffix(".0")
            if top <= end or letters[top] not in _LETTERS or first not in _NUMBERS:
                continue
            corner = letters[top - 1]
            height = _rising(letters[top : top + 16], _LETTERS)
            numbers = [own[top - 1].removesuffix(".0") for own in beside]
            width = _rising(numbers, _NUMBERS)
            is_named = corner in _LETTERS or (role_rank(corner) and not is_time(corner))
            if height < 2 or width < 3 or numbers[width - 1] != str(int(first) + width - 1):
                continue
            wells = {cell for own in beside[:width] for cell in own[top : top + height]}
            if not is_named and _are_readings(wells):
                above = range(top - 2, max(end, top - 1 - _ABOVE) - 1, -1)
                rows = ([letters[n], *(own[n] for own in beside[:width])] for n in above)
                texts = [corner, *(text for row in rows for text in texts_of(row))]
                grid = Grid(int(table.numbers[top - 1]), column.position, height, width, "")
                yield grid, list(filter(None, texts))
            end = top + height


def _rising(cells: Sequence[str], order: Sequence[str]) -> int:
    """How many of the first cells come in this order."""
    rest = iter(order)
    return next((count for count, cell in enumerate(cells) if cell not in rest), len(cells))


def _are_readings(cells: set[str]) -> bool:
    """And not the names of a plate's map."""
    known = [is_number(cell) or bool(limit_side(cell)) for cell in cells if not is_missing(cell)]
    return 2 * sum(known) >= len(known)
