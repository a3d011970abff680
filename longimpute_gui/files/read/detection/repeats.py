"""Two measurements of one subject at one time."""

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.sheet import NumberColumn, State
from longimpute_gui.files.read.inquiry import Inquiry
from longimpute_gui.files.read.read_options import REPEATS


def note_repeats(column: NumberColumn, places: Ints, inquiry: Inquiry) -> None:
    """Says in how many places the user's rule chose among values. Text is kept before any."""
    distinct, counts = np.unique(places[column.is_measured], return_counts=True)
    settled = np.setdiff1d(distinct[counts > 1], places[column.states == State.UNREADABLE])
    if len(settled):
        where = counted(len(settled), "place")
        inquiry.note(f"Of the values at one time, the {inquiry[REPEATS]} was used, in {where}.")
