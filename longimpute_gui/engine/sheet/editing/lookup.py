"""A second table, whose labels and covariates are looked up for the sheet's rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import repeat
from math import prod

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.blanks import is_blank_name
from longimpute_gui.engine.sheet.cells import read_cells
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.columns import set_role
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.factors import as_factor, combine, declare
from longimpute_gui.engine.sheet.editing.joining import merge_column, subject_key
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.names import name_without_unit
from longimpute_gui.engine.sheet.reshaping import take_rows
from longimpute_gui.engine.sheet.sheet import Filter, Join, Sheet
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind
from longimpute_gui.engine.sheet.wells import well_name, well_of

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
# A line that starts with 0, may be a well, or has a space.
_NEEDS_CARE = re.compile(r"(?m)^(?:0.*|(?:well)?[a-p][:_-]?0*\d\d?|\S*+[^\S\n].*)$")
_TWO_PARTS = tuple(
    map(
        re.compile,
        (
            rf"(.*?[^\s_,;:/|+-])[\s_,;:/|+-]+({_NUMBER}\s*[^\d\s]*)",  # WT 0.25 µM
            rf"({_NUMBER}\s*[µμunmp%][^\d\s]{{0,4}})[\s_]+(.+)",  # 10 µM drug
            r"(.+?)\s*[_,;:/|]\s*(.+)",
            r"(.+)\s+(\S+)",
            r"(.+?)[-+](.+)",
        ),
    )
)


def match_key(text: str) -> str:
    """An ID or a well, as it is matched."""
    return subject_key(text) if (well := well_of(text)) is None else well_name(*well)


@lru_cache(maxsize=6)
def keys_of(column: Column) -> list[str]:
    """`match_key` of each cell, several times as fast: most need only their letter case folded."""
    texts = texts_of(column)
    together = "\n".join(texts).casefold()
    if len(keys := together.split("\n")) != len(texts):
        return list(map(match_key, texts))
    exact_keys = {key: match_key(key) for key in set(_NEEDS_CARE.findall(together))}
    return list(map(exact_keys.get, keys, keys)) if exact_keys else keys


def joined(sheet: Sheet, join: Join) -> Sheet:
    """The sheet with the table's columns, which replace those of an earlier join.

    Where the table gives the groups, a filter leaves out the rows that it gives none.
    """
    sources = table_rows(sheet, join)
    if not (sources >= 0).any():
        raise DataProblem(
            f"No row of {join.title} matches this sheet's “{join.key.name}”.",
            "Spell the IDs alike in both.",
        )
    names = {column.name for column in join.columns}
    replaced = [each for each in sheet.joins if not names.isdisjoint(c.name for c in each.columns)]
    stale = {column.name for each in replaced for column in each.columns}
    columns = [c for c in sheet.columns if c.name not in stale or c.time is not None]
    at = 1 + max((i for i, c in enumerate(columns) if c.role in (Role.ID, Role.GROUP)), default=-1)
    before = len(columns)
    for column in join.columns:
        merge_column(columns, take_rows(_as_added(column), sources), join.name or "the plate")
    columns[at:] = [*columns[before:], *columns[at:before]]
    filters = tuple(
        f for f in sheet.filters if f != Filter(f.column, ("",), False) or f.column not in stale
    )
    joins = (*(each for each in sheet.joins if each not in replaced), join)
    sheet = replace(sheet, columns=tuple(columns), filters=filters, joins=joins, origin={})
    for column in join.columns:
        if column.role is Role.GROUP:
            sheet = with_groups(sheet, [_position(sheet, column.name, join)])
        elif column.use is not None:
            sheet = declare(sheet, _position(sheet, column.name, join), column.use)
    return sheet


def with_groups(sheet: Sheet, indexes: Sequence[int]) -> Sheet:
    """Takes the groups from these columns, and leaves out the rows that have none."""
    if len(indexes) > 1:
        sheet = combine(sheet, indexes)
    else:
        sheet = sheet.with_columns({indexes[0]: _as_groups(sheet.columns[indexes[0]])})
        sheet = set_role(sheet, indexes[0], Role.GROUP)
    groups = sheet.labels(Role.GROUP)
    assert groups is not None
    labelled = Filter(groups.name, ("",), keep=False)
    if labelled in sheet.filters or all(groups.texts):
        return sheet
    return replace(sheet, filters=(*sheet.filters, labelled))


def with_roles(join: Join, group: str | None, factor: str | None = None) -> Join:
    """The join with the columns of these names as the groups and the second factor."""
    columns = []
    for column in join.columns:
        role = Role.GROUP if column.name == group else Role.IGNORED
        is_factor = group is not None and column.name == factor != group
        variable = Variable(VariableKind.FACTOR, use=Use.FACTOR) if is_factor else None
        columns.append(TextColumn(column.name, role, column.texts, variable=variable))
    return replace(join, columns=tuple(columns))


def split_labels(labels: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Each label's two parts, as WT and 0.25. Empty if they do not part into two factors.

    A blank has no second part.
    """
    distinct = [label for label in dict.fromkeys(labels) if label]
    blanks = {label: (label, "") for label in distinct if is_blank_name(label)}
    rest = [label for label in distinct if label not in blanks]
    for pattern in _TWO_PARTS:
        found = {label: (m[1], m[2].strip()) for label in rest if (m := pattern.fullmatch(label))}
        sizes = [len(set(part)) for part in zip(*found.values(), strict=True)]
        if len(found) > 0.75 * len(rest) and min(sizes) > 1:
            return {label: (label, "") for label in distinct} | found
    return {}


def part_names(halves: Mapping[str, tuple[str, str]]) -> tuple[str, str]:
    """What to call the two factors of `split_labels`, unless the user says."""
    second = next(second for _, second in halves.values() if second)
    return "Condition", "Dose" if second[0].isdigit() else "Treatment"


def with_split(join: Join, name: str, parts: Sequence[str]) -> Join:
    """The join with one column's labels also as two columns: the groups, and the second factor."""
    column = next(column for column in join.columns if column.name == name)
    if not (halves := split_labels(column.texts.tolist())):
        raise DataProblem(
            f"The labels of {join.title}, such as “{column.levels()[0]}”, do not part in two.",
            "Write each as two parts with a space between them, such as WT 0.25.",
        )
    taken = {each.name.casefold() for each in join.columns}
    if len(parts) != 2 or len({part.casefold() for part in parts} - {"", *taken}) != 2:
        raise DataProblem(
            "The two parts of the labels need names of their own.", "Give two, such as Strain,Dose."
        )
    added = [
        TextColumn.of(part, Role.IGNORED, [halves[t][k] if t else "" for t in column.texts])
        for k, part in enumerate(parts)
    ]
    return with_roles(replace(join, columns=(*added, *join.columns), split=tuple(parts)), *parts)


def are_crossed(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether every label of one column occurs with every label of the other, blanks apart."""
    pairs = {(a, b) for a, b in zip(first, second, strict=True) if a and not is_blank_name(a)}
    sizes = [len(set(part)) for part in zip(*pairs, strict=True)]
    return (
        all(b for _, b in pairs) and len(pairs) > 3 and min(sizes) > 1 and len(pairs) == prod(sizes)
    )


def unmatched(sheet: Sheet, join: Join) -> str:
    """Sentences on the rows that only one side has. A row that was since labelled is not named."""
    if (own := _key_column(sheet, join)) is None:
        return ""
    lacking = (table_rows(sheet, join) < 0) & has_content(own) & ~sheet.excluded
    for column in sheet.columns:
        if any(column.name == each.name for each in join.columns):
            lacking &= ~has_content(column)
    present = set(keys_of(own))
    spare = [t for k, t in zip(keys_of(join.key), join.key.texts, strict=True) if k not in present]
    sentences = []
    for words, names in (("Not in", texts_of(own, np.flatnonzero(lacking))), ("Only in", spare)):
        if names := list(dict.fromkeys(names)):
            rows = f"{counted(len(names), 'ID')} ({listed(names, 12)})"
            sentences.append(f"{words} {join.title}: {rows}.")
    return " ".join(sentences)


def _key_column(sheet: Sheet, join: Join) -> Column | None:
    named = (c for c in sheet.columns if c.name == join.key.name and c.time is None)
    return next(named, None)


def table_rows(sheet: Sheet, join: Join) -> Ints:
    """Per row of the sheet, its row in the table, or −1."""
    if (own := _key_column(sheet, join)) is None:
        raise DataProblem(
            f"The sheet has no column “{join.key.name}” to match {join.title} by.",
            "Give its ID column that name.",
        )
    rows = dict(zip(keys_of(join.key), range(len(join.key)), strict=True)) | {"": -1}
    return np.fromiter(map(rows.get, keys_of(own), repeat(-1)), np.intp, len(own))


def _as_added(column: TextColumn) -> Column:
    """With no role yet. Numbers become a covariate, as when a file is read."""
    plain = TextColumn(column.name, Role.IGNORED, column.texts)
    if column.role is Role.GROUP or column.use is not None:
        return plain
    texts = column.texts.tolist()
    numbers, states = read_cells(texts[:100])  # words are slow to refuse
    if State.UNREADABLE.value not in states:
        numbers, states = read_cells(texts)
    if not np.isin(states, (State.OBSERVED, State.MISSING)).all() or np.isnan(numbers).all():
        return plain
    covariate = Variable(VariableKind.COVARIATE, unit=name_without_unit(column.name)[1])
    return NumberColumn(
        column.name, Role.IGNORED, numbers, states, variable=covariate, spellings=column.texts
    )


def _as_groups(column: Column) -> Column:
    return column if column.role is Role.GROUP else as_factor(column)


def _position(sheet: Sheet, name: str, join: Join) -> int:
    """A column that differs from the sheet's own of that name has the table's name added."""
    names = [column.name.casefold() for column in sheet.columns]
    added = f"{name} ({join.name or 'the plate'})".casefold()
    return names.index(added if added in names else name.casefold())
