"""What a format's reader is given, and what it hands on: rows of text."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.files.read.notes import Notes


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
