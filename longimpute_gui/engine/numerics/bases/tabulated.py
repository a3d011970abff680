"""Functions that are known at some times, with straight lines between them."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Tabulated:
    corners: Floats  # the times, rising
    values: Floats  # those times × functions
    degree = 1

    @property
    def size(self) -> int:
        return int(self.values.shape[1])

    def at(self, times: Floats) -> Floats:
        position = np.interp(times, self.corners, np.arange(len(self.corners)))
        before, after = np.floor(position).astype(np.intp), np.ceil(position).astype(np.intp)
        start = self.values[before]
        return np.asarray(start + (position - before)[..., None] * (self.values[after] - start))
