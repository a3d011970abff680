"""Filled values, kept apart from the data that they complete."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.sheet.columns import Column, Role, State
from longimpute_gui.engine.sheet.sheet import FillNote, Sheet


@dataclass(frozen=True, eq=False)
class Imputations:
    """Cells that are marked as not to be filled are absent."""

    rows: Ints  # per filled cell, its row in the sheet
    columns: Ints  # and its column
    draws: Floats  # imputations × filled cells
    # Per filled cell, the interval for the value that is missing. The published methods have none.
    lower: Floats | None = None
    upper: Floats | None = None

    @property
    def count(self) -> int:
        return len(self.draws)

    def applied_to(
        self, sheet: Sheet, note: FillNote, moved: Mapping[int, int] | None = None
    ) -> Sheet:
        """`sheet`, which must hold the study that was filled, showing `note.imputation`.

        `moved` says where each column has gone since.
        """
        sheet = sheet.without_fill()
        earlier = {now: then for then, now in (moved or {}).items()}
        changed: dict[int, Column] = {}
        for index, column in sheet.numbers_with(Role.MEASUREMENT).items():
            here = np.flatnonzero(self.columns == earlier.get(index, index))
            here = here[column.states[self.rows[here]] == State.MISSING]
            if len(here):
                numbers, states = column.numbers.copy(), column.states.copy()
                numbers[self.rows[here]] = self.draws[note.imputation, here]
                states[self.rows[here]] = State.FILLED
                lower, upper = (
                    self._placed(each, here, len(column)) for each in (self.lower, self.upper)
                )
                changed[index] = replace(
                    column, numbers=numbers, states=states, lower=lower, upper=upper
                )
        return replace(sheet.with_columns(changed), fill=note if changed else None)

    def _placed(self, limits: Floats | None, chosen: Ints, count: int) -> Floats | None:
        """The chosen cells' limits, as a column of `count` rows."""
        if limits is None:
            return None
        column = np.full(count, np.nan)
        column[self.rows[chosen]] = limits[chosen]
        return column
