"""Cells and headers as the grid shows them. Nothing here changes a stored value."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.desktop.dialogs.column_roles import design_word
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.columns import ROLE_NAMES
from longimpute_gui.engine.sheet.editing.entries import spelled
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.typical_size import sample_of
from longimpute_gui.engine.sheet.variables import VariableKind
from longimpute_gui.files.read.meanings.words import UNITS

_MOST_DECIMALS = 6
_FEW_ROWS, _SAMPLED_NUMBERS, _SAMPLED_LABELS = 200, 10, 400
_FILLED = State.FILLED.value


def usual_decimals(column: NumberColumn) -> int:
    """The number of decimals that the column's values were typed with."""
    values = np.abs(sample_of(column))
    values = values[values < 1e9]
    for decimals in range(_MOST_DECIMALS + 1):
        if (values.round(decimals) == values).all():
            return decimals
    # These were computed, not typed: six digits will do.
    return int(np.clip(5 - np.floor(np.log10(values.max())), 0, _MOST_DECIMALS))


def calculated_decimals(sheet: Sheet) -> dict[int, int]:
    """By a calculated outcome's columns: the same for all, and four digits of a typical value."""
    columns = sheet.analysed_columns if sheet.outcome.formula else {}
    values = np.abs(np.concatenate([[], *map(sample_of, columns.values())]))
    if not (values := values[values > 0]).size:
        return {}
    return dict.fromkeys(columns, max(3 - int(np.floor(np.log10(np.median(values)))), 0))


def shown_texts(
    column: Column, rows: slice, decimals: int | None, words: Sequence[str] = ()
) -> list[str]:
    if isinstance(column, TextColumn):
        return list(column.texts[rows])
    places = usual_decimals(column) if decimals is None else decimals
    texts = [
        "" if number != number else _shown(number, places, decimals is None, state == _FILLED)
        for number, state in zip(
            column.numbers[rows].tolist(), column.states[rows].tolist(), strict=True
        )
    ]
    return spelled(texts, column, rows, words)


def longest_text(column: Column, decimals: int | None, words: Sequence[str] = ()) -> str:
    """The longest text among a sample of the cells and the column's extreme numbers."""
    if isinstance(column, TextColumn):
        return str(max(column.texts[:: -1 - len(column) // _SAMPLED_LABELS], key=len, default=""))
    rows = slice(None) if len(column) <= _FEW_ROWS else slice(-_SAMPLED_NUMBERS, None)
    texts = [*shown_texts(column, rows, decimals), *words]
    if len(column) > _FEW_ROWS:
        places = usual_decimals(column) if decimals is None else decimals
        for extreme in (np.fmin.reduce(column.numbers), np.fmax.reduce(column.numbers)):
            texts.append(_shown(float(extreme), places, decimals is None, filled=True))
    return max(texts, key=len, default="")


def _shown(number: float, places: int, automatic: bool, filled: bool) -> str:
    if abs(number) >= 1e15:
        return f"{number:.6g}"
    text = f"{number:z.{places}f}"
    if not automatic or float(text) == number:
        return text
    digits = len(text.replace(".", "").lstrip("-0"))
    if filled:
        return text if digits >= 3 else f"{number:#.3g}".rstrip(".")
    return text if digits >= 6 else f"{number:.6g}"


def shown_name(sheet: Sheet, column: Column) -> str:
    """The header's first line. An outcome's name is on its tab already."""
    if column.role is Role.MEASUREMENT and column.time is not None:
        time, outcome = exact(column.time), sheet.outcome
        titles = f"{outcome.header} {time}", f"{outcome.name} {time}"
        if outcome.formula or (outcome.name and column.name in titles):
            return time
    return column.name


def role_line(sheet: Sheet, column: Column) -> str:
    """The header's second line."""
    if word := design_word(column):
        return word
    if column.variable is not None and column.variable.kind is VariableKind.OUTCOME:
        name = column.variable.name
        return name if name.casefold() not in column.name.casefold() else "other outcome"
    if column.role is not Role.MEASUREMENT or not isinstance(column, NumberColumn):
        name = "subject" if column.role is Role.ID else ROLE_NAMES[column.role].lower()
        return "groups" if name == column.name.lower() == "group" else name
    if column.time is None:
        return "no time"
    if shown_name(sheet, column) == exact(column.time):
        return sheet.time_unit or "time"
    is_one = abs(column.time) == 1 and sheet.time_unit in UNITS
    unit = sheet.time_unit.removesuffix("s") if is_one else sheet.time_unit
    return f"{column.time:g} {unit}" if unit else f"time {column.time:g}"
