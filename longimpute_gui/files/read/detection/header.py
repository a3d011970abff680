"""Where the table starts: titles above it, its header, and a row of units below that."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.cells import is_hole, read_cell
from longimpute_gui.files.formulas import unguarded
from longimpute_gui.files.read.detection.numbers import is_number
from longimpute_gui.files.read.detection.stamps import is_time
from longimpute_gui.files.read.detection.words import (
    SUMMARY_WORDS,
    UNIT_OF,
    id_rank,
    role_rank,
    unit_in,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    HEADER,
    ID_COLUMN,
    SKIP_ROWS,
    TIME_COLUMN,
    TIME_UNIT,
    VALUE_UNIT,
    Ambiguity,
)
from longimpute_gui.files.read.source import Row, Source

Cells = Sequence[str]
_MOST_TITLES = 60


def find_header(head: Sequence[Row], source: Source, inquiry: Inquiry) -> tuple[list[str], int]:
    """The columns' names (none if there is no header), and where in `head` the data start."""
    rows = [[cell.strip() for cell in cells] for _, cells in head]
    if source.variables:
        return [_name(cell) for cell in rows[0]], 1
    top = 0 if inquiry[SKIP_ROWS] is not None else _count_titles(rows)
    inquiry.settle(SKIP_ROWS, head[top][0] - 1)
    if top:
        titles = [" ".join(filter(None, row)) for row in rows[:top]]
        inquiry.origin["titles"] = titles
        inquiry.note(
            f"Passed over above the table: {listed([quoted(t) for t in titles], most=3)}.",
            about=Topic.FILE,
        )
    first, below = rows[top], rows[top + 1 :]
    answer = inquiry[HEADER] or ("yes" if _is_header(first, below, source, inquiry) else "no")
    inquiry.origin["header"] = inquiry.settle(HEADER, answer) == "yes"
    if answer == "no":
        return [], top
    names = [_name(cell) for cell in first]
    if len(below) > 1 and _continues_header(first, below[0], below[1:]):
        return _merged(names, below[0], inquiry), top + 2
    if _lacks_corner(first, below) and not source.typed:
        names.insert(0, "")
    return names, top + 1


def _name(cell: str) -> str:
    name = " ".join(unguarded(cell.replace("\ufeff", "").replace("\0", "")).split())
    return "" if re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", name) else name  # as pandas and R put it


def _is_text(cell: str) -> bool:
    return not is_hole(cell) and not is_number(cell)


def _used(rows: Sequence[Cells]) -> list[int]:
    """The columns that hold something in a fair share of the rows."""
    counts = Counter(i for row in rows for i, cell in enumerate(row) if cell)
    most = max(counts.values(), default=0)
    return sorted(i for i, count in counts.items() if count >= most / 3)


def _count_titles(rows: Sequence[Cells]) -> int:
    with_numbers = [row for row in rows if any(map(is_number, row))] or list(rows)
    used = _used(with_numbers)
    length = statistics.mode(len(row) for row in with_numbers)
    for index, row in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        if not _is_title(row, rows[index + 1 :], used, length):
            return index
    return len(rows) - 1 if len(rows) <= _MOST_TITLES and any(map(is_number, rows[-1])) else 0


def _is_title(row: Cells, below: Sequence[Cells], used: list[int], length: int) -> bool:
    filled = [cell for cell in row if cell]
    if re.match(r"#\s|#$|//", filled[0]) and (len(filled) != length or len(filled[0]) > 1):
        return True
    if not any(map(_is_text, filled)):
        return len(filled) < len(used) / 2 and _has_role_names(below[0], below[1:])
    if len(filled) == 1:
        return len(used) > 1 and not _continues_header(row, below[0], below[1:])
    if _has_role_names(row, below) and _continues_header(row, below[0], below[1:]):
        return False
    share = sum(i < len(row) and bool(row[i]) for i in used) / len(used)
    fits = share > 0.6 and length - 1 <= len(row) <= length + 1
    if fits and _has_role_names(row, below):
        return False
    for index, later in enumerate(below[:8]):
        # What may be data gives way only to a header that is beyond doubt.
        is_sure = not (fits and any(map(is_number, row))) or max(map(id_rank, later)) >= 3
        if is_sure and _has_role_names(later, [row, *below[:index], *below[index + 1 :]], used):
            return later != row
    if 2 * sum(map(is_number, filled)) >= len(filled) or _has_role_names(row, below, used):
        return False  # data or a header; if it is ragged, that will be said
    return not fits or (len(row) != length and not _lacks_corner(row, below))


def _has_role_names(row: Cells, below: Sequence[Cells], used: Sequence[int] = ()) -> bool:
    """Such as "id", unless it is just one of the column's values, as "treatment" may be."""
    if sum(i < len(row) and bool(row[i]) for i in used) < 0.6 * len(used):
        return False
    for index, cell in enumerate(row):
        if _is_text(cell) and role_rank(cell):
            column = [other[index] for other in below if index < len(other) and other != row]
            if column.count(cell) <= len(column) / 10 or cell.lower() == "group":
                return True
    return False


def _numeric_columns(rows: Sequence[Cells]) -> dict[int, list[str]]:
    columns = {}
    for index, column in enumerate(zip_longest(*rows[:60], fillvalue="")):
        filled = [cell for cell in column if not is_hole(cell)]
        numbers = [cell for cell in filled if is_number(cell)]
        if 2 * len(numbers) > len(filled):
            columns[index] = numbers
    return columns


def _is_header(first: Cells, below: Sequence[Cells], source: Source, inquiry: Inquiry) -> bool:
    named = {inquiry[option] for option in (ID_COLUMN, GROUP_COLUMN, TIME_COLUMN)}
    if _has_role_names(first, below) or any(cell in named for cell in filter(_is_text, first)):
        return True
    if not below:
        return 2 * sum(map(_is_text, first)) > len(first)
    if _lacks_corner(first, below) and any(map(_is_text, first)):
        return True
    below = [row for row in below if not SUMMARY_WORDS & set(words(" ".join(row[:2])))] or below
    columns = {i: c for i, c in _numeric_columns(below).items() if i < len(first)}
    texts = [first[i] for i in columns if _is_text(first[i])]
    if not columns or len(texts) > len(columns) / 2 or sum(map(is_time, texts)) > 1:
        return bool(columns) or (len(first) > 1 and all(map(_is_text, filter(None, first))))
    corner = next((i for i, cell in enumerate(below[0]) if cell), 0)
    labels = [row[corner] for row in below if corner < len(row)]
    over_labels = corner < len(first) and len(set(labels)) == len(below) and all(labels)
    if over_labels and corner in columns:  # numbers that may be IDs, under a name or nothing
        over_labels = all(map(str.isdigit, labels)) and not is_number(first[corner])
    elif over_labels:
        over_labels = not first[corner]
    return _are_times(first, columns, over_labels, source, inquiry)


def _are_times(
    first: Cells, columns: dict[int, list[str]], over_labels: bool, source: Source, inquiry: Inquiry
) -> bool:
    """Whether a first row of numbers is the times, and not the first subject."""
    pairs = [(read_cell(first[i])[0], c) for i, c in columns.items() if is_number(first[i])]
    times = [time for time, _ in pairs]
    if not times or not all(a < b for a, b in pairwise(times)) or len(times) < len(columns) - 2:
        return False
    if over_labels:
        return True
    if len(times) < max(2, len(columns)):
        return False
    far = 0
    for time, cells in pairs:
        values = [value for value, _ in map(read_cell, cells) if value == value] or [time]
        margin = max(max(values) - min(values), abs(statistics.median(values)) / 4)
        far += len(values) > 1 and not min(values) - margin <= time <= max(values) + margin
    cells = [cell for _, column in pairs for cell in column]
    rounder = all(time % 1 == 0 for time in times) and (
        sum(read_cell(cell)[0] % 1 != 0 for cell in cells) > 0.7 * len(cells)
    )
    counting = times == [times[0] + step for step in range(len(times))] and times[0] in (0, 1)
    if far < len(times) / 2 and not (counting and rounder):
        return False
    shown = quoted(" ".join(first))
    if source.values_alone and not any(map(_is_text, first)):
        inquiry.warn(
            f"The first row, {shown}, was read as a subject, but is unlike the others. If it "
            f"holds the times, say so{inquiry.hint(HEADER, 'yes')}."
        )
        return False
    if far == len(times) and len(pairs[0][1]) > 2 and all(2 * time % 1 == 0 for time in times):
        inquiry.note(
            f"The first row, {shown}, was read as the times{inquiry.hint(HEADER)}.",
            about=Topic.TIMES,
        )
        return True
    raise Ambiguity(f"The first row, {shown}, could hold the times or the first subject.", HEADER)


def _lacks_corner(header: Cells, below: Sequence[Cells]) -> bool:
    """R writes no name above its row names."""
    if not below or any(len(row) != len(header) + 1 for row in below):
        return False
    labels = {row[0] for row in below}
    are_labels = all(map(_is_text, labels)) or all(map(str.isdigit, labels))
    return are_labels and len(labels) == len(below) and any(row[-1] for row in below)


def _continues_header(header: Cells, row: Cells, below: Sequence[Cells]) -> bool:
    """A row of units, or of the times under a merged cell. It has no ID of its own."""
    corner = next((i for i, cell in enumerate(header) if cell), 0)
    columns = [i for i in _numeric_columns(below) if corner < i < len(row)]
    if not columns or not role_rank(header[corner]) or len(row) != len(header):
        return False
    if row[corner] not in ("", "-", header[corner]) and not re.fullmatch(r"[(\[].*", row[corner]):
        return False
    gaps = [i for i in columns if not header[i]]
    if gaps and all(row[i] for i in gaps):
        return True
    has_unit = any(_is_text(row[i]) for i in columns)
    return has_unit and not any(map(is_number, row))


def _merged(names: list[str], row: Cells, inquiry: Inquiry) -> list[str]:
    inquiry.note(
        f"The row {quoted(' '.join(filter(None, row)))} was read as part of the header.",
        about=Topic.FILE,
    )
    merged, above = [], ""
    units = set()
    for name, cell in zip(names, map(_name, row), strict=True):
        above = name or above
        if is_hole(cell) or cell == name:
            merged.append(name)
        elif is_number(cell) or (is_time(cell) and "/" not in cell) or not name:
            merged.append(cell if is_time(cell) and not is_number(cell) else f"{above} {cell}")
        else:
            merged.append(name)
            unit = cell.strip("()[]")
            if unit.lower() in UNIT_OF and role_rank(name):
                inquiry.settle(TIME_UNIT, unit_in(f"time {unit}"))
            else:
                units.add(unit)
    if len(units) == 1:
        inquiry.settle(VALUE_UNIT, units.pop())
    return merged
