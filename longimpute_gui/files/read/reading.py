"""Reading a data file: its format gives rows of text, and detection makes a sheet of them."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.codes import is_scoped, split_codes, with_codes
from longimpute_gui.engine.sheet.editing.ranges import with_yes_no
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.sheet import State
from longimpute_gui.engine.sheet.validation import limit_question, limit_words
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.declared_columns import (
    with_combined_groups,
    with_declared_uses,
    with_requested_names,
)
from longimpute_gui.files.read.detection.fill_marks import with_marks_applied
from longimpute_gui.files.read.detection.imputations import original_only
from longimpute_gui.files.read.detection.long import long_sheet
from longimpute_gui.files.read.detection.odd_cells import warn_of_odd_cells
from longimpute_gui.files.read.detection.roles import find_roles
from longimpute_gui.files.read.detection.rows import summary_rows
from longimpute_gui.files.read.detection.subjects import one_variable
from longimpute_gui.files.read.detection.wide import wide_sheet
from longimpute_gui.files.read.detection.words import name_and_unit, names_a_quantity, names_an_arm
from longimpute_gui.files.read.filled_values import with_fill_notes
from longimpute_gui.files.read.formats.packages import package_kind, package_source
from longimpute_gui.files.read.formats.prism import is_prism, prism_sources
from longimpute_gui.files.read.formats.text import text_source
from longimpute_gui.files.read.formats.workbook import workbook_sources
from longimpute_gui.files.read.inquiry import Inquiry
from longimpute_gui.files.read.layouts.arrange import check_size_early, plain_table
from longimpute_gui.files.read.outcome_sheets import read_sheets
from longimpute_gui.files.read.plan import FilePlan
from longimpute_gui.files.read.read_options import (
    DESIGN_OPTIONS,
    ENCODING,
    LAYOUT,
    READ_OPTIONS,
    SHEET,
    SHORT_ROWS,
    TIME_UNIT,
    VALUE_NAME,
    VALUE_UNIT,
    UnknownLimit,
)
from longimpute_gui.files.read.result import Reading
from longimpute_gui.files.read.source import Source

DATA_SUFFIXES = (
    *(".csv", ".tsv", ".asc", ".txt", ".dat"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".sav", ".zsav", ".dta", ".sas7bdat", ".xpt"),
    *(".pzfx", ".prism"),
)
_NO_SETTINGS = Settings()
_LEAD_IN = re.compile(r"(?i)^(read|measurement|outcome|parameter|variable|table \d+)[:. ]+")


def read_data(
    path: Path,
    settings: Settings = _NO_SETTINGS,
    progress: Progress = SILENT,
    plan: FilePlan | None = None,
    remembered_encoding: str = "",
) -> Reading:
    """Raises `Ambiguity` where a setting would settle the matter, and else `DataProblem`.

    A `plan` is filled in as far as the reading comes.
    """
    path = Path(path)

    def read(settings: Settings, progress: Progress, plan: FilePlan) -> Reading:
        inquiry = Inquiry(path.name, settings.only((*READ_OPTIONS, *DESIGN_OPTIONS)), plan=plan)
        inquiry.remembered_encoding = remembered_encoding
        inquiry.origin["suffix"] = path.suffix.lower()
        with limits.opened(path) as file:
            return _read(_sources(path, file, inquiry, progress.part(0, 0.2)), inquiry, progress)

    return _with_limits(read_sheets(read, settings, progress, plan or FilePlan()), settings)


def _with_limits(reading: Reading, settings: Settings) -> Reading:
    """Applies the limits that were given, and asks for those that words such as ND still need."""
    sheet = censor_beyond(reading.sheet, settings[CENSORED_BELOW], settings[CENSORED_ABOVE])
    questions = [
        UnknownLimit(
            limit_question(side, words),
            CENSORED_BELOW if side is State.BELOW else CENSORED_ABOVE,
            ",".join(filter(None, [settings[MISSING], *words])),
        )
        for side, words in limit_words(sheet).items()
    ]
    return replace(reading, sheet=sheet, doubts=(*questions, *reading.doubts))


def read_text(text: str, settings: Settings = _NO_SETTINGS) -> Reading:
    """Of pasted text, whose short rows end in missing values."""
    settings = settings.with_value(ENCODING, "utf-8").with_value(SHORT_ROWS, "holes")
    inquiry = Inquiry("the pasted text", settings.only(READ_OPTIONS), correctable=False)
    source = text_source(io.BytesIO(text.encode(errors="replace")), inquiry)
    reading = _read([source], inquiry, SILENT)
    return replace(reading, sheet=replace(reading.sheet, origin={}))


def text_rows(
    path: Path, worksheet: str | None = None, progress: Progress = SILENT
) -> dict[str, list[list[str]]]:
    """The cells of this sheet, or else of each, by its name. A text file's one has no name."""

    def rows_of(name: str | None, plan: FilePlan) -> dict[str, list[list[str]]]:
        inquiry = Inquiry(path.name, Settings({SHEET.name: name}), plan=plan)
        with limits.opened(path) as file:
            source = _sources(path, file, inquiry, progress)[0]
            return {source.name: list(source.rows)}

    found = rows_of(worksheet, plan := FilePlan())
    for name in plan.data_sheets if worksheet is None else ():
        found |= {} if name in found else rows_of(name, FilePlan())
    return found


def _sources(path: Path, file: BinaryIO, inquiry: Inquiry, progress: Progress) -> list[Source]:
    """By the file's first bytes, since instruments write text and call it .xls."""
    if is_prism(file):
        return prism_sources(file, inquiry)
    start = file.read(16)
    file.seek(0)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        check = partial(check_size_early, inquiry=inquiry)
        return workbook_sources(file, start.startswith(b"PK"), check, inquiry, progress)
    if kind := package_kind(start, path.suffix.lower()):
        return [package_source(path, file, kind, inquiry)]
    return [text_source(file, inquiry)]


def _read(sources: Sequence[Source], asked: Inquiry, progress: Progress) -> Reading:
    typed = sources[0].typed
    table, inquiry = plain_table(sources, asked, progress.part(0.2 if typed else 0, 0.6))
    table = original_only(table, inquiry)
    table = with_marks_applied(table, inquiry)
    table, inquiry = one_variable(table, inquiry)
    table = with_requested_names(table, inquiry)
    table, inquiry, levels = with_combined_groups(table, typed, inquiry)
    of_layout = dict(inquiry.detected)
    trial = inquiry.aside()
    roles = find_roles(table, trial)
    if (summaries := summary_rows(table, roles, inquiry)).any():
        table = table.only(~summaries)
        roles = find_roles(table, inquiry)
    else:
        inquiry.notices |= trial.notices
        inquiry.doubts += trial.doubts
    if not inquiry.plan.turned:
        inquiry.plan.data_rows = table.numbers
    build = wide_sheet if roles.time is None else long_sheet
    sheet = build(table, roles, typed, inquiry, progress.part(0.6, 1))
    sheet = with_yes_no(with_fill_notes(sheet, inquiry))
    of_columns = ",".join(filter(is_scoped, split_codes(inquiry[MISSING])))
    sheet = with_codes(sheet, Settings({MISSING.name: of_columns, DEAD.name: inquiry[DEAD]}))
    warn_of_odd_cells(sheet, inquiry)
    sheet = with_declared_uses(sheet, levels, inquiry)
    if inquiry.plan.turned:
        inquiry.detected |= of_layout | {LAYOUT.name: "turned"}
    if len(sources) == 1:
        _name_from_titles(sources[0].name, inquiry)
    understood = Settings({**inquiry.detected, **asked.settings.values})
    sheet = with_names_and_units(
        sheet, *(understood[o] or "" for o in (TIME_UNIT, VALUE_NAME, VALUE_UNIT))
    )
    found = Settings(inquiry.detected)
    names = list(filter(None, (found[VALUE_NAME], found[VALUE_UNIT], found[TIME_UNIT])))
    origin = {**inquiry.origin, "times": list(found[TIMES]), "described": names}
    sheet = replace(sheet, origin={} if inquiry.plan.reshaped else origin)
    notices = tuple(sorted(inquiry.notices, key=lambda notice: not notice.warning))
    doubts = tuple(inquiry.doubts)
    return Reading(sheet, notices, understood, inquiry.notices, doubts, frozenset(inquiry.hints))


def _name_from_titles(sheet_name: str, inquiry: Inquiry) -> None:
    """Where the headers do not say what was measured, a title or the sheet's name may."""
    titles = [_LEAD_IN.sub("", title) for title in inquiry.origin.get("titles", ())][::-1]
    if not any(map(names_an_arm, inquiry.plan.sheet_names)):  # "Insulin" beside "Control"
        titles.append(sheet_name)
    found = Settings(inquiry.detected)
    for name, unit in (name_and_unit(title) for title in titles if names_a_quantity(title)):
        if not found[VALUE_NAME]:
            inquiry.settle(VALUE_NAME, name)
        elif name.casefold() != (found[VALUE_NAME] or "").casefold():
            continue
        if unit and not found[VALUE_UNIT]:
            inquiry.settle(VALUE_UNIT, unit)
        return
