"""Words such as "found dead" among the values, after which nothing is to be filled."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import numbered_list
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.cells import limit_side
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, State
from longimpute_gui.engine.sheet.editing.entries import with_changes
from longimpute_gui.engine.sheet.editing.shared_deaths import with_deaths
from longimpute_gui.engine.sheet.outcomes import pick_variable, with_outcome
from longimpute_gui.engine.sheet.reshaping import factorize, long_columns, series_labels
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable

_MOST_WORDS = 6
_NOT_MEASURED = frozenset({"nm", "missing", "not done", "?"})


def possible_death_words(sheet: Sheet) -> list[str]:
    """The texts that may mean death: wherever one stands, its series has no later value."""
    found = (_death_words(pick_variable(sheet, outcome)) for outcome in _with_texts(sheet))
    return list(dict.fromkeys(word for words in found for word in words))


def _with_texts(sheet: Sheet) -> list[Variable]:
    return [
        outcome
        for outcome, places in sheet.outcomes().items()
        if outcome.formula is None and any(sheet.columns[i].texts is not None for i in places)
    ]


def _death_words(sheet: Sheet) -> list[str]:
    columns = sheet.analysed_columns
    cells = (c.texts[c.states == State.UNREADABLE] for c in columns.values() if c.texts is not None)
    texts = dict.fromkeys(text for column in cells for text in column[:10_000])
    found = [t for t in texts if t[0].isalpha() or t[0] in "†✝+"]
    found = [t for t in found if limit_side(t) is None]
    found = [t for t in found if t.casefold() not in _NOT_MEASURED and not {",", ";"} & set(t)]
    return [
        t
        for t in found[:_MOST_WORDS]
        if not _values_after_death(sheet, _cells_from_death(sheet, [t]))
    ]


def mark_dead(sheet: Sheet, words: Collection[str]) -> Sheet:
    """Marks the cells with these words, and the subject's later ones, as not to be filled.

    That holds for all of its outcomes. In a long sheet the cells become empty.
    """
    deaths, marked = np.full(sheet.row_count, np.inf), sheet
    for outcome in _with_texts(sheet):
        marked = pick_variable(marked, outcome)
        after = _cells_from_death(marked, words)
        for index, cells in after.items():
            if (time := marked.columns[index].time) is not None:
                deaths[cells] = np.minimum(deaths[cells], time)
        marked = _marked(marked, after, words)
    if all(a.texts is b.texts for a, b in zip(sheet.columns, marked.columns, strict=True)):
        return sheet
    if sheet.analysed:
        marked = with_outcome(marked, sheet.outcome.key)
    return with_deaths(marked, deaths)


def _marked(sheet: Sheet, after: dict[int, Mask], words: Collection[str]) -> Sheet:
    if cells := _values_after_death(sheet, after):
        rows = list(dict.fromkeys(cell.row + 1 for cell in cells if cell.row is not None))
        raise DataProblem(
            f"Values follow a word for death, in {numbered_list('row', rows)} of the data.",
            "Correct the value or the word, or declare the word a code for missing values.",
            cells,
        )
    folded = {word.casefold() for word in words}
    changed: dict[int, Column] = {}
    for index, column in sheet.analysed_columns.items():
        gone = after[index] & (column.states != State.LEFT_OUT)
        gone &= (column.states != State.UNREADABLE) | _holds_word(column, folded)
        if gone.any():
            state = State.MISSING if sheet.is_long else State.NOT_TO_FILL
            states = np.where(gone, state, column.states).astype(np.uint8)
            texts = None
            if column.texts is not None and State.UNREADABLE.value in states:
                texts = np.where(gone, "", column.texts)
            numbers = np.where(gone, np.nan, column.numbers)
            changed[index] = replace(column, numbers=numbers, states=states, texts=texts)
    return with_changes(sheet, changed)


def _holds_word(column: NumberColumn, folded: Collection[str]) -> Mask:
    says = np.zeros(len(column), dtype=bool)
    if column.texts is not None:
        rows = np.flatnonzero(column.states == State.UNREADABLE)
        says[rows] = [text.casefold() in folded for text in column.texts[rows]]
    return says


def _cells_from_death(sheet: Sheet, words: Collection[str]) -> dict[int, Mask]:
    """Per column, the cells at or after one of the words."""
    folded = {word.casefold() for word in words}
    says = {index: _holds_word(column, folded) for index, column in sheet.analysed_columns.items()}
    if not sheet.is_long:
        return dict(zip(says, np.logical_or.accumulate(list(says.values())), strict=True))
    if (found := long_columns(sheet)) is None:
        return says
    subjects, times = factorize(series_labels(sheet, found[0]))[0], found[1].numbers
    ((index, dead),) = says.items()
    ends = np.full(len(subjects), np.inf)
    np.fmin.at(ends, subjects[dead], times[dead])
    return {index: dead | (times > ends[subjects])}


def _values_after_death(sheet: Sheet, after: dict[int, Mask]) -> list[Cell]:
    return [
        Cell(int(row), index)
        for index, column in sheet.analysed_columns.items()
        for row in np.flatnonzero(after[index] & column.is_measured)[:100]
    ]
