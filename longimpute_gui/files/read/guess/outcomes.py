"""Which columns are the outcomes of a reading, at which times, and what they are called."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.guess.candidates import Candidate
from longimpute_gui.files.read.guess.evidence import count_of, lies_within
from longimpute_gui.files.read.guess.label_rows import ID
from longimpute_gui.files.read.guess.profiles import Profile, Profiles, raw_columns
from longimpute_gui.files.read.guess.shapes import TWO_ROLES
from longimpute_gui.files.read.meanings.column_names import (
    find_column,
    is_timed,
    named_column,
    option_value,
    stem,
    titles,
)
from longimpute_gui.files.read.meanings.words import (
    AGE_WORDS,
    FIGURE,
    OCCASION_WORDS,
    PARAMETER_WORDS,
    UNIT_WORDS,
    VALUE_WORDS,
    is_place,
    name_and_unit,
    names_a_quantity,
    names_replicates,
    unit_in,
    words,
)
from longimpute_gui.files.read.plan import Outcome
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    ID_COLUMN,
    LAYOUT,
    REPEATS,
    SEPARATOR,
    SHEET,
    SKIP_ROWS,
)
from longimpute_gui.files.read.table import RawTable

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
        if len(free) != 1:  # "FID" may be a distance, if it changes within subjects
            named = (p for p in candidate.shape.pool if p.id_rank == 2 and p not in candidate.key)
            named = (p for p in named if p.is_numeric and len(p.labels) < 0.9 * len(p.rows))
            free += [
                p for p in named if p.name.isupper() and p.varies_within(candidate.series) > 0.5
            ]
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
    offered = raw_columns(plain or sorted(values, key=_may_be_a_code))
    chosen = offered[0]
    if (wanted := shape.settings[VARIABLE]) is not None:
        bare = (c for c in columns if name_and_unit(c.name)[0].casefold() == wanted.casefold())
        chosen = find_column(table, wanted) or next(bare, None) or named_column(table, wanted)
        if chosen in raw_columns([*candidate.key, *candidate.time_parts]):
            raise DataProblem(*TWO_ROLES)
    elif len(offered) > 1:
        answers = [Answer(c.title, {VARIABLE: option_value(table, c)}) for c in offered]
        is_numbered = len({stem(column.name) for column in offered}) == 1
        if is_numbered and shape.turned is None:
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


def _may_be_a_code(p: Profile) -> bool:
    is_counted = is_place(p.name) or not OCCASION_WORDS.isdisjoint(words(p.name)[:1])
    return p.is_whole and (len(p.labels) < 4 or is_counted)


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
