"""Which columns are the outcomes of a reading, at which times, and what they are called."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import UNNAMED, VARIABLE
from longimpute_gui.files import limits
from longimpute_gui.files.read.guess.candidates import Candidate, is_worded
from longimpute_gui.files.read.guess.evidence import count_of, lies_within
from longimpute_gui.files.read.guess.label_rows import ID
from longimpute_gui.files.read.guess.profiles import Profile, Profiles, raw_columns
from longimpute_gui.files.read.guess.series import (
    Series,
    ask_about_trials,
    doubt_left_out,
    doubt_no_times,
    doubt_stray_time,
    find_series,
    first_values,
)
from longimpute_gui.files.read.guess.shapes import TWO_ROLES
from longimpute_gui.files.read.guess.times import (
    check_times,
    given_times,
    times_answer,
    times_question,
)
from longimpute_gui.files.read.meanings.column_names import (
    find_column,
    is_timed,
    named_column,
    option_value,
    stem,
    titles,
)
from longimpute_gui.files.read.meanings.time_scale import rises
from longimpute_gui.files.read.meanings.words import (
    AGE_WORDS,
    FIGURE,
    PARAMETER_WORDS,
    UNIT_WORDS,
    VALUE_WORDS,
    name_and_unit,
    names_a_quantity,
    names_replicates,
    unit_in,
    words,
)
from longimpute_gui.files.read.notes import Notes, Topic, quoted
from longimpute_gui.files.read.plan import Outcome
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import (
    ALL,
    GROUP_COLUMN,
    ID_COLUMN,
    LAYOUT,
    MEASURED,
    REPEATS,
    SEPARATOR,
    SHEET,
    SKIP_ROWS,
    TIME_COLUMN,
)
from longimpute_gui.files.read.table import RawColumn, RawTable

_LEAD_IN = re.compile(r"(?i)^(read|measurement|outcome|parameter|variable|metric)[:. ]+")
_SETTING = re.compile(
    r"(?i)\d(?![)\]]|$)|: *-?\d|\b(set\w*|actual|target|plate|reader|read \w+|well)\b"
)


def value_columns(candidate: Candidate) -> list[Profile]:
    """Those that could be analysed. Words such as yes and no count where no number is measured."""
    numbers = candidate.measurable
    if candidate.shape.measured:
        return numbers
    if candidate.time is None:
        has_times = any(is_timed(profile.column) for profile in numbers)
        found = numbers if has_times else answer_columns(candidate) or numbers
    else:
        numbers = [p for p in numbers if p.labels] or numbers
        varying = [p for p in numbers if p.varies_within(candidate.series)]
        free = [p for p in varying if not _is_bookkeeping(p, candidate)]
        steady = [p for p in numbers if not p.time_rank] or numbers
        found = free or answer_columns(candidate) or varying or steady
    if not found:
        raise DataProblem(
            "There is no column of numbers to analyse.",
            f"Check the separator{hint(SEPARATOR)}, the title rows{hint(SKIP_ROWS)} and, in a "
            f"workbook, the sheet{hint(SHEET)}.",
        )
    return found


def answer_columns(candidate: Candidate) -> list[Profile]:
    """Of yes and no, under times or changing within subjects."""
    free = (p for p in candidate.shape.pool if p not in (*candidate.key, *candidate.time_parts))
    answers = [p for p in free if p.are_answers and not p.group_rank and p.could_label]
    if candidate.time is None:
        return [profile for profile in answers if is_timed(profile.column)]
    return [profile for profile in answers if profile.varies_within(candidate.series)]


def _is_bookkeeping(p: Profile, candidate: Candidate) -> bool:
    """Another clock, which goes along with the times, or the rows' numbers."""
    assert candidate.time is not None
    is_row_number = p.is_whole and len(p.labels) == len(p.rows) and np.ptp(p.numbers) < len(p.rows)
    is_shared = lies_within(candidate.time.codes, p.codes) and candidate.density > 0.3
    if is_shared and count_of(candidate.series) > 2 and len(p.labels) > 2:
        return True
    if p.time_rank:
        is_age = not AGE_WORDS.isdisjoint(words(p.name)[:1])
        return is_age or goes_with(p, candidate.time, candidate.series) or len(p.labels) < 3
    is_first = p.column.position == 0 and not p.name
    return bool(is_first or (is_row_number and len(p.rows) > 11) or names_replicates(p.name))


def goes_with(other: Profile, time: Profile, series: Ints) -> bool:
    """Whether it rises whenever the time does, within subjects."""
    order = np.lexsort((time.times, series))
    is_later = (np.diff(series[order]) == 0) & (np.diff(time.times[order]) > 0)
    steps = np.diff(other.times[order])[is_later]
    return bool((steps < 0).sum() <= 0.02 * len(steps)) or lies_within(time.codes, other.codes)


def long_outcomes(candidate: Candidate, values: Profiles) -> list[Outcome]:
    shape = candidate.shape
    table = shape.table
    columns = [profile.column for profile in (*values, *answer_columns(candidate))]
    columns = list(dict.fromkeys(columns))
    plain = [p for p in values if p.name.lower() in ("value", "aval")]
    offered = raw_columns(plain or sorted(values, key=lambda p: p.is_whole and len(p.labels) < 4))
    chosen = offered[0]
    if (wanted := shape.settings[VARIABLE]) is not None:
        bare = (c for c in columns if name_and_unit(c.name)[0].casefold() == wanted.casefold())
        chosen = find_column(table, wanted) or next(bare, None) or named_column(table, wanted)
        if chosen in raw_columns([*candidate.key, *candidate.time_parts]):
            raise DataProblem(*TWO_ROLES)
    elif len(offered) > 1:
        answers = [Answer(c.title, {VARIABLE: option_value(table, c)}) for c in offered]
        is_numbered = len({stem(column.name) for column in offered}) == 1
        if is_numbered and shape.turned is None and len(candidate.key) < 3:
            answers[:0] = _as_series(candidate)
        raise Ambiguity(f"Several variables were measured: {titles(offered)}.", answers)
    name, unit = name_and_unit(chosen.name)
    if name.lower() in VALUE_WORDS or not name:
        name, its_unit = name_and_unit(shape.variable or _said_throughout(table, PARAMETER_WORDS))
        unit = unit or its_unit
    if not unit and len(offered) == 1 and (said := _said_throughout(table, UNIT_WORDS)):
        unit = "" if unit_in(said) else said  # "days" is the unit of the times
    others = (Outcome(*name_and_unit(c.name), (c.position,)) for c in columns if c is not chosen)
    return [Outcome(name, unit, (chosen.position,)), *others]


def _as_series(candidate: Candidate) -> list[Answer]:
    """Numbered columns, such as "rep1" or "Cell 1", may be replicates or subjects."""
    ways = [Answer("They are subjects", {})]
    if ids := [profile for profile in candidate.key if profile.id_rank]:
        named = candidate.shape.value_for
        roles = {GROUP_COLUMN: named(*ids), ID_COLUMN: f"{named(*candidate.key)},{ID}"}
        ways = choices_of(REPEATS, "replicates", "mean")
        ways.insert(1, Answer(f"They are subjects, grouped by {titles(raw_columns(ids))}", roles))
    return [replace(way, values={LAYOUT: "turned", **way.values}) for way in ways]


def _said_throughout(table: RawTable, headers: frozenset[str]) -> str:
    """The one text of a column that has one of these headers."""
    named = (column for column in table.columns if column.name.casefold() in headers)
    texts = (set(column.cells()) - {""} for column in named)
    return next((own.pop() for own in texts if len(own) == 1), "")


def wide_outcomes(
    candidate: Candidate, values: Profiles, notes: Notes
) -> tuple[list[Outcome], str]:
    """And the unit of their times."""
    table, settings = candidate.shape.table, candidate.shape.settings
    columns = raw_columns(values)
    measured = [] if settings[VARIABLE] == ALL else find_series(columns, settings)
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
            doubt_no_times(columns, settings, notes)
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

        values_seen = first_values([] if rises(times) else own)  # they only judge another order
        check_times(labels, names, times, values_seen, answer, notes)
        if any(label.variable for label in labels):
            read = [f"{quoted(n)} as {exact(t)}" for n, t in zip(names, times, strict=True)]
            notes.note(f"The times were read from the header: {listed(read, most=4)}.", Topic.TIMES)
    doubt_stray_time(table, dict(zip(own, times, strict=True)), settings, notes)
    timed = {column for each in all_series for column in each.time_labels}
    unused = [column for column in columns if column.sample and column not in timed]
    doubt_left_out(table, unused, series, settings, notes)
    if len(units := sorted(series.units)) > 1:
        notes.warn(f"The columns' units differ ({listed(units)}); none was converted.")
    others = [_outcome(s, s.times(settings)[0], True) for s in all_series if s is not series]
    first = _outcome(series, times, bool(others or settings[VARIABLE]))
    return [replace(first, name=candidate.shape.variable or first.name), *others], unit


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


def title_of_quantity(cells: Sequence[str]) -> str:
    """What a row above a table says was measured. A setting or a figure's label says nothing."""
    texts = [_LEAD_IN.sub("", FIGURE.sub("", cell)) for cell in cells]
    text = " ".join(filter(None, texts))
    is_setting = sum(map(bool, texts)) > 1 or _SETTING.search(re.sub(r"(?i)od ?\d+", "od", text))
    return text if names_a_quantity(text) and name_and_unit(text)[0] and not is_setting else ""


def with_title(outcome: Outcome, titles: Sequence[Sequence[str]]) -> Outcome:
    """Where the headers do not say what was measured, a title or the sheet's name may."""
    for name, unit in map(name_and_unit, filter(None, map(title_of_quantity, titles))):
        if outcome.name.casefold() in ("", name.casefold()):
            return replace(outcome, name=outcome.name or name, unit=outcome.unit or unit)
    return outcome
