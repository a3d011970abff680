"""Numbers that stand in for no measurement: codes such as 999, and zeros after a death."""

import re
from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import exact

CODE_LIKE = re.compile(r"-?(9{2,}(\.9+)?|9{2,}[78]|8{3,}|7{3,})|-[19]")
_MOST_VALUES = 20_000  # that are looked at for what kind of numbers they are


def likely_codes(values: Floats) -> list[float]:
    return sorted({*_codes_at_ends(values), *(c for c in (999.0, 9999.0) if _is_heaped(values, c))})


def without(values: Floats, codes: Sequence[float]) -> Floats:
    return np.where(np.isin(values, codes), np.nan, values) if codes else values


def _is_heaped(values: Floats, code: float) -> bool:
    """Within the outcome's range, a code is commoner than the ten numbers around it together."""
    if (count := np.count_nonzero(values == code)) < 2:
        return False
    around = np.count_nonzero((values >= code - 5) & (values <= code + 5)) - count
    return bool(around < count - 1 and count < np.count_nonzero(values == values) / 2)


def _codes_at_ends(values: Floats) -> list[float]:
    """The values at either end that are spelled like a code and stand apart from all others."""
    ends: list[float] = []
    spelled: list[float] = []
    rest = values.ravel()
    for extreme in (np.fmax, np.fmin):
        while _is_spelled_as_code(end := float(extreme.reduce(rest, initial=np.nan))):
            spelled.append(end)
            rest = rest[rest != end]
        ends.append(end)
    if not spelled or np.isnan(ends).any():
        return []
    rest = rest[~np.isnan(rest)]
    high, low = ends
    counts = {code: int(np.count_nonzero(values == code)) for code in spelled}
    return [code for code in spelled if _stands_apart(code, counts[code], rest, low, high)]


def _is_spelled_as_code(number: float) -> bool:
    return number == 9 or bool(CODE_LIKE.fullmatch(exact(number)))


def _stands_apart(code: float, count: int, rest: Floats, low: float, high: float) -> bool:
    is_whole = not (rest[:: 1 + len(rest) // _MOST_VALUES] % 1).any()
    if code == 9:
        # On a short scale, whose top is in common use. A count's tail thins out.
        tops = int(np.count_nonzero(rest == high))
        return is_whole and low >= 0 and high <= 5 and tops >= max(3, len(rest) / 10)
    if code < 0 <= low:
        return code < -1 or not is_whole or low >= 3
    gap, spread = max(code - high, low - code), high - low
    # A tail may reach so far once, but hardly twice to the same number.
    is_repeated = count > 1 and count < len(rest) and abs(code) > 1
    return gap > max(spread, min(abs(low), abs(high))) / (8 if is_repeated else 2)


def ending_runs(values: Floats, number: float) -> Mask:
    """The cells with this number that follow a subject's last other value.

    A series that had shrunk well below its start, and to under half its peak, reached 0 of itself.
    """
    runs: Mask = values == number
    subjects = np.flatnonzero(runs.any(axis=1))
    others = np.where(runs[subjects], np.nan, values[subjects])
    last = _last_places(others)
    ends = np.asarray(~np.isnan(others).all(axis=1))
    if number == 0:
        rows = np.arange(len(last))
        firsts = others[rows, np.isnan(others).argmin(axis=1)]
        ends &= others[rows, last] >= np.fmin(np.fmax.reduce(others, axis=1) / 2, 0.75 * firsts)
    runs[subjects] &= ends[:, None] & (np.arange(values.shape[1]) > last[:, None])
    return runs


def abrupt_zeros(values: Floats) -> Mask:
    """The `ending_runs` of zeros, if the outcome could hardly have fallen to 0 in some of them."""
    zeros: Mask = values == 0
    if not zeros.any() or not (runs := ending_runs(values, 0)).any():
        return np.zeros_like(zeros)
    ended = np.flatnonzero(runs.any(axis=1))
    sample = values[:: 1 + values.size // _MOST_VALUES]
    are_all = np.count_nonzero(runs) == np.count_nonzero(zeros)
    if _cannot_reach_zero(sample, values[ended[:1000]], len(sample) / len(values), are_all):
        return runs
    return np.zeros_like(runs)


def _cannot_reach_zero(sample: Floats, ended: Floats, share: float, are_all: bool) -> bool:
    """`ended` has the series that end in zeros, and `sample` this share of all series.

    `are_all` says that the study has no other zeros.
    """
    positives = np.where(sample > 0, sample, np.nan)
    with np.errstate(all="ignore"):
        steps = (positives[:, 1:] / positives[:, :-1]).ravel()
    steps, sizes = np.sort(steps[steps > 0]), np.sort(positives[sample > 0])
    if (sample < 0).any() or len(steps) < 3:
        return False
    fall = min(steps[len(steps) // 20], 1)  # a steep one from a visit to the next, as a ratio
    before = np.where(ended == 0, np.nan, ended)
    lasts = before[np.arange(len(before)), _last_places(before)]
    is_score = not (sizes % 1).any() and sizes[0] <= 5
    floor, middle = sizes[0], sizes[len(sizes) // 2]
    if not is_score and floor > middle / 2 and fall > 0.75:  # steady, as a body weight
        return True
    stays_up = floor > middle / 3 or (fall > 0.75 and (lasts > 2.5 * floor).any())
    if stays_up and not is_score and are_all and len(ended) * share < len(sample) / 2:
        return True
    # The outcome can be 0, so only a drop from on high counts, and not if others recover from 0.
    is_between = (np.fmax.accumulate(sample, axis=1) > 0) & (sample == 0)
    is_between &= np.arange(sample.shape[1]) < _last_places(positives)[:, None]
    is_far = (lasts * fall**3 > 4 * floor) & (lasts > middle)
    return bool(is_far.sum() * share > is_between.any(axis=1).sum())


def _last_places(values: Floats) -> Ints:
    """Per row, the place of its last number."""
    return np.asarray(values.shape[1] - 1 - np.isnan(values)[:, ::-1].argmin(axis=1))
