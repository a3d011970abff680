"""Columns that are one variable's measurements over time."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import UNNAMED, VARIABLE
from longimpute_gui.files.read.guess.times import times_answer
from longimpute_gui.files.read.meanings.column_names import (
    Columns,
    is_marked,
    option_value,
    stem,
    titles,
)
from longimpute_gui.files.read.meanings.numbers import is_text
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
    SEASONS,
    SPREAD_WORDS,
    STAGE_WORDS,
    START_WORDS,
    SUMMARY_WORDS,
    TIME_WORDS,
    UNIT_OF,
    name_and_unit,
    names_replicates,
    stage_of,
    words,
)
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import MEASURED, REPEATS
from longimpute_gui.files.read.table import RawColumn, RawTable

_TRAITS = AGE_WORDS | {"bmi", "duration", "since", "onset", "education"}
_STAGES = START_WORDS | BEFORE_WORDS | STAGE_WORDS
_GLUED_STAGE = re.compile(r"(?i)^(pre|post)(?!test|op|dose|treat)|(?<=\w)(pre|post)$")
_SEASON = re.compile(
    rf"(?:(?<![A-Za-z])|(?=[A-Z][a-z]))((?i:{'|'.join(SEASONS)}))[ _.]?(?:20)?(\d\d)(?!\d)"
)
_TWO_COUNTS = re.compile(r"(\D*)(\d{1,4})([^\d/:]+)(\d{1,2})(\D*)")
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
        if all(re.match(r"(?i)[wv]\d+[ _.]", column.name) for column in self.time_labels):
            return re.sub(r"(?i)^[wv] ", "", self.name)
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
    for column in filter(describes_the_subject, starts):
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
        _with_bare_name(part, named)
        for s in by_variable.values()
        if len(s.time_labels) >= min(2, len(columns))
        and not all(c in taken and not labels[c].unit for c in s.time_labels)
        for part in _by_spelling(s.name, {c: labels[c] for c in labels if c in s.time_labels})
    ]
    timed = {column for each in whole for column in each.time_labels}
    rest = {column: name for column, name in named.items() if column not in timed}
    return [*whole, *_staged(rest)]


def _by_spelling(name: str, labels: dict[RawColumn, TimeLabel]) -> list[Series]:
    """Where each time comes twice, as in "glucose_3min" and "glucose_3min_time", words count."""
    alike: dict[str, dict[RawColumn, TimeLabel]] = {}
    for column, label in labels.items():
        spelling = " ".join(re.findall(r"[^\s\d_.]+", column.name))
        alike.setdefault(spelling, {})[column] = label
    schedules = {frozenset(label.time for label in own.values()) for own in alike.values()}
    if len(alike) > 1 == len(schedules) and len(schedules.pop()) > 1:
        return [Series(spelling, own) for spelling, own in alike.items()]
    return [Series(name, _in_use(labels))]


def _with_bare_name(series: Series, names: Mapping[RawColumn, str]) -> Series:
    """The first of "pulse", "pulse_2" and "pulse_3" needs no number."""
    first, label = next(iter(series.time_labels.items()))
    counts = [s.time - label.time for s in series.time_labels.values()]
    are_counted = label.time in (1, 2) and counts == list(range(len(counts)))
    if label.unit or not are_counted or not (name := stem(names[first])):
        return series
    bare = next((column for column, own in names.items() if own == name), first)
    if bare.position >= first.position or bare in series.time_labels:
        return series
    labels = {c: replace(s, time=s.time + 2 - label.time) for c, s in series.time_labels.items()}
    return Series(series.name, {bare: replace(label, time=1.0), **labels}, is_numbered=True)


def _in_blocks(columns: Columns) -> dict[str, Series]:
    """Variables whose names recur in turn, as "Length Width, Length Width": a block per visit."""
    alike: dict[str, list[RawColumn]] = {}
    for column in columns:
        if is_text(column.name) and not is_marked(column) and not is_derived(column.name):
            alike.setdefault(column.name, []).append(column)
    again = {name: own for name, own in alike.items() if len(own) > 1}
    in_turn = all(a.name != b.name for a, b in pairwise(columns))
    times = {label.time if (label := time_label(name)) else None for name in again}
    is_one_number = len(times) == 1 and None not in times  # the 50 of IC50 is no time
    are_times = all(map(is_time, again)) and not is_one_number
    if len(again) < 2 or not in_turn or are_times:
        return {}
    found = {}
    for header, own in again.items():
        name, unit = name_and_unit(header)
        labels = {c: TimeLabel(float(n), value_unit=unit) for n, c in enumerate(own, 1)}
        found[header] = Series(name, labels, is_numbered=True)
    return found


def _staged(names: Mapping[RawColumn, str]) -> Iterator[Series]:
    """Such as "PRE_LANG" and "POST_LANG", "initial", "d5" and "final", or "Fall24", "Spring25"."""
    by_variable: dict[str, dict[RawColumn, tuple[int, float]]] = {}
    for column, name in names.items():
        name = _GLUED_STAGE.sub(r" \g<0> ", name)
        parts = re.findall(r"[^\W_]+", name)
        variable = " ".join(part for part in parts if _STAGES.isdisjoint(words(part)))
        if season := _SEASON.search(name):
            variable = " ".join(re.findall(r"[^\W_]+", _SEASON.sub(" ", name)))
            own = by_variable.setdefault(variable.casefold(), {})
            year = int(season[2]) + SEASONS[season[1].lower()]
            is_late = year % 1 == 0 and any(int(other) == year for _, other in own.values())
            own[column] = -1, year + 0.9 * is_late  # a winter after its year's fall
        elif len(variable.split()) < len(parts):
            counts = [w for p in parts if p not in variable for w in words(p) if w.isdecimal()]
            stage = stage_of(name), float(counts[-1]) if counts else -1
            by_variable.setdefault(variable.casefold(), {})[column] = stage
        elif label := time_label(name):
            variable = re.sub(r"(?i)^[dtw] | [dtw]$", "", label.variable)
            by_variable.setdefault(variable.casefold(), {})[column] = 1, label.time
    for variable, stages in by_variable.items():
        order = sorted(set(stages.values()))
        is_whole = (order[0][0] == 0 and order[-1][0] > 1) or order[-1][0] < 0 < len(order) - 1
        if len(order) == len(stages) and is_whole:
            labels = {c: TimeLabel(order.index(stage) + 1.0) for c, stage in stages.items()}
            first = next(iter(stages)).name
            spelled = re.search(re.escape(variable), first, re.IGNORECASE)
            yield Series(spelled[0] if spelled else variable, labels, is_numbered=True)


def _in_use(labels: dict[RawColumn, TimeLabel]) -> dict[RawColumn, TimeLabel]:
    """Without the empty columns that an instrument leaves at one time when it is stopped early."""
    counts = Counter(label.time for label in labels.values())
    return {c: label for c, label in labels.items() if counts[label.time] < 4 or c.sample} or labels


def ask_about_trials(
    table: RawTable, columns: Columns, found: Sequence[Series], settings: Settings
) -> None:
    """Headers such as "D1T1" or "1.1" have two counts: the time, and the trials at each time."""
    matches = {c: m for c in columns if (m := _TWO_COUNTS.fullmatch(c.name))}
    forms = Counter(match.group(1, 3, 5) for match in matches.values())
    if not forms or (len(found) == 1 and found[0].times(settings)[1]):
        return
    (form, count), *others = forms.most_common(2)
    if others and others[0][1] > count / 2:
        return
    matches = {c: match for c, match in matches.items() if match.group(1, 3, 5) == form}
    before = "".join(words(form[0])[-1:])
    when, trial = (4, 2) if names_replicates(before) else (2, 4)
    if when == 2 and before not in {"", *UNIT_OF, *TIME_WORDS, *OCCASION_WORDS}:
        return
    trials: dict[float, list[int]] = {}
    for match in matches.values():
        trials.setdefault(float(match[when]), []).append(int(match[trial]))
    count_up = all(own == list(range(1, len(own) + 1)) for own in trials.values())
    if not (count_up and 1 < len(trials) < 0.6 * len(matches)):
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


def describes_the_subject(column: RawColumn) -> bool:
    """Such as "Age (years)" or "Month of birth", however like the measurements its numbers are."""
    found = words(column.name)
    is_when = any(word in UNIT_OF and len(word) > 2 for word in found)
    is_code = is_when and all(map(str.isdigit, column.sample))
    return (is_code or not _TRAITS.isdisjoint(found)) and not any(map(str.isdigit, found))


def is_derived(name: str) -> bool:
    """The "min" of "5 min" is no minimum."""
    is_minutes = (found := time_label(name)) is not None and found.unit == "minutes"
    return bool(_DERIVED & set(words(name)) - ({"min"} if is_minutes else set()))


def some_or_all(table: RawTable, alike: Columns, every: Columns) -> Ambiguity:
    """Where nothing but their numbers tells the measurements from other variables."""
    others = titles(column for column in every if column not in alike)
    answers = [
        Answer(f"Only {titles(alike, most=4)}", {MEASURED: option_value(table, *alike)}),
        Answer("All are of one variable", {MEASURED: option_value(table, *every)}),
    ]
    return Ambiguity(f"The numbers in {others} are unlike the others.", answers)
