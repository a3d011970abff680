import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QInputMethodEvent, QPalette
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.entries import enter
from longimpute_gui.engine.sheet.editing.layout import new_study
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.sheets import filled, lines, long, wide

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def centre(grid, row, column):
    return grid.view.visualRect(grid.panel.model.index(row, column)).center()


def test_a_matrix_typed_into_the_blank_sheet_is_exactly_that_matrix(grid):
    grid.type("1\t2,5\t3\t\n4\t5\t6.5\n")
    study = study_from_sheet(grid.sheet)
    assert study.values.tolist() == [[1, 2.5, 3], [4, 5, 6.5]]
    assert study.times.tolist() == [1, 2, 3]
    assert (grid.stack.count(), grid.stack.undoText()) == (6, "Typing")


def test_typing_replaces_and_arrows_commit_but_f2_amends(grid):
    grid.load(wide("a 12 34"))
    grid.type("5")
    grid.press("Right", "F2", "Left")
    grid.type(".\n")
    assert lines(grid.sheet) == ["a 5 3.4"]


def test_a_composed_letter_starts_typing(grid):
    grid.load(wide("a 1"))
    grid.press("Home")
    event = QInputMethodEvent()
    event.setCommitString("É")
    QApplication.sendEvent(grid.view, event)
    grid.type("va\n")
    assert lines(grid.sheet) == ["Éva 1"]


def test_escape_gives_up_and_backspace_empties(grid):
    grid.load(wide("a 12 34"))
    grid.type("99")
    grid.press("Esc", "Right", "Backspace", "Return")
    assert lines(grid.sheet) == ["a 12 ."]


def test_a_filled_value_that_was_only_opened_stays_filled(grid):
    grid.load(filled(wide("a . 2", "b 3 4"), 1 / 3))
    grid.press("F2", "Return")
    assert grid.sheet.columns[1].states[0] == State.FILLED


def test_a_fill_that_arrives_in_mid_word_does_not_take_the_word(grid):
    grid.load(wide("a 1 2", "b 3 ."))
    grid.type("4")
    grid.document.edit("Fill", filled(grid.sheet, 9))
    grid.type("5\n")
    assert lines(grid.sheet) == ["a 45 2", "b 3 9"]


def test_a_word_in_progress_is_committed_on_request_and_dropped_with_its_project(grid):
    grid.type("7")
    grid.panel.commit_editor()
    assert lines(grid.sheet) == [". 7"]
    grid.type("8")
    grid.load(wide("a 1"))
    assert (lines(grid.sheet), grid.stack.count()) == (["a 1"], 0)


def test_shift_and_control_select_to_the_edge_of_the_data(grid):
    grid.load(wide("a 1 2 3", "b 4 5 6", "c 7 8 9"))
    grid.press("Ctrl+Shift+Right", "Shift+Down", "Shift+Left")
    assert grid.view.blocks() == [Rectangle.between(0, 1, 1, 2)]
    grid.press("Del")
    assert lines(grid.sheet) == ["a . . 3", "b . . 6", "c 7 8 9"]
    grid.type("1\t2\t3")
    grid.panel.commit_editor()
    assert lines(grid.sheet)[:2] == ["a 1 2 3", "b 3 . 6"]


def test_control_enter_types_into_the_whole_selection(grid):
    grid.press("Shift+Down", "Shift+Right")
    grid.type("0")
    grid.press("Ctrl+Return")
    assert (lines(grid.sheet), grid.stack.count()) == ([". 0 0", ". 0 0"], 1)


def test_undo_goes_to_where_the_edit_was(grid):
    grid.load(new_study([("", 300)], [1, 2]))
    grid.view.go_to(250, 2)
    grid.type("5\n")
    grid.press("Ctrl+Home")
    grid.stack.undo()
    assert grid.view.cursor_place == (250, 2)
    assert grid.view.viewport().rect().contains(centre(grid, 250, 2))


def test_own_times_are_edited_like_any_cell(grid):
    grid.load(long(("a", 1, 10)))
    grid.view.go_to(1, 0)
    grid.type("a\t2,5\t12\n")
    assert study_from_sheet(grid.sheet).times.tolist() == [[1, 2.5]]


def test_ids_and_groups_stay_in_view_and_never_cover_the_cursor(grid):
    grid.load(new_study([("control", 2), ("treated", 2)], range(40)))
    view = grid.view
    places = [centre(grid, 1, column) for column in (0, 1)]
    for key in ["End", *["Left"] * 15]:
        grid.press(key)
        assert view.indexAt(centre(grid, *view.cursor_place)) == view.currentIndex()
        assert view.viewport().rect().contains(view.visualRect(view.currentIndex()))
    assert [centre(grid, 1, column) for column in (0, 1)] == places
    QTest.mouseClick(view.viewport(), LEFT, NO_KEYS, places[1])
    grid.type("sham\n")
    assert grid.sheet.columns[1].texts[1] == "sham"
    assert view.horizontalScrollBar().value() > 0


def test_the_mouse_selects_blocks_and_whole_columns(grid):
    grid.load(wide("a 1 2 3", "b 4 5 6", "c 7 8 9"))
    view, told = grid.view, []
    grid.panel.rows_selected.connect(told.append)
    QTest.mousePress(view.viewport(), LEFT, NO_KEYS, centre(grid, 2, 2))
    QTest.mouseMove(view.viewport(), centre(grid, 1, 1))
    QTest.mouseRelease(view.viewport(), LEFT, NO_KEYS, centre(grid, 1, 1))
    assert (view.blocks(), told[-1].tolist()) == ([Rectangle.between(1, 1, 2, 2)], [1, 2])
    on_header = QPoint(centre(grid, 0, 3).x(), 5)
    control = Qt.KeyboardModifier.ControlModifier
    QTest.mouseClick(view.column_header.viewport(), LEFT, control, on_header)
    grid.press("Del")
    assert lines(grid.sheet) == ["a 1 2 .", "b . . .", "c . . ."]


def test_a_column_widens_for_a_long_number_anywhere_in_it(grid):
    grid.load(new_study([("", 1000)], [1, 2]))
    grid.view.go_to(501, 1)
    grid.type("123456789.25\n")
    assert grid.view.columnWidth(1) > grid.view.fontMetrics().horizontalAdvance("123456789.25") + 12


def test_a_dragged_width_outlasts_edits(grid):
    grid.load(wide("a 1 2"))
    header = grid.view.column_header.viewport()
    edge = QPoint(grid.view.columnViewportPosition(2), 5)
    width = grid.view.columnWidth(1)
    QTest.mousePress(header, LEFT, NO_KEYS, edge)
    QTest.mouseMove(header, edge + QPoint(50, 0))
    QTest.mouseRelease(header, LEFT, NO_KEYS, edge + QPoint(50, 0))
    grid.type("5\n")
    assert grid.view.columnWidth(1) == width + 50


def test_a_problem_s_cells_rows_and_columns_are_selected(grid):
    grid.load(wide("a 1 2", "b 3 4", "c 5 6"))
    grid.panel.select_cells([Cell(1, 1), Cell(2, None), Cell(None, 2)])
    grid.press("Del")
    assert lines(grid.sheet) == ["a 1 .", "b . .", ". . ."]


def test_decimals_shown_leave_the_value_alone(grid):
    grid.load(filled(wide("a 47.8 0.01", "b 49 .", "c . 0.02"), 0.0123456))
    assert [grid.shown(1, 1), grid.shown(1, 2)] == ["49.0", "0.0123"]
    grid.panel.whole.decimals[0].trigger()
    grid.press("F2", "Return")
    assert (grid.shown(0, 1), grid.sheet.columns[1].numbers[0]) == ("48", 47.8)


def test_tooltips_show_markup_as_text(grid):
    grid.load(enter(filled(wide("a . 2", "b 3 4"), 5), 1, 1, [["<i>"]]))
    tips = [grid.panel.model.index(row, 1).data(Qt.ItemDataRole.ToolTipRole) for row in (0, 1)]
    assert "By &lt;b&gt;hand" in tips[0]
    assert "&lt;i&gt;" in tips[1]


@pytest.mark.parametrize("window", ["white", "#202020"])
def test_missing_values_filled_values_and_text_stand_out_in_either_theme(grid, window):
    sheet = filled(wide("a 31 32", "b 30 .", "c 32 33", "d 33 .", "e 31 ."), 32)
    sheet = enter(sheet, 2, 2, [["x"], [""]])
    grid.load(sheet)
    grid.view.go_to(9, 9)
    grid.panel.setPalette(QPalette(QColor(window)))
    image = grid.view.viewport().grab().toImage()
    grounds = [image.pixelColor(centre(grid, row, 2) - QPoint(0, 9)) for row in range(4)]
    assert len({ground.name() for ground in grounds}) == 4
    assert all((ground.lightness() > 128) == (window == "white") for ground in grounds)
