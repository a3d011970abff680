"""Questions about a paste, above all whether its first row is headers or a subject."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from longimpute_gui.desktop.grid.clipboard import Pasted
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Cancelled
from longimpute_gui.engine.sheet.cells import answer_of, limit_side, read_cell
from longimpute_gui.engine.sheet.columns import Column, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import TextRows
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_scale import header_times
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import HEADER

T = TypeVar("T")
Ask = Callable[[Ambiguity], Answer | None]  # None cancels


def asking(read: Callable[[Settings], T], known: Mapping[str, object], ask: Ask) -> T:
    settings = Settings(known)
    while True:
        try:
            return read(settings)
        except Ambiguity as ambiguity:
            settings = _answer(ambiguity, ask).added_to(settings)


def _answer(ambiguity: Ambiguity, ask: Ask) -> Answer:
    if (answer := ask(ambiguity)) is None:
        raise Cancelled
    return answer


def is_word(cell: str) -> bool:
    return read_cell(cell)[1] is State.UNREADABLE and not is_number(cell)


def starts_with_headers(source: Pasted, columns: Sequence[Column], top: int, ask: Ask) -> bool:
    """Whether the first row is headers. The block is pasted on `columns`, from row `top` down."""
    if source.ours or len(source.table) < 2:
        return False
    cells = [(cell.strip(), column) for cell, column in zip(source.table[0], columns, strict=False)]
    over_numbers = [cell for cell, column in cells if column.role.numeric]
    if top == 0 and _are_names(over_numbers):
        return True
    named = [
        column
        for place, (cell, column) in enumerate(cells)
        if is_word(cell) and _names(cell, column) and not _is_label(source.table, place, column)
    ]
    if not named:
        return False
    all_named = all(_names(cell, column) for cell, column in cells if cell)
    # A group may well be called "Treatment" under that name; no subject is called "ID".
    is_sure = any(c.role is Role.ID or c.role.numeric or _names("group", c) for c in named)
    if all_named and (is_sure or len(over_numbers) > 1):
        return True
    if top > 0:
        return False
    if is_sure:
        return True
    if not _may_be_headers(cells):
        return False
    shown = quoted(" ".join(cell for cell, _ in cells))
    answers = [
        Answer("It is the first subject", {HEADER: "no"}),
        Answer("It holds headers", {HEADER: "yes"}),
    ]
    doubt = Ambiguity(f"The first row, {shown}, could be a subject or headers.", answers)
    return _answer(doubt, ask).values[HEADER] == "yes"


def _names(cell: str, column: Column) -> bool:
    return cell.casefold() == column.name.casefold()


def _is_label(table: TextRows, place: int, column: Column) -> bool:
    """Whether other subjects have the first row's cell too, in the block or in the sheet."""
    if not isinstance(column, TextColumn):
        return False
    below = {row[place].strip() for row in table[1:] if len(row) > place and row != table[0]}
    if len(table[0]) == 1:  # rows of one cell are all alike, without being repeated headers
        below = {row[0].strip() for row in table[1:]}
    return table[0][place].strip() in below.union(column.texts.tolist())


def _are_names(cells: Sequence[str]) -> bool:
    """Whether the cells are distinct words. "ND", "yes" and a repeated "dead" are data."""
    if all(limit_side(cell) or answer_of(cell) is not None for cell in cells):
        return False
    if not cells or not all(is_word(cell) and cell[0].isalpha() for cell in cells):
        return False
    return len(set(cells)) == len(cells) and (len(cells) > 1 or bool(header_times(cells)))


def _may_be_headers(cells: Sequence[tuple[str, Column]]) -> bool:
    """Whether the row has no ID such as "m1", and its numbers rise as times would."""
    if any(column.role is Role.ID and any(map(str.isdigit, cell)) for cell, column in cells):
        return False
    numbers = [read_cell(c)[0] for c, column in cells if column.role.numeric and not is_word(c)]
    return all(a < b for a, b in pairwise(numbers))
