"""A death is the subject's: the marks that end one outcome's series end the others' too."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, State
from longimpute_gui.engine.sheet.editing.layout import without_stale_fill_notes
from longimpute_gui.engine.sheet.sheet import Sheet


def with_deaths(sheet: Sheet, deaths: Floats, former: Floats | None = None) -> Sheet:
    """Marks each measured outcome's empty cells from each row's time of death, or infinity, on.

    A value that was measured stays, and so do the gaps before it. Marks from a `former` time of
    death up to the new one are taken off.
    """
    changed: dict[int, Column] = {}
    for columns in _measured_series(sheet):
        is_over = np.ones(sheet.row_count, dtype=bool)
        has_subject = np.any(
            [c.states != State.NOT_TO_FILL.value for c in columns.values()], axis=0
        )
        for index, column in reversed(columns.items()):
            is_over &= np.isin(column.states, (State.MISSING, State.FILLED, State.NOT_TO_FILL))
            time, states = column.time or 0.0, column.states.copy()
            if former is not None:
                revived = is_over & has_subject & (former <= time) & (time < deaths)
                states[revived & (states == State.NOT_TO_FILL.value)] = State.MISSING
            states[dead := is_over & (deaths <= time)] = State.NOT_TO_FILL
            if (states != column.states).any():
                numbers = np.where(dead, np.nan, column.numbers)
                changed[index] = replace(column, numbers=numbers, states=states)
    return without_stale_fill_notes(sheet.with_columns(changed)) if changed else sheet


def with_deaths_shared(sheet: Sheet) -> Sheet:
    """The sheet with the deaths that any outcome has in all of them."""
    times = [_death_times(columns) for columns in _measured_series(sheet)]
    return with_deaths(sheet, np.min(times, axis=0)) if len(times) > 1 else sheet


def with_deaths_changed(before: Sheet, sheet: Sheet) -> Sheet:
    """`sheet`, in which the analysed outcome's marks were edited, with the others' to match."""
    if (
        sheet is before
        or len(sheet.outcomes()) < 2
        or sheet.analysed_columns not in _measured_series(sheet)
    ):
        return sheet
    former, deaths = (_death_times(each.analysed_columns) for each in (before, sheet))
    same = former == deaths
    return with_deaths(sheet, np.where(same, np.inf, deaths), np.where(same, np.inf, former))


def _death_times(columns: dict[int, NumberColumn]) -> Floats:
    """Where the marks that end each row begin. A row of nothing but marks lacks the outcome."""
    marked = [column.states == State.NOT_TO_FILL.value for column in columns.values()]
    count = np.logical_and.accumulate(marked[::-1]).sum(axis=0)
    times = np.array([np.inf, *(column.time for column in reversed(columns.values()))])
    return np.where(count < len(columns), times[count], np.inf)


def _measured_series(sheet: Sheet) -> list[dict[int, NumberColumn]]:
    """Each measured outcome that has times: its columns by position, in order of time."""
    found = []
    for outcome, places in sheet.outcomes().items():
        columns = {i: c for i in places if isinstance(c := sheet.columns[i], NumberColumn)}
        if outcome.formula is None and all(c.time is not None for c in columns.values()):
            found.append(dict(sorted(columns.items(), key=lambda item: item[1].time or 0)))
    return found
