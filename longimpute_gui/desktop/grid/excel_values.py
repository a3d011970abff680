"""Excel's copied text has only the digits that its cells show. Its XML has the values."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.files.read.formats.typed import as_percentage

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_SHOWN_NUMBER = re.compile(r"#+|[-−(]?\d[\d.,\s'’]*(E[-+]\d+)?\)?\s?%?")


def with_full_values(table: list[list[str]], xml: bytes, decimal_mark: str) -> list[list[str]]:
    """The same table where the two do not match cell for cell, as when a filter hides rows."""
    full = [list(row) for row in table]
    try:
        (block,) = ElementTree.fromstring(xml.rstrip(b"\0")).iter(f"{_SS}Table")
        size = [int(block.get(f"{_SS}Expanded{side}Count", 0)) for side in ("Row", "Column")]
        if size != [len(table), len(table[0])]:
            return table
        for row, cells in _placed(block, "Row", "Span"):
            for column, cell in _placed(cells, "Cell", "MergeAcross"):
                data, shown = cell.find(f"{_SS}Data"), table[row][column].strip()
                if data is not None and data.get(f"{_SS}Type") == "Number":
                    full[row][column] = _in_full(shown, float(data.text or ""), decimal_mark)
    except (ElementTree.ParseError, ValueError, IndexError):
        return table
    return full


def _placed(parent: Element, tag: str, further: str) -> Iterator[tuple[int, Element]]:
    """Each child with its place from 0. One that follows a gap has an index, from 1."""
    place = 0
    for child in parent.iterfind(_SS + tag):
        place = int(child.get(f"{_SS}Index", place + 1))
        yield place - 1, child
        place += int(child.get(_SS + further, 0))


def _in_full(shown: str, value: float, decimal_mark: str) -> str:
    """A number that is shown as 007 or as Day 7 stays so."""
    if not _SHOWN_NUMBER.fullmatch(shown) or (shown.isdecimal() and float(shown) == value):
        return shown
    text = as_percentage(value) if shown.endswith("%") else exact(value)
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) and text != shown.replace(",", "."):
        text += "0"  # so that its mark cannot be taken for one of thousands
    return text.replace(".", decimal_mark)
