"""Excel and OpenDocument workbooks as rows."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, repeat
from typing import Any, BinaryIO
from zipfile import ZipFile

from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.sheet import State
from longimpute_gui.files import limits
from longimpute_gui.files.read.formats import workbook_survey
from longimpute_gui.files.read.formats.typed import damage_reported, spelled
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import SHEET
from longimpute_gui.files.read.source import Source, batched

ABOUT_SHEET = "About"  # what our own workbooks add to the data
_KIND = "a workbook"


@dataclass(frozen=True)
class _Worksheet:
    """One sheet of a workbook."""

    rows: Callable[[], Iterator[list[str]]]
    height: int
    merged: Iterable[tuple[int, int, int]]  # first row, last row and column of merged cells


@dataclass(frozen=True)
class _Book:
    names: tuple[str, ...]
    hidden: frozenset[str]
    page: Callable[[str], _Worksheet]


def workbook_source(file: BinaryIO, zipped: bool, inquiry: Inquiry, progress: Progress) -> Source:
    with damage_reported(inquiry.file_name, _KIND):
        book = _zipped_book(file, progress) if zipped else _old_excel_book(file)
        name, page = _chosen(book, inquiry)
    inquiry.detected[SHEET.name] = name

    def rows() -> Iterator[list[str]]:
        with damage_reported(inquiry.file_name, _KIND):
            yield from _unmerged(page)

    return Source(
        batched(rows()),
        share_read=lambda done: done / max(page.height, 1),
        has_more_rows_than=lambda most: False,  # no sheet has room for many more than the limit
        typed=True,
        sheet_names=book.names,
    )


def _chosen(book: _Book, inquiry: Inquiry) -> tuple[str, _Worksheet]:
    if (wanted := inquiry[SHEET]) is not None:
        numbered = {str(number): name for number, name in enumerate(book.names, 1)}
        known = numbered | {name.casefold(): name for name in book.names}
        if (name := known.get(wanted.casefold())) is None:
            raise DataProblem(
                f"“{inquiry.file_name}” has no sheet {quoted(wanted)}.",
                f"Choose from {listed([quoted(name) for name in book.names], most=20)}.",
            )
        return name, book.page(name)
    visible = [name for name in book.names if name not in book.hidden] or list(book.names)
    name, page = next(
        (pair for pair in ((name, book.page(name)) for name in visible) if _holds_data(pair[1])),
        None,
    ) or (visible[0], book.page(visible[0]))
    if others := [quoted(n) for n in visible if n not in (name, ABOUT_SHEET)]:
        inquiry.note(
            f"The sheet {quoted(name)} was read, and not {listed(others)}{inquiry.hint(SHEET)}.",
            about=Topic.FILE,
        )
    return name, page


def _holds_data(page: _Worksheet) -> bool:
    """More numbers than a cover sheet's date or version would give."""
    counts = [
        sum(read_cell(cell)[1] is State.OBSERVED for cell in row)
        for row in islice(page.rows(), 100)
    ]
    return sum(map(bool, counts)) >= 2 and sum(counts) >= 3


def _unmerged(page: _Worksheet) -> Iterator[list[str]]:
    """An ID or a group merged down over several rows belongs to each. A number is never copied."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for first, last, column in page.merged:
        starts.setdefault(first, []).append((last, column))
    carried: dict[int, tuple[int, str]] = {}
    for index, row in enumerate(page.rows()):
        for column, (last, text) in list(carried.items()):
            if index > last:
                del carried[column]
            elif column < len(row):
                row[column] = text
        for last, column in starts.get(index, ()):
            is_label = column < len(row) and read_cell(row[column])[1] is State.UNREADABLE
            if is_label or (column == 0 and row):
                carried[column] = last, row[column]
        yield row


def _zipped_book(file: BinaryIO, progress: Progress) -> _Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = ZipFile(file)
    limits.check_archive(archive)
    is_ods = "content.xml" in archive.namelist()
    if is_ods:
        surveys = workbook_survey.survey_ods(archive, progress)
    else:
        members = workbook_survey.xlsx_members(archive)
        text_sizes = workbook_survey.shared_text_sizes(archive, progress.part(0, 0.1))
    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def page(name: str) -> _Worksheet:
        if is_ods:
            survey = surveys[book.sheet_names.index(name)]
        else:
            survey = workbook_survey.survey_xlsx(archive, members[name], text_sizes, progress)
        sheet = book.get_sheet_by_name(name)
        merged = [(a[0], b[0], a[1]) for a, b in sheet.merged_cell_ranges or () if b[0] > a[0]]
        return _Worksheet(lambda: _calamine_rows(sheet, survey), survey.rows, merged)

    hidden = (sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible)
    return _Book(tuple(sheet.name for sheet in sheets), frozenset(hidden), page)


def _calamine_rows(sheet: Any, survey: workbook_survey.WorkbookSurvey) -> Iterator[list[str]]:
    if sheet.start is None:
        return
    restored: dict[int, list[tuple[int, str]]] = {}
    for (row, column), text in survey.hidden_texts.items():
        restored.setdefault(row, []).append((column, text))
    # calamine gives the empty rows above the data, but not the empty columns to its left.
    left, width = sheet.start[1], max(survey.columns, sheet.end[1] + 1)
    height = max(survey.rows, sheet.end[0] + 1)
    rows: Iterable[list[object]] = chain(sheet.iter_rows(), repeat([]))
    for index, values in enumerate(islice(rows, height)):
        cells = [""] * left + list(map(spelled, values))
        cells += [""] * (width - len(cells))
        for column, text in restored.get(index, ()):
            cells[column] = text
        yield cells


def _old_excel_book(file: BinaryIO) -> _Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return spelled(moment if cell.value >= 1 else moment.time())
        return spelled(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def page(name: str) -> _Worksheet:
        sheet = book.sheet_by_name(name)
        limits.check_table(sheet.nrows, sheet.ncols)

        def rows() -> Iterator[list[str]]:
            for row in sheet.get_rows():
                yield [*map(text, row), *[""] * (sheet.ncols - len(row))]

        merged = [(top, end - 1, left) for top, end, left, _ in sheet.merged_cells if end > top + 1]
        return _Worksheet(rows, sheet.nrows, merged)

    hidden = frozenset(sheet.name for sheet in book.sheets() if sheet.visibility)
    return _Book(tuple(book.sheet_names()), hidden, page)
