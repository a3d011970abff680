"""Values such as 20.3%, whose sign is their unit."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cells
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.table import RawColumn


def are_doses(cells: Sequence[str]) -> bool:
    """A few percentages that come again and again name groups, as 2% and 5% do."""
    return all(cell.endswith("%") for cell in cells) and 0 < 2 * len(set(cells)) <= len(cells)


def are_percentages(columns: Sequence[RawColumn]) -> bool:
    """Raises where fractions stand among them, as in a workbook that is only partly formatted."""
    if not any("%" in column.joined for column in columns):
        return False
    cells = [cell for column in columns for cell in dict.fromkeys(column.cells())]
    sizes = np.abs(read_cells(cells)[0])
    signed = np.array([cell.endswith("%") for cell in cells])
    shown, bare = (np.flatnonzero((sizes > 0) & chosen) for chosen in (signed, ~signed))
    if len(shown) and len(bare) and np.median(sizes[bare]) < np.median(sizes[shown]) / 10:
        raise DataProblem(
            f"Some values are percentages, such as {quoted(cells[shown[0]])}, and others seem to "
            f"be fractions, such as {quoted(cells[bare[0]])}.",
            "Give all their cells the same number format in a spreadsheet program.",
        )
    return bool(len(shown))
