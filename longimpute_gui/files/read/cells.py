"""The cells of an open file, sheet by sheet, and the parts of them that the user points out."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.formats.workbook_survey import column_number
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.read_options import HIDDEN, IGNORE_ROWS, RANGE
from longimpute_gui.files.read.table import Book, RawTable, Source, letters

_NO_END = 10**9
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Page:
    """One sheet. Its columns have no names yet."""

    name: str
    source: Source
    grid: RawTable
    _made: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, make: Callable[[], T], *key: Hashable) -> T:
        """Each proposal and each answer reads the sheet again, and most steps give the same."""
        if key not in self._made:
            self._made[key] = make()
        return cast(T, self._made[key])

    @property
    def size(self) -> int:
        return len(self.grid) * len(self.grid.columns)

    def wanted_rows(self, settings: Settings) -> Mask:
        """All but those that the user left out, and hidden ones if they are to go."""
        numbers = self.grid.numbers
        wanted = np.ones(len(numbers), dtype=bool)
        for span in ignored_rows(settings):
            wanted &= (numbers < span.start) | (span.stop <= numbers)
        if settings[HIDDEN] == "skip":
            wanted &= ~np.isin(numbers, list(self.source.hidden_rows))
        return wanted


@dataclass(frozen=True, eq=False)
class Cells:
    file_name: str
    book: Book
    load: Callable[[str], Page]
    _pages: dict[str, Page] = field(default_factory=dict)

    def page(self, name: str) -> Page:
        """Each sheet is loaded once, when it is first needed."""
        if name not in self._pages:
            self._pages[name] = self.load(name)
        return self._pages[name]

    def size_read(self) -> int:
        return sum(page.size for page in self._pages.values())


@dataclass(frozen=True)
class CellRange:
    rows: range  # counted from 1
    columns: range  # counted from 0

    @classmethod
    def of(cls, text: str) -> "CellRange":
        corner = r"\$?([A-Z]{1,3})?\$?([1-9]\d{0,8})?"
        if match := re.fullmatch(rf"{corner}:{corner}", text.upper().replace(" ", "")):
            left, top, right, bottom = match.groups()
            rows = range(int(top or 1), int(bottom or _NO_END) + 1)
            first, last = (column_number(name.encode()) for name in (left or "A", right or "ZZZ"))
            columns = range(first - 1, last)
            if rows and columns and any(match.groups()):
                return cls(rows, columns)
        raise DataProblem(
            f"{quoted(text)} is no range of cells{hint(RANGE)}.",
            "Give its top left and bottom right corners, such as A3:H40.",
        )

    @classmethod
    def down_from(cls, top: int, columns: range) -> "CellRange":
        return cls(range(top, _NO_END + 1), columns)

    def __str__(self) -> str:
        bottom = "" if self.rows[-1] == _NO_END else self.rows[-1]
        return f"{letters(self.columns[0])}{self.rows[0]}:{letters(self.columns[-1])}{bottom}"


def ignored_rows(settings: Settings) -> list[range]:
    spans = []
    for part in filter(None, re.split("[,;]", settings[IGNORE_ROWS].replace(" ", ""))):
        if not (match := re.fullmatch(r"(\d{1,9})(?:[-–:](\d{1,9}))?", part)):
            raise DataProblem(
                f"{quoted(part)} is no row's number{hint(IGNORE_ROWS)}.",
                "Give numbers with commas between them, such as 5,9-12.",
            )
        first, last = sorted((int(match[1]), int(match[2] or match[1])))
        spans.append(range(first, last + 1))
    return spans
