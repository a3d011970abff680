"""Limits, yes and no, ranges and left-out values, by the keyboard."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.dialogs.column import ColumnDialog
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State
from longimpute_gui.engine.sheet.sheet import FillNote, Sheet
from tests.sheets import imputations_for, lines, long, wide


def gives(field, text):
    def answer(dialog):
        getattr(dialog, field).setText(text)
        dialog.ok_button.click()

    return answer


def test_a_typed_or_pasted_word_asks_for_its_limit(grid):
    grid.load(wide("a 1 2", "b 3 4"))
    grid.user.will(gives("limit", "0,5"))
    grid.type("ND\n")
    QApplication.processEvents()
    assert grid.shown(0, 1) == "<0.5"
    grid.user.will(lambda dialog: dialog.ok_button.click())  # it proposes the same limit
    grid.paste("BLQ\t>1,200.5")
    assert lines(grid.sheet) == ["a <0.5 2", "b <0.5 >1200.5"]


def test_values_at_a_limit_are_censored_in_one_step(grid):
    grid.load(wide("a 300 20", "b 300 300"))
    grid.user.will(gives("above", "300"))
    grid.panel.whole.censor.trigger()
    assert (lines(grid.sheet), grid.stack.count()) == (["a >300 20", "b >300 >300"], 1)


def test_a_value_is_left_out_copied_so_and_put_back(grid):
    grid.load(wide("a 1 2", "b 3 4"))
    grid.press("Ctrl+Shift+L", "Ctrl+C", "Down", "Ctrl+V")
    assert grid.sheet.columns[1].states.tolist() == [State.LEFT_OUT] * 2
    assert "back" in grid.panel.cells.leave_out.text()
    grid.press("Ctrl+Shift+L")
    assert (grid.sheet.columns[1].states[1], grid.shown(1, 1)) == (State.OBSERVED, "1")


def test_answers_are_shown_as_words_and_a_fill_as_a_probability(grid):
    sheet = wide("a pos .", "b neg pos")
    filling = replace(imputations_for(sheet, 0.625), lower=np.zeros(1), upper=np.ones(1))
    grid.load(filling.applied_to(sheet, FillNote("", "By hand", "")))
    assert [grid.shown(0, 1), grid.shown(1, 1), grid.shown(0, 2)] == ["pos", "neg", "0.625"]
    grid.press("Right")
    assert grid.panel.fill_bar.value.text() == "0.6250 (95% interval 0 to 1.000)"


def test_the_column_dialog_declares_the_outcomes_range(grid):
    dialog = ColumnDialog(wide("a 1 2"), 2, grid.panel)
    dialog.lowest.setText("0")
    dialog.highest.setText("27")
    assert dialog.sheet().outcome.value_range == (0, 27)
    dialog.lowest.setText("30")
    assert not dialog.ok_button.isEnabled()


def test_a_limit_goes_to_the_outcome_at_the_cursor(grid):
    other = NumberColumn.of("marker", [1, 4], role=Role.IGNORED)
    grid.load(Sheet.of([*long(("a", 0, 1), ("b", 0, 3)).columns, other]))
    grid.view.go_to(0, 3)
    grid.user.will(gives("below", "2"))
    grid.panel.whole.censor.trigger()
    assert (lines(grid.sheet)[0], grid.sheet.analysed) == ("a 0 1 <2", (2,))
