"""Several readings are proposed, and the one that gives the best study becomes the plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common.options import NONE, Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.apply.gathering import block_table
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.candidates import Candidate
from longimpute_gui.files.read.guess.choosing import candidates, winner
from longimpute_gui.files.read.guess.evidence import count_of
from longimpute_gui.files.read.guess.outcomes import long_outcomes, value_columns, with_title
from longimpute_gui.files.read.guess.profiles import Profile, positions
from longimpute_gui.files.read.guess.shapes import Shape, shape_of
from longimpute_gui.files.read.guess.subjects import subjects_of
from longimpute_gui.files.read.guess.tables import chosen_tables
from longimpute_gui.files.read.guess.tidying import sharing_means, tidied
from longimpute_gui.files.read.guess.time_zero import time_zero
from longimpute_gui.files.read.guess.times import column_times
from longimpute_gui.files.read.guess.turning import turned, with_one_time_name
from longimpute_gui.files.read.guess.wide_outcomes import doubt_covariates, wide_outcomes
from longimpute_gui.files.read.meanings.numbers import decimal_mark
from longimpute_gui.files.read.meanings.words import FIGURE, names_an_arm, unit_in
from longimpute_gui.files.read.notes import Notes, Topic, how, quoted
from longimpute_gui.files.read.plan import Block, Plan
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import (
    ALL,
    DECIMAL,
    HEADER,
    HIDDEN,
    ID_COLUMN,
    LAYOUT,
    REPEATS,
    ROLE_OPTIONS,
    SCHEDULE,
    SEPARATOR,
    SHEET,
    SHORT_ROWS,
    TIME_COLUMN,
    TIME_ZERO,
    TOTALS,
)

_MOST_TITLES = 12
_FOR_TRIALS = {TOTALS.name: "drop", SHORT_ROWS.name: "holes", HIDDEN.name: "read"}


def guess(cells: Cells, settings: Settings, notes: Notes) -> Plan:
    """Raises `Ambiguity` where the cells leave the study open."""
    tables = chosen_tables(cells, settings, partial(_score_as_study, cells, settings), notes)
    block = tables[0].block
    source = cells.page(block.worksheet).source
    settings = settings.with_value(SEPARATOR, source.origin.get("separator"))
    if texts := [quoted(title) for title in block.titles if title != block.caption]:
        notes.note(f"Passed over above the table: {listed(texts, most=3)}.")
    best = winner(_proposals(cells, tables, settings, notes), notes)
    if best.shape.question is not None:
        raise best.shape.question
    notes += best.shape.notes
    plan = _settled(best, source.typed, notes)
    outcome = with_title(plan.outcomes[0], _titles(cells, tables))
    return replace(plan, outcomes=(outcome, *plan.outcomes[1:]))


def _titles(cells: Cells, tables: Sequence[Found]) -> list[Sequence[str]]:
    """What may say what was measured, the nearest first."""
    first = tables[0]
    titles = list(reversed(first.titles))
    if len(titles) > _MOST_TITLES:  # an instrument's settings, which name all that it read
        titles = [titles[0], *(title for title in titles if ":" in title[0])]
    if len(tables) > 1 and first.block.caption and not FIGURE.match(first.block.caption):
        titles = titles[1:]
    # A sheet "Insulin" beside a sheet "Control" names no outcome.
    sheets = {found.block.worksheet for found in tables}
    if len(sheets) == 1 and not any(map(names_an_arm, cells.book.names)):
        titles.append(list(sheets))
    return [*titles, *([c] for tier in first.tiers[:-1] for c in tier if sum(map(bool, tier)) < 3)]


def _score_as_study(cells: Cells, settings: Settings, tables: Sequence[Found]) -> float | None:
    """None unless it has several subjects at several times."""
    settings = settings.without((*ROLE_OPTIONS, VARIABLE, TIMES, WHERE, REPEATS, TIME_ZERO, SHEET))
    settings = Settings({**settings.values, **_FOR_TRIALS})
    blocks = [found.block for found in tables]
    judge = partial(_judged, cells, settings, tables)
    return cells.page(blocks[0].worksheet).once(judge, *blocks, repr(settings.values))


def _judged(cells: Cells, settings: Settings, tables: Sequence[Found]) -> float | None:
    unasked = [replace(found, question=None) for found in tables]
    try:
        best = _proposals(cells, unasked, settings, Notes())[0]
    except Ambiguity:
        return 5.0
    except DataProblem:
        return None
    if all(len(profile.labels) < 2 for profile in best.measurable):
        return None  # a template, which is empty or holds its formulas' zeros
    has_header = any(found.tiers for found in tables)
    return best.score if best.support >= 1 and count_of(best.series) > 1 and has_header else None


def _proposals(
    cells: Cells, tables: Sequence[Found], settings: Settings, notes: Notes
) -> list[Candidate]:
    """The best come first."""
    blocks = sharing_means([tidied(cells, found, settings, notes) for found in tables])
    layout = settings[LAYOUT]
    source = cells.page(blocks[0].worksheet).source
    is_plain = layout in ("wide", "long") or bool(
        source.variables or blocks[0].split or blocks[0].grids
    )
    if layout is None:
        is_plain |= settings[HEADER] == "no" or settings[VARIABLE] == ALL
        ids = settings[ID_COLUMN]  # a number may be that of a row
        is_plain |= bool(ids and not ids.isdigit() and settings[TIME_COLUMN])
        is_plain |= source.values_alone and not blocks[0].header
    found: list[Candidate] = []
    problems: list[DataProblem] = []
    try:
        if layout != "turned":
            found += candidates(shape_of(cells, blocks, settings))
    except Ambiguity:
        raise
    except DataProblem as problem:
        problems.append(problem)
    try:
        if not is_plain and (shape := _turned_shape(cells, tables, blocks, settings)):
            found += candidates(shape)
    except DataProblem as problem:
        problems.append(problem)
    if not found:
        raise next(iter(problems), None) or DataProblem(
            "With the times down the rows there must be a column of times, and subjects that have "
            "several of them.",
            f"Name the columns{hint(TIME_COLUMN, ID_COLUMN)}, "
            f"or choose another layout{hint(LAYOUT)}.",
        )
    return sorted(found, key=lambda candidate: -candidate.score)


def _turned_shape(
    cells: Cells, tables: Sequence[Found], blocks: Sequence[Block], settings: Settings
) -> Shape | None:
    notes = Notes()
    turns = []
    for found, block in zip(tables, blocks, strict=True):
        table = block_table(cells.page(block.worksheet), block, settings)
        if not table.used or (turn := turned(table, found, block, settings, notes)) is None:
            return None
        turns.append(turn)
    notes.note("Each column of values was read as one series, so the table was turned.")
    shape = shape_of(cells, with_one_time_name(turns), settings, turns[0])
    question = next(filter(None, (turn.question for turn in turns)), None)
    return replace(shape, notes=Notes([*notes, *shape.notes]), question=question)


def _settled(candidate: Candidate, typed: bool, notes: Notes) -> Plan:
    shape, time = candidate.shape, candidate.time
    settings, table = shape.settings, shape.table
    values = value_columns(candidate)
    subjects = subjects_of(candidate, values, notes)
    values = [p for p in values if p not in (*subjects.groups, *subjects.ids)] or values
    times: dict[str, float] = {}
    if time is None:
        outcomes, unit = wide_outcomes(candidate, values, notes)
        unit = unit or next((unit_in(p.name) for p in subjects.ids if p.time_rank), "")
        if shape.ids is None and not shape.has_header and any(p.is_numeric for p in subjects.ids):
            text = "The first column numbers the subjects, and was read as their IDs"
            notes.note(f"{text}{how(ID_COLUMN, NONE, 'makes it a measurement')}.", Topic.ROLES)
        doubt_covariates(values, shape, notes)
    else:
        outcomes = long_outcomes(candidate, values)
        seen = Profile(table.column(outcomes[0].columns[0]), time.rows, settings).numbers
        times, unit = column_times(time, candidate.series, seen, settings, notes)
        if not (settings[TIME_ZERO] or settings[TIMES]) and times and time.are_dates:
            days = np.array([np.nan, *(times.get(label, np.nan) for label in time.labels)])
            zero = time_zero(days[time.codes], candidate.series, notes)
            settings = settings.with_value(TIME_ZERO, zero)
        if not time.time_rank and not shape.time:
            text = f"{quoted(time.column.title)} was read as the times{how(TIME_COLUMN)}."
            notes.note(text, Topic.TIMES)
    peers = [table.column(position) for position in outcomes[0].columns]
    numeric = [table.column(position) for each in outcomes for position in each.columns]
    numeric += [time.column] if time and not times else []
    settings = settings.with_value(DECIMAL, decimal_mark(numeric, peers, typed, settings))
    if shape.turned is not None:
        settings = settings.with_value(SCHEDULE, settings[SCHEDULE] or "planned")
    return replace(
        shape.plan,
        outcomes=tuple(outcomes),
        ids=positions(subjects.ids),
        groups=positions(subjects.groups),
        series=positions(subjects.series),
        time=positions(candidate.time_parts),
        times=times,
        time_unit=unit,
        settings=settings,
    )
