"""A report as plain text."""

import textwrap
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from types import MappingProxyType

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import (
    Block,
    Command,
    Heading,
    Notice,
    Paragraph,
    Report,
    Table,
)
from longimpute_gui.render.outline import figure_caption, labelled, printable
from longimpute_gui.render.tables import ShownColumn, TextTable, fit_to_width, format_table

_PROSE_WIDTH = 88
_TABLE_WIDTH = 100
_GAP = 2


def report_text(
    report: Report, graph_settings: Mapping[str, Settings] = MappingProxyType({})
) -> str:
    pieces = [_ruled(report.title, "=")]
    pieces += [_block(block, label, graph_settings) for block, label in labelled(report)]
    return printable("\n\n".join(pieces)) + "\n"


def _block(block: Block, label: str, graph_settings: Mapping[str, Settings]) -> str:
    match block:
        case Heading():
            return "\n" + _ruled(block.text, "-")
        case Paragraph():
            return _prose(block.text)
        case Command():
            return textwrap.indent(block.text, "    ")
        case Notice():
            return _prose(f"{label} {block.text}")
        case Table():
            parts = fit_to_width(format_table(block), _TABLE_WIDTH, _GAP, _width)
            return "\n\n".join("\n".join(_lines(part, label)) for part in parts)
    return _prose(f"[{label} {figure_caption(block, graph_settings)}]")


def _ruled(text: str, rule: str) -> str:
    return f"{_prose(text)}\n{rule * min(_width(text), _PROSE_WIDTH)}"


def _prose(text: str) -> str:
    return "\n".join(
        textwrap.fill(line, _PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)
        for line in text.splitlines()
    )


def _lines(part: TextTable, label: str) -> Iterator[str]:
    columns = part.columns
    widths = [int(width + 1e-9) - _GAP for width in part.widths]

    def line(cells: tuple[str, ...]) -> str:
        padded = [cell or " " * width for cell, width in zip(cells, widths, strict=True)]
        return (" " * _GAP).join(padded).rstrip()

    headers = [
        [_aligned(text, column, width) for text in reversed(_wrapped(column.header, width))]
        for column, width in zip(columns, widths, strict=True)
    ]
    yield _prose(f"{label} {part.title}")
    yield from reversed([line(cells) for cells in zip_longest(*headers, fillvalue="")])
    yield line(tuple("=" * width for width in widths))
    for row, stacks in enumerate(zip(*map(_cell_lines, columns, widths), strict=True)):
        if row in part.sections:
            yield ""
        yield from map(line, zip_longest(*stacks, fillvalue=""))
    if part.note:
        yield _prose(part.note)


def _cell_lines(column: ShownColumn, width: int) -> Iterator[list[str]]:
    """The lines of each cell."""
    for text, indent, underlined in zip(
        column.cells, column.indents, column.underlined, strict=True
    ):
        lines = [text] if column.numeric else _wrapped(text, width)
        if underlined:
            lines.append("-" * min(len(text), width))
        tail = " " * ((indent + 1) // 2)
        yield [_aligned(line + tail, column, width) for line in lines]


def _wrapped(text: str, width: int) -> list[str]:
    if len(text) <= width and text.isprintable():
        return [text]
    return textwrap.wrap(text, width, break_on_hyphens=False) or [""]


def _aligned(text: str, column: ShownColumn, width: int) -> str:
    padding = " " * (width - _width(text))
    return padding + text if column.numeric else text + padding


def _width(text: str) -> int:
    """The width in a terminal's cells: an accent takes none, and a Chinese character two."""
    if text.isascii():
        return len(text)
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
