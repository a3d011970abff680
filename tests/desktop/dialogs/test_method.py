import numpy as np
import pytest
from PySide6.QtWidgets import QCheckBox, QComboBox, QPlainTextEdit, QToolButton

from longimpute_gui import engine
from longimpute_gui.desktop.dialogs.curve import AS_IN_SHEET, CurveDialog
from longimpute_gui.desktop.dialogs.fill import FillDialog
from longimpute_gui.engine.analyses.fit.parameters.options import SHAPE_OPTIONS
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import options_for
from longimpute_gui.engine.analyses.proposals.proposal import QUESTION_SETTERS
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import (
    AFTER_DROPOUT,
    CLUSTER,
    COMBINATION,
    COVARIATE_OPTIONS,
    FACTOR,
    RELATIVE,
)
from longimpute_gui.engine.common.options import Kind, Settings
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.study.endpoints import CENSOR_DEATHS
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.desktop.user import last_run, open_example
from tests.samples import DATA, dataset, ramus

OF_THE_DESIGN = (
    GROUPS,
    LOG,
    RELATIVE,
    FACTOR,
    COMBINATION,
    CLUSTER,
    CENSOR_DEATHS,
    *COVARIATE_OPTIONS,
    *SHAPE_OPTIONS,
    *QUESTION_SETTERS,
)
GROUPED = study_from_arrays(*dataset("orthodont_lr"))


def said_of(dialog, method):
    """In the open list."""
    methods = dialog.methods
    methods.showPopup()
    methods.hidePopup()
    return methods.model().item(methods.findData(method)).accessibleDescription()


def change(editor, option):
    """Sets the field to something other than its default."""
    assert editor.isVisible() and editor.isEnabled(), option.name
    if isinstance(editor, QCheckBox):
        editor.setChecked(not option.default)
    elif isinstance(editor, QComboBox):
        is_default = option.default is not None and editor.findData(option.default) > 0
        editor.setCurrentIndex(0 if is_default else editor.count() - 1)
    elif isinstance(editor, QPlainTextEdit):
        editor.setPlainText("words")
    else:
        number = min(max(7, option.minimum), option.maximum)
        by_kind = {Kind.PROBABILITY: "0.01", Kind.PERCENTAGE: "90", Kind.NUMBERS: "9, 12"}
        editor.setText(by_kind.get(option.kind, f"{number:g}"))


def assert_every_option_can_be_set(dialog, request):
    """Those about the study's design have tests of their own."""
    dialog.more.set_open(True)
    dialog.form.set_value(LOG, True)
    dialog.refresh()
    assert not dialog.form.editor(REAL.name).isVisible()  # a suspect value asks for it
    options = [option for option in options_for(request) if option not in (*OF_THE_DESIGN, REAL)]
    for option in options:
        change(dialog.form.editor(option.name), option)
    asked = dialog.request()
    assert (asked.model, asked.method) == (request.model, request.method)
    always = {LOG.name, *(["question"] if request.task is Task.FIT else [])}
    assert set(asked.settings.values) == {*always, *(option.name for option in options)}
    change(dialog.form.editor(GROUPS.name), GROUPS)
    kept = {o.name for o in options if o.kind is not Kind.GROUP} - {
        AFTER_DROPOUT.name,
        "inhibition",
    }
    assert set(dialog.request().settings.values) == {GROUPS.name, *always, *kept}
    dialog.form.editor(GROUPS.name).setCurrentIndex(0)


def test_every_option_of_every_way_to_fill_is_in_the_dialog(shown):
    dialog = shown(FillDialog(GROUPED, Request(Task.IMPUTE)))
    assert dialog.methods.current.name == "recommended"
    for imputer in IMPUTERS:
        dialog.methods.choose(imputer.name)
        assert_every_option_can_be_set(dialog, Request(Task.IMPUTE, method=imputer.name))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_every_option_of_every_model_is_in_the_dialog_with_any_way_to_fill(shown, model):
    dialog = shown(CurveDialog(GROUPED, Request(Task.FIT)))
    assert dialog.methods.current.name == "recommended"
    dialog.methods.choose(model.name)
    assert dialog.fill_choice.isVisible() == model.needs_complete_data
    assert all(dialog.form.editor(name).isVisible() for name in ("center", "level"))
    dialog.more.set_open(True)
    assert dialog.fill_choice.isVisible()
    for way in (None, *(imputer.name for imputer in IMPUTERS)):
        dialog.fill_choice.choose(way)
        assert_every_option_can_be_set(dialog, Request(Task.FIT, model.name, way))


def test_a_control_is_proposed_until_the_user_has_chosen(shown):
    study = study_from_arrays(ramus(), groups=["drug", "Vehicle"] * 6)
    assert shown(CurveDialog(study, Request(Task.FIT))).request().settings[CONTROL] == "Vehicle"
    declined = Request(Task.FIT, "recommended")
    assert shown(CurveDialog(study, declined)).request().settings[CONTROL] is None


def test_a_bad_value_holds_ok_back_until_it_is_mended(shown):
    dialog = shown(CurveDialog(GROUPED, Request(Task.FIT, "rao")))
    for text in ("two", "9"):
        dialog.form.editor("degree").setText(text)
        assert not dialog.ok_button.isEnabled()
        assert "degree" in dialog.problem_banner.text().lower()
        assert "--" not in dialog.problem_banner.text()
    dialog.form.editor("degree").setText("1")
    assert dialog.ok_button.isEnabled()


@pytest.mark.parametrize("method", ["regression", "multiple"])
def test_raos_model_takes_the_values_that_the_sheet_shows(shown, method):
    study = study_from_arrays(ramus("ramus_schneiderman"))
    fill = perform(Request(Task.IMPUTE, method=method, settings=Settings({"log": True})), study)
    dialog = shown(CurveDialog(study, Request(Task.FIT), fill))
    assert dialog.request().method is None
    dialog.methods.choose("rao")
    assert dialog.fill_choice.way == AS_IN_SHEET
    request = dialog.request()
    options = request.settings.without(QUESTION_SETTERS).values
    again = engine.impute(study.values, method=request.method, **options)
    np.testing.assert_array_equal(again.completed()[study.missing], fill.imputations.draws[0])
    dialog.form.editor("log").setCurrentIndex(0)
    assert "may not be the sheet's" in dialog.fill_choice.explanation.text()


def test_a_method_that_cannot_run_says_why_and_leads_to_the_cells(window, user):
    def try_rao(dialog):
        dialog.methods.choose("rao")
        assert "constant" in said_of(dialog, "rao")
        assert "Cannot run" not in said_of(dialog, "recommended")
        assert not dialog.ok_button.isEnabled()
        assert "“Default” can run" in dialog.problem_banner.text()
        user.click(dialog.mend_button)

    window.opening.open(DATA / "inputs" / "constant_baseline.csv")
    user.will(try_rao)
    window.commands.curve.trigger()
    assert "constant" in window.news.problem_bar.text()
    ((rows, columns),) = window.grid.view.blocks()
    column = window.document.sheet.columns[columns.start]
    assert len(rows) == len(column)
    assert np.nanstd(column.numbers) == 0


def test_an_offer_is_carried_out_and_the_dialog_comes_back(window, user):
    def try_the_means_model(dialog):
        dialog.methods.choose("means")
        user.click(dialog.mend_button)

    open_example(window, "oxboys")
    user.will(try_the_means_model, user.ok, user.ok)
    window.commands.curve.trigger()
    assert last_run(window).request.model == "means"
    assert not window.document.sheet.is_long


def test_methods_are_greyed_as_the_answers_change(shown):
    values = ramus().copy()
    values[3:, -1] = np.nan
    dialog = shown(CurveDialog(study_from_arrays(values), Request(Task.FIT)))
    assert "too few" in said_of(dialog, "rao")
    dialog.form.editor("until").setText("4")
    assert "Cannot run" not in said_of(dialog, "rao")
    assert dialog.more.findChild(QToolButton).text() == "More options: analyse up to time"


def test_the_time_schedule_is_one_click_away_and_the_answers_wait(window, user):
    def to_schedule(dialog):
        dialog.goal.row.cards["area"].click()
        user.click(dialog.schedule_button)

    open_example(window, "ramus")
    user.will(to_schedule, lambda schedule: schedule.reject(), user.ok)
    window.commands.curve.trigger()
    assert user.messages == ["Growth curve", "Time schedule", "Growth curve"]
    assert last_run(window).data["question"]["kind"] == "area"
