"""What was read from another sheet or file, as further outcomes of a sheet."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role
from longimpute_gui.engine.sheet.editing.joining import add_outcomes
from longimpute_gui.engine.sheet.editing.layout import rounded_time
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_names
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.meanings.words import UNITS, name_and_unit
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.questions import Ambiguity, WhichRows
from longimpute_gui.files.read.read_options import CENSORING_OPTIONS, SHEET
from longimpute_gui.files.read.result import Reading


def with_any_variable(read: Callable[[Settings], Reading], settings: Settings) -> Reading:
    """Of several measured variables, the first is the sheet's own: one is chosen later."""
    settings = settings.without(CENSORING_OPTIONS)
    try:
        return read(settings.with_value(VARIABLE, None))
    except Ambiguity as question:
        if not question.is_about_variables:
            raise
        # Where a column of labels names the variables, the others' rows would be left out.
        if isinstance(question, WhichRows):
            if settings[VARIABLE] is None:
                raise
            return read(settings)
        return read(question.answers[0].added_to(settings))


def named(sheet: Sheet, title: str, taken: Sequence[str] = ()) -> Sheet:
    """An outcome with no name, or another's, goes by the `title` of its sheet or file."""
    if sheet.value_name and sheet.value_name.casefold() not in map(str.casefold, taken):
        return sheet
    name, unit = name_and_unit(title)
    return with_names_and_units(sheet, sheet.time_unit, name, sheet.value_unit or unit)


def title_of(reading: Reading, path: Path) -> str:
    """Its sheet's name, unless that is one which a spreadsheet program gave it."""
    name = reading.understood[SHEET] or ""
    is_given = re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja|foglio|blad|data|all)?\s*\d*", name)
    return path.stem if is_given else name


def with_outcomes_of(sheet: Sheet, reading: Reading, title: str) -> tuple[Sheet, list[Notice]]:
    """And what to tell the user."""
    other = named(reading.sheet, title, outcome_names(sheet))
    where = f"In {quoted(title)}:"
    notices = []
    own, theirs = sheet.time_unit, other.time_unit
    if own in UNITS and theirs in UNITS and own != theirs:
        other = _with_times_scaled(other, UNITS[theirs][0] / UNITS[own][0])
        notices.append(Notice(f"{where} The times were converted from {theirs} to {own}."))
    elif own != theirs and _times(sheet) != _times(other):
        unit = own or theirs
        notices.append(Notice(f"The times of all outcomes are taken to be {unit}.", warning=True))
    joined = add_outcomes(sheet, other)
    if joined.unmatched:
        notices.append(Notice(joined.unmatched, warning=True))
    warnings = [n for n in reading.notices if n.warning]
    said = [Notice(f"{where} {n.text}", True, joined.moved(n.cells)) for n in warnings]
    return joined.sheet, [*said, *notices]


def _times(sheet: Sheet) -> list[float | None]:
    return [sheet.columns[index].time for index in sheet.analysed]


def _with_times_scaled(sheet: Sheet, factor: float) -> Sheet:
    changed: dict[int, Column] = {}
    for index, column in enumerate(sheet.columns):
        if column.time is not None:
            changed[index] = replace(column, time=rounded_time(column.time * factor))
        elif isinstance(column, NumberColumn) and column.role is Role.TIME:
            changed[index] = replace(column, numbers=column.numbers * factor)
    return sheet.with_columns(changed)
