"""Warnings of cells that were read as they stand, but may mean something else."""

from collections.abc import Mapping, Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import EXCEL_ERRORS, read_cell, read_cells
from longimpute_gui.engine.sheet.columns import LIMIT_SIGNS, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.censoring import has_limit_word
from longimpute_gui.engine.sheet.editing.deaths import possible_death_words
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.formats.typed import NO_RESULT
from longimpute_gui.files.read.meanings.numbers import declared_codes
from longimpute_gui.files.read.notes import Notes, Topic, how, quoted
from longimpute_gui.files.read.plan import Plan
from longimpute_gui.files.read.table import RawColumn, RawTable


def note_codes_and_errors(
    table: RawTable, columns: Sequence[RawColumn], plan: Plan, notes: Notes
) -> None:
    """Of the cells that were read as missing, though they are not empty."""
    for code in declared_codes(plan.settings):
        number, state = read_cell(code)
        count = 0
        for cells in map(RawColumn.cells, columns):
            numbers, states = read_cells(cells)
            odd = [cells[row].casefold() for row in np.flatnonzero(states == State.UNREADABLE)]
            count += int(((numbers == number) & (states == state)).sum())
            count += odd.count(code.casefold())
        notes.note(f"The code {code} marks {counted(count, 'missing value')}.", Topic.DATA)
    places = [
        f"{cell} (row {table.numbers[row]}, column {quoted(column.title)})"
        for column in columns
        if "#" in column.joined
        for row, cell in enumerate(column.cells())
        if cell.lower() in EXCEL_ERRORS
    ]
    if places:
        notes.warn(f"Spreadsheet errors were read as missing: {listed(places, most=10)}.")


def note_odd_cells(sheet: Sheet, notes: Notes) -> None:
    """Text among the numbers, and numbers that may have lost their thousands."""
    columns = dict(sorted((sheet.numbers_with(Role.TIME) | sheet.analysed_columns).items()))
    unsaved = {i: c for i, c in columns.items() if c.texts is not None and NO_RESULT in c.texts}
    if unsaved:
        notes.warn(
            f"The formulas in {listed([quoted(c.name) for c in unsaved.values()])} have no saved "
            "values. Open the workbook in a spreadsheet program, let it calculate, and save it.",
            cells=(Cell(None, index) for index in unsaved),
        )
    cells, total = _cells({i: _is_unknown_text(c) for i, c in columns.items()})
    if total:
        places = [
            f"{quoted(texts[row])} (row {row + 1}, column {quoted(columns[index].name)})"
            for row, index in cells[:6]
            if (texts := columns[index].texts) is not None
        ]
        or_dead = ""
        if words := possible_death_words(sheet):
            or_dead = " or a word for death"
            if FRONT_END.get() is not FrontEnd.WINDOW:  # the window has a button for it
                or_dead += how(DEAD, then=f'"{",".join(words)}"')
        notes.warn(
            f"There is text that is not a number in {counted(total, 'cell')}: "
            f"{listed(places, total=total)}. It is kept and marked. Analyses wait until it is "
            f"corrected, or declared a code for missing values{how(MISSING)}{or_dead}.",
            cells=(Cell(*cell) for cell in cells),
        )
    values = {i: c.observed for i, c in columns.items() if c.role is not Role.TIME}
    every = np.concatenate([[], *values.values()])
    if _may_hide_thousands(every):
        cells, total = _cells({i: (numbers >= 1) & (numbers < 10) for i, numbers in values.items()})
        row, index = cells[0]
        example = float(values[index][row])
        notes.warn(
            f"Values under 10 stand among whole hundreds, in {counted(total, 'cell')}. They were "
            f"read as they stand, but {exact(example)} (row {row + 1}, column "
            f"{quoted(columns[index].name)}) may be {round(1000 * example)} with its mark of "
            "thousands taken for a decimal mark. Check them against your records.",
            cells=(Cell(*cell) for cell in cells),
        )


def _is_unknown_text(column: NumberColumn) -> Mask:
    """Words such as ND get a question of their own."""
    unknown: Mask = column.states == State.UNREADABLE
    for side in LIMIT_SIGNS if column.role is not Role.TIME else ():
        unknown &= ~has_limit_word(column, State(side))
    return unknown


def _cells(chosen: Mapping[int, Mask]) -> tuple[list[tuple[int, int]], int]:
    cells = [(int(row), i) for i, mask in chosen.items() for row in np.flatnonzero(mask)[:100]]
    return sorted(cells), sum(int(mask.sum()) for mask in chosen.values())


def _may_hide_thousands(values: Floats) -> bool:
    """A spreadsheet in another language turns 1.040 into 1.04, and leaves 999 as it is."""
    if not 500 < np.fmax.reduce(values, initial=0) < 1000:
        return False
    small, large = values[(values != 0) & (values < 10)], values[values >= 10]
    if not (small % 1).any() or (large % 1).any() or len(np.unique(large)) < 3:
        return False
    has_three_decimals = np.allclose(small, small.round(3), rtol=0, atol=1e-9)
    return bool(has_three_decimals and small.min() >= 1 and large.min() >= 50)
