"""A table as text in columns, and how those columns share a page of a given width."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from longimpute_gui.engine.report.blocks import Style, Table
from longimpute_gui.render.bars import bar_png
from longimpute_gui.render.digits import cell_texts, decimals_for

UNBROKEN_ROWS = 16  # a table no longer than this is kept on one page

_IN_TEXT = "The report saved as plain text has them all."
_MOST_BARS = 60
_BAR_HALF_DIGITS = 26  # hold a bar, in a table's type
_EXTRA_GAP = 0.45  # where there is room, the gaps between columns grow by this share


@dataclass(frozen=True, eq=False)
class ShownColumn:
    header: str
    cells: list[str]
    numeric: bool
    underlined: list[bool]
    pictures: Sequence[bytes] = ()  # per row a PNG of `BAR_POINTS`, or nothing, in place of text

    @cached_property
    def indents(self) -> list[int]:
        """The room to the right of each cell that lines the decimals up, in halves of a digit."""
        if not self.numeric:
            return [0] * len(self.cells)
        halves = [_fraction_width(cell) for cell in self.cells]
        longest = max(halves, default=0)
        return [longest - half for half in halves]


@dataclass(frozen=True, eq=False)
class TextTable:
    title: str
    columns: tuple[ShownColumn, ...]
    label_count: int
    note: str  # the table's own, and a word on any rows or columns that were left out
    sections: frozenset[int]  # the rows that start a new group, and get extra space above them
    widths: tuple[float, ...] = ()  # of the columns, once they are fitted to a page

    @property
    def row_count(self) -> int:
        return len(self.columns[0].cells)


def stays_with_next(row: int, row_count: int) -> bool:
    """Whether no page may end after this row: in a short table, or near a long one's ends."""
    return row_count <= UNBROKEN_ROWS or row < 2 or row >= row_count - 3


def format_table(
    table: Table, most_rows: int | None = None, most_columns: int | None = None, remedy: str = ""
) -> TextTable:
    """The table's cells as text. `remedy` says where to find the rest, if it is cut short."""
    fields = table.fields[:most_columns]
    rows = table.row_count if most_rows is None else min(most_rows, table.row_count)
    columns = tuple(
        ShownColumn(
            field.header,
            cell_texts(field, decimals, rows),
            field.style is not Style.TEXT,
            [False] * rows if field.underlined is None else field.underlined[:rows].tolist(),
        )
        for field, decimals in zip(fields, decimals_for(fields), strict=True)
    )
    cuts = [
        f"the first {shown:,} of {total:,} {noun}"
        for shown, total, noun in (
            (rows, table.row_count, "rows"),
            (len(fields), len(table.fields), "columns"),
        )
        if shown < total
    ]
    cut_note = f"Only {' and '.join(cuts)} are shown. {remedy}" if cuts else ""
    note = f"{cut_note} {table.note}".strip()
    return TextTable(table.title, columns, table.label_fields, note, _sections(columns[0]))


def with_bars(shown: TextTable, table: Table) -> TextTable:
    """With a column of pictures after each that has bars."""
    columns, count = [], shown.row_count
    for column, field in zip(shown.columns, table.fields, strict=False):
        columns.append(column)
        if field.bars is not None and count <= _MOST_BARS:
            pictures = [bar_png(row) for row in field.bars[:count].tolist()]
            columns.append(ShownColumn("", [""] * count, False, [False] * count, pictures))
    return replace(shown, columns=tuple(columns))


def format_for_paper(table: Table) -> TextTable:
    """The table as text, cut short where it would run to hundreds of pages."""
    most = min(2_000, 40_000 // len(table.fields))
    return with_bars(format_table(table, most, remedy=_IN_TEXT), table)


def format_for_browser(table: Table) -> TextTable:
    """The table as text, cut short where a browser would stall."""
    return with_bars(format_table(table, 500_000 // len(table.fields), remedy=_IN_TEXT), table)


def fit_to_width(
    table: TextTable, room: float, gap: float, measure: Callable[[str], float]
) -> list[TextTable]:
    """The table in parts that fit `room`. Text wraps first, and each part repeats the labels.

    A width includes the `gap` to the next column. Only the last part has the note.
    """
    needs = [_width_range(column, room, gap, measure) for column in table.columns]
    labels = list(range(min(table.label_count, len(needs))))
    while labels and sum(needs[index][0] for index in labels) > 0.6 * room:
        labels.pop()
    free = room - sum(needs[index][0] for index in labels)
    rest = range(len(labels), len(needs))
    groups = _evenly_packed(rest, [least for least, _ in needs], free)
    return [
        replace(
            table,
            title=table.title if group is groups[0] else continued(table.title),
            columns=tuple(table.columns[index] for index in labels + group),
            note=table.note if group is groups[-1] else "",
            widths=_distributed_widths([needs[index] for index in labels + group], room, gap),
        )
        for group in groups
    ]


def continued(title: str) -> str:
    return f"{title} (continued)"


def _sections(first: ShownColumn) -> frozenset[int]:
    changes = {row for row, (a, b) in enumerate(pairwise(first.cells), 1) if a != b}
    grouped = not first.numeric and 3 * (len(changes) + 1) <= len(first.cells)
    return frozenset(changes if grouped else ())


def _fraction_width(number: str) -> int:
    """The length of what follows the whole part, in halves of a digit."""
    point = number.find(".")
    if point >= 0:
        return 2 * (len(number) - point) - 1
    return 2 * len(number.lstrip("<> -0123456789∞"))


def _width_range(
    column: ShownColumn, room: float, gap: float, measure: Callable[[str], float]
) -> tuple[float, float]:
    """The least width that the column can do with, and the width at which nothing wraps."""
    half_digit = measure("0") / 2
    if column.pictures:
        return (_BAR_HALF_DIGITS * half_digit + gap,) * 2
    longest = heapq.nlargest(
        40,
        set(zip(column.cells, column.indents, strict=True)),
        key=lambda cell: (2 * len(cell[0]) + cell[1], cell[0]),
    )
    cells = max((measure(text) + indent * half_digit for text, indent in longest), default=0)
    header = measure(column.header)
    word = max(map(measure, column.header.split()), default=0)
    unbroken = cells if column.numeric else min(cells, 0.22 * room)
    least = max(unbroken, min(max(word, header / 2.5), 0.22 * room), 2 * half_digit)
    return least + gap, max(least, cells, header) + gap


def _evenly_packed(indices: Sequence[int], widths: Sequence[float], room: float) -> list[list[int]]:
    """The narrowest packing into the fewest parts, so that no column is left on its own."""
    fewest = _packed(indices, widths, room)
    narrower = (_packed(indices, widths, share * room) for share in (0.6, 0.7, 0.8, 0.9))
    return next((groups for groups in narrower if len(groups) == len(fewest)), fewest)


def _packed(indices: Sequence[int], widths: Sequence[float], room: float) -> list[list[int]]:
    groups: list[list[int]] = [[]]
    used = 0.0
    for index in indices:
        if groups[-1] and used + widths[index] > room:
            groups.append([])
            used = 0
        groups[-1].append(index)
        used += widths[index]
    return groups


def _distributed_widths(
    needs: list[tuple[float, float]], room: float, gap: float
) -> tuple[float, ...]:
    """The columns' widths. Spare room goes first to those that lack least, so that few wrap."""
    widths = [least for least, _ in needs]
    spare = max(0.0, room - sum(widths))
    order = sorted(range(len(needs)), key=lambda index: needs[index][1] - needs[index][0])
    for served, index in enumerate(order):
        extra = min(needs[index][1] - needs[index][0], spare / (len(order) - served))
        widths[index] += extra
        spare -= extra
    return tuple(width + min(_EXTRA_GAP * gap, spare / len(widths)) for width in widths)
