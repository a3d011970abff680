"""The raw cells and other contents of an xlsx file, straight from its XML."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from longimpute_gui.files.read.formats.workbook_survey import column_number, xlsx_members

# Only what is known to be looks alone is passed over, so that anything new counts as content.
_PLAIN_PARTS = re.compile(
    r".*/|.*\.rels|\[Content_Types]\.xml|docProps/.*|xl/(theme|printerSettings)/.*"
    r"|xl/(workbook|styles|sharedStrings|calcChain|persons/person)\.xml|xl/worksheets/[^/]+"
)
_PLAIN_ELEMENTS = re.compile(
    "sheetPr|dimension|sheetViews|sheetFormatPr|cols|sheetData|printOptions|pageMargins|pageSetup"
    "|headerFooter|phoneticPr|ignoredErrors|rowBreaks|colBreaks"
)
_IN_WORDS = {
    "mergeCells": "merged cells",
    "comment": "comments",
    "legacyDrawing": "comments",
    "drawing": "pictures or charts",
    "chart": "pictures or charts",
    "media": "pictures or charts",
    "table": "Excel tables",
    "hyperlinks": "links",
    "autoFilter": "filters",
    "dataValidations": "rules for entries",
    "conditionalFormatting": "conditional formats",
}
_OTHER = "other content"


class StoredCell(NamedTuple):
    page: str
    address: str
    value: float | str  # a date is a number
    formula: bool = False

    @property
    def column(self) -> int:
        """The cell's column, counted from 0."""
        return column_number(self.address.rstrip("0123456789").encode()) - 1


class StoredBook:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self.pages = xlsx_members(archive)
        # In words. Those of a sheet are added as its cells are read.
        self.extras = {
            _in_words(name.removeprefix("xl/"))
            for name in archive.namelist()
            if not _PLAIN_PARTS.fullmatch(name)
        }
        book = fromstring(archive.read("xl/workbook.xml"))
        if any(
            not n.get("name", "").startswith("_xlnm") for n in book.iterfind(".//{*}definedName")
        ):
            self.extras.add("named ranges")
        self._texts = [
            _text(element)
            for name in archive.namelist()
            if name.lower() == "xl/sharedstrings.xml"
            for element in self._elements(name)
            if _tag(element) == "si"
        ]

    def cells(self, page: str) -> Iterator[StoredCell]:
        """The cells of a sheet that are not empty."""
        for element in self._elements(self.pages[page]):
            tag = _tag(element)
            if tag in ("row", "col") and element.get("hidden") in ("1", "true"):
                self.extras.add("the hiding of rows or columns")
            if tag == "worksheet":
                self.extras |= {
                    _in_words(t) for t in map(_tag, element) if not _PLAIN_ELEMENTS.fullmatch(t)
                }
            elif tag == "c":
                formula, value = element.find("{*}f") is not None, self._value(element)
                if formula or value != "":
                    yield StoredCell(page, element.get("r", ""), value, formula)

    def _elements(self, member: str) -> Iterator[Element]:
        with self._archive.open(member) as file:
            for _, element in iterparse(file):
                yield element
                if _tag(element) in ("row", "si"):
                    element.clear()

    def _value(self, cell: Element) -> float | str:
        stored = cell.findtext("{*}v") or ""
        match cell.get("t", "n"):
            case "inlineStr":
                return "".join(map(_text, cell.iterfind("{*}is")))
            case "s" if stored:
                return self._texts[int(stored)]
            case "n" if stored:
                return float(stored)
            case "b":
                return "FALSE (a truth value)" if stored == "0" else "TRUE (a truth value)"
        return stored


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(item: Element) -> str:
    return "".join(t.text or "" for path in ("{*}t", "{*}r/{*}t") for t in item.iterfind(path))


def _in_words(name: str) -> str:
    return next((words for start, words in _IN_WORDS.items() if name.startswith(start)), _OTHER)
