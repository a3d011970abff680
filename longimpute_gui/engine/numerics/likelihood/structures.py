"""Covariance structures with few parameters.

Each gives the matrix up to a factor, from the times and from parameters that may be any real
numbers.
"""

from collections.abc import Callable

import numpy as np

from longimpute_gui.engine.common.arrays import Floats

Structure = Callable[[Floats, Floats], Floats]


def spatial(parameters: Floats, times: Floats) -> Floats:
    """The correlation fades geometrically with the time between two values.

    It is tanh² of the parameter over the shortest gap, so that none at all is an ordinary minimum.
    """
    lags = np.abs(times[:, None] - times) / np.diff(times).min()
    return np.asarray(np.exp(np.maximum(lags * np.log(np.tanh(parameters[0]) ** 2 + 1e-300), -80)))
