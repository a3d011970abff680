"""What each column of a table looks like, in a sample of its rows."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import answer_of, is_missing, limit_side
from longimpute_gui.files.read.apply.gathering import NUMBER_OF_BLOCK
from longimpute_gui.files.read.guess.evidence import ANY_DATES, WELL, departs, time_evidence
from longimpute_gui.files.read.meanings.column_names import is_marked, is_timed, rank_of
from longimpute_gui.files.read.meanings.dates import SERIAL, are_dates_in_digits, is_date
from longimpute_gui.files.read.meanings.numbers import (
    are_answers,
    holds_numbers,
    is_number,
    rough_numbers,
)
from longimpute_gui.files.read.meanings.time_labels import is_time, read_time_labels, time_label
from longimpute_gui.files.read.meanings.time_scale import on_one_scale
from longimpute_gui.files.read.meanings.words import (
    AGE_WORDS,
    PARAMETER_WORDS,
    REMARK_WORDS,
    VALUE_WORDS,
    group_rank,
    id_rank,
    is_place,
    names_an_arm,
    names_replicates,
    time_rank,
    time_rank_unless_age,
    unit_in,
    words,
)
from longimpute_gui.files.read.plan import Positions
from longimpute_gui.files.read.read_options import DATE_ORDER
from longimpute_gui.files.read.table import RawColumn, RawTable

_WHOLE_ROWS = 3000
_NUMBERS = re.compile(r"-?\d[\d.,\0-]{199}")


@dataclass(frozen=True, eq=False)
class Profile:
    column: RawColumn
    rows: Ints
    settings: Settings

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def is_derived(self) -> bool:
        """It holds the captions of blocks, or what a turned table's header said."""
        return self.column.is_added or self.column.row is not None

    @cached_property
    def names_arms(self) -> bool:
        return any(map(names_an_arm, self.labels))

    @cached_property
    def cells(self) -> list[str]:
        """With a statistics package's labels for its codes."""
        labels = self.column.variable.value_labels
        return [labels.get(cell, cell) for cell in self._written]

    @cached_property
    def _written(self) -> list[str]:
        return self.column.at(self.rows)

    @cached_property
    def labels(self) -> list[str]:
        """The different cells that are not missing."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_missing(cell)]

    @cached_property
    def codes(self) -> Ints:
        """Each cell's place in `labels`, from 1. It is 0 for a missing one."""
        places = {label: place for place, label in enumerate(self.labels, 1)}
        return np.array([places.get(cell, 0) for cell in self.cells], dtype=np.intp)

    @cached_property
    def share_filled(self) -> float:
        return float(np.mean(self.codes > 0))

    @cached_property
    def numbers(self) -> Floats:
        cells = self._written
        if self.are_answers:
            return np.array([answer_of(cell) for cell in cells], dtype=float)
        return rough_numbers(cells)

    @cached_property
    def are_answers(self) -> bool:
        are_numbers = _NUMBERS.fullmatch(self.column.joined[:200])
        return not are_numbers and are_answers(self.column.sample[:200])

    @cached_property
    def is_numeric(self) -> bool:
        """Under a time or "value", even text is a measurement whose cells need mending."""
        column = self.column
        if self.is_derived:
            return False
        if is_number(self.name) or is_date(self.name) or self.name.lower() in VALUE_WORDS:
            return True
        holds = holds_numbers(column, self.settings)
        label = time_label(self.name)
        if is_timed(column):
            is_plain = label is not None and label.is_evident and not label.variable
            return is_plain or holds is not False or any(map(_looks_measured, column.sample))
        coded = column.variable.value_labels
        if coded and set(column.sample) <= set(coded):
            return False
        if holds is False and not self.name and column.position > 0:
            return any(map(is_number, column.sample[:200]))
        return holds is not False

    @cached_property
    def is_whole(self) -> bool:
        """A few words among them, such as "new", are labels too, and so is "12b" or "12*"."""
        labels = self.labels[:200]
        others = [label for label in labels if not label.isdigit()]
        worded = sum(not label[0].isdigit() for label in others)
        are_few = 20 * worded <= len(labels) and 2 * len(others) < len(labels)
        return not others or (are_few and not any(map(is_number, others)))

    @cached_property
    def are_dates(self) -> bool:
        is_named_so = self.time_rank == 3 or unit_in(self.name) == "days"
        if not is_named_so and any(map(SERIAL.fullmatch, self.labels[:1])):
            return False
        return any(map(is_date, self.labels[:1])) or are_dates_in_digits(self.labels[:50])

    @cached_property
    def are_wells(self) -> bool:
        """Those of a plate: a few codes such as A1 and B2 may be anything."""
        look_so = bool(self.labels) and all(map(WELL.fullmatch, self.labels))
        return look_so and len(set(self.column.cells())) >= 24

    @cached_property
    def could_label(self) -> bool:
        """Text, whole numbers, or a few others, such as doses."""
        if not self.is_numeric:
            return bool(self.labels) and REMARK_WORDS & set(words(self.name)) <= {"status"}
        most = len(self.rows) / 2 if self.group_rank else min(24, len(self.rows) / 3)
        first = set(self.column.sample)
        are_many = len(first) > max(most + 9, len(self.column.sample) / 3)
        if self.id_rank < 2 and are_many and not any(map(str.isdigit, first)):
            return False  # without going through the column
        if not self.labels or self.is_whole or self.id_rank > 1 or len(self.labels) <= most:
            return bool(self.labels)
        recur = np.quantile(np.bincount(self.codes)[1:], 0.1) > 2
        return bool(recur) and self.column.position == 0  # codes, such as 1.4

    @cached_property
    def id_rank(self) -> int:
        if self.name.lower() in ("num", "number") and self.column.position > 1:
            return 0  # it may as well be a count
        return rank_of(self.column, id_rank)

    @cached_property
    def group_rank(self) -> int:
        return rank_of(self.column, group_rank)

    @cached_property
    def time_rank(self) -> int:
        is_tag = self.name.casefold() == "tag" and len(self.labels) > 99
        return 0 if is_tag else rank_of(self.column, time_rank)  # German days are fewer

    @property
    def tells_time(self) -> bool:
        return not self.is_derived and time_rank_unless_age(self.name) > 1

    @cached_property
    def is_parameter(self) -> bool:
        """Named as a column that says what each value is."""
        rank = rank_of(self.column, lambda name: len(PARAMETER_WORDS & set(words(name))))
        return bool(rank) and not self.time_rank

    @cached_property
    def time_evidence(self) -> float:
        """From its labels and its name together."""
        labels = self.labels
        if self.is_numeric or len(labels) <= 40:
            labels = sorted(labels, key=lambda label: (len(label), label))
        own = time_evidence(labels)
        if own > 0 and (not self.time_rank or len(labels) > 0.9 * len(self.rows)):
            rests = {found.variable for found in map(time_label, labels[:40]) if found}
            own = 0 if len(rests) > 4 else own  # names, which also hold a time
        if "trial" in words(self.name)[:1]:  # trials are as often repeats within a day
            return max(own, 1)
        is_other = self.id_rank or self.group_rank or self.name == NUMBER_OF_BLOCK
        is_other = is_other or (is_place(self.name) and own < 3)
        if not self.time_rank and names_replicates(self.name):
            return min(own, -1)
        if not self.time_rank and is_other:
            return min(own, -3)
        are_coded = not self.is_numeric and all(map(is_time, labels[:20]))
        if are_coded and (own < -2 or (own < 1.5 and not self.time_rank)):
            return min(own, 0)  # "Well 3" is no time under any name, and "Clone 0" under none
        if not self.time_rank:
            return own
        is_age = bool(AGE_WORDS & set(words(self.name)))
        named = 1 + bool(unit_in(self.name)) if is_age else min(self.time_rank, 3)
        return max(own, named + min(max(own, -0.5), 0.5))

    @cached_property
    def times(self) -> Floats:
        """Good enough to put the rows in order."""
        if self.is_numeric and not (self.column.variable.value_labels or self.are_dates):
            return self.numbers
        times = np.arange(len(self.labels), dtype=float)
        if self.are_dates and self.labels[0][:4].isdigit():  # with the year first, they sort
            times = np.argsort(np.argsort(self.labels)).astype(float)
        for order in ("mdy", "dmy") if len(self.labels) <= 200 else ():
            with suppress(DataProblem):
                settings = ANY_DATES.with_value(DATE_ORDER, order)
                if all(found := read_time_labels(self.labels, settings)):
                    times = np.array(on_one_scale(list(filter(None, found)), settings)[0])
        return np.append(np.nan, times)[self.codes]

    def varies_within(self, subjects: Ints) -> float:
        """The share of the subjects that have more than one of its labels."""
        subjects, codes = subjects[self.codes > 0], self.codes[self.codes > 0]
        varying = np.count_nonzero(np.bincount(subjects[departs(subjects, codes)]))
        return int(varying) / (int(np.count_nonzero(np.bincount(subjects))) or 1)


Profiles = Sequence[Profile]


def _looks_measured(cell: str) -> bool:
    return bool(re.match(r"[<>≤≥~]?=? ?-?\d", cell) or limit_side(cell)) and not is_date(cell)


def sample_of(table: RawTable, settings: Settings) -> Ints:
    """All the rows of some subjects, whatever the order of the rows."""
    rows = np.arange(len(table))
    if len(table) <= _WHOLE_ROWS:
        # A form may have many rows that are numbered, and not filled in.
        is_used = np.sum([column.filled() for column in table.used[:12]], axis=0) > 1
        return rows[is_used] if is_used.any() and len(table.used) <= 12 else rows
    spread = np.unique(np.linspace(0, len(table) - 25, 40).astype(np.intp)[:, None] + np.arange(25))
    leading = [c for c in table.used[:15] if not is_marked(c) and not time_rank(c.name)]
    keys = [p for c in leading if (p := Profile(c, spread, settings)).could_label]
    keys = [p for p in keys if p.id_rank or not p.is_numeric or p.column.position < 3]
    keys = [key for key in keys if len(key.labels) > 3 and key.time_evidence < 2]
    keys.sort(key=_merit_as_subjects, reverse=True)
    for key in keys[:3]:
        cells = key.column.at(rows)
        labels = list(dict.fromkeys(cells[:: len(cells) // 1000 + 1]))
        each = max(1, cells.count(labels[-1]))
        wanted = set(labels[:: max(1, len(labels) // max(4, _WHOLE_ROWS // 2 // each))])
        if each > 1 or key.id_rank > 1:
            rows = rows[np.fromiter(map(wanted.__contains__, cells), bool, len(cells))]
        if len(rows) <= _WHOLE_ROWS:
            return rows
    return rows[: 10 * _WHOLE_ROWS] if len(rows) < 10 * _WHOLE_ROWS or keys else spread


def _merit_as_subjects(key: Profile) -> tuple[bool, bool, bool, int]:
    comes_in_runs = np.mean(np.diff(key.codes) == 0) > 0.6 and len(key.labels) > 15
    return key.id_rank > 1, bool(comes_in_runs), not key.is_numeric, len(key.labels)


def at_the_ends(profiles: Profiles, most: int = 80) -> list[Profile]:
    """Labels stand before the many columns of a wide table, or after them."""
    return [*profiles[:most], *profiles[most:][-20:]]


def positions(profiles: Profiles) -> Positions:
    return tuple(profile.column.position for profile in profiles)


def raw_columns(profiles: Iterable[Profile]) -> list[RawColumn]:
    return [profile.column for profile in profiles]
