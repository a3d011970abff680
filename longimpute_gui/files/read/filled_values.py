"""Values that this program filled and exported, which must never pass for measured."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.cells import WAS_FILLED, answer_of, read_cell, read_cells
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.entries import with_state
from longimpute_gui.engine.sheet.sheet import FillNote, Sheet
from longimpute_gui.files.read.notes import Notes, Topic
from longimpute_gui.files.read.table import FillRecord

_LEFT_OUT = f"{WAS_FILLED}left out"
_TYPED_DIGITS = 5  # an estimate hardly ever has so few


def as_filled(text: str, lower: str = "", upper: str = "") -> str:
    """The cell as it goes through the reader. Anything but a number or an answer stays as it is."""
    if read_cell(text)[1] is not State.OBSERVED and answer_of(text) is None:
        return text
    return WAS_FILLED.join(["", text, lower, upper])


def as_left_out(text: str) -> str:
    """A number that its file excludes, which goes through the reader as a filled one does."""
    return as_filled(text) + _LEFT_OUT if read_cell(text)[1] is State.OBSERVED else ""


def with_filled(column: NumberColumn, cells: Sequence[str]) -> NumberColumn:
    """The column that was read from `cells`, with the values and limits of the filled ones."""
    missing = np.flatnonzero(column.states == State.MISSING).tolist()
    rows = [row for row in missing if cells[row].startswith(WAS_FILLED)]
    parts = [[*cells[row].split(WAS_FILLED)[1:4], "", ""][:3] for row in rows]
    if not parts:
        return column
    texts, *ends = zip(*parts, strict=True)
    values, _ = read_cells(texts)
    for place in np.flatnonzero(np.isnan(values)).tolist():
        values[place] = math.nan if (answer := answer_of(texts[place])) is None else answer
    numbers, states = column.numbers.copy(), column.states.copy()
    numbers[rows] = values
    states[rows] = np.where(np.isnan(values), State.MISSING, State.FILLED)
    states[[row for row in rows if cells[row].endswith(_LEFT_OUT)]] = State.LEFT_OUT
    limits = np.full((2, len(column)), np.nan)
    limits[:, rows] = [read_cells(end)[0] for end in ends]
    limits[:, np.isnan(limits).any(axis=0)] = np.nan
    lower, upper = (None, None) if np.isnan(limits).all() else limits
    return replace(column, numbers=numbers, states=states, lower=lower, upper=upper)


def with_fill_notes(sheet: Sheet, file_name: str, record: FillRecord, told: Notes) -> Sheet:
    """Gives each outcome with filled values its note, and tells the user what was found."""
    outcomes = sheet.outcomes()
    of_outcomes = {index for places in outcomes.values() for index in places}
    changed: dict[int, Column] = {
        index: column.without_fill()
        for index, column in sheet.numbers_with(Role.IGNORED).items()
        if index not in of_outcomes
    }
    notes, count, retyped = [], 0, record.retyped
    for outcome, places in outcomes.items():
        columns = {i: c for i in places if isinstance(c := sheet.columns[i], NumberColumn)}
        values = np.concatenate([c.numbers[c.states == State.FILLED] for c in columns.values()])
        typed = np.zeros(0) if record.is_listed else _typed_over(values)
        for index, column in columns.items() if len(typed) else ():
            here = np.isin(column.numbers, typed) & (column.states == State.FILLED)
            rows = np.flatnonzero(here)
            changed[index] = with_state(column, rows, State.OBSERVED, column.numbers[rows])
        if len(values):
            how = f"read from “{file_name}”"
            notes.append(FillNote("", how, "", outcome=outcome.key, level=record.level))
        count += len(values) - len(typed)
        retyped += len(typed)
    sentences = []
    if count:
        sentences.append(
            f"The file marks {counted(count, 'value')} as filled, not measured. Analyses take "
            "such values as missing."
        )
    if retyped:
        sentences.append(
            f"Typed over since the export, and so taken as measured: {counted(retyped, 'cell')}."
        )
    if sentences:
        told.note(" ".join(sentences), Topic.DATA)
    elif record.is_announced:
        told.warn(
            "This workbook was exported with filled values, but it no longer shows which they are. "
            "Any that remain count as measured, which makes p-values too small. Open the original "
            "data or the project."
        )
    own = next((note for note in notes if note.outcome == sheet.outcome.key), None)
    others = tuple(note for note in notes if note is not own)
    return replace(sheet.with_columns(changed), fill=own, other_fills=others)


def _typed_over(values: Floats) -> Floats:
    """The few short numbers among estimates that have all their digits."""
    sizes = 10 ** np.clip(np.floor(np.log10(np.abs(values) + 1e-99)), -99, 99)
    shares = values / sizes
    short = np.abs(shares - shares.round(_TYPED_DIGITS - 1)) < 1e-13
    if short.sum() > len(values) / 4:
        return values[:0]
    # An estimate that was held within a bound is short too.
    rest = values[~short]
    inside = (values > rest.min(initial=np.inf)) & (values < rest.max(initial=-np.inf))
    return np.extract(short & (inside | (values % 1 != 0)), values)
