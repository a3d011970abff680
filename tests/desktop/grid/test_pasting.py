import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.common.mime import empty_mime_data
from longimpute_gui.desktop.grid.clipboard import pasted, split_cells
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import enter
from longimpute_gui.engine.sheet.editing.layout import new_study
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.samples import DATA
from tests.sheets import contents, filled, lines, times_of, wide


def awkward(name):
    return (DATA / "inputs" / name).read_bytes().decode()


def choosing(grid, label):
    def answer(dialog):
        labels = [dialog.entries.item(row).text() for row in range(dialog.entries.count())]
        dialog.entries.setCurrentRow(labels.index(label))
        grid.user.ok(dialog)

    return answer


@pytest.mark.parametrize("start", [(), ("a 1",)])
def test_decimal_commas_paste_as_two_rows_of_three_in_one_step(grid, start):
    grid.load(wide(*start))
    grid.paste(awkward("paste_decimal_comma.tsv"))
    assert [line[2:] for line in lines(grid.sheet)] == ["18.4 . 21.9", "17.75 19.2 22"]
    assert grid.stack.count() == 1


def test_ragged_rows_at_the_last_cell_grow_the_sheet_and_shift_nothing(grid):
    grid.load(wide("a 1 2", "b 3 4"))
    before = contents(grid.sheet)
    grid.press("Ctrl+End")
    grid.paste(awkward("paste_ragged.tsv"))
    assert lines(grid.sheet) == [
        "a 1 2 . . . .",
        "b 3 31.2 33 35.1 . .",
        ". . 30.4 . . . .",
        ". . . 32.8 . . .",
        ". . 29.9 31.7 33.6 37 40.2",
    ]
    grid.stack.undo()
    assert contents(grid.sheet) == before


def test_ragged_rows_in_the_blank_sheet_keep_their_places(grid):
    grid.paste(awkward("paste_ragged.tsv"))
    assert lines(grid.sheet) == [
        ". 31.2 33 35.1 . .",
        ". 30.4 . . . .",
        ". . 32.8 . . .",
        ". 29.9 31.7 33.6 37 40.2",
    ]


@pytest.mark.parametrize("separator", ["\t", ","])
def test_a_table_pasted_into_the_blank_sheet_is_read_like_a_file(grid, separator):
    grid.paste(awkward("clean.csv").replace(",", separator))
    study = study_from_sheet(grid.sheet)
    assert (study.subject_count, study.group_count, study.missing.sum()) == (12, 2, 3)
    assert study.times.tolist() == [6, 7.5, 9, 12]
    assert study.ids[0].startswith("0")
    assert "6, 7.5, 9 and 12" in grid.panel.notice.text()


@pytest.mark.parametrize(
    ("text", "expected"),
    [("rat 1\nrat 2\n", ["rat 1", "rat 2"]), ("007\n008", ["007", "008"]), ("1,5", ["1,5"])],
)
def test_a_single_column_goes_where_the_cursor_is(grid, text, expected):
    grid.press("Home")
    grid.paste(text)
    assert lines(grid.sheet) == expected


def test_a_bare_matrix_pasted_on_the_id_column_is_all_measurements(grid):
    grid.press("Home")
    grid.paste("47.8\t48.8\n46.4\t47.3\n")
    assert lines(grid.sheet) == [". 47.8 48.8", ". 46.4 47.3"]


def test_headers_pasted_at_the_top_name_and_time_their_columns(grid):
    grid.load(new_study([("", 2)], [1, 2]))
    grid.paste("week 4\tweek 8\tremark\n5\t6\tlimps\n7\t8\tfine\n")
    assert (lines(grid.sheet), times_of(grid.sheet)) == (["1 5 6 limps", "2 7 8 fine"], [4, 8])
    assert grid.sheet.columns[3].role is Role.IGNORED


def test_a_table_with_ids_finds_the_id_column_of_a_new_study(grid):
    grid.load(new_study([("", 2)], [1, 2]))
    grid.paste("id\t0\t6\nr1\t5\t6\nr2\t7\t8\n")
    assert (lines(grid.sheet), times_of(grid.sheet)) == (["r1 5 6", "r2 7 8"], [0, 6])
    grid.press("Esc")
    assert not grid.panel.notice.isVisible()


def test_headers_over_appended_rows_relabel_nothing(grid):
    grid.load(wide("a 1 2"))
    grid.view.go_to(1, 0)
    grid.paste("id\t1\t2\nb\t3\t4\n")
    grid.view.go_to(2, 0)
    grid.paste("id\t1\t5\nc\t5\t6\n", "Ctrl+Shift+V")
    assert (lines(grid.sheet), times_of(grid.sheet)) == (["a 1 2", "b 3 4", "c 5 6"], [1, 2])
    assert "“5”" in grid.panel.notice.text()


def test_text_in_the_first_row_is_data_unless_it_looks_like_headers(grid):
    grid.load(wide("a 1 2"))
    grid.paste("dead\tdead\n3\t4")
    assert lines(grid.sheet) == ["a dead dead", ". 3 4"]


def test_thousands_are_understood_or_asked_about(grid):
    grid.load(wide("1,000 1 2"))
    grid.paste("1,204.5\t980.25")
    assert lines(grid.sheet) == ["1,000 1204.5 980.25"]
    grid.user.will(lambda dialog: dialog.reject(), choosing(grid, "It is 4120"))
    grid.paste("4,120\t4,250")
    assert grid.stack.count() == 1
    grid.paste("4,120\t4,250")
    assert lines(grid.sheet) == ["1,000 4120 4250"]


def test_a_small_block_repeats_to_fill_the_selection(grid):
    grid.load(wide("a 1 2", "b 3 4"))
    grid.press("Shift+Down", "Shift+Right")
    grid.paste("7\t8\n")
    assert lines(grid.sheet) == ["a 7 8", "b 7 8"]
    grid.paste("9\r\n")
    assert lines(grid.sheet) == ["a 9 9", "b 9 9"]


def test_a_copy_has_every_digit_and_declares_its_text(grid):
    grid.load(wide("007 0.1234567890123 .", "=1+1 2 <b>"), decimals=1)
    QLocale.setDefault(QLocale("de_DE"))
    try:
        grid.press("Ctrl+A", "Ctrl+Shift+C")
    finally:
        QLocale.setDefault(QLocale.system())
    data = QApplication.clipboard().mimeData()
    assert data.text() == "ID\t1\t2\n007\t0,1234567890123\t\n=1+1\t2\t<b>\n"
    assert '@">=1+1</td><td>2</td>' in data.html()
    assert "&lt;b&gt;" in data.html()


def test_a_moved_row_keeps_its_marks_but_its_filled_values_become_missing(grid):
    grid.load(filled(enter(wide("a 1 . .", "b 2 3 4"), 0, 0, [['"a"\tb']]), 9))
    grid.view.go_to(0, 3)
    grid.press("Ctrl+K", "Home", "Shift+Space", "Ctrl+X", "Down", "Down", "Ctrl+V")
    assert lines(grid.sheet) == [". . . .", "b 2 3 4", '"a"\tb 1 . .']
    assert [column.states[2] for column in grid.sheet.columns[2:]] == [
        State.MISSING,
        State.NOT_TO_FILL,
    ]
    assert "1 filled value" in grid.panel.notice.text()


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ('"two\nlines"\t1\r\n', [["two\nlines", "1"]]),
        ('"open\t1\n2\t3\n', [['"open', "1"], ["2", "3"]]),
        ('a\t"\t1\nb\t"\t2\n', [["a", '"', "1"], ["b", '"', "2"]]),
        ('1\t"\r\n2\t"\r\n', [["1", '"'], ["2", '"']]),
        ('"\t"\t"x\ny"\t', [['"', '"', "x\ny", ""]]),
        ('"\n5\n"', [['"'], ["5"], ['"']]),
        ('"big\t1\n5"\t2', [['"big', "1"], ['5"', "2"]]),
        ("1\n\n3\r", [["1"], [""], ["3"]]),
    ],
)
def test_quotes_and_line_ends(text, cells):
    assert split_cells(text) == cells


def under_treatment():
    labels = [TextColumn.of("ID", Role.ID, [""]), TextColumn.of("Treatment", Role.GROUP, [""])]
    return Sheet.of([*labels, *(NumberColumn.of(str(t), [None], t) for t in (0, 7))])


@pytest.mark.parametrize(
    ("left", "text", "first"),
    [
        (0, "m1\tTreatment\t5\t6\nm2\tControl\t7\t8", "m1 Treatment 5 6"),
        (1, "Treatment\t5\t6\nTreatment\t7\t8", ". Treatment 5 6"),
        (1, "Treatment\t6\t5\nControl\t7\t8", ". Treatment 6 5"),
        (1, "Treatment\nControl\nTreatment", ". Treatment . ."),
        (1, "Treatment\t0\t7\nControl\t7\t8", ". Control 7 8"),
        (0, "ID\tTreatment\t1\t2\nm1\tTreatment\t5\t6", "m1 Treatment 5 6"),
    ],
)
def test_a_group_named_like_its_column_is_no_header(grid, left, text, first):
    grid.load(under_treatment())
    grid.view.go_to(0, left)
    grid.paste(text)
    assert lines(grid.sheet)[0] == first


def test_a_first_row_that_could_be_either_is_asked_about(grid):
    grid.load(under_treatment())
    grid.view.go_to(0, 1)
    grid.user.will(choosing(grid, "It is the first subject"))
    grid.paste("Treatment\t5\t6\nControl\t7\t8")
    assert lines(grid.sheet) == [". Treatment 5 6", ". Control 7 8"]


def from_excel(text, rows, count):
    data = empty_mime_data()
    data.setText(text)
    xml = (
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
        'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet>'
        f'<Table ss:ExpandedColumnCount="3" ss:ExpandedRowCount="{count}">{rows}</Table>'
        "</Worksheet></Workbook>\0"
    )
    data.setData('application/x-qt-windows-mime;value="XML Spreadsheet"', xml.encode())
    return pasted(data).table


def test_excel_s_full_values_are_pasted_in_place_of_those_shown():
    def cell(value, attributes=""):
        return f'<Cell {attributes}><Data ss:Type="Number">{value}</Data></Cell>'

    last = 'ss:Index="3"'
    merged = 'ss:MergeAcross="1"'
    rows = f"<Row>{cell(7)}{cell('20.347000000000001')}{cell(0.20341)}</Row>"
    rows += f"<Row {last}>{cell(7, merged)}{cell(1234.56)}</Row><Row>{cell(98765.4, last)}</Row>"
    text = "007\t20.3\t20%\r\n\t\t\r\nDay 7\t\t1,235\r\n\t\t####\r\n"
    assert from_excel(text, rows, 4) == [
        ["007", "20.3470", "20.341%"],
        ["", "", ""],
        ["Day 7", "", "1234.56"],
        ["", "", "98765.4"],
    ]
    assert from_excel(text, rows, 5) == from_excel(text, "<Row", 4) == split_cells(text)
