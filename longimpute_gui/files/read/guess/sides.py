"""Tables that stand side by side."""

from itertools import groupby, pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.files.read.guess.view import View
from longimpute_gui.files.read.meanings.time_labels import is_evident_time
from longimpute_gui.files.read.meanings.words import FIGURE, id_rank, names_summary, time_rank

_TOP = 4  # rows in which a header is looked for


def side_by_side(view: View) -> list[slice]:
    """The columns of each table. An empty column may also be a mere spacer within one."""
    counts = view.filled.sum(axis=1)
    used = view.filled[counts > min(1, counts.max() - 1)].any(axis=0)  # a title may stand anywhere
    runs = [list(run) for is_used, run in groupby(range(len(used)), used.__getitem__) if is_used]
    starts = [runs[0][0]]
    for run in runs:
        left = slice(starts[-1], run[0])
        if run[0] > starts[-1] and _are_two(view, left, slice(run[0], run[-1] + 1)):
            starts.append(run[0])
        starts += _seams(view, starts[-1], run)
    return [slice(*ends) for ends in pairwise([0, *starts[1:], len(used)])]


def _records(view: View, columns: slice) -> Mask:
    return np.asarray(view.is_value[:, columns].any(axis=1))


def _overlap(first: Mask, second: Mask) -> float:
    return float((first & second).sum() / max((first | second).sum(), 1))


def _top(view: View, columns: slice) -> list[str]:
    rows = np.flatnonzero(view.filled[:, columns].any(axis=1))[:_TOP]
    return list(view.cells[rows, columns][view.is_text[rows, columns]])


def _are_two(view: View, left: slice, right: slice) -> bool:
    ours, theirs = (_records(view, side) for side in (left, right))
    filled = [view.filled[:, side].any(axis=1) for side in (left, right)]
    if not ours.any() or not theirs.any():  # labels or notes, if they keep to the table's rows
        own, other = filled if theirs.any() else filled[::-1]
        return bool((own & ~other).sum() > 1)
    corners = [_top(view, slice(side.start, side.start + 1)) for side in (left, right)]
    firsts = [view.cells[theirs, side.start] for side in (left, right)]
    is_echo = len(set(firsts[1])) > 2 and np.mean(firsts[0] == firsts[1]) > 0.8
    is_named = any(id_rank(name) or time_rank(name) > 2 for name in corners[1])
    counts_up = list(firsts[1][:4]) == ["1", "2", "3", "4"]
    has_labels = is_named or counts_up or view.is_text[theirs, right.start].mean() > 0.6
    if any(map(FIGURE.match, corners[1])) and right.stop - right.start > 1:
        return True
    if is_echo or (is_named and set(corners[0]) & set(corners[1])):
        return bool(right.stop - right.start > 1)
    if _overlap(ours, theirs) > 0.9:
        are_timed = all(any(map(is_evident_time, _top(view, side))) for side in (left, right))
        return bool(has_labels and are_timed and right.stop - right.start > 2)
    if has_labels or (theirs & ~filled[0]).sum() > 1:
        return True
    texts = view.cells[:, right][view.is_text[:, right]]
    return theirs.sum() < 0.7 * ours.sum() and any(map(names_summary, texts[:50]))


def _seams(view: View, start: int, run: list[int]) -> list[int]:
    """Where a table begins with no gap: under the same corner, or with rows of its own."""
    corner = [name for name in _top(view, slice(start, start + 1)) if time_rank(name) > 3]
    records = view.is_value.any(axis=1)
    is_label = view.is_text[records].sum(axis=0) > view.is_value[records].sum(axis=0)
    seams = []
    for at in (at for at in run[:-1] if at > start + 1):
        left, right = slice(start, at), slice(at, run[-1] + 1)
        if corner and corner[-1] in _top(view, slice(at, at + 1)):
            seams.append(start := at)
        elif is_label[at] and not is_label[at - 1] and not is_label[at + 1 : at + 3].any():
            ours, theirs = (_records(view, side) for side in (left, right))
            short = left if ours.sum() < theirs.sum() else right
            texts = view.cells[:, short][view.is_text[:, short]]
            is_unnamed = not view.filled[view.filled[:, at - 1].argmax(), at]
            is_summary = sum(map(names_summary, texts[:50])) > 1
            if _overlap(ours, theirs) < 0.85 and (is_summary or is_unnamed) and at + 2 <= run[-1]:
                seams.append(start := at)
    return seams
