"""The values that an outcome can take: a declared range, or yes and no."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import answer_of, opposite_answer
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, State
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable


def set_range(sheet: Sheet, outcome: Variable, low: float | None, high: float | None) -> Sheet:
    """Declares an outcome's range. With any but 0 to 1, a yes/no outcome loses its words."""
    if low is not None and high is not None and low >= high:
        raise DataProblem(
            "The range leaves no room for a value.",
            "Set the lowest possible value below the highest, or clear one.",
        )
    levels = outcome.levels if (low, high) == (0, 1) else ()
    return sheet.with_variable(outcome, replace(outcome, minimum=low, maximum=high, levels=levels))


def with_yes_no(sheet: Sheet) -> Sheet:
    """The sheet with words such as yes and no as 1 and 0, in each outcome that consists of them."""
    for outcome, places in sheet.outcomes().items():
        columns = {i: c for i in places if isinstance(c := sheet.columns[i], NumberColumn)}
        words = _words_in(list(columns.values()))
        if not words and not outcome.words:
            continue
        values = np.concatenate([column.measured for column in columns.values()])
        answers = words.total() + np.count_nonzero((values == 0) | (values == 1))
        others = np.count_nonzero(~np.isnan(values)) + words.total() - answers
        if outcome.words and others and not answers:  # a stray "n" was typed over with a number
            sheet = set_range(sheet, outcome, None, None)
        elif words and (outcome.words or (answers > others and _are_shares(values))):
            changed = {index: _answered(column) for index, column in columns.items()}
            known = replace(outcome, minimum=0.0, maximum=1.0, levels=outcome.words or _pair(words))
            sheet = sheet.with_columns(changed).with_variable(outcome, known)
    return sheet


def _are_shares(values: Floats) -> bool:
    return not ((values < 0) | (values > 1)).any()


def _words_in(columns: Sequence[NumberColumn]) -> Counter[str]:
    texts: Counter[str] = Counter()
    for column in columns:
        if column.texts is not None:
            texts.update(column.texts[column.states == State.UNREADABLE.value].tolist())
    return Counter({text: count for text, count in texts.items() if answer_of(text) is not None})


def _pair(words: Counter[str]) -> tuple[str, str]:
    """The commonest spelling of no, and of yes."""
    spelled = {answer_of(word): word for word, _ in reversed(words.most_common())}
    return (
        spelled.get(0) or opposite_answer(spelled[1]),
        spelled.get(1) or opposite_answer(spelled[0]),
    )


def _answered(column: NumberColumn) -> Column:
    if column.texts is None:
        return column
    texts = column.texts.tolist()
    meanings = {text: answer_of(text) for text in set(texts)}
    answers = np.array(list(map(meanings.__getitem__, texts)), dtype=float)
    unknown = np.isnan(answers)
    states = np.where(unknown, column.states, State.OBSERVED).astype(np.uint8)
    return replace(
        column,
        numbers=np.where(unknown, column.numbers, answers),
        states=states,
        texts=np.where(unknown, column.texts, "") if State.UNREADABLE.value in states else None,
    )
