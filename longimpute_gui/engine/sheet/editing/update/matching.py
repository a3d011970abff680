"""Which rows and columns of two sheets are the same ones. A mapping leads from `old` to `new`."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from zlib import crc32

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.joining import subject_key
from longimpute_gui.engine.sheet.editing.lookup import keys_of, match_key
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import VariableKind

_SAMPLE = 300  # rows, by which a column is known again
_MOST_COMPARED = 100_000_000  # cells; beyond that, only what kept its place is compared


def paired(old: Mapping[int, Hashable], new: Mapping[int, Hashable]) -> dict[int, int]:
    """The places with equal keys. Repeated keys pair up in their order."""
    waiting: dict[Hashable, list[int]] = {}
    for place, key in reversed(list(new.items())):
        waiting.setdefault(key, []).append(place)
    return {place: own.pop() for place, key in old.items() if (own := waiting.get(key))}


def matched_columns(old: Sheet, new: Sheet, known: Mapping[int, int]) -> dict[int, int]:
    """Adds to the `known` pairs: by variable and time, or else by name, or else by role."""
    pairs = dict(known)
    for key in (_name_or_time, _single_role):
        sides = [
            {i: found for i in _spare_columns(sheet, taken) if (found := key(sheet, i))}
            for sheet, taken in ((old, set(pairs)), (new, set(pairs.values())))
        ]
        pairs |= paired(*sides)
    return pairs


def matched_rows(old: Sheet, new: Sheet, columns: Mapping[int, int], edited: bool = False) -> Ints:
    """Per row of `old`, its row in `new`, or −1. If that was `edited`, an ID may have changed."""
    pairs = [(old.columns[i], new.columns[j]) for i, j in columns.items()]
    ids = [pair for pair in pairs if pair[0].role is Role.ID and has_content(pair[0]).any()]
    values = [
        (old.columns[i], new.columns[j])
        for i, j in columns.items()
        if old.columns[i].role is Role.TIME or is_outcome(old, i)
    ]
    found = np.full(old.row_count, -1)

    def spare() -> tuple[list[int], list[int]]:
        taken = np.bincount(found + 1, minlength=new.row_count + 1)[1:]
        return np.flatnonzero(found < 0).tolist(), np.flatnonzero(taken == 0).tolist()

    def take(more: Mapping[int, int]) -> None:
        found[list(more)] = list(more.values())

    def by_cells(parts: Sequence[tuple[Column, Column]], nearly: bool = False) -> None:
        if parts and all(rows := spare()):
            own, other = (np.transpose([_codes(p[k], rows[k]) for p in parts]) for k in (0, 1))
            take({rows[0][a]: rows[1][b] for a, b in _alike(own, other, nearly).items()})

    names = _row_names(pairs, ids[0]) if ids else [[], []]
    once = [{name for name, count in Counter(own).items() if count == 1} for own in names]
    take(
        paired(*({r: n for r, n in enumerate(own) if n in once[k]} for k, own in enumerate(names)))
    )
    if ids:
        by_cells([*ids, *values] if values else [])
    if edited or not ids:
        by_cells([pair for pair in pairs if pair not in ids] if values else [])
        by_cells(values)
        by_cells([*ids, *values], nearly=True)
    if ids:
        left = [{row: names[k][row] for row in rows} for k, rows in enumerate(spare())]
        counts = [Counter(each.values()) for each in left]
        unclear = [row for row, name in left[0].items() if 0 < counts[1][name] < counts[0][name]]
        if unclear and not edited:
            raise DataProblem(
                f"The ID “{texts_of(ids[0][0])[unclear[0]]}” stands in several rows here, and the "
                "newer file does not say which of them it means.",
                "Give it all of that subject's rows, with their groups.",
            )
        take(paired(*left))
    elif not values and old.row_count == new.row_count:
        found = np.arange(old.row_count)
    return found


def traced(old: Sheet, new: Sheet) -> tuple[Ints, dict[int, int]]:
    """The rows and columns of `old` in its edit `new`, however they were moved and renamed."""
    columns: dict[int, int] = {}
    for outcome, places in old.outcomes().items():
        now = next((p for o, p in new.outcomes().items() if o.key == outcome.key), [])
        times = [{s.columns[i].time for i in own} for s, own in ((old, places), (new, now))]
        if len(now) == len(places) and times[0] != times[1] and not old.is_long:
            columns |= dict(zip(places, now, strict=True))  # it may have a new schedule
    columns = {i: j for i, j in columns.items() if new.variable_at(j).formula is None}
    columns = matched_columns(old, new, columns)
    rows = matched_rows(old, new, columns, edited=True)
    if len(sample := np.flatnonzero(rows >= 0)):
        sample = sample[:: 1 + len(sample) // _SAMPLE]
        before = np.array([_codes(column, sample) for column in old.columns])
        after = np.array([_codes(column, rows[sample]) for column in new.columns])
        columns = {
            i: j
            for i, j in columns.items()
            if (old.columns[i].name == new.columns[j].name and old.columns[i].time is None)
            or _agreement(before[i], after[j]) >= 0
        }
        own = _spare_columns(old, columns)
        others = _spare_columns(new, columns.values())
        alike = _alike(before[own], after[others], nearly=True)
        columns = matched_columns(old, new, columns | {own[a]: others[b] for a, b in alike.items()})
    return rows, columns


def is_outcome(sheet: Sheet, index: int) -> bool:
    is_time = sheet.columns[index].role is Role.TIME
    return not is_time and sheet.variable_at(index).kind is VariableKind.OUTCOME


def _spare_columns(sheet: Sheet, taken: Iterable[int]) -> list[int]:
    rest = sorted(set(range(len(sheet.columns))) - set(taken))
    return [index for index in rest if sheet.variable_at(index).formula is None]


def _name_or_time(sheet: Sheet, index: int) -> Hashable:
    if (time := sheet.columns[index].time) is None:
        return (subject_key(sheet.columns[index].name),)
    return sheet.variable_at(index).key, round(time, 6)


def _single_role(sheet: Sheet, index: int) -> Role | None:
    role = sheet.columns[index].role
    return role if role in (Role.ID, Role.GROUP, Role.TIME) else None


def _row_names(
    pairs: Sequence[tuple[Column, Column]], ids: tuple[Column, Column]
) -> list[list[Hashable]]:
    """Each side's IDs with their times, and with the labels that tell repeated ones apart."""
    names: list[list[Hashable]] = [list(keys_of(column)) for column in ids]
    labels = [pair for pair in pairs if isinstance(pair[0], TextColumn) and pair[0].time is None]
    labels.sort(key=lambda pair: pair[0].role is not Role.GROUP)
    for pair in (*(pair for pair in pairs if pair[0].role is Role.TIME), *labels):
        is_time = pair[0].role is Role.TIME
        if not is_time and len(set(names[0])) == len(names[0]):
            break
        if is_time:
            parts = [
                np.nan_to_num(_codes(c, slice(None)), nan=np.inf).round(6).tolist() for c in pair
            ]
        else:  # the IDs themselves come again, since a1 and A1 may be two subjects
            parts = [texts_of(c) if pair == ids else keys_of(c) for c in pair]
        longer: list[list[Hashable]] = [
            list(zip(n, p, strict=True)) for n, p in zip(names, parts, strict=True)
        ]
        if is_time or len(set(longer[0])) > len(set(names[0])):
            names = longer
    return names


def _codes(column: Column, rows: Ints | list[int] | slice) -> Floats:
    """A number for each cell, which is equal where the cells are, and NaN where they are empty."""
    if isinstance(column, NumberColumn):
        return np.where(column.states[rows] == State.FILLED.value, np.nan, column.numbers[rows])
    texts = column.texts[rows].tolist()
    codes = {text: read_cell(text)[0] for text in set(texts)}
    codes |= {
        t: crc32(match_key(t).encode(errors="replace")) for t, n in codes.items() if t and n != n
    }
    return np.array([codes[text] for text in texts], dtype=float)


def _agreement(some: Floats, other: Floats) -> Ints:
    """How many more cells agree than differ. Empty ones count for neither."""
    return np.asarray(2 * (some == other).sum(axis=-1) - (~np.isnan(some + other)).sum(axis=-1))


def _alike(old: Floats, new: Floats, nearly: bool) -> dict[int, int]:
    """The rows of two matrices that are equal; or `nearly`, those that agree in most cells."""
    sides = [
        {k: row.tobytes() for k, row in enumerate(np.nan_to_num(cells, nan=np.inf))}
        for cells in (old, new)
    ]
    pairs = {a: b for a, b in paired(*sides).items() if not np.isnan(old[a]).all()}
    own = sorted(set(sides[0]) - set(pairs))
    others = np.array(sorted(free := set(sides[1]) - set(pairs.values())), dtype=np.intp)
    if not (nearly and own and free):
        return pairs
    scored: list[tuple[int, int, int, int]] = []
    is_small = len(own) * new[others].size <= _MOST_COMPARED
    for turn, a in enumerate(own):
        near = others if is_small else others[turn : turn + 1]
        scores = _agreement(new[near], old[a])
        best = np.lexsort((abs(near - a), -scores))[:5]
        scored += [(-scores[k], abs(near[k] - a), a, int(near[k])) for k in best if scores[k] > 0]
    for _, _, a, b in sorted(scored):
        if a not in pairs and b in free:
            pairs[a] = b
            free.remove(b)
    return pairs
