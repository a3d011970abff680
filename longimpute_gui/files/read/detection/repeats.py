"""Two measurements of one subject at one time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.sheet import NumberColumn, State
from longimpute_gui.files.columns import end_to_end, taken
from longimpute_gui.files.read.inquiry import Inquiry
from longimpute_gui.files.read.read_options import REPEATS


def chosen_rows(column: NumberColumn, places: Ints, count: int, inquiry: Inquiry) -> Ints:
    """For each of `count` places, the row that speaks for it, or -1.

    Text outranks a number, so that it stays in sight, and a number outranks a hole.
    """
    rank = (column.states != State.MISSING).astype(int) + (column.states == State.UNREADABLE)
    rows = np.arange(len(places))
    order = np.lexsort((rows if inquiry[REPEATS] == "last" else -rows, rank, places))
    best = order[np.append(np.diff(places[order]) != 0, True)]
    chosen = np.full(count, -1)
    chosen[places[best]] = best
    return chosen


def combined(
    columns: Sequence[NumberColumn], places: Ints, count: int, inquiry: Inquiry
) -> NumberColumn:
    """One cell for each place, as the user chose. `places` runs through the columns in turn."""
    whole = end_to_end(columns)
    result = taken(whole, chosen_rows(whole, places, count, inquiry))
    observed = whole.states == State.OBSERVED
    counts = np.bincount(places[observed], minlength=count)
    if (repeated := (counts > 1) & (result.states == State.OBSERVED)).any():
        if inquiry[REPEATS] == "mean":
            shares = whole.numbers[observed] / counts[places[observed]]
            means = np.bincount(places[observed], shares, minlength=count)
            result = replace(result, numbers=np.where(repeated, means, result.numbers))
        if whole.role.numeric:
            where = counted(int(repeated.sum()), "place")
            inquiry.note(f"Of the values at one time, the {inquiry[REPEATS]} was used, in {where}.")
    return result
