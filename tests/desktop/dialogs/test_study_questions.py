from dataclasses import replace

import pytest
from PySide6.QtWidgets import QCheckBox, QComboBox

from longimpute_gui.desktop.dialogs.curve import CurveDialog
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind
from longimpute_gui.engine.study.intake import study_from_arrays, study_from_sheet, with_columns
from longimpute_gui.files.examples import EXAMPLES, example_named
from tests.desktop.user import last_run, open_example
from tests.samples import ramus

NEW = Request(Task.FIT)


def example(key):
    return study_from_sheet(example_named(key).load())


def pick(box, words):
    box.setCurrentIndex(next(k for k in range(box.count()) if words in box.itemText(k)))


def named(dialog, kind, name):
    return next(widget for widget in dialog.findChildren(kind) if widget.accessibleName() == name)


@pytest.mark.parametrize("key", [each.key for each in EXAMPLES if each.analysis])
def test_an_example_opens_with_its_analysis_proposed(window, user, key):
    open_example(window, key)
    user.will(user.ok)
    asked = window.analysing.asking.ask(Task.FIT)
    assert asked.settings.values.items() >= example_named(key).analysis.items()


def test_a_combination_arm_needs_four_groups_and_no_second_factor(shown):
    assert not shown(CurveDialog(example("trial"), NEW)).form.editor("combination").isVisible()
    study = with_columns(example("tumours"), {"Sex": list("FM" * 24)})
    dialog = shown(CurveDialog(study, NEW))
    pick(dialog.form.editor("factor"), "no second")
    pick(dialog.form.editor("combination"), "A + B")
    proposed = {"control": "Vehicle", "log": True, "question": "change"}
    assert dialog.request().settings.values == {**proposed, "combination": "A + B"}
    pick(dialog.form.editor("factor"), "Sex")
    assert dialog.request().settings.values == {**proposed, "factor": "Sex"}


def test_covariates_are_ticked_as_numbers_or_categories_and_remembered(shown):
    columns = {"Age": range(12), "Site": [1, 2, 3] * 4, "Sex": list("FM" * 6), "B": range(12)}
    study = with_columns(study_from_arrays(ramus()), columns)
    dialog = shown(CurveDialog(study, NEW))
    for name in ("the baseline", "Age", "Site", "Sex"):
        named(dialog, QCheckBox, f"Adjust for {name}").click()
    assert named(dialog, QComboBox, "Take Site as").currentText() == "as categories"
    assert dialog.covariates.title == "Adjusted for the baseline, Age, Site and Sex"
    pick(named(dialog, QComboBox, "Take Age as"), "number, per time")
    assert named(dialog, QComboBox, "Take Sex as").findText("as a number") < 0
    asked = dialog.request()
    assert asked.settings.values == {
        "question": "change",
        "baseline": True,
        "adjust": ("Site", "Sex"),
        "adjust_by_time": ("Age",),
        "categories": ("Site",),
    }
    assert shown(CurveDialog(study, asked)).request() == asked


@pytest.mark.parametrize(
    "values", [{}, {"log": True}, {"relative": "percent"}, {"log": True, "relative": "change"}]
)
def test_one_list_holds_the_scale(shown, values):
    dialog = shown(CurveDialog(study_from_arrays(ramus()), replace(NEW, settings=Settings(values))))
    assert dialog.request().settings.values == {**values, "question": "change"}
    pick(dialog.form.editor("log"), "the change from")
    assert dialog.request().settings.values == {"relative": "change", "question": "change"}


def test_tumours_start_on_the_log_scale_with_the_reason_and_weights_do_not(window, user):
    def look(dialog):
        assert dialog.request().settings[LOG] and dialog.remark.isVisible()
        assert "suits these values, as their spread grows" in dialog.remark.text()
        pick(dialog.form.editor("variable"), "Body weight")
        assert not dialog.request().settings[LOG] and not dialog.remark.isVisible()
        pick(dialog.form.editor("variable"), "volume")
        assert dialog.request().settings[LOG]
        dialog.reject()

    open_example(window, "tumours")
    window.analysing.asking.remember(NEW)  # in place of the example's own answers
    user.will(look)
    window.commands.curve.trigger()


@pytest.mark.parametrize("task", [Task.FIT, Task.IMPUTE])
def test_the_plain_scale_stays_once_it_is_chosen(window, user, task):
    def choose_plain(dialog):
        assert dialog.request().settings[LOG]
        dialog.form.set_value(LOG, False)
        user.ok(dialog)

    def look(dialog):
        assert "would suit them" in dialog.remark.text() and dialog.remark.isVisible()
        user.ok(dialog)

    open_example(window, "tumours")
    asking = window.analysing.asking
    asking.remember(Request(task))
    user.will(choose_plain, look)
    assert [asking.ask(task).settings[LOG] for _ in range(2)] == [False, False]


def test_an_outcome_is_analysed_with_no_edit_and_is_no_covariate(window, user):
    def weigh(dialog):
        assert not dialog.form.editor("factor").isVisible()
        pick(dialog.form.editor("variable"), "Body weight")
        user.ok(dialog)

    open_example(window, "tumours")
    sheet = window.document.sheet
    user.will(weigh, user.ok)
    for _ in range(2):
        window.commands.curve.trigger()
        assert "Body weight" in last_run(window).label
    assert window.document.sheet is sheet


def test_a_header_that_changes_wins_and_otherwise_the_last_answer_stays(window):
    open_example(window, "glucose")
    asking, sheet = window.analysing.asking, window.document.sheet
    asking.remember(Request(Task.FIT, "means"))
    place, diet = next((k, c) for k, c in enumerate(sheet.columns) if c.name == "Diet")
    declared = replace(diet, variable=Variable(VariableKind.FACTOR, use=Use.COVARIATE))
    window.document.edit("Declare", sheet.with_columns({place: declared}))
    assert asking.proposal(Task.FIT).settings.values["adjust"] == ("Diet",)
    asking.remember(Request(Task.FIT, "means"))
    assert not asking.proposal(Task.FIT).settings.values.get("adjust")


def test_the_study_is_one_sentence(shown):
    dialog = shown(CurveDialog(example("glucose"), NEW))
    assert dialog.sentence.text().startswith(
        "Analyse Glucose (mg/dL) by Genotype and Diet, against"
    )
    pick(dialog.form.editor("groups"), "pooled")
    assert " with all groups pooled, counting " in dialog.sentence.text()
    assert dialog.request().settings.values == {"groups": False, "question": "area"}


def test_the_baseline_is_called_by_its_time(shown):
    dialog = shown(CurveDialog(study_from_arrays(ramus(), [-14, -7, 0, 7, 14]), NEW))
    assert dialog.covariates.baseline.text() == "The baseline (the value at time 0)"
