"""Prism's layout: times down the rows, and each group named once above its subjects' columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.sheet.reshaping import concatenated, take_rows
from longimpute_gui.engine.sheet.sheet import Column, NumberColumn, Role, Sheet


def turned(sheet: Sheet, measured: Sequence[NumberColumn]) -> list[Column]:
    """The columns in Prism's layout. Empty ones pad the smaller groups, as Prism needs."""
    times = [float(n) if c.time is None else c.time for n, c in enumerate(measured, 1)]
    title = sheet.time_unit.capitalize() or "Time"
    columns: list[Column] = [NumberColumn.of(title, times, role=Role.TIME)]
    members = {sheet.value_name or "Values": np.arange(sheet.row_count)}
    if (groups := sheet.labels(Role.GROUP)) is not None and (levels := groups.levels()):
        members = {n or "(no group)": np.flatnonzero(groups.texts == n) for n in (*levels, "")}
    width = max(map(len, members.values()))
    cells = replace(concatenated(measured), name="", time=None)
    starts = np.arange(len(measured)) * sheet.row_count
    for name, rows in members.items():
        if len(rows):
            first, *rest = (take_rows(cells, starts + row) for row in rows.tolist())
            spare = [take_rows(cells, np.full(len(measured), -1))] * (width - len(rows))
            columns += [replace(first, name=name), *rest, *spare]
    return columns
