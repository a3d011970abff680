"""A first look at a zipped workbook's XML, for what calamine would not tell or survive.

calamine allocates the whole rectangle around a sheet's cells, and aborts the process if it cannot.
It also knows nothing of hidden rows or of styles, and gives a formula with no saved value as an
empty cell.

openpyxl is no help. Its read-only mode knows nothing of hidden rows either, and a pass of it takes
twice as long as all the rest of the reading.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, MAX_COLUMNS
from longimpute_gui.files import limits
from longimpute_gui.files.fill_names import FILLED_INK, FILLED_PAPER
from longimpute_gui.files.read.formats.typed import NO_RESULT, as_percentage, as_text

_BLOCK = 1_000_000
_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^>]*)?(?<!/)>")
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)[^>]*(?<!/)>""")
_STYLED = rb"""<(?:\w+:)?c(?=[^>]*\ss=["'](?:%b)["'])[^>]*?\sr=["']([A-Z]+)(\d+)[^>]*(?<!/)>"""
_FORMULA = rb"<f[^<]*(?:</f>|/>)"  # a shared one is written out only in its first cell
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*>%b(?:<v ?/>|<v></v>)?</c>' % _FORMULA
)
_SHARED = re.compile(rb' t="s"[^>]*><(?:\w+:)?v>(\d+)<')
_ODS_TAG = re.compile(
    rb"<table:(table|table-column|table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>"
)
_ODS_REPEAT = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d+)""")
_ZERO_RESULT = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*>%b<v>0</v>' % _FORMULA)
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)(\s[^>]*?\bhidden=["'](?:1|true)[^>]*)>""")
_ODS_HIDDEN = re.compile(rb"""visibility=["'](?:collapse|filter)""")
_ODS_VALUE = re.compile(rb"""office:value=["']([^"']+)""")
_ODS_DURATION = re.compile(rb"""time-value=["'](-?)P(?:(\d+)D)?T(\d+)H(\d+)M([\d.]+)S""")


@dataclass
class WorkbookSurvey:
    rows: int = 0
    columns: int = 0
    # By row and column, counted from 0: the text of cells that calamine would misread.
    texts: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    # By row, the columns of the cells that are styled so.
    percentages: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    filled: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    hidden_rows: set[int] = field(default_factory=set)  # counted from 1
    hidden_columns: set[int] = field(default_factory=set)  # counted from 0

    def reach(self, rows: int, columns: int) -> None:
        if rows > self.rows or columns > self.columns:
            self.rows, self.columns = max(rows, self.rows), max(columns, self.columns)
            if self.columns > MAX_COLUMNS or self.rows > limits.most_rows(self.columns) + 1:
                raise limits.too_large(
                    f"its cells reach to row {self.rows:,} and column {self.columns:,}, "
                    "perhaps through a stray cell far from the data"
                )


def blocks(archive: ZipFile, name: str, end: bytes, progress: Progress) -> Iterator[bytes]:
    """The member in pieces, each of which closes with `end` if there is one near."""
    rest, done, size = b"", 0, archive.getinfo(name).file_size
    with archive.open(name) as member:
        while block := member.read(_BLOCK):
            progress.at((done := done + len(block)) / size)
            whole, found, rest = (rest + block).rpartition(end)
            if len(rest) > 20 * _BLOCK:
                raise limits.too_large("one of its rows holds more than 20 MB")
            yield whole + found
    yield rest


def xlsx_members(archive: ZipFile) -> dict[str, str]:
    """The member that holds each sheet, by the sheet's name."""
    for member in archive.infolist():  # calamine reads these whole
        is_part = re.search(r"(workbook|styles)\.xml|\.rels", member.filename)
        if is_part and member.file_size > 50 * _BLOCK:
            raise limits.too_large(f"its part {member.filename} holds more than 50 MB")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(targets[link]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def shared_text_sizes(archive: ZipFile, progress: Progress) -> list[int]:
    sizes: list[int] = []
    for name in archive.namelist():
        if name.lower() == "xl/sharedstrings.xml":
            for block in blocks(archive, name, b"si>", progress):
                sizes += map(len, re.split(rb"</(?:\w+:)?si>|<si/>", block)[:-1])
                if len(sizes) > MAX_CELLS // 4:
                    raise limits.too_large(f"it has more than {MAX_CELLS // 4:,} different texts")
    return sizes


def survey_xlsx(
    archive: ZipFile, member: str, text_sizes: list[int], progress: Progress
) -> WorkbookSurvey:
    survey = WorkbookSurvey()
    percent_styles, filled_styles = _styles(archive)
    cells = text_bytes = rows = formulas = 0
    uncomputed: list[tuple[bytes, bytes]] = []
    zeros: list[tuple[bytes, bytes]] = []
    for index, block in enumerate(blocks(archive, member, b"row>", progress)):
        if index == 0 and archive.getinfo(member).file_size > 15 * MAX_CELLS:
            # In so large a sheet, the declared extent is not that of a few formatted cells.
            WorkbookSurvey().reach(*declared_size(block))
        rows += len(re.findall(rb"<(?:\w+:)?row[\s>/]", block))
        addresses = _ADDRESS.findall(block)
        if addresses:
            columns, numbers = map(set, zip(*addresses, strict=True))
            survey.reach(max(map(int, numbers)), max(map(column_number, columns)))
        if len(addresses) < block.count(b"c>") and len(_CELL.findall(block)) > len(addresses):
            # Cells with no address follow one another.
            widest = max(len(_CELL.findall(row)) for row in block.split(b"row>"))
            declared = map(int, re.findall(rb'row r="(\d+)', block))
            survey.reach(max([rows, *declared]), widest)
        if (cells := cells + len(addresses)) > 2 * MAX_CELLS:
            raise limits.too_large(f"it has more than {MAX_CELLS:,} cells")
        text_bytes += sum(text_sizes[int(number)] for number in _SHARED.findall(block))
        limits.check_bytes(text_bytes)
        _find_hidden_lines(block, survey)
        _find_styled(block, percent_styles, survey.percentages)
        _find_styled(block, filled_styles, survey.filled)
        if count := block.count(b"<f>") + block.count(b"<f "):
            uncomputed += _UNCOMPUTED.findall(block)
            if len(zeros) == formulas:
                zeros += _ZERO_RESULT.findall(block)
            formulas += count
    # A program that cannot calculate stores 0, and asks the next one to calculate everything.
    if zeros and len(zeros) == formulas and b"fullCalcOnLoad" in archive.read("xl/workbook.xml"):
        uncomputed += zeros
    for column, row in uncomputed:
        survey.texts[int(row) - 1][column_number(column) - 1] = NO_RESULT
    return survey


def format_signs(number_format: str) -> str:
    """An Excel number format without its literal text, colours and conditions."""
    return re.sub(r'"[^"]*"|[\\_*].|\[[^\]hms]+\]', "", number_format.lower())


def _styles(archive: ZipFile) -> tuple[list[int], list[int]]:
    """The numbers of the styles of percentages, and of the values that this program filled."""
    if "xl/styles.xml" not in archive.namelist():
        return [], []
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"}  # built in
    for each in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[each.get("numFmtId", "")] = format_signs(each.get("formatCode", ""))
    fonts = {
        str(number)
        for number, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if _has_colour(font, FILLED_INK)
        and any(u.get("val") != "none" for u in font.iterfind("{*}u"))
    }
    papers = enumerate(root.iterfind("{*}fills/{*}fill"))
    fills = {str(number) for number, fill in papers if _has_colour(fill, FILLED_PAPER)}
    styles = list(enumerate(root.iterfind("{*}cellXfs/{*}xf")))
    return (
        [n for n, style in styles if "%" in codes.get(style.get("numFmtId", ""), "")],
        [n for n, style in styles if style.get("fontId") in fonts and style.get("fillId") in fills],
    )


def _has_colour(element: ElementTree.Element, colour: str) -> bool:
    return any(part.get("rgb", "").upper().endswith(colour) for part in element.iter())


def _find_styled(block: bytes, styles: list[int], found: defaultdict[int, list[int]]) -> None:
    if styles:
        pattern = _STYLED % "|".join(map(str, styles)).encode()
        for column, row in re.findall(pattern, block):
            found[int(row) - 1].append(column_number(column) - 1)


def _find_hidden_lines(block: bytes, survey: WorkbookSurvey) -> None:
    if b"hidden=" not in block:
        return
    for kind, attributes in _HIDDEN.findall(block):
        numbers = {k: int(v) for k, v in re.findall(rb"""\b(r|min|max)=["'](\d+)""", attributes)}
        if kind == b"row" and b"r" in numbers:
            survey.hidden_rows.add(numbers[b"r"])
        elif b"min" in numbers:
            last = min(numbers.get(b"max", 0), MAX_COLUMNS)
            survey.hidden_columns.update(range(numbers[b"min"] - 1, last))


def declared_size(start: bytes) -> tuple[int, int]:
    """The rows and columns that the start of a sheet declares, or zeros."""
    extent = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)', start)
    return (int(extent[2]), column_number(extent[1])) if extent else (0, 0)


@lru_cache(maxsize=1024)
def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _ods_text(attributes: bytes) -> str:
    """The text of a cell that calamine would misread, and otherwise none."""
    if duration := _ODS_DURATION.search(attributes):  # it stops at 24 hours
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        return as_text(-length if duration[1] else length)
    if b'"percentage"' in attributes and (share := _ODS_VALUE.search(attributes)):
        return as_percentage(float(share[1]))
    is_bare = attributes.endswith(b"/") and b"value-type=" not in attributes
    return NO_RESULT if is_bare and b"formula=" in attributes else ""


def survey_ods(archive: ZipFile, progress: Progress) -> list[WorkbookSurvey]:
    """One for each sheet. calamine loads them all at once."""
    surveys: list[WorkbookSurvey] = []
    top = bottom = column = text_bytes = 0
    for block in blocks(archive, "content.xml", b"table-row>", progress):
        for tag in _ODS_TAG.finditer(block):
            kind, attributes = tag[1], tag[2] or b""
            repeated = _ODS_REPEAT.search(attributes)
            times = int(repeated[1]) if repeated else 1
            if kind == b"table":
                surveys.append(WorkbookSurvey())
                bottom = column = 0
            elif kind == b"table-column":
                if _ODS_HIDDEN.search(attributes):
                    surveys[-1].hidden_columns.update(
                        range(column, column + min(times, MAX_COLUMNS))
                    )
                column += times
            elif kind == b"table-row":
                top, bottom, column = bottom, bottom + times, 0
                if _ODS_HIDDEN.search(attributes):
                    surveys[-1].hidden_rows.update(range(top + 1, min(bottom, top + 1000) + 1))
            else:
                column += times
                if text := _ods_text(attributes):
                    surveys[-1].reach(bottom, column)
                    for row, position in product(range(top, bottom), range(column - times, column)):
                        surveys[-1].texts[row][position] = text
                if b"value" in attributes or b"formula" in attributes:
                    surveys[-1].reach(bottom, column)
                    if (copies := times * (bottom - top)) > 1:
                        content = block[tag.end() : block.find(b"table-cell", tag.end())]
                        limits.check_bytes(text_bytes := text_bytes + copies * len(content))
    if sum(survey.rows * survey.columns for survey in surveys) > 1.2 * MAX_CELLS:
        raise limits.too_large(f"its sheets together have more than {MAX_CELLS:,} cells")
    return surveys
