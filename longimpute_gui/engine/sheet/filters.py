"""Rows that are chosen by their values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.options import quoted_name, split_names
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import Column, Role, State, TextColumn
from longimpute_gui.engine.sheet.names import Named, look_up, named_columns, of_subjects
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.engine.sheet.sheet import Filter, Sheet
from longimpute_gui.engine.sheet.variables import Variable, VariableKind

_CONDITION = re.compile(r"\s*(?:\[(.+?)\]|([^=<>≠]+?))\s*(!=|≠|<>|==?)(.*)", re.DOTALL)


def spent_filter(text: str) -> Filter:
    """The record of a condition that was applied as the file was read."""
    name, keep, values = _split(text)
    return Filter(name, tuple(split_names(values)) or ("",), keep, is_spent=True)


def fails(chosen: Filter, cells: Sequence[str]) -> Mask:
    return _failing(TextColumn.of("", Role.IGNORED, cells), (), chosen)


def filter_from(sheet: Sheet, text: str) -> Filter:
    """The filter for a condition such as “sex=F” or “site!=2,5”. Its labels must occur."""
    name, keep, values = _split(text)
    known = named_columns(sheet)
    if (named := look_up(known, name)) is None:
        raise DataProblem(
            f"There is no column “{name}” to choose rows by.",
            f"Choose from {listed([f'“{each}”' for each in known], 12)}.",
        )
    labels = labels_of(sheet, named)
    spelled = {_key(label): label for label in ("", *labels)}
    wanted = [values] if _key(values) in spelled else split_names(values)
    if unknown := [each for each in wanted if _key(each) not in spelled]:
        raise DataProblem(
            f"No row has “{unknown[0]}” in the column “{named.name}”.",
            f"Choose from {listed([f'“{label}”' for label in labels if label], 12)}.",
        )
    return Filter(named.name, tuple(spelled[_key(each)] for each in wanted), keep)


def condition_of(chosen: Filter) -> str:
    """The inverse of `filter_from`."""
    column = f"[{chosen.column}]" if set("=<>≠![") & set(chosen.column) else chosen.column
    labels = ",".join(map(quoted_name, chosen.labels)) if any(chosen.labels) else ""
    return f"{column}{'=' if chosen.keep else '!='}{labels}"


def filter_words(chosen: Filter) -> str:
    """Such as '“site” is not 2 or 5'."""
    labels = [f"“{label}”" if label else "empty" for label in chosen.labels]
    either = " or ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))
    return f"“{chosen.column}” is {'' if chosen.keep else 'not '}{either}"


def filters_line(sheet: Sheet) -> str:
    """Such as 'Only rows in which “sex” is “F” are used: 20 of 40.' Empty with no filter."""
    if not sheet.filters:
        return ""
    line = f"Only rows in which {listed(list(map(filter_words, sheet.filters)), 20)} are used"
    kept = sheet.row_count - int(filtered_rows(sheet).sum())
    return f"{line}: {kept:,} of {sheet.row_count:,}." if kept < sheet.row_count else f"{line}."


def labels_of(sheet: Sheet, named: Named) -> dict[str, int]:
    """Each label with its number of cells, in a factor's order or else as they come."""
    counts: Counter[str] = Counter()
    for column in named.columns.values():
        labels, codes = _coded(of_subjects(sheet, column), _words(named))
        counts.update(dict(zip(labels, np.bincount(codes).tolist(), strict=False)))
    order = (named.first.variable or Variable(VariableKind.FACTOR)).levels_among(counts)
    return {label: counts[label] for label in (*order, "") if counts[label]}


def failing_rows(sheet: Sheet, chosen: Filter) -> Mask:
    """None fail a filter on a column that is gone, or that has a value for each time."""
    named = named_columns(sheet).get(chosen.column)
    if chosen.is_spent or named is None or not named.is_per_row:
        return np.zeros(sheet.row_count, dtype=bool)
    return _failing(of_subjects(sheet, named.first), _words(named), chosen)


def filtered_rows(sheet: Sheet) -> Mask:
    rows = np.zeros(sheet.row_count, dtype=bool)
    for each in sheet.filters:
        rows |= failing_rows(sheet, each)
    return rows


def with_cells_filtered(sheet: Sheet) -> Sheet:
    """A flag that each measurement had leaves out the values that fail it, and not their rows."""
    for each in sheet.filters:
        named = named_columns(sheet).get(each.column)
        if each.is_spent or named is None or named.is_per_row:
            continue
        flags = {column.time: column for column in named.columns.values()}
        changed: dict[int, Column] = {}
        for index, column in sheet.analysed_columns.items():
            if column.time in flags:
                out = _failing(flags[column.time], _words(named), each) & column.is_measured
                states = np.where(out, State.LEFT_OUT, column.states).astype(np.uint8)
                changed[index] = replace(column, states=states)
        sheet = sheet.with_columns(changed)
    return sheet


def require_filters(sheet: Sheet) -> None:
    for each in sheet.filters:
        if not each.is_spent and each.column not in named_columns(sheet):
            raise DataProblem(
                f"The rows were chosen by the column “{each.column}”, which is gone.",
                "Remove that filter, or bring the column back.",
            )
    if sheet.filters and sheet.row_count and filtered_rows(sheet).all():
        conditions = listed(list(map(filter_words, sheet.filters)))
        raise DataProblem(f"There is no row in which {conditions}.", "Choose other rows.")


def _split(text: str) -> tuple[str, bool, str]:
    if (found := _CONDITION.fullmatch(text)) is None:
        raise DataProblem(
            f"“{text}” is no condition on rows.",
            'Give a column and its values, as "sex=F" or "site!=2,5".',
        )
    return found[1] or found[2], found[3].startswith("="), found[4].strip()


def _words(named: Named) -> tuple[str, ...]:
    return () if named.outcome is None else named.outcome.words


def _key(label: str) -> str | float:
    """Letter case does not count, and 1.0 is 1."""
    number, state = read_cell(label, ".")
    return number if state is State.OBSERVED else " ".join(label.casefold().split())


@lru_cache(maxsize=8)  # most edits leave these columns alone
def _coded(column: Column, words: tuple[str, ...]) -> tuple[list[str], Ints]:
    if isinstance(column, TextColumn):
        codes, firsts = factorize(column.texts)
        return column.texts[firsts].tolist(), codes
    numbers, codes = np.unique(column.observed, return_inverse=True)
    names = dict(enumerate(words))
    return [names.get(x, exact(x)) if x == x else "" for x in numbers.tolist()], codes


@lru_cache(maxsize=8)
def _failing(column: Column, words: tuple[str, ...], chosen: Filter) -> Mask:
    labels, codes = _coded(column, words)
    wanted = set(map(_key, chosen.labels))
    return np.array([(_key(label) in wanted) != chosen.keep for label in labels], bool)[codes]
