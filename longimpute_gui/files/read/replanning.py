"""The plan for a newer file: its table is found afresh, with the roles of the earlier plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.editing.lookup import keys_of, match_key
from longimpute_gui.engine.sheet.filters import spent_filter
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Role, Sheet
from longimpute_gui.files.read.aligning import aligned_across, aligned_down, first_dates
from longimpute_gui.files.read.apply.gathering import gathered
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.guess.guessing import guess
from longimpute_gui.files.read.guess.names import column_names, plain_name
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.notes import Notes
from longimpute_gui.files.read.plan import Block, Plan
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import (
    DATE_ORDER,
    GROUP_COLUMN,
    HEADER,
    ID_COLUMN,
    IGNORE,
    IGNORE_ROWS,
    LAYOUT,
    MEASURED,
    RANGE,
    SCHEDULE,
    SHEET,
    TIME_COLUMN,
    YEAR,
)

_OF_THE_TIMES = (TIMES, DATE_ORDER, YEAR)  # these are settled later, beside the earlier labels


def replanned(
    cells: Cells, old: Plan, as_read: Sheet | None, answers: Settings, notes: Notes
) -> tuple[Plan, dict[str, float]]:
    """And the time of every label so far."""
    block = old.blocks[0]
    is_plain = not block.turned and all(each.names == block.names for each in old.blocks)
    names = {
        p: n or f"#{p + 1}" for p, n in zip(block.columns, block.names, strict=True) if is_plain
    }
    if old.time and not old.ids:
        raise DataProblem("Its rows have no IDs by which to match them.", "Open it by itself.")
    _ask_about_places(old.settings, answers)
    plan = _of_few_columns(cells, old, as_read) if names and not old.time else None
    plan = plan or _guessed(cells, _pinned(cells, old, names, answers), notes)
    table = gathered(cells, plan, Notes())[0]
    plan = replace(plan, settings=plan.settings.with_value(TIMES, old.settings[TIMES]))
    if not old.time:
        return aligned_across(plan, table, old, names, answers)
    plan = aligned_down(plan, table, old, names, answers)
    if as_read is not None:
        settings = plan.settings.with_value(SCHEDULE, "own" if as_read.is_long else "planned")
        plan = replace(plan, settings=settings, starts=first_dates(as_read, old.times))
    return plan, dict(plan.times)


def _ask_about_places(settings: Settings, answers: Settings) -> None:
    """Rows that were pointed out by their numbers may be others now."""
    if (rows := settings[IGNORE_ROWS]) and IGNORE_ROWS.name not in answers.values:
        ways = [
            Answer("Leave out the same rows", {IGNORE_ROWS: rows}),
            Answer("Read every row", {IGNORE_ROWS: ""}),
        ]
        raise Ambiguity(f"In the earlier file you left out the rows {rows}.", ways)
    if (area := settings[RANGE]) and not area.endswith(":") and RANGE.name not in answers.values:
        start = area.partition(":")[0]
        ways = [
            Answer(f"Read all from {start} on", {RANGE: f"{start}:"}),
            Answer(f"Read {area} again", {RANGE: area}),
        ]
        raise Ambiguity(f"The earlier table was {area}, and this one may be larger.", ways)


def _pinned(cells: Cells, old: Plan, names: Mapping[int, str], answers: Settings) -> list[Settings]:
    """The plan as settings; and then without what a file of new rows or columns may lack."""
    block, settings = old.blocks[0], old.settings.without([TIMES])
    pins: dict[str, object] = (
        {HEADER.name: "yes" if block.header else "no"}
        if names and not (old.ids and block.header)
        else {}
    )
    if len({each.worksheet for each in old.blocks}) == 1:
        pins[SHEET.name] = block.worksheet if block.worksheet in cells.book.names else ""
    pins[LAYOUT.name] = "turned" if block.turned else "long" if old.time else "wide"
    roles = {ID_COLUMN: old.ids, GROUP_COLUMN: old.groups, TIME_COLUMN: old.time}
    for option, columns in (
        roles | {MEASURED: old.outcomes[0].columns if old.time else ()}
    ).items():
        is_stem = option is GROUP_COLUMN and columns and columns == old.ids[-1:]
        is_set = bool(columns) or option in (ID_COLUMN, GROUP_COLUMN)
        if names and set(columns) <= set(names) and is_set and not is_stem:
            pins[option.name] = ",".join(names[p] for p in columns) or NONE
    given = answers.without((TIMES, MISSING, DEAD, WHERE)).values
    pinned = Settings({**settings.values, **pins, **given})
    pinned = pinned.with_value(SHEET, pinned[SHEET] or None)
    kept = tuple(text for text in settings[WHERE] if spent_filter(text).keep)
    tries = [pinned.without([MEASURED]), pinned] if pinned[MEASURED] and not old.time else [pinned]
    for lacks in (
        {WHERE.name: kept},
        {IGNORE.name: "", VARIABLE.name: None},
        {GROUP_COLUMN.name: NONE},
    ):
        tries.append(Settings({**tries[-1].values, **lacks}))
    return tries


def _of_few_columns(cells: Cells, old: Plan, as_read: Sheet | None) -> Plan | None:
    """A day's values alone, with words such as “dead” among them, hardly look like a table.

    They are one if they stand beside the known IDs, under the same rows of header.
    """
    block, ids = old.blocks[0], as_read and as_read.labels(Role.ID)
    if block.worksheet not in cells.book.names or not (block.header and ids and len(old.ids) == 1):
        return None
    grid = cells.page(block.worksheet).grid
    if len(grid.used) >= len(block.columns) or len(grid) > 10_000 or not old.outcomes[0].times:
        return None
    own = [np.array(column.cells(), dtype=object) for column in grid.used]
    tiers = [
        [plain_name(c[row]) for c in own]
        for row in np.flatnonzero(np.isin(grid.numbers, block.header))
    ]
    names = column_names(tiers, [any(map(is_number, c[-60:])) for c in own]) if tiers else []
    found = dict(zip(names, (column.position for column in grid.used), strict=False))
    places = {
        p: found[name] for p, name in zip(block.columns, block.names, strict=True) if name in found
    }
    if (
        old.ids[0] not in places
        or len(found) < len(own)
        or len(old.blocks) > 1
        or block.carried
        or old.filters
    ):
        return None
    known, labels = set(keys_of(ids)), grid.column(places[old.ids[0]]).cells()
    rows = [
        label for label, row in zip(labels, grid.numbers, strict=True) if row > block.header[-1]
    ]
    if not known.issuperset(map(match_key, rows)):
        return None
    block = Block(
        block.worksheet,
        block.header[-1] + 1,
        None,
        tuple(found.values()),
        tuple(names),
        block.header,
    )
    groups = tuple(places[p] for p in old.groups) if set(old.groups) <= set(places) else ()
    series = tuple(places[p] for p in old.series if p in places)
    return replace(
        old, blocks=(block,), outcomes=(), ids=(places[old.ids[0]],), groups=groups, series=series
    )


def _guessed(cells: Cells, tries: Sequence[Settings], notes: Notes) -> Plan:
    problems = []
    for settings in tries:
        for _ in _OF_THE_TIMES:
            try:
                plan = guess(cells, settings, own := Notes())
            except Ambiguity as question:
                if question.option not in (*_OF_THE_TIMES, VARIABLE):
                    raise
                problems.append(DataProblem(question.cause, question.remedy))
                settings = question.answers[0].added_to(settings)
            except DataProblem as problem:
                problems.append(problem)
                break
            else:
                notes += own
                return plan
    raise problems[0]
