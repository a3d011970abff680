"""What the files have said so far, with a newer one laid over it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Column, Role, State
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.joining import subject_key
from longimpute_gui.engine.sheet.editing.layout import require_size, with_empty_rows
from longimpute_gui.engine.sheet.editing.lookup import keys_of
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.update.cells import (
    cleared,
    differs,
    has_state,
    like,
    with_cells,
)
from longimpute_gui.engine.sheet.editing.update.matching import (
    is_outcome,
    matched_columns,
    matched_rows,
)
from longimpute_gui.engine.sheet.reshaping import take_rows
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable

_NEARLY_ALL = 0.9  # of the earlier values: a file that repeats as many is the whole study


@dataclass(frozen=True, eq=False)
class Overlay:
    """Two sheets of one shape. The rows and the columns that are new come last."""

    before: Sheet
    after: Sheet
    places: Ints  # of the newer file's rows
    gone_rows: Mask
    gone_columns: frozenset[int]
    is_whole: bool | None  # None where it lacks nothing, so that it makes no difference
    doubt: str  # why it may be either


def overlaid(old: Sheet, new: Sheet, is_whole: bool | None) -> Overlay:
    """What a whole file lacks is gone, unless it lacks the variable altogether."""
    columns = matched_columns(old, new, {})
    rows = matched_rows(old, new, columns)
    if new.labels(Role.ID) is None and old.row_count:
        rows = _without_ids(old, new, rows, any(is_outcome(old, i) for i in columns))
    places = np.full(new.row_count, -1)
    places[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
    fresh = np.flatnonzero(places < 0)
    places[fresh] = old.row_count + np.arange(len(fresh))
    sources = np.concatenate([rows, fresh])
    before = with_empty_rows(old, old.row_count, len(fresh))
    added = [j for j in range(len(new.columns)) if j not in columns.values()]
    empty = [empty_column(before, new, j) for j in added]
    before = replace(before, columns=(*before.columns, *empty))
    require_size(before.row_count, len(before.analysed))
    columns |= dict(enumerate(added, len(old.columns)))
    said = {
        i: _as_spelled(take_rows(new.columns[j], sources), before.columns[i])
        for i, j in columns.items()
    }
    keys = {before.variable_at(i).key for i in columns if before.columns[i].time is not None}
    absent = {
        i: cleared(column, len(column))
        for i, column in enumerate(before.columns)
        if i not in said and column.time is not None and before.variable_at(i).key in keys
    }
    had, kept, same = _tally(before, said | absent)
    doubt = ""
    if 2 * same < kept - 4:
        doubt = f"It changes {kept - same:,} of {kept:,} values, as if it were another study."
    elif 0 < kept < _NEARLY_ALL * had:
        doubt = f"It has {kept:,} of the {had:,} values that were read before."
    if kept == had and (rows >= 0).all() and not doubt:
        is_whole = None
    elif is_whole is None:
        is_whole = kept > 0 and not doubt
    # A file that lacks nothing may still have cleared a label, or taken back a death.
    replaces = is_whole or (is_whole is None and kept > 0)
    if is_whole:
        said |= absent
    else:
        absent = {}
    for index, cells in said.items():
        own = before.columns[index]
        counts = has_content(cells) | (has_state(cells, State.NOT_TO_FILL) & ~has_content(own))
        said[index] = cells if replaces else with_cells(own, counts, cells)
    gone = (sources < 0) & bool(is_whole)
    return Overlay(
        before, before.with_columns(said), places, gone, frozenset(absent), is_whole, doubt
    )


def _tally(before: Sheet, said: Mapping[int, Column]) -> tuple[int, int, int]:
    """How many values there were, how many are still there, and how many of those are the same."""
    had = kept = same = 0
    for index in (index for index in said if is_outcome(before, index)):
        then = has_content(before.columns[index])
        both = then & has_content(said[index])
        had += int(then.sum())
        kept += int(both.sum())
        same += int((both & ~differs(before.columns[index], said[index])).sum())
    return had, kept, same


def _without_ids(old: Sheet, new: Sheet, rows: Ints, shares_times: bool) -> Ints:
    if old.labels(Role.ID) is not None or not (shares_times or old.row_count == new.row_count):
        raise DataProblem(
            "The newer file has no IDs, and its rows cannot be matched with the subjects.",
            "Give it an ID column, or use the whole file with its earlier values.",
        )
    # A few rows agree by chance.
    return rows if 2 * (rows >= 0).sum() > old.row_count else np.full(len(rows), -1)


def _as_spelled(cells: Column, own: Column) -> Column:
    """IDs and groups keep their spelling where only the letter case or leading zeros differ."""
    cells = like(cells, own)
    if own.role not in (Role.ID, Role.GROUP) or not differs(cells, own).any():
        return cells
    known = dict(zip(keys_of(own), texts_of(own), strict=True))
    labels = set(texts_of(own))
    pairs = zip(texts_of(cells), keys_of(cells), strict=True)
    return replace(
        cells, texts=np.array([t if t in labels else known.get(k, t) for t, k in pairs], object)
    )


def with_keys_of(new: Sheet, *known: Sheet) -> Sheet:
    """Its variables with the keys that their namesakes have in the first sheet that has them."""
    keys: dict[str, Variable] = {}
    for sheet in known:
        keys = {subject_key(v.name): v for v in _variables(sheet) if v.formula is None} | keys
    own = _variables(new)
    first = next(iter(next(filter(None, map(_variables, known)), [])), None)
    if first is not None and "" in (first.name, own[0].name):
        keys.setdefault(subject_key(own[0].name), first)
    if keys and not any(subject_key(each.name) in keys for each in new.outcomes()):
        raise DataProblem(
            f"The newer file holds “{own[0].name}”, which is no outcome of this study.",
            "Choose another file, or add this one as a further outcome.",
        )
    free = max(sheet.free_key + len(sheet.columns) for sheet in known)
    for variable in own:
        earlier = keys.get(subject_key(variable.name))
        if earlier and len({earlier.unit, variable.unit} - {""}) > 1:
            raise DataProblem(
                f"The newer file has values in {variable.unit}, where they were in {earlier.unit}.",
                "Save it with the same units.",
            )
    changed = {
        v: replace(v, key=keys[k].key if (k := subject_key(v.name)) in keys else free + v.key)
        for v in own
    }
    columns = [
        replace(c, variable=changed[c.variable]) if c.variable in changed else c
        for c in new.columns
    ]
    return replace(new, columns=tuple(columns), outcome=changed.get(new.outcome, new.outcome))


def _variables(sheet: Sheet) -> list[Variable]:
    """The outcomes, in the order of their keys, and the notes that have a column per time."""
    notes = (c.variable for c in sheet.columns if c.time is not None and c.variable)
    return list(dict.fromkeys([*sorted(sheet.outcomes(), key=lambda each: each.key), *notes]))


def empty_column(host: Sheet, other: Sheet, index: int) -> Column:
    """A column of `other`, with no cells yet, as it would stand in `host`."""
    column = cleared(other.columns[index], host.row_count)
    if column.time is None and not is_outcome(other, index):
        is_taken = any(each.role is column.role for each in host.columns)
        return replace(column, role=Role.IGNORED) if is_taken else column
    variable = other.variable_at(index)
    if variable.key == host.outcome.key:
        return replace(
            column, role=Role.VALUE if other.is_long else Role.MEASUREMENT, variable=None
        )
    variable = next((each for each in _variables(host) if each.key == variable.key), variable)
    return replace(column, role=Role.IGNORED, variable=variable)
