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
from longimpute_gui.engine.sheet.sheet import MAX_TIMES
from longimpute_gui.files import limits
from longimpute_gui.files.read.guess.candidates import Candidate, is_worded, measurable
from longimpute_gui.files.read.guess.evidence import count_of
from longimpute_gui.files.read.guess.profiles import Profile
from longimpute_gui.files.read.guess.series import (
    Series,
    doubt_left_out,
    doubt_no_times,
    doubt_stray_time,
    find_series,
    first_values,
)
from longimpute_gui.files.read.guess.times import check_times, given_times, times_answer
from longimpute_gui.files.read.meanings.column_names import (
    find_column,
    is_timed,
    named_column,
    option_value,
    titles,
)
from longimpute_gui.files.read.meanings.labels import stem
from longimpute_gui.files.read.meanings.words import (
    FIGURE,
    PARAMETER_WORDS,
    UNIT_WORDS,
    VALUE_WORDS,
    name_and_unit,
    names_a_quantity,
    names_replicates,
    unit_in,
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
    shape = candidate.shape
    taken = [*candidate.key, *candidate.time_parts]
    numbers = measurable(shape, taken)
    if shape.measured:
        return numbers
    if candidate.time is None:
        has_times = any(is_timed(profile.column) for profile in numbers)
        found = numbers if has_times else answer_columns(candidate) or numbers
    else:
        numbers = [p for p in numbers if p.labels] or numbers
        varying = [p for p in numbers if p.varies_within(candidate.series)]
        free = [p for p in varying if not _is_bookkeeping(p, candidate)]
        found = (
            free
            or answer_columns(candidate)
            or varying
            or [p for p in numbers if not p.time_rank]
            or numbers
        )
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
    is_shared = count_of(candidate.time.codes, p.codes) == count_of(candidate.time.codes)
    if is_shared and count_of(candidate.series) > 2 and len(p.labels) > 2:
        return True
    if p.time_rank:
        return goes_with(p, candidate.time, candidate.series) or len(p.labels) < 3
    is_first = p.column.position == 0 and not p.name
    return bool(is_first or (is_row_number and len(p.rows) > 11) or names_replicates(p.name))


def goes_with(other: Profile, time: Profile, series: Ints) -> bool:
    """Whether it rises whenever the time does, within subjects."""
    order = np.lexsort((time.times, series))
    steps = np.diff(other.times[order])[
        (np.diff(series[order]) == 0) & (np.diff(time.times[order]) > 0)
    ]
    return bool((steps < 0).sum() <= 0.02 * len(steps)) or count_of(
        time.codes, other.codes
    ) == count_of(time.codes)


def long_outcomes(candidate: Candidate, values: Sequence[Profile]) -> list[Outcome]:
    shape = candidate.shape
    table = shape.table
    columns = [profile.column for profile in (*values, *answer_columns(candidate))]
    columns = list(dict.fromkeys(columns))
    plain = [p.column for p in values if p.name.lower() in ("value", "aval")]
    # Flags and codes come last.
    offered = plain or [
        p.column for p in sorted(values, key=lambda p: p.is_whole and len(p.labels) < 4)
    ]
    if (wanted := shape.settings[VARIABLE]) is not None:
        bare = (c for c in columns if name_and_unit(c.name)[0].casefold() == wanted.casefold())
        chosen = find_column(table, wanted) or next(bare, None) or named_column(table, wanted)
        if chosen in (profile.column for profile in (*candidate.key, *candidate.time_parts)):
            raise DataProblem(
                "One column was given two roles.", "Choose a different column for each."
            )
    elif len(offered) > 1:
        answers = [Answer(c.title, {VARIABLE: option_value(table, c)}) for c in offered]
        is_numbered = len({stem(column.name) for column in offered}) == 1
        if is_numbered and shape.turned is None and len(candidate.key) < 3:
            ways = [Answer("They are subjects", {})]
            if ids := [profile.column for profile in candidate.key if profile.id_rank]:
                groups = {
                    GROUP_COLUMN: option_value(table, *ids),
                    ID_COLUMN: str(shape.plan.blocks[0].top - 1),
                }
                ways = choices_of(REPEATS, "replicates", "mean")
                ways.insert(1, Answer(f"They are subjects, in the groups of {titles(ids)}", groups))
            answers[:0] = [replace(way, values={LAYOUT: "turned", **way.values}) for way in ways]
        raise Ambiguity(f"Several variables were measured: {titles(offered)}.", answers)
    else:
        chosen = offered[0]
    name, unit = name_and_unit(chosen.name)
    if name.lower() in VALUE_WORDS or not name:
        name, its_unit = name_and_unit(shape.variable or _said_throughout(table, PARAMETER_WORDS))
        unit = unit or its_unit
    if not unit and len(offered) == 1 and (said := _said_throughout(table, UNIT_WORDS)):
        unit = "" if unit_in(said) else said  # "days" is the unit of the times
    others = (Outcome(*name_and_unit(c.name), (c.position,)) for c in columns if c is not chosen)
    return [Outcome(name, unit, (chosen.position,)), *others]


def _said_throughout(table: RawTable, headers: frozenset[str]) -> str:
    """The one text of a column that has one of these headers."""
    named = (column for column in table.columns if column.name.casefold() in headers)
    texts = (set(column.cells()) - {""} for column in named)
    return next((own.pop() for own in texts if len(own) == 1), "")


def wide_outcomes(
    candidate: Candidate, values: Sequence[Profile], notes: Notes
) -> tuple[list[Outcome], str]:
    """And the unit of their times."""
    table, settings = candidate.shape.table, candidate.shape.settings
    columns = [profile.column for profile in values]
    measured = [] if settings[VARIABLE] == ALL else find_series(columns, settings)
    answers = [p.column for p in answer_columns(candidate) if p not in values]
    all_series = measured + (find_series(answers, settings) if measured and answers else [])
    series = _chosen(all_series if settings[VARIABLE] else measured, columns, settings)
    if series is None:
        columns = [column for column in columns if column.name] or columns
        limits.check_study(len(table), len(columns))
        has_header = any(column.name for column in table.columns)
        times = given_times(len(columns), "column", settings)
        if not times and not has_header:
            times = [float(number) for number in range(1, len(columns) + 1)]
        elif not times:
            _ask_about_occasions(candidate)
            doubt_no_times(columns, settings, notes)
        return [
            Outcome(candidate.shape.variable, "", tuple(c.position for c in columns), tuple(times))
        ], ""
    own = list(series.time_labels)
    times, unit = series.times(settings)
    limits.check_study(len(table), len(set(times)))
    if given := given_times(
        len(set(times)) if len(settings[TIMES]) < len(own) else len(own), "column", settings
    ):
        times = (
            given
            if len(given) == len(own)
            else [given[list(dict.fromkeys(times)).index(t)] for t in times]
        )
    elif series.is_numbered:
        question = Ambiguity(
            f"The occasions {titles(own)} name no times.",
            [times_answer(times, "Number them 1, 2, 3… from the first to the last")],
            otherwise=f"Give their true times, in this order, with {TIMES.named()}",
        )
        notes.doubt(
            question, "They were numbered 1, 2, 3… from the first to the last.", Topic.TIMES
        )
    else:
        labels, names = list(series.time_labels.values()), [column.name for column in own]

        def answer(each: Sequence[float], text: str) -> Answer:
            return times_answer(dict.fromkeys(each), text)

        check_times(labels, names, times, first_values(own[:MAX_TIMES]), answer, notes)
        if any(label.variable for label in labels):
            read = [f"{quoted(n)} as {exact(t)}" for n, t in zip(names, times, strict=True)]
            notes.note(f"The times were read from the header: {listed(read, most=4)}.", Topic.TIMES)
    doubt_stray_time(table, dict(zip(own, times, strict=True)), settings, notes)
    timed = {column for each in all_series for column in each.time_labels}
    doubt_left_out(
        table, [c for c in columns if c.sample and c not in timed], series, settings, notes
    )
    if len(series.units) > 1:
        notes.warn(
            f"The columns' units differ ({listed(sorted(series.units))}); none was converted."
        )
    others = [
        _outcome(each, each.times(settings)[0], True) for each in all_series if each is not series
    ]
    first = _outcome(series, times, bool(others or candidate.shape.settings[VARIABLE]))
    return [replace(first, name=candidate.shape.variable or first.name), *others], unit


def _ask_about_occasions(candidate: Candidate) -> None:
    """With no times, the labels that tell a subject's rows apart may be its occasions."""
    table, settings = candidate.shape.table, candidate.shape.settings
    ids = [p.column for p in candidate.key if p.id_rank]
    others = [p.column for p in candidate.key if not is_worded(p)]
    if ids and len(others) == 1 and settings[VARIABLE] != ALL:
        roles = {TIME_COLUMN: option_value(table, *others), ID_COLUMN: option_value(table, *ids)}
        raise Ambiguity(
            f"Each subject has a row for each label of {titles(others)}.",
            [
                Answer("Those are the occasions", roles),
                Answer("There are no times", {VARIABLE: ALL}),
            ],
        )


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
        for pattern in ("{}", r"{} \w"):  # "Volume D7" has a letter before its time
            for series in all_series:
                if re.fullmatch(pattern.format(re.escape(wanted)), series.key, re.IGNORECASE):
                    return series
        for series in all_series:
            if wanted.casefold() == (series.title or UNNAMED).casefold():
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
        answers = [Answer(s.title or UNNAMED, {VARIABLE: s.key}) for s in all_series]
        names = listed([quoted(answer.text) for answer in answers])
        raise Ambiguity(f"Several variables were measured: {names}.", answers)
    return None if not all_series or (are_partial and settings[MEASURED]) else all_series[0]


def title_of_quantity(cells: Sequence[str]) -> str:
    """What a row above a table says was measured. A setting or a figure's label says nothing."""
    texts = [_LEAD_IN.sub("", FIGURE.sub("", cell)) for cell in cells]
    text = " ".join(filter(None, texts))
    is_setting = len(list(filter(None, texts))) > 1 or _SETTING.search(
        re.sub(r"(?i)od ?\d+", "od", text)
    )
    return text if names_a_quantity(text) and name_and_unit(text)[0] and not is_setting else ""


def with_title(outcome: Outcome, titles: Sequence[Sequence[str]]) -> Outcome:
    """Where the headers do not say what was measured, a title or the sheet's name may."""
    for name, unit in map(name_and_unit, filter(None, map(title_of_quantity, titles))):
        if outcome.name.casefold() in ("", name.casefold()):
            return replace(outcome, name=outcome.name or name, unit=outcome.unit or unit)
    return outcome
