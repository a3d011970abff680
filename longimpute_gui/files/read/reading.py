"""Reading a data file: its format gives rows of text, and detection makes a sheet of them."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.editing.schedule import described
from longimpute_gui.engine.sheet.sheet import MAX_SUBJECTS, Sheet
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.header import find_header
from longimpute_gui.files.read.detection.imputations import original_only
from longimpute_gui.files.read.detection.long import long_sheet
from longimpute_gui.files.read.detection.numbers import warn_of_odd_cells
from longimpute_gui.files.read.detection.roles import find_roles
from longimpute_gui.files.read.detection.rows import summary_rows, tidied
from longimpute_gui.files.read.detection.stamps import header_times
from longimpute_gui.files.read.detection.wide import wide_sheet
from longimpute_gui.files.read.detection.words import time_rank
from longimpute_gui.files.read.formats.packages import package_source
from longimpute_gui.files.read.formats.text import text_source
from longimpute_gui.files.read.formats.workbook import workbook_source
from longimpute_gui.files.read.inquiry import Inquiry, Topic
from longimpute_gui.files.read.read_options import (
    ENCODING,
    LAYOUT,
    READ_OPTIONS,
    SHORT_ROWS,
    SKIP_ROWS,
    TIME_COLUMN,
    TIME_UNIT,
    VALUE_NAME,
    VALUE_UNIT,
)
from longimpute_gui.files.read.source import Source
from longimpute_gui.files.read.table import RawTable, TableReader

__all__ = ["DATA_SUFFIXES", "Reading", "header_times", "read_data", "read_text"]

DATA_SUFFIXES = (
    *(".csv", ".tsv", ".asc", ".txt", ".dat"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".sav", ".zsav", ".dta"),
)
_NO_SETTINGS = Settings()


@dataclass(frozen=True, eq=False)
class Reading:
    sheet: Sheet
    notices: tuple[Notice, ...]
    understood: Settings  # what the user set, and what was detected where they did not
    sheet_names: tuple[str, ...] = ()  # of a workbook
    topics: Mapping[Notice, Topic] = field(default_factory=dict)


def read_data(
    path: Path, settings: Settings = _NO_SETTINGS, progress: Progress = SILENT
) -> Reading:
    """Raises `Ambiguity` where a setting would settle the matter, and else `DataProblem`."""
    path = Path(path)
    inquiry = Inquiry(path.name, settings.only(READ_OPTIONS))
    inquiry.origin["suffix"] = path.suffix.lower()
    with limits.opened(path) as file:
        return _read(_source(path, file, inquiry, progress.part(0, 0.2)), inquiry, progress)


def read_text(text: str, settings: Settings = _NO_SETTINGS) -> Reading:
    """Of pasted text, whose short rows end in holes."""
    settings = settings.with_value(ENCODING, "utf-8").with_value(SHORT_ROWS, "holes")
    inquiry = Inquiry("the pasted text", settings.only(READ_OPTIONS), correctable=False)
    source = text_source(io.BytesIO(text.encode(errors="replace")), inquiry)
    reading = _read(source, inquiry, SILENT)
    return replace(reading, sheet=replace(reading.sheet, origin={}))


def _source(path: Path, file: BinaryIO, inquiry: Inquiry, progress: Progress) -> Source:
    """By the file's first bytes, since instruments write text and call it .xls."""
    start = file.read(16)
    file.seek(0)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_source(file, start.startswith(b"PK"), inquiry, progress)
    if start.startswith((b"$FL2", b"$FL3")):
        return package_source(path, True, inquiry)
    if start.startswith(b"<stata_dta>") or (path.suffix.lower() == ".dta" and b"\0" in start):
        return package_source(path, False, inquiry)
    return text_source(file, inquiry)


def _read(source: Source, inquiry: Inquiry, progress: Progress) -> Reading:
    table = _table(source, inquiry, progress.part(0.2 if source.typed else 0, 0.6))
    table = original_only(table, inquiry)
    first_notices: list[Notice] = []
    roles = find_roles(table, replace(inquiry, notices=first_notices))
    if (summaries := summary_rows(table, roles, inquiry)).any():
        table = table.only(~summaries)
        roles = find_roles(table, inquiry)
    else:
        inquiry.notices += first_notices
    build = wide_sheet if roles.time is None else long_sheet
    sheet = build(table, roles, source.typed, inquiry, progress.part(0.6, 1))
    warn_of_odd_cells(sheet, inquiry)
    understood = Settings({**inquiry.detected, **inquiry.settings.values})
    sheet = described(sheet, *(understood[o] or "" for o in (TIME_UNIT, VALUE_NAME, VALUE_UNIT)))
    found = Settings(inquiry.detected)
    names = list(filter(None, (found[VALUE_NAME], found[VALUE_UNIT], found[TIME_UNIT])))
    origin = {**inquiry.origin, "times": list(found[TIMES]), "described": names}
    sheet = replace(sheet, origin=origin)
    notices = sorted(inquiry.notices, key=lambda notice: not notice.warning)
    return Reading(sheet, tuple(notices), understood, source.sheet_names, inquiry.topics)


def _table(source: Source, inquiry: Inquiry, progress: Progress) -> RawTable:
    reader = TableReader(source, inquiry[SKIP_ROWS] or 0, progress)
    if not reader.head:
        raise DataProblem(
            f"“{inquiry.file_name}” holds no data.", "Choose another file, or another sheet of it."
        )
    names, start = find_header(reader.head, source, inquiry)
    _check_length(source, names, len(reader.head[-1][1]), start, inquiry)
    return tidied(reader.read(names, start), len(names), inquiry)


def _check_length(
    source: Source, names: Sequence[str], width: int, above: int, inquiry: Inquiry
) -> None:
    """Refuses a file with too many rows before they are read."""
    is_named_long = inquiry[TIME_COLUMN] or any(map(time_rank, names))
    may_be_long = inquiry[LAYOUT] == "long" or (inquiry[LAYOUT] is None and is_named_long)
    most = limits.most_rows(width) if may_be_long else min(limits.most_rows(width), MAX_SUBJECTS)
    if source.has_more_rows_than(most + above + (inquiry[SKIP_ROWS] or 0)):
        raise limits.too_large(f"it has more than {most:,} rows of {width:,} cells")
