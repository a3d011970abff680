"""What a format's reader hands on: rows of text."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from longimpute_gui.engine.sheet.cells import WAS_FILLED
from longimpute_gui.files.read.plan import FilePlan

Row = tuple[int, list[str]]  # its number in the file, counted from 1, and its cells
_SHOWN_ROWS = 300


def padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


@dataclass(frozen=True)
class PackageColumn:
    """What a statistics package knows of a column, besides its label."""

    name: str
    value_labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    rows: Iterator[list[str]]  # empty ones too, so that all can be numbered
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
        plan.cells = []
        plan.cells += islice(self.rows, _SHOWN_ROWS)  # those before a damaged row stay
        further = list(islice(self.rows, 1))
        plan.is_whole = not further
        first = plan.cells
        plan.cells = [list(map(_as_in_file, row)) for row in first]
        return replace(self, rows=chain(first, further, self.rows))


def _as_in_file(cell: str) -> str:
    return cell.split(WAS_FILLED)[1] if cell.startswith(WAS_FILLED) else cell
