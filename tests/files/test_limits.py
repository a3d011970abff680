"""Files past the limits are refused before they are unpacked or read whole."""

import io

import numpy as np
import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files import limits
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project
from longimpute_gui.files.read import size
from longimpute_gui.files.read.reading import read_data
from tests.files.archives import declaring_size, replaced, rezipped
from tests.files.sheets import CLEAN, CLEAN_CONTENT, content
from tests.files.test_binary_formats import TYPED, workbook
from tests.samples import DATA

PAGE = "xl/worksheets/sheet1.xml"
XLSX = workbook({"Data": TYPED})
ODS = (DATA / "formats" / "clean.ods").read_bytes()


def with_row(row):
    return replaced(XLSX, PAGE, b"</sheetData>", row + b"</sheetData>")


def with_ods_row(cell, rows):
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    return replaced(ODS, "content.xml", b"</table:table>", row.encode() + b"</table:table>")


_MANY = '<table:table-cell table:number-columns-repeated="400" office:value-type='
TOO_LARGE = {
    "declared size": declaring_size(XLSX, 1_000_000_001),
    "far cell": with_row(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
    "far cell, other spelling": with_row(b"<row><c t='n' r='ZZ999999'><v>1</v></c></row>"),
    "far row with no addresses": with_row(
        b'<row r="999999">' + b"<c><v>1</v></c>" * 99 + b"</row>"
    ),
    "one text used again and again": replaced(
        with_row(b'<row r="20">' + b'<c r="A20" t="s"><v>0</v></c>' * 1100 + b"</row>"),
        "xl/sharedStrings.xml",
        b">id<",
        b">" + b"x" * 1_000_000 + b"<",
    ),
    "repeated cells": with_ods_row(f'{_MANY}"float" office:value="1"/>', 900_000),
    "repeated text": with_ods_row(
        f'{_MANY}"string"><text:p>{"x" * 9000}</text:p></table:table-cell>', 900
    ),
    "5001 times": ("1.5 " * 5001 + "\n").encode() * 3,
    "one endless row": b"1," * 1_000_000,
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_too_large(read, name):
    with pytest.raises(DataProblem, match=r"too large.*1,000,000 subjects, 5,000 times"):
        read(TOO_LARGE[name])


def test_too_many_subjects_are_refused_from_the_first_rows(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,1\n" + "A,1\n" * 1_000_001)
    shares = [0]
    with pytest.raises(DataProblem, match="more than 1,000,000 rows"):
        read_data(path, progress=Progress(shares.append))
    assert max(shares) < 0.1


def test_empty_rows_and_formatted_cells_do_not_count(read, monkeypatch):
    styled = with_row(b'<row r="1048576"><c r="XFD1048576" s="0"/></row>')
    assert content(read(styled).sheet) == CLEAN_CONTENT
    monkeypatch.setattr(limits, "MAX_CELLS", 48)
    assert content(read(CLEAN.replace("\n", "\r\n") + ",,,,,\r\n" * 100).sheet) == CLEAN_CONTENT
    with pytest.raises(DataProblem, match="too large"):
        read(CLEAN + "013,ctl,1,2,3,4\n")


def test_5000_times_are_read(read):
    assert len(read(("1.5 " * 5000 + "\n") * 3).sheet.columns) == 5000


def test_a_project_that_unpacks_to_too_much(tmp_path):
    path = tmp_path / "a.longimpute"
    write_project(path, Project(Sheet.of([NumberColumn.of("1", [1.0], 1.0)])))
    data = path.read_bytes()
    rows = io.BytesIO()
    np.save(rows, np.zeros(1_000_001, dtype=bool))
    tall = rezipped(data, lambda name, old: rows.getvalue() if b"|b1" in old else old)
    for content_ in (declaring_size(data, 1_000_000_001), tall):
        path.write_bytes(content_)
        with pytest.raises(DataProblem, match="too large"):
            read_project(path)


def test_a_project_that_could_not_be_opened_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    with pytest.raises(DataProblem, match="Remove some earlier runs"):
        write_project(tmp_path / "a", Project(Sheet.of([NumberColumn.of("1", range(1000), 1.0)])))
    assert not list(tmp_path.iterdir())


def test_too_many_times_are_refused_from_the_header(read):
    header = ["id", *range(5001)]
    text = ",".join(map(str, header)) + "\nA" + ",1" * 5001 + "\n" + "B,1\n" * 300 + "C,\0\n"
    book = replaced(workbook({"Data": [header, ["A", *[1] * 5001]]}), PAGE, b"</sheetData>", b"<")
    for damaged_further_down in (text.replace("B,1", "B" + ",1" * 5001), book):
        with pytest.raises(DataProblem, match="it has 5,001 times"):
            read(damaged_further_down)


def test_a_long_file_s_subjects_are_counted_before_it_is_read(tmp_path, monkeypatch):
    for module in (limits, size):
        monkeypatch.setattr(module, "MAX_SUBJECTS", 20_000)
    rows = "".join(f"S{n},{time},1.5\n" for n in range(20_001) for time in (0, 1, 2))
    (path := tmp_path / "a.csv").write_text(f"id,time,value\n{rows}")
    shares = [0]
    with pytest.raises(DataProblem, match="more than 20,000 subjects"):
        read_data(path, progress=Progress(shares.append))
    assert max(shares) < 0.3
