"""The tests between groups."""

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.linear import helmert


def group_tests(curves: Curves, among: Mask) -> dict[str, FTest]:
    """That these groups' curves are "equal", and that they are "parallel"."""
    between = helmert(int(among.sum()))[1:] @ np.eye(len(among))[among]
    if curves.degree is None:
        span = helmert(curves.estimates.values.shape[1])
    else:
        span = curves.terms_from(0).own.gradients[0]
    return {
        hypothesis: curves.estimates.test(np.asarray(np.kron(between, within)))
        for hypothesis, within in (("equal", span), ("parallel", span[1:]))
        if len(within)
    }
