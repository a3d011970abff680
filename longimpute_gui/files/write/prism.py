"""For Prism: times down the rows, and a subcolumn per subject. As columns, or as a .pzfx file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import BinaryIO
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.blanks import as_analysed
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.reshaping import concatenated, take_rows
from longimpute_gui.engine.sheet.sheet import Sheet

MOST_SUBCOLUMNS = 256
_WIDEST_PLAIN_TABLE = 52
_ANALYSED = (State.OBSERVED, State.FILLED)
_NOT_IN_XML = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")


def _members(sheet: Sheet) -> dict[str, Ints]:
    """Each group's rows."""
    if (groups := sheet.labels(Role.GROUP)) is None or not (levels := groups.levels()):
        return {sheet.value_name or "Values": np.arange(sheet.row_count)}
    members = {n or "(no group)": np.flatnonzero(groups.texts == n) for n in (*levels, "")}
    return {name: rows for name, rows in members.items() if len(rows)}


def largest_group(sheet: Sheet) -> int:
    """Its number of subjects."""
    ids = sheet.labels(Role.ID) if sheet.is_long else None
    return max(
        len(rows if ids is None else set(ids.texts[rows])) for rows in _members(sheet).values()
    )


def _times(sheet: Sheet, measured: Sequence[NumberColumn]) -> NumberColumn:
    times = [float(n) if c.time is None else c.time for n, c in enumerate(measured, 1)]
    return NumberColumn.of(sheet.time_unit.capitalize() or "Time", times, role=Role.TIME)


def turned(sheet: Sheet, measured: Sequence[NumberColumn]) -> list[Column]:
    """The columns in Prism's layout. Empty ones pad the smaller groups, as Prism needs."""
    columns: list[Column] = [_times(sheet, measured)]
    width = largest_group(sheet)
    cells = replace(concatenated(measured), name="", time=None)
    starts = np.arange(len(measured)) * sheet.row_count
    for name, rows in _members(sheet).items():
        if len(rows):
            first, *rest = (take_rows(cells, starts + row) for row in rows.tolist())
            spare = [take_rows(cells, np.full(len(measured), -1))] * (width - len(rows))
            columns += [replace(first, name=name), *rest, *spare]
    return columns


def write_pzfx(
    file: BinaryIO, sheet: Sheet, measured: Sequence[NumberColumn], decimals: int | None
) -> None:
    """One XY table. What is censored or left out is there as an excluded value."""
    members, width = _members(sheet), largest_group(sheet)
    values = np.column_stack([column.numbers for column in measured])
    values = values if decimals is None else values.round(decimals) + 0.0
    analysed = np.isin(np.column_stack([column.states for column in measured]), _ANALYSED)
    analysed[as_analysed(sheet).excluded] = False
    root = Element("GraphPadPrismFile", PrismXMLVersion="5.00")
    SubElement(SubElement(root, "TableSequence"), "Ref", ID="Table0", Selected="1")
    table = SubElement(
        root,
        "Table" if width <= _WIDEST_PLAIN_TABLE else "HugeTable",
        ID="Table0",
        XFormat="numbers",
        YFormat="replicates",
        Replicates=str(width),
        TableType="XY",
        EVFormat="AsteriskAfterNumber",
    )
    unit = f" ({sheet.value_unit})" if sheet.value_unit else ""
    _add_text(table, "Title", (sheet.value_name or "Data 1") + unit)
    if (ids := sheet.labels(Role.ID)) is not None:
        titles = SubElement(table, "SubColumnTitles", OwnSet="1")
        for place in range(width):
            names = (
                ids.texts[rows[place]] if place < len(rows) else "" for rows in members.values()
            )
            _add_subcolumn(titles, names)
    times = _times(sheet, measured)
    x = _add_column(table, "XColumn", times.name, 1, times.numbers)
    _add_subcolumn(x, map(exact, times.numbers))
    for name, rows in members.items():
        y = _add_column(table, "YColumn", name, width, values[rows])
        for row in rows:
            cells = _add_subcolumn(y, (exact(v) if v == v else "" for v in values[row].tolist()))
            for place in np.flatnonzero(~analysed[row] & ~np.isnan(values[row])).tolist():
                cells[place].set("Excluded", "1")
        for _ in range(width - len(rows)):
            _add_subcolumn(y, ())
    file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    ElementTree(root).write(file, "utf-8")


def _add_column(table: Element, tag: str, title: str, width: int, numbers: Floats) -> Element:
    shown = next((d for d in range(6) if np.array_equal(numbers.round(d), numbers, True)), 6)
    column = SubElement(
        table, tag, Width=str(81 * width), Decimals=str(shown), Subcolumns=str(width)
    )
    _add_text(column, "Title", title)
    return column


def _add_subcolumn(column: Element, texts: Iterable[str]) -> Element:
    subcolumn = SubElement(column, "Subcolumn")
    subcolumn.tail = "\n"
    for text in texts:
        _add_text(subcolumn, "d", text)
    return subcolumn


def _add_text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)
