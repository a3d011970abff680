"""Each subject's regression on functions of time, stored once per distinct set of times."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS, find_patterns


@dataclass(frozen=True, eq=False)
class SubjectRegressions:
    """With F the functions at a subject's observed times, and y its values."""

    pattern: Ints  # per subject
    grams: Floats  # per pattern, F'F
    products: Floats  # per subject, F'y
    squares: Floats  # per subject, y'y
    value_count: int

    @classmethod
    def of(
        cls, values: Floats, times: Floats, basis: Basis | Design, progress: Progress = SILENT
    ) -> "SubjectRegressions":
        """`times` is one row for all, or like `values`."""
        missing = np.isnan(values)
        zeroed = np.where(missing, 0, values)
        squares = np.einsum("nt,nt->n", zeroed, zeroed)
        count = int(missing.size - np.count_nonzero(missing))
        functions = basis.at(times if times.ndim == 1 else times[0])
        size = functions.shape[1]
        if times.ndim == 1:
            patterns, pattern = find_patterns(missing)
            grams = ~patterns @ flat(functions[:, :, None] * functions[:, None])
            return cls(pattern, grams.reshape(-1, size, size), zeroed @ functions, squares, count)
        grams = np.empty((len(values), size, size))
        products = np.empty((len(values), size))
        step = max(1, BATCH_NUMBERS // functions.size)
        for start in range(0, len(values), step):
            progress.check()
            rows = slice(start, start + step)
            functions = np.where(missing[rows, :, None], 0, basis.at(times[rows]))
            grams[rows] = functions.mT @ functions
            products[rows] = np.einsum("ntp,nt->np", functions, zeroed[rows])
        return cls(np.arange(len(values)), grams, products, squares, count)
