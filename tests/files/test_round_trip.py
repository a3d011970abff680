from datetime import date

import pytest
from xlsxwriter import Workbook

from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.round_trip import overwrite_losses
from longimpute_gui.files.write.writing import write_data
from tests.files.sheets import CLEAN

ROWS = [["Mouse", "Age", "day 0", "day 7"], ["a", 9, 1.5, 2], ["b", 8, 3, 4], ["c", 9, 4, 7]]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        '"id","week 1","week 2"\n"a",1.5,NA\n"b",2.5,3\n\n',
        "\ufeffTier;Tag 1;Tag 2;\r\na;1,50;2;\r\nb;2,25;;\r\n",
        "id,day,weight\na,1,2\na,2,3\nb,1,4\nb,2,5",
    ],
)
def test_a_plain_file_comes_back(read, tmp_path, text):
    assert overwrite_losses(tmp_path / "data.csv", read(text).sheet) == []


@pytest.mark.parametrize(
    ("text", "settings", "cell"),
    [
        ("id,date,w\na,2024-01-01,2\na,2024-01-08,3\nb,2024-01-01,4\nb,2024-01-08,5\n", {}, "2024"),
        ("id,time,w\na,month 6,2\na,week 2,3\nb,month 6,4\nb,week 2,5\n", {}, "month 6"),
        ("id,day,w\na,1,2\na,1,3\nb,1,4\nb,2,5\n", {"repeats": "mean"}, "“2.5”"),
        ("id,1,2\na,1,2\nb,3,4\n* weighed on another scale\n", {}, "weighed"),
        ("id,group,1,2\na,-/-,1,2\nb,wt,3,4\n", {}, "-/-"),
        ("id,1,2\na,1,#DIV/0!\nb,3,4\n", {}, "#DIV/0!"),
        ("id,1,2\na,1,2\nb,3,4\nMean,2,3\n", {"totals": "drop"}, "Mean"),
    ],
)
def test_a_cell_that_would_change_is_named(read, tmp_path, text, settings, cell):
    (loss,) = overwrite_losses(tmp_path / "data.csv", read(text, **settings).sheet)
    assert cell in loss
    assert (tmp_path / "data.csv").read_text() == text


@pytest.mark.parametrize(
    ("add", "expected"),
    [
        (lambda book, page: book.add_worksheet("Empty"), ""),
        (lambda book, page: page.write_column("A2", [101, 102, "007"]), ""),
        (
            lambda book, page: page.write(
                "D1", date(2024, 1, 8), book.add_format({"num_format": 14})
            ),
            "date",
        ),
        (lambda book, page: book.add_worksheet("Doses").write("A1", "x"), "“Doses” would be lost"),
        (lambda book, page: page.write_formula("D2", "=C2+0.5", None, 2), "D2: the formula"),
        (lambda book, page: page.write_comment("C2", "wet"), "comments"),
        (lambda book, page: page.set_column("B:B", options={"hidden": True}), "hiding"),
        (lambda book, page: page.write("A7", "Weighed by Kim on Mondays"), "A7"),
        (lambda book, page: page.write_string("C3", "3"), "would become a number"),
    ],
)
def test_all_of_a_workbook_is_compared(tmp_path, add, expected):
    with Workbook(path := tmp_path / "mice.xlsx") as book:
        page = book.add_worksheet("Weights")
        for row, cells in enumerate(ROWS):
            page.write_row(row, 0, cells)
        add(book, page)
    found = " ".join(overwrite_losses(path, read_data(path).sheet))
    assert expected in found and bool(found) == bool(expected)


def test_a_turned_table_is_never_written_back(read, tmp_path):
    sheet = read("Day,Control,,Drug,\n0,1.1,1.2,1.3,1.1\n7,2.1,2.2,2.3,2.5\n14,3,4,3,3\n").sheet
    assert "rearranged" in overwrite_losses(tmp_path / "data.csv", sheet)[0]


def test_our_own_workbook_comes_back(read, tmp_path):
    write_data(path := tmp_path / "ours.xlsx", read(CLEAN).sheet)
    assert overwrite_losses(path, read_data(path).sheet) == []
