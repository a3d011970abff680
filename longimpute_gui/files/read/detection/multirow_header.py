"""A header of several rows: a day over its variables, dates over study days, a row of units."""

import re
from collections.abc import Sequence
from itertools import pairwise

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.cells import is_missing, read_cell
from longimpute_gui.files.read.detection.dates import is_date, read_dates
from longimpute_gui.files.read.detection.numbers import is_number, is_text
from longimpute_gui.files.read.detection.time_labels import is_evident_time, is_time, time_label
from longimpute_gui.files.read.detection.words import UNIT_OF, role_rank, time_rank, unit_in
from longimpute_gui.files.read.inquiry import Inquiry
from longimpute_gui.files.read.read_options import DATE_ORDER, TIME_UNIT, VALUE_UNIT, YEAR

Cells = Sequence[str]
_MOST_TIERS = 5
_SERIAL = re.compile(r"[34]\d{4}")  # a date that has lost its format


def _at(row: Cells, columns: Sequence[int]) -> list[str]:
    return [row[i] if i < len(row) else "" for i in columns]


def header_span(
    rows: Sequence[Cells], top: int, numeric: Sequence[int], may_rise: bool
) -> tuple[int, int]:
    """Where the header that includes row `top` starts and stops. `numeric` are data's columns."""
    key = min(next(i for i, cell in enumerate(row) if cell) for row in rows[len(rows) // 2 :])
    named = [row for row in rows[top : top + _MOST_TIERS] if not any(map(is_number, row))]
    labels = {i for row in named[:2] for i, cell in enumerate(row) if _names_label(cell)}
    columns = [i for i in numeric if i > key and i not in labels]
    if not columns:
        return top, top + 1
    stop = top + 1
    for index in range(top + 1, min(top + _MOST_TIERS, len(rows) - 1)):
        if _continues(rows[top:index], rows[index], key, columns) or any(
            _counts_days(rows[index], dates, columns) for dates in rows[top:index]
        ):
            stop = index + 1
        elif _at(rows[index], [key]) != [""] and not _is_time_row(rows[index], columns):
            break
    start = top
    while may_rise and start and stop - start < _MOST_TIERS:
        if not _completes(rows[start - 1], rows[start:stop], columns):
            break
        start -= 1
    return start, stop


def _names_label(cell: str) -> bool:
    return is_text(cell) and role_rank(cell) > 0 and not time_rank(cell)


def _is_time_row(row: Cells, columns: Sequence[int]) -> bool:
    """Such as "Study day 0 3 7"."""
    is_named = any(time_rank(cell) > 0 for cell in row[: columns[0]])
    return is_named and all(is_time(cell) for cell in _at(row, columns) if cell)


def _counts_days(row: Cells, dates: Cells, columns: Sequence[int]) -> bool:
    """Its numbers go up as the dates do, in days or in weeks, whatever it is called."""
    pairs = [p for p in zip(_at(row, columns), _at(dates, columns), strict=True) if is_date(p[1])]
    if len(pairs) < 3 or not all(is_number(cell) for cell, _ in pairs):
        return False
    counts = [read_cell(cell)[0] for cell, _ in pairs]
    for order in ("dmy", "mdy"):
        settings = Settings({DATE_ORDER.name: order, YEAR.name: 2024})
        found = read_dates([date for _, date in pairs], Inquiry("", settings))
        days = [date.count for date in found if date]
        if len(days) == len(counts) and days[-1] > days[0]:
            gaps = [(c - counts[0], d - days[0]) for c, d in zip(counts, days, strict=True)]
            if any(all(abs(c * unit - d) <= 1 for c, d in gaps) for unit in (1, 7)):
                return all(a < b and b % 1 == 0 for a, b in pairwise(counts))
    return False


def _continues(above: Sequence[Cells], row: Cells, key: int, columns: Sequence[int]) -> bool:
    """A further row of the header has no ID of its own, or else names the column of IDs."""
    (corner,), cells = _at(row, [key]), _at(row, columns)
    corners = [_at(each, [key])[0] for each in above]
    if all(map(is_missing, row)):  # a rule of dashes
        return True
    if not any(cells):  # the labels' names may stand below the times
        is_last = len(above) > 1 and not any(corners) and sum(map(is_text, row)) > 1
        return is_last or (_names_label(corner) and not any(map(_names_label, corners)))
    if list(row) == list(above[0]) or len(row) > max(map(len, above)) + 1:
        return False
    is_blank = corner in ("", "-", *corners) or bool(re.fullmatch(r"[(\[].*|(?i:units?)", corner))
    if not any(map(is_number, cells)):
        is_named = _names_label(corner) or not any(c and not time_rank(c) for c in corners)
        if is_blank:
            return any(map(is_text, cells)) and not any(map(is_number, row))
        return is_named and all(map(is_text, cells))
    names = list(zip(*(_at(each, columns) for each in above), strict=True))
    is_lacking = len(set(names)) < len(names) or not all(map(any, names))
    is_dated = sum(any(map(is_date, parts)) for parts in names) > len(names) / 2
    if _is_time_row(row, columns):
        return is_lacking or is_dated
    if _names_label(corner) and not any(corners):
        return all(cells)
    gaps = [cell for cell, parts in zip(cells, names, strict=True) if not any(parts)]
    if is_blank and gaps and any(map(role_rank, corners)):
        return all(gaps)
    numbers = [read_cell(cell)[0] for cell in cells]
    counts_up = all(a < b for a, b in pairwise(numbers)) and not any(n % 1 for n in numbers)
    return not any(row[: columns[0]]) and (
        (bool(gaps) and all(gaps)) or (counts_up and (is_lacking or is_dated))
    )


def _completes(row: Cells, below: Sequence[Cells], columns: Sequence[int]) -> bool:
    """A row above the names belongs to them if they are not enough by themselves."""
    cells = [cell for cell in _at(row, columns) if cell]
    tiers = [_at(each, columns) for each in below]
    timed = [tier for tier in tiers if sum(map(is_time, tier)) > len(columns) / 2]
    if len(cells) < 2:
        return False
    if len(set(zip(*tiers, strict=True))) < len(columns):
        return True
    if not timed:
        return sum(map(is_evident_time, cells)) > 1 or _is_time_row(row, columns)
    only_dates = all(any(map(is_date, tier)) for tier in timed)
    return only_dates and _is_time_row(row, columns) and not any(map(is_date, cells))


def joined_names(tiers: Sequence[Cells], numeric: Sequence[int], inquiry: Inquiry) -> list[str]:
    """One name per column, with its time last."""
    width = max(map(len, tiers))
    grid = [_at(tier, range(width)) for tier in tiers]
    labels = {i for i in range(width) if any(_names_label(tier[i]) for tier in grid)}
    columns = [i for i in numeric if i not in labels and 0 < i < width]
    key = min(next((i for i, cell in enumerate(tier) if cell), width - 1) for tier in grid)
    naming = sorted(grid, key=lambda tier: not tier[key] or time_rank(tier[key]) > 0)
    names = [_label_name([tier[i] for tier in naming]) for i in range(width)]
    if not columns:
        return names
    columns = [i for i in range(columns[0], width) if i in columns or any(t[i] for t in grid[1:])]
    columns = [i for i in columns if i not in labels]
    parts = [_spread(tier, grid[n + 1 :], columns) for n, tier in enumerate(grid)]
    kinds = [_kind(part) for part in parts]
    if "time" in kinds:  # study days outrank their dates
        parts = [p if k != "date" else [""] * len(p) for p, k in zip(parts, kinds, strict=True)]
    words: list[list[str]] = []
    times: list[list[str]] = []
    units: set[str] = set()
    for tier, part, kind in zip(grid, parts, kinds, strict=True):
        so_far = list(zip(*words, *times, strict=True))
        is_enough = len(set(so_far)) == len(columns) and all(map(any, so_far))
        if kind == "text" and is_enough and not any(map(_names_label, {*tier} - {*grid[0]})):
            units |= _units(part, [" ".join(each) for each in so_far], inquiry)
        elif kind == "text":
            words.append(part)
        else:
            unit = unit_in(" ".join(tier[: columns[0]])).removesuffix("s")
            times.append([f"{unit} {cell}" if unit and is_number(cell) else cell for cell in part])
    if len(units) == 1:
        inquiry.settle(VALUE_UNIT, units.pop())
    for position, *pieces in zip(columns, *words, *times, strict=True):
        names[position] = " ".join(dict.fromkeys(p for p in pieces if not is_missing(p)))
    return names


def _label_name(cells: Cells) -> str:
    """`cells` begin with that of the row which names the first column."""
    return max(cells, key=lambda cell: (_names_label(cell) and role_rank(cell), bool(cell)))


def _spread(tier: Cells, lower: Sequence[Cells], columns: Sequence[int]) -> list[str]:
    """A cell holds for those to its right that are empty, as far as the rows below go on."""
    cells, last = [], ""
    for previous, position in pairwise([-1, *columns]):
        goes_on = position == previous + 1 and any(row[position] for row in lower)
        cells.append(last := tier[position] or (last if goes_on else ""))
    return cells


def _kind(cells: Cells) -> str:
    filled = [cell for cell in cells if not is_missing(cell)]
    if sum(is_date(c) or bool(_SERIAL.fullmatch(c)) for c in filled) > len(filled) / 2:
        return "date"
    found = [s for cell in set(filled) if (s := time_label(cell)) is not None and "/" not in cell]
    is_one_series = len({s.variable for s in found if not s.assumed}) == 1
    is_timed = len({s.time for s in found}) > 1 and (is_one_series or any(s.unit for s in found))
    return "time" if is_timed and len(found) >= len(set(filled)) / 2 else "text"


def _units(cells: Cells, names: Cells, inquiry: Inquiry) -> set[str]:
    units = set()
    for name, unit in zip(names, (cell.strip("()[]") for cell in cells), strict=True):
        if unit.lower() in UNIT_OF and time_rank(name):
            inquiry.settle(TIME_UNIT, unit_in(f"time {unit}"))
        elif not is_missing(unit):
            units.add(unit)
    return units
