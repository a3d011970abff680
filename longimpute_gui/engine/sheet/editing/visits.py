"""Subjects' own times, grouped into planned visits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.blanks import as_analysed
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.editing.layout import require_size, rounded_time, with_rows
from longimpute_gui.engine.sheet.editing.schedule import require_distinct
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.filters import failing_rows
from longimpute_gui.engine.sheet.reshaping import Placement, factorize, series_labels
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, MAX_COLUMNS, Sheet
from longimpute_gui.engine.sheet.validation import (
    checked_placement,
    require_readable,
    required_columns,
)


def suggested_visits(sheet: Sheet) -> tuple[float, ...]:
    """The typical times of the subjects who came most often, with no needless digits."""
    require_readable(sheet := as_analysed(sheet))
    placement = checked_placement(sheet, ~sheet.excluded)
    grid = placement.rows_by_visit()
    if len(placement.times) <= grid.shape[1]:
        return tuple(placement.times.tolist())
    _, times, _ = required_columns(sheet)
    typical = np.median(times.numbers[grid[grid[:, -1] >= 0]], axis=0)
    gap = np.diff(typical).min() if len(typical) > 1 else np.ptp(placement.times)
    decimals = int(np.ceil(-np.log10(gap / 5)))
    return tuple(rounded_time(time) for time in typical.round(decimals))


def nearest_visits(own_times: Floats, visits: Floats) -> Ints:
    """The position in `visits`, which rise, nearest to each time. A tie goes to the earlier."""
    return np.searchsorted((visits[:-1] + visits[1:]) / 2, own_times)


def into_visits(sheet: Sheet, times: Sequence[float], average: bool = False) -> Sheet:
    """One row per subject, with each measurement at the nearest of `times`.

    Two measurements at one visit are refused, unless `average`. Other outcomes go to the same
    visits if all their values find a place. Other columns stay if they describe the subject.
    """
    if not sheet.is_long:
        raise DataProblem(
            "The subjects already share their times, so there is nothing to group into visits.",
            f"Change the times in the time schedule{hint(TIMES)}.",
        )
    if not len(times):
        raise DataProblem("No visit is given.", "Give the planned times, such as 0,6,12.")
    require_distinct(times)
    sheet = _without_failing_measurements(sheet)
    ids, own_times, values = required_columns(sheet)
    subjects, firsts = factorize(series_labels(sheet, ids))
    # Subjects that are left out are carried over too, so their rows must be as sound as the rest.
    left_out = np.bincount(subjects[~sheet.excluded], minlength=len(firsts)) == 0
    used = ~sheet.excluded | (left_out[subjects] & (ids.texts != ""))
    require_readable(replace(sheet, excluded=~used))
    measured = checked_placement(sheet, used)
    require_size(len(firsts), len(times))
    # A row with a value in use speaks for its subject: its group has been checked.
    for label_rows in (np.flatnonzero(used)[::-1], measured.firsts):
        firsts[subjects[label_rows]] = label_rows
    placed = used & (ids.texts != "") & (own_times.states == State.OBSERVED)
    rows, visits = np.flatnonzero(placed), np.sort(np.array(times, dtype=float))
    nearest = nearest_visits(own_times.numbers[rows], visits)
    placement = Placement(rows, subjects[rows], nearest, visits, firsts)
    if not average:
        _refuse_duplicates(sheet, placement)
    varying = [values]
    room = min(MAX_COLUMNS, MAX_CELLS // len(firsts)) - len(sheet.columns)
    for other in sheet.numbers_with(Role.IGNORED).values():
        if other.spellings is None and (len(varying) + 1) * len(visits) <= room:
            held = has_content(other) & used
            if not (held & ~placed).any() and (average or not placement.duplicates(held)[0].size):
                varying.append(other)
    dropped = set(measured.varying(sheet)) - set(varying)
    kept = replace(sheet, columns=tuple(c for c in sheet.columns if c not in dropped))
    wide = placement.widened(kept, varying, "mean")
    columns = sorted(wide.columns, key=lambda c: (c.role is Role.IGNORED, c.role.numeric))
    return replace(wide, columns=tuple(columns), origin={})


def dropped_columns_note(before: Sheet, after: Sheet) -> str:
    """A sentence on the columns that `into_visits` could not carry over, if there are any."""
    kept = {*(v.header for v in after.outcomes()), *(column.name for column in after.columns)}
    lost = [f"“{c.name}”" for c in before.columns if not c.role.numeric and c.name not in kept]
    if not lost:
        return ""
    return f"Not carried over, as they do not fit into these visits: {listed(lost, len(lost))}."


def _without_failing_measurements(sheet: Sheet) -> Sheet:
    """A filter that takes only some of a subject's rows cannot go on to the visits. It acts now."""
    for place, each in enumerate(sheet.filters):
        ids, fails = required_columns(sheet)[0].texts, failing_rows(sheet, each)
        if not set(ids[fails].tolist()).isdisjoint(ids[~fails].tolist()):
            filters = list(sheet.filters)
            filters[place] = replace(each, is_spent=True)
            sheet = replace(with_rows(sheet, np.flatnonzero(~fails)), filters=tuple(filters))
    return sheet


def _refuse_duplicates(sheet: Sheet, placement: Placement) -> None:
    ids, times, values = required_columns(sheet)
    rows, places = placement.duplicates(values.is_measured)
    if not len(rows):
        return
    together, others = rows[places == places[0]], len(np.unique(places)) - 1
    visit = placement.times[places[0] % len(placement.times)]
    raise DataProblem(
        f"Subject {ids.texts[rows[0]]} has {len(together)} measurements nearest to the visit at "
        f"{exact(visit)}, in rows {listed([str(row + 1) for row in together])}"
        + (f"; the same happens {counted(others, 'more time')}." if others else "."),
        "Add or move a visit so that each has its own, or remove the spare rows.",
        [Cell(int(row), sheet.columns.index(times)) for row in rows[:1000]],
    )
