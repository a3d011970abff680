"""A smooth line through points that never overshoots them (Fritsch and Butland, 1984)."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats


def pchip(nodes: Floats, values: Floats, times: Floats) -> Floats:
    if len(nodes) < 3:
        return np.asarray(np.interp(times, nodes, values))
    gaps = np.diff(nodes)
    chords = np.diff(values) / gaps
    before, after = chords[:-1], chords[1:]
    share = (2 * gaps[1:] + gaps[:-1]) / (3 * (gaps[1:] + gaps[:-1]))
    agree = np.sign(before) * np.sign(after) > 0
    inner = np.zeros(len(before))
    inner[agree] = 1 / (share[agree] / before[agree] + (1 - share[agree]) / after[agree])
    slopes = np.array([_end_slope(gaps, chords), *inner, _end_slope(gaps[::-1], chords[::-1])])
    piece = np.searchsorted(nodes[1:-1], times)
    x = (times - nodes[piece]) / gaps[piece]
    bend = (1 - x) * (slopes[piece] - chords[piece]) - x * (slopes[piece + 1] - chords[piece])
    return np.asarray(values[piece] + gaps[piece] * x * (chords[piece] + (1 - x) * bend))


def _end_slope(gaps: Floats, chords: Floats) -> float:
    slope = chords[0] + gaps[0] * (chords[0] - chords[1]) / (gaps[0] + gaps[1])
    return float(np.median([0, slope, 3 * chords[0]]))
