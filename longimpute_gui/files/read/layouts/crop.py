"""The table alone: a range of cells, without what stands beside it, below it or out of sight."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Choice, Settings, hint
from longimpute_gui.engine.common.phrases import listed, noun_for
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.detection.numbers import is_number, is_text
from longimpute_gui.files.read.detection.words import (
    SPREAD_WORDS,
    SUMMARY_WORDS,
    TEST_WORDS,
    id_rank,
    words,
)
from longimpute_gui.files.read.formats.workbook_survey import column_number
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import HIDDEN, IGNORE_ROWS, RANGE, Ambiguity
from longimpute_gui.files.read.source import Row, Source, padded
from longimpute_gui.files.read.table import RawTable

_TAIL = 120  # rows in which a summary is looked for
_TEST = re.compile(r"(?i)\b(t[- ]?test|p[- ]?(value|wert)|p ?[<=]|mann.whitney)")


@dataclass(frozen=True)
class CellRange:
    rows: range  # counted from 1
    columns: range  # counted from 0

    @classmethod
    def of(cls, text: str) -> "CellRange":
        corner = r"\$?([A-Z]{1,3})?\$?([1-9]\d{0,8})?"
        if match := re.fullmatch(rf"{corner}:{corner}", text.upper().replace(" ", "")):
            left, top, right, bottom = match.groups()
            rows = range(int(top or 1), int(bottom or _NO_END) + 1)
            first, last = (column_number(name.encode()) for name in (left or "A", right or "ZZZ"))
            columns = range(first - 1, last)
            if rows and columns and any(match.groups()):
                return cls(rows, columns)
        raise DataProblem(
            f"{quoted(text)} is no range of cells{hint(RANGE)}.",
            "Give its top left and bottom right corners, such as A3:H40.",
        )

    @classmethod
    def down_from(cls, top: int, columns: range) -> "CellRange":
        return cls(range(top, _NO_END + 1), columns)

    def __str__(self) -> str:
        bottom = "" if self.rows[-1] == _NO_END else self.rows[-1]
        return f"{letters(self.columns[0])}{self.rows[0]}:{letters(self.columns[-1])}{bottom}"

    def cut(self, rows: Iterator[list[str]]) -> Iterator[list[str]]:
        """The cells keep their places, so that messages count as the file does."""
        left, right = self.columns.start, self.columns.stop
        for number, row in enumerate(islice(rows, self.rows[-1]), 1):
            yield [""] * left + row[left:right] if number in self.rows else []


_NO_END = 10**9


def letters(position: int) -> str:
    """A spreadsheet's name for a column."""
    more, last = divmod(position, 26)
    return (letters(more - 1) if more else "") + chr(65 + last)


def without_sides(head: Sequence[Row], inquiry: Inquiry) -> CellRange | None:
    """The table's columns, where an empty column parts it from a summary or another table."""
    width = max((len(cells) for _, cells in head), default=0)
    rows = [padded(list(map(str.strip, cells)), width) for _, cells in head]
    runs = groupby(range(width), key=lambda position: any(row[position] for row in rows))
    spans = [range(run[0], run[-1] + 1) for run in (list(run) for used, run in runs if used)]
    if len(spans) < 2:
        return None
    blocks = {span: [row[span.start : span.stop] for row in rows] for span in spans}
    main = max(spans, key=lambda span: sum(map(any, blocks[span])) * min(len(span), 3))
    if len(twins := [span for span in spans if _same_header(blocks[main], blocks[span])]) > 1:
        ranges = [str(CellRange.down_from(1, span)) for span in twins]
        raise Ambiguity(
            f"There are {len(twins)} tables side by side, under the same headers.",
            RANGE,
            [Choice(text, f"Read the table in {text}") for text in ranges],
            otherwise="To analyse them together, put one below the other, each under its name",
        )
    aside = [span for span in spans if span != main and _is_aside(blocks[span], blocks[main])]
    if not aside:
        return None
    start = max((span.stop for span in aside if span.start < main.start), default=0)
    stop = min((span.start for span in aside if span.start > main.start), default=width)
    if any(not start <= span.start < stop for span in spans if span not in aside):
        return None
    names = [f"{letters(span[0])} to {letters(span[-1])}" for span in aside]
    inquiry.note_reshaping(
        f"What stands beside the table, in columns {listed(names)}, was left out"
        f"{inquiry.hint(RANGE)}."
    )
    return CellRange.down_from(1, range(start, stop))


def _same_header(first: Sequence[list[str]], second: Sequence[list[str]]) -> bool:
    """With a column of IDs each: mere repeats of the times may be other variables'."""
    return any(
        len(a) > 2 and a == b and all(a) and id_rank(a[0])
        for a, b in zip(first[:10], second, strict=False)
    )


def _is_aside(block: Sequence[list[str]], main: Sequence[list[str]]) -> bool:
    """It has numbers under labels of its own, and its rows are not the table's."""
    own = [row for row in block if any(row)]
    count, usual = (sum(any(map(is_number, row)) for row in rows) for rows in (block, main))
    if len(block[0]) < 2 or not count:
        return False
    if any(_names_summary(row[0]) and any(map(is_number, row[1:])) for row in own[1:]):
        return True
    is_short = count < 0.7 * usual
    if is_short and any(_names_summary(cell) for row in own[:3] for cell in row):
        return True
    filled = [index for index, row in enumerate(block) if any(row)]
    is_compact = filled[-1] - filled[0] < len(filled) and all(is_text(row[0]) for row in own[1:])
    return is_short and is_compact and len(own) > 2 and len({row[0] for row in own}) == len(own)


def _names_summary(cell: str) -> bool:
    found = set(words(cell))
    is_spread = bool(found) and found <= SPREAD_WORDS and cell not in ("Max", "N", "min")
    return is_spread or bool(found & SUMMARY_WORDS) or _names_test(cell)


def _names_test(cell: str) -> bool:
    return bool(TEST_WORDS & set(words(cell)) - {"ss", "df"} or _TEST.search(cell))


def without_foot(table: RawTable, inquiry: Inquiry) -> RawTable:
    """Another table below this one, such as an ANOVA, has a header of its own."""
    rows = table.last_rows(_TAIL)
    above = len(table) - len(rows)
    gaps = np.diff(table.numbers, prepend=table.numbers[0])[above:] > 1
    numeric = [i for i, c in enumerate(table.columns) if is_number("".join(c.sample[:1]))]
    key = table.columns.index(table.used[0])

    def is_header(row: Sequence[str]) -> bool:
        texts = {row[i] for i in numeric if is_text(row[i])}
        return len(texts) > 1 and not any(map(is_number, row))

    def is_caption(row: Sequence[str]) -> bool:
        return sum(map(bool, row)) == 1 and any(map(is_text, row))

    for index, row in enumerate(rows):
        if above + index < 2:
            continue
        is_test = any(map(_names_test, row[:3])) and sum(map(is_number, row)) < len(numeric)
        is_test &= bool(gaps[index]) or is_caption(row)
        if gaps[index] and index + 1 < len(rows):
            is_test |= is_caption(row) and any(_names_summary(cell) for cell in row if " " in cell)
            # Rows that go without the IDs which all others have are no subjects.
            is_test |= (
                all(each[key] for each in rows[:index])
                and not any(each[key] for each in rows[index:])
                and not any(map(_names_summary, row[:3]))
            )
        headed = is_header(row) or (is_caption(row) and any(map(is_header, rows[index + 1 :][:1])))
        is_apart = gaps[index] or {"ss", "df"} & set(words(" ".join(row)))
        if not is_test and not (headed and is_apart):
            continue
        if not any(is_number(cell) for later in rows[index:] for cell in later):
            break  # notes, which are named as such
        shown = quoted(" ".join(filter(None, row)))
        cause = f"Another table seems to begin in row {table.numbers[above + index]}, with {shown}."
        texts = {cell for later in rows[index:] for cell in later if is_text(cell)}
        if {"F", "p"} <= texts or any(_names_summary(t) or t.lower() in TEST_WORDS for t in texts):
            inquiry.note_reshaping(f"{cause} It was left out{inquiry.hint(RANGE)}.")
            return table.only(np.arange(len(table)) < above + index)
        columns = range(table.columns[-1].position + 1)
        upper = CellRange(range(1, int(table.numbers[above + index])), columns)
        lower = CellRange.down_from(upper.rows.stop, columns)
        choices = [Choice(str(upper), "Read the upper"), Choice(str(lower), "Read the lower")]
        raise Ambiguity(cause, RANGE, choices)
    return table


def ignored_rows(settings: Settings) -> list[range]:
    spans = []
    for part in filter(None, re.split("[,;]", settings[IGNORE_ROWS].replace(" ", ""))):
        if not (match := re.fullmatch(r"(\d{1,9})(?:[-–:](\d{1,9}))?", part)):
            raise DataProblem(
                f"{quoted(part)} is no row's number{hint(IGNORE_ROWS)}.",
                "Give numbers with commas between them, such as 5,9-12.",
            )
        first, last = sorted((int(match[1]), int(match[2] or match[1])))
        spans.append(range(first, last + 1))
    return spans


def unwanted_rows(table: RawTable, source: Source, inquiry: Inquiry) -> Mask:
    """Those that the user left out, and hidden ones if they are to go."""
    unwanted = np.zeros(len(table), dtype=bool)
    for span in ignored_rows(inquiry.settings):
        unwanted |= (span.start <= table.numbers) & (table.numbers < span.stop)
    hidden = np.isin(table.numbers, list(source.hidden_rows)) & ~unwanted
    places = [table.name_rows(hidden)] if hidden.any() else []
    columns = [c for c in table.columns if c.position in source.hidden_columns and c.sample]
    if columns:
        names = listed([quoted(column.name or letters(column.position)) for column in columns])
        places.append(f"{noun_for(len(columns), 'column')} {names}")
    cause = f"The sheet {quoted(source.name)} hides {', and '.join(places)}."
    if places and inquiry[HIDDEN] is None:
        inquiry.doubt(Ambiguity(cause, HIDDEN), "What is hidden was read.", about=Topic.FILE)
    elif places and inquiry[HIDDEN] == "skip":
        inquiry.note_reshaping(f"{cause} What is hidden was left out.")
        unwanted |= hidden
    if unwanted.all():
        raise DataProblem("Every row was left out.", f"Keep some{hint(IGNORE_ROWS, HIDDEN)}.")
    return unwanted


def shown_columns(table: RawTable, source: Source, inquiry: Inquiry) -> RawTable:
    if inquiry[HIDDEN] != "skip" or not source.hidden_columns:
        return table
    columns = tuple(c for c in table.columns if c.position not in source.hidden_columns)
    if not any(column.sample for column in columns):
        raise DataProblem("Every column is hidden.", f"Read them{hint(HIDDEN, value='read')}.")
    return replace(table, columns=columns)
