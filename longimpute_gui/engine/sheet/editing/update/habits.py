"""What the user changed throughout a variable, such as a group's name, goes on to new cells."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.columns import LIMIT_SIGNS, Column, NumberColumn, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import texts_of, with_state
from longimpute_gui.engine.sheet.editing.search import has_content

Habit = Callable[[Column], Column]
_From = TypeVar("_From", bound=Hashable)
_To = TypeVar("_To", bound=Hashable)
_EMPTY = (State.MISSING, State.NOT_TO_FILL)


def habit_of(read: Column, edited: Column) -> Habit:
    """From the same cells as they were read, and as they are now."""
    if isinstance(read, TextColumn) and isinstance(edited, TextColumn):
        return _new_names(read, edited)
    assert isinstance(read, NumberColumn) and isinstance(edited, NumberColumn)
    edited = edited.without_fill()
    words = _meanings_of_words(read, edited)
    codes = _codes_for_missing(read, edited)
    limits = _limits(read, edited)

    def apply(column: Column) -> Column:
        assert isinstance(column, NumberColumn)
        for word, (state, number) in words.items():
            if column.texts is not None:
                rows = np.flatnonzero(column.texts == word)
                column = with_state(column, rows, state, np.nan if state in _EMPTY else number)
        for code, state in codes.items():
            column = with_state(column, np.flatnonzero(column.observed == code), state)
        for side, limit in limits.items():
            column = with_state(column, np.flatnonzero(_beyond(column, side, limit)), side, limit)
        return column

    return apply


def _always(pairs: Iterable[tuple[_From, _To]]) -> dict[_From, _To]:
    """What was turned into one and the same thing wherever it stood."""
    distinct = set(pairs)
    counts = Counter(old for old, _ in distinct)
    return {old: new for old, new in distinct if counts[old] == 1}


def _new_names(read: TextColumn, edited: TextColumn) -> Habit:
    if (read.texts == edited.texts).all():
        return lambda column: column
    counts = Counter(read.texts.tolist())
    names = _always(zip(read.texts, edited.texts, strict=True))
    # One cell that got another's label is a correction, and says nothing of further cells.
    names = {a: b for a, b in names.items() if a and b and (counts[a] > 1 or b not in counts)}
    return lambda c: replace(c, texts=np.array([names.get(t, t) for t in texts_of(c)], object))


def _meanings_of_words(read: NumberColumn, edited: NumberColumn) -> dict[str, tuple[State, float]]:
    """Words that were taken for a missing value, a death or a limit."""
    if read.texts is None:
        return {}
    rows = np.flatnonzero(read.states == State.UNREADABLE)
    cells = zip(map(State, edited.states[rows]), np.nan_to_num(edited.numbers[rows]), strict=True)
    words = _always(zip(read.texts[rows], cells, strict=True))
    return {word: cell for word, cell in words.items() if cell[0] in (*_EMPTY, *LIMIT_SIGNS)}


def _codes_for_missing(read: NumberColumn, edited: NumberColumn) -> dict[float, State]:
    """Numbers such as 999, which lie outside the rest and were cleared wherever they stood."""
    cleared = (read.states == State.OBSERVED) & ~has_content(edited)
    if not cleared.any() or not len(rest := read.numbers[read.is_measured & ~cleared]):
        return {}
    cleared &= (read.numbers < rest.min()) | (rest.max() < read.numbers)
    counts = Counter(numbers := read.numbers[cleared].tolist())
    codes = _always(zip(numbers, map(State, edited.states[cleared]), strict=True))
    return {n: s for n, s in codes.items() if counts[n] > 2 or re.fullmatch("-?99+", exact(n))}


def _limits(read: NumberColumn, edited: NumberColumn) -> dict[State, float]:
    """Limits beyond which every value was censored."""
    limits = {}
    for side in (State.BELOW, State.ABOVE):
        censored = (read.states == State.OBSERVED) & (edited.states == side)
        if len(own := set(edited.numbers[censored].tolist())) == 1:
            limit = own.pop()
            if (
                _beyond(read, side, limit)[censored].all()
                and not _beyond(edited, side, limit).any()
            ):
                limits[side] = limit
    return limits


def _beyond(column: NumberColumn, side: State, limit: float) -> Mask:
    return column.observed <= limit if side is State.BELOW else column.observed >= limit
