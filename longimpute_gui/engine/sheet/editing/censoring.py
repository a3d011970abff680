"""Edits that make values censored: known only to lie below or above a limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import limit_side
from longimpute_gui.engine.sheet.columns import NumberColumn, State
from longimpute_gui.engine.sheet.editing.calculating import recalculated
from longimpute_gui.engine.sheet.editing.entries import with_changes, with_state
from longimpute_gui.engine.sheet.sheet import Sheet


def censor_beyond(sheet: Sheet, below: float | None, above: float | None) -> Sheet:
    """Censors the analysed outcome's values at or beyond these limits, and its words for them."""
    if below is not None and above is not None and below >= above:
        raise DataProblem(
            "The limits of measurement leave no room for a value.",
            "Set the lower limit below the upper one, or clear one.",
        )
    if (formula := sheet.outcome.formula) is not None and (below, above) != (None, None):
        # The limits must outlast the next calculation.
        formula = formula if below is None else replace(formula, below=below)
        formula = formula if above is None else replace(formula, above=above)
        return recalculated(replace(sheet, outcome=replace(sheet.outcome, formula=formula)))
    for side, limit in ((State.BELOW, below), (State.ABOVE, above)):
        if limit is not None:
            sheet = censor_words(_censor_values(sheet, side, limit), side, limit)
    return sheet


def censor_words(sheet: Sheet, side: State, limit: float | None) -> Sheet:
    """Gives words such as ND their limit. With none, they were not measured and become missing."""
    if limit is None:
        return _changed(sheet, lambda column: has_limit_word(column, side), State.MISSING, np.nan)
    return _changed(sheet, lambda column: has_limit_word(column, side), side, limit)


def _censor_values(sheet: Sheet, side: State, limit: float) -> Sheet:
    beyond = np.less_equal if side is State.BELOW else np.greater_equal
    return _changed(sheet, lambda column: beyond(column.observed, limit), side, limit)


def has_limit_word(column: NumberColumn, side: State) -> Mask:
    if column.texts is None:
        return np.zeros(len(column), dtype=bool)
    words = {text for text in set(column.texts.tolist()) if limit_side(text) is side}
    return np.fromiter(map(words.__contains__, column.texts), bool, len(column))


def _changed(
    sheet: Sheet, chosen: Callable[[NumberColumn], Mask], state: State, number: float
) -> Sheet:
    changed = {
        index: with_state(column, np.flatnonzero(chosen(column)), state, number)
        for index, column in sheet.analysed_columns.items()
    }
    return with_changes(sheet, changed)
