"""Several tables as one: blocks that each have a header or a caption, and a workbook's sheets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
ColumnKey = tuple[str, int]
ByKey = dict[ColumnKey, RawColumn]


@dataclass(frozen=True)
class NamedTable:
    name: str  # of its sheet, or its caption
    table: RawTable


def stacked(parts: Sequence[NamedTable], noun: str, inquiry: Inquiry) -> RawTable:
    """Columns go by their names. The parts' own names become the times or the groups."""
    keyed = [_by_key(part.table) for part in parts]
    keys = list(dict.fromkeys(key for columns in keyed for key in columns))
    limits.check_table(sum(len(part.table) for part in parts), len(keys))
    if (joined := _side_by_side(keyed, keys)) is not None:
        inquiry.note(
            f"The {noun.lower()}s have the same subjects, and were put side by side.",
            about=Topic.FILE,
        )
        inquiry.plan.reshaped = True
        return RawTable(joined, parts[0].table.numbers, np.full(len(parts[0].table), len(joined)))
    columns: list[RawColumn] = []
    for key in keys:
        first = next(found[key] for found in keyed if key in found)
        pieces = (
            found[key].joined if key in found else BETWEEN * (len(part.table) - 1)
            for found, part in zip(keyed, parts, strict=True)
        )
        position = max(first.position, columns[-1].position + 1 if columns else 0)
        columns.append(replace(first, position=position, joined=BETWEEN.join(pieces)))
    names = [part.name for part in parts]
    if all(names) and len(set(names)) > 1:
        title = noun
        if all(map(is_evident_time, names)):
            title = noun if any(time_rank(column.name) for column in columns) else "Time"
        elif not any(group_rank(c.name) > 2 and len(set(c.sample)) > 1 for c in columns):
            title = "Group" if inquiry[GROUP_COLUMN] in (None, "Group") else noun
        cells = (BETWEEN.join([part.name] * len(part.table)) for part in parts)
        position = columns[-1].position + 1
        columns.append(RawColumn(position, title, BETWEEN.join(cells), is_added=True))
        inquiry.note(
            f"The {noun.lower()}s {listed([quoted(name) for name in names])} were stacked, with "
            f"their names in the column {quoted(title)}.",
            about=Topic.FILE,
        )
    inquiry.plan.reshaped = True
    numbers = np.concatenate([part.table.numbers for part in parts])
    return RawTable(tuple(columns), numbers, np.full(len(numbers), columns[-1].position + 1))


def _side_by_side(
    keyed: Sequence[ByKey], keys: Sequence[ColumnKey]
) -> tuple[RawColumn, ...] | None:
    """Where the parts share only their labels, and each goes on with further times."""
    owners = {key: [found[key] for found in keyed if key in found] for key in keys}
    shared = [columns for columns in owners.values() if len(columns) > 1]
    if not shared or not any(is_time(own[0].name) for own in owners.values() if len(own) == 1):
        return None
    if any(len(own) < len(keyed) or len({c.joined for c in own}) > 1 for own in shared):
        return None
    return tuple(replace(own[0], position=index) for index, own in enumerate(owners.values()))


def _by_key(table: RawTable) -> ByKey:
    """A column with no name, or with another's, goes by its turn among those."""
    found: ByKey = {}
    for column in table.columns:
        if column.name or column.sample:
            name = column.name.casefold()
            found[name, sum(key[0] == name for key in found)] = column
    return found


def with_blocks_stacked(table: RawTable, title: str, inquiry: Inquiry) -> RawTable:
    """`title` stands above the header, and may be the first block's caption."""
    headers = _further_headers(table)
    if len(table) > _MOST_ROWS and not len(headers):
        return table
    captions = _captions(table, headers, title)
    if not len(headers) and not captions:
        return table
    is_data = np.ones(len(table), dtype=bool)
    is_data[[*headers, *captions]] = False
    if not is_data.any():
        return table
    cells = [column.cells() for column in table.columns]
    names, caption = [column.name for column in table.columns], title
    parts, alike = [], True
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
            parts.append(
                NamedTable(caption, RawTable(columns, table.numbers[rows], table.widths[rows]))
            )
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
    if captions and not all(part.name for part in parts) and inquiry[GROUP_COLUMN] is None:
        raise Ambiguity(
            f"Some blocks have a caption, such as {quoted(next(iter(captions.values())))}, but "
            "not all.",
            GROUP_COLUMN,
            [Choice(NONE, "There are no groups")],
            otherwise="Give each block its caption in the file",
        )
    for part in parts:
        _require_names(part.table)
    return stacked(parts, "Block", inquiry)


def _require_names(table: RawTable) -> None:
    width = max(column.position for column in table.columns if column.name or not column.position)
    if stray := [c for c in table.columns if c.position > width and any(map(is_number, c.sample))]:
        rows = np.flatnonzero(np.array(stray[0].cells(), dtype=object) != "")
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
    if not len(rows):
        return rows
    # One word will do where the others are times, which may differ from block to block.
    others = [c.cells() for c in table.columns if c.name and c not in again][:20]
    under_words = [c.cells() for c in named if is_number("".join(c.sample[:1]))]
    if len(rows) > len(table) / 2:
        return rows[:0]

    def is_header(row: int) -> bool:
        if any(is_number(cells[row]) for cells in under_words):
            return False
        if matches[row] >= min(2, len(named)):
            return True
        return bool(others) and all(is_evident_time(cells[row]) for cells in others if cells[row])

    return rows[[is_header(row) for row in rows.tolist()]]


def _captions(table: RawTable, headers: Ints, title: str) -> dict[int, str]:
    """Texts that stand alone in their rows, and head the rows below."""
    used = [column for column in table.columns if column.sample]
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
    if len(headers):
        return alone if title or 0 in alone or not is_coded else _unlike(alone, shapes)
    alone = _unlike(alone, shapes)
    lengths = np.diff([*alone, len(table)])
    return alone if is_coded and len(alone) > 1 and 0 in alone and lengths.min() > 2 else {}


def _unlike(texts: dict[int, str], shapes: set[str]) -> dict[int, str]:
    return {row: text for row, text in texts.items() if shape(text) not in shapes}
