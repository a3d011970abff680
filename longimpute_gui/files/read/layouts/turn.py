"""A table with a column per subject, turned into one with a row per subject."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from longimpute_gui.engine.common.options import NONE, Choice, Option, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cells
from longimpute_gui.engine.sheet.editing.restructuring import carried
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.engine.sheet.sheet import Role
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.column_names import named_columns
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.numbers import is_number
from longimpute_gui.files.read.detection.words import (
    SPREAD_WORDS,
    SUMMARY_WORDS,
    group_rank,
    id_rank,
    time_rank,
    unit_in,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    ID_COLUMN,
    IGNORE,
    MEASURED,
    RANGE,
    TIME_COLUMN,
    TIME_UNIT,
    Ambiguity,
)
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_CONDITIONS = re.compile(r"(?i)^te?mp(\b|erat)|°|^cycle|^zyklus|^kinetic read|^co2\b|^o2\b|^humid")
Tiers = dict[int, list[str]]  # by the number of a row of the header: its cells


def turned(table: RawTable, header: Tiers, position: int, inquiry: Inquiry) -> RawTable:
    """`position` is that of the times."""
    time = next(column for column in table.columns if column.position == position)
    limits.check_study(1, len(table))
    subjects = _subject_columns(table, time, header, inquiry)
    tiers = {number: _across(cells, subjects, position) for number, cells in header.items()}
    corner = {number: cells[position] for number, cells in header.items()}
    labels = _label_columns(tiers, corner, len(subjects), inquiry)
    if unit := next(filter(None, map(unit_in, corner.values())), ""):
        inquiry.settle(TIME_UNIT, unit)
    inquiry.detected[TIME_COLUMN.name] = time.name or str(position + 1)
    inquiry.note_reshaping(
        f"The times run down {quoted(time.title)}, with a column per subject, so the table was "
        "turned."
    )
    plan = inquiry.plan
    plan.turned = True
    plan.columns = {
        c.position: Role.MEASUREMENT if c in subjects else Role.IGNORED for c in table.columns
    }
    plan.columns[position] = Role.TIME
    columns = [RawColumn(i, name, BETWEEN.join(labels[name])) for i, name in enumerate(labels)]
    rows = zip(*(column.cells() for column in subjects), strict=True)
    for number, name, cells in zip(table.numbers.tolist(), time.cells(), rows, strict=True):
        columns.append(RawColumn(len(columns), name, BETWEEN.join(cells), row=number))
    return RawTable.of(columns, np.array([column.position + 1 for column in subjects]), "column")


def _subject_columns(
    table: RawTable, time: RawColumn, header: Tiers, inquiry: Inquiry
) -> list[RawColumn]:
    ignored = named_columns(table, inquiry[IGNORE])
    if given := named_columns(table, inquiry[MEASURED] or ""):
        return [column for column in table.columns if column in given]
    filled = [c for c in table.used if c is not time and c not in ignored]
    for column in filled:
        if time.name and column.name == time.name and column.joined != time.joined:
            raise DataProblem(
                f"There are several columns {quoted(time.name)}, with different times.",
                f"Put all times into one column, or read one part of the table{hint(RANGE)}.",
            )
    numeric = [column for column in filled if any(map(is_number, column.sample))]
    names = {column: [row[column.position] for row in header.values()] for column in numeric}
    subjects = [column for column in numeric if not any(map(_names_no_subject, names[column]))]
    coded = [column for column in subjects if re.search(r"\d", "".join(names[column]))]
    if len(coded) > len(subjects) / 2:
        subjects = [c for c in subjects if c in coded or not c.name or not _stands_apart(c, coded)]
    if not subjects:
        raise DataProblem(
            "No column beside the times holds one subject's values: means are not enough.",
            f"Open the subjects' own values, or name their columns{hint(MEASURED)}.",
        )
    if others := [quoted(column.title) for column in filled if column not in subjects]:
        inquiry.note(
            f"Left out as no subject: {listed(others)}{inquiry.hint(MEASURED)}.", about=Topic.FILE
        )
    return subjects


def _names_no_subject(name: str) -> bool:
    found = set(words(name))
    is_summary = bool(found & SUMMARY_WORDS) or (bool(found) and found <= SPREAD_WORDS - {"max"})
    return is_summary or time_rank(name) > 2 or is_date(name) or bool(_CONDITIONS.search(name))


def _stands_apart(column: RawColumn, subjects: Sequence[RawColumn]) -> bool:
    """Such as a temperature: it stands still, or none of its values lies among the subjects'."""
    samples = (read_cells(each.sample)[0] for each in (column, *subjects[:50]))
    own, *courses = (numbers[np.abs(numbers) < 1e100] for numbers in samples)
    theirs = np.concatenate(courses)
    if not len(own) or not len(theirs):
        return False
    if column.position < subjects[0].position and len(own) > 2:
        # An incubator writes its temperature first, and holds it while the readings move.
        spans = [np.ptp(course) for course in courses if len(course)]
        if 20 <= own[0] <= 45 and np.ptp(own) < min(0.6, 0.1 * float(np.median(spans))):
            return True
    return bool(own.min() > theirs.max() + np.ptp(theirs) / 2 or np.ptp(own) == 0 < np.ptp(theirs))


def _across(cells: list[str], subjects: Sequence[RawColumn], time: int) -> list[str]:
    """A name above several columns holds for each. Among IDs, a gap is only a gap."""
    own = [cells[column.position] for column in subjects]
    if len(set(own) - {""}) > 0.75 * len(own):
        return own
    spread = carried([*cells[:time], "", *cells[time + 1 :]])
    return [spread[column.position] for column in subjects]


def _label_columns(
    tiers: Tiers, corner: dict[int, str], count: int, inquiry: Inquiry
) -> dict[str, list[str]]:
    varied = {n: cells for n, cells in tiers.items() if len(set(cells)) > 1 or count == 1}
    distinct = [n for n, cells in varied.items() if len(set(cells) - {""}) > 0.75 * count]
    shared = [n for n in varied if n not in distinct]
    variable = None
    if len(shared) > 1 and not distinct and _names_variables(varied[shared[-1]]):
        variable, ids = shared.pop(), shared.pop()
    else:
        ids = max(
            distinct[::-1] or shared[1:][-1:] or [0], key=lambda n: id_rank(corner.get(n, ""))
        )
    ids = _given_row(ID_COLUMN, ids, corner, inquiry)
    likeliest = _group_row({n: tiers[n] for n in shared if n != ids}, corner, inquiry)
    groups = _given_row(GROUP_COLUMN, likeliest, corner, inquiry)
    inquiry.plan.header_rows = dict.fromkeys(tiers) | {ids: Role.ID, groups: Role.GROUP}
    names = tiers.get(ids) or [""] * count
    if variable is None and len(set(names)) < count and groups and ids not in distinct:
        seen: Counter[str] = Counter()
        numbers = (seen.update([group]) or str(seen[group]) for group in tiers[groups])
        parts = zip(tiers[groups], names, numbers, strict=True)
        names = [f"{group} {name or number}".strip() for group, name, number in parts]
    labels = {"ID": names if any(names) else [str(n + 1) for n in range(count)]}
    if groups:
        labels["Group"] = tiers[groups]
        if not tiers[groups][0]:
            inquiry.warn(
                f"Row {groups} names no group above the first subject. Each name was taken to "
                "stand above the first of its columns, and not in their middle.",
                about=Topic.ROLES,
            )
    elif inquiry[GROUP_COLUMN] is None and (stems := _stems(names)):
        labels["Group"] = stems
        inquiry.note(
            f"The groups were taken from the subjects' names, such as {quoted(names[0])}"
            f"{inquiry.hint(GROUP_COLUMN, NONE, 'leaves them out')}.",
            about=Topic.ROLES,
        )
    if variable is not None:
        labels["Variable"] = tiers[variable]
    for number, cells in varied.items():
        if number not in (ids, groups, variable):
            labels[f"Note: {corner[number] or 'header'}{' ' * len(labels)}".strip()] = cells
    return labels


def _group_row(rows: Tiers, corner: dict[int, str], inquiry: Inquiry) -> int:
    """The one that is named so, or else the one that divides the subjects least. 0 for none."""
    ranked = sorted(rows, key=lambda n: (-group_rank(corner[n]), len(list(groupby(rows[n])))))
    # Prism's "Group A" stands above the group's own name, and divides the subjects alike.
    differ = (
        len({tuple(factorize(np.array(cells, dtype=object))[0]) for cells in rows.values()}) > 1
    )
    if differ and not group_rank(corner[ranked[0]]) and inquiry[GROUP_COLUMN] is None:
        choices = [Choice(str(n), f"Group by row {n} ({quoted(rows[n][0])}…)") for n in ranked]
        question = Ambiguity("Several rows could name the groups.", GROUP_COLUMN, choices)
        inquiry.doubt(question, f"Row {ranked[0]} was used.", about=Topic.ROLES)
    return ranked[0] if ranked else 0


def _stems(names: Sequence[str]) -> list[str]:
    """The groups of "WT 1, WT 2, KO 1, KO 2". One letter, as of a well, names none."""
    stems = [re.sub(r"[ _.#-]*\d+$", "", name) for name in names]
    sizes = [len(list(run)) for _, run in groupby(stems)]
    are_words = all(sum(map(str.isalpha, stem)) > 1 for stem in stems)
    return stems if are_words and 1 < len(sizes) == len(set(stems)) and min(sizes) > 1 else []


def _names_variables(cells: Sequence[str]) -> bool:
    """ "L W Volume, L W Volume", and not "a b c, a b c" or "1 2 3, 1 2 3"."""
    names = list(dict.fromkeys(cells))
    lettered = "".join(names).lower() == "abcdefghijklmnopqrstuvwxyz"[: len(names)]
    in_turn = all(a != b for a, b in pairwise(cells))
    return in_turn and not lettered and not all(re.search(r"\d", name) for name in names)


def _given_row(
    option: Option[str | None], detected: int, corner: dict[int, str], inquiry: Inquiry
) -> int:
    """The number of a row of the header, or 0 for none."""
    name = inquiry.settle(option, str(detected) if detected else NONE) or NONE
    known = {text.casefold(): n for n, text in corner.items()} | {str(n): n for n in corner}
    if name != NONE and name.casefold() not in known:
        raise DataProblem(
            f"With a column per subject, IDs and groups stand in rows of the header, and "
            f"{quoted(name)} is none of them{hint(option)}.",
            f"Choose from {listed([*map(str, corner), quoted(NONE)])}.",
        )
    return 0 if name == NONE else known[name.casefold()]
