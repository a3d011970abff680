"""What a format's reader hands on: rows of text, in batches."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, islice

from longimpute_gui.files.read.plan import FilePlan

Row = tuple[int, list[str]]  # its number in the file, counted from 1, and its cells
_CELLS_PER_BATCH = 20_000
_SHOWN_ROWS = 300


@dataclass(frozen=True)
class RowBatch:
    """Some rows with their cells end to end, so that a column is a slice."""

    cells: list[str]
    widths: list[int]  # per row; empty rows count, so that all can be numbered

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "RowBatch":
        return cls(list(chain.from_iterable(rows)), list(map(len, rows)))

    def rows(self) -> Iterator[list[str]]:
        for end, width in zip(accumulate(self.widths), self.widths, strict=True):
            yield self.cells[end - width : end]

    def without_first(self, count: int) -> "RowBatch":
        return RowBatch(self.cells[sum(self.widths[:count]) :], self.widths[count:])

    def columns(self) -> list[list[str]]:
        """Short rows are padded."""
        width, cells = max(self.widths), self.cells
        if len(cells) < width * len(self.widths):
            cells = [cell for row in self.rows() for cell in row + [""] * (width - len(row))]
        return [cells[position::width] for position in range(width)]


def batched(rows: Iterable[Sequence[str]]) -> Iterator[RowBatch]:
    remaining, size = iter(rows), 20
    while some := list(islice(remaining, size)):
        yield (batch := RowBatch.of(some))
        size = _CELLS_PER_BATCH // max(10, *batch.widths) + 1


@dataclass(frozen=True)
class PackageColumn:
    """What a statistics package knows of a column, besides its label."""

    name: str
    value_labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    batches: Iterator[RowBatch]
    share_read: Callable[[int], float]  # given the number of rows read
    has_more_rows_than: Callable[[int], bool]  # quick, and blind to empty rows
    typed: bool = False  # numbers were stored as numbers, and are spelled with a point
    values_alone: bool = False  # a first row of numbers is never a header
    variables: Sequence[PackageColumn] = ()  # if there are any, the first row is their labels
    # Whether the column at a position has more different cells than so many. Quick, or else False.
    has_more_labels_than: Callable[[int, int], bool] = lambda position, most: False
    name: str = ""  # of a workbook's sheet
    hidden_rows: Collection[int] = ()  # counted from 1
    hidden_columns: Collection[int] = ()  # counted from 0

    def shown_in(self, plan: FilePlan) -> "Source":
        """The same source, whose first rows the plan now holds."""
        seen = []
        for batch in self.batches:
            seen.append(batch)
            plan.cells += islice(batch.rows(), _SHOWN_ROWS + 1 - len(plan.cells))
            if len(plan.cells) > _SHOWN_ROWS:
                plan.cells.pop()
                plan.is_whole = False
                break
        return replace(self, batches=chain(seen, self.batches))
