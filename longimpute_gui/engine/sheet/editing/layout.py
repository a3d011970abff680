"""New sheets, and how a sheet grows at its edges."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import (
    Arrange,
    Column,
    NumberColumn,
    Role,
    State,
    TextColumn,
    rearranged,
)
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, MAX_SUBJECTS, MAX_TIMES, Sheet


def blank_sheet() -> Sheet:
    return Sheet.of([empty_labels(Role.ID, 0)])


def is_blank(sheet: Sheet) -> bool:
    """Whether the sheet has neither a row nor a measurement column."""
    return sheet.row_count == 0 and not any(column.role.numeric for column in sheet.columns)


def new_study(groups: Sequence[tuple[str, int]], times: Sequence[float]) -> Sheet:
    """Numbered subjects with no values yet. `groups` has each group's name and size."""
    rows = sum(size for _, size in groups)
    require_size(rows, len(times))
    columns: list[Column] = [TextColumn.of("ID", Role.ID, [str(n + 1) for n in range(rows)])]
    if len(groups) > 1:
        names = [name for name, size in groups for _ in range(size)]
        columns.append(TextColumn.of("Group", Role.GROUP, names))
    return Sheet.of(columns + [empty_measurement(time, rows) for time in times])


def empty_labels(role: Role, rows: int) -> TextColumn:
    name = {Role.ID: "ID", Role.GROUP: "Group"}.get(role, "Notes")
    return TextColumn(name, role, np.full(rows, "", dtype=object))


def empty_measurement(time: float | None, rows: int, name: str = "") -> NumberColumn:
    return NumberColumn.of(name if time is None else exact(time), np.full(rows, np.nan), time)


def rounded_time(time: float) -> float:
    """The time without floating-point error, such as that of 0.1 + 0.2."""
    return float(f"{time:.12g}") + 0.0


def stepped(start: float, interval: float, steps: int) -> float:
    """`start + steps * interval` in decimal arithmetic, so that -0.3 + 3 × 0.1 is 0."""
    return float(Decimal(exact(start)) + steps * Decimal(exact(rounded_time(interval))))


def upcoming_columns(sheet: Sheet, count: int, rows: int = 0) -> list[Column]:
    """The columns that typing past the right edge makes. Their times repeat the last interval."""
    if sheet.is_long:
        return [empty_labels(Role.IGNORED, rows) for _ in range(count)]
    present = sheet.numbers_with(Role.MEASUREMENT).values()
    times = sorted({column.time for column in present if column.time is not None})
    numbers = range(1, count + 1)
    if present and not times:
        return [empty_measurement(None, rows, f"Column {len(present) + n}") for n in numbers]
    last = times[-1] if times else 0.0
    step = last - times[-2] if len(times) > 1 else 1.0
    return [empty_measurement(stepped(last, step, n), rows) for n in numbers]


def grown(sheet: Sheet, rows: int, columns: int) -> Sheet:
    """`sheet` with at least this many rows and columns."""
    more_rows, more_columns = max(0, rows - sheet.row_count), max(0, columns - len(sheet.columns))
    if more_rows or more_columns:
        times = len(sheet.numbers_with(Role.MEASUREMENT)) + more_columns
        require_size(sheet.row_count + more_rows, times)
    if more_rows:
        sheet = with_empty_rows(sheet, sheet.row_count, more_rows)
    if more_columns:
        added = upcoming_columns(sheet, more_columns, sheet.row_count)
        sheet = replace(sheet, columns=(*sheet.columns, *added))
    return sheet


def require_size(rows: int, times: int) -> None:
    if rows > MAX_SUBJECTS or times > MAX_TIMES or rows * times > MAX_CELLS:
        raise DataProblem(
            f"The sheet would have {counted(rows, 'row')} and {counted(times, 'time')}.",
            f"Stay within {MAX_SUBJECTS:,} rows, {MAX_TIMES:,} times and {MAX_CELLS:,} cells.",
        )


def with_empty_rows(sheet: Sheet, at: int, count: int) -> Sheet:
    def widened(array: Any, empty: object) -> Any:
        return np.concatenate([array[:at], np.full(count, empty, array.dtype), array[at:]])

    return _rearranged(sheet, widened)


def with_rows(sheet: Sheet, rows: Ints) -> Sheet:
    """The sheet with only these rows, in this order."""
    return _rearranged(sheet, lambda array, _: array[rows])


def without_stale_fill_notes(sheet: Sheet) -> Sheet:
    """The sheet without the fill notes of outcomes that have no filled value left."""

    def is_filled(columns: Iterable[NumberColumn]) -> bool:
        return any(State.FILLED.value in column.states for column in columns)

    if sheet.fill is not None and not is_filled(sheet.analysed_columns.values()):
        sheet = replace(sheet, fill=None)
    ignored = sheet.numbers_with(Role.IGNORED).values()
    kept = tuple(
        note
        for note in sheet.other_fills
        if is_filled(c for c in ignored if c.variable and c.variable.key == note.outcome)
    )
    return sheet if len(kept) == len(sheet.other_fills) else replace(sheet, other_fills=kept)


def _rearranged(sheet: Sheet, arrange: Arrange) -> Sheet:
    columns = tuple(rearranged(column, arrange) for column in sheet.columns)
    return without_stale_fill_notes(
        replace(sheet, columns=columns, excluded=arrange(sheet.excluded, False))
    )
