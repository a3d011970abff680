"""Edits that declare a second factor, a unit or a covariate, or combine columns into groups."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Texts
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.blanks import is_blank_name
from longimpute_gui.engine.sheet.cells import limits_among_numbers, read_cells, refuse_limits
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.columns import set_role
from longimpute_gui.engine.sheet.editing.entries import (
    entered_column,
    texts_of,
    with_changes,
)
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind

_BARE = re.compile(r"[-+−\d.,\s]+|[yn]|yes|no|none|true|false|with|without|high|low", re.IGNORECASE)
_NO_LABEL = frozenset(("", "na", "n/a", "nan", ".", "#n/a"))


def is_no_label(text: str) -> bool:
    """Whether the text stands for a missing label. "none" and "-" can be a factor's levels."""
    return text.strip().casefold() in _NO_LABEL


def level_words(factor: str, levels: Sequence[str]) -> list[str]:
    """The levels for display. Bare ones, such as "10" or "yes", follow their factor's name."""
    is_bare = all(map(_BARE.fullmatch, levels))
    return [f"{factor} {level}" if is_bare else level for level in levels]


def holds_labels(column: Column) -> bool:
    """Whether the column, as a covariate, would be categories and not numbers."""
    if isinstance(column, NumberColumn):
        return False
    if column.variable is not None and column.variable.kind is VariableKind.FACTOR:
        return True
    if limits_among_numbers(column.texts.tolist()):
        return False
    numbers, states = read_cells(column.texts.tolist())
    refuse_limits(numbers, states)
    return bool((states == State.UNREADABLE).sum() > (states == State.OBSERVED).sum())


def declare(sheet: Sheet, index: int, use: Use, as_labels: bool = False) -> Sheet:
    """Declares a column as the second factor, the unit, a covariate or a baseline.

    There is one second factor, and one unit. If the groups' column becomes the second factor, the
    two change places.
    """
    column = sheet.columns[index]
    as_labels = as_labels or use in (Use.FACTOR, Use.CLUSTER)
    if column.use is use and isinstance(column, TextColumn) == as_labels:
        return sheet
    if use is Use.FACTOR and (former := sheet.second_factor) is not None:
        sheet = set_role(sheet, former, Role.GROUP if column.role is Role.GROUP else Role.IGNORED)
    if use is Use.CLUSTER and (former := sheet.column_used_as(use)) is not None:
        sheet = set_role(sheet, former, sheet.columns[former].role)  # it may be the IDs
    changed = as_factor(column) if as_labels else _as_numbers(column)
    assert changed.variable is not None
    return with_changes(
        sheet, {index: replace(changed, variable=replace(changed.variable, use=use))}
    )


def combine(sheet: Sheet, indexes: Sequence[int]) -> Sheet:
    """Adds a group column with each combination of these columns' labels, and keeps the columns."""
    if len(indexes) < 2:
        raise DataProblem("There is nothing to combine.", "Choose two or more columns.")
    combined = combination([as_factor(sheet.columns[index]) for index in indexes])
    if not combined.levels():
        raise DataProblem(
            "No subject has a label in all of these columns.",
            "Type the labels first, or choose other columns.",
            [Cell(None, index) for index in indexes],
        )
    # What is now part of the groups cannot also be a second factor or a covariate.
    for index, column in enumerate(sheet.columns):
        if column.role is Role.GROUP or index in indexes:
            sheet = set_role(sheet, index, Role.IGNORED)
    at = min(indexes)
    return replace(sheet, columns=(*sheet.columns[:at], combined, *sheet.columns[at:]))


def combination(parts: Sequence[TextColumn]) -> TextColumn:
    """A group column of the parts' combined labels, empty where any part is.

    Its groups follow the first part's order, then the next's.
    """
    codes, words = [], []
    for part in parts:
        levels = [level for level in part.levels() if not is_no_label(level)]
        places = {level: place for place, level in enumerate(levels)}
        codes.append([places.get(text, -1) for text in part.texts.tolist()])
        words.append(level_words(part.name, levels))
    rows = list(zip(*codes, strict=True))
    labels = {
        row: ", ".join(own[code] for own, code in zip(words, row, strict=True))
        for row in sorted(set(rows))
        if -1 not in row
    }
    texts = np.array([labels.get(row, "") for row in rows], dtype=object)
    factor = Variable(VariableKind.FACTOR).with_levels(labels.values())
    for part in parts:  # a blank is one group, whatever its dose
        for label in filter(is_blank_name, part.levels()):
            texts[part.texts == label] = label
            factor = factor.with_levels([label])
    return TextColumn(" × ".join(part.name for part in parts), Role.GROUP, texts, variable=factor)


def spellings_of(column: Column) -> Texts:
    if isinstance(column, TextColumn):
        return column.texts
    if column.spellings is None:
        return np.array(texts_of(column, filled=False), dtype=object)
    # A code for a missing value, such as 9999, must not come back as a number or a level.
    is_code = (column.states == State.MISSING) & ~np.isnan(read_cells(column.spellings.tolist())[0])
    return np.where(is_code, "", column.spellings)


def as_factor(column: Column) -> TextColumn:
    """The column as a factor. Numeric levels rise, and words keep the order that they had."""
    labels = TextColumn(column.name, Role.IGNORED, spellings_of(column))
    if isinstance(column, TextColumn) and column.variable is not None and column.time is None:
        factor = replace(column.variable, kind=VariableKind.FACTOR)
        if factor.levels:
            return replace(labels, variable=factor.with_levels(column.texts.tolist()))
    levels = labels.levels()
    numbers, states = read_cells(levels)
    refuse_limits(numbers, states)
    if State.UNREADABLE.value not in states:
        levels = tuple(levels[k] for k in np.argsort(numbers, kind="stable"))
    return replace(labels, variable=Variable(VariableKind.FACTOR, levels=levels))


def _as_numbers(column: Column) -> NumberColumn:
    if isinstance(column, NumberColumn) and column.spellings is not None and column.variable:
        return column
    spellings = spellings_of(column)
    numbers = entered_column(column.name, Role.IGNORED, spellings.tolist(), is_covariate=True)
    return replace(numbers, variable=Variable(VariableKind.COVARIATE), spellings=spellings)
