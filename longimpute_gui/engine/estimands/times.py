"""The times at which a curve is tabulated and drawn."""

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, evenly_spaced
from longimpute_gui.engine.study.study import Study

_SMOOTH_POINTS = 81
_MOST_TABLE_TIMES = 25
_MOST_TABLE_ROWS = 70_000


def table_times(study: Study) -> Floats:
    """The planned times, or round ones across the range of subjects' own."""
    times = study.distinct_times
    if study.planned or len(times) <= min(_MOST_TABLE_TIMES, study.time_count + 1):
        return times
    rough = np.ptp(times) / 8
    step = 10 ** np.floor(np.log10(rough))
    step *= next(factor for factor in (1, 2, 2.5, 5, 10) if factor * step >= rough)
    inner = np.arange(np.ceil(times[0] / step + 0.3), np.floor(times[-1] / step - 0.3) + 1) * step
    return np.array([times[0], *(float(f"{time:.12g}") + 0.0 for time in inner), times[-1]])


def tabulated_times(times: Floats, groups: int) -> Floats:
    """All, unless the tables of so many groups would fill the memory."""
    return times[evenly_spaced(len(times), _MOST_TABLE_ROWS // groups)]


def smooth_times(first: float, last: float, corners: ArrayLike = ()) -> Floats:
    times = np.concatenate([np.linspace(first, last, _SMOOTH_POINTS), np.asarray(corners)])
    return np.unique(times[(times >= first) & (times <= last)])


def joined(nodes: Floats, values: Floats, times: Floats) -> Floats:
    """A smooth line through the points that never overshoots them."""
    from scipy.interpolate import PchipInterpolator

    if len(nodes) < 2:
        return values.repeat(len(times), axis=0)
    return np.asarray(PchipInterpolator(nodes, values)(times))


def round_times(first: float, last: float, most: int) -> Floats:
    """At most so many evenly spaced round numbers within these."""
    length = (last - first) or 1.0
    steps = 10.0 ** np.floor(np.log10(length / most)) * np.array([1, 2, 5, 10, 20])
    step = float(steps[(length / steps < most).argmax()])
    return np.asarray((step * np.arange(np.ceil(first / step), last / step + 1e-9)).round(12) + 0.0)
