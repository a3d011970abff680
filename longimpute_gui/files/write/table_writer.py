"""One of a report's tables as a file of its own, with all its digits."""

import csv
import io

import numpy as np

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.report.blocks import Report, Table
from longimpute_gui.engine.study.tables import SUBJECTS_TITLE
from longimpute_gui.files.formula_escape import escaped
from longimpute_gui.files.write.workbook_writer import require_room, write_text_cell

TABLE_FORMATS = {".xlsx": "Excel workbook", ".csv": "Comma-separated text"}


def subject_table(report: Report) -> Table | None:
    tables = (block for block in report.blocks if isinstance(block, Table))
    return next((table for table in tables if table.title == SUBJECTS_TITLE), None)


def table_bytes(table: Table, suffix: str) -> bytes:
    """The table as a workbook or as CSV, with an empty cell for what is unknown."""
    rows: list[list[str | float]] = [[field.header for field in table.fields]]
    for row in zip(*(field.values.tolist() for field in table.fields), strict=True):
        rows.append([cell if isinstance(cell, str) or np.isfinite(cell) else "" for cell in row])
    if suffix.lower() == ".xlsx":
        return _workbook(rows, table)
    text = io.StringIO()
    csv.writer(text).writerows(
        [escaped(cell) if isinstance(cell, str) else exact(cell) for cell in row] for row in rows
    )
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _workbook(rows: list[list[str | float]], table: Table) -> bytes:
    from xlsxwriter import Workbook

    require_room(len(rows), len(table.fields))
    with Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        page, bold = book.add_worksheet("Table"), book.add_format({"bold": True})
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                if not isinstance(cell, str):
                    page.write_number(number, position, cell)
                elif cell:
                    write_text_cell(page, number, position, cell, None if number else bold)
        page.freeze_panes(1, table.label_fields)
        page.autofit()
        about = book.add_worksheet("About")
        for number, sentence in enumerate([table.title, *table.note.split(". ")]):
            write_text_cell(about, number, 0, sentence)
    return file.getvalue()
