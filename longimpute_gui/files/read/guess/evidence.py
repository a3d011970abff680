"""How much labels and values speak for a reading. The scale is that of log odds: 3 is strong."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import filterfalse, islice, pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.files.read.meanings.dates import SERIAL
from longimpute_gui.files.read.meanings.time_labels import read_time_labels
from longimpute_gui.files.read.meanings.words import (
    OCCASION_WORDS,
    STAGE_WORDS,
    START_WORDS,
    TIME_WORDS,
    names_subjects,
    words,
)
from longimpute_gui.files.read.read_options import DATE_ORDER, YEAR

WELL = re.compile(r"[A-P][ _-]?(0?[1-9]|1\d|2[0-4])")
_TIME_PREFIXES = TIME_WORDS | OCCASION_WORDS | START_WORDS | {"d", "w", "v", "h", "ses", "j"}
ANY_DATES = Settings({DATE_ORDER.name: "dmy", YEAR.name: 2024})  # no trial asks about dates
YEARS = range(1900, 2101)


def time_evidence(labels: Iterable[str]) -> float:
    """That these labels are times."""
    return _time_evidence(tuple(islice(filterfalse(is_missing, dict.fromkeys(labels)), 40)))


@lru_cache(maxsize=256)
def _time_evidence(labels: tuple[str, ...]) -> float:
    if labels and all(map(SERIAL.fullmatch, labels)):
        return -0.5
    found = read_time_labels(labels, ANY_DATES)
    if not all(label and label.dated for label in found):
        month_first = read_time_labels(labels, ANY_DATES.with_value(DATE_ORDER, "mdy"))
        found = max(found, month_first, key=lambda each: sum(bool(x and x.dated) for x in each))
    known = [label for label in found if label]
    half = len(labels) / 2
    if sum(label.dated or label.is_evident for label in known) > half:
        return 3
    if len(known) <= half:
        stages = [label for label in labels if set(words(label)) & (STAGE_WORDS | START_WORDS)]
        return 1.5 if len(stages) > half else -3
    if len(known) < 0.75 * len(labels) and not any(label.unit for label in known):
        return 0
    prefixes = {word for label in labels for word in words(label) if not word.isdigit()}
    are_wells = all(map(WELL.fullmatch, labels)) and len(prefixes) > 1 and len(labels) > 4
    if are_wells or (prefixes and all(map(names_subjects, labels))):
        return -3
    if len({label.variable.casefold() for label in known if not label.assumed}) > 1:
        return -2
    times = sorted({label.time for label in known})
    if any(label.assumed or label.unit for label in known):
        return 2
    if prefixes & _TIME_PREFIXES or int(times[0]) in YEARS:
        return 2 if times[0] <= 0 or int(times[-1]) in YEARS else 1.5
    if times[0] <= 0:
        return 1
    if times[0] > 3 * (times[-1] - times[0]) and times[0] > 99:
        return -0.5  # as tags are numbered
    return 0 if all(b - a == 1 for a, b in pairwise(times)) else 0.5


def smoothness(subjects: Ints, times: Floats, values: Floats) -> float:
    """How much closer a subject's neighbouring values are than any two of its values."""
    known = ~np.isnan(values) & ~np.isnan(times)
    if known.sum() < 4:
        return 0.0
    order = np.lexsort((times[known], subjects[known]))
    subjects, times = subjects[known][order], times[known][order]
    ranks = _ranks(values[known][order])
    steps = np.diff(ranks)[(np.diff(subjects) == 0) & (np.diff(times) > 0)]
    rest = _centred(ranks, subjects)
    spread = 2 * (rest @ rest) / max(len(ranks) - len(np.unique(subjects)), 1)
    if not len(steps) or not spread:
        return 0.0
    return float(np.clip(math.log(spread / max(np.mean(steps**2), 1e-9)), -0.5, 2.5))


def coverage(subjects: Ints, times: Floats) -> float:
    """The share of the times between each subject's first and last at which it has a row."""
    places = np.unique(times, return_inverse=True)[1]
    subjects = combined(subjects)
    first, last = np.full(subjects.max() + 1, len(places)), np.zeros(subjects.max() + 1, np.intp)
    np.minimum.at(first, subjects, places)
    np.maximum.at(last, subjects, places)
    return count_of(subjects, places) / int((last - first + 1).sum())


def keeps_step(subjects: Ints, days: Floats, numbers: Floats) -> bool:
    """Whether, within subjects, the numbers nearly always change by as much as the days do."""
    order = np.lexsort((days, subjects))
    steps, changes = np.diff(days[order]), np.diff(numbers[order])
    is_step = (np.diff(subjects[order]) == 0) & (steps > 0)
    is_varied = len(set(steps[is_step].tolist()) - {1.0}) > 0  # any count goes up by one
    return is_varied and bool(np.mean(np.abs(changes - steps)[is_step] < 0.01) > 0.95)


def is_jumbled(subjects: Ints, times: Floats) -> bool:
    """Each subject's rows stand together, but these numbers go up and down, as a latency does."""
    steps = np.diff(times)[np.diff(subjects) == 0]
    return len(steps) > len(times) / 2 and min(np.mean(steps > 0), np.mean(steps < 0)) > 0.3


def breaks_off(subjects: Ints, times: Floats, labels: Ints) -> bool:
    """Whether, where a subject's label changes, its times start again or resume after a pause."""
    known = ~np.isnan(times) & (labels > 0)
    subjects, times, labels = subjects[known], times[known], labels[known]
    count, parts = count_of(subjects), count_of(subjects, labels)
    if not 1.3 * count < parts <= len(times) / 2.5:
        return False
    for order in (np.argsort(subjects, kind="stable"), np.lexsort((times, subjects))):
        is_same = np.diff(subjects[order]) == 0
        changes = np.diff(labels[order]) != 0
        steps = np.diff(times[order])
        within, between = steps[is_same & ~changes], steps[is_same & changes]
        if len(between) == parts - count and np.mean(within > 0) > 0.9:
            return bool(np.mean((between < 0) | (between > 2 * np.quantile(within, 0.95))) > 0.5)
    return False


def is_renumbered(holders: Ints, times: Floats, numbers: Floats, values: Floats) -> bool:
    """Each holder's subjects count from 1 at each time, and are unlike their former selves.

    Subjects that keep their numbers leave gaps where they are missing.
    """
    cells = combined(holders, np.unique(times, return_inverse=True)[1])
    counts, highest = np.bincount(cells), np.zeros(cells.max() + 1)
    np.fmax.at(highest, cells, numbers)
    owners = holders[np.unique(cells, return_index=True)[1]]
    falls = (np.diff(counts) < 0) & (np.diff(owners) == 0)
    if falls.sum() < 3 or np.mean(counts == highest) < 0.98:
        return False
    subjects = combined(holders, np.nan_to_num(numbers).astype(np.intp))
    return pairing(subjects, cells, cells, values) < 2


def pairing(ids: Ints, conditions: Ints, times: Ints, values: Floats) -> float:
    """As a z: that series with one ID, under different conditions, are of one subject."""
    known = ~np.isnan(values)
    ids, conditions, times = ids[known], conditions[known], times[known]
    if not len(ids):
        return 0.0
    rest = _centred(_ranks(values[known]), combined(conditions, times))
    series = combined(ids, conditions)
    firsts = np.unique(series, return_index=True)[1]
    levels = (rest - _centred(rest, series))[firsts]
    within = _centred(levels, ids[firsts])
    between = len(np.unique(ids)) - 1
    spare = len(levels) - between - len(np.unique(conditions))
    if min(between, spare) < 1 or not levels @ levels > 1e-12:
        return 0.0
    left = float(within @ within)
    ratio = ((float(levels @ levels) - left) / between) / max(left / spare, 1e-12)
    root, a, b = max(ratio, 0) ** (1 / 3), 2 / (9 * between), 2 / (9 * spare)  # Paulson's z for F
    return float(((1 - b) * root - (1 - a)) / math.sqrt(a + b * root**2))


def rank_correlation(first: Floats, second: Floats) -> float:
    """Of ranks, on Fisher's scale. It is 0 where it cannot be told."""
    known = ~np.isnan(first + second)
    if known.sum() < 4 or not np.ptp(first[known]) or not np.ptp(second[known]):
        return 0.0
    return math.atanh(0.999 * np.corrcoef(_ranks(first[known]), _ranks(second[known]))[0, 1])


def differ_wholly(labels: Ints, values: Floats) -> bool:
    """Some labels have values that lie wholly above all those of the others, as variables may."""
    known = ~np.isnan(values)
    names = np.unique(labels[known])
    if not 1 < len(names) <= min(200, known.sum() / 3):
        return False
    spans = sorted((own.min(), own.max()) for own in (values[known & (labels == n)] for n in names))
    return any(low > max(high for _, high in spans[:i]) for i, (low, _) in enumerate(spans) if i)


def share_explained(labels: Ints, values: Floats) -> float:
    """Of the variance of the values' ranks, by their labels."""
    known = ~np.isnan(values)
    if known.sum() < 2 or not np.ptp(values[known]):
        return 0.0
    ranks = _ranks(values[known])
    return float(1 - _centred(ranks, labels[known]).var() / ranks.var())


def combined(*codes: Ints) -> Ints:
    """A code from 0 for each combination."""
    whole = np.zeros(len(codes[0]), dtype=np.intp)
    for each in codes:
        whole = whole * (int(each.max(initial=0)) + 1) + each
        if whole.max(initial=0) < 200_000:
            is_used = np.bincount(whole) > 0
            whole = (np.cumsum(is_used) - 1)[whole]
        else:
            whole = np.unique(whole, return_inverse=True)[1]
    return whole


def count_of(*codes: Ints) -> int:
    return int(combined(*codes).max(initial=-1)) + 1


def divide_alike(first: Ints, second: Ints) -> bool:
    return lies_within(first, second) and lies_within(second, first)


def lies_within(inner: Ints, outer: Ints) -> bool:
    """Whether the rows with one code of `inner` always share their code of `outer`."""
    return not departs(inner, outer).any()


def departs(inner: Ints, outer: Ints) -> Mask:
    """The rows whose `outer` is not that of the last row with their `inner`."""
    last = np.zeros(inner.max(initial=0) + 1, dtype=np.intp)
    last[inner] = outer
    return np.asarray(last[inner] != outer)


def saved(inner: Ints, columns: Ints) -> Floats:
    """For each column that `inner` settles, the share of its cells that need not be said again."""
    last = np.zeros(inner.max(initial=0) + 1, dtype=np.intp)
    last[inner] = np.arange(len(inner))
    repeated = len(inner) - count_of(inner)
    slips = (columns[:, last[inner]] != columns).sum(axis=1)
    return np.asarray((slips <= 0.03 * repeated) * repeated / len(inner))


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    below, up_to = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return (below + up_to) / len(values)


def _centred(values: Floats, labels: Ints) -> Floats:
    means = np.bincount(labels, values) / np.maximum(np.bincount(labels), 1)
    return np.asarray(values - means[labels])
