"""What a paste does to the sheet: cells in place, a block with headers, or a whole table.

What the text means is left to the reader of files, so that a paste and a file agree.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longimpute_gui.desktop.grid.clipboard import Pasted
from longimpute_gui.desktop.grid.paste_questions import Ask, asking, is_word, starts_with_headers
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing import entries
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, columns_from
from longimpute_gui.engine.sheet.editing.columns import add_labels
from longimpute_gui.engine.sheet.editing.entries import TextRows
from longimpute_gui.engine.sheet.editing.layout import grown, is_blank, upcoming_columns
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read import read_options
from longimpute_gui.files.read.meanings.numbers import decimal_mark, number_column
from longimpute_gui.files.read.meanings.time_scale import header_times
from longimpute_gui.files.read.reading import read_text
from longimpute_gui.files.read.result import Reading
from longimpute_gui.files.read.table import BETWEEN, PackageColumn, RawColumn

_THOUSANDS = re.compile(r"\d(?:[,\s'’]\d{3}(?!\d)|\.\d{3}[.,])")


@dataclass(frozen=True)
class PasteResult:
    sheet: Sheet
    blocks: Sequence[Rectangle]  # to select
    remarks: Sequence[str] = ()


def paste(
    sheet: Sheet, selection: Sequence[Rectangle], source: Pasted, headed: bool, ask: Ask
) -> PasteResult:
    """Pastes the cells, detecting headers unless `headed`. Raises Cancelled if the user cancels."""
    top, left = selection[-1].rows.start, selection[-1].columns.start
    starts_table = is_blank(sheet) and left <= len(sheet.columns) and _is_table(source.table)
    outcome = _as_new_sheet(sheet, source, headed, ask) if starts_table else None
    if outcome is None:
        if (start := _named_start(sheet, source.table)) is not None and start < left:
            left, selection = start, [Rectangle.between(top, start, top, start)]
        columns = _targets(sheet, left, source.table)
        headed = headed or source.headed or starts_with_headers(source, columns, top, ask)
        outcome = _in_place(sheet, selection, source, headed, ask)
    if source.filled:
        remark = f"Pasted as missing, not being measured: {counted(source.filled, 'filled value')}."
        return replace(outcome, remarks=[*outcome.remarks, remark])
    return outcome


def _is_table(table: TextRows) -> bool:
    """Whether it has several rows and columns, separated by tabs or as in a text file."""
    if len(table) < 2:
        return False
    return any(len(row) > 1 or len(re.findall(r"[\s,;]+[-\d]", row[0])) > 1 for row in table[:20])


def _as_new_sheet(blank: Sheet, source: Pasted, headed: bool, ask: Ask) -> PasteResult | None:
    """Reads the cells as a whole sheet. None if they are no table of measurements."""
    settings: dict[str, object] = {}
    if any(len(row) > 1 for row in source.table):
        settings[read_options.SEPARATOR.name] = "tab"
    if headed or source.ours:
        settings[read_options.HEADER.name] = "yes" if headed or source.headed else "no"
    if source.has_marks:
        return None  # the reader may drop and reorder, and the marks would go astray
    try:
        reading = asking(partial(read_text, source.text), settings, ask)
    except DataProblem:
        return None
    sheet = with_names_and_units(
        add_labels(reading.sheet, Role.ID),
        reading.sheet.time_unit or blank.time_unit,
        reading.sheet.value_name or blank.value_name,
        reading.sheet.value_unit or blank.value_unit,
    )
    first = next((i for i, column in enumerate(sheet.columns) if column.role.numeric), 0)
    remarks = [_understood(reading), *(notice.text for notice in reading.notices)]
    return PasteResult(sheet, [Rectangle.between(0, first, 0, first)], remarks)


def _understood(reading: Reading) -> str:
    sheet = reading.sheet
    parts = [
        f"{what} from “{column.name}”"
        for role, what in ((Role.ID, "IDs"), (Role.GROUP, "groups"))
        if (column := sheet.labels(role)) is not None
    ]
    if sheet.is_long:
        parts.append("each subject's own times")
    elif reading.understood[read_options.HEADER] == "no":
        parts.append("no headers, so the times are 1, 2, 3… until you set the time schedule")
    else:
        columns = sheet.numbers_with(Role.MEASUREMENT).values()
        times = [exact(column.time) for column in columns if column.time is not None]
        if times:
            parts.append(f"the times {listed(times, most=8)}")
    rows = counted(sheet.row_count, "row")
    return f"Pasted {rows}, with {listed(parts)}." if parts else f"Pasted {rows}."


def _named_start(sheet: Sheet, table: TextRows) -> int | None:
    """The ID or group column that the table's first header names, if any."""
    name = table[0][0].strip().casefold() if len(table) > 1 and len(table[0]) > 1 else None
    labels = ((i, c) for i, c in enumerate(sheet.columns) if c.role in (Role.ID, Role.GROUP))
    return next((index for index, column in labels if column.name.casefold() == name), None)


def _targets(sheet: Sheet, left: int, table: TextRows) -> Sequence[Column]:
    """The columns that the table falls on, whether they exist yet or not."""
    places = columns_from(sheet, left, max(map(len, table)))
    every = [*sheet.columns, *upcoming_columns(sheet, places[-1] + 1 - len(sheet.columns))]
    return [every[index] for index in places]


def _in_place(
    sheet: Sheet, selection: Sequence[Rectangle], source: Pasted, headed: bool, ask: Ask
) -> PasteResult:
    top, left = selection[-1].rows.start, selection[-1].columns.start
    header_rows = 1 if headed else 0
    table = source.table[header_rows:]
    remarks = []
    if headed:
        sheet, remark = _with_headers(sheet, top, left, source.table)
        remarks.append(remark)
    if not table:
        return PasteResult(sheet, selection, remarks)
    if not source.ours:
        table = _without_thousands(table, _targets(sheet, left, table), ask)
    marks = (source.not_to_fill, source.left_out)
    if len(table) == len(table[0]) == 1:
        blocks = selection
        marked, left_out = (list(selection) if each else [] for each in marks)
        sheet = entries.enter_everywhere(sheet, selection, table[0][0])
    else:
        if not headed and not source.has_marks:
            rows, columns = selection[-1]
            table = _repeated(table, len(rows), len(set(columns) - sheet.hidden()))
        targets = columns_from(sheet, left, max(map(len, table)))
        blocks = [Rectangle.between(top, left, top + len(table) - 1, targets[-1])]
        places = ([(top + r - header_rows, targets[c]) for r, c in each] for each in marks)
        marked, left_out = ([Rectangle.between(*at, *at) for at in each] for each in places)
        sheet = entries.enter(sheet, top, left, table)
    if marked:
        sheet = entries.mark_not_to_fill(entries.covering(sheet, marked), marked, True)
    return PasteResult(entries.leave_values_out(sheet, left_out, True), blocks, remarks)


def _repeated(table: TextRows, height: int, width: int) -> TextRows:
    """The table repeated to fill a block, if it fits a whole number of times."""
    down, spare_rows = divmod(height, len(table))
    across, spare_columns = divmod(width, len(table[0]))
    if spare_rows or spare_columns or len(set(map(len, table))) > 1:
        return table
    return [list(row) * across for row in table] * down


def _with_headers(sheet: Sheet, top: int, left: int, table: TextRows) -> tuple[Sheet, str]:
    """The sheet with the first row as names and times, and a remark.

    Below row 0, only new columns are named.
    """
    places = {index: n for n, index in enumerate(columns_from(sheet, left, len(table[0])))}
    names = {index: table[0][n].strip() for index, n in places.items() if table[0][n].strip()}
    existing, sheet = len(sheet.columns), grown(sheet, 0, max(names, default=-1) + 1)
    names = {i: name for i, name in names.items() if name != sheet.columns[i].name}
    refused = [names.pop(i) for i in list(names) if top > 0 and i < existing]
    changed: dict[int, Column] = {}
    for index, name in names.items():
        column = replace(sheet.columns[index], name=name)
        below = [row[places[index]] for row in table[1:50] if len(row) > places[index]]
        if index >= existing and 2 * sum(map(is_word, below)) > len(below):
            column = TextColumn.of(name, Role.IGNORED, [""] * sheet.row_count)
        changed[index] = column
    sheet = entries.with_changes(sheet, changed)
    measured = sheet.numbers_with(Role.MEASUREMENT)
    renamed: dict[int, NumberColumn] = {i: c for i, c in measured.items() if i in names}
    times = header_times([column.name for column in renamed.values()]) if renamed else None
    taken = [column.time for index, column in measured.items() if index not in renamed]
    remark = "The first row was taken for headers"
    if times and None not in taken and len({*times, *taken}) == len(times) + len(taken):
        pairs = zip(renamed.items(), times, strict=True)
        sheet = sheet.with_columns({i: replace(column, time=t) for (i, column), t in pairs})
        remark += f", which give the {'time' if len(times) == 1 else 'times'} "
        remark += listed(list(map(exact, times)), most=8)
    elif renamed:
        remark += "; the columns' times are as they were"
    if refused:
        quoted = listed([f"“{name}”" for name in refused])
        remark += f". Check the columns: they are not named {quoted}"
    return sheet, remark + "."


def _without_thousands(table: TextRows, columns: Sequence[Column], ask: Ask) -> TextRows:
    """The table without thousands separators, as in 1,204.5. Asks where they are ambiguous."""
    cells = {
        place: [row[place].strip() if place < len(row) else "" for row in table]
        for place, column in enumerate(columns)
        if isinstance(column, NumberColumn)
    }
    raw = [
        RawColumn(place, columns[place].name, BETWEEN.join(texts), PackageColumn(""))
        for place, texts in cells.items()
    ]
    if not any(_THOUSANDS.search(column.joined) for column in raw):
        return table
    mark = asking(partial(decimal_mark, raw, raw, False), {}, ask)
    plain = [list(row) for row in table]
    for column in raw:
        read = number_column(column, Role.MEASUREMENT, mark, Settings())
        rows = np.flatnonzero(read.is_measured)
        for row, text in zip(rows.tolist(), entries.texts_of(read, rows), strict=True):
            plain[row][column.position] = text
    return plain
