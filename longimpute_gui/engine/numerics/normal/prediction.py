"""The interval for one subject's value, given its other values."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.inference.distributions import t_critical

# Real subjects differ in how much they scatter. As if the covariance had been seen in so many of a
# subject's own values, its q real ones rescale it, and give a t law.
_PRIOR_VALUES = 6
# The mean is estimated from the others, and so is the regression on the subject's values, which
# costs about as much as three free coefficients.
_ESTIMATED = 4


def half_widths(
    variances: Floats, others: Floats, distances: Floats, counts: Floats, df: float, level: float
) -> Floats:
    """About the conditional means. The arrays have an entry per predicted value.

    `variances` are conditional, and `others` count the subjects who were measured then. The
    subject has `counts` values, at the squared Mahalanobis `distances` from their means. `df` are
    the covariance's.
    """
    others = np.maximum(others, 1)
    inflation = 1 + 1 / others
    own_df = _PRIOR_VALUES + counts
    scales = (_PRIOR_VALUES + distances / inflation) / own_df
    distinct, places = np.unique(own_df, return_inverse=True)
    critical = t_critical(level, np.minimum(max(df, 1), distinct))[places]
    return np.asarray(critical * np.sqrt(variances * (1 + _ESTIMATED / others) * scales))
