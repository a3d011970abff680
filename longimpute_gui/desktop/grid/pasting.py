"""What a paste does to the sheet: cells in place, a block with headers, or a whole table."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.grid.clipboard import Pasted
from longimpute_gui.engine.editing import entries
from longimpute_gui.engine.editing.blocks import Block
from longimpute_gui.engine.sheet import Sheet


@dataclass(frozen=True)
class Outcome:
    sheet: Sheet
    blocks: Sequence[Block]  # to select
    remarks: Sequence[str]


def paste(
    sheet: Sheet, selection: Sequence[Block], source: Pasted, headers: bool | None, parent: QWidget
) -> Outcome | None:
    top, left = selection[-1].rows.start, selection[-1].columns.start
    width = max(map(len, source.table))
    block = Block(range(top, top + len(source.table)), range(left, left + width))
    return Outcome(entries.enter(sheet, top, left, source.table), [block], [])
