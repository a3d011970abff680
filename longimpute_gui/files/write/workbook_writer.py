"""Writing columns as an Excel workbook, with filled cells marked and a sheet about them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import (
    LIMIT_SIGNS,
    Column,
    NumberColumn,
    Role,
    State,
    TextColumn,
    rearranged,
)
from longimpute_gui.engine.sheet.reshaping import concatenated, take_rows
from longimpute_gui.files.fill_names import (
    FILLED_HEADERS,
    FILLED_INK,
    FILLED_PAPER,
    FILLED_SHEET,
    limit_name,
)
from longimpute_gui.files.read.formats.workbook import ABOUT_SHEET
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.write.layout import Layout
from longimpute_gui.files.write.text_writer import RowBlock

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_CELLS_PER_CHUNK = 5000
_FILLED = {"font_color": f"#{FILLED_INK}", "bg_color": f"#{FILLED_PAPER}", "underline": 1}


class _Exact(float):
    """A float that is written with all its digits. XlsxWriter gives 16, and 17 may be needed."""

    def __format__(self, _: str) -> str:
        return exact(self)


def write_workbook(
    file: BinaryIO,
    blocks: Iterable[RowBlock],
    block_count: int,
    about: Sequence[tuple[str, str]],
    layout: Layout,
) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = Workbook(file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        try:
            columns = _write_page(book, "Data", blocks, block_count, layout)
            _write_about(book, about)
            if block_count == 1 and (listed := _fill_list(columns, layout)):
                _write_page(
                    book, FILLED_SHEET, [(listed, SILENT)], 1, replace(layout, missing_code="")
                )
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for page in book.worksheets():  # else a cancelled export leaves their drafts open
                page.row_data_fh.close()


def _write_page(
    book: Any, name: str, blocks: Iterable[RowBlock], block_count: int, layout: Layout
) -> Sequence[Column]:
    """Returns the columns of the last block."""
    page = book.add_worksheet(name)
    filled = book.add_format(_FILLED)
    top = 1
    for index, (columns, progress) in enumerate(blocks):
        count = len(columns[0])
        if index == 0:
            _require_room(count * block_count + 1, len(columns))
            _write_header(book, page, columns, layout)
        step = max(1, _CELLS_PER_CHUNK // len(columns))
        for start in range(0, count, step):
            progress.at(start / count)
            cells = [_cells(column, slice(start, start + step), layout) for column in columns]
            for row, line in enumerate(zip(*cells, strict=True), top + start):
                for position, (value, is_filled) in enumerate(line):
                    if isinstance(value, float):
                        page.write_number(
                            row, position, _Exact(value), filled if is_filled else None
                        )
                    elif value:
                        _write_text(page, row, position, value, filled if is_filled else None)
        top += count
    return columns


def _fill_list(columns: Sequence[Column], layout: Layout) -> list[Column]:
    """A row per filled cell: its row's labels, its column's name, its value and its limits."""
    filled = {
        column: rows
        for column in columns
        if isinstance(column, NumberColumn)
        and len(rows := np.flatnonzero(column.states == State.FILLED))
    }
    if not 0 < sum(map(len, filled.values())) < _MOST_ROWS:
        return []
    rows = np.concatenate(list(filled.values()))
    labels = [take_rows(c, rows) for c in columns if c.role in (Role.ID, Role.TIME)]
    names = [column.name for column, own in filled.items() for _ in own]
    parts = [_as_written(take_rows(column, own), layout) for column, own in filled.items()]
    values = concatenated(parts)
    observed = np.full(len(rows), State.OBSERVED, np.uint8)
    listed = [
        *labels,
        TextColumn.of(FILLED_HEADERS[0], Role.IGNORED, names),
        NumberColumn(
            FILLED_HEADERS[1], Role.IGNORED, values.numbers, observed, spellings=values.spellings
        ),
    ]
    levels = {layout.level_of(column) for column in filled} - {None}
    if len(levels) == 1 and (level := levels.pop()):
        for end, numbers in (("lower", values.lower), ("upper", values.upper)):
            if numbers is not None:
                listed.append(
                    NumberColumn.of(limit_name(end, level, ""), numbers, role=Role.IGNORED)
                )
    return listed


def _as_written(column: NumberColumn, layout: Layout) -> NumberColumn:
    """The column, rounded if the layout says so. A limit of measurement never is."""
    if layout.decimals is None or column.role not in (Role.MEASUREMENT, Role.VALUE):
        return column
    rounded = [round(value, layout.decimals) + 0.0 for value in column.numbers.tolist()]
    return replace(column, numbers=np.where(column.is_censored, column.numbers, rounded))


def _require_room(rows: int, columns: int) -> None:
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        raise DataProblem(
            f"The data need {rows:,} rows and {columns:,} columns, and a workbook has room for "
            f"{_MOST_ROWS:,} and {_MOST_COLUMNS:,}.",
            "Write a CSV file instead.",
        )


def _write_text(page: Any, row: int, position: int, text: str, style: Any = None) -> None:
    """Writes the text as a string, and never as a formula, a link or a number."""
    if len(text) > _LONGEST_TEXT:
        raise DataProblem(
            f"The text {quoted(text)} is longer than a workbook's cell can hold.",
            "Shorten it, or write a CSV file.",
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        text += " "
    page.write_string(row, position, text, style)


def _write_header(book: Any, page: Any, columns: Sequence[Column], layout: Layout) -> None:
    left = book.add_format({"bold": True, "bottom": 1})
    right = book.add_format({"bold": True, "bottom": 1, "align": "right"})
    for position, column in enumerate(columns):
        page.set_column(position, position, min(max(len(column.name) + 2, 11), 40))
        if not column.name:
            page.write_blank(0, position, None, left)
        elif not isinstance(column, NumberColumn) or layout.prism:
            _write_text(page, 0, position, column.name, left)
        elif column.time is not None and column.name == exact(column.time):
            page.write_number(0, position, _Exact(column.time), right)
        else:
            _write_text(page, 0, position, column.name, right)
    page.freeze_panes(1, sum(column.role in (Role.ID, Role.GROUP) for column in columns[:3]))


def _cells(column: Column, rows: slice, layout: Layout) -> list[tuple[float | str, bool]]:
    """Each value, and whether it was filled."""
    if not isinstance(column, NumberColumn):
        return [(text, False) for text in column.texts[rows]]
    column = _as_written(rearranged(column, lambda cells, _: cells[rows]), layout)
    values: list[Any] = column.numbers.tolist()
    for row in np.flatnonzero(column.is_censored).tolist():
        values[row] = LIMIT_SIGNS[column.states[row]] + exact(values[row])
    if column.spellings is not None:
        values = [word or value for word, value in zip(column.spellings, values, strict=True)]
    code, state = read_cell(layout.missing_code)
    missing_code = code if state is State.OBSERVED else layout.missing_code
    texts = [""] * len(values) if column.texts is None else column.texts
    values = [v if v == v else text or missing_code for v, text in zip(values, texts, strict=True)]
    return list(zip(values, (column.states == State.FILLED).tolist(), strict=True))


def _write_about(book: Any, about: Sequence[tuple[str, str]]) -> None:
    page = book.add_worksheet(ABOUT_SHEET)
    heading = book.add_format({"bold": True, "valign": "top"})
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    page.set_column(0, 0, 20)
    page.set_column(1, 1, 100)
    for row, (item, text) in enumerate(about):
        _write_text(page, row, 0, item, heading)
        _write_text(page, row, 1, text[:_LONGEST_TEXT], wrapped)
