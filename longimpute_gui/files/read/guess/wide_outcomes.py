"""The outcomes of a table with a row per subject, and doubts about its other columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import UNNAMED, VARIABLE
from longimpute_gui.engine.study.unit_words import unit_kind
from longimpute_gui.files import limits
from longimpute_gui.files.read.guess.candidates import Candidate, is_worded
from longimpute_gui.files.read.guess.evidence import YEARS, rank_correlation
from longimpute_gui.files.read.guess.outcomes import answer_columns
from longimpute_gui.files.read.guess.profiles import Profile, Profiles, raw_columns
from longimpute_gui.files.read.guess.series import (
    Series,
    ask_about_trials,
    describes_the_subject,
    find_series,
    is_derived,
    some_or_all,
)
from longimpute_gui.files.read.guess.shapes import Shape
from longimpute_gui.files.read.guess.times import (
    AS_VISITS,
    check_times,
    doubt_far_time,
    given_times,
    stray_time,
    times_answer,
    times_question,
)
from longimpute_gui.files.read.meanings.column_names import Columns, ignoring, option_value, titles
from longimpute_gui.files.read.meanings.numbers import rough_numbers
from longimpute_gui.files.read.meanings.time_labels import is_time, time_label
from longimpute_gui.files.read.meanings.time_scale import rises
from longimpute_gui.files.read.meanings.words import STAGE_WORDS, UNIT_OF, shape, words
from longimpute_gui.files.read.notes import Notes, Topic, how, quoted
from longimpute_gui.files.read.plan import Outcome
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import ALL, ID_COLUMN, LAYOUT, MEASURED, TIME_COLUMN
from longimpute_gui.files.read.table import RawColumn, RawTable

_ROWS = 200  # enough to compare columns by


def wide_outcomes(
    candidate: Candidate, values: Profiles, notes: Notes
) -> tuple[list[Outcome], str]:
    """And the unit of their times."""
    table, settings = candidate.shape.table, candidate.shape.settings
    columns = raw_columns(values)
    measured = [] if settings[VARIABLE] == ALL else find_series(columns, settings)
    measured = [s for s in measured if _has_numbers(s)] or measured
    answers = [p.column for p in answer_columns(candidate) if p not in values]
    all_series = measured + (find_series(answers, settings) if measured and answers else [])
    if not settings[TIMES] and settings[VARIABLE] is None:
        ask_about_trials(table, columns, measured, settings)
    series = _chosen(all_series if settings[VARIABLE] else measured, columns, settings)
    if series is None:
        columns = [column for column in columns if column.name] or columns
        limits.check_study(len(table), len(columns))
        times = given_times(len(columns), "column", settings)
        if not times and not candidate.shape.has_header:
            times = [float(number) for number in range(1, len(columns) + 1)]
        elif not times:
            _ask_about_occasions(candidate)
            _doubt_no_times(columns, settings, notes)
        places = tuple(column.position for column in columns)
        return [Outcome(candidate.shape.variable, "", places, tuple(times))], ""
    own = list(series.time_labels)
    times, unit = series.times(settings)
    limits.check_study(len(table), len(set(times)))
    if len(settings[TIMES]) >= len(own):
        times = given_times(len(own), "column", settings)
    elif given := given_times(len(set(times)), "column", settings):  # one for columns that share it
        times = list(map(dict(zip(dict.fromkeys(times), given, strict=True)).__getitem__, times))
    elif series.is_numbered:
        order = "1, 2, 3… from the first to the last"
        numbered = times_answer(times, f"Number them {order}")
        question = times_question(f"The occasions {titles(own)} name no times.", numbered)
        notes.doubt(question, f"They were numbered {order}.", Topic.TIMES)
    else:
        labels, names = list(series.time_labels.values()), [column.name for column in own]

        def answer(each: Sequence[float], text: str) -> Answer:
            return times_answer(dict.fromkeys(each), text)

        values_seen = _first_values([] if rises(times) else own)  # they only judge another order
        check_times(labels, names, times, values_seen, answer, notes)
        if any(label.variable for label in labels):
            read = [f"{quoted(n)} as {exact(t)}" for n, t in zip(names, times, strict=True)]
            notes.note(f"The times were read from the header: {listed(read, most=4)}.", Topic.TIMES)
    _doubt_zeros(table, own, settings, notes)
    _doubt_stray_time(table, dict(zip(own, times, strict=True)), settings, notes)
    timed = {column for each in all_series for column in each.time_labels}
    unused = [column for column in columns if column not in timed and column.sample]
    _doubt_left_out(table, unused, series, settings, notes)
    if len(units := sorted(series.units)) > 1:
        notes.warn(f"The columns' units differ ({listed(units)}); none was converted.")
    others = [_outcome(s, s.times(settings)[0], True) for s in all_series if s is not series]
    first = _outcome(series, times, bool(others or settings[VARIABLE]))
    return [replace(first, name=candidate.shape.variable or first.name), *others], unit


def _has_numbers(series: Series) -> bool:
    return any(not np.isnan(rough_numbers(c.sample[:40])).all() for c in series.time_labels)


def _ask_about_occasions(candidate: Candidate) -> None:
    """With no times, the labels that tell a subject's rows apart may be its occasions."""
    table, settings = candidate.shape.table, candidate.shape.settings
    ids = [p.column for p in candidate.key if p.id_rank]
    others = [p.column for p in candidate.key if not is_worded(p) or words(p.name) == ["condition"]]
    if ids and len(others) == 1 and settings[VARIABLE] != ALL:
        roles = {TIME_COLUMN: option_value(table, *others), ID_COLUMN: option_value(table, *ids)}
        once = Answer("There are no times", {VARIABLE: ALL})
        ways = [Answer("Those are the occasions", roles), once]
        raise Ambiguity(f"Each subject has a row for each label of {titles(others)}.", ways)


def _outcome(series: Series, times: Sequence[float], needs_name: bool) -> Outcome:
    units = series.units
    name = series.title if needs_name or len(series.title) > 1 else ""
    columns = tuple(column.position for column in series.time_labels)
    return Outcome(name, units.pop() if len(units) == 1 else "", columns, tuple(times))


def _chosen(
    all_series: list[Series], columns: Sequence[RawColumn], settings: Settings
) -> Series | None:
    wanted = settings[VARIABLE]
    keys = [series.key for series in all_series]
    if settings[MEASURED] and len(settings[TIMES]) == len(columns):
        wanted = wanted if any(len(s.time_labels) == len(columns) for s in all_series) else None
    if wanted is not None and wanted != ALL:
        for series in sorted(all_series, key=lambda each: each.key.casefold() != wanted.casefold()):
            if wanted.casefold() in (series.key.casefold(), (series.title or UNNAMED).casefold()):
                return series
        raise DataProblem(
            f"No columns measure {quoted(wanted)} at several times.",
            f"Choose from {listed([quoted(key) for key in (*keys, ALL)])}.",
        )
    are_partial = all(len(series.time_labels) < len(columns) for series in all_series)
    if are_partial and len(settings[TIMES]) == len(columns):
        return None
    if len(all_series) > 1:
        # A header such as "0 7 14" may stand twice, and a variable's name may be none.
        answers = [series.answer for series in all_series]
        names = listed([quoted(answer.text) for answer in answers])
        raise Ambiguity(f"Several variables were measured: {names}.", answers)
    return None if not all_series or (are_partial and settings[MEASURED]) else all_series[0]


def _doubt_no_times(columns: Columns, settings: Settings, notes: Notes) -> None:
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


def _doubt_left_out(
    table: RawTable, unused: Columns, series: Series, settings: Settings, notes: Notes
) -> None:
    """`unused` are columns of numbers that are not analysed."""
    columns = list(series.time_labels)
    # An analysis may take codes that subjects share, such as a cage's, for its unit.
    if kept := [column for column in unused if not _holds_codes(column)]:
        notes.note(f"Kept, but not as measurements over time: {titles(kept)}.", Topic.ROLES)
    unused = [
        column
        for column in unused
        if not describes_the_subject(column) and not unit_kind(column.name)
    ]
    alike = [column for column in unused if _resembles(column, columns)]
    missed = [c for c in unused if _names_an_occasion(c, columns, series.name, c in alike)]
    if not (suspects := missed or [c for c in alike if not is_derived(c.name)]):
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


def _resembles(column: RawColumn, series: Columns) -> bool:
    """Its values are of the size of the nearest measurements, and it stands next to them."""
    nearest = min(series, key=lambda c: (not c.sample, abs(c.position - column.position)))
    own, theirs = (row[~np.isnan(row)] for row in _first_values([column, nearest]))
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
    if is_derived(name) or any(column.joined == other.joined for other in series):
        return False
    if words(name) == words(variable) and column.position < series[0].position and name:
        return True
    distance = min(abs(other.position - column.position) for other in series)
    if (s := time_label(name)) is not None and s.variable.casefold() in ("", variable.casefold()):
        return bool(s.variable or not variable or s.assumed or distance < 5)
    if found & STAGE_WORDS and found <= STAGE_WORDS | own | {"of", "study", "up", *UNIT_OF}:
        return set(column.sample) != {"0", "1"} or alike
    first, last = series[0].position, series[-1].position
    is_inside = first < column.position < last <= first + 2 * len(series)
    has_their_name = len(variable) > 1 and variable.casefold() in name.casefold()
    if distance == 1 and is_time(name) and shape(name) in {shape(other.name) for other in series}:
        return True  # as E18 beside P1 and P7
    is_occasion = is_time(name) or (len(variable) < 2 and bool(found & STAGE_WORDS))
    return alike and (is_inside or has_their_name or is_occasion)


def _doubt_stray_time(
    table: RawTable, times: dict[RawColumn, float], settings: Settings, notes: Notes
) -> None:
    """A header such as 2024 beside 0, 7 and 14 may be a year, or a code, and no time."""
    columns = list(times)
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


def _first_values(columns: Columns) -> Floats:
    return np.array([rough_numbers(column.first(_ROWS)) for column in columns])


def doubt_covariates(values: Profiles, shape: Shape, notes: Notes) -> None:
    """With no header, only the numbers tell a code or an age from the measurements."""
    if any(p.name for p in values) or shape.measured or shape.settings[TIMES]:
        return
    runs = _runs_of_one_variable(values)
    if len(runs) == 1 or len(longest := max(runs, key=len)) < 3:
        return
    question = some_or_all(shape.table, raw_columns(longest), raw_columns(values))
    if len(runs) > 2:
        raise question
    notes.doubt(question, "They were read as measurements.", Topic.ROLES)


def _runs_of_one_variable(values: Profiles) -> list[list[Profile]]:
    """A run ends at a column of a few codes, or where neighbours cease to go together."""
    pairs = list(pairwise(values[:40]))
    tracking = [rank_correlation(first.numbers, second.numbers) for first, second in pairs]
    usual = np.median(tracking or [0])
    runs = [[values[0]]]
    for (first, second), z in zip(pairs, tracking, strict=True):
        fewer, more = sorted((len(first.labels), len(second.labels)))
        count = int(((first.codes > 0) & (second.codes > 0)).sum())
        if 1 < fewer <= 3 < more / 2 or (z < 0.25 and (usual - z) * np.sqrt(count) > 4):
            runs.append([])
        runs[-1].append(second)
    runs[-1] += values[40:]
    return runs
