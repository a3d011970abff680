"""Reading a newer file as the project's first one was read.

Its table is found afresh, since it has grown. Its columns' roles and its times come from the plan.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from longimpute_gui.engine.common.options import NONE, Option, Settings
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.codes import split_codes
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.lookup import keys_of, match_key
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.update.merging import Update, updated
from longimpute_gui.engine.sheet.editing.update.recipes import asked_times
from longimpute_gui.engine.sheet.filters import spent_filter
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_names
from longimpute_gui.engine.sheet.reshaping import take_rows
from longimpute_gui.engine.sheet.sheet import Role, Sheet
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.files.read.adding import named, with_outcomes_of
from longimpute_gui.files.read.apply.applying import apply
from longimpute_gui.files.read.apply.gathering import gathered, joined_time
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.guess.guessing import guess
from longimpute_gui.files.read.guess.names import column_names, plain_name
from longimpute_gui.files.read.meanings.column_names import find_column
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import read_time_labels, time_label
from longimpute_gui.files.read.meanings.time_scale import belong_together, on_one_scale
from longimpute_gui.files.read.notes import Notes, Remark, quoted, without_hints
from longimpute_gui.files.read.plan import Block, Plan, ReadFrom
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import (
    DATE_ORDER,
    DECIMAL,
    ENCODING,
    FIELDLESS_OPTIONS,
    GROUP_COLUMN,
    HEADER,
    ID_COLUMN,
    IGNORE,
    IGNORE_ROWS,
    LAYOUT,
    MEASURED,
    RANGE,
    READ_OPTIONS,
    SCHEDULE,
    SEPARATOR,
    SHEET,
    SKIP_ROWS,
    TIME_COLUMN,
    WIDTHS,
    YEAR,
)
from longimpute_gui.files.read.reading import opened
from longimpute_gui.files.read.result import Reading
from longimpute_gui.files.read.table import RawTable

_OF_THE_FORMAT = (SEPARATOR, DECIMAL, ENCODING, WIDTHS, SKIP_ROWS)
_OF_THE_TIMES = (TIMES, DATE_ORDER, YEAR)  # these are settled later, beside the earlier labels


@dataclass(frozen=True, eq=False)
class Newer:
    sheet: Sheet
    source: ReadFrom
    warnings: tuple[str, ...]

    def brought_into(self, sheet: Sheet, settings: Settings) -> tuple[Update, ReadFrom]:
        update = updated(sheet, self.source.as_read, self.sheet, settings)
        update.changes.notes += self.warnings
        return update, replace(self.source, as_read=update.as_read)

    @classmethod
    def unplanned(cls, reading: Reading) -> "Newer":
        """For a project that does not say how its file was read."""
        return cls(reading.sheet, replace(reading.source, as_read=None), _warnings(reading.remarks))


def read_newer(
    path: Path, source: ReadFrom, answers: Settings, progress: Progress = SILENT
) -> Newer:
    """`answers` settle what the earlier file did not."""
    if Path(source.file).suffix.lower() == path.suffix.lower():
        try:
            return _read(path, source, answers, (), progress)
        except DataProblem as problem:
            if problem.replies or not source.plans[0].settings[SEPARATOR]:
                raise
    return _read(path, source, answers, _OF_THE_FORMAT, progress)


def _read(
    path: Path,
    source: ReadFrom,
    answers: Settings,
    stale: Sequence[Option[Any]],
    progress: Progress,
) -> Newer:
    notes, plans, sheet = Notes(), list(source.plans), None
    first = _answered(plans[0].settings.without(stale), answers)
    with opened(path, first, progress.part(0, 0.6)) as cells:
        for number, old in enumerate(source.plans):
            name = old.blocks[0].worksheet
            if len(plans) > 1 and name not in cells.book.names:
                continue
            own = replace(old, settings=_answered(old.settings.without(stale), answers))
            try:
                plan, times = _replanned(cells, own, source.as_read, answers, notes)
                part = apply(cells, plan, notes, progress.part(0.6, 1))
            except DataProblem as problem:
                if problem.replies:
                    raise
                cause = f"“{path.name}” cannot be read as “{source.file}” was. {problem.cause}"
                raise DataProblem(cause, problem.remedy) from None
            part = censor_beyond(part, own.settings[CENSORED_BELOW], own.settings[CENSORED_ABOVE])
            plans[number] = replace(own, times=times)
            if len(plans) > 1:
                part = named(part, name, outcome_names(sheet) if sheet else ())
            sheet = with_outcomes_of(sheet, Reading(part, source), name)[0] if sheet else part
    if sheet is None:
        names = listed([quoted(plan.blocks[0].worksheet) for plan in plans])
        raise DataProblem(f"“{path.name}” has none of the sheets {names}.", "Name them as before.")
    sheet = _with_notes_spread(sheet, source.as_read or sheet)
    return Newer(sheet, ReadFrom(path.name, tuple(plans), source.as_read), _warnings(notes))


def _warnings(remarks: Iterable[Remark]) -> tuple[str, ...]:
    """The grid marks odd cells itself, and a doubt was settled by the plan."""
    notices = (each.notice for each in remarks if each.doubt is None)
    return tuple(without_hints(each.text) for each in notices if each.warning and not each.cells)


def _answered(settings: Settings, answers: Settings) -> Settings:
    codes = {
        o.name: ",".join(dict.fromkeys(split_codes(f"{settings[o]},{answers[o]}")))
        for o in (MISSING, DEAD)
    }
    rows = {WHERE.name: tuple(dict.fromkeys((*settings[WHERE], *answers[WHERE])))}
    given = answers.without([TIMES]).values
    return Settings({**settings.values, **given, **codes, **rows}).only(
        (*READ_OPTIONS, *FIELDLESS_OPTIONS)
    )


def _replanned(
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
        return _across(plan, table, old, names, answers)
    plan = _down(plan, table, old, names, answers)
    if as_read is not None:
        settings = plan.settings.with_value(SCHEDULE, "own" if as_read.is_long else "planned")
        plan = replace(plan, settings=settings, starts=_starts(as_read, old.times))
    return plan, dict(plan.times)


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
            if is_alike or (
                is_alone and position in plan.outcomes[0].columns and (label or not last)
            ):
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
        outcomes = [
            replace(o, columns=(places[o.columns[0]],))
            for o in old.outcomes
            if o.columns[0] in places
        ]
        outcomes += [o for o in plan.outcomes if o.columns[0] not in places.values()]
        series = tuple(places[p] for p in old.series if p in places)
        plan = replace(plan, outcomes=tuple(outcomes), series=series)
    if not old.times:
        return plan
    labels = dict.fromkeys(joined_time([table.column(p) for p in plan.time]).cells())
    guessed = plan.times or {text: read_cell(text)[0] for text in labels if is_number(text)}
    return replace(plan, times=_times(old.times, guessed, old, answers), time_unit=old.time_unit)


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
                return {
                    **dict(zip(texts, (scale - shifts[0]).round(9).tolist(), strict=True)),
                    **known,
                }
        if shared and all(guessed[label] == known[label] for label in shared):
            return {**guessed, **known}
    occasions = {guessed[label]: label for label in reversed(fresh)}
    order = sorted(occasions)
    given = asked_times([occasions[time] for time in order], set(known.values()), answers)
    return {**known, **{label: given[order.index(guessed[label])] for label in fresh}}


def _starts(as_read: Sheet, times: Mapping[str, float]) -> dict[str, float]:
    """Each subject's first date, which a file of its new rows does not have."""
    if (ids := as_read.labels(Role.ID)) is None or not times:
        return {}
    written = [c for c in as_read.columns if " as written" in c.name]
    days = [[times.get(text, np.nan) for text in texts_of(column)] for column in written]
    starts: dict[str, float] = {}
    for key, day in zip(keys_of(ids), np.fmin.reduce(days or [[0.0] * len(ids)]), strict=True):
        starts[key] = np.fmin(starts.get(key, np.nan), day)
    return starts


def _with_notes_spread(sheet: Sheet, as_read: Sheet) -> Sheet:
    """A remark on a visit seems to describe the subject where the file has one row of each."""
    notes = {v.header: v for c in as_read.columns if c.time is not None and (v := c.variable)}
    visits = {c.time: np.zeros(sheet.row_count, bool) for c in sheet.analysed_columns.values()}
    for column in (c for c in sheet.columns if c.time in visits and c.time is not None):
        visits[column.time] |= has_content(column)
    columns = []
    for column in sheet.columns:
        if column.time is not None or column.name not in notes:
            columns.append(column)
            continue
        note = replace(notes[column.name], key=sheet.free_key + len(columns))
        for time, is_seen in visits.items():
            cells = take_rows(column, np.where(is_seen, np.arange(len(is_seen)), -1))
            columns.append(
                replace(cells, name=f"{column.name} {exact(time or 0)}", time=time, variable=note)
            )
    return replace(sheet, columns=tuple(columns))
