"""Columns that are one variable's measurements, and doubts about those that stay outside."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import UNNAMED, VARIABLE
from longimpute_gui.engine.study.unit_words import unit_kind
from longimpute_gui.files.read.guess.evidence import YEARS
from longimpute_gui.files.read.guess.times import (
    AS_VISITS,
    doubt_far_time,
    stray_time,
    times_answer,
    times_question,
)
from longimpute_gui.files.read.meanings.column_names import (
    Columns,
    ignoring,
    is_marked,
    option_value,
    titles,
)
from longimpute_gui.files.read.meanings.numbers import is_text, rough_numbers
from longimpute_gui.files.read.meanings.time_labels import (
    TimeLabel,
    is_time,
    read_time_labels,
    time_label,
)
from longimpute_gui.files.read.meanings.time_scale import on_one_scale
from longimpute_gui.files.read.meanings.words import (
    AGE_WORDS,
    BEFORE_WORDS,
    OCCASION_WORDS,
    SPREAD_WORDS,
    STAGE_WORDS,
    START_WORDS,
    SUMMARY_WORDS,
    TIME_WORDS,
    UNIT_OF,
    name_and_unit,
    names_replicates,
    shape,
    stage_of,
    words,
)
from longimpute_gui.files.read.notes import Notes, Topic, how
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import ALL, LAYOUT, MEASURED, REPEATS
from longimpute_gui.files.read.table import RawColumn, RawTable

_TRAITS = AGE_WORDS | {"bmi", "duration", "since", "onset", "education"}
_STAGES = START_WORDS | BEFORE_WORDS | STAGE_WORDS
_GLUED_STAGE = re.compile(r"(?i)^(pre|post)(?!test|op|dose|treat)|(?<=\w)(pre|post)$")
_TWO_COUNTS = re.compile(r"(\D*)(\d{1,4})([^\d/:]+)(\d{1,2})(\D*)")
_ROWS = 200  # enough to compare columns by
_DERIVED = SUMMARY_WORDS | SPREAD_WORDS | {"gain", "change", "delta", "diff", "auc", "percent"}


@dataclass(frozen=True)
class Series:
    """The columns of one measured variable."""

    name: str
    time_labels: dict[RawColumn, TimeLabel]
    is_numbered: bool = False  # its names give an order, but no times

    @property
    def key(self) -> str:
        return self.name or "unnamed"

    @property
    def title(self) -> str:
        """Without the letter before the time, as in "Weight d7"."""
        if any(label.unit for label in self.time_labels.values()):
            return self.name
        return re.sub(r"(?i)(?<=\w\w) [dtwv]$", "", self.name)

    @property
    def units(self) -> set[str]:
        return {parsed.value_unit for parsed in self.time_labels.values()} - {""}

    @property
    def answer(self) -> Answer:
        return Answer(self.title or UNNAMED, {VARIABLE: self.key})

    def times(self, settings: Settings) -> tuple[list[float], str]:
        """The columns' times, and their unit."""
        return on_one_scale(list(self.time_labels.values()), settings)


def find_series(columns: Columns, settings: Settings) -> list[Series]:
    """A statistics package's names outrank its labels, unless they merely count the visits."""
    by_label = _series(columns, [c.name for c in columns], settings)
    if not any(column.variable.name for column in columns):
        return by_label
    by_name = _series(columns, [c.variable.name for c in columns], settings)
    named = [s for each in by_name for s in each.time_labels.values()]
    labelled = [s for each in by_label for s in each.time_labels.values()]
    if not named or len(labelled) < len(named):
        return by_name or by_label
    counts = all(b.time - a.time == 1 for f in by_name for a, b in pairwise(f.time_labels.values()))
    says_more = len(labelled) > len(named) or (counts and not any(s.is_evident for s in named))
    are_times = all(s.unit or s.assumed or not s.variable for s in labelled)
    agree = [s.time for s in named] == [s.time for s in labelled]
    return by_label if agree or (are_times and says_more) else by_name


def _series(columns: Columns, names: Sequence[str], settings: Settings) -> list[Series]:
    if blocks := _in_blocks(columns):
        rest = {c: name for c, name in zip(columns, names, strict=True) if c.name not in blocks}
        return [*blocks.values(), *_series(list(rest), list(rest.values()), settings)]
    read = zip(columns, read_time_labels(names, settings), strict=True)
    labels = {column: found for column, found in read if found}
    starts = [column for column, found in labels.items() if found.assumed and not found.variable]
    for column in filter(_describes_the_subject, starts):
        del labels[column]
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
    named = dict(zip(columns, names, strict=True))
    # The 55 of "BB55 pre" and "BB55 post" is no time.
    taken = {c for s in _staged(named) if len(s.name) > 2 for c in s.time_labels}
    whole = [
        Series(s.name, _in_use({c: labels[c] for c in labels if c in s.time_labels}))
        for s in by_variable.values()
        if len(s.time_labels) >= min(2, len(columns))
        and not all(c in taken and not labels[c].unit for c in s.time_labels)
    ]
    timed = {column for each in whole for column in each.time_labels}
    rest = {column: name for column, name in named.items() if column not in timed}
    return [*whole, *_staged(rest)]


def _in_blocks(columns: Columns) -> dict[str, Series]:
    """Variables whose names recur in turn, as "Length Width, Length Width": a block per visit."""
    alike: dict[str, list[RawColumn]] = {}
    for column in columns:
        if is_text(column.name) and not is_marked(column) and not _is_derived(column.name):
            alike.setdefault(column.name, []).append(column)
    again = {name: own for name, own in alike.items() if len(own) > 1}
    in_turn = all(a.name != b.name for a, b in pairwise(columns))
    if len(again) < 2 or not in_turn or all(map(is_time, again)):
        return {}
    return {name: _numbered(name, own) for name, own in again.items()}


def _numbered(name: str, columns: Columns) -> Series:
    name, unit = name_and_unit(name)
    labels = {c: TimeLabel(float(n), value_unit=unit) for n, c in enumerate(columns, 1)}
    return Series(name, labels, is_numbered=True)


def _staged(names: Mapping[RawColumn, str]) -> Iterator[Series]:
    """Such as "PRE_LANG" and "POST_LANG", or "initial weight", "d5 weight" and "final weight"."""
    by_variable: dict[str, dict[RawColumn, tuple[int, float]]] = {}
    for column, name in names.items():
        name = _GLUED_STAGE.sub(r" \g<0> ", name)
        parts = re.findall(r"[^\W_]+", name)
        variable = " ".join(part for part in parts if _STAGES.isdisjoint(words(part)))
        if len(variable.split()) < len(parts):
            by_variable.setdefault(variable.casefold(), {})[column] = stage_of(name), 0
        elif label := time_label(name):
            variable = re.sub(r"(?i)^[dtw] | [dtw]$", "", label.variable)
            by_variable.setdefault(variable.casefold(), {})[column] = 1, label.time
    for variable, stages in by_variable.items():
        order = sorted(set(stages.values()))
        if len(order) == len(stages) and order[0][0] == 0 and order[-1][0] > 1:
            labels = {c: TimeLabel(order.index(stage) + 1.0) for c, stage in stages.items()}
            first = next(iter(stages)).name
            spelled = re.search(re.escape(variable), first, re.IGNORECASE)
            yield Series(spelled[0] if spelled else variable, labels, is_numbered=True)


def _in_use(labels: dict[RawColumn, TimeLabel]) -> dict[RawColumn, TimeLabel]:
    """Without the empty columns that an instrument leaves at one time when it is stopped early."""
    counts = Counter(label.time for label in labels.values())
    return {c: label for c, label in labels.items() if c.sample or counts[label.time] < 4} or labels


def first_values(columns: Columns) -> Floats:
    return np.array([rough_numbers(column.first(_ROWS)) for column in columns])


def ask_about_trials(
    table: RawTable, columns: Columns, found: Sequence[Series], settings: Settings
) -> None:
    """Headers such as "D1T1" or "1.1" have two counts: the time, and the trials at each time."""
    matches = {c: m for c in columns if (m := _TWO_COUNTS.fullmatch(c.name))}
    forms = {match.group(1, 3, 5) for match in matches.values()}
    if len(forms) != 1 or (len(found) == 1 and found[0].times(settings)[1]):
        return
    before = "".join(words(forms.pop()[0])[-1:])
    when, trial = (4, 2) if names_replicates(before) else (2, 4)
    if when == 2 and before not in {"", *UNIT_OF, *TIME_WORDS, *OCCASION_WORDS}:
        return
    trials: dict[float, list[int]] = {}
    for match in matches.values():
        trials.setdefault(float(match[when]), []).append(int(match[trial]))
    count_up = all(own == list(range(1, len(own) + 1)) for own in trials.values())
    if not (count_up and 1 < len(trials) <= len(matches) / 2):
        return
    times = ",".join(str(int(match[when])) for match in matches.values())
    answers = [way.also(TIMES, times) for way in choices_of(REPEATS, "replicates", "mean")]
    if len(matches) < len(columns):
        answers = [way.also(MEASURED, option_value(table, *matches)) for way in answers]
    if len(found) == 1:
        answers.append(times_answer(found[0].times(settings)[0], "Each is a time of its own"))
    else:
        answers += [series.answer for series in found]
    cause = f"The columns {titles(matches, most=4)} may be several trials at each time."
    raise Ambiguity(cause, answers)


def doubt_no_times(columns: Columns, settings: Settings, notes: Notes) -> None:
    """Variables measured once have no times, but nor have labels that were not understood."""
    if settings[VARIABLE] == ALL or len(columns) < 2:
        text = f"The columns' names give no times. If they have any, set them{how(TIMES)}."
        notes.note(text, Topic.TIMES)
        return
    names = [column.name for column in columns]
    question = times_question(
        f"The names of the columns give no times: {titles(columns)}.",
        Answer("They have no times", {VARIABLE: ALL}),
        times_answer(range(1, len(columns) + 1), "They are visits 1, 2, 3… in this order"),
        Answer("Time runs down, with a column per subject", {LAYOUT: "turned"}),
    )
    with_unit = [s for s in map(time_label, names) if s and s.is_evident]
    coded = all(re.fullmatch(r"(\W*[^\W\d]?\W*\d+\W*)+[^\W\d]?", name[:20]) for name in names)
    if coded or len(with_unit) > len(names) / 2:
        raise question
    notes.doubt(question, "They were read as different variables.", Topic.TIMES)


def doubt_left_out(
    table: RawTable, unused: Columns, series: Series, settings: Settings, notes: Notes
) -> None:
    """`unused` are columns of numbers that are not analysed."""
    columns = list(series.time_labels)
    # An analysis may take codes that subjects share, such as a cage's, for its unit.
    if kept := [column for column in unused if not _holds_codes(column)]:
        notes.note(f"Kept, but not as measurements over time: {titles(kept)}.", Topic.ROLES)
    unused = [column for column in unused if not _describes_the_subject(column)]
    alike = [column for column in unused if _resembles(column, columns)]
    missed = [c for c in unused if _names_an_occasion(c, columns, series.name, c in alike)]
    if not (suspects := missed or [c for c in alike if not _is_derived(c.name)]):
        return
    every = sorted([*columns, *suspects], key=lambda column: column.position)
    question = times_question(
        f"{titles(suspects)} may hold measurements, but no time can be read from the name.",
        ignoring("They are not measurements", table, suspects, settings),
        times_answer(range(1, len(every) + 1), AS_VISITS).also(
            MEASURED, option_value(table, *every)
        ),
    )
    if missed:
        raise question
    notes.doubt(question, "The numbers are kept but not analysed.", Topic.DATA)


def _holds_codes(column: RawColumn) -> bool:
    cells = column.sample
    are_shared = len(set(cells)) <= 0.6 * len(cells) and all(map(str.isdigit, cells))
    return are_shared or unit_kind(column.name) is not None


def _describes_the_subject(column: RawColumn) -> bool:
    """Such as "Age (years)" or "Month of birth", however like the measurements its numbers are."""
    found = words(column.name)
    is_when = any(word in UNIT_OF and len(word) > 2 for word in found)
    is_code = is_when and all(map(str.isdigit, column.sample))
    return (is_code or not _TRAITS.isdisjoint(found)) and not any(map(str.isdigit, found))


def _is_derived(name: str) -> bool:
    """The "min" of "5 min" is no minimum."""
    is_minutes = (found := time_label(name)) is not None and found.unit == "minutes"
    return bool(_DERIVED & set(words(name)) - ({"min"} if is_minutes else set()))


def _resembles(column: RawColumn, series: Columns) -> bool:
    """Its values are of the size of the nearest measurements, and it stands next to them."""
    nearest = min(series, key=lambda c: (not c.sample, abs(c.position - column.position)))
    own, theirs = (row[~np.isnan(row)] for row in first_values([column, nearest]))
    is_far = all(abs(other.position - column.position) > 2 for other in series)
    if not len(own) or not len(theirs) or is_far:
        return False
    if not (own % 1).any() and len(set(own)) <= len(own) / 2 < len(set(theirs)):
        return False  # a few codes, as of a cage
    sizes = sorted(float(np.median(np.abs(each))) for each in (own, theirs))
    return sizes[1] <= 1.6 * sizes[0]


def _names_an_occasion(column: RawColumn, series: Columns, variable: str, alike: bool) -> bool:
    name = column.name
    found, own = set(words(name)), set(words(variable))
    if _is_derived(name) or any(column.joined == other.joined for other in series):
        return False
    distance = min(abs(other.position - column.position) for other in series)
    if (s := time_label(name)) is not None and s.variable.casefold() in ("", variable.casefold()):
        return bool(s.variable or not variable or s.assumed or distance < 5)
    if found & STAGE_WORDS and found <= STAGE_WORDS | own | {"of", "study", "up", *UNIT_OF}:
        return True
    first, last = series[0].position, series[-1].position
    is_inside = first < column.position < last <= first + 2 * len(series)
    has_their_name = len(variable) > 1 and variable.casefold() in name.casefold()
    if distance == 1 and is_time(name) and shape(name) in {shape(other.name) for other in series}:
        return True  # as E18 beside P1 and P7
    is_occasion = is_time(name) or (len(variable) < 2 and bool(found & STAGE_WORDS))
    return alike and (is_inside or has_their_name or is_occasion)


def doubt_stray_time(
    table: RawTable, times: dict[RawColumn, float], settings: Settings, notes: Notes
) -> None:
    """A header such as 2024 beside 0, 7 and 14 may be a year, or a code, and no time."""
    columns = list(times)
    _doubt_zeros(table, columns, settings, notes)
    place = stray_time([column.name for column in columns], list(times.values()))
    if place is None or settings[TIMES]:
        return
    stray = columns.pop(place)
    if times[stray] in YEARS or not _resembles(stray, columns):
        without = ignoring("It is not a time", table, [stray], settings)
        doubt_far_time(stray.name, times_answer(times.values(), "It is a time"), without, notes)


def _doubt_zeros(table: RawTable, columns: Columns, settings: Settings, notes: Notes) -> None:
    """A template's formulas give 0 at the times that were not reached."""
    zeros = list(takewhile(lambda column: set(column.sample) == {"0"}, reversed(columns)))[::-1]
    if 0 < len(zeros) < len(columns) - 1 and "0" not in columns[-len(zeros) - 1].sample:
        answers = [
            Answer("They were measured", {MEASURED: option_value(table, *columns)}),
            ignoring("Nothing was measured there", table, zeros, settings),
        ]
        question = Ambiguity(f"All values in {titles(zeros)} are 0.", answers)
        if not settings[MEASURED]:
            notes.doubt(question, "They were read as measurements.", Topic.DATA)


def some_or_all(table: RawTable, alike: Columns, every: Columns) -> Ambiguity:
    """Where nothing but their numbers tells the measurements from other variables."""
    others = titles(column for column in every if column not in alike)
    answers = [
        Answer(f"Only {titles(alike, most=4)}", {MEASURED: option_value(table, *alike)}),
        Answer("All are of one variable", {MEASURED: option_value(table, *every)}),
    ]
    return Ambiguity(f"The numbers in {others} are unlike the others.", answers)
