"""Codes for missing values and for death."""

import re

import numpy as np

from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import read_cell, read_cells
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.deaths import mark_dead
from longimpute_gui.engine.sheet.editing.entries import with_changes, with_state, written
from longimpute_gui.engine.sheet.editing.series import SheetSeries
from longimpute_gui.engine.sheet.formulas import measured_sources
from longimpute_gui.engine.sheet.outcomes import pick_variable, with_outcome
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.stand_ins import ending_runs, likely_codes, without

_DIED = "†"
_SCOPED = re.compile(r"(.+)=\s*(-?\d+(?:\.\d+)?)")


def split_codes(text: str) -> list[str]:
    return [part.strip() for part in re.split("[,;]", text) if part.strip()]


def is_scoped(code: str) -> bool:
    """Whether it holds for one column only, as Age=99."""
    return bool(_SCOPED.fullmatch(code))


def with_codes(sheet: Sheet, settings: Settings) -> Sheet:
    """The sheet with the options `MISSING` and `DEAD` carried out."""
    for part in split_codes(settings[MISSING]):
        if scoped := _SCOPED.fullmatch(part):
            sheet = _cleared(sheet, _columns_named(sheet, scoped[1].strip()), scoped[2])
            continue
        are_numbers = all(read_cell(word)[1] is State.OBSERVED for word in part.split())
        for code in part.split() if are_numbers else [part]:
            sheet = _cleared(sheet, _columns_of_numbers(sheet), code)
    words = []
    for word in split_codes(settings[DEAD]):
        number, state = read_cell(word)
        if state is State.OBSERVED:
            key = sheet.outcome.key
            for outcome in measured_sources(sheet) or [sheet.outcome]:
                sheet = with_outcome(_with_deaths(pick_variable(sheet, outcome), number), key)
        else:
            words.append(word)
    return mark_dead(sheet, words) if words else sheet


def _with_deaths(sheet: Sheet, number: float) -> Sheet:
    """Where the number ends a series, it is marked as a word for death is."""
    series = SheetSeries(sheet)
    if not series.shape[0]:
        return sheet
    rows: dict[int, list[int]] = {}
    values = series.of(np.arange(series.shape[0])).values
    ends = ending_runs(without(values, [c for c in likely_codes(values) if c != number]), number)
    for subject, visit in np.argwhere(ends).tolist():
        row, index = series.cell(subject, visit)
        rows.setdefault(index, []).append(row)
    worded = {i: written(sheet.columns[i], np.array(each), [_DIED]) for i, each in rows.items()}
    return mark_dead(with_changes(sheet, worded), [_DIED]) if rows else sheet


def _columns_of_numbers(sheet: Sheet) -> list[int]:
    roles = (Role.MEASUREMENT, Role.VALUE, Role.IGNORED)
    return [index for role in roles for index in sheet.numbers_with(role)]


def _columns_named(sheet: Sheet, name: str) -> list[int]:
    """By its name, or by its place in the sheet after #."""
    found = [
        index
        for index, column in enumerate(sheet.columns)
        if name.casefold() in (column.name.strip().casefold(), f"#{index + 1}")
    ]
    if not found:
        raise DataProblem(
            f"There is no column “{name}”{hint(MISSING)}.",
            f"Choose from {listed([f'“{column.name}”' for column in sheet.columns], 12)}.",
        )
    return found


def _cleared(sheet: Sheet, indexes: list[int], code: str) -> Sheet:
    number, state = read_cell(code)
    changed: dict[int, Column] = {}
    for index in indexes:
        column = sheet.columns[index]
        if isinstance(column, TextColumn):
            numbers, states = read_cells(column.texts.tolist())
            is_coded = (numbers == number) & (states == state)
        else:
            is_coded = (column.numbers == number) & (column.states == state)
            if column.texts is not None:
                is_coded |= [text.casefold() == code.casefold() for text in column.texts.tolist()]
        if isinstance(column, NumberColumn) and sheet.variable_at(index).formula is not None:
            # A calculated value cannot be cleared.
            rows = np.flatnonzero(is_coded & (column.states == State.OBSERVED))
            changed[index] = with_state(column, rows, State.LEFT_OUT, column.numbers[rows])
        elif is_coded.any():
            changed[index] = written(column, np.flatnonzero(is_coded), [""])
    return with_changes(sheet, changed)
