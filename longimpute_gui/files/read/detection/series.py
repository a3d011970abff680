"""Columns that are one variable's measurements, and doubts about those that stay outside."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Choice, Option
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.detection.column_names import Columns, option_value, titles
from longimpute_gui.files.read.detection.numbers import bounded_numbers, is_number
from longimpute_gui.files.read.detection.time_labels import (
    TimeLabel,
    is_evident_time,
    is_time,
    read_time_labels,
    time_label,
)
from longimpute_gui.files.read.detection.time_scale import as_answer, on_one_scale
from longimpute_gui.files.read.detection.words import (
    AGE_WORDS,
    BATCH_WORDS,
    SPREAD_WORDS,
    STAGE_WORDS,
    SUMMARY_WORDS,
    UNIT_OF,
    shape,
    time_rank_unless_age,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import ALL, IGNORE, IGNORE_ROWS, LAYOUT, Ambiguity
from longimpute_gui.files.read.table import RawColumn

_TRAITS = AGE_WORDS | BATCH_WORDS | {"bmi", "duration", "since", "onset", "education"}
_ROWS = 200  # enough to compare columns by
_FAR = 20  # times the span of the other times
_YEARS = range(1900, 2101)
_DERIVED = SUMMARY_WORDS | SPREAD_WORDS | {"gain", "change", "delta", "diff", "auc", "percent"}


@dataclass(frozen=True)
class Series:
    """The columns of one measured variable."""

    name: str
    time_labels: dict[RawColumn, TimeLabel]

    @property
    def key(self) -> str:
        return self.name or "unnamed"

    @property
    def title(self) -> str:
        """Without the letter before the time, as in "Weight d7"."""
        return re.sub(r"(?i)(?<=\w\w) [dtwv]$", "", self.name)

    @property
    def units(self) -> set[str]:
        return {parsed.value_unit for parsed in self.time_labels.values()} - {""}

    def times(self, inquiry: Inquiry) -> tuple[list[float], str]:
        """The columns' times, and their unit."""
        names = [column.name for column in self.time_labels]
        return on_one_scale(list(self.time_labels.values()), names, inquiry)


def find_series(columns: Columns, inquiry: Inquiry) -> list[Series]:
    """A statistics package's names outrank its labels, unless they merely count the visits."""
    by_name = _series(columns, [c.variable.name for c in columns], inquiry)
    by_label = _series(columns, [c.name for c in columns], inquiry)
    named, labelled = (
        [s for f in found for s in f.time_labels.values()] for found in (by_name, by_label)
    )
    if not named or len(labelled) < len(named):
        return by_name or by_label
    counts = all(b.time - a.time == 1 for f in by_name for a, b in pairwise(f.time_labels.values()))
    are_times = all(s.unit or s.assumed or not s.variable for s in labelled)
    says_more = counts and not any(s.is_evident for s in named)
    agree = [s.time for s in named] == [s.time for s in labelled]
    is_fuller = len(labelled) > len(named) and len(by_label) <= len(by_name)
    return by_label if agree or (are_times and (says_more or is_fuller)) else by_name


def _series(columns: Columns, names: Sequence[str], inquiry: Inquiry) -> list[Series]:
    read = zip(columns, read_time_labels(names, inquiry), strict=True)
    labels = {column: found for column, found in read if found is not None}
    by_variable: dict[tuple[str, str], Series] = {}
    for column, found in labels.items():
        if not found.assumed:
            key = (found.variable.casefold(), found.unit if found.dated else "")
            by_variable.setdefault(key, Series(found.variable, {})).time_labels[column] = found
    ages = [c for c, name in zip(columns, names, strict=True) if AGE_WORDS & set(words(name))]
    for column, found in labels.items():
        # "Age at baseline" is a covariate, unless the times are ages too.
        if found.assumed and (len(ages) > 2 or column not in ages):
            is_alone = len(by_variable) == 1 and not found.variable
            key = next(iter(by_variable)) if is_alone else (found.variable.casefold(), "")
            series = by_variable.get(key)
            if series and all(s.time != 0 and not s.dated for s in series.time_labels.values()):
                series.time_labels[column] = found
    whole = [s for s in by_variable.values() if len(s.time_labels) >= min(2, len(columns))]
    return [Series(s.name, {c: labels[c] for c in labels if c in s.time_labels}) for s in whole]


def first_values(columns: Columns) -> Floats:
    return bounded_numbers(column.first(_ROWS) for column in columns)


def doubt_no_times(columns: Columns, inquiry: Inquiry) -> None:
    """Variables measured once have no times, but nor have labels that were not understood."""
    if inquiry[VARIABLE] == ALL or len(columns) < 2:
        inquiry.note(
            f"The columns' names give no times. If they have any, set them{inquiry.hint(TIMES)}.",
            about=Topic.TIMES,
        )
        return
    names = [column.name for column in columns]
    counted = as_answer(range(1, len(columns) + 1), "They are visits 1, 2, 3… in this order")
    question = Ambiguity(
        f"The names of the columns give no times: {titles(columns)}.",
        VARIABLE,
        [Choice(ALL, "They are different variables, with no times")],
        otherwise=f"Give their times with {TIMES.named()}",
        others=[(TIMES, counted), (LAYOUT, LAYOUT.choices[-1])],
    )
    first = columns[0]
    has_times = time_rank_unless_age(first.name) > 3
    has_times &= len(set(first.sample)) < len(first.sample) / 2
    with_unit = [s for s in map(time_label, names) if s and s.is_evident]
    coded = all(re.fullmatch(r"(\W*[^\W\d]?\W*\d+\W*)+[^\W\d]?", name[:20]) for name in names)
    if coded or has_times or len(with_unit) > len(names) / 2:
        raise question
    inquiry.doubt(question, "They were read as different variables.", about=Topic.TIMES)


def doubt_left_out(
    unused: dict[RawColumn, int], series: Columns, name: str, inquiry: Inquiry
) -> None:
    """`unused` are columns of numbers, with their places in the sheet. `name` is the series'."""
    if traits := [column for column in unused if _describes_the_subject(column)]:
        cells = [Cell(None, unused[column]) for column in traits]
        inquiry.note(f"Kept as possible covariates: {titles(traits)}.", cells)
        unused = {column: place for column, place in unused.items() if column not in traits}
    if not unused:
        return
    if times := next(filter(_holds_times, unused), None):
        ignored = ",".join(filter(None, [inquiry[IGNORE], option_value(times)]))
        question = Ambiguity(
            f"There are times in {quoted(times.title)}, so the numbered columns may be subjects.",
            IGNORE,
            [Choice(ignored, "The times are in the header")],
            otherwise="Give each subject one column in the file, with its group above it",
        )
        if not any(is_evident_time(column.name) for column in series):
            inquiry.doubt(question, "The header's numbers were used.", about=Topic.TIMES)
    alike = [column for column in unused if _resembles(column, series)]
    missed = [c for c in unused if _names_an_occasion(c, series, name, c in alike)]
    suspects = missed or [c for c in alike if not _is_derived(c.name)]
    cells = [Cell(None, unused[column]) for column in suspects or unused]
    if not suspects:
        cause = "Columns of numbers that have no time in their name are kept but not analysed"
        inquiry.warn(f"{cause}: {titles(unused)}.", cells)
        return
    option, ignored = _ignoring(suspects, inquiry)
    question = Ambiguity(
        f"{titles(suspects)} may hold measurements, but no time can be read from the name.",
        option,
        [Choice(ignored, "They are not measurements")],
        otherwise=f"Give the times of all columns of numbers with {TIMES.named()}",
    )
    if missed:
        raise question
    inquiry.doubt(question, "The numbers are kept but not analysed.", cells)


def _ignoring(columns: Columns, inquiry: Inquiry) -> tuple[Option[str], str]:
    """The option and the value that leave these out too. In a turned table they were rows."""
    option = IGNORE_ROWS if inquiry.plan.turned else IGNORE
    names = (str(column.row) if column.row else option_value(column) for column in columns)
    return option, ",".join(filter(None, [inquiry[option], *names]))


def _describes_the_subject(column: RawColumn) -> bool:
    """Such as "Age (years)", however like the measurements its numbers are."""
    found = words(column.name)
    return not any(map(str.isdigit, found)) and not _TRAITS.isdisjoint(found)


def _holds_times(column: RawColumn) -> bool:
    """It is named so, and goes through the same labels more than once."""
    cells = column.first(_ROWS)
    is_named = time_rank_unless_age(column.name) > 3
    count = len(set(cells))
    return is_named and 2 < count <= len(cells) / 2 and cells[:count] == cells[count : 2 * count]


def _is_derived(name: str) -> bool:
    """The "min" of "5 min" is no minimum."""
    is_minutes = (found := time_label(name)) is not None and found.unit == "minutes"
    return bool(_DERIVED & set(words(name)) - ({"min"} if is_minutes else set()))


def _resembles(column: RawColumn, series: Columns) -> bool:
    """Its values are of the size of the nearest measurements, and it stands next to them."""
    nearest = min(series, key=lambda other: abs(other.position - column.position))
    own, theirs = (row[~np.isnan(row)] for row in first_values([column, nearest]))
    if not len(own) or not len(theirs) or abs(nearest.position - column.position) > 2:
        return False
    if len(set(own)) <= len(own) / 2 < len(set(theirs)):
        return False  # a few codes, as of a cage
    sizes = sorted(float(np.median(np.abs(each))) for each in (own, theirs))
    return sizes[1] <= 1.6 * sizes[0]


def _names_an_occasion(column: RawColumn, series: Columns, variable: str, alike: bool) -> bool:
    name = column.name
    found, own = set(words(name)), set(words(variable))
    if _is_derived(name) or any(column.joined == other.joined for other in series):
        return False
    if column.row:  # in a turned table, every row of numbers should have a time
        return True
    if (s := time_label(name)) is not None and s.variable.casefold() in ("", variable.casefold()):
        return True
    if found & STAGE_WORDS and found <= STAGE_WORDS | own | {"of", "study", "up", *UNIT_OF}:
        return True
    is_inside = series[0].position < column.position < series[-1].position
    is_beside = min(abs(other.position - column.position) for other in series) == 1
    has_their_shape = is_time(name) and shape(name) in {shape(other.name) for other in series}
    has_their_name = len(variable) > 1 and variable.casefold() in name.casefold()
    if is_beside and has_their_shape:
        return True
    return alike and (is_inside or has_their_name or is_time(name) or bool(found & STAGE_WORDS))


def doubt_stray_time(times: dict[RawColumn, float], inquiry: Inquiry) -> None:
    """A header such as 2024 beside 0, 7 and 14 may be a year, or a code, and no time."""
    ordered = sorted(times, key=times.__getitem__)
    if inquiry[TIMES] or len(ordered) < 4:
        return
    for stray, *others in (ordered, ordered[::-1]):
        gap, span = (abs(times[c] - times[others[0]]) for c in (stray, others[-1]))
        if gap <= _FAR * span or not is_number(stray.name):
            continue
        if times[stray] in _YEARS or not _resembles(stray, others):
            option, ignored = _ignoring([stray], inquiry)
            question = Ambiguity(
                f"{quoted(stray.name)} lies far from the other times.",
                TIMES,
                [as_answer(list(times.values()), "It is a time")],
                others=[(option, Choice(ignored, "It is not a time"))],
            )
            inquiry.doubt(question, "It was read as one of them.", about=Topic.TIMES)
