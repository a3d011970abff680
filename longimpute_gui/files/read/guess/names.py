"""One name per column, from a header of several rows: a day over its variables, dates, units."""

import re
from collections.abc import Sequence
from itertools import pairwise

from longimpute_gui.files.formula_escape import unescaped
from longimpute_gui.files.read.guess.evidence import time_evidence
from longimpute_gui.files.read.meanings.dates import SERIAL, is_date
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_time, time_label
from longimpute_gui.files.read.meanings.words import (
    group_rank,
    id_rank,
    names_a_condition,
    names_subjects,
    role_rank,
    time_rank_unless_age,
    unit_in,
)

Tier = Sequence[str]
_NO_NAME = re.compile(r"Unnamed: \d+|\.\.\.\d+|-+")  # as pandas and R put it
_UNIT = re.compile(
    r"[(\[].*[)\]]|%|°.|[kmcnµμu]?(g|m|l|mol|s)\^?[²³23]?(/\S+)?|\S+/\S+|mmhg|h|min|d",
    re.IGNORECASE,
)


def plain_name(cell: str) -> str:
    name = " ".join(unescaped(cell).split())
    return "" if _NO_NAME.fullmatch(name) else name


def column_names(tiers: Sequence[Tier], numeric: Sequence[bool]) -> list[str]:
    """A name ends with its column's time, and then its unit."""
    tiers = [tier for tier in tiers if any(tier)]
    if len(tiers) < 2:
        return _over_blanks(tiers[0], numeric) if tiers else [""] * len(numeric)
    free = [p for p in range(1, len(numeric)) if not any(_names_label(tier[p]) for tier in tiers)]
    start = next((p for p in free if numeric[p]), len(numeric))
    places = [p for p in free if p >= start and (numeric[p] or any(t[p] for t in tiers[1:]))]
    parts = [_spread(tier, tiers[n + 1 :], places) for n, tier in enumerate(tiers)]
    corners = [" ".join(tier[:start]) for tier in tiers]
    timed = [n for n, part in enumerate(parts) if _are_times(part, corners[n])]
    time = max(timed, key=lambda n: _merit(parts[n], tiers[n][:start]), default=None)
    units = [n for n, part in enumerate(parts) if n and _are_units(part) and n not in timed]
    named = [n for n, tier in enumerate(tiers) if any(map(_names_label, tier))]
    chosen = [] if time is None else [time]
    for n in reversed(range(len(tiers))):
        so_far = [tuple(parts[each][i] for each in chosen) for i in range(len(places))]
        is_enough = len(set(so_far)) == len(places) and all(map(any, so_far))
        is_reading = any(map(is_number, parts[n])) and any(map(names_a_condition, tiers[n][:start]))
        is_wanted = not is_enough or (n in named and n not in timed)
        if is_wanted and n not in (*units, time) and not is_reading:
            chosen.insert(0, n)
    for n in (n for n in chosen if time is not None and n != time):
        parts[n] = _without_times(parts[n], parts[time or 0])
    if time is not None and (unit := unit_in(corners[time]).removesuffix("s")):
        parts[time] = [f"{unit} {cell}" if is_number(cell) else cell for cell in parts[time]]

    def is_name(n: int, place: int) -> bool:
        """The corner of a row of times names that row, and not the column below."""
        return n not in units and (
            place >= start or n not in timed or _names_label(tiers[n][place])
        )

    cells = ([t[p] for n, t in enumerate(tiers) if is_name(n, p)] for p in range(len(numeric)))
    names = list(map(_label_name, cells))
    for i, place in enumerate(places):
        names[place] = " ".join(dict.fromkeys(filter(None, (parts[n][i] for n in chosen))))
    for place in set(free[free.index(start) :] if places and time else ()) - set(places):
        names[place] = "" if is_number(names[place]) else names[place]  # a cycle that never came
    for place, unit in enumerate(tiers[units[-1]] if units else ()):
        if names[place] and _UNIT.fullmatch(unit):
            names[place] += f" ({unit.strip('()[]')})"
        elif not names[place] or _names_label(unit):
            names[place] = unit
    return names


def _over_blanks(tier: Tier, numeric: Sequence[bool]) -> list[str]:
    """Times that stand at even steps over columns with no name were merged cells."""
    names = list(tier)
    starts = [p for p, name in enumerate(names[:-1]) if is_time(name) and not names[p + 1]]
    if len(starts) > 1 and len(steps := {b - a for a, b in pairwise(starts)}) == 1:
        step = steps.pop()
        for place in range(starts[0], min(starts[-1] + step, len(names))):
            names[place] = names[place] or (names[place - 1] if numeric[place] else "")
    return names


def _without_times(cells: list[str], times: Tier) -> list[str]:
    """ "bw_12" under day 12 says its time again."""
    pairs = zip(cells, times, strict=True)
    bare = [re.sub(rf"[ _.]*(?<!\d){re.escape(time)}$", "", cell) for cell, time in pairs]
    return bare if sum(map(str.__ne__, bare, cells)) > len(cells) / 2 else cells


def _names_label(cell: str) -> bool:
    return bool(id_rank(cell) or group_rank(cell))


def _label_name(cells: Sequence[str]) -> str:
    """The one that names a role, or else the lowest."""
    return max(reversed(cells), key=lambda c: (_names_label(c), role_rank(c), bool(c)), default="")


def _spread(tier: Tier, lower: Sequence[Tier], places: Sequence[int]) -> list[str]:
    """A cell holds for those to its right that are empty, as far as the rows below go on."""
    cells: list[str] = []
    for index, place in enumerate(places):
        goes_on = index and places[index - 1] == place - 1 and any(row[place] for row in lower)
        cells.append(tier[place] or (cells[-1] if goes_on else ""))
    return cells


def _are_dates(cells: Tier) -> bool:
    return sum(is_date(c) or bool(SERIAL.fullmatch(c)) for c in cells) > len(cells) / 2


def _are_times(cells: Tier, corner: str) -> bool:
    labels = list(dict.fromkeys(filter(None, cells)))
    if len(labels) < 2 or _are_dates(labels):
        return len(labels) > 1
    found = [label for label in map(time_label, labels) if label]
    is_one_series = len({label.variable for label in found if not label.assumed}) == 1
    is_timed = is_one_series or any(label.unit for label in found)
    return is_timed and len(found) >= len(labels) / 2 and "/" not in "".join(labels)


def _merit(cells: Tier, corners: Tier) -> tuple[bool, float]:
    """Study days outrank their dates, and an instrument's clock its count of cycles."""
    labels = list(dict.fromkeys(filter(None, cells)))
    is_other = any(map(names_a_condition, corners)) or names_subjects(labels[0])
    rank = max(map(time_rank_unless_age, corners), default=0)
    return not is_other, -1 if _are_dates(labels) else rank + time_evidence(labels) + 1


def _are_units(cells: Tier) -> bool:
    """The L and W of a caliper are none, and one "L" in each column is litres."""
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if _UNIT.fullmatch(cell)]
    is_caliper = len(set(filled)) > 1 and any(len(cell) == 1 and cell.isupper() for cell in filled)
    return bool(filled) and len(units) > 0.6 * len(filled) and not is_caliper
