"""A covariance with few parameters, for samples too small for a free one."""

from contextlib import suppress

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.design import Design
from longimpute_gui.engine.numerics.likelihood.random_coefficients import fit_mixed
from longimpute_gui.engine.numerics.normal.standardised import Standardised

_HIGHEST_DEGREE = 2
_SUBJECTS_PER_COEFFICIENT = 3


def structured_covariance(data: Standardised, progress: Progress = SILENT) -> Floats:
    """That of a mixed model for the standardised values, of the highest degree that they bear."""
    df = len(data.values) - data.group_count
    highest = min(_HIGHEST_DEGREE, len(data.times) - 2, max(df // _SUBJECTS_PER_COEFFICIENT - 1, 0))
    identity = np.eye(len(data.times))
    for degree in range(highest, -1, -1):
        basis = Polynomials.on(data.times, degree)
        design = Design.by_group(basis, data.groups, data.group_count)
        with suppress(np.linalg.LinAlgError):
            fit = fit_mixed(data.values, data.times, design, basis.size, True, progress).point
            between = basis.at_nodes @ fit.subject_covariance @ basis.at_nodes.T
            return between + max(fit.scale, 1e-6) * identity
    # Either there is one time, or the subjects' lines are exactly parallel.
    return 1 - 1e-6 * (1 - identity)
