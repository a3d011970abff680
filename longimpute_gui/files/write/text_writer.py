"""Writing columns as delimited text, or as values between spaces."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import LIMIT_SIGNS, Column, NumberColumn, Role, State
from longimpute_gui.files.formula_escape import escaped
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.write.layout import Layout

RowBlock = tuple[Sequence[Column], Progress]
_CELLS_PER_CHUNK = 20_000
_WITH_COMMA = re.compile(r"-?\d+,\d+(e-?\d+)?")


def write_text(file: BinaryIO, blocks: Iterable[RowBlock], layout: Layout) -> None:
    """Writes the blocks, which have the same columns, one below the other."""
    encoding, line_end = layout.encoding, layout.line_end
    encoder = codecs.getincrementalencoder(encoding)()
    try:
        for lines in _lines(blocks, layout):
            file.write(encoder.encode(line_end.join([*lines, ""])))
    except UnicodeEncodeError as error:
        raise DataProblem(
            f"The text {quoted(error.object[error.start : error.end])} cannot be written in the "
            f"file's encoding, {encoding}.",
            "Change that text, or export the data without keeping the original layout.",
        ) from None


def _lines(blocks: Iterable[RowBlock], layout: Layout) -> Iterator[list[str]]:
    quote = _quoter(layout)
    for index, (columns, progress) in enumerate(blocks):
        join = _joiner(layout, len(columns))
        if index == 0:
            titles = layout.text_format.get("titles", [])
            yield [title if layout.separator == " " else quote(title) for title in titles]
            if layout.header:
                yield [join([quote(_header(column, layout)) for column in columns])]
        count, step = len(columns[0]), max(1, _CELLS_PER_CHUNK // len(columns))
        for start in range(0, count, step):
            progress.at(start / count)
            cells = [
                _cells(column, slice(start, start + step), layout, quote) for column in columns
            ]
            yield list(map(join, zip(*cells, strict=True)))


def _header(column: Column, layout: Layout) -> str:
    """The column's header. For Excel a time has its decimal mark, or 7.5 could become a date."""
    is_time = column.time is not None and read_cell(column.name)[1] is State.OBSERVED
    if is_time and layout.for_excel:
        return column.name.replace(*(".," if layout.decimal_comma else ",."))
    return column.name


def _quoter(layout: Layout) -> Callable[[str], str]:
    spaced = layout.separator == " "
    # Other separators are quoted too, so that no reader mistakes them for the real one.
    special = re.compile(r'["\s,;|]|^$' if spaced else r'["\r\n\t,;|]')
    if spaced and layout.text_format.get("separator") == "fixed":
        special = re.compile(r"[\r\n]" if layout.text_format.get("widths") else special.pattern)

    def quote(text: str) -> str:
        if layout.for_excel and layout.decimal_comma and _WITH_COMMA.fullmatch(text):
            return text
        text = escaped(text)
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text

    return quote


def _joiner(layout: Layout, count: int) -> Callable[[Sequence[str]], str]:
    widths = layout.text_format.get("widths", [])
    if layout.separator != " ":
        return layout.separator.join
    if len(widths) != count:
        return lambda cells: " ".join(cell or "." for cell in cells)
    gap = 0 if layout.text_format["separator"] == "fixed" else 1  # fixed-width values may touch

    def aligned(cells: Sequence[str]) -> str:
        rest = zip(cells[1:], widths[1:], strict=True)
        return cells[0].rjust(widths[0]) + "".join(
            cell.rjust(width) if len(cell) + gap <= width else f" {cell}" for cell, width in rest
        )

    return aligned


def _cells(column: Column, rows: slice, layout: Layout, quote: Callable[[str], str]) -> list[str]:
    if not isinstance(column, NumberColumn):
        return list(map(quote, column.texts[rows].tolist()))
    numbers, states = column.numbers[rows], column.states[rows]
    cells = _formatted(
        column, numbers, (states == State.FILLED) & (not layout.round_filled), layout
    )
    for state, sign in LIMIT_SIGNS.items():
        for row in np.flatnonzero(states == int(state)).tolist():
            cells[row] = sign + exact(numbers[row])
    if layout.decimal_comma:
        mark = '"{}"' if layout.separator == "," else "{}"
        cells = [mark.format(cell.replace(".", ",")) if "." in cell else cell for cell in cells]
    missing_code = (
        layout.missing_code if layout.missing_code in ("", "-") else quote(layout.missing_code)
    )
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        cells[row] = missing_code
    if column.texts is not None:
        for row in np.flatnonzero(states == State.UNREADABLE).tolist():
            cells[row] = quote(column.texts[rows][row])
    if column.spellings is not None:
        words = column.spellings[rows].tolist()
        quoted_words = {word: word and quote(word) for word in set(words)}
        cells = [quoted_words[word] or cell for word, cell in zip(words, cells, strict=True)]
    return cells


def _formatted(column: NumberColumn, numbers: Floats, to_round: Mask, layout: Layout) -> list[str]:
    values = numbers.tolist()
    if layout.decimals is not None and column.role in (Role.MEASUREMENT, Role.VALUE):
        return [format(value, f"z.{layout.decimals}f") for value in values]
    if not (original := layout.text_format.get("formats", {}).get(column.name)):
        return f"{' '.join(map(repr, values))} ".replace(".0 ", " ").split()
    cells = []
    for value, may_round in zip(values, to_round.tolist(), strict=True):
        cell = format(value, f"z.{original['decimals']}f")
        if not may_round and float(cell) != value:  # an observed value is never rounded unasked
            cell = exact(value)
        cells.append(cell if original["padded"] else exact(float(cell)))
    return cells
