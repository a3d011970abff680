"""One row per subject, or per series of one subject."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask, Texts
from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.layout import with_rows
from longimpute_gui.engine.sheet.reshaping import concatenated, factorize, one_per_place, take_rows
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable
from longimpute_gui.files import limits
from longimpute_gui.files.read.meanings.words import name_and_unit
from longimpute_gui.files.read.notes import Notes, Topic, quoted
from longimpute_gui.files.read.plan import Plan
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import ID_COLUMN, LAYOUT, REPEATS
from longimpute_gui.files.read.table import RawTable


def wide_sheet(table: RawTable, columns: dict[int, Column], plan: Plan, notes: Notes) -> Sheet:
    sheet = _only_subjects(Sheet.of(list(columns.values())), table, notes)
    repeats = plan.settings[REPEATS]
    if (ids := sheet.labels(Role.ID)) is not None and len(set(ids.texts.tolist())) < len(ids):
        labels = [c for c in columns.values() if isinstance(c, TextColumn)]
        parts = {columns[position].name for position in plan.series if position in columns}
        parts |= {c.name for c in labels if c.role is Role.GROUP and plan.series}
        keys = [c.texts for c in sheet.columns if isinstance(c, TextColumn) and c.name in parts]
        sheet = _with_repeated_ids(sheet, ids, keys, repeats, notes)
    return with_headers(_without_twins(sheet, repeats, notes))


def turns(places: Ints, is_counted: Mask) -> Ints:
    """For each row, how many counted rows above it have its place."""
    order = np.lexsort((~is_counted, places))
    numbers = np.empty_like(places)
    numbers[order] = np.arange(len(places)) - np.searchsorted(places[order], places[order])
    return np.where(is_counted, numbers, 0)


def note_repeats(column: NumberColumn, places: Ints, repeats: str | None, notes: Notes) -> None:
    """Says in how many places the user's rule chose among values. Text is kept before any."""
    distinct, counts = np.unique(places[column.is_measured], return_counts=True)
    settled = np.setdiff1d(distinct[counts > 1], places[column.states == State.UNREADABLE])
    if len(settled):
        where = counted(len(settled), "place")
        notes.note(f"Of the values at one time, the {repeats} was used, in {where}.", Topic.DATA)


def _only_subjects(sheet: Sheet, table: RawTable, notes: Notes) -> Sheet:
    """A row with neither an ID nor a value is dropped."""
    ids = sheet.labels(Role.ID)
    keep = np.zeros(sheet.row_count, dtype=bool) if ids is None else ids.texts != ""
    for column in sheet.columns:
        if isinstance(column, NumberColumn):
            keep |= column.states != State.MISSING
    if not keep.any():
        raise DataProblem("The table holds no value.", "Choose a file with data.")
    limits.check_study(int(keep.sum()), 1)
    if keep.all():
        return sheet
    notes.note(f"Dropped for having no ID and no value: {table.name_rows(~keep)}.", Topic.DATA)
    return with_rows(sheet, np.flatnonzero(keep))


def _with_repeated_ids(
    sheet: Sheet, ids: TextColumn, keys: Sequence[Texts], repeats: str | None, notes: Notes
) -> Sheet:
    """`keys` are the columns that tell apart one subject's series."""
    labels = np.where(ids.texts == "", np.arange(len(ids)).astype(object), ids.texts)
    series = list(map(str, zip(labels, *keys, strict=True)))
    places, firsts = factorize(np.array(series, dtype=object))
    again = np.flatnonzero(firsts[places] != np.arange(len(places)))
    if not len(again) or repeats == "replicates":
        return sheet
    names = list(dict.fromkeys(ids.texts[again]))
    shown = listed([quoted(name) for name in names[:6]], total=len(names))
    cause = f"Some IDs stand in more than one row: {shown}."
    if repeats is None and len(names) > 1 and len(again) >= len(places) / 3:
        apart = Answer("They are different subjects", {ID_COLUMN: NONE, LAYOUT: "wide"})
        raise Ambiguity(cause, [*choices_of(REPEATS, "replicates", "mean"), apart])
    if repeats in (None, "keep"):
        cells = (Cell(row, 0) for row in again[:1000].tolist())
        notes.warn(f"{cause} Each row was kept.", cells=cells)
        return sheet
    notes.note(f"{cause} Of their values, the {repeats} was used.", Topic.DATA)
    numbers = {i: c for i, c in enumerate(sheet.columns) if isinstance(c, NumberColumn)}
    merged = {i: one_per_place(c, places, len(firsts), repeats) for i, c in numbers.items()}
    return Sheet.of([merged.get(i) or take_rows(c, firsts) for i, c in enumerate(sheet.columns)])


def _without_twins(sheet: Sheet, repeats: str | None, notes: Notes) -> Sheet:
    """Where an outcome's columns share a time, one takes their place."""
    at_time: dict[tuple[Variable | None, float], list[NumberColumn]] = {}
    for column in sheet.columns:
        if isinstance(column, NumberColumn) and column.time is not None:
            at_time.setdefault((column.variable, column.time), []).append(column)
    shared = [twins for twins in at_time.values() if len(twins) > 1]
    if not any(twins[0].role.numeric for twins in shared) or repeats == "keep":
        return sheet
    if repeats is None:
        first, *_ = twins = next(each for each in shared if each[0].role.numeric)
        names = listed([quoted(twin.name) for twin in twins])
        cause = f"The time {exact(first.time or 0)} is repeated, in columns {names}."
        raise Ambiguity(cause, choices_of(REPEATS))
    count = sheet.row_count
    if repeats == "replicates":
        rows, numbers = np.divmod(np.arange(count * max(map(len, shared))), max(map(len, shared)))
        spread: dict[Column, Column] = {}
        for twins in at_time.values():
            chosen = np.where(numbers < len(twins), numbers * count + rows, -1)
            spread[twins[0]] = take_rows(concatenated(twins), chosen)
        kept = [c for c in sheet.columns if c in spread or c.time is None]
        return Sheet.of([spread[c] if c in spread else take_rows(c, rows) for c in kept])
    columns = list(sheet.columns)
    for twins in shared:
        places = np.tile(np.arange(count), len(twins))
        note_repeats(whole := concatenated(twins), places, repeats, notes)
        columns.insert(columns.index(twins[0]), one_per_place(whole, places, count, repeats))
        for number, twin in enumerate(twins, 1):
            spare = replace(twin, role=Role.IGNORED, time=None, variable=None)
            columns[columns.index(twin)] = replace(spare, name=f"{twin.name} (reading {number})")
    return Sheet.of(columns)


def with_headers(sheet: Sheet) -> Sheet:
    """Columns "height 6", "height 9" and so on are one column of a long file, spread out."""
    times = [sheet.columns[index].time for index in sheet.analysed]
    if not times or sheet.is_long or None in times:
        return sheet
    endings = [f" {exact(time or 0)}" for time in times]
    positions = {column.name: index for index, column in enumerate(sheet.columns)}
    for header in [n.removesuffix(endings[0]) for n in positions if n.endswith(endings[0])]:
        names = [header + ending for ending in endings]
        parts = {positions[n]: sheet.columns[positions[n]] for n in names if n in positions}
        if len(parts) < len(times) or len({(type(c), c.role) for c in parts.values()}) > 1:
            continue
        first = next(iter(parts))
        if parts[first].role is Role.MEASUREMENT:
            sheet = replace(sheet, outcome=replace(sheet.outcome, header=header))
        elif parts[first].role is Role.IGNORED:
            own = parts[first].variable
            variable = replace(sheet.variable_at(first), header=header)
            if own is None:
                name, unit = name_and_unit(header)
                variable = replace(variable, name=name, unit=unit)
            changed = {
                i: replace(c, variable=variable)
                for i, c in enumerate(sheet.columns)
                if own is not None and c.variable == own
            }
            for (index, column), time in zip(parts.items(), times, strict=True):
                changed[index] = replace(column, variable=variable, time=time)
            sheet = sheet.with_columns(changed)
    return sheet
