"""Blanks: rows that measure the background, and are no subjects."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.filters import failing_rows, filtered_rows, with_cells_filtered
from longimpute_gui.engine.sheet.reshaping import factorize, long_columns
from longimpute_gui.engine.sheet.sheet import Sheet

_BLANK_NAME = re.compile(
    r"((medi(a|um)|reagent|buffer)[ _-])?(blanks?|empty|background|leerwert)"
    r"([ _-]wells?)?[ _-]?\d*",
    re.IGNORECASE,
)


def is_blank_name(label: str) -> bool:
    """An “empty vector” and a “blank control” are treatments."""
    return bool(_BLANK_NAME.fullmatch(label.strip()))


def blank_groups(sheet: Sheet) -> tuple[str, ...]:
    """The groups that are never compared: the chosen blank first, and those that are called so."""
    if sheet.blank == "":
        return ()
    groups = sheet.labels(Role.GROUP)
    called = () if groups is None else _called_blank(groups)
    return tuple(dict.fromkeys(filter(None, (sheet.blank, *called))))


def rows_labelled(sheet: Sheet, label: str) -> Mask:
    """The rows of this group. Where the groups combine columns, it may be a label in one."""
    columns = [c for c in sheet.columns if isinstance(c, TextColumn) and c.time is None]
    for role in (Role.GROUP, Role.IGNORED):
        for column in columns:
            if column.role is role and (rows := _rows_with(column, label)).any():
                return rows
    return np.zeros(sheet.row_count, dtype=bool)


def blank_rows(sheet: Sheet) -> Mask:
    rows = np.zeros(sheet.row_count, dtype=bool)
    for label in blank_groups(sheet):
        rows |= rows_labelled(sheet, label)
    return rows


def rows_to_subtract(sheet: Sheet) -> Mask:
    """The chosen blank's rows that count.

    A filter for one plate narrows them. One for a strain, which no blank passes, does not.
    """
    rows = rows_labelled(sheet, sheet.blank or "\0") & ~sheet.excluded
    for each in sheet.filters:
        if (narrowed := rows & ~failing_rows(sheet, each)).any():
            rows = narrowed
    if not rows.any():
        raise DataProblem(
            f"No row of the blank, “{sheet.blank}”, is left to subtract.",
            "Give some rows that label, or choose another blank.",
        )
    return rows


def blank_level(sheet: Sheet, column: NumberColumn, rows: Mask) -> Floats | float:
    """The blanks' mean at the column's time, or in a long sheet at each row's time."""
    rows = rows & column.is_measured
    if (found := long_columns(sheet)) is None:
        return float(column.numbers[rows].mean()) if rows.any() else np.nan
    ids, times = found[0].texts, found[1].observed
    blanks = np.flatnonzero(rows & ~np.isnan(times))
    if not len(blanks):
        return np.nan
    distinct, visits = np.unique(times[blanks], return_inverse=True)
    wells = factorize(ids[blanks])[0]
    if np.bincount(visits).max() > 1 or wells.max() == 0:
        means = np.bincount(visits, column.numbers[blanks]) / np.bincount(visits)
        return np.asarray(np.interp(times, distinct, means))
    # Each well was read at times of its own.
    order = np.argsort(visits)
    series = [blanks[order][wells[order] == well] for well in range(wells.max() + 1)]
    total = sum(np.interp(times, times[own], column.numbers[own]) for own in series)
    return np.asarray(total / len(series))


@lru_cache(maxsize=2)  # most edits leave the labels alone
def _called_blank(groups: TextColumn) -> tuple[str, ...]:
    if groups.variable is not None and not any(map(is_blank_name, groups.variable.levels)):
        return ()
    levels = groups.levels()
    called = tuple(filter(is_blank_name, levels))
    return called if len(called) < len(levels) else ()


@lru_cache(maxsize=8)
def _rows_with(column: TextColumn, label: str) -> Mask:
    return np.asarray(column.texts == label)


def unused_rows(sheet: Sheet) -> Mask:
    """The rows that are no subjects: blanks, and those that fail a filter."""
    return blank_rows(sheet) | filtered_rows(sheet)


def as_analysed(sheet: Sheet) -> Sheet:
    """The sheet with its blanks, and what fails a filter, marked as left out."""
    if not sheet.filters and not blank_groups(sheet):
        return sheet
    return replace(with_cells_filtered(sheet), excluded=sheet.excluded | unused_rows(sheet))
