"""Whether the times run down the rows, with a column per subject."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import is_missing, read_cell
from longimpute_gui.engine.sheet.editing.restructuring import carried
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.detection.header import plain_name
from longimpute_gui.files.read.detection.numbers import is_number, is_text
from longimpute_gui.files.read.detection.time_labels import is_evident_time, is_time, time_label
from longimpute_gui.files.read.detection.time_scale import header_times
from longimpute_gui.files.read.detection.words import (
    REMARK_WORDS,
    group_rank,
    id_rank,
    role_rank,
    time_rank,
    time_rank_unless_age,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.read_options import (
    ALL,
    HEADER,
    ID_COLUMN,
    LAYOUT,
    SKIP_ROWS,
    TIME_COLUMN,
    Ambiguity,
)
from longimpute_gui.files.read.source import Row, Source, padded

_MOST_HEADER_ROWS = 4
# What an instrument calls the number of a reading.
_COUNTERS = re.compile(r"(?i)cycle|zyklus|read|scan|index|step|^$|^#")
FirstRows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Turn:
    time: int  # the position of the column of times
    top: int  # where the header begins, among the first rows
    start: int  # and where the data do
    stop: int


def find_turn(head: Sequence[Row], source: Source, inquiry: Inquiry) -> Turn | None:
    layout = inquiry[LAYOUT]
    settled = inquiry[TIME_COLUMN] or inquiry[ID_COLUMN] or inquiry[HEADER] == "no"
    settled = settled or inquiry[VARIABLE] == ALL
    if layout in ("wide", "long") or (layout is None and settled):
        return None
    width = max(len(cells) for _, cells in head)
    rows = [padded(list(map(plain_name, cells)), width) for _, cells in head]
    used = [position for position in range(width) if any(row[position] for row in rows)]
    positions = _named_positions(rows, inquiry[TIME_COLUMN]) or used[:3]
    found = [t for p in positions if (t := _run_of_times(rows, p, layout is not None, inquiry))]
    turn = max(found, key=lambda each: _rank(rows, each), default=None)
    if layout == "turned" and turn is None:
        raise DataProblem(
            "With a column per subject there must be a column of times, and none was found.",
            f"Name it{hint(TIME_COLUMN)}.",
        )
    if layout == "turned" or (turn is not None and _is_turned(rows, turn, source, inquiry)):
        return turn
    return None


def _named_positions(rows: FirstRows, name: str | None) -> list[int]:
    if name is None:
        return []
    wanted = name.casefold()
    found = [i for row in rows[:60] for i, cell in enumerate(row) if cell.casefold() == wanted]
    if (number := name.removeprefix("#")).isdecimal() and 0 < int(number) <= len(rows[0]):
        return [int(number) - 1]
    if not found:
        raise DataProblem(f"There is no column {quoted(name)}.", "Give its name or its number.")
    return found[:1]


def _run_of_times(rows: FirstRows, position: int, surely: bool, inquiry: Inquiry) -> Turn | None:
    """The longest run of rows that each have a time there."""

    def has_time(index: int) -> bool:
        cell, others = rows[index][position], rows[index][position + 1 :]
        if not any(map(is_number, others)) and any(map(is_text, others)):
            return False
        return is_time(cell) or (surely and bool(cell) and not role_rank(cell))

    timed = [has_time(index) for index in range(len(rows))]
    for index in range(len(rows) - 3, 0, -1):  # a row of values whose time is lacking or mistyped
        if timed[index + 1] and not timed[index] and not role_rank(rows[index][position]):
            timed[index] = _is_like(rows[index], rows[index + 1], position)
    runs = [list(run) for has, run in groupby(range(len(rows)), timed.__getitem__) if has]
    run = max(runs, key=len, default=[])
    while run and not any(map(is_number, rows[run[0]][position + 1 :])):
        run.pop(0)  # a title such as "Study 2"
    if len(run) < 2:
        return None
    if surely and run[0] == 0 and not is_time(rows[0][position]):
        run.pop(0)  # subjects' numbers under a word that is not known
    start = top = run[0]
    most = start if inquiry[SKIP_ROWS] is not None else _MOST_HEADER_ROWS
    columns = enumerate(zip(*rows[start : run[-1] + 1][:20], strict=True))
    subjects = [i for i, cells in columns if i != position and any(map(is_number, cells))]
    if start > 1 and time_rank(rows[start - 1][position]) and sum(map(bool, rows[start - 1])) == 1:
        top -= 1  # the times' name has a row of its own, below the subjects' labels
    while top > max(0, start - most) and (
        sum(bool(rows[top - 1][i]) for i in subjects) >= min(2, len(subjects))
    ):
        top -= 1
    return Turn(position, top, start, run[-1] + 1)


def _is_like(row: Sequence[str], other: Sequence[str], position: int) -> bool:
    """Its values are of the other's size, and are not the subjects' numbers."""
    pairs = zip(row[position + 1 :], other[position + 1 :], strict=True)
    numbers = [
        (read_cell(a)[0], read_cell(b)[0]) for a, b in pairs if is_number(a) and is_number(b)
    ]
    steps = [b - a for (a, _), (b, _) in pairwise(numbers)]
    alike = sum(abs(b) / 5 <= abs(a) <= 5 * abs(b) for a, b in numbers)
    is_numbering = (
        not any(a % 1 for a, _ in numbers) and sum(0 <= s <= 1 for s in steps) >= len(steps) / 2
    )
    return len(numbers) > 1 and alike >= 0.8 * len(numbers) and not is_numbering


def _rank(rows: FirstRows, turn: Turn) -> tuple[int, bool]:
    names = [row[turn.time] for row in rows[max(0, turn.top - 1) : turn.start]]
    ranks = map(time_rank_unless_age, names)
    labels = [row[turn.time] for row in rows[turn.start : turn.stop]]
    return max(ranks, default=0), all(map(_is_plainly_time, labels[:20]))


def _is_plainly_time(label: str) -> bool:
    found = time_label(label)
    return is_evident_time(label) or (found is not None and found.assumed)


def _is_turned(rows: FirstRows, turn: Turn, source: Source, inquiry: Inquiry) -> bool:
    """By structure first: what repeats in the header, and in which direction the values move."""
    body, header = rows[turn.start : turn.stop], rows[turn.top : turn.start]
    labels = [row[turn.time] for row in body]
    rank, evident = _rank(rows, turn)
    if len(set(labels)) < len(labels) or source.values_alone or turn.start > len(rows) / 2 + 20:
        return False
    others = [i for i in range(len(body[0])) if i != turn.time and any(row[i] for row in body)]
    if any(_names_subjects([row[i] for row in header], [row[i] for row in body]) for i in others):
        return False
    subjects = [i for i in others if any(is_number(row[i]) for row in body)]
    if len(subjects) < 2:
        return False
    tiers = [[row[i] for i in subjects] for row in header]
    if any(sum(map(is_evident_time, tier)) > 1 for tier in tiers):
        return False
    values = np.array([[read_cell(row[i])[0] for i in subjects] for row in body])
    runs_down = _moves(values) and not _moves(values.T, less=True)
    names = tiers[-1] if tiers else []
    numbered = bool(names) and all(map(is_number, names))
    grouped = any(map(_names_groups, tiers))
    repeats = len(set(names)) < len(names) and any(map(is_time, names))
    coded = grouped or sum(any(map(str.isdigit, n)) for n in names) > len(names) / 2
    if evident or rank > 1:
        # Dates of entry rise too, but they stand beside IDs or under a header that has times.
        left = [[row[i] for row in header] for i in others if i < turn.time]
        if not all(any(time_rank(n) or _COUNTERS.search(n) for n in column) for column in left):
            return False
        is_series = not grouped and header_times(names) is not None and len(set(names)) > 1
        names_variables = any(found.variable for found in map(time_label, names) if found)
        if is_series and not numbered and not names_variables:
            return False
        if is_series and evident and not runs_down and _moves(values.T):
            return _ask(header, turn)
        if numbered and not grouped and not evident and not _counts(names):
            # "Day 0 7 14" may stand over the subjects' numbers.
            heads, starts = header_times(names) or [], read_cell(labels[0])[0]
            if heads and _rises(heads) and not starts <= 0 < heads[0]:
                if heads[0] <= 0 < starts or (
                    not runs_down and (_counts(labels) or _moves(values.T))
                ):
                    return False
                return runs_down or _ask(header, turn)
        if numbered and _counts(names) and _counts(labels) and not runs_down:
            return not _moves(values.T) and _ask(header, turn)
        return coded or not names or _are_alike(values) or _ask(header, turn)
    numbers = header_times(labels) or []
    if not _rises(numbers) or len(numbers) < 3 or any(id_rank(r[turn.time]) for r in header[-1:]):
        return False
    if turn.time != min(turn.time, *others) or repeats or not (coded or _are_alike(values)):
        return False
    counts = all(b - a == 1 for a, b in pairwise(numbers)) and numbers[0] in (0, 1)
    if not all(map(is_number, labels)):  # "D0", "D3" look like IDs, unless they start at 0
        if numbers[0] > 0 or (counts and not grouped):
            return False
        return grouped or (runs_down and _ask(header, turn))
    like_times = not counts and (numbers[0] <= 0 or any(number % 1 for number in numbers))
    if grouped and not (numbered and _moves(values.T)) and (runs_down or not counts):
        return True
    if like_times and tiers and runs_down:
        return True
    if inquiry[TIMES] or (numbered and counts):
        return False
    is_named = any(row[turn.time] for row in header)
    if (like_times and (is_named or runs_down)) or (runs_down and tiers and len(numbers) > 3):
        return _ask(header, turn)
    return False


def _names_groups(tier: Sequence[str]) -> bool:
    """Several names, each over a stretch of columns."""
    stretches = [name for name, _ in groupby(carried(tier))]
    return 1 < len(stretches) == len(set(stretches)) <= 0.67 * len(tier) and all(stretches)


def _ask(header: FirstRows, turn: Turn) -> bool:
    name = next((row[turn.time] for row in header if row[turn.time]), f"column {turn.time + 1}")
    raise Ambiguity(
        f"{quoted(name)} could hold the times, with a column for each subject beside it.",
        LAYOUT,
        [choice for choice in LAYOUT.choices[::-1] if choice.value != "long"],
    )


def _names_subjects(names: Sequence[str], cells: Sequence[str]) -> bool:
    """A column of IDs or groups, which a table with a column per subject cannot have."""
    if any(REMARK_WORDS & set(words(name)) for name in names):
        return False
    texts = [cell for cell in cells if is_text(cell) and not is_evident_time(cell)]
    if len(texts) > 0.8 * len(cells):
        return True
    if any(id_rank(name) > 1 for name in names[-1:]):
        return all(cell.isdigit() or is_missing(cell) for cell in cells)
    return any(group_rank(name) > 3 and len(words(name)) == 1 for name in names[-1:])


def _rises(numbers: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(numbers))


def _counts(labels: Sequence[str]) -> bool:
    """1, 2, 3, or 0, 1, 2."""
    return any(list(labels) == [str(n + k) for n in range(len(labels))] for k in (0, 1))


def _means(values: Floats) -> Floats:
    known = np.abs(values) < 1e100
    counts = known.sum(axis=1)
    means: Floats = np.where(known, values, 0).sum(axis=1)[counts > 0] / counts[counts > 0]
    return means


def _moves(values: Floats, less: bool = False) -> bool:
    """The rows' means follow a course, with one turn at most, that outweighs the columns' spread.

    With `less`, they need only be as widely spread as the columns' means.
    """
    down, across = _means(values), _means(values.T)
    if len(down) < 3 or len(across) < 2:
        return False
    if down.std() <= across.std() * (1 if less else 1.2):
        return False
    peak = max(2 * down.max() - down[0] - down[-1], down[0] + down[-1] - 2 * down.min())
    turns = np.count_nonzero(np.diff(np.sign(np.diff(down))))
    return bool(np.abs(np.diff(down)).sum() <= 1.15 * peak and (turns == 0 or len(down) > 5))


def _are_alike(values: Floats) -> bool:
    """Subjects are of a size. Different variables rarely are."""
    sizes = np.abs(_means(values.T)).tolist()
    middle = statistics.median(sizes) if sizes else 0
    return sum(middle / 2.5 <= size <= 2.5 * middle for size in sizes) >= max(3, 0.8 * len(sizes))
