"""The tables of Prism's two formats: .pzfx is XML, and .prism a zip of JSON and CSV."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from longimpute_gui.files import limits

_MOST_BYTES = 100_000_000
_KINDS = {"XY": "xy", "TwoWay": "grouped", "OneWay": "column", "PartsOfWhole": "parts of whole"}
_RAW_FORMATS = ("replicates", "text", "y_single", "y_replicates", "text_replicates")


@dataclass
class Subcolumn:
    cells: list[str]
    excluded: set[int] = field(default_factory=set)  # rows, counted from 0
    title: str = ""


@dataclass
class DataSet:
    title: str
    subcolumns: list[Subcolumn]


@dataclass
class PrismTable:
    title: str
    kind: str  # such as xy, grouped, column or survival
    is_raw: bool  # and not means with their errors
    row_titles: list[str]
    x: DataSet | None
    data_sets: list[DataSet]


def _check_size(size: int) -> None:
    if size > _MOST_BYTES:
        raise limits.too_large("Prism's tables are read only up to 100 MB")


def xml_tables(file: BinaryIO) -> list[PrismTable]:
    _check_size(len(data := file.read(_MOST_BYTES + 1)))
    root = ElementTree.fromstring(data)
    for line_break in root.iterfind(".//{*}BR"):
        line_break.text = " "
    order = {ref.get("ID"): n for n, ref in enumerate(root.iterfind("{*}TableSequence/{*}Ref"))}
    tables = [part for part in root if part.tag.endswith(("Table", "Table1024"))]
    return [_xml_table(t) for t in sorted(tables, key=lambda t: order.get(t.get("ID"), len(order)))]


def _xml_table(table: Element) -> PrismTable:
    data_sets = [_xml_set(column) for column in table.iterfind("{*}YColumn")]
    for titles in table.iterfind("{*}SubColumnTitles"):
        # The k-th subcolumn here names the k-th of each data set in turn, or of all at once.
        for place, names in enumerate(_xml_set(titles).subcolumns):
            each = names.cells if titles.get("OwnSet") == "1" else names.cells[:1] * len(data_sets)
            for data_set, name in zip(data_sets, each, strict=False):
                for subcolumn in data_set.subcolumns[place : place + 1]:
                    subcolumn.title = name
    x = table.find("{*}XColumn")
    if table.get("XFormat") in ("date", "time"):  # the numbers are in a unit that is not stored
        x = next(table.iterfind("{*}XAdvancedColumn"), x)
    kind = table.get("ExtTableType") or table.get("TableType", "XY")
    return PrismTable(
        _xml_text(table.find("{*}Title")),
        _KINDS.get(kind, kind.lower()),
        table.get("YFormat", "replicates") in _RAW_FORMATS,
        [_xml_text(cell) for cell in table.iterfind("{*}RowTitlesColumn/{*}Subcolumn/{*}d")],
        None if x is None else _xml_set(x),
        data_sets,
    )


def _xml_set(column: Element) -> DataSet:
    subcolumns = [
        Subcolumn(
            list(map(_xml_text, cells)),
            {row for row, cell in enumerate(cells) if cell.get("Excluded") == "1"},
        )
        for cells in column.iterfind("{*}Subcolumn")
    ]
    return DataSet(_xml_text(column.find("{*}Title")), subcolumns)


def _xml_text(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(element.itertext()).split())


def zipped_tables(archive: ZipFile) -> list[PrismTable]:
    read = (m for m in archive.infolist() if m.filename.startswith(("data/", "document")))
    _check_size(sum(member.file_size for member in read))
    sheets = json.loads(archive.read("document.json"))["sheets"].get("data", ())
    return [_zipped_table(archive, sheet) for sheet in sheets]


def _zipped_table(archive: ZipFile, uid: str) -> PrismTable:
    def described(uid: str | None) -> Any:
        return json.loads(archive.read(f"data/sets/{uid}.json")) if uid else {}

    sheet = json.loads(archive.read(f"data/sheets/{uid}/sheet.json"))
    table = sheet["table"]
    stored = archive.read(f"data/tables/{table['uid']}/data.csv").decode()
    rows = list(filter(None, csv.reader(io.StringIO(stored, newline=""))))
    columns = iter(zip(*rows, strict=True))

    def data_set(about: Any) -> DataSet:
        subcolumns = []
        for replicate in _replicates(about):
            if "interval" in replicate:  # a series has no column
                start, step = replicate["startValue"], replicate["interval"]
                cells = [f"{start + row * step:.15g}" for row in range(len(rows))]
            else:
                cells = list(next(columns, ()))
            marks = replicate.get("cellAttributes", ())
            spans = [_span(mark["rows"]) for mark in marks if "EXCLUDED" in mark["attributes"]]
            excluded = {row for span in spans for row in span[: len(cells)]}
            subcolumns.append(Subcolumn(cells, excluded))
        return DataSet(_json_text(about.get("title")), subcolumns)

    # The columns are in this order.
    row_titles = list(next(columns, ())) if table.get("rowTitlesDataSet") else []
    x = data_set(described(table["xDataSet"])) if table.get("xDataSet") else None
    data_sets = [data_set(described(each)) for each in table.get("dataSets", ())]
    if any(map(any, columns)):
        raise ValueError("Some values belong to no data set.")
    for titles in described(table.get("subcolumnTitlesDataSet")).get("titles", ()):
        names = {each["replicate"]: each.get("name") for each in titles["replicates"]}
        for named in data_sets[titles["column"] : titles["column"] + 1]:
            for place, subcolumn in enumerate(named.subcolumns):
                subcolumn.title = _json_text(names.get(place))
    kind, is_raw = table["format"].replace("_", " "), table["dataFormat"] in _RAW_FORMATS
    return PrismTable(_json_text(sheet.get("title")), kind, is_raw, row_titles, x, data_sets)


def _replicates(data_set: Any) -> Iterator[Any]:
    yield from data_set.get("replicates", ())
    for entry in data_set.get("replicate ranges", ()):
        limits.check_table(1, len(span := _span(entry["range"])))
        yield from [entry["replicate"]] * len(span)


def _span(text: str) -> range:
    """Of "3" or "3~7", which includes its end."""
    ends = text.split("~")
    return range(int(ends[0]), int(ends[-1]) + 1)


def _json_text(text: Any) -> str:
    return " ".join((text.get("string", "") if isinstance(text, dict) else text or "").split())
