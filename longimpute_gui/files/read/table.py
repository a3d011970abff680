"""A file's cells as text, before any of them has a meaning."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, islice, repeat, zip_longest

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.phrases import numbered_list
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.files import limits
from longimpute_gui.files.read.source import PackageColumn, Row, Source, padded

BETWEEN = "\0"
_HEAD_ROWS = 200
_BATCH_ROWS = 300  # many more would keep the garbage collector busy
Batch = list[list[str]]
_NO_VARIABLE = PackageColumn("")
_INVISIBLE = re.compile("[\ufeff\u200b]")


@dataclass(frozen=True, eq=False)
class RawColumn:
    """The cells are held as one string: a tenth of the memory, and quick to search."""

    position: int  # in the file, counted from 0
    name: str
    joined: str
    variable: PackageColumn = _NO_VARIABLE
    is_added: bool = False  # it holds the names of the blocks or sheets that were stacked
    may_be_remarks: bool = False  # its few labels were carried down, on little evidence
    row: int = 0  # the number of the file's row that it was, if the table was turned

    def cells(self) -> list[str]:
        return self.joined.split(BETWEEN)

    def with_cells(self, cells: Iterable[str]) -> "RawColumn":
        return replace(self, joined=BETWEEN.join(cells))

    def filled(self) -> Mask:
        return np.array(list(map(bool, self.cells())))

    def first(self, count: int) -> list[str]:
        return self.joined.split(BETWEEN, count)[:count]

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
    noun: str = "row"  # what its rows were in the file

    @classmethod
    def of(cls, columns: Sequence[RawColumn], numbers: Ints, noun: str = "row") -> "RawTable":
        """A table that a layout has put together, in which no row is short."""
        return cls(tuple(columns), numbers, np.full(len(numbers), columns[-1].position + 1), noun)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def used(self) -> list[RawColumn]:
        """The columns that are not empty."""
        return [column for column in self.columns if column.sample]

    def only(self, rows: Mask) -> "RawTable":
        chosen = rows.tolist()
        columns = (column.with_cells(compress(column.cells(), chosen)) for column in self.columns)
        return RawTable(tuple(columns), self.numbers[rows], self.widths[rows], self.noun)

    def last_rows(self, count: int) -> list[tuple[str, ...]]:
        tails = (column.joined.rsplit(BETWEEN, count)[-count:] for column in self.columns)
        return list(zip(*tails, strict=True))

    def name_rows(self, rows: Ints | Mask) -> str:
        """'row 7' or 'rows 7, 9 and 12', as the file numbers them."""
        return numbered_list(self.noun, self.numbers[rows])


class TableReader:
    """Shows the first rows, so that the header can be found, and then reads all below it."""

    def __init__(self, source: Source, unwanted: Sequence[range], progress: Progress) -> None:
        """The `unwanted` rows are not in the head. Below the header they are still read."""
        self._source, self._progress = source, progress
        self._batches = self._numbered()
        self._seen: list[tuple[int, Batch]] = []
        self.head: list[Row] = []  # none of them empty
        for above, batch in self._batches:
            filled = [row for row in enumerate(batch, above + 1) if _is_filled(row[1])]
            wanted = (r for r in filled if not any(r[0] in span for span in unwanted))
            self.head += islice(wanted, _HEAD_ROWS - len(self.head))
            if self.head and filled:
                self._seen.append((above, batch))
            if len(self.head) == _HEAD_ROWS:
                break

    def again(self) -> Iterator[list[str]]:
        """The source's rows from the start, for another reader."""
        done = 0
        for above, batch in self._seen:
            yield from repeat([], above - done)
            yield from batch
            done = above + len(batch)
        yield from self._source.rows

    def _numbered(self) -> Iterator[tuple[int, Batch]]:
        """The rows in batches, each with the number of rows above it."""
        above = 0
        while batch := list(islice(self._source.rows, _BATCH_ROWS)):
            limits.check_table(1, max(map(len, batch)))
            yield above, batch
            above += len(batch)
            self._progress.at(self._source.share_read(above))

    def read(self, names: Sequence[str], start: int, headed: bool) -> RawTable:
        """From row `start` of the head on, or from just below the header if there is one."""
        if start >= len(self.head):
            raise DataProblem(
                "There is a header, but no data below it.", "Choose a file with data."
            )
        blocks: list[list[str]] = []  # the columns of each batch
        numbers: list[Ints] = []
        widths: list[Ints] = []
        count = 0
        passed = self.head[start - 1][0] if headed else self.head[start][0] - 1
        for above, batch in chain(self._seen, self._batches):
            if (skip := passed - above) > 0:
                above, batch = above + skip, batch[skip:]
            rows, columns = _filled(batch, above)
            if not len(rows):
                continue
            count += len(rows)
            names = padded(names, len(columns))
            limits.check_table(count, len(names))
            blocks.append(columns)
            numbers.append(above + 1 + rows)
            widths.append(np.fromiter(map(len, batch), np.intp)[rows])
        for block, rows in zip(blocks, numbers, strict=True):
            block += [BETWEEN * (len(rows) - 1)] * (len(names) - len(block))
        variables = chain(self._source.variables, repeat(_NO_VARIABLE))
        gathered = (
            RawColumn(position, names[position], BETWEEN.join(parts), next(variables))
            for position, parts in enumerate(zip(*blocks, strict=True))
        )
        return RawTable(tuple(gathered), np.concatenate(numbers), np.concatenate(widths))


def _is_filled(row: list[str]) -> bool:
    return bool("".join(row).strip())


def _filled(batch: Batch, above: int) -> tuple[Ints, list[str]]:
    """The rows that are not empty, and their columns, each as one string. Short rows are padded."""
    rows = np.arange(len(batch))
    columns: list[Sequence[str]] = list(zip_longest(*batch, fillvalue=""))
    if not columns or not all(map(str.strip, columns[0])):
        keep = list(map(_is_filled, batch))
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
