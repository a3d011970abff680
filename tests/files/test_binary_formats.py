"""Workbooks, and the files of SPSS and Stata."""

import datetime
import io

import pytest
import xlsxwriter

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.reading import read_data
from tests.files.archives import replaced
from tests.files.sheets import CLEAN_CONTENT, CLEAN_ROWS, by_time, content, labels, said, times
from tests.samples import DATA

TYPED = [row[:2] + [float(cell) if cell else None for cell in row[2:]] for row in CLEAN_ROWS]


def workbook(pages, corner=(0, 0), finish=lambda page: None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        for name, rows in pages.items():
            page = book.add_worksheet(name)
            for index, row in enumerate(rows):
                page.write_row(corner[0] + index, corner[1], row)
        finish(page)
    return file.getvalue()


@pytest.mark.parametrize("path", sorted((DATA / "formats").glob("clean.*")), ids=lambda p: p.suffix)
def test_every_format_gives_the_clean_sheet(path):
    assert content(read_data(path).sheet) == CLEAN_CONTENT


@pytest.mark.parametrize(
    "name", ["inputs/error_cells.xlsx", "formats/error_cells.xls", "formats/error_cells.ods"]
)
def test_error_cells_are_missing_values_and_are_listed(name):
    reading = read_data(DATA / name)
    assert by_time(reading.sheet) == {
        6: [30.1, 0, 29.4, None],
        7.5: [None, 31.9, None, 32.2],
        9: [34.2, None, 33, 35.1],
    }
    assert "(row 2, column “7.5”) and #N/A (row 3, column “9”)" in said(reading)


def test_an_error_that_only_libreoffice_has_is_named(read):
    data = (DATA / "formats" / "error_cells.ods").read_bytes()
    data = replaced(data, "content.xml", b"<text:p>#N/A<", b"<text:p>Err:502<")
    assert "Err:502" in said(read(data, "a.ods"))


def test_labels_and_declared_missing_values_of_spss():
    reading = read_data(DATA / "formats" / "clean.sav")
    assert reading.sheet.time_unit == "weeks"
    assert "-9 to -1 and 999" in said(reading)


def test_a_table_away_from_the_corner_under_a_title(read):
    data = workbook(
        {"Data": [["Rats"], [], *TYPED]},
        (3, 2),
        lambda p: p.write_formula("F9", "=NA()", None, "#N/A"),
    )
    reading = read(data, "a.xlsx")
    assert content(reading.sheet) == CLEAN_CONTENT
    assert "#N/A (row 9, column “7.5”)" in said(reading)


def test_the_first_sheet_with_data_is_read_unless_another_is_chosen(read, tmp_path):
    pages = {"Cover": [["Study", 17]], "Empty": [], "Rats": TYPED, "Mice": TYPED[:4]}
    data = workbook(pages)
    (tmp_path / "a.xlsx").write_bytes(data)
    reading = read_data(tmp_path / "a.xlsx")
    assert content(reading.sheet) == CLEAN_CONTENT
    assert "“Mice”" in said(reading)
    assert [read(data, "a.xlsx", sheet=name).sheet.row_count for name in ("mice", "4")] == [3, 3]
    with pytest.raises(DataProblem, match=r"no sheet “Cats”.*“Rats”"):
        read(data, "a.xlsx", sheet="Cats")
    with pytest.raises(DataProblem, match="holds no data"):
        read(data, "a.xlsx", sheet="Empty")


def test_dates_in_the_header_and_numbers_as_text(read):
    days = [datetime.date(2024, 2, 1), datetime.date(2024, 3, 1)]
    sheet = read(
        workbook({"Data": [["id", *days], [1, "4,5", 4.125], [2, " 5.5", 6]]}), "a.xlsx"
    ).sheet
    assert content(sheet) == (["1", "2"], None, {0: [4.5, 5.5], 29: [4.125, 6]})
    assert times(sheet) == [0, 29]


def test_a_number_that_excel_made_a_date_is_marked(read):
    rows = [["id", 1, 2], ["A", 4.25, datetime.date(2024, 5, 1)], ["B", 4.5, 5.25]]
    assert by_time(read(workbook({"Data": rows}), "a.xlsx").sheet)[2] == ["2024-05-01", 5.25]


def test_a_merged_group_holds_for_all_its_rows(read):
    def merge(page):
        page.merge_range("B2:B7", "ctl")
        page.merge_range("B8:B13", "trt")

    sheet = read(workbook({"Data": TYPED}, finish=merge), "a.xlsx").sheet
    assert labels(sheet, Role.GROUP) == CLEAN_CONTENT[1]


def test_a_merged_id_is_copied_down_and_a_merged_value_is_not(read):
    def merge(page):
        page.merge_range("A2:A3", "")
        page.write("A2", 7)
        page.merge_range("C2:C3", "")
        page.write("C2", 4.5)

    rows = [["id", "day", "weight"], [None, 0], [None, 1], [8, 0, 5.5], [8, 1, 6.5]]
    reading = read(workbook({"Data": rows}, finish=merge), "a.xlsx")
    assert content(reading.sheet) == (["7", "8"], None, {0: [4.5, 5.5], 1: [None, 6.5]})
    assert not reading.notices


def test_a_formula_that_was_never_computed_is_not_a_missing_value(read):
    data = workbook({"Data": TYPED}, finish=lambda page: page.write_formula("C2", "=1+1", None, ""))
    assert by_time(read(data, "a.xlsx").sheet)[6][0] == "(formula with no result)"
