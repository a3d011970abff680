"""A file as the import dialog shows it: its cells with their roles, and a reading or question."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, zip_longest
from pathlib import Path

import numpy as np

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.cells import WAS_FILLED
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.formats.prism import is_prism
from longimpute_gui.files.read.formats.text import detect_encoding
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.tables import given_tables, named_sheet, numbered, table_title
from longimpute_gui.files.read.plan import Block, Plan
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import ALL, SHEET, SHEETS_AS, TABLE
from longimpute_gui.files.read.reading import opened, read_cells_of
from longimpute_gui.files.read.result import Reading
from longimpute_gui.files.read.trials import tried_out

_SHOWN_ROWS = 300


@dataclass(frozen=True, eq=False)
class Shown:
    """One sheet's first rows, and what each row and column became. Rows count from 1."""

    cells: Sequence[Sequence[str]] = ()
    is_whole: bool = True  # the sheet has no more rows than those
    header_rows: Mapping[int, Role | None] = field(default_factory=dict)  # roles where it is turned
    data_rows: frozenset[int] = frozenset()
    names: Mapping[int, str] = field(default_factory=dict)  # of the columns
    columns: Mapping[int, Role] = field(default_factory=dict)
    times: Mapping[int, float | None] = field(default_factory=dict)  # of measurement columns
    turned: bool = False
    worksheet: str = ""
    is_plate: bool = False  # it is read grid by grid, so its columns have no roles to change

    def option_value(self, position: int) -> str:
        """What to give an option so that it means this column: its name if that is clear."""
        name = self.names.get(position, "")
        count = [each.casefold() for each in self.names.values()].count(name.casefold())
        is_clear = name not in ("", NONE) and "," not in name and count == 1
        return name if is_clear else f"#{position + 1}"


@dataclass(frozen=True, eq=False)
class Examination:
    reading: Reading | None = None
    problem: DataProblem | None = None  # it is no question
    question: Ambiguity | None = None  # which stopped the reading, or else its first doubt
    studies: Sequence[Reading | None] = ()  # what each answer gives, where that was tried
    shown: Shown = field(default_factory=Shown)
    sheet_names: Sequence[str] = ()
    tables: Sequence[str] = ()  # their titles, in the order of their numbers
    tables_read: Sequence[int] = ()  # places among those

    @property
    def proposed(self) -> Answer | None:
        """What OK means, if not the reading: other outcomes of the same subjects are not lost."""
        answers = self.question.answers if self.question and self.reading else ()
        ways = [answer for answer in answers if SHEETS_AS in answer.values]
        return ways[0] if len(ways) == 1 else None


def examine(
    path: Path, settings: Settings, progress: Progress, remembered_encoding: str = ""
) -> Examination:
    """Raises DataProblem only if the file gives no cells."""
    with opened(path, settings, progress.part(0, 0.6), remembered_encoding) as cells:
        found = _tried(cells, settings, progress.part(0.6, 1))
        reading = found.reading or next(filter(None, found.studies), None)
        plan = reading.plans[0] if reading else None
        tables: list[Found] = []
        with suppress(DataProblem):
            tables = numbered(cells, settings)
        return replace(
            found,
            shown=_shown(cells, settings, plan, tables),
            sheet_names=cells.book.names,
            tables=list(map(table_title, tables)),
            tables_read=[n for n, each in enumerate(tables) if plan and _reads(plan, each.block)],
        )


def _tried(cells: Cells, settings: Settings, progress: Progress) -> Examination:
    reading = None
    try:
        try:
            reading = read_cells_of(cells, settings, progress)
            questions = reading.doubts
        except Ambiguity as asked:
            questions = (asked,)
        if questions:
            read = partial(read_cells_of, cells)
            question, studies = tried_out(questions[0], read, settings, cells.size_read())
            return Examination(reading, None, question, studies)
    except DataProblem as problem:
        if not cells.size_read():
            raise
        return Examination(reading, None if reading else problem)
    return Examination(reading)


def _reads(plan: Plan, table: Block) -> bool:
    level = (b for b in plan.blocks if (b.worksheet, b.top) == (table.worksheet, table.top))
    return any(block.columns[0] in table.columns for block in level)


def _shown(cells: Cells, settings: Settings, plan: Plan | None, tables: Sequence[Found]) -> Shown:
    if plan is not None:
        name = plan.blocks[0].worksheet
    else:
        name = tables[0].block.worksheet if tables else cells.book.first
        with suppress(DataProblem):
            if settings[TABLE]:
                name = given_tables(tables, settings[TABLE] or "")[0].block.worksheet
            elif settings[SHEET] not in (None, ALL):
                name = named_sheet(cells, settings[SHEET] or "")
    blocks = plan.blocks if plan else [found.block for found in tables]
    blocks = [block for block in blocks if block.worksheet == name][: None if plan else 1]
    page = cells.page(name)
    grid = page.grid
    last = _SHOWN_ROWS + (blocks[0].top // 100 * 100 if blocks else 0)
    seen = np.flatnonzero(grid.numbers <= last)
    numbers = grid.numbers[seen].tolist()
    rows: list[Sequence[str]] = [()] * max(numbers, default=0)
    for number, *row in zip(numbers, *(column.at(seen) for column in grid.columns), strict=True):
        rows[number - 1] = [c.split(WAS_FILLED)[1] if WAS_FILLED in c else c for c in row]
    wanted = set(compress(numbers, page.wanted_rows(settings)))
    data = {n for b in blocks for n in wanted - {*b.skipped} if b.top <= n <= (b.bottom or n)}
    shown = Shown(
        rows,
        len(seen) == len(grid),
        {number: None for block in blocks for number in block.header},
        frozenset(data),
        dict(zip(blocks[0].columns, blocks[0].names, strict=True)) if blocks else {},
        worksheet=name,
    )
    return shown if plan is None else _with_roles(shown, plan)


def _with_roles(shown: Shown, plan: Plan) -> Shown:
    block, outcome = plan.blocks[0], plan.outcomes[0]
    if block.grids:
        wells = (g.column + n for g in block.grids for n in range(1, g.width + 1))
        letters = {grid.column: Role.ID for grid in block.grids}
        rows = {g.row + n for g in block.grids for n in range(1, g.height + 1)}
        roles = dict.fromkeys(wells, Role.VALUE) | letters
        return replace(shown, columns=roles, data_rows=shown.data_rows & rows, is_plate=True)
    roles = dict.fromkeys(outcome.columns, Role.VALUE if plan.time else Role.MEASUREMENT)
    for role, columns in ((Role.ID, plan.ids), (Role.GROUP, plan.groups), (Role.TIME, plan.time)):
        roles |= dict.fromkeys(columns, role)
    if plan.ids:
        roles[plan.ids[-1]] = Role.ID
    columns_here = {position: roles.get(position, Role.IGNORED) for position in block.columns}
    if not block.turned:
        times = dict(zip_longest(outcome.columns, outcome.times))
        return replace(shown, columns=columns_here, times={} if plan.time else times)
    labels = enumerate(block.label_rows, max(block.columns) + 1)
    header = {
        **shown.header_rows,
        **{row.row: roles.get(place) for place, row in labels if row.row},
    }
    subjects = dict.fromkeys((p for each in plan.blocks for p in each.turned), Role.MEASUREMENT)
    return replace(shown, header_rows=header, columns=columns_here | subjects, turned=True)


def first_lines(path: Path) -> list[str]:
    """The first lines of a text file. Empty for any other file."""
    try:
        with path.open("rb") as file:
            if is_prism(file):
                return []
            start = file.read(8192)
    except OSError:
        return []
    encoding = detect_encoding(start)
    return start.decode(encoding, "replace").strip().splitlines() if encoding else []
