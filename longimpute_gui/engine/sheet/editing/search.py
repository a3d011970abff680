"""Getting around the sheet, and find and replace."""

import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.sheet.cells import answer_of, read_cell, split_limit
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, cells_of, columns_from
from longimpute_gui.engine.sheet.editing.entries import texts_of, with_changes, written
from longimpute_gui.engine.sheet.sheet import Sheet

Place = tuple[int, int]  # row and column


def has_content(column: Column, rows: Ints | slice = slice(None)) -> Mask:
    if isinstance(column, TextColumn):
        return column.texts[rows].astype(bool)
    states = column.states[rows]
    held: Mask = (states != State.MISSING.value) & (states != State.NOT_TO_FILL.value)
    return held


def jump(sheet: Sheet, place: Place, down: int, right: int) -> Place:
    """Where Ctrl and an arrow lead: the end of this run of values, or the start of the next."""
    row, column = place
    if down:
        inside = column < len(sheet.columns)
        line = has_content(sheet.columns[column]) if inside else np.zeros(sheet.row_count, bool)
        return _jump_along(line, row, down), column
    shown = columns_from(sheet, 0, max(column + 1, len(sheet.columns)))
    cells = (sheet.columns[index] for index in shown if index < len(sheet.columns))
    line = np.array([has_content(c, slice(row, row + 1)).any() for c in cells], bool)
    return row, shown[_jump_along(line, bisect_left(shown, column), right)]


def _jump_along(line: Mask, start: int, step: int) -> int:
    ahead = np.arange(start + 1, len(line)) if step > 0 else np.arange(min(start, len(line)))[::-1]
    if not len(ahead):
        return start
    if start < len(line) and line[start] and line[ahead[0]]:
        stops = np.flatnonzero(~line[ahead]) - 1
    else:
        stops = np.flatnonzero(line[ahead])
    return int(ahead[stops[0] if len(stops) else -1])


def next_place(
    sheet: Sheet, wanted: Callable[[int], Mask], after: Place, backwards: bool = False
) -> Place | None:
    """The next wanted cell, row by row and round again. `wanted` marks the cells of a column."""
    width = len(sheet.columns)
    shown = sorted(set(range(width)) - sheet.hidden())
    found = [np.flatnonzero(wanted(index)) * width + index for index in shown]
    if not any(map(len, found)):
        return None
    places = np.concatenate(found)
    start = after[0] * width + min(after[1], width - 0.5)
    beyond = places[places < start if backwards else places > start]
    places = beyond if len(beyond) else places
    return divmod(int(places.max() if backwards else places.min()), width)


@dataclass(frozen=True)
class Query:
    """What to find. A number matches only whole, so replacing 2 changes neither 32.5 nor 121."""

    text: str
    whole_cell: bool = False
    match_case: bool = False

    @property
    def is_number(self) -> bool:
        return read_cell(self.text)[1] is State.OBSERVED

    @property
    def pattern(self) -> re.Pattern[str]:
        text = re.escape(self.text)
        if self.is_number:
            text = rf"(?<!\d)(?<!\d[.,]){text}(?![.,]?\d)"
        return re.compile(
            rf"\A{text}\Z" if self.whole_cell else text, 0 if self.match_case else re.IGNORECASE
        )

    def matches_in(self, sheet: Sheet, index: int) -> Mask:
        return self.matches(sheet.columns[index], sheet.variable_at(index).words)

    def matches(self, column: Column, words: Sequence[str] = ()) -> Mask:
        """`words` are a yes/no outcome's. A bare < or > finds every cell beyond such a limit."""
        found = np.zeros(len(column), dtype=bool)
        if self.text and column.texts is not None:
            hits = set(filter(self.pattern.search, set(column.texts)))
            found = np.fromiter(map(hits.__contains__, column.texts), bool, len(column))
        if isinstance(column, NumberColumn):
            number, state = read_cell(self.text)
            if self.text.casefold() in map(str.casefold, words):
                number, state = answer_of(self.text) or 0, State.OBSERVED
            found |= (column.numbers == number) & (column.states == state)
            side, rest = split_limit(self.text)
            if side is not State.OBSERVED and not rest:
                found |= column.states == side
        return found


def matching_label_columns(sheet: Sheet, blocks: Sequence[Rectangle], query: Query) -> list[int]:
    """The columns of IDs, groups and times that match a query which is meant for the values.

    Turning the code 99 into missing values must not take subject 99's name, nor a dose of 99.
    """
    found = {i: query.matches_in(sheet, i)[rows].any() for i, rows in cells_of(sheet, blocks)}
    in_values = [found[index] for index in sheet.analysed if index in found]
    if not (any(in_values) or (in_values and query.is_number)):
        return []
    roles = (Role.ID, Role.GROUP, Role.TIME)
    return [
        index for index, matches in found.items() if matches and sheet.columns[index].role in roles
    ]


def replace_all(
    sheet: Sheet,
    blocks: Sequence[Rectangle],
    query: Query,
    replacement: str,
    spared: Collection[int] = (),
) -> tuple[Sheet, int]:
    """The new sheet, and the number of cells that matched outside the `spared` columns."""
    changed, count, pattern = {}, 0, query.pattern
    for index, within in cells_of(sheet, blocks):
        if index in spared or sheet.variable_at(index).formula is not None:
            continue
        column = sheet.columns[index]
        rows = within[query.matches_in(sheet, index)[within]]
        texts = [pattern.sub(lambda _: replacement, text) for text in texts_of(column, rows)]
        if isinstance(column, NumberColumn):
            is_sign = not split_limit(query.text)[1]
            whole = column.is_measured[rows] & (not is_sign)
            texts = [replacement if w else text for w, text in zip(whole, texts, strict=True)]
        changed[index] = written(column, rows, texts)
        count += len(rows)
    return with_changes(sheet, changed), count
