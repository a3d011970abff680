"""Each subject's regression on a polynomial basis, stored once per distinct set of times."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS, find_patterns


@dataclass(frozen=True, eq=False)
class SubjectDesigns:
    """With W a subject's design matrix at its observed times, and y its values."""

    pattern: Ints  # per subject
    grams: Floats  # per pattern, W'W
    products: Floats  # per subject, W'y
    squares: Floats  # per subject, y'y
    value_count: int

    @classmethod
    def of(
        cls, values: Floats, times: Floats, basis: Polynomials, progress: Progress = SILENT
    ) -> "SubjectDesigns":
        """`times` is one row for all, or like `values`."""
        holes = np.isnan(values)
        zeroed = np.where(holes, 0, values)
        squares = np.einsum("nt,nt->n", zeroed, zeroed)
        count = int(holes.size - np.count_nonzero(holes))
        if times.ndim == 1:
            patterns, pattern = find_patterns(holes)
            design = basis.at(times)
            outer = (design[:, :, None] * design[:, None]).reshape(len(times), -1)
            grams = (~patterns @ outer).reshape(-1, basis.size, basis.size)
            return cls(pattern, grams, zeroed @ design, squares, count)
        grams = np.empty((len(values), basis.size, basis.size))
        products = np.empty((len(values), basis.size))
        step = max(1, BATCH_NUMBERS // (values.shape[1] * basis.size))
        for start in range(0, len(values), step):
            progress.check()
            rows = slice(start, start + step)
            design = np.where(holes[rows, :, None], 0, basis.at(times[rows]))
            grams[rows] = design.mT @ design
            products[rows] = np.einsum("ntp,nt->np", design, zeroed[rows])
        return cls(np.arange(len(values)), grams, products, squares, count)
