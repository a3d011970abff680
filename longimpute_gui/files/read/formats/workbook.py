"""Excel and OpenDocument workbooks as rows."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cache, partial
from itertools import chain, count, islice, repeat
from typing import Any, BinaryIO
from zipfile import ZipFile

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import LIMIT_SIGNS, State
from longimpute_gui.files import limits
from longimpute_gui.files.fill_names import FILLED_LOOK, FILLED_SHEET
from longimpute_gui.files.read.formats import workbook_peek, workbook_survey
from longimpute_gui.files.read.formats.typed import as_percentage, as_text, damage_reported
from longimpute_gui.files.read.formats.workbook_fills import is_fill_list, mark_filled
from longimpute_gui.files.read.formats.workbook_survey import WorkbookSurvey, format_signs
from longimpute_gui.files.read.table import Book, DataFile, FillRecord, Source, padded

ABOUT_SHEET = "About"  # what our own workbooks add to the data
_LABEL_STATES = (State.UNREADABLE, *LIMIT_SIGNS)  # "<65" may name a group
_KIND = "a workbook"


@dataclass(frozen=True)
class _Worksheet:
    """One sheet of a workbook."""

    rows: Callable[[], Iterator[list[str]]]
    merged: Iterable[tuple[int, int, int]]  # first row, last row and column of merged cells
    survey: WorkbookSurvey


@dataclass(frozen=True)
class _Book:
    names: tuple[str, ...]
    hidden: frozenset[str]
    page: Callable[[str], _Worksheet]


def workbook(
    file: BinaryIO,
    zipped: bool,
    check_size: Callable[[Source], None],
    data: DataFile,
    progress: Progress,
) -> Book:
    """`check_size` gets the first rows of a very large sheet."""
    with damage_reported(data.name, _KIND):
        book = _zipped_book(file, check_size, progress) if zipped else _old_excel_book(file)
        fill_list = _fill_list(book)
        is_announced = _announces_fills(book)
        visible = [name for name in book.names if name not in book.hidden] or [book.names[0]]

    def rows(page: _Worksheet, fill: FillRecord) -> Iterator[list[str]]:
        with damage_reported(data.name, _KIND):
            cells: Iterable[list[str]] = _unmerged(page)
            styled = {(row, at) for row, columns in page.survey.filled.items() for at in columns}
            if styled or fill_list:
                mark_filled(cells := list(cells), styled, fill_list, fill)
            yield from cells

    def source(name: str) -> Source:
        with damage_reported(data.name, _KIND):
            page = book.page(name)
        fill = FillRecord(is_announced=is_announced)
        return Source(
            rows(page, fill),
            share_read=lambda done: done / max(page.survey.rows, 1),
            has_more_rows_than=lambda most: False,  # no sheet has room for many more than the limit
            typed=True,
            hidden_rows=page.survey.hidden_rows,
            hidden_columns=page.survey.hidden_columns,
            fill=fill,
        )

    ours = (ABOUT_SHEET, FILLED_SHEET) if fill_list else (ABOUT_SHEET,)
    return Book(source, book.names, tuple(name for name in visible if name not in ours))


def _fill_list(book: _Book) -> list[list[str]]:
    """The rows of the sheet in which this program listed the values that it filled."""
    rows = list(book.page(FILLED_SHEET).rows()) if FILLED_SHEET in book.names else []
    return rows if rows and is_fill_list(rows[0]) else []


def _announces_fills(book: _Book) -> bool:
    """Stacked imputations do not count, since only their original is read."""
    rows = islice(book.page(ABOUT_SHEET).rows(), 20) if ABOUT_SHEET in book.names else ()
    facts = {row[0]: row[1] for row in rows if len(row) > 1}
    return FILLED_LOOK in facts.get("Filled cells", "") and "Imputations" not in facts


def _unmerged(page: _Worksheet) -> Iterator[list[str]]:
    """An ID or a group merged down over several rows belongs to each. A number is never copied."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for first, last, column in page.merged:
        starts.setdefault(first, []).append((last, column))
    carried: dict[int, tuple[int, str]] = {}
    for index, row in enumerate(page.rows()):
        for column, (last, text) in carried.items():
            if index <= last and column < len(row):
                row[column] = text
        for last, column in starts.get(index, ()):
            is_label = column < len(row) and read_cell(row[column])[1] in _LABEL_STATES
            if is_label or (column == 0 and row):
                carried[column] = last, row[column]
        yield row


def _zipped_book(file: BinaryIO, check_size: Callable[[Source], None], progress: Progress) -> _Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = ZipFile(file)
    limits.check_archive(archive)
    if "xl/workbook.bin" in archive.namelist():  # its hidden rows and formats could not be told
        raise DataProblem(
            "This is an Excel binary workbook (.xlsb), which cannot be read.",
            "Open it in Excel, and save it as .xlsx.",
        )
    is_ods = "content.xml" in archive.namelist()
    if is_ods:
        surveys = workbook_survey.survey_ods(archive, progress)
    else:
        members = workbook_survey.xlsx_members(archive)
        if len(members) == 1:
            (member,) = members.values()
            if start := workbook_peek.first_rows(archive, member):
                check_size(start)  # before the texts, which all sheets share, are loaded
        text_sizes = workbook_survey.shared_text_sizes(archive, progress.part(0, 0.1))
    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    @cache
    def page(name: str) -> _Worksheet:
        if is_ods:
            survey = surveys[book.sheet_names.index(name)]
        else:
            if len(members) > 1 and (start := workbook_peek.first_rows(archive, members[name])):
                check_size(start)
            survey = workbook_survey.survey_xlsx(archive, members[name], text_sizes, progress)
        sheet = book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        ranges = [] if is_ods else sheet.merged_cell_ranges
        merged = [(top, bottom, left) for (top, left), (bottom, _) in ranges if bottom > top]
        return _Worksheet(partial(_calamine_rows, sheet, survey), merged, survey)

    hidden = (sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible)
    return _Book(tuple(sheet.name for sheet in sheets), frozenset(hidden), page)


def _calamine_rows(sheet: Any, survey: WorkbookSurvey) -> Iterator[list[str]]:
    if sheet.start is None:
        return
    # calamine gives the empty rows above the data, but not the empty columns to its left.
    left, width = sheet.start[1], max(survey.columns, sheet.end[1] + 1)
    height = max(survey.rows, sheet.end[0] + 1)
    rows: Iterable[list[object]] = chain(sheet.iter_rows(preserve_errors=True), repeat([]))
    for index, values in enumerate(islice(rows, height)):
        texts = map(as_text, values)
        if shares := set(survey.percentages.get(index, ())):
            texts = map(_as_share_or_text, values, (n in shares for n in count(left)))
        cells = padded([""] * left + list(texts), width)
        for column, text in survey.texts.get(index, {}).items():
            cells[column] = text
        yield cells


def _as_share_or_text(value: object, is_share: bool) -> str:
    return as_percentage(value) if is_share and type(value) is float else as_text(value)


def _old_excel_book(file: BinaryIO) -> _Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    @cache
    def signs(style: int) -> str:
        return format_signs(book.format_map[book.xf_list[style].format_key].format_str or "")

    def is_duration(style: int) -> bool:
        pattern = signs(style)
        return (":" in pattern and not re.search("[dy]", pattern)) or "[h" in pattern

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER and "%" in signs(cell.xf_index):
            return as_percentage(cell.value)
        is_date = cell.ctype == xlrd.XL_CELL_DATE
        if is_date and abs(cell.value) < 1000 and is_duration(cell.xf_index):
            return as_text(timedelta(days=cell.value))
        if is_date and 0 <= cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_text(moment if cell.value >= 1 else moment.time())
        return as_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def page(name: str) -> _Worksheet:
        sheet = book.sheet_by_name(name)
        limits.check_table(sheet.nrows, sheet.ncols)

        def rows() -> Iterator[list[str]]:
            return (padded(list(map(text, row)), sheet.ncols) for row in sheet.get_rows())

        merged = [(top, end - 1, left) for top, end, left, _ in sheet.merged_cells if end > top + 1]
        survey = WorkbookSurvey(sheet.nrows, sheet.ncols)
        survey.hidden_rows = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
        survey.hidden_columns = {i for i, column in sheet.colinfo_map.items() if column.hidden}
        return _Worksheet(rows, merged, survey)

    hidden = frozenset(sheet.name for sheet in book.sheets() if sheet.visibility)
    return _Book(tuple(book.sheet_names()), hidden, page)
