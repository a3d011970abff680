"""The filled cells of a workbook that this program wrote, wherever they have been moved since.

Its list of filled values finds a cell by its row's ID and time, and shows if it was typed over.
Where that list is gone, or an ID was changed, the cell's blue, underlined style tells.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import pairwise

from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.files.fill_names import FILLED_HEADERS, added_column
from longimpute_gui.files.read.filled_values import as_filled
from longimpute_gui.files.read.table import FillRecord

Place = tuple[int, int]  # row and column, from 0
_HEADER_ROWS = 50  # titles may have been put above the header


def is_fill_list(header: list[str]) -> bool:
    return FILLED_HEADERS in pairwise(header)


def mark_filled(
    rows: list[list[str]], styled: Collection[Place], listed: list[list[str]], record: FillRecord
) -> None:
    """Marks the filled cells of `rows` in place. `listed` are the rows of the list, if any."""
    limits: dict[str, list[str]] | None = None  # by value, of those that were not found by name
    found: set[Place] = set()
    if listed:
        record.is_listed = True
        labels = listed[0].index(FILLED_HEADERS[1]) - 1
        for _, level, _ in filter(None, map(added_column, listed[0][labels:])):
            record.level = level or record.level
        places = _places(rows, listed[0][:labels], (entry[: labels + 1] for entry in listed[1:]))
        limits = {}
        for entry, place in zip(listed[1:], places, strict=True):
            value, *ends = entry[labels + 1 : labels + 4]
            if place is None:
                limits[_rounded(value)] = ends
                continue
            found.add(place)
            row, column = place
            if _rounded(cell := rows[row][column]) == _rounded(value):
                rows[row][column] = as_filled(cell, *ends)
            elif place in styled:
                record.retyped += not is_missing(cell)
    for row, column in styled:
        if (row, column) in found or row >= len(rows) or column >= len(rows[row]):
            continue
        cell = rows[row][column]
        if limits is None:
            rows[row][column] = as_filled(cell)
        elif (value := _rounded(cell)) in limits:
            rows[row][column] = as_filled(cell, *limits[value])
        elif limits:
            record.retyped += not is_missing(cell)


def _places(
    rows: list[list[str]], labels: list[str], entries: Iterable[list[str]]
) -> list[Place | None]:
    """Each entry is a row's labels and a column's name. None unless it names just one cell."""
    top = next((n for n, row in enumerate(rows[:_HEADER_ROWS]) if set(labels) <= set(row)), None)
    if not labels or top is None:
        return [None for _ in entries]
    columns = _unique([(name,) for name in rows[top]])
    keys = [rows[top].index(label) for label in labels]
    lines = _unique([tuple(_label(row[key]) for key in keys) for row in rows])
    pairs = ((lines.get(tuple(map(_label, e[:-1]))), columns.get((e[-1],))) for e in entries)
    return [None if row is None or column is None else (row, column) for row, column in pairs]


def _unique(keys: list[tuple[str, ...]]) -> dict[tuple[str, ...], int]:
    counts = Counter(keys)
    return {key: place for place, key in enumerate(keys) if counts[key] == 1}


def _label(text: str) -> str:
    return _rounded(text) if len(text) > 15 and "." in text else text


def _rounded(text: str) -> str:
    """A spreadsheet program keeps only 15 digits."""
    try:
        return f"{float(f'{float(text):.15g}'):.11g}"
    except ValueError:
        return text.casefold()
