"""The plan for a newer file: its table is found afresh, with the roles of the earlier plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.lookup import keys_of, match_key
from longimpute_gui.engine.sheet.editing.update.recipes import asked_times
from longimpute_gui.engine.sheet.filters import spent_filter
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.apply.gathering import gathered, joined_time
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.guess.guessing import guess
from longimpute_gui.files.read.guess.names import column_names, plain_name
from longimpute_gui.files.read.meanings.column_names import find_column
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import read_time_labels, time_label
from longimpute_gui.files.read.meanings.time_scale import belong_together, on_one_scale
from longimpute_gui.files.read.notes import Notes, quoted
from longimpute_gui.files.read.plan import Block, Plan, Positions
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
from longimpute_gui.files.read.table import RawTable

_OF_THE_TIMES = (TIMES, DATE_ORDER, YEAR)  # these are settled later, beside the earlier labels


def replanned(
    cells: Cells, old: Plan, as_read: Sheet | None, answers: Settings, notes: Notes
) -> tuple[Plan, dict[str, float]]:
    """And the time of every label so far."""
    block = old.blocks[0]
    is_plain = not block.turned and all(each.names == block.names for each in old.blocks)
    pairs = zip(block.columns, block.names, strict=True)
    names = {p: name or f"#{p + 1}" for p, name in pairs if is_plain}
    if old.time and not old.ids:
        raise DataProblem("Its rows have no IDs by which to match them.", "Open it by itself.")
    _ask_about_places(old.settings, answers)
    plan = _of_few_columns(cells, old, as_read) if names and not old.time else None
    plan = plan or _guessed(cells, _pinned(cells, old, names, answers), notes)
    table = gathered(cells, plan, Notes())[0]
    plan = replace(plan, settings=plan.settings.with_value(TIMES, old.settings[TIMES]))
    if not old.time:
        return _across(plan, table, old, names, answers)
    plan = _down(plan, table, old, names, answers)
    if as_read is not None:
        settings = plan.settings.with_value(SCHEDULE, "own" if as_read.is_long else "planned")
        plan = replace(plan, settings=settings, starts=_first_dates(as_read, old.times))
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
    pins: dict[str, object] = {}
    if names and not (old.ids and block.header):
        pins[HEADER.name] = "yes" if block.header else "no"
    if len({each.worksheet for each in old.blocks}) == 1:
        pins[SHEET.name] = block.worksheet if block.worksheet in cells.book.names else ""
    pins[LAYOUT.name] = "turned" if block.turned else "long" if old.time else "wide"
    roles = {ID_COLUMN: old.ids, GROUP_COLUMN: old.groups, TIME_COLUMN: old.time}
    roles[MEASURED] = old.outcomes[0].columns if old.time else ()
    for option, columns in roles.items():
        is_stem = option is GROUP_COLUMN and columns and columns == old.ids[-1:]
        is_set = bool(columns) or option in (ID_COLUMN, GROUP_COLUMN)
        if names and set(columns) <= set(names) and is_set and not is_stem:
            pins[option.name] = ",".join(names[p] for p in columns) or NONE
    given = answers.without((TIMES, MISSING, DEAD, WHERE)).values
    pinned = Settings({**settings.values, **pins, **given})
    pinned = pinned.with_value(SHEET, pinned[SHEET] or None)
    kept = tuple(text for text in settings[WHERE] if spent_filter(text).keep)
    tries = [pinned.without([MEASURED]), pinned] if pinned[MEASURED] and not old.time else [pinned]
    any_variable = {IGNORE.name: "", VARIABLE.name: None}
    for lacks in ({WHERE.name: kept}, any_variable, {GROUP_COLUMN.name: NONE}):
        tries.append(Settings({**tries[-1].values, **lacks}))
    return tries


def _of_few_columns(cells: Cells, old: Plan, as_read: Sheet | None) -> Plan | None:
    """A day's values alone, with words such as “dead” among them, hardly look like a table.

    They are one if they stand beside the known IDs, under the same rows of header.
    """
    block = old.blocks[0]
    ids = as_read and as_read.labels(Role.ID)
    is_plain = len(old.blocks) == len(old.ids) == 1 and not block.carried and not old.filters
    if block.worksheet not in cells.book.names or not (block.header and ids and is_plain):
        return None
    grid = cells.page(block.worksheet).grid
    if len(grid.used) >= len(block.columns) or len(grid) > 10_000 or not old.outcomes[0].times:
        return None
    header = np.flatnonzero(np.isin(grid.numbers, block.header))
    tiers = list(zip(*(map(plain_name, column.at(header)) for column in grid.used), strict=True))
    names = column_names(tiers, [any(map(is_number, column.last(60))) for column in grid.used])
    found = dict(zip(names, (column.position for column in grid.used), strict=True))
    places = {p: found[n] for p, n in zip(block.columns, block.names, strict=True) if n in found}
    if old.ids[0] not in places or len(found) < len(names):
        return None
    labels = compress(grid.column(places[old.ids[0]]).cells(), grid.numbers > block.header[-1])
    if not set(keys_of(ids)).issuperset(map(match_key, labels)):
        return None

    def moved(columns: Positions) -> Positions:
        return tuple(places[position] for position in columns if position in places)

    top = block.header[-1] + 1
    block = Block(block.worksheet, top, None, tuple(found.values()), tuple(names), block.header)
    groups = moved(old.groups) if set(old.groups) <= set(places) else ()
    plan = replace(old, blocks=(block,), outcomes=())
    return replace(plan, ids=moved(old.ids), groups=groups, series=moved(old.series))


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


def _across(
    plan: Plan, table: RawTable, old: Plan, names: Mapping[int, str], answers: Settings
) -> tuple[Plan, dict[str, float]]:
    """A column belongs to the outcome that had it, or whose columns are named like it."""
    own = [[names[p] for p in outcome.columns if p in names] for outcome in old.outcomes]
    if not (own[0] and old.outcomes[0].times):
        return plan, {}
    known = {names[p]: t for o in old.outcomes for p, t in zip(o.columns, o.times, strict=False)}
    labels = {c.position: c.name or f"#{c.position + 1}" for c in table.columns}
    guessed = {
        labels[p]: t for o in plan.outcomes for p, t in zip(o.columns, o.times, strict=False)
    }
    roles = (*plan.ids, *plan.groups)
    fresh = [p for p, name in labels.items() if name not in names.values() and p not in roles]
    is_alone = len(own) == 1 == len(plan.outcomes)
    outcomes = []
    taken: set[int] = set()
    for outcome, headers in zip(old.outcomes, own, strict=True):
        last = time_label(headers[-1])
        columns = [p for p, name in labels.items() if name in headers]
        for position in fresh:
            label = time_label(labels[position])
            is_alike = last and label and belong_together([last, label])
            is_guessed = is_alone and position in plan.outcomes[0].columns and (label or not last)
            if is_alike or is_guessed:
                columns.append(position)
                guessed.setdefault(labels[position], label.time if label else position)
        outcomes.append(replace(outcome, columns=tuple(sorted(set(columns) - taken))))
        taken |= set(columns)
    outcomes += [o for o in plan.outcomes if o.times and set(o.columns) <= set(fresh) - taken]
    used = [labels[p] for outcome in outcomes for p in outcome.columns]
    if not used:
        raise DataProblem(f"It has no column like {quoted(own[0][-1])}.", "Name them as before.")
    times = _times({**known, **old.times}, {n: guessed.get(n, np.nan) for n in used}, old, answers)
    timed = [replace(o, times=tuple(times[labels[p]] for p in o.columns)) for o in outcomes]
    kept = tuple(outcome for outcome in timed if outcome.columns)
    return replace(plan, outcomes=kept, time_unit=old.time_unit), times


def _down(
    plan: Plan, table: RawTable, old: Plan, names: Mapping[int, str], answers: Settings
) -> Plan:
    """A few rows do not show which columns vary over time, so those go by their names."""
    places = {p: found.position for p, name in names.items() if (found := find_column(table, name))}
    if all(p in names for p in (*old.series, *(o.columns[0] for o in old.outcomes))):
        kept = (outcome for outcome in old.outcomes if outcome.columns[0] in places)
        outcomes = [replace(outcome, columns=(places[outcome.columns[0]],)) for outcome in kept]
        outcomes += [o for o in plan.outcomes if o.columns[0] not in places.values()]
        series = tuple(places[p] for p in old.series if p in places)
        plan = replace(plan, outcomes=tuple(outcomes), series=series)
    if not old.times:
        return plan
    labels = dict.fromkeys(joined_time([table.column(p) for p in plan.time]).cells())
    guessed = plan.times or {text: read_cell(text)[0] for text in labels if is_number(text)}
    return replace(plan, times=_times(old.times, guessed, old, answers), time_unit=old.time_unit)


def _times(
    known: Mapping[str, float], guessed: Mapping[str, float], old: Plan, answers: Settings
) -> dict[str, float]:
    """Labels keep their times. A new one, such as a later date, is put on the same scale."""
    fresh = [label for label in guessed if label not in known]
    if not known or not fresh:
        return {**guessed, **known}
    shared = [label for label in guessed if label in known]
    if not old.settings[TIMES]:
        labels = read_time_labels(texts := [*known, *fresh], old.settings)
        is_clock = all(each and each.clock for each in labels)
        if all(labels) and not (is_clock and shared):
            scale = np.array(on_one_scale(list(filter(None, labels)), old.settings)[0])
            shifts = scale[: len(known)] - list(known.values())
            if np.allclose(shifts, shifts[0], atol=1e-6):
                shifted = (scale - shifts[0]).round(9).tolist()
                return {**dict(zip(texts, shifted, strict=True)), **known}
        if shared and all(guessed[label] == known[label] for label in shared):
            return {**guessed, **known}
    occasions = {guessed[label]: label for label in reversed(fresh)}
    order = sorted(occasions)
    given = asked_times([occasions[time] for time in order], set(known.values()), answers)
    return {**known, **{label: given[order.index(guessed[label])] for label in fresh}}


def _first_dates(as_read: Sheet, times: Mapping[str, float]) -> dict[str, float]:
    """Each subject's first date, which a file of its new rows does not have."""
    if (ids := as_read.labels(Role.ID)) is None or not times:
        return {}
    written = [c for c in as_read.columns if " as written" in c.name]
    days = [[times.get(text, np.nan) for text in texts_of(column)] for column in written]
    starts: dict[str, float] = {}
    for key, day in zip(keys_of(ids), np.fmin.reduce(days or [[0.0] * len(ids)]), strict=True):
        starts[key] = np.fmin(starts.get(key, np.nan), day)
    return starts
