"""The pictures of what a user may want to know, and what choosing one asks for."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QWidget
from xlsxwriter import Workbook

from longimpute_gui.desktop.dialogs.curve import CurveDialog
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from tests.desktop.dialogs.test_study_questions import NEW, example
from tests.desktop.user import last_run
from tests.samples import ramus

GROWTH = study_from_arrays(ramus())


def asked(dialog):
    return dialog.request().settings.values


def test_few_controls_show_at_first_and_each_picture_counts_once(shown):
    dialog = shown(CurveDialog(example("tumours"), NEW))
    controls = [
        widget
        for widget in dialog.findChildren(QWidget)
        if isinstance(widget, QAbstractButton | QComboBox | QLineEdit)
        if widget.isVisible() and widget.isEnabled() and not dialog.buttons.isAncestorOf(widget)
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus
    ]
    assert len(controls) <= 12
    assert {dialog.methods, dialog.schedule_button, dialog.form.editor("center")} < set(controls)
    assert dialog.form.editor("level") in controls


def test_every_question_is_reached_by_keyboard_and_remembered(shown, user):
    dialog = shown(CurveDialog(GROWTH, NEW))
    found = [dialog.request()]
    for key in ("Right", "Right", "Tab", "Down", "Shift+Tab", "Right", "Tab", "Right"):
        user.press(dialog, key)
        found.append(dialog.request())
    for key in ("Shift+Tab", "Right"):
        user.press(dialog, key)
    found.append(dialog.request())
    distinct = {str(request.settings.values): request for request in found}
    questions = ("change", "area", "peak", "nadir", "slope")
    assert [request.settings.values for request in distinct.values()] == [
        *({"question": name} for name in questions),
        {"curve": "exponential"},
        {"endpoint": "34"},
    ]
    for request in distinct.values():
        assert CurveDialog(GROWTH, request).request() == request


def test_a_shape_takes_the_place_of_a_degree_and_no_shape_gives_the_peak_velocity(shown):
    dialog = shown(CurveDialog(GROWTH, Request(Task.FIT, settings=Settings({"degree": 3}))))
    dialog.goal.row.cards["rate"].click()
    dialog.goal.shapes.cards["logistic"].click()
    assert asked(dialog) == {"curve": "logistic"}
    dialog.goal.shapes.cards["rate"].click()
    assert asked(dialog) == {"degree": 3, "peak": True}


def test_a_baseline_in_a_column_turns_the_change_into_the_value(shown):
    study = study_from_arrays(ramus()[:, 1:] - ramus()[:, :1], [2, 4, 6, 8])
    dialog = shown(CurveDialog(with_columns(study, {"Entry": ramus()[:, 0]}), NEW))
    dialog.covariates.rows["Entry"].choose(True, False, True)
    assert asked(dialog) == {"adjust_by_time": ("Entry",), "question": "value"}


@pytest.mark.parametrize(
    "values",
    [np.ones((3, 4)), [[1.0], [2.0]], [[1, np.nan], [np.nan, 2]], 1e90 * ramus(), -1e-99 * ramus()],
)
def test_odd_data_can_be_drawn(shown, values):
    dialog = shown(CurveDialog(study_from_arrays(values), NEW))
    dialog.goal.row.cards["endpoint"].click()
    for text in (dialog.goal.endpoint.widget.text(), "nonsense"):
        dialog.goal.endpoint.widget.setText(text)
        assert not dialog.grab().isNull()
    assert not dialog.ok_button.isEnabled()


@pytest.fixture
def plate(window, tmp_path):
    """A workbook of reads, with the map on a second sheet."""
    hours, rng = np.arange(0, 12.5, 0.5), np.random.default_rng(1)
    rates = {"Control": 1.2, "Drug": 0.9, "Blank": 0}
    with Workbook(path := tmp_path / "plate.xlsx") as book:
        reads, layout = book.add_worksheet("Reads"), book.add_worksheet("Map")
        reads.write_row(0, 0, ["Well", *(f"{hour} h" for hour in hours)])
        layout.write_row(0, 1, [1, 2, 3, 4])
        for row, (name, rate) in enumerate(rates.items()):
            layout.write_row(row + 1, 0, ["ABC"[row], *[name] * 4])
            for column in range(4):
                od = 0.1 + bool(rate) / (1 + 100 * np.exp(-rate * hours)) + rng.normal(0, 0.003, 25)
                reads.write_row(4 * row + column + 1, 0, [f"{'ABC'[row]}{column + 1}", *od])
    window.opening.open(path)
    return window


def test_ok_twice_joins_a_plates_map_subtracts_its_blank_and_gives_the_rate(plate, user):
    user.will(user.ok, lambda dialog: dialog.reject())
    plate.commands.curve.trigger()
    assert plate.document.sheet.joins and plate.document.sheet.blank is None
    user.will(user.ok)
    plate.commands.curve.trigger()
    run = last_run(plate)
    assert plate.document.sheet.blank == "Blank" and plate.document.is_current(run)
    rate = next(row for row in run.data["parameters"] if row["name"] == "specific_growth_rate")
    assert rate["estimate"] == pytest.approx(1.2, rel=0.03)


def test_the_map_is_offered_once(plate, user):
    user.will(*[lambda dialog: dialog.reject()] * 3)
    for _ in range(2):
        plate.commands.curve.trigger()
    assert user.messages == ["Join a second table", "Growth curve", "Growth curve"]


def test_words_for_death_are_asked_about_before_the_dialog(window, user, tmp_path):
    rows = [f"M{k},{100 + k},{200 + 3 * k},{'sac' if k < 2 else 400 + 7 * k}" for k in range(8)]
    (path := tmp_path / "mice.csv").write_text("\n".join(["Mouse,Day 0,Day 7,Day 14", *rows]))
    window.opening.open(path)
    user.will(user.ok, user.ok)
    window.commands.curve.trigger()
    assert user.messages == ["Words for death", "Growth curve"]
    assert last_run(window).data["question"]["kind"] == "change"
