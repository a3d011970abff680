"""What the user made of the file's cells is made of the new ones too: times, visits and labels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import DataProblem, Reply
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.factors import as_factor, combination
from longimpute_gui.engine.sheet.editing.joining import marked_not_to_fill, with_subject_labels
from longimpute_gui.engine.sheet.editing.layout import rounded_time, stepped
from longimpute_gui.engine.sheet.editing.lookup import table_rows
from longimpute_gui.engine.sheet.editing.schedule import with_time
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.shared_deaths import with_deaths
from longimpute_gui.engine.sheet.editing.update.cells import differs, has_state, like, with_cells
from longimpute_gui.engine.sheet.editing.update.habits import habit_of
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.engine.sheet.reshaping import take_rows
from longimpute_gui.engine.sheet.sheet import Sheet


def asked_times(
    labels: Sequence[str],
    known: Collection[float],
    settings: Settings,
    as_read: Sequence[float] = (),
) -> list[float]:
    """The times of new occasions, where the user gave those of the earlier ones."""
    given = list(settings[TIMES])
    if len(set(given)) == len(given) == len(labels):
        return given
    *_, before, last = -1.0, 0.0, *sorted(known)
    ways = {
        "At the last interval": [stepped(last, last - before, k + 1) for k in range(len(labels))]
    }
    if as_read and min(as_read) > last and list(as_read) not in ways.values():
        ways = {"As the file has them": list(as_read), **ways}
    replies = [
        Reply(f"{way}: {listed(list(map(exact, times)))}", TIMES.name, ",".join(map(exact, times)))
        for way, times in ways.items()
    ]
    raise DataProblem(
        f"You gave the times yourself, and the file adds {listed([f'“{n}”' for n in labels])}.",
        f"Give {counted(len(labels), 'new time')} with {TIMES.named()}.",
        replies=replies,
    )


def later_times(
    file: Sheet, fresh: Sequence[int], sheet: Sheet, pairs: Mapping[int, int], settings: Settings
) -> dict[int, Column]:
    """The file's `fresh` columns at their times in the sheet, whose schedule may be another."""
    both = [(file.columns[i].time, sheet.columns[j].time) for i, j in pairs.items()]
    moved = {old: new for old, new in both if old is not None and new is not None and old != new}
    known = {old: old for old, new in both if old is not None and new is not None} | moved
    columns = {i: c for i in fresh if isinstance(c := file.columns[i], NumberColumn)}
    if any(
        file.columns[i].time is None and sheet.columns[j].time is not None for i, j in pairs.items()
    ):
        untimed = [i for i, c in columns.items() if c.role is Role.MEASUREMENT]
        taken = {new for _, new in both if new is not None}
        given = asked_times([columns[i].name for i in untimed], taken, settings) if untimed else []
        return {i: replace(columns[i], time=time) for i, time in zip(untimed, given, strict=True)}
    timed = {i: time for i in fresh if (time := file.columns[i].time) is not None}
    if not moved:
        return {}
    if unknown := {t: file.columns[i].name for i, t in reversed(timed.items()) if t not in known}:
        old, new = np.array(sorted(known.items())).T
        slope = (new[-1] - new[0]) / (old[-1] - old[0]) if len(old) > 2 else np.nan
        if np.allclose(new[0] + slope * (old - old[0]), new):  # another unit or another start
            known |= {t: rounded_time(new[0] + slope * (t - old[0])) for t in unknown}
        else:
            given = asked_times(
                [unknown[t] for t in sorted(unknown)], set(new), settings, sorted(unknown)
            )
            known |= dict(zip(sorted(unknown), given, strict=True))
    return {
        i: with_time(columns[i], known[t])
        if i in columns
        else replace(file.columns[i], time=known[t])
        for i, t in timed.items()
    }


def in_visits(old: Sheet, new: Sheet, sheet: Sheet) -> tuple[Sheet, Sheet]:
    """Both versions of a file whose own times the user has grouped into the sheet's visits."""
    visits = sorted({c.time for c in sheet.analysed_columns.values() if c.time is not None})
    end = visits[-1] + (visits[-1] - visits[-2]) / 2 if len(visits) > 1 else np.inf
    earlier, later = (
        max((np.nanmax(c.numbers) for c in each.numbers_with(Role.TIME).values()), default=-np.inf)
        for each in (old, new)
    )
    if later > max(end, earlier):
        raise DataProblem(
            f"The file goes on to {exact(later)}, and the last visit is at {exact(visits[-1])}.",
            "Add the further visits to the time schedule first.",
        )
    filters = tuple(
        replace(f, is_spent=False) for f in sheet.filters if f.is_spent and f not in new.filters
    )
    new = replace(new, filters=filters)
    if not old.row_count:
        return old, into_visits(new, visits)
    old = replace(old, filters=filters)
    try:
        before = into_visits(old, visits)
    except DataProblem:  # the user chose to average
        return into_visits(old, visits, average=True), into_visits(new, visits, average=True)
    return before, into_visits(new, visits)


def with_recipes(before: Sheet, sheet: Sheet, is_new: Mask, from_file: Collection[int]) -> Sheet:
    """`sheet` has the file's new cells. Gives their rows the joined labels, groups and marks."""
    named = {c.name: i for i, c in enumerate(sheet.columns) if c.time is None}
    for join in sheet.joins if is_new.any() else ():
        rows = table_rows(sheet, join) if join.key.name in named else np.full(len(is_new), -1)
        for column in join.columns:
            index = named.get(f"{column.name} ({join.name or 'the plate'})", named.get(column.name))
            if index is not None:
                empty = is_new & ~has_content(sheet.columns[index])
                sheet = _following(sheet, index, take_rows(column, rows), empty)
    for name, index in named.items():
        parts = [named[part] for part in name.split(" × ") if part in named]
        if len(parts) == 1 + name.count(" × ") > 1 and index not in from_file:
            old, new = (
                combination([as_factor(s.columns[i]) for i in parts]) for s in (before, sheet)
            )
            sheet = _following(sheet, index, new, differs(old, new))
    if sheet.is_long:
        ids = sheet.labels(Role.ID)
        return with_subject_labels(sheet, texts_of(ids)) if ids and is_new.any() else sheet
    deaths = np.full(sheet.row_count, np.inf)
    for index in from_file:
        marks = [has_state(each.columns[index], State.NOT_TO_FILL) for each in (before, sheet)]
        if (time := sheet.columns[index].time) is not None:
            deaths[marks[1] & ~marks[0]] = np.minimum(deaths[marks[1] & ~marks[0]], time)
    for outcome, places in sheet.outcomes().items():
        lacks = np.all([has_state(sheet.columns[i], State.NOT_TO_FILL) for i in places], axis=0)
        deaths[lacks] = np.inf  # a subject without this outcome is not dead
        if outcome.formula is None and set(places).isdisjoint(from_file):
            rows = np.flatnonzero(is_new)
            sheet = sheet.with_columns(
                {i: marked_not_to_fill(sheet.columns[i], rows) for i in places}
            )
    return with_deaths(sheet, deaths) if np.isfinite(deaths).any() else sheet


def _following(sheet: Sheet, index: int, labels: Column, rows: Mask) -> Sheet:
    """The column takes the labels in these rows, under the names that its other rows have."""
    own, others = sheet.columns[index], np.flatnonzero(~rows)
    labels = like(labels, own)
    habit = habit_of(take_rows(labels, others), take_rows(own, others))
    return sheet.with_columns({index: with_cells(own, rows, habit(labels))})
