"""A newer file's columns and times, brought into line with the earlier file's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.lookup import keys_of
from longimpute_gui.engine.sheet.editing.update.recipes import asked_times
from longimpute_gui.engine.sheet.sheet import Role, Sheet
from longimpute_gui.files.read.apply.gathering import joined_time
from longimpute_gui.files.read.meanings.column_names import find_column
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import read_time_labels, time_label
from longimpute_gui.files.read.meanings.time_scale import belong_together, on_one_scale
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.plan import Plan
from longimpute_gui.files.read.table import RawTable


def aligned_across(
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


def aligned_down(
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


def first_dates(as_read: Sheet, times: Mapping[str, float]) -> dict[str, float]:
    """Each subject's first date, which a file of its new rows does not have."""
    if (ids := as_read.labels(Role.ID)) is None or not times:
        return {}
    written = [c for c in as_read.columns if " as written" in c.name]
    days = [[times.get(text, np.nan) for text in texts_of(column)] for column in written]
    starts: dict[str, float] = {}
    for key, day in zip(keys_of(ids), np.fmin.reduce(days or [[0.0] * len(ids)]), strict=True):
        starts[key] = np.fmin(starts.get(key, np.nan), day)
    return starts
