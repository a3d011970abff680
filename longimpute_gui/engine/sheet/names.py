"""What a name in a formula or a filter stands for: an outcome, or another column."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from longimpute_gui.engine.sheet.columns import Column, Role, TextColumn
from longimpute_gui.engine.sheet.outcomes import named_outcomes
from longimpute_gui.engine.sheet.reshaping import factorize, take_rows
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable

Slot = tuple[float | None, int]  # a time, and how many earlier columns have it too


@dataclass(frozen=True, eq=False)
class Named:
    name: str
    columns: Mapping[int, Column]  # by position: one, or one per time
    outcome: Variable | None = None

    @property
    def first(self) -> Column:
        return next(iter(self.columns.values()))

    @property
    def is_per_row(self) -> bool:
        return len(self.columns) == 1 and self.first.time is None

    @property
    def slots(self) -> dict[Slot, int]:
        """The columns' positions. Columns with no times pair up with others' in their order."""
        found: dict[Slot, int] = {}
        seen: Counter[float | None] = Counter()
        for index, column in self.columns.items():
            found[column.time, seen[column.time]] = index
            seen[column.time] += 1
        return found


def named_columns(sheet: Sheet) -> dict[str, Named]:
    """The outcomes first. Of columns with one name, the first counts."""
    places = sheet.outcomes()
    found = {
        name: Named(name, {i: sheet.columns[i] for i in places[outcome]}, outcome)
        for name, outcome in named_outcomes(sheet).items()
    }
    taken = {index for own in places.values() for index in own}
    others: dict[str, dict[int, Column]] = {}
    for index, column in enumerate(sheet.columns):
        if index not in taken and column.time is None:
            others.setdefault(column.name, {index: column})
        elif index not in taken and (note := column.variable) is not None:
            others.setdefault(note.header or note.name, {})[index] = column
    return found | {name: Named(name, own) for name, own in others.items() if name not in found}


def look_up(known: Mapping[str, Named], name: str) -> Named | None:
    """Where no name is the very same, letter case and a unit in brackets do not count."""
    if name in known:
        return known[name]
    wanted = name.strip().casefold()
    for spellings in (lambda each: [each.name], _other_spellings):
        found = [e for e in known.values() if wanted in map(str.casefold, spellings(e))]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _other_spellings(named: Named) -> list[str]:
    spellings = [name_without_unit(named.name)[0]]
    if (outcome := named.outcome) is not None:
        spellings += [outcome.header, f"{outcome.name} ({outcome.unit})"]
    return [*spellings, named.first.name] if named.is_per_row else spellings


def name_without_unit(text: str) -> tuple[str, str]:
    """("Volume", "mm³") from "Volume (mm³)"."""
    found = re.fullmatch(r"(.*\S)\s*\(([^()]+)\)", text.strip())
    return (found[1], found[2].strip()) if found else (text.strip(), "")


def of_subjects(sheet: Sheet, column: Column) -> Column:
    """In a long sheet, what is said once per subject holds for all of its rows."""
    ids = sheet.labels(Role.ID)
    return _spread(column, ids) if sheet.is_long and ids is not None else column


@lru_cache(maxsize=4)
def _spread(column: Column, ids: TextColumn) -> Column:
    subjects, firsts = factorize(ids.texts)
    cells = column.texts if isinstance(column, TextColumn) else column.numbers
    rows = np.flatnonzero(cells != "" if isinstance(column, TextColumn) else ~np.isnan(cells))
    # A flag such as “Y” has one value, and its empty cells mean no.
    if not np.isin(rows, firsts).all() or len(set(cells[rows].tolist())) < 2:
        return column
    return take_rows(column, firsts[subjects])
