"""The difference between two sheets, in about as many bytes as the cells that differ.

Unlimited undo keeps these: a copy of every touched column would soon fill the memory.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, TextColumn
from longimpute_gui.engine.sheet.editing.layout import with_rows
from longimpute_gui.engine.sheet.sheet import Sheet

Array = NDArray[Any]
_MANY_CELLS = 250_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_NO_ROWS = np.zeros(0, dtype=bool)


class SheetPatch:
    """`SheetPatch(source, target).applied_to(source)` equals `target`."""

    def __init__(self, source: Sheet, target: Sheet) -> None:
        self._order: NDArray[np.int32] | None = None
        self._cells = _CellDifference(source, target)
        if self._cells.size > _MANY_CELLS and source.row_count:
            # After a sort every cell differs, yet the rows are the same.
            order = _likely_rows(source, target)
            rest = _CellDifference(with_rows(source, order), target)
            if rest.size + len(order) < self._cells.size:
                self._order, self._cells = order.astype(np.int32), rest

    def applied_to(self, source: Sheet) -> Sheet:
        if self._order is not None:
            source = with_rows(source, self._order.astype(np.intp))
        return self._cells.applied_to(source)


def _likely_rows(source: Sheet, target: Sheet) -> Ints:
    """For each row of `target`, a row of `source` with the same numbers, or else any row."""
    own, wanted = _row_hashes(source), _row_hashes(target)
    by_own, by_wanted = np.argsort(own), np.argsort(wanted)
    places = np.searchsorted(own[by_own], wanted[by_wanted])
    rows = np.empty(target.row_count, dtype=np.intp)
    rows[by_wanted] = by_own[np.minimum(places, len(own) - 1)]
    return rows


def _row_hashes(sheet: Sheet) -> NDArray[np.uint64]:
    hashes = np.zeros(sheet.row_count, dtype=np.uint64)
    for column in sheet.columns:
        if isinstance(column, NumberColumn):
            hashes = (hashes ^ (hashes >> 29) ^ column.numbers.view(np.uint64)) * _MIXER
    return hashes


class _CellDifference:
    def __init__(self, source: Sheet, target: Sheet) -> None:
        self._details = replace(target, columns=(), excluded=_NO_ROWS)
        self._excluded = _patch(source.excluded, target.excluded)
        places = {column: index for index, column in enumerate(source.columns)}
        self._columns: list[int | _ColumnPatch] = [
            places[column] if column in places else _ColumnPatch(source, index, column)
            for index, column in enumerate(target.columns)
        ]
        self.size = sum(entry.size for entry in self._columns if not isinstance(entry, int))

    def applied_to(self, source: Sheet) -> Sheet:
        columns = tuple(
            source.columns[entry] if isinstance(entry, int) else entry.applied_to(source)
            for entry in self._columns
        )
        return replace(
            self._details, columns=columns, excluded=self._excluded.applied_to(source.excluded)
        )


class _ColumnPatch:
    """A column, stored as its differences from the source's column at the same position."""

    def __init__(self, source: Sheet, index: int, column: Column) -> None:
        self._index = index
        self._kind: type[NumberColumn] | type[TextColumn] = type(column)
        self._plain = {k: v for k, v in vars(column).items() if not isinstance(v, np.ndarray)}
        self._patches = {
            name: _patch(self._base(source, name, array.dtype), array)
            for name, array in vars(column).items()
            if isinstance(array, np.ndarray)
        }
        self.size = max(len(patch.values) for patch in self._patches.values())

    def applied_to(self, source: Sheet) -> Column:
        arrays: dict[str, Any] = {
            name: patch.applied_to(self._base(source, name, patch.values.dtype))
            for name, patch in self._patches.items()
        }
        return self._kind(**self._plain, **arrays)

    def _base(self, source: Sheet, name: str, dtype: np.dtype[Any]) -> Array:
        there = source.columns[self._index : self._index + 1]
        array: Array | None = getattr(there[0], name, None) if there else None
        if array is None:
            return np.full(source.row_count, "" if dtype.kind == "O" else 0, dtype)
        return array


@dataclass(frozen=True, slots=True)
class _Patch:
    place: Ints | slice  # scattered cells to overwrite, or a stretch to exchange
    values: Array

    def applied_to(self, source: Array) -> Array:
        if isinstance(self.place, slice):
            return np.concatenate(
                [source[: self.place.start], self.values, source[self.place.stop :]]
            )
        if not len(self.place):
            return source
        patched = source.copy()
        patched[self.place] = self.values
        return patched


def _patch(source: Array, target: Array) -> _Patch:
    shared = min(len(source), len(target))
    unequal = _NO_ROWS if source is target else _unequal(source[:shared], target[:shared])
    if len(source) == len(target) and np.count_nonzero(unequal) <= shared // 4:
        rows = np.flatnonzero(unequal)
        return _Patch(rows, target[rows])
    head = _leading_equals(unequal)
    rest = shared - head
    tail = _leading_equals(
        _unequal(source[len(source) - rest :], target[len(target) - rest :])[::-1]
    )
    return _Patch(slice(head, len(source) - tail), target[head : len(target) - tail].copy())


def _unequal(first: Array, second: Array) -> Array:
    if first.dtype == np.float64:  # by bits, so that NaN equals itself and -0 is not 0
        first, second = first.view(np.int64), second.view(np.int64)
    unequal: Array = first != second
    return unequal


def _leading_equals(unequal: Array) -> int:
    return int(unequal.argmax()) if unequal.any() else len(unequal)
