"""A free value at each visit, with straight lines between them."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Visits:
    corners: Floats  # the visits' times, rising
    degree = 1

    @property
    def size(self) -> int:
        return len(self.corners)

    def at(self, times: Floats) -> Floats:
        position = np.interp(times, self.corners, np.arange(self.size))
        return np.asarray(np.maximum(1 - np.abs(position[..., None] - np.arange(self.size)), 0))
