"""Blocks of cells on the clipboard, as Excel and LibreOffice write and read them."""

import csv
import html
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLocale, QMimeData

from longimpute_gui.desktop.common.mime import empty_mime_data
from longimpute_gui.desktop.grid.excel_values import with_full_values
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, State
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, columns_of, rows_of
from longimpute_gui.engine.sheet.editing.entries import TextRows, texts_of
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.render.html import AS_TEXT

# Our own copy tells measured cells from the rest: a byte for each cell's state, row by row.
_STATES = "application/x-longimpute-states"
_LABEL, _HEADER = 100, 101  # in place of a state
_MOST_HTML_CELLS = 50_000
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"(?=[\t\n\r]|\Z)')
_PLAIN = re.compile(r"[^\t\n\r]*")
# What stands between two ditto marks or stray quotes, and is no cell's text.
_BETWEEN_CELLS = re.compile(r"(?s)\A *[\n\r](.*[\n\r])? *\Z|\A *\t|\t *\Z|\A(?=.*\t)(?=.*[\n\r])")


@dataclass(frozen=True)
class Pasted:
    table: TextRows
    ours: bool = False
    headed: bool = False  # known only of our own copies
    filled: int = 0  # values that were filled, not measured, and so arrive as missing values
    not_to_fill: Sequence[tuple[int, int]] = ()
    left_out: Sequence[tuple[int, int]] = ()

    @property
    def has_marks(self) -> bool:
        return bool(self.not_to_fill or self.left_out)

    @property
    def text(self) -> str:
        return _joined(self.table)


def copied(sheet: Sheet, blocks: Sequence[Rectangle], headers: bool = False) -> QMimeData:
    """The blocks as clipboard data, in full precision and with the locale's decimal mark."""
    rows, indexes = rows_of(sheet, blocks), columns_of(sheet, blocks)
    if not indexes or not (len(rows) or headers):
        raise DataProblem(
            "The selected cells lie outside the sheet.", "Select some that are in it."
        )
    shapes = [block.within(sheet) for block in blocks if block.within(sheet).size]
    if len({block.rows for block in shapes}) > 1 and len({block.columns for block in shapes}) > 1:
        raise DataProblem(
            "These blocks cannot be copied together, as they make no rectangle.",
            "Select one block, or several in the same rows or the same columns.",
        )
    comma = QLocale().decimalPoint() == ","
    states = np.full((len(rows), len(indexes)), _LABEL, dtype=np.uint8)
    columns = []
    for place, index in enumerate(indexes):
        column = sheet.columns[index]
        texts = texts_of(column, rows, words=sheet.variable_at(index).words)
        if isinstance(column, NumberColumn):
            states[:, place] = column.states[rows]
            if comma:
                numeric = ~np.isnan(column.numbers[rows])
                texts = [
                    t.replace(".", ",") if n else t for t, n in zip(texts, numeric, strict=True)
                ]
        columns.append([column.name, *texts] if headers else texts)
    if headers:
        states = np.insert(states, 0, _HEADER, axis=0)
    table = list(zip(*columns, strict=True))
    data = empty_mime_data()
    data.setText(_joined(table))
    data.setData(_STATES, states.tobytes())
    if states.size <= _MOST_HTML_CELLS:
        data.setHtml(_html(table, np.isin(states, (_LABEL, _HEADER, State.UNREADABLE)).tolist()))
    return data


def pasted(data: QMimeData) -> Pasted:
    states = np.frombuffer(data.data(_STATES).data(), dtype=np.uint8)
    table = split_cells(data.text(), ours=states.size > 0)
    for kind in data.formats():
        if table and "XML Spreadsheet" in kind:  # which Qt wraps in a name of its own
            table = with_full_values(table, bytes(data.data(kind).data()), QLocale().decimalPoint())
    if not table or states.size != len(table) * len(table[0]):
        return Pasted(table)
    states = states.reshape(len(table), -1)
    filled = np.argwhere(states == State.FILLED).tolist()
    for row, column in filled:
        table[row][column] = ""
    marked = (
        [(row, column) for row, column in np.argwhere(states == state).tolist()]
        for state in (State.NOT_TO_FILL, State.LEFT_OUT)
    )
    return Pasted(table, True, bool(states[0, 0] == _HEADER), len(filled), *marked)


def split_cells(text: str, ours: bool = False) -> list[list[str]]:
    """Tab-separated text as rows of cells. Quotes count only if they enclose a whole cell.

    Excel copies a ditto mark (") bare, so in others' text two of them may only seem to do so.
    """
    text = text.removeprefix("\ufeff").replace("\0", "")
    if '"' not in text:
        lines = re.split(r"\r\n|\n|\r", text)
        if not lines[-1]:
            lines.pop()
        return [line.split("\t") for line in lines]
    rows: list[list[str]] = [[]]
    at = 0
    while at < len(text) or rows[-1]:
        cell = _QUOTED.match(text, at)
        if cell and (ours or not _BETWEEN_CELLS.search(cell[1])):
            rows[-1].append(cell[1].replace('""', '"'))
        elif cell := _PLAIN.match(text, at):
            rows[-1].append(cell[0])
        assert cell is not None
        at = cell.end() + (2 if text.startswith("\r\n", cell.end()) else 1)
        if not text.startswith("\t", cell.end()):
            rows.append([])
    return rows[:-1]


def _joined(table: TextRows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, "excel-tab", lineterminator="\n")
    writer.writerows(row if len(row) > 1 or any(row) else () for row in table)
    return text.getvalue()


def _html(table: TextRows, is_text: Sequence[Sequence[bool]]) -> str:
    """The cells as HTML, which can tell a spreadsheet that 007 and =1+1 are text."""
    rows = (
        "".join(
            f"<td{AS_TEXT if literal else ''}>{html.escape(cell)}</td>"
            for cell, literal in zip(row, literals, strict=True)
        )
        for row, literals in zip(table, is_text, strict=True)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<html><head><meta charset="utf-8"></head><body><table>{body}</table></body></html>'
