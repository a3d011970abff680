"""Which part of the file became what, so that the import dialog can show it."""

from dataclasses import dataclass, field

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.sheet.sheet import Role


@dataclass
class FilePlan:
    """Filled in as the reading goes, so that it also shows how far a failed one came.

    Rows count from 1 and columns from 0, as in the file.
    """

    cells: list[list[str]] = field(default_factory=list)  # the file's first rows
    is_whole: bool = True  # it has no more rows than those
    sheet_names: tuple[str, ...] = ()
    data_sheets: tuple[str, ...] = ()  # those that are not hidden, nor ours about the data
    header_rows: dict[int, Role | None] = field(default_factory=dict)  # roles where it is turned
    data_rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    names: dict[int, str] = field(default_factory=dict)  # of the columns
    columns: dict[int, Role] = field(default_factory=dict)
    times: dict[int, float | None] = field(default_factory=dict)  # of measurement columns
    turned: bool = False
    reshaped: bool = False  # cropped, turned or stacked: the sheet no longer mirrors the file

    def option_value(self, position: int) -> str:
        """What to give an option so that it means this column: its name if that is clear."""
        name, names = self.names.get(position, ""), [n.casefold() for n in self.names.values()]
        is_clear = name and "," not in name and names.count(name.casefold()) == 1
        return name if is_clear and name != "none" else f"#{position + 1}"
