"""The first rows of a sheet in an xlsx file, without loading the rest, which may be too large.

No library will do: calamine loads the whole sheet, and openpyxl all the texts that the sheets
share, which takes it 6 s for a million IDs.
"""

import html
import re
from zipfile import ZipFile

from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.sheet.sheet import MAX_SUBJECTS, MAX_TIMES
from longimpute_gui.files.read.formats.workbook_survey import blocks, column_number, declared_size
from longimpute_gui.files.read.table import Source, padded

_START = 2_000_000  # bytes
_ROWS = 30
_CELL = re.compile(rb'<c r="([A-Z]{1,3})\d+"([^>]*)(?<!/)>(.*?)</c>', re.DOTALL)
_TEXT = re.compile(rb"<[tv](?: [^>]*)?>([^<]*)<")


def first_rows(archive: ZipFile, member: str) -> Source | None:
    """None unless the sheet declares a size that may be past a limit."""
    start = _start(archive, member)
    declared_rows, declared_columns = declared_size(start)
    if declared_columns <= MAX_TIMES and declared_rows <= MAX_SUBJECTS:
        return None
    shared = _start(archive, "xl/sharedStrings.xml").split(b"</si>")[:-1]
    rows: list[list[str]] = []
    for number, row in re.findall(rb'<row r="(\d{1,3})"(.*?)</row>', start, re.DOTALL)[:_ROWS]:
        rows += [[] for _ in range(int(number) - len(rows))]
        for column, attributes, content in _CELL.findall(row):
            text = _text(content)
            if b't="s"' in attributes:  # one from far down the list is a label all the same
                text = _text(shared[int(text)]) if int(text) < len(shared) else "?"
            rows[-1] += [""] * (column_number(column) - 1 - len(rows[-1])) + [text]
    width = max(map(len, rows), default=0)
    return Source(
        (padded(row, width) for row in rows),
        share_read=lambda _: 0,
        has_more_rows_than=lambda most: declared_rows > most and _filled(archive, member) > most,
        typed=True,
    )


def _start(archive: ZipFile, member: str) -> bytes:
    if member not in archive.namelist():
        return b""
    with archive.open(member) as file:
        return file.read(_START)


def _text(content: bytes) -> str:
    return html.unescape(b"".join(_TEXT.findall(content)).decode(errors="replace"))


def _filled(archive: ZipFile, member: str) -> int:
    """At least so many rows hold a value. The declared size counts cells that are only styled."""
    return sum(block.count(b"</c></row>") for block in blocks(archive, member, b"row>", SILENT))
