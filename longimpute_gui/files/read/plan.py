"""How to read a file, as plain data. docs/project-format.md describes each field for a project.

Rows count from 1 and columns from 0, as in the file.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.sheet import Filter, Sheet

Positions = tuple[int, ...]


@dataclass(frozen=True)
class LabelRow:
    """What a header says of each column that is turned: its subject, group, variable or time."""

    name: str
    labels: tuple[str, ...]
    row: int = 0  # the header's row that it comes from, if any


@dataclass(frozen=True)
class Grid:
    """A plate at one time. Its corner has the columns' numbers beside it, and the letters below."""

    row: int
    column: int
    height: int
    width: int
    time: str


@dataclass(frozen=True)
class Block:
    """Rows of data under one header."""

    worksheet: str
    top: int
    bottom: int | None  # None where it runs to the end
    columns: Positions
    names: tuple[str, ...]  # of those; all are empty where there is no header
    header: tuple[int, ...] = ()  # the rows that the names come from
    caption: str = ""
    skipped: tuple[int, ...] = ()  # rows within it that are no data, such as means
    carried: Positions = ()  # a label holds for the empty cells and ditto marks below it
    split: Positions = ()  # its names hold a subject and a time, which become two more columns
    overnight: Positions = ()  # its times of day go on from row to row, over several days
    turned: Positions = ()  # each is one series of values, and becomes a row per value
    label_rows: tuple[LabelRow, ...] = ()
    titles: tuple[str, ...] = ()  # the rows above the header
    grids: tuple[Grid, ...] = ()  # with these, its columns are a well, a time and a value


@dataclass(frozen=True)
class Outcome:
    name: str
    unit: str
    columns: Positions  # one where each row is a measurement, and else one per time
    times: tuple[float, ...] = ()  # of those, if they have any


@dataclass(frozen=True)
class Plan:
    """The blocks are stacked into one table, and the other positions are that table's."""

    blocks: tuple[Block, ...]
    outcomes: tuple[Outcome, ...] = ()  # the first is analysed
    filters: tuple[Filter, ...] = ()
    ids: Positions = ()  # together they name a subject
    groups: Positions = ()  # the last of `ids` alone gives the IDs without their numbers
    series: Positions = ()  # they tell apart one subject's series: its conditions or replicates
    time: Positions = ()  # where each row is a measurement; a date and an hour make one time
    times: Mapping[str, float] = field(default_factory=dict)  # by label, unless those are plain
    time_unit: str = ""
    starts: Mapping[str, float] = field(default_factory=dict)  # first dates in an earlier file
    settings: Settings = field(default_factory=Settings)  # those that turn text into values


@dataclass(frozen=True)
class ReadFrom:
    """The data file that a project last read. Sheets that are outcomes have a plan each."""

    file: str
    plans: tuple[Plan, ...]
    as_read: Sheet | None = None  # before any edit, so that an update can tell the user's own
