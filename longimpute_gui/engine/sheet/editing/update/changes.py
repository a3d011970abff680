"""What an update does to the sheet, for the user to see first."""

from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.sheet.columns import Column, Role, State
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.update.cells import has_state
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable

MOST_LISTED = 500  # cells of each kind


class Difference(StrEnum):
    CLASH = "Clash"
    GONE = "Gone"
    CHANGED = "Changed"
    NEW = "New"


class Change(NamedTuple):
    kind: Difference
    subject: str
    column: str
    here: str
    in_file: str

    def __str__(self) -> str:
        here, in_file = (f"“{text}”" if text else "empty" for text in (self.here, self.in_file))
        return f"{self.subject}, {self.column}: {here} here, {in_file} in the file"


class Changes:
    def __init__(self) -> None:
        self.counts: Counter[Difference] = Counter()  # of cells
        self.cells: dict[Difference, list[Change]] = {kind: [] for kind in Difference}
        self.parts: dict[Difference, list[str]] = {kind: [] for kind in Difference}
        self.notes: list[str] = []

    def add_cells(
        self, kind: Difference, sheet: Sheet, index: int, rows: Mask, new: Column
    ) -> None:
        self.counts[kind] += int(rows.sum())
        if not len(shown := np.flatnonzero(rows)[: MOST_LISTED - len(self.cells[kind])]):
            return
        own, variable = sheet.columns[index], sheet.variable_at(index)
        title = own.name
        if own.time is not None:
            title = f"{variable.name or 'value'} at {exact(own.time)} {sheet.time_unit}".strip()
        texts = (_shown(column, shown, variable) for column in (own, new))
        for subject, here, in_file in zip(row_names(sheet, shown), *texts, strict=True):
            self.cells[kind].append(Change(kind, subject, title, here, in_file))

    def add_names(self, kind: Difference, noun: str, names: Sequence[str]) -> None:
        if names := list(dict.fromkeys(names)):
            self.parts[kind].append(f"{counted(len(names), noun)} ({listed(names)})")

    def sentences(self) -> list[str]:
        lines = []
        for kind in (Difference.NEW, Difference.CHANGED, Difference.GONE):
            values = [counted(self.counts[kind], "value")] if self.counts[kind] else []
            if parts := [*self.parts[kind], *values]:
                lines.append(f"{kind}: {listed(parts)}.")
        return [*(lines or ["Nothing in the sheet changes."]), *self.notes]


def row_names(sheet: Sheet, rows: Ints) -> list[str]:
    ids = sheet.labels(Role.ID)
    names = [""] * len(rows) if ids is None else texts_of(ids, rows)
    names = [name or f"row {row + 1}" for name, row in zip(names, rows.tolist(), strict=True)]
    for times in sheet.numbers_with(Role.TIME).values():
        names = [f"{name} at {t}" for name, t in zip(names, texts_of(times, rows), strict=True)]
    return names


def _shown(column: Column, rows: Ints, variable: Variable) -> list[str]:
    texts = texts_of(column, rows, filled=False, words=variable.words)
    for state, words in ((State.NOT_TO_FILL, "not to be filled"), (State.LEFT_OUT, "(left out)")):
        for place in np.flatnonzero(has_state(column, state)[rows]):
            texts[place] = f"{texts[place]} {words}".strip()
    return texts
