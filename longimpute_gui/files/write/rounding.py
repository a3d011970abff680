"""Filled values with no more digits than the data can bear out."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.sheet.columns import Column, State
from longimpute_gui.engine.sheet.sheet import Sheet

_MOST_DECIMALS = 21  # numpy rounds exactly only while the power of ten is exact


def filled_decimals(sheet: Sheet) -> int | None:
    """The decimals for filled values: one more than the measured have, or None if too many."""
    decimals = 0
    for column in sheet.analysed_columns.values():
        rest = column.numbers[(column.states == State.OBSERVED) & (np.abs(column.numbers) < 1e15)]
        # The tolerance passes over the dust of a spreadsheet's arithmetic.
        while len(rest := rest[~np.isclose(rest.round(decimals), rest, rtol=1e-13, atol=0)]):
            if (decimals := decimals + 1) > _MOST_DECIMALS:
                return None
    return decimals + 1


def with_rounded_fill(sheet: Sheet, decimals: int | None) -> Sheet:
    """The sheet with its filled values rounded. For logs, none becomes 0 unless a value is 0."""
    if decimals is None:
        return sheet
    columns = sheet.analysed_columns
    has_zero = any((column.observed == 0).any() for column in columns.values())
    changed: dict[int, Column] = {}
    for index, column in columns.items():
        numbers = column.numbers.copy()
        for row in np.flatnonzero(column.states == State.FILLED).tolist():
            value = float(numbers[row])
            numbers[row] = round(value, decimals) or (0.0 if has_zero else float(f"{value:.1g}"))
        lower, upper = (
            None if e is None else e.round(decimals) + 0.0 for e in (column.lower, column.upper)
        )
        changed[index] = replace(column, numbers=numbers, lower=lower, upper=upper)
    return sheet.with_columns(changed)
