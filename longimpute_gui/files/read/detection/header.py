"""Where the table starts: titles above it, and whether its first row is a header."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from longimpute_gui.engine.common.options import Choice
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.cells import is_missing, read_cell
from longimpute_gui.files.formula_escape import unescaped
from longimpute_gui.files.read.detection.multirow_header import Cells, header_span, joined_names
from longimpute_gui.files.read.detection.numbers import are_answers, is_number, is_text
from longimpute_gui.files.read.detection.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.detection.time_scale import header_times
from longimpute_gui.files.read.detection.words import (
    SUMMARY_WORDS,
    id_rank,
    role_rank,
    shape,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    HEADER,
    HEADER_ROWS,
    ID_COLUMN,
    SKIP_ROWS,
    TIME_COLUMN,
    Ambiguity,
)
from longimpute_gui.files.read.source import Row, Source

_MOST_TITLES = 60


def find_header(head: Sequence[Row], source: Source, inquiry: Inquiry) -> tuple[list[str], int]:
    """The columns' names (none if there is no header), and where in `head` the data start."""
    rows = [[cell.strip() for cell in cells] for _, cells in head]
    if source.variables:
        inquiry.plan.header_rows = {head[0][0]: None}
        return [plain_name(cell) for cell in rows[0]], 1
    may_rise = inquiry[SKIP_ROWS] is None
    top = _first_block(rows, _count_titles(rows)) if may_rise else 0
    numeric = list(_numeric_columns(rows[top + 1 :][len(rows) // 8 :]))
    start, stop = header_span(rows, top, numeric, may_rise)
    if count := inquiry[HEADER_ROWS]:
        stop = min(start + count, len(rows))
    first, below = rows[top], rows[top + 1 :]
    is_tiered = bool(count) or stop - start > 1
    answer = inquiry[HEADER]
    answer = answer or ("yes" if is_tiered or _is_header(first, below, source, inquiry) else "no")
    inquiry.origin["header"] = inquiry.settle(HEADER, answer) == "yes"
    note_titles(head, top if answer == "no" else start, inquiry)
    if answer == "no":
        if inquiry[HEADER] is None and top and not source.values_alone:
            _doubt_titles(head, top, inquiry)
        return [], top
    inquiry.plan.header_rows = dict.fromkeys(number for number, _ in head[start:stop])
    tiers = [[plain_name(cell) for cell in row] for row in rows[start:stop]]
    if len(tiers) > 1:
        first_row, last_row = head[start][0], head[stop - 1][0]
        inquiry.note(
            f"Rows {first_row} to {last_row} were read as one header{inquiry.hint(HEADER_ROWS)}.",
            about=Topic.FILE,
        )
        return joined_names(tiers, numeric, inquiry), stop
    if inquiry[HEADER] is None:
        _doubt_header(first, below)
    if _lacks_corner(first, below) and not source.typed:
        tiers[0].insert(0, "")
    return tiers[0], stop


def note_titles(head: Sequence[Row], top: int, inquiry: Inquiry) -> None:
    """The table begins at `top` in `head`."""
    inquiry.settle(SKIP_ROWS, head[top][0] - 1)
    if not top:
        return
    titles = [" ".join(filter(None, map(str.strip, cells))) for _, cells in head[:top]]
    inquiry.origin["titles"] = titles
    cause = f"Passed over above the table: {listed([quoted(t) for t in titles], most=3)}."
    counts = [sum(is_number(cell) for cell in cells) for _, cells in head]
    if sum(count >= max(2, statistics.median(counts[top:]) / 2) for count in counts[:top]) < 2:
        inquiry.note(cause, about=Topic.FILE)
        return
    choices = [Choice(str(head[top][0] - 1), "They are not data"), Choice("0", "Begin at the top")]
    question = Ambiguity(cause, SKIP_ROWS, choices)
    inquiry.doubt(question, "Some of those rows look like data.", about=Topic.FILE)


def _doubt_titles(head: Sequence[Row], top: int, inquiry: Inquiry) -> None:
    """Above a table with no header, a title of several cells may be one that was not understood."""
    for number, cells in head[:top][::-1]:
        filled = [cell.strip() for cell in cells if cell.strip()]
        if len(filled) > 2:
            choices = [
                Choice(str(head[top][0] - 1), "It is a title"),
                Choice(str(number - 1), "The table begins there"),
            ]
            cause = f"Row {number} may be the header, but does not fit the rows below it."
            question = Ambiguity(cause, SKIP_ROWS, choices)
            if sum(map(is_evident_time, filled)) > 1:
                raise question
            inquiry.doubt(question, "It was passed over.", about=Topic.FILE)
            return


def _first_block(rows: Sequence[Cells], top: int) -> int:
    """A narrower block above, under some of the same headers, is no title."""
    headers = [set(row) for row in rows if not any(map(is_number, row))]
    for index, row in enumerate(rows[:top]):
        names = set(row) - {""}
        is_part = len(names) > 1 and sum(names <= header for header in headers) > 1
        if is_part and set(row) in headers and any(map(is_number, rows[index + 1])):
            return index
    return top


def _lies_among(first: Cells, columns: dict[int, list[str]]) -> bool:
    """Each of its numbers is near those below it."""
    for index, cells in columns.items():
        values = [value for value, _ in map(read_cell, cells) if value == value]
        if values and (own := read_cell(first[index])[0]) == own:
            span = max(values) - min(values)
            if not min(values) - span <= own <= max(values) + span:
                return False
    return True


def _doubt_header(first: Cells, below: Sequence[Cells]) -> None:
    """A row that holds a word such as "treatment", or text for its values, may be a subject's."""
    columns = {i: c for i, c in _numeric_columns(below).items() if i < len(first)}
    if not columns or any(id_rank(cell) > 2 for cell in first):
        return
    numbers = {i: read_cell(first[i])[0] for i in columns if is_number(first[i])}
    gaps = [first[i] for i in columns if i not in numbers]
    among = _lies_among(first, columns)
    has_an_id = "9" in shape(first[0]) and shape(first[0]) in {shape(row[0]) for row in below}
    is_like_data = any(number % 0.25 for number in numbers.values()) or (
        has_an_id and is_text(first[0])
    )
    fits = len(numbers) > 1 and among and is_like_data
    fits &= all(map(is_missing, gaps))
    labels = [i for i, cell in enumerate(first) if i not in columns and is_text(cell)]
    others = [row for row in below if row != first]
    recurs = any(sum(row[i : i + 1] == [first[i]] for row in others) > 1 for i in labels)
    has_gap = gaps and not any(map(is_time, gaps))
    if fits or (recurs and numbers and among and (has_gap or len(numbers) > 2)):
        shown = quoted(" ".join(first))
        raise Ambiguity(f"The first row, {shown}, could be a header or the first subject.", HEADER)


def plain_name(cell: str) -> str:
    name = " ".join(unescaped(cell.replace("\ufeff", "").replace("\0", "")).split())
    return "" if re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", name) else name  # as pandas and R put it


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
    if not any(map(is_text, filled)):
        return len(filled) < len(used) / 2 and _has_role_names(below[0], below[1:])
    is_named = role_rank(filled[0]) or (len(filled) > 1 and all(map(is_text, filled)))
    if is_named and header_span([row, *below], 0, list(_numeric_columns(below[1:])), False)[1] > 1:
        return row[0] == filled[0] and len(filled) == 1 and bool(below[0][0])
    if len(filled) == 1:
        return len(used) > 1
    is_gapped = len(row) == length and all(map(is_text, filled))
    if (
        is_gapped
        and sum(bool(role_rank(cell)) for cell in filled) > 1
        and any(map(is_number, below[0]))
    ):
        return False  # a header that leaves many columns unnamed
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
        if is_text(cell) and role_rank(cell):
            column = [other[index] for other in below if index < len(other) and other != row]
            if column.count(cell) <= len(column) / 10 or cell.lower() == "group":
                return True
    return False


def _numeric_columns(rows: Sequence[Cells]) -> dict[int, list[str]]:
    columns = {}
    for index, column in enumerate(zip_longest(*rows[:60], fillvalue="")):
        filled = [cell for cell in column if not is_missing(cell)]
        numbers = [cell for cell in filled if is_number(cell)]
        if 2 * len(numbers) > len(filled):
            columns[index] = numbers
    return columns


def _is_header(first: Cells, below: Sequence[Cells], source: Source, inquiry: Inquiry) -> bool:
    named = {inquiry[option] for option in (ID_COLUMN, GROUP_COLUMN, TIME_COLUMN)}
    if _has_role_names(first, below) or any(cell in named for cell in filter(is_text, first)):
        return True
    if any(
        is_time(cell) and are_answers(column)
        for cell, column in zip(first, zip_longest(*below, fillvalue=""), strict=False)
    ):
        return True
    if not below:
        return 2 * sum(map(is_text, first)) > len(first)
    if _lacks_corner(first, below) and any(map(is_text, first)):
        return True
    below = [row for row in below if row != first and sum(map(bool, row)) > 1] or below
    below = [row for row in below if not SUMMARY_WORDS & set(words(" ".join(row[:2])))] or below
    columns = {i: c for i, c in _numeric_columns(below).items() if i < len(first)}
    texts = [first[i] for i in columns if is_text(first[i])]
    if len(texts) > 1 and not any(map(is_number, first)):
        return True
    if not columns or len(texts) > len(columns) / 2 or sum(map(is_time, texts)) > 1:
        return bool(columns) or (len(first) > 1 and all(map(is_text, filter(None, first))))
    corner = next((i for i, cell in enumerate(below[0]) if cell), 0)
    labels = [row[corner] for row in below if corner < len(row)]
    over_labels = corner < len(first) and len(set(labels)) == len(below) and all(labels)
    if over_labels and corner in columns:  # numbers that may be IDs, under a name or nothing
        over_labels = all(map(str.isdigit, labels)) and not is_number(first[corner])
    elif over_labels:
        is_coded = all(re.search(r"\d", label) for label in labels) and len(labels) > 2
        is_coded &= not _lies_among(first, columns)
        over_labels = not first[corner] or (is_coded and not re.search(r"\d", first[corner]))
    for index, cells in columns.items():  # or a name over the subjects' numbers, further right
        if is_text(first[index]) and not any(map(is_number, first[:index])):
            over_labels |= all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) > 3
    return _are_times(first, columns, over_labels, source, inquiry)


def _are_times(
    first: Cells, columns: dict[int, list[str]], over_labels: bool, source: Source, inquiry: Inquiry
) -> bool:
    """Whether a first row of numbers is the times, and not the first subject."""
    labels = [first[i] for i in columns if is_number(first[i])]
    times = [read_cell(label)[0] for label in labels]
    if any(re.fullmatch(r"\d{3}", label) for label in labels):
        times = header_times(labels) or times
    if not times or not all(a < b for a, b in pairwise(times)) or len(times) < len(columns) - 2:
        return False
    if over_labels:
        return True
    if len(times) < max(2, len(columns)):
        return False
    below = list(columns.values())  # each has a time by now
    far = 0
    for time, cells in zip(times, below, strict=True):
        values = [value for value, _ in map(read_cell, cells) if value == value] or [time]
        margin = max(max(values) - min(values), abs(statistics.median(values)) / 4)
        if len(values) > 1 and not min(values) - margin <= time <= max(values) + margin:
            far += 1
    cells = [cell for column in below for cell in column]
    rounder = all(time % 1 == 0 for time in times) and (
        sum(read_cell(cell)[0] % 1 != 0 for cell in cells) > 0.7 * len(cells)
    )
    counting = times == [times[0] + step for step in range(len(times))] and times[0] in (0, 1)
    if far < len(times) / 2 and not (counting and rounder):
        return False
    shown = quoted(" ".join(first))
    if source.values_alone and not any(map(is_text, first)):
        inquiry.warn(
            f"The first row, {shown}, was read as a subject, but is unlike the others. If it "
            f"holds the times, say so{inquiry.hint(HEADER, 'yes')}."
        )
        return False
    if far == len(times) and len(below[0]) > 2 and all(2 * time % 1 == 0 for time in times):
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
    are_labels = all(map(is_text, labels)) or all(map(str.isdigit, labels))
    return are_labels and len(labels) == len(below) and any(row[-1] for row in below)
