"""Reading a data file: cells → guess → plan → apply → sheet."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from longimpute_gui.engine.common.options import NONE, Option, Settings
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.filters import spent_filter
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.validation import limit_words
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.files import limits
from longimpute_gui.files.read.apply.applying import apply
from longimpute_gui.files.read.cells import Cells, Page
from longimpute_gui.files.read.formats.packages import package_book, package_kind
from longimpute_gui.files.read.formats.prism import is_prism, prism_book
from longimpute_gui.files.read.formats.text import text_source
from longimpute_gui.files.read.formats.workbook import workbook
from longimpute_gui.files.read.guess.guessing import guess
from longimpute_gui.files.read.guess.tables import named_sheet
from longimpute_gui.files.read.notes import Notes, without_hints
from longimpute_gui.files.read.outcome_sheets import read_sheets
from longimpute_gui.files.read.plan import Plan, ReadFrom
from longimpute_gui.files.read.questions import MOST_SHOWN, Ambiguity, UnknownLimit
from longimpute_gui.files.read.read_options import (
    DECIMAL,
    ENCODING,
    FIELDLESS_OPTIONS,
    GROUP_COLUMN,
    HEADER,
    ID_COLUMN,
    LAYOUT,
    READ_OPTIONS,
    ROLE_OPTIONS,
    SEPARATOR,
    SHEET,
    SHORT_ROWS,
    SKIP_ROWS,
    TIME_COLUMN,
    TIME_UNIT,
    VALUE_NAME,
    VALUE_UNIT,
)
from longimpute_gui.files.read.result import Reading
from longimpute_gui.files.read.size import check_size
from longimpute_gui.files.read.table import Book, DataFile, Source, load
from longimpute_gui.files.read.trials import tried_out

DATA_SUFFIXES = (
    *(".csv", ".tsv", ".asc", ".txt", ".dat"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".sav", ".zsav", ".dta", ".sas7bdat", ".xpt"),
    *(".pzfx", ".prism"),
)
_NO_SETTINGS = Settings()
_DESCRIBED_CELLS = 30_000  # each variable gets its sentence only where that takes no time


def read_data(
    path: Path,
    settings: Settings = _NO_SETTINGS,
    progress: Progress = SILENT,
    remembered_encoding: str = "",
) -> Reading:
    """Raises `Ambiguity` where a setting would settle the matter, and else `DataProblem`."""
    with opened(Path(path), settings, progress.part(0, 0.6), remembered_encoding) as cells:
        try:
            return read_cells_of(cells, settings, progress.part(0.6, 1))
        except Ambiguity as question:
            if question.is_about_variables and cells.size_read() > _DESCRIBED_CELLS:
                raise
            read = partial(read_cells_of, cells)
            raise tried_out(question, read, settings, cells.size_read())[0] from None


def read_text(text: str, settings: Settings = _NO_SETTINGS) -> Reading:
    """Of pasted text, whose short rows end in missing values. It cannot be corrected later."""
    settings = settings.with_value(ENCODING, "utf-8").with_value(SHORT_ROWS, "holes")
    data = DataFile("the pasted text", settings.only(READ_OPTIONS))
    book = Book(lambda _: text_source(io.BytesIO(text.encode(errors="replace")), data))
    reading = _read(_cells(data, book, SILENT), settings, SILENT)
    for doubt in (doubt for doubt in reading.doubts if len(doubt.answers) > 1):
        raise doubt
    remarks = (
        replace(each, notice=replace(each.notice, text=without_hints(each.notice.text)))
        for each in reading.remarks
    )
    return replace(reading, sheet=replace(reading.sheet, origin={}), remarks=tuple(remarks))


def text_rows(
    path: Path, worksheet: str | None = None, progress: Progress = SILENT
) -> dict[str, list[list[str]]]:
    """The cells of this sheet, or else of each, by its name. A text file's one has no name."""
    with opened(path, _NO_SETTINGS, progress) as cells:
        names = [named_sheet(cells, worksheet)] if worksheet else cells.book.data_sheets
        return {name: list(cells.book.source(name).rows) for name in names}


@contextmanager
def opened(
    path: Path, settings: Settings, progress: Progress = SILENT, remembered_encoding: str = ""
) -> Iterator[Cells]:
    data = DataFile(path.name, settings.only(READ_OPTIONS), remembered_encoding)
    with limits.opened(path) as file:
        yield _cells(data, _book(path, file, data, progress.part(0, 0.3)), progress)


def _book(path: Path, file: BinaryIO, data: DataFile, progress: Progress) -> Book:
    """By the file's first bytes, since instruments write text and call it .xls."""
    if is_prism(file):
        return prism_book(file, data)
    start = file.read(16)
    file.seek(0)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):

        def check(first_rows: Source) -> None:
            check_size(first_rows, data.settings, load(first_rows, SILENT, lambda _: None))

        return workbook(file, start.startswith(b"PK"), check, data, progress)
    if kind := package_kind(start, path.suffix.lower()):
        return package_book(path, file, kind, data)
    return Book(lambda _: text_source(file, data))


def _cells(data: DataFile, book: Book, progress: Progress) -> Cells:
    shares = iter([progress])  # further sheets are small, or were asked for one at a time

    def page(name: str) -> Page:
        source = book.source(name)
        share = next(shares, progress.part(1, 1)).part(0.3 if source.typed else 0, 1)
        return Page(name, source, load(source, share, partial(check_size, source, data.settings)))

    return Cells(data.name, book, page)


def read_cells_of(cells: Cells, settings: Settings, progress: Progress = SILENT) -> Reading:
    """Applies the limits that were given, and asks for those that words such as ND still need."""
    reading = read_sheets(partial(_read, cells), cells.book.data_sheets, settings, progress)
    sheet = censor_beyond(reading.sheet, settings[CENSORED_BELOW], settings[CENSORED_ABOVE])
    questions = tuple(UnknownLimit(side, words) for side, words in limit_words(sheet).items())
    return replace(reading, sheet=sheet, limit_questions=questions)


def _read(cells: Cells, settings: Settings, progress: Progress) -> Reading:
    settings = settings.only((*READ_OPTIONS, *FIELDLESS_OPTIONS))
    notes = Notes()
    try:
        plan = guess(cells, settings, notes)
        sheet = apply(cells, plan, notes, progress)
    except Ambiguity as question:
        raise _or_another_table(question, notes, settings) from None
    spent = (each for each in map(spent_filter, settings[WHERE]) if each in plan.filters)
    sheet = replace(sheet, filters=tuple(spent))
    sources = [cells.page(block.worksheet).source for block in plan.blocks]
    if sheet.origin:
        suffix = Path(cells.file_name).suffix.lower()
        sheet = replace(sheet, origin={**sheet.origin, "suffix": suffix})
    remarks = [*(remark for source in sources for remark in source.notes), *notes]
    understood = Settings({**_understood(plan, sheet, sources[0]), **settings.values})
    return Reading(sheet, ReadFrom(cells.file_name, (plan,)), tuple(remarks), understood)


def _or_another_table(question: Ambiguity, notes: Notes, settings: Settings) -> Ambiguity:
    """Nobody should have to answer for the first sheet before they can choose the second."""
    doubts = (remark.doubt for remark in notes if remark.doubt and remark.doubt.option is SHEET)
    others = [answer for doubt in doubts for answer in doubt.answers if SHEET not in answer.values]
    if not others or any(settings[option] for option in (*ROLE_OPTIONS, VARIABLE, WHERE)):
        return question
    instead = [replace(answer, text=f"Another sheet: {answer.text}") for answer in others]
    shown = max(MOST_SHOWN - len(instead), MOST_SHOWN - 3)
    return question.with_answers([*question.answers[:shown], *instead, *question.answers[shown:]])


def _understood(plan: Plan, sheet: Sheet, source: Source) -> dict[str, object]:
    """What was detected, as values of the options."""
    block = plan.blocks[0]
    names = {p: name or f"#{p + 1}" for p, name in zip(block.columns, block.names, strict=True)}
    found: dict[Option[Any], object] = {
        SHEET: block.worksheet or None,
        SEPARATOR: source.origin.get("separator"),
        ENCODING: source.origin.get("encoding"),
        DECIMAL: plan.settings[DECIMAL],
        SKIP_ROWS: min([*block.header, block.top]) - 1,
        HEADER: "yes" if block.header else "no",
        LAYOUT: "turned" if block.turned else "long" if plan.time else "wide",
        TIMES: plan.outcomes[0].times,
        TIME_UNIT: sheet.time_unit or None,
        VALUE_NAME: sheet.value_name or None,
        VALUE_UNIT: sheet.value_unit or None,
    }
    roles = {ID_COLUMN: plan.ids, GROUP_COLUMN: plan.groups, TIME_COLUMN: plan.time}
    for option, columns in roles.items():
        if set(columns) <= set(names) and (columns or option is not TIME_COLUMN):
            found[option] = ",".join(names[position] for position in columns) or NONE
    return {option.name: value for option, value in found.items()}
