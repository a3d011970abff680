"""Rows that are no subjects, such as means, known by their cells, whatever they are called."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.files.read.detection.numbers import bounded_numbers
from longimpute_gui.files.read.detection.roles import Roles

_MOST_ROWS = 600  # no one puts means by hand among more
_MOST_COLUMNS = 12
_FEWEST_SUBJECTS = 3


def rows_of_means(roles: Roles, count: int) -> Mask:
    """Of all rows above, of those since the last mean, or of a group; and the SDs that follow."""
    found = np.zeros(count, dtype=bool)
    if roles.time is not None or count > _MOST_ROWS or len(roles.measured) < 2:
        return found
    cells = [column.cells() for column in roles.measured[:_MOST_COLUMNS]]
    values = bounded_numbers(cells).T
    steps = np.array([[_step(cell) for cell in own] for own in cells]).T
    ids = roles.id.cells() if roles.id else [""] * count
    groups = np.array(roles.group.cells() if roles.group else [""] * count, dtype=object)
    is_odd = _unlike_ids(ids)
    rows = np.arange(count)
    for row in range(_FEWEST_SUBJECTS, count):
        if found[row]:
            continue
        above = (rows < row) & ~found
        since = above & (rows > rows[found].max(initial=-1))
        named = [above & (groups == name) for name in {ids[row], groups[row]} - {""}]
        latest = above & (groups == groups[row - 1])
        # A row that is named like the subjects needs far more than a near miss.
        by_chance = 0.02 if is_odd[row] else 1e-3 / count
        centres = (np.nanmean, np.nanmedian) if is_odd[row] else (np.nanmean,)
        for part in (values[chosen] for chosen in (above, since, latest, *named)):
            if any(_chance_of(c, values[row], steps[row], part) < by_chance for c in centres):
                found[row] = True
                for later in range(row + 1, count):
                    if not _is_spread(values[later], steps[later], part):
                        break
                    found[later] = True
                break
    return found


def odd_rows(roles: Roles, count: int) -> Mask:
    """Named unlike the subjects, and with no group or with values far from all of theirs."""
    if roles.id is None or not _FEWEST_SUBJECTS < count <= _MOST_ROWS:
        return np.zeros(count, dtype=bool)
    odd = np.array(_unlike_ids(roles.id.cells()))
    if not 0 < odd.sum() < count / 3:
        return np.zeros(count, dtype=bool)
    values = bounded_numbers(column.cells() for column in roles.measured[:_MOST_COLUMNS]).T
    known = ~np.isnan(values)
    low, high = np.fmin.reduce(values[~odd]), np.fmax.reduce(values[~odd])
    is_far = (values < low - (high - low) / 2) | (values > high + (high - low) / 2)
    found: Mask = (is_far == known).all(axis=1) & (known.sum(axis=1) > 1)
    if roles.group is not None and roles.group.filled()[~odd].all():
        found |= ~roles.group.filled() & roles.id.filled()
    found &= odd
    return found


def _unlike_ids(ids: Sequence[str]) -> list[bool]:
    """Empty among names, or a word among codes."""
    kinds = [(bool(cell), any(map(str.isdigit, cell))) for cell in ids]
    usual = Counter(kinds).most_common(1)[0][0]
    return [kind != usual and not kind[1] for kind in kinds]


def _step(cell: str) -> float:
    """One unit of its last digit."""
    match = re.fullmatch(r"[^.,eE]*(?:[.,](\d*))?(?:[eE]([-+]?\d{1,2}))?", cell)
    return 10.0 ** (int(match[2] or 0) - min(len(match[1] or ""), 17)) if match else 0.0


def _agree(own: Floats, steps: Floats, expected: Floats) -> bool:
    return bool((np.abs(own - expected) <= 0.51 * steps + 1e-9 * np.abs(expected)).all())


def _comparable(own: Floats, part: Floats) -> Mask:
    used: Mask = ~np.isnan(own) & ((~np.isnan(part)).sum(axis=0) > 1)
    return used


def _chance_of(centre: Callable[..., Floats], own: Floats, steps: Floats, part: Floats) -> float:
    """That a subject lies this near the centre of `part`; 1 if `own` does not."""
    used = _comparable(own, part)
    own, steps, part = own[used], steps[used], part[:, used]
    part = part[~np.isnan(part).all(axis=1)]
    if len(part) < _FEWEST_SUBJECTS or len(own) < 2:
        return 1.0
    if not _agree(own, steps, means := centre(part, axis=0)):
        return 1.0
    # Subjects' curves run side by side, so each further column tells less than the first.
    levels = np.nanmean(part - means, axis=1, keepdims=True)
    spreads = np.nanstd(part - means - levels, axis=0)
    spreads[0] = levels.std()
    steps = np.maximum(steps, 1e-9 * np.abs(means) + 1e-300)
    return float(np.prod(steps / np.maximum(2.5 * spreads, steps)))


def _is_spread(own: Floats, steps: Floats, part: Floats) -> bool:
    """A standard deviation, a standard error or a count."""
    if (used := _comparable(own, part)).sum() < 2:
        return False
    counts = (~np.isnan(part[:, used])).sum(axis=0).astype(float)
    deviations = [np.nanstd(part[:, used], axis=0, ddof=lost) for lost in (0, 1)]
    kinds = (counts, *deviations, deviations[1] / np.sqrt(counts))
    return any(_agree(own[used], steps[used], kind) for kind in kinds)
