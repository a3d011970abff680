"""Several tables as one: blocks that each have a header or a caption, and a workbook's sheets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.options import NONE, Choice
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.numbers import is_number, is_text
from longimpute_gui.files.read.detection.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.detection.words import group_rank, shape, time_rank
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import GROUP_COLUMN, Ambiguity
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_MOST_ROWS = 200_000  # a longer table was not laid out by hand
Matched = dict[int, RawColumn]  # one column, by the index of each table that has it


def stacked(
    tables: Sequence[RawTable], names: Sequence[str], noun: str, inquiry: Inquiry
) -> RawTable:
    """Columns go by their names. The tables' own `names` become the times or the groups."""
    matched = _matched_columns(tables)
    limits.check_table(sum(map(len, tables)), len(matched))
    if _go_side_by_side(matched, len(tables)):
        inquiry.note_reshaping(
            f"The {noun.lower()}s have the same subjects, and were put side by side."
        )
        columns = [replace(own[min(own)], position=index) for index, own in enumerate(matched)]
        return RawTable.of(columns, tables[0].numbers)
    columns = []
    for own in matched:
        first = own[min(own)]
        pieces = (
            own[i].joined if i in own else BETWEEN * (len(t) - 1) for i, t in enumerate(tables)
        )
        position = max(first.position, columns[-1].position + 1 if columns else 0)
        columns.append(replace(first, position=position, joined=BETWEEN.join(pieces)))
    if all(names) and len(set(names)) > 1:
        title = noun
        if all(map(is_evident_time, names)):
            title = noun if any(time_rank(column.name) for column in columns) else "Time"
        elif not any(group_rank(c.name) > 2 and len(set(c.sample)) > 1 for c in columns):
            title = "Group" if inquiry[GROUP_COLUMN] in (None, "Group") else noun
        cells = (BETWEEN.join([name] * len(t)) for name, t in zip(names, tables, strict=True))
        position = columns[-1].position + 1
        columns.append(RawColumn(position, title, BETWEEN.join(cells), is_added=True))
        inquiry.note(
            f"The {noun.lower()}s {listed([quoted(name) for name in names])} were stacked, with "
            f"their names in the column {quoted(title)}.",
            about=Topic.FILE,
        )
    inquiry.plan.reshaped = True
    return RawTable.of(columns, np.concatenate([table.numbers for table in tables]))


def _matched_columns(tables: Sequence[RawTable]) -> list[Matched]:
    """A column with no name, or with another's, goes by its turn among those."""
    matched: dict[tuple[str, int], Matched] = {}
    for index, table in enumerate(tables):
        turns: Counter[str] = Counter()
        for column in table.columns:
            if column.name or column.sample:
                name = column.name.casefold()
                turns[name] += 1
                matched.setdefault((name, turns[name]), {})[index] = column
    return list(matched.values())


def _go_side_by_side(matched: Sequence[Matched], count: int) -> bool:
    """The tables share only their labels, and each goes on with further times."""
    shared = [own.values() for own in matched if len(own) > 1]
    if not shared or not any(is_time(own[min(own)].name) for own in matched if len(own) == 1):
        return False
    return all(len(own) == count and len({c.joined for c in own}) == 1 for own in shared)


def with_blocks_stacked(table: RawTable, title: str, inquiry: Inquiry) -> RawTable:
    """`title` stands above the header, and may be the first block's caption."""
    headers = _further_headers(table)
    captions = _captions(table, headers, title)
    is_data = np.ones(len(table), dtype=bool)
    is_data[[*headers, *captions]] = False
    if is_data.all() or not is_data.any():
        return table
    cells = [column.cells() for column in table.columns]
    names, caption = [column.name for column in table.columns], title
    blocks, block_names = [], []
    alike = True
    for start, stop in pairwise(sorted({-1, *headers.tolist(), *captions, len(table)})):
        if start in captions:
            caption = captions[start]
        elif start >= 0:
            names = [" ".join(column[start].split()) for column in cells]
            alike &= names == [column.name for column in table.columns]
            caption = caption if start - 1 in captions else ""
        if stop > start + 1:
            rows = slice(start + 1, stop)
            columns = tuple(
                replace(column, name=name, joined=BETWEEN.join(own[rows]))
                for column, name, own in zip(table.columns, names, cells, strict=True)
            )
            blocks.append(RawTable(columns, table.numbers[rows], table.widths[rows]))
            block_names.append(caption)
    if len(headers):
        inquiry.note(
            f"The header is repeated in {table.name_rows(headers)}, and was passed over."
            if alike
            else f"There is a further header in {table.name_rows(headers)}. The blocks' "
            "columns were matched by name.",
            about=Topic.FILE,
        )
    if alike and not captions:
        return table.only(is_data)
    if captions and not all(block_names) and inquiry[GROUP_COLUMN] is None:
        raise Ambiguity(
            f"Some blocks have a caption, such as {quoted(next(iter(captions.values())))}, but "
            "not all.",
            GROUP_COLUMN,
            [Choice(NONE, "There are no groups")],
            otherwise="Give each block its caption in the file",
        )
    for block in blocks:
        _require_names(block)
    return stacked(blocks, block_names, "Block", inquiry)


def _require_names(table: RawTable) -> None:
    width = max(column.position for column in table.columns if column.name or not column.position)
    if stray := [c for c in table.columns if c.position > width and any(map(is_number, c.sample))]:
        rows = stray[0].filled()
        raise DataProblem(
            f"There are numbers beyond the last header of their block, in {table.name_rows(rows)}.",
            "Give their column a name, or look there for a stray separator.",
        )


def _further_headers(table: RawTable) -> Ints:
    """Rows that repeat the header's words, two at least if it has two."""
    named = [column for column in table.columns if is_text(column.name)]
    leading = {column.name for column in named[:4]}  # these may move, as a block grows wider
    again: list[RawColumn] = []
    matches = np.zeros(len(table), dtype=np.intp)
    for place, column in enumerate(table.columns):
        names = (leading if place < 12 else set()) | ({column.name} if column in named else set())
        if names := {name for name in names if name in column.joined}:
            again.append(column)
            matches += np.fromiter(map(names.__contains__, column.cells()), bool, len(table))
    rows = np.flatnonzero(matches)
    if not 0 < len(rows) <= len(table) / 2:
        return rows[:0]
    # One word will do where the others are times, which may differ from block to block.
    others = [c.cells() for c in table.columns if c.name and c not in again][:20]
    under_words = [c.cells() for c in named if is_number("".join(c.sample[:1]))]

    def is_header(row: int) -> bool:
        if any(is_number(cells[row]) for cells in under_words):
            return False
        if matches[row] >= min(2, len(named)):
            return True
        return bool(others) and all(is_evident_time(cells[row]) for cells in others if cells[row])

    return rows[[is_header(row) for row in rows.tolist()]]


def _captions(table: RawTable, headers: Ints, title: str) -> dict[int, str]:
    """Texts that stand alone in their rows, and head the rows below."""
    if len(table) > _MOST_ROWS and not len(headers):
        return {}
    used = table.used
    if len(used) < 3:
        return {}
    if len(headers):
        rows = [row - 1 for row in headers.tolist() if row]
    else:
        # With no header below it, a caption is known by the first, which no data precede.
        first = [column.joined.partition(BETWEEN)[0] for column in used]
        if any(first[1:]):
            return {}
        rows = list(range(len(table)))
    cells = [column.cells() for column in used]
    filled = {row: [column[row] for column in cells if column[row]] for row in rows}
    alone = {row: texts[0] for row, texts in filled.items() if len(texts) == 1}
    alone = {row: text for row, text in alone.items() if is_text(text)}
    # A subject with no values stands alone too, but its ID looks like the others.
    shapes = {shape(cell) for row, cell in enumerate(cells[0][:2000]) if row not in alone}
    is_coded = all("9" in each for each in shapes if each)
    unlike = {row: text for row, text in alone.items() if shape(text) not in shapes}
    if len(headers):
        return alone if title or 0 in alone or not is_coded else unlike
    lengths = np.diff([*unlike, len(table)])
    return unlike if is_coded and len(unlike) > 1 and 0 in unlike and lengths.min() > 2 else {}
