"""How the lines of a text file divide into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_TOKEN = re.compile(r"\S+")
_NUMBER_LIKE = re.compile(r"[-+]?[\d.,]+|NA")
_ONE_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+|[-+]?\d{1,3}([.,]\d{3})+([.,]\d+)?|NA")
_SPACED_THOUSANDS = re.compile(r"-?\d{1,3}( \d{3})+([.,]\d+)?")


def guess_separator(lines: Sequence[str]) -> str:
    """`lines` are the first that are not empty. A comma comes last: it may be the decimal mark."""
    dividing = [name for name, delimiter in DELIMITERS.items() if _divides(lines, delimiter)]
    if len(dividing) > 1:
        # Notes may hold a separator in every row, but it parts no numbers and no header.
        first, *others = ([_split(line, DELIMITERS[name]) for line in lines] for name in dividing)
        for name, rows in zip(dividing[1:], others, strict=True):
            more = (_evenness(rows) - _evenness(first), _numbers(rows) - _numbers(first))
            if min(more) >= 0 and max(more) > 0:
                return name
    if dividing:
        return dividing[0]
    return "fixed" if _needs_fixed_widths(lines) else "space"


def _numbers(rows: Sequence[Sequence[str]]) -> int:
    """How many rows have a number after their first cell."""
    return sum(any(_ONE_NUMBER.fullmatch(cell.strip()) for cell in row[1:]) for row in rows)


def _evenness(rows: Sequence[Sequence[str]]) -> int:
    return max(Counter(map(len, rows)).values())


def _divides(lines: Sequence[str], delimiter: str) -> bool:
    # Titles are at the top and notes at the bottom, so lines with numbers speak for the table.
    lines = [line for line in lines if re.search(r"\d", line) and line[0] != "#"] or lines
    rows = [_split(line, delimiter) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    if len(rows) < len(lines) / 2 or (len(rows) == len(lines) / 2 and delimiter not in lines[-1]):
        return False
    if delimiter == "\t" and len({len(row) for row in rows}) > 1:
        return len({len(line.split()) for line in lines}) > 1  # else tabs merely align the values
    # Beside decimal points, the comma of "1 000,24.1" is no decimal mark.
    may_be_mark = delimiter == "," and not any(re.search(r",\d+\.\d", line) for line in lines)
    fused = sum(any(_is_fused(cell, may_be_mark) for cell in row) for row in rows)
    return fused <= len(rows) / 2


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _is_fused(cell: str, strictly: bool) -> bool:
    """Several values in one cell show that spaces do the separating."""
    if not strictly and _SPACED_THOUSANDS.fullmatch(cell.strip()):
        return False
    parts = list(filter(None, cell.strip().split(" ")))
    return len(parts) > 1 and all(_NUMBER_LIKE.fullmatch(part) for part in parts)


def table_lines(lines: Sequence[str]) -> list[str]:
    """Without the titles and the header, which need not keep to the columns."""
    for start, line in enumerate(lines):
        tokens = line.split()
        if 2 * sum(bool(_NUMBER_LIKE.fullmatch(token)) for token in tokens) >= len(tokens):
            return list(lines[start:])
    return list(lines)


def _needs_fixed_widths(lines: Sequence[str]) -> bool:
    """Blanks stand for missing values, or labels hold spaces, in columns that line up.

    A line that merely ends early proves nothing: it may have lost any of its values.
    """
    lines = table_lines(lines)
    if len({len(line.split()) for line in lines}) == 1:
        return False
    ends = column_ends(lines)
    rows = [cut(line, ends) for line in lines]
    if len(ends) < 2 or any(_is_fused(cell, strictly=True) for row in rows for cell in row):
        return False
    if any(2 * sum(map(bool, column)) < min(len(rows), 4) for column in zip(*rows, strict=False)):
        return False
    return any(
        len(row) == len(ends) and len(row) != len(line.split())
        for row, line in zip(rows, lines, strict=True)
    )


def column_ends(lines: Sequence[str]) -> list[int]:
    """Where each column ends, judged by the gutters that run down through all lines."""
    used = bytearray(b" " * max(map(len, lines), default=0))
    for line in lines:
        for token in _TOKEN.finditer(line):
            used[token.start() : token.end()] = b"x" * len(token[0])
    return [run.end() for run in re.finditer(b"x+", used)]


def cut(line: str, ends: Sequence[int]) -> list[str]:
    """The last cell takes the rest of the line, so that nothing is dropped."""
    starts = [start for start in (0, *ends[:-1]) if start < len(line)]
    return [line[start:end].strip() for start, end in pairwise([*starts, len(line)])]


def aligned_widths(lines: Sequence[str]) -> list[int]:
    """The columns' widths if the values are aligned on the right, and otherwise none."""
    lines = table_lines(lines)
    layouts = [[token.end() for token in _TOKEN.finditer(line)] for line in lines]
    ends = max(layouts, key=len, default=[])
    if any(not set(layout) <= set(ends) for layout in layouts):
        return []
    return [end - start for start, end in pairwise((0, *ends))]
