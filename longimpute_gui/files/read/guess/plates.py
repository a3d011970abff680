"""A plate that was read several times, each time as a grid with lettered rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from string import ascii_uppercase

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.cells import Page
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.evidence import time_evidence
from longimpute_gui.files.read.guess.times import times_answer, times_question
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_time, time_label
from longimpute_gui.files.read.meanings.words import id_rank, time_rank, unit_in
from longimpute_gui.files.read.notes import Notes
from longimpute_gui.files.read.plan import Block, Grid
from longimpute_gui.files.read.questions import Answer
from longimpute_gui.files.read.read_options import LAYOUT, RANGE
from longimpute_gui.files.read.table import BETWEEN

_SHAPES = {(4, 6), (6, 8), (6, 10), (8, 12), (16, 24)}  # 6 × 10 are the inner wells of 96
_ABOVE = 5  # rows in which a grid's time is looked for
_MOST_ROWS = 100_000
_NAMES = "Well", "Time", "value"


def plates_of(page: Page, settings: Settings) -> list[Found]:
    """A table for each plate or wavelength. None unless the sheet is mostly such grids."""
    if settings[RANGE] or settings[LAYOUT] in ("wide", "turned") or len(page.grid) > _MOST_ROWS:
        return []
    found = sorted(_grids(page), key=lambda pair: (pair[0].row, pair[0].column))
    wells = sum(grid.height * grid.width for grid, _ in found)
    if not found or 4 * wells < sum(column.filled().sum() for column in page.grid.used):
        return []
    places = [[*captions, page.name] for _, captions in found]
    times = max(zip(*places, strict=True), key=lambda own: _evidence(own, len(found)))
    question = None
    if _evidence(times, len(found)) < 1.5:
        if len(found) < 2 or found[0][0].height < 6:
            return []
        times = tuple(str(number) for number in range(1, len(found) + 1))
        question = times_question(
            f"There are {len(found)} grids in the shape of a plate, but no times above them.",
            times_answer(map(float, times), "They are its readings 1, 2, 3… in this order"),
            Answer("Each row is a subject, with the times across", {LAYOUT: "wide"}),
        )
    series: dict[tuple[str, int], list[Grid]] = {}
    seen: Counter[str] = Counter()
    for (grid, _), time in zip(found, times, strict=True):
        seen[time] += 1
        plate = label.variable if (label := time_label(time)) else ""
        series.setdefault((plate, seen[time]), []).append(replace(grid, time=time))
    notes = Notes()
    notes.note("Each grid was read as a plate at one time, and each well as a subject.")
    return [
        Found(
            _block(page, grids, plate),
            [_NAMES],
            [],
            (grids[0].column + 2,),
            sum(grid.height * grid.width for grid in grids),
            0.0,
            False,
            frozenset({"A1", "B1", "C1", "D1"}),  # so no other plate of the sheet is stacked on it
            notes,
            None if settings[TIMES] else question,
        )
        for (plate, _), grids in series.items()
    ]


def _block(page: Page, grids: Sequence[Grid], caption: str) -> Block:
    first, last = grids[0], grids[-1]
    columns = tuple(range(first.column, first.column + len(_NAMES)))
    rows = tuple(grid.row for grid in grids)
    bottom = last.row + last.height
    return Block(
        page.name, first.row + 1, bottom, columns, _NAMES, rows, caption, grids=tuple(grids)
    )


def _grids(page: Page) -> Iterator[tuple[Grid, list[str]]]:
    """Each with its corner, and what the rows above it say. Grids of text are maps."""
    table = page.grid
    for column in table.columns:
        if BETWEEN.join("BCD") not in column.joined[:10_000]:
            continue
        letters = column.cells()
        beside = [c.cells() for c in table.columns[column.position + 1 : column.position + 26]]
        end = 0
        starts = enumerate(zip(letters[1:], beside[0] if beside else (), strict=False), 1)
        for top in (n for n, start in starts if start in (("A", "1"), ("B", "2"))):
            first = ascii_uppercase.index(letters[top])
            height = _run(letters[top : top + 17], ascii_uppercase[first:])
            width = _run([own[top - 1] for own in beside], list(map(str, range(first + 1, 26))))
            if (height, width) not in _SHAPES or id_rank(letters[top - 1]) or top < end:
                continue
            wells = [cell for own in beside[:width] for cell in own[top : top + height] if cell]
            if 2 * sum(map(is_number, wells)) > len(wells):
                above = range(top - 2, max(end, top - 1 - _ABOVE) - 1, -1)
                texts = [_caption([letters[n], *(own[n] for own in beside[:width])]) for n in above]
                grid = Grid(int(table.numbers[top - 1]), column.position, height, width, "")
                yield grid, [letters[top - 1], *texts, *[""] * (_ABOVE - len(texts))]
            end = top + height


def _run(cells: Sequence[str], wanted: Sequence[str]) -> int:
    return len(list(takewhile(bool, map(str.__eq__, cells, wanted))))


def _caption(cells: Sequence[str]) -> str:
    """Such as "600 seconds" from "Time [s]" and 600, and the date alone from "Date:" and a date."""
    name, *rest = [cell for cell in cells if cell] or [""]
    if rest and time_rank(name) and is_time(rest[0]):
        return f"{rest[0]} {unit_in(name)}".strip() if is_number(rest[0]) else rest[0]
    return " ".join([name, *rest])


def _evidence(labels: Sequence[str], count: int) -> float:
    return time_evidence(labels) if all(labels) and len(set(labels)) >= min(count, 2) else -3
