"""One of a report's tables as a file of its own, with all its digits."""

import io
from pathlib import Path

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.report.blocks import Field, Report, Table
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.tables import SUBJECTS_TITLE
from longimpute_gui.files.write.layout import layout_for
from longimpute_gui.files.write.text_writer import write_text
from longimpute_gui.files.write.workbook_writer import write_workbook
from longimpute_gui.files.write.write_options import EXCEL_CSV

TABLE_FORMATS = {".xlsx": "Excel workbook", ".csv": "Comma-separated text"}


def subject_table(report: Report) -> Table | None:
    tables = (block for block in report.blocks if isinstance(block, Table))
    return next((table for table in tables if table.title == SUBJECTS_TITLE), None)


def table_bytes(table: Table, path: Path) -> bytes:
    """The table as a workbook or as CSV, with an empty cell for what is unknown."""
    columns = [_column(field) for field in table.fields]
    sheet = Sheet.of(columns)
    blocks = [(columns, SILENT)]
    file = io.BytesIO()
    if path.suffix.lower() == ".xlsx":
        about = [("Table", table.title), ("Note", table.note)]
        write_workbook(file, blocks, 1, about, layout_for(path, sheet, Settings()))
    else:
        write_text(file, blocks, layout_for(path, sheet, Settings({EXCEL_CSV.name: "point"})))
    return file.getvalue()


def _column(field: Field) -> Column:
    if field.values.dtype == object:
        return TextColumn.of(field.header, Role.ID, field.values.tolist())
    return NumberColumn.of(field.header, np.where(np.isinf(field.values), np.nan, field.values))
