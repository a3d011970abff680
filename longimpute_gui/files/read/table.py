"""A file's cells as text: as a format's reader hands them on, and as columns with no meaning."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress, islice, repeat, zip_longest
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import numbered_list
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.sheet import MAX_TIMES
from longimpute_gui.files import limits
from longimpute_gui.files.read.notes import Notes

BETWEEN = "\0"
_FIRST_ROWS = 200
_BATCH_ROWS = 300  # many more would keep the garbage collector busy
Batch = list[list[str]]
_INVISIBLE = re.compile("[\ufeff\u200b]")


def padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


@dataclass(frozen=True)
class DataFile:
    name: str
    settings: Settings
    remembered_encoding: str = ""  # the user chose it for an earlier file


@dataclass(frozen=True)
class PackageColumn:
    """What a statistics package knows of a column, besides its label."""

    name: str
    value_labels: Mapping[str, str] = field(default_factory=dict)


_NO_VARIABLE = PackageColumn("")


@dataclass
class FillRecord:
    """What a workbook says of its filled values, besides which they are."""

    level: float = 0.95  # of their intervals
    is_listed: bool = False  # it lists the values too, so any that was typed over is known
    is_announced: bool = False  # its sheet about the data says that it has some
    retyped: int = 0


@dataclass(frozen=True)
class Source:
    """One sheet. Its `notes` and `fill` are complete once the rows have been gone through."""

    rows: Iterator[list[str]]  # empty ones too, so that all can be numbered
    share_read: Callable[[int], float]  # given the number of rows read
    has_more_rows_than: Callable[[int], bool]  # quick, and blind to empty rows
    typed: bool = False  # numbers were stored as numbers, and are spelled with a point
    values_alone: bool = False  # a first row of numbers is never a header
    variables: Sequence[PackageColumn] = ()  # if there are any, the first row is their labels
    # Whether the column at a position has more different cells than so many. Quick, or else False.
    has_more_labels_than: Callable[[int, int], bool] = lambda position, most: False
    hidden_rows: Collection[int] = ()  # counted from 1
    hidden_columns: Collection[int] = ()  # counted from 0
    origin: Mapping[str, Any] = field(default_factory=dict)  # a text's separator and encoding
    notes: Notes = field(default_factory=Notes)
    fill: FillRecord = field(default_factory=FillRecord)


@dataclass(frozen=True)
class Book:
    """A file's sheets, each read when it is asked for. A text file has one, with no name."""

    source: Callable[[str], Source]
    names: tuple[str, ...] = ("",)
    data_sheets: tuple[str, ...] = ("",)  # those that are not hidden, nor ours about the data

    @property
    def first(self) -> str:
        return (self.data_sheets or self.names)[0]


@dataclass(frozen=True, eq=False)
class RawColumn:
    """The cells are held as one string: a tenth of the memory, and quick to search."""

    position: int  # in the file, counted from 0
    name: str
    joined: str
    variable: PackageColumn = _NO_VARIABLE
    is_added: bool = False  # it holds the names of the blocks or sheets that were stacked
    row: int | None = None  # where the table was turned: the header's row that it was, or 0

    def cells(self) -> list[str]:
        return self.joined.split(BETWEEN)

    def with_cells(self, cells: Iterable[str]) -> "RawColumn":
        return replace(self, joined=BETWEEN.join(cells))

    def filled(self) -> Mask:
        return np.array(list(map(bool, self.cells())))

    def first(self, count: int) -> list[str]:
        return self.joined.split(BETWEEN, count)[:count]

    def at(self, rows: Ints) -> list[str]:
        """The cells in these rising rows. A few are found without splitting a long column."""
        if len(self.joined) < 50_000 or 40 * len(rows) > len(self.joined):
            cells = self.cells()
            return cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()]
        data = self.joined.encode(errors="surrogatepass")
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        ends = np.concatenate([[-1], ends, [len(data)]])
        spans = zip((ends[rows] + 1).tolist(), ends[rows + 1].tolist(), strict=True)
        return [data[start:end].decode(errors="surrogatepass") for start, end in spans]

    def between(self, start: int, stop: int, count: int) -> str:
        """Those of its `count` cells, joined. Of many small blocks, none costs a pass over all."""
        if 4 * (stop - start) > count:
            return self.joined.split(BETWEEN, start)[-1].rsplit(BETWEEN, count - stop)[0]
        return self.joined[self._starts[start] : self._starts[stop] - 1] if stop > start else ""

    @cached_property
    def _starts(self) -> Ints:
        letters = np.frombuffer(self.joined.encode("utf-32-le", "surrogatepass"), np.uint32)
        return np.concatenate([[0], np.flatnonzero(letters == 0) + 1, [len(letters) + 1]])

    def last(self, count: int) -> list[str]:
        return self.joined.rsplit(BETWEEN, count)[-count:]

    @cached_property
    def sample(self) -> list[str]:
        """Some hundreds of cells that are not empty, from the top and from the bottom."""
        if len(self.joined) < 8000:
            return list(filter(None, self.cells()))
        cells = self.joined[:4000].split(BETWEEN)[:-1] + self.joined[-4000:].split(BETWEEN)[1:]
        return list(filter(None, cells)) or list(islice(filter(None, self.cells()), 500))

    @property
    def title(self) -> str:
        return self.name or (f"row {self.row}" if self.row else f"column {self.position + 1}")


@dataclass(frozen=True, eq=False)
class RawTable:
    columns: tuple[RawColumn, ...]
    numbers: Ints  # per row, its number in the file
    widths: Ints  # and how many cells it had there

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def used(self) -> list[RawColumn]:
        """The columns that are not empty."""
        return [column for column in self.columns if column.joined.strip(BETWEEN)]

    @cached_property
    def _by_position(self) -> dict[int, RawColumn]:
        return {column.position: column for column in self.columns}

    def column(self, position: int) -> RawColumn:
        return self._by_position[position]

    def only(self, rows: Mask) -> "RawTable":
        if rows.all():
            return self
        chosen = rows.tolist()
        columns = (column.with_cells(compress(column.cells(), chosen)) for column in self.columns)
        return RawTable(tuple(columns), self.numbers[rows], self.widths[rows])

    def name_rows(self, rows: Ints | Mask) -> str:
        """'row 7' or 'rows 7, 9 and 12', as the file numbers them."""
        return numbered_list("row", self.numbers[rows])


def load(source: Source, progress: Progress, check_start: Callable[[RawTable], None]) -> RawTable:
    """All rows that are not empty. `check_start` sees the first ones, and may refuse the rest."""
    parts: list[tuple[list[str], Ints, Ints]] = []  # each batch's columns, row numbers and widths
    above = count = width = 0
    while batch := list(islice(source.rows, _BATCH_ROWS)):
        rows, columns = _filled(batch, above)
        if len(rows):
            parts.append((columns, above + 1 + rows, np.fromiter(map(len, batch), np.intp)[rows]))
            width = max(width, len(columns))
            limits.check_table(count + len(rows), width)
            if count < _FIRST_ROWS <= count + len(rows) or (not count and width > MAX_TIMES):
                check_start(_whole(parts, width, source))
            count += len(rows)
        above += len(batch)
        progress.at(source.share_read(above))
    return _whole(parts, width, source)


def _whole(parts: Sequence[tuple[list[str], Ints, Ints]], width: int, source: Source) -> RawTable:
    if not parts:
        return RawTable((), np.zeros(0, np.intp), np.zeros(0, np.intp))
    batches, numbers, widths = zip(*parts, strict=True)
    for columns, rows in zip(batches, numbers, strict=True):
        columns += [BETWEEN * (len(rows) - 1)] * (width - len(columns))
    variables = chain(source.variables, repeat(_NO_VARIABLE))
    gathered = (
        RawColumn(position, "", BETWEEN.join(pieces), next(variables))
        for position, pieces in enumerate(zip(*batches, strict=True))
    )
    return RawTable(tuple(gathered), np.concatenate(numbers), np.concatenate(widths))


def _filled(batch: Batch, above: int) -> tuple[Ints, list[str]]:
    """The rows that are not empty, and their columns, each as one string. Short rows are padded."""
    rows = np.arange(len(batch))
    columns: list[Sequence[str]] = list(zip_longest(*batch, fillvalue=""))
    if not columns or not all(map(str.strip, columns[0])):
        keep = [bool("".join(row).strip()) for row in batch]
        rows, columns = rows[keep], [list(compress(column, keep)) for column in columns]
    numbers = above + 1 + rows
    return rows, [_joined(column, numbers) for column in columns if column]


def _joined(cells: Sequence[str], row_numbers: Ints) -> str:
    joined = BETWEEN.join(cells)
    if joined.count(BETWEEN) >= len(cells):
        row = next(n for n, cell in zip(row_numbers, cells, strict=True) if BETWEEN in cell)
        raise DataProblem(
            f"Row {row} holds a zero byte, so the file is damaged or is not text.",
            "Open an earlier copy, or export the data again.",
        )
    if joined.isascii() and not any(map(joined.__contains__, " \t\r\n\f")):
        return joined
    return _INVISIBLE.sub("", BETWEEN.join(map(str.strip, cells)))


def letters(position: int) -> str:
    """A spreadsheet's name for a column."""
    more, last = divmod(position, 26)
    return (letters(more - 1) if more else "") + chr(65 + last)
