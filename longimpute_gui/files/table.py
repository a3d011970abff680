"""A file's cells as text, before any of them has a meaning."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, islice, zip_longest

import numpy as np

from longimpute_gui.engine.arrays import Ints, Mask
from longimpute_gui.engine.phrases import listed
from longimpute_gui.engine.problems import DataProblem
from longimpute_gui.engine.progress import Progress
from longimpute_gui.files import limits

Row = tuple[int, list[str]]  # its number in the file, counted from 1, and its cells
BETWEEN = "\0"
_CELLS_PER_CHUNK = 20_000
_INVISIBLE = re.compile("[\ufeff\u200b]")


@dataclass(frozen=True)
class Variable:
    """What a statistics package knows of a column, besides its label."""

    name: str
    value_labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """What a format's reader hands on."""

    rows: Iterator[list[str]]  # empty ones too, so that they can be numbered
    share_read: Callable[[int], float]  # given the number of rows read
    has_more_rows_than: Callable[[int], bool]  # quick, and blind to empty rows
    typed: bool = False  # numbers were stored as numbers, and are spelled with a point
    values_alone: bool = False  # a first row of numbers is never a header
    variables: Sequence[Variable] = ()  # if there are any, the first row is their labels
    sheet_names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RawColumn:
    """The cells are held as one string: a tenth of the memory, and quick to search."""

    position: int  # in the file, counted from 0
    name: str
    joined: str
    variable: Variable = Variable("")

    def cells(self) -> list[str]:
        return self.joined.split(BETWEEN)

    @cached_property
    def sample(self) -> list[str]:
        """Some hundreds of cells that are not empty, from the top and from the bottom."""
        if len(self.joined) < 8000:
            return list(filter(None, self.cells()))
        cells = self.joined[:4000].split(BETWEEN)[:-1] + self.joined[-4000:].split(BETWEEN)[1:]
        return list(filter(None, cells)) or list(islice(filter(None, self.cells()), 500))

    @property
    def title(self) -> str:
        return self.name or f"column {self.position + 1}"


@dataclass(frozen=True, eq=False)
class RawTable:
    columns: tuple[RawColumn, ...]
    numbers: Ints  # per row, its number in the file
    widths: Ints  # and how many cells it had there

    def __len__(self) -> int:
        return len(self.numbers)

    def only(self, rows: Mask) -> "RawTable":
        chosen = rows.tolist()
        columns = (
            replace(column, joined=BETWEEN.join(compress(column.cells(), chosen)))
            for column in self.columns
        )
        return RawTable(tuple(columns), self.numbers[rows], self.widths[rows])

    def name_rows(self, rows: Ints | Mask) -> str:
        """'row 7' or 'rows 7, 9 and 12', as the file numbers them."""
        numbers = self.numbers[rows]
        names = listed([str(number) for number in numbers[:6]], total=len(numbers))
        return f"row {names}" if len(numbers) == 1 else f"rows {names}"


def filled_rows(rows: Iterable[list[str]], skip: int, progress: Progress) -> Iterator[Row]:
    for number, cells in islice(enumerate(rows, 1), skip, None):
        if any(cells) and (cells[0].strip() or "".join(cells).strip()):
            yield number, cells
        elif not number % 1000:
            progress.check()


def gather(
    rows: Iterator[Row], names: Sequence[str], source: Source, progress: Progress
) -> RawTable:
    pieces: list[list[str]] = [[] for _ in names]
    numbers: list[Ints] = []
    widths: list[Ints] = []
    count = 0
    while chunk := list(islice(rows, _CELLS_PER_CHUNK // max(len(pieces), 10))):
        row_numbers, cells = zip(*chunk, strict=True)
        numbers.append(np.array(row_numbers))
        widths.append(np.fromiter(map(len, cells), np.intp))
        limits.check_table(count + len(chunk), width := max(widths[-1].max(), len(pieces)))
        pieces += [[BETWEEN * (count - 1)] if count else [] for _ in range(width - len(pieces))]
        columns = zip_longest(*cells, fillvalue="")
        for parts, column in zip_longest(pieces, columns, fillvalue=None):
            assert parts is not None
            parts.append(_joined(column or [""] * len(chunk), row_numbers))
        count += len(chunk)
        progress.at(source.share_read(row_numbers[-1]))
    if not count:
        raise DataProblem("There is a header, but no data below it.", "Choose a file with data.")
    named = list(names) + [""] * (len(pieces) - len(names))
    variables = list(source.variables) + [Variable("")] * len(pieces)
    gathered = (
        RawColumn(position, named[position], BETWEEN.join(parts), variables[position])
        for position, parts in enumerate(pieces)
    )
    return RawTable(tuple(gathered), np.concatenate(numbers), np.concatenate(widths))


def _joined(cells: Sequence[str], row_numbers: Sequence[int]) -> str:
    joined = BETWEEN.join(map(str.strip, cells))
    if joined.count(BETWEEN) >= len(cells):
        row = next(n for n, cell in zip(row_numbers, cells, strict=True) if BETWEEN in cell)
        raise DataProblem(
            f"Row {row} holds a zero byte, so the file is damaged or is not text.",
            "Open an earlier copy, or export the data again.",
        )
    return joined if joined.isascii() else _INVISIBLE.sub("", joined)
