"""From the blocks of a plan to one plain table: cut out, carried down, turned and stacked."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate

import numpy as np

from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.engine.sheet.filters import fails
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.engine.sheet.sheet import Filter
from longimpute_gui.files import limits
from longimpute_gui.files.hints import hint_in
from longimpute_gui.files.read.apply.fill_marks import with_marks_applied
from longimpute_gui.files.read.cells import Cells, Page
from longimpute_gui.files.read.meanings.column_names import named_column
from longimpute_gui.files.read.meanings.numbers import is_number, is_text
from longimpute_gui.files.read.meanings.sample_names import subjects_and_times
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.meanings.time_scale import running_hours
from longimpute_gui.files.read.meanings.words import group_rank, time_rank, unit_in
from longimpute_gui.files.read.notes import Notes, quoted, quoted_list
from longimpute_gui.files.read.plan import Block, Plan
from longimpute_gui.files.read.read_options import HIDDEN, IGNORE_ROWS, declared_names
from longimpute_gui.files.read.table import BETWEEN, FillRecord, RawColumn, RawTable
from longimpute_gui.files.write.write_options import IMPUTATION

DITTOS = frozenset({'"', "''", "”", "〃", '-"-', "ditto", "dito", "idem", "同上"})
NUMBER_OF_BLOCK = "Table"  # the column that tells apart blocks with no captions

Matched = dict[int, RawColumn]  # one column, by the index of each table that has it


def gathered(cells: Cells, plan: Plan, notes: Notes) -> tuple[RawTable, FillRecord]:
    """The table before its filters, and what the file says of its filled values."""
    pages = [cells.page(block.worksheet) for block in plan.blocks]
    tables = [
        _turned(block_table(page, block, plan.settings), block)
        for page, block in zip(pages, plan.blocks, strict=True)
    ]
    if not any(map(len, tables)):
        raise DataProblem("Every row was left out.", f"Keep some{hint(IGNORE_ROWS, HIDDEN)}.")
    blocks = [block for table, block in zip(tables, plan.blocks, strict=True) if len(table)]
    tables = list(filter(len, tables))
    table = tables[0] if len(tables) == 1 else _stacked(tables, blocks, notes)
    table = _original_only(table, cells.file_name, notes)
    table = _with_requested_names(table, plan.settings)
    return with_marks_applied(table, pages[0].source.fill, plan.settings, notes)


def block_table(page: Page, block: Block, settings: Settings) -> RawTable:
    cut = replace(block, caption="", turned=(), label_rows=())
    make = partial(_wells if block.grids else _cut_out, page, block, settings)
    return page.once(make, cut, settings[IGNORE_ROWS], settings[HIDDEN])


def _cut_out(page: Page, block: Block, settings: Settings) -> RawTable:
    grid = page.grid
    start = int(np.searchsorted(grid.numbers, block.top))
    stop = int(np.searchsorted(grid.numbers, block.bottom or np.inf, "right"))
    columns = []
    for position, name in zip(block.columns, block.names, strict=True):
        whole = grid.columns[position]
        column = RawColumn(position, name, whole.between(start, stop, len(grid)), whole.variable)
        if position in block.carried:
            column = column.with_cells(accumulate(column.cells(), _label_below))
        if position in block.overnight and (hours := running_hours(column.cells())):
            column = column.with_cells(f"{hour:.9g} h" for hour in hours)
        columns.append(column)
    for names in [column for column in columns if column.position in block.split]:
        for name, part in zip(("Subject", "Time"), subjects_and_times(names.cells()), strict=True):
            columns.append(RawColumn(columns[-1].position + 1, name, BETWEEN.join(part)))
    table = RawTable(tuple(columns), grid.numbers[start:stop], grid.widths[start:stop])
    wanted = page.wanted_rows(settings)[start:stop] & ~np.isin(table.numbers, block.skipped)
    if len(columns) < len(grid.used):  # a row may belong to a table beside this one alone
        own = [column for column in columns if column.position not in block.carried]
        wanted &= np.any([column.filled() for column in own[:40]], axis=0)
    named = [column for column in columns if is_text(column.name)][:2]
    if len(named) > 1 and all(BETWEEN + column.name + BETWEEN in column.joined for column in named):
        # Files that were put together may repeat their header anywhere.
        again = [np.array(column.cells(), dtype=object) == column.name for column in named]
        wanted &= ~np.all(again, axis=0)
    table = table.only(wanted)
    last = max((c.position for c in table.used), default=-1) if not block.header else -1
    kept = (c for c in table.columns if c.name or c.position < last or c.sample)
    return replace(table, columns=tuple(kept))


def _wells(page: Page, block: Block, settings: Settings) -> RawTable:
    """A row for each well of each grid, unless that well is empty in all."""
    table, wanted = page.grid, page.wanted_rows(settings)
    cells = cache(lambda position: table.columns[position].cells())
    records = []
    for grid in block.grids:
        top = int(np.searchsorted(table.numbers, grid.row))
        for row in filter(wanted.__getitem__, range(top + 1, top + grid.height + 1)):
            for own in map(cells, range(grid.column + 1, grid.column + grid.width + 1)):
                well = cells(grid.column)[row] + own[top].removesuffix(".0")
                records.append((well, grid.time, own[row], row))
    used = {well for well, _, value, _ in records if value}
    *parts, rows = list(zip(*(r for r in records if r[0] in used), strict=True)) or [()] * 4
    columns = map(RawColumn, block.columns, block.names, map(BETWEEN.join, parts))
    return RawTable(tuple(columns), table.numbers[list(rows)], table.widths[list(rows)])


def _label_below(above: str, cell: str) -> str:
    return above if not cell or cell in DITTOS else cell


def _turned(table: RawTable, block: Block) -> RawTable:
    """A row for each cell of the turned columns, with the labels of its row and of its column."""
    if not block.turned or not len(table):
        return table
    count = len(block.turned)
    limits.check_table(len(table) * count, len(block.label_rows) + 2)
    kept = [column for column in table.columns if column.position not in block.turned]
    columns = [replace(column, joined=BETWEEN.join([column.joined] * count)) for column in kept]
    end = max(block.columns) + 1
    for place, row in enumerate(block.label_rows):
        cells = BETWEEN.join(BETWEEN.join([label] * len(table)) for label in row.labels)
        columns.append(RawColumn(end + place, row.name, cells, row=row.row))
    own = {column.position: column.joined for column in table.columns}
    values = BETWEEN.join(own.get(p, BETWEEN * (len(table) - 1)) for p in block.turned)
    columns.append(RawColumn(end + len(block.label_rows), "value", values))
    return RawTable(tuple(columns), np.tile(table.numbers, count), np.tile(table.widths, count))


def _stacked(tables: Sequence[RawTable], blocks: Sequence[Block], notes: Notes) -> RawTable:
    """Columns go by their names, and one more holds the blocks' captions."""
    matched = _matched_columns(tables)
    limits.check_table(sum(map(len, tables)), len(matched))
    if _go_side_by_side(matched, len(tables)):
        notes.note("The tables have the same subjects, and were put side by side.")
        columns = [replace(own[min(own)], position=index) for index, own in enumerate(matched)]
        return replace(tables[0], columns=tuple(columns))
    columns = []
    blanks = [BETWEEN * (len(table) - 1) for table in tables]
    for own in matched:
        first = own[min(own)]
        pieces = (own[i].joined if i in own else blank for i, blank in enumerate(blanks))
        position = max(first.position, columns[-1].position + 1 if columns else 0)
        columns.append(replace(first, position=position, joined=BETWEEN.join(pieces)))
    captions = [block.caption for block in blocks]
    if not all(captions):
        title = NUMBER_OF_BLOCK
        captions = [str(number) for number in range(1, len(blocks) + 1)]
        notes.note(f"{len(blocks)} tables were stacked, with their columns matched by name.")
    else:
        title = "Sheet" if len({block.worksheet for block in blocks}) > 1 else "Caption"
        if all(map(is_evident_time, captions)):
            title = title if any(time_rank(column.name) for column in columns) else "Time"
        elif not any(map(_may_hold_groups, columns)):
            title = "Group"
        shown = quoted_list(dict.fromkeys(captions))
        notes.note(f"The tables {shown} were stacked, with their names in the column “{title}”.")
    cells = (BETWEEN.join([name] * len(t)) for name, t in zip(captions, tables, strict=True))
    columns.append(RawColumn(columns[-1].position + 1, title, BETWEEN.join(cells), is_added=True))
    numbers = np.concatenate([table.numbers for table in tables])
    return RawTable(tuple(columns), numbers, np.concatenate([table.widths for table in tables]))


def _may_hold_groups(column: RawColumn) -> bool:
    is_named = group_rank(column.name) > 2 and len(set(column.sample)) > 1
    return bool(is_named or column.name == "Group" or (column.row and column.name != "ID"))


def _matched_columns(tables: Sequence[RawTable]) -> list[Matched]:
    """A column with no name, or with another's, goes by its turn among those."""
    matched: dict[tuple[str, int], Matched] = {}
    for index, table in enumerate(tables):
        turns: Counter[str] = Counter()
        for column in table.columns:
            name = "\0" if column.name == f"Row {column.row}" else column.name.casefold()
            turns[name] += 1
            matched.setdefault((name, turns[name]), {})[index] = column
    return list(matched.values())


def _go_side_by_side(matched: Sequence[Matched], count: int) -> bool:
    """The tables share only their labels, and each goes on with further times."""
    shared = [own.values() for own in matched if len(own) > 1]
    if not shared or not any(is_time(own[min(own)].name) for own in matched if len(own) == 1):
        return False
    return all(len(own) == count and len({c.joined for c in own}) == 1 for own in shared)


def _original_only(table: RawTable, file_name: str, notes: Notes) -> RawTable:
    """Of stacked imputations, only number 0 was measured."""
    numbers, *rest = table.columns
    if numbers.name.lower() not in (".imp", "imputation_") or not rest:
        return table
    if not (original := np.array(numbers.cells(), dtype=object) == "0").any():
        raise DataProblem(
            f"“{file_name}” holds several imputations, one below the other, numbered in its "
            f"column {quoted(numbers.name)}.",
            "Open the original data or the project, or export a single imputation"
            f"{hint_in('Export data', IMPUTATION)}.",
        )
    notes.warn(
        "The file holds several imputations, one below the other. Only the original data were "
        f"read, with their missing values: the rows that have 0 in {quoted(numbers.name)}."
    )
    return replace(table, columns=tuple(rest)).only(original)


def _with_requested_names(table: RawTable, settings: Settings) -> RawTable:
    """A statistics package's column that was asked for by its name does not go by its label."""
    wanted = declared_names(settings) - {column.name.casefold() for column in table.columns}
    columns = (
        replace(c, name=c.variable.name) if c.variable.name.casefold() in wanted else c
        for c in table.columns
    )
    return replace(table, columns=tuple(columns)) if wanted else table


def filtered(table: RawTable, filters: Sequence[Filter]) -> RawTable:
    rows = np.ones(len(table), dtype=bool)
    for each in filters:
        column = named_column(table, each.column)
        codes, firsts = factorize(cells := np.array(column.cells(), dtype=object))
        labels = ["" if is_missing(cell) else cell for cell in cells[firsts]]
        named = [column.variable.value_labels.get(label, label) for label in labels]
        wanted = Filter("", tuple("" if is_missing(label) else label for label in each.labels))
        has_label = ~(fails(wanted, labels) & fails(wanted, named))
        rows &= has_label[codes] == each.keep
        if not (rows.any() and (has_label.any() or wanted.labels == ("",))):
            raise DataProblem(
                f"No row meets the condition on {quoted(column.title)}{hint(WHERE)}."
                if has_label.any() or each.keep
                else f"No row has {quoted(each.labels[0])} in the column {quoted(column.title)}.",
                f"Its labels are {listed([quoted(label) for label in named if label], most=12)}.",
            )
    return table.only(rows)


def joined_labels(parts: Sequence[RawColumn]) -> RawColumn:
    """One label of several columns, such as "north 1". It is empty where the last is."""
    if len(parts) == 1:
        return parts[0]
    cells = ([c.variable.value_labels.get(cell, cell) for cell in c.cells()] for c in parts)
    rows = (" ".join(filter(None, row)) if row[-1] else "" for row in zip(*cells, strict=True))
    variable = replace(parts[-1].variable, value_labels={})
    return replace(parts[-1], joined=BETWEEN.join(rows), variable=variable)


def joined_time(parts: Sequence[RawColumn]) -> RawColumn:
    """A year, a month and a day, in that order, as a date; or a day with its hour."""
    if len(parts) == 1:
        return parts[0]
    unit = unit_in(parts[0].name)
    between = "-" if unit == "years" else " "
    if unit in ("years", "months") and not all(is_number(c.sample[0]) for c in parts[:2]):
        parts, between = parts[::-1], " "  # "12 May 2015"
    elif unit == "months" and len(parts) == 2:
        parts, between = [parts[1], parts[0].with_cells(f"{m}." for m in parts[0].cells())], "."
    prefix = "day " if unit == "days" and is_number(parts[0].sample[0]) else ""
    rows = zip(*(column.cells() for column in parts), strict=True)
    cells = ("" if any(map(is_missing, row)) else prefix + between.join(row) for row in rows)
    return replace(parts[0].with_cells(cells), name="Date")
