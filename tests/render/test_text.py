import numpy as np

from longimpute_gui.engine.report.blocks import Paragraph, Report, Table, numbers, texts
from longimpute_gui.render.text import report_text
from tests.render.reports import AWKWARD, TESTS, matrix_table, report


def lines_of(*blocks):
    return report_text(Report("Title", blocks)).splitlines()


def test_it_holds_every_block_as_typed():
    text = report_text(report())
    for words in (*AWKWARD, "Warning. Two", "Table 2. Options", "[Figure 1. Average growth curve."):
        assert words in text
    assert "\n    longimpute fit 'a <b>.csv' --seed 7\n" in text


def test_decimal_points_line_up():
    rows = lines_of(TESTS)
    numbers_shown = ("33.7476", "6.3723", "-0.4600", "0.000123")
    points = {row.index(n) + n.index(".") for n in numbers_shown for row in rows if n in row}
    assert len(points) == 1


def test_an_estimate_has_a_line_under_it():
    marks = np.array([False, True])
    table = Table("T", (texts("ID", "ab"), numbers("Week", [10.5, 12.25], underlined=marks)))
    assert lines_of(table)[-3:] == ["a   10.50", "b   12.25", "    -----"]


def test_a_wide_table_continues_with_its_labels():
    lines = lines_of(matrix_table(3, 40))
    assert max(map(len, lines)) <= 100
    parts = sum(line.startswith("Table 1.") for line in lines)
    assert parts > 1
    assert sum(line.startswith("S3 ") for line in lines) == parts


def test_wide_letters_keep_the_columns_straight():
    table = Table("T", (texts("ID", ["对照", "abcd"]), numbers("n", [1, 2])))
    assert lines_of(table)[-2:] == ["对照  1", "abcd  2"]


def test_paragraphs_keep_their_breaks_and_lose_control_characters():
    assert lines_of(Paragraph("one\x1b[0m\n\ntwo"))[-3:] == ["one [0m", "", "two"]
