"""A block read the other way: each column of values is a series, which the header describes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise, takewhile

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import numbered_list
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import WAS_FILLED, is_missing
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.evidence import WELL, time_evidence
from longimpute_gui.files.read.guess.label_rows import (
    VARIABLES,
    is_label,
    label_rows_of,
    with_ids,
    with_times,
)
from longimpute_gui.files.read.guess.series import some_or_all
from longimpute_gui.files.read.guess.summaries import MOST_SERIES, summaries, to_leave_out
from longimpute_gui.files.read.meanings.column_names import (
    Columns,
    find_column,
    named_columns,
    titles,
)
from longimpute_gui.files.read.meanings.numbers import (
    holds_numbers,
    is_number,
    is_text,
    rough_numbers,
)
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, is_time, time_label
from longimpute_gui.files.read.meanings.time_scale import rises
from longimpute_gui.files.read.meanings.words import (
    OCCASION_WORDS,
    group_rank,
    id_rank,
    name_and_unit,
    names_a_condition,
    names_summary,
    time_rank,
    time_rank_unless_age,
    unit_in,
    words,
)
from longimpute_gui.files.read.notes import Notes, how, quoted
from longimpute_gui.files.read.plan import Block, LabelRow
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import ID_COLUMN, IGNORE, LAYOUT, MEASURED, TIME_COLUMN
from longimpute_gui.files.read.table import RawColumn, RawTable

_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Turned:
    block: Block
    time: int | None  # the column of the times, unless the header has them
    evidence: float  # that its columns are subjects, and neither times nor variables
    question: Ambiguity | None  # to be asked if it is read this way


def turned(
    table: RawTable, found: Found, block: Block, settings: Settings, notes: Notes
) -> Turned | None:
    """`table` holds the block as it stands. None if it cannot be meant this way."""
    is_asked = settings[LAYOUT] == "turned"
    by_position = (dict(zip(block.columns, tier, strict=True)) for tier in found.tiers)
    tiers = dict(zip(block.header, by_position, strict=False))
    heads = {c: [tier[c.position] for tier in tiers.values()] for c in table.used}
    has_ids = any(_names_rows(column, heads[column]) for column in table.used[:12])
    if not is_asked and (has_ids or len(table) > _MOST_ROWS):
        return None
    time = _time_column(table, heads, settings)
    is_named = time is not None and max(map(time_rank, heads[time]), default=0) > 1
    is_sure = is_named or (time is not None and is_evident_time(time.sample[-1]))
    if not (is_sure or is_asked) and sum(map(is_number, set(block.names))) > MOST_SERIES:
        return None  # so many names are the times of a row per subject
    ignored = named_columns(table, settings[IGNORE])
    free = [column for column in table.used if column is not time]
    # Where the times recur, some columns say of what: the subjects' are the numbered ones.
    is_coded = time is not None and len(set(time.sample)) < len(time.sample) / 2
    is_coded = is_coded and sum(column.name[-1:].isdigit() for column in free) > 1
    leading = table.used[:4]
    labels = [c for c in free if _holds_labels(c, heads[c], c in leading, is_coded, settings)]
    subjects = [c for c in named_columns(table, settings[MEASURED] or "") if c is not time]
    subjects = subjects or _subjects([c for c in free if c not in (*labels, *ignored)], heads)
    is_one_series = time is not None and time_rank_unless_age(time.name) > 3
    is_one_series &= not any(id_rank(column.name) for column in labels)
    if len(subjects) < (1 if is_asked or is_one_series else 2):
        if is_asked:
            raise DataProblem(
                "No column beside the times holds one subject's values: means are not enough.",
                f"Open the subjects' own values, or name their columns{hint(MEASURED)}.",
            )
        return None
    rows = label_rows_of(tiers, subjects, time)
    if not is_sure and (timed := with_times(rows)) is not None:
        rows, labels, time = timed, [c for c in table.used if c in labels or c is time], None
    elif time is None:
        return None
    as_times = [time_evidence(row.labels) for row in rows if row.row]
    rows, evidence = with_ids(rows, len(subjects))
    if time is not None and max(as_times, default=0) > 2:
        evidence = -3
    if time is not None and not is_sure:
        numbers = [label.time for label in map(time_label, time.first(200)) if label]
        is_once = len(table.used) == len(subjects) + 1 or len(set(numbers)) == len(numbers)
        evidence -= 0 if tiers else 2
        if is_once and not rises(numbers):  # it is one more column of values
            evidence = min(evidence - 2, -2)
    if time is not None and time.name:
        heads_ids = id_rank(time.name) and max(as_times, default=0) > 1
        evidence -= 2.5 * bool(heads_ids or is_number(time.name))
    question = None
    if len(subjects) <= MOST_SERIES and not settings[MEASURED]:
        try:
            kept = ~_summary_columns(subjects, rows, settings, notes)
        except Ambiguity as asked:
            question = asked
            kept = np.ones(len(subjects), dtype=bool)
        subjects = list(compress(subjects, kept))
        rows = [replace(row, labels=tuple(compress(row.labels, kept))) for row in rows]
        if not any(row.name == VARIABLES for row in rows):
            question = question or _twins(table, subjects) or _other_sizes(table, subjects)
    stay = [c for c in table.used if c is time or c in labels or c in subjects]
    if others := [column for column in table.used if column not in stay]:
        notes.note(f"Left out as no subject: {titles(others)}{how(MEASURED)}.")
    block = replace(
        block,
        columns=tuple(column.position for column in stay),
        names=tuple(_time_name(heads[c]) if c is time else c.name for c in stay),
        skipped=(*block.skipped, *(_unused_rows(table, time, subjects) if time else ())),
        turned=tuple(column.position for column in subjects),
        label_rows=tuple(rows),
    )
    if _are_of_a_size(subjects):
        evidence += 0.5
    else:
        evidence -= 0.5 if evidence > 1 or len(subjects) > 12 else 3
    return Turned(block, None if time is None else time.position, evidence, question)


def with_one_time_name(turns: Sequence[Turned]) -> list[Block]:
    """Stacked columns go by their names, and each block's corner may hold its caption."""
    every = [dict(zip(turn.block.columns, turn.block.names, strict=True)) for turn in turns]
    timed = [(names, t.time) for names, t in zip(every, turns, strict=True) if t.time is not None]
    if len({unit_in(names[time]) for names, time in timed}) == 1:
        for (earlier, at), (names, time) in pairwise(timed):
            names[time] = earlier[at]
    return [replace(t.block, names=tuple(n.values())) for t, n in zip(turns, every, strict=True)]


def _are_of_a_size(subjects: Columns) -> bool:
    """As subjects are, and different variables rarely."""
    samples = (np.abs(rough_numbers(column.first(100))) for column in subjects[:50])
    sizes = [np.nanmedian(values) for values in samples if not np.isnan(values).all()]
    middle = np.median(sizes or [0])
    return sum(middle / 2.5 <= size <= 2.5 * middle for size in sizes) >= max(2, 0.8 * len(sizes))


def _twins(table: RawTable, subjects: Columns) -> Ambiguity | None:
    """Each subject may have a second column, such as "A1 (Std Dev)" or "A1 norm"."""
    half = len(subjects) // 2
    for own, twins in ((subjects[:half], subjects[half:]), (subjects[::2], subjects[1::2])):
        pairs = [(a.name, b.name) for a, b in zip(own, twins, strict=False)]
        endings = [twin.removeprefix(name) for name, twin in pairs if twin.startswith(name)]
        is_word = len(set(endings)) == 1 and any(map(str.isalpha, endings[0]))
        if is_word and len(own) == len(twins) and len(endings) > max(1, 0.7 * half):
            cause = f"The names in half of the columns add {quoted(endings[0].strip())} to others."
            return Ambiguity(cause, some_or_all(table, own, subjects).answers)
    return None


def _other_sizes(table: RawTable, subjects: Columns) -> Ambiguity | None:
    """Columns that hardly move, at levels far apart, may be an instrument's several signals."""
    samples = [np.abs(rough_numbers(column.first(60))) for column in subjects[:40]]
    if len(subjects) > 40 or any(np.isnan(values).all() for values in samples):
        return None
    low = np.array([np.nanmin(values) for values in samples])
    high = np.array([np.nanmax(values) for values in samples])
    is_like = (low < 1.3 * high[0]) & (low[0] < 1.3 * high)
    are_apart = np.mean(high < 1.5 * low) >= 0.7 and high.max() >= 10 * high.min()
    if not are_apart or not 1 < is_like.sum() < len(subjects):
        return None
    return some_or_all(table, list(compress(subjects, is_like)), subjects)


def _names_rows(column: RawColumn, names: Sequence[str]) -> bool:
    """A column of IDs, which shows that the subjects do not have a column each."""
    cells = column.sample[:50]
    is_named = id_rank(column.name) > 1 or column.name.lower() in (".imp", "imputation_")
    are_whole = all(cell.removesuffix(".0").isdigit() for cell in cells)
    is_timed = max(map(time_rank, names), default=0) > 4  # then "ID" names a row of the header
    are_values = all(map(is_number, cells)) and (is_timed or not are_whole)
    are_times = is_evident_time(cells[-1]) or all(
        OCCASION_WORDS.intersection(words(cell)[:1]) for cell in cells
    )
    return is_named and not are_values and not are_times


def _time_name(names: Sequence[str]) -> str:
    """The corner of a header may rather name the row of IDs or groups beside it."""
    free = (name for name in reversed(names) if not id_rank(name) and not group_rank(name))
    return max(free, key=lambda name: (time_rank(name), bool(name)), default="")


def _time_column(
    table: RawTable, heads: dict[RawColumn, list[str]], settings: Settings
) -> RawColumn | None:
    if (name := settings[TIME_COLUMN]) and (given := find_column(table, name)):
        return given

    def merit(column: RawColumn) -> tuple[float, bool]:
        rank = max(map(time_rank_unless_age, heads[column]), default=0)
        is_time_of_day = re.search(r"(?i)\d ?[ap]m$", column.sample[-1]) is not None
        return rank / 2 if is_time_of_day else rank, is_evident_time(column.sample[-1])

    leading = [c for n, c in enumerate(table.used[1:]) if n < 5 or time_rank(c.name) > 3]
    leading = [column for column in leading if len(set(column.sample)) > 1]
    leading = [table.used[0], *(c for c in leading if not any(map(is_time, heads[c][-1:])))]
    best = max(leading, key=merit)
    is_timed = sum(map(is_time, best.sample)) > len(best.sample) / 2
    return best if is_timed or merit(best)[0] or settings[LAYOUT] == "turned" else None


def _holds_labels(
    column: RawColumn, names: Sequence[str], leads: bool, is_coded: bool, settings: Settings
) -> bool:
    """Text, or numbers that name each row's group, as those under "Group A" do not."""
    name = names[-1] if names else ""
    if is_text(name) and name in (settings[ID_COLUMN] or "").split(","):
        return True
    if holds_numbers(column, settings) is False:
        return is_label(name) or not any(map(is_number, column.sample))
    is_named = leads and is_label(name) and not time_rank(name) and len(words(name)) < 3
    if name.isalpha() and 5 * len(set(column.sample)) <= len(column.sample) and is_coded:
        return len(set(column.sample)) > 1
    is_whole = all(map(str.isdigit, column.sample[:50])) and id_rank(column.name) > 0
    return is_named and (is_whole or len(set(column.sample)) <= len(column.sample) / 2)


def _subjects(columns: Columns, heads: dict[RawColumn, list[str]]) -> list[RawColumn]:
    """Without an instrument's conditions, further times, and what is named as a summary."""

    are_wells = sum(any(map(WELL.fullmatch, heads[column])) for column in columns) > 2

    def is_other(name: str) -> bool:
        if are_wells and WELL.fullmatch(name):  # O2 is no gas on a plate of 384
            return False
        if words(name)[1:][-1:] == ["id"]:
            return True
        return names_summary(name) or time_rank(name) > 2 or names_a_condition(name)

    subjects = [column for column in columns if not any(map(is_other, heads[column]))]
    subjects = subjects[bool(subjects and _numbers_rows(subjects[0])) :]
    if sum(bool(WELL.fullmatch(c.name)) for c in subjects) > max(11, 0.7 * len(subjects)):
        subjects = [column for column in subjects if not name_and_unit(column.name)[1]]
    coded = [column for column in subjects if re.search(r"\d", "".join(heads[column]))]
    if len(coded) <= len(subjects) / 2:
        return subjects
    named = [column for column in subjects if column.name and column not in coded]
    courses = [_numbers(column) for column in coded[:50]] if named else []
    apart = [
        c for c in named if _stands_apart(_numbers(c), courses, c.position < coded[0].position)
    ]
    return [column for column in subjects if column not in apart]


def _numbers(column: RawColumn) -> Floats:
    numbers = rough_numbers(column.sample)
    return numbers[~np.isnan(numbers)]


def _numbers_rows(column: RawColumn) -> bool:
    cells = column.first(12)
    is_unnamed = column.position == 0 and len(column.name) < 2
    return is_unnamed and any(cells == [*map(str, range(n, n + len(cells)))] for n in (0, 1))


def _stands_apart(own: Floats, courses: Sequence[Floats], is_first: bool) -> bool:
    """Such as a temperature: it stands still, or none of its values lies among the subjects'."""
    if not len(own) or not len(theirs := np.concatenate(courses)):
        return False
    span = np.median([np.ptp(course) for course in courses if len(course)])
    # An incubator writes its temperature first, and holds it while the readings move.
    is_held = 20 <= own[0] <= 45 and np.ptp(own) < min(0.6, 0.1 * span)
    if is_held and is_first:
        return True
    return bool(own.min() > theirs.max() + np.ptp(theirs) / 2 or np.ptp(own) == 0 < span)


def _summary_columns(
    subjects: Columns, rows: Sequence[LabelRow], settings: Settings, notes: Notes
) -> Mask:
    names = rows[0].labels
    groups = rows[1].labels if len(rows) > 1 else [""] * len(names)

    def where(chosen: Mask) -> str:
        numbers = np.array([column.position + 1 for column in subjects])[chosen]
        return f"{numbered_list('column', numbers)} ({quoted(names[chosen.argmax()])})"

    sureness = summaries([column.first(12) for column in subjects], names, groups)
    return to_leave_out(sureness, where, settings, notes)


def _unused_rows(table: RawTable, time: RawColumn, subjects: Columns) -> list[int]:
    """An instrument that was stopped early still lists the readings that it had planned."""

    def is_unused(cell: str) -> bool:
        return is_missing(cell) and WAS_FILLED not in cell

    count = min(len(list(takewhile(is_unused, reversed(s.cells())))) for s in subjects[:24])
    is_idle = count > 3 or len(set(time.cells())) < len(table)
    return table.numbers[len(table) - count :].tolist() if is_idle and count < len(table) else []
