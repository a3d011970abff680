from longimpute_gui.desktop.dialogs.curve import CurveDialog
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import CLUSTER, FACTOR
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.calibration.clusters import Design
from tests.engine.designs.test_units import CAGES, PAIRS, sheet_of


def dialog_for(shown, sheet, **options):
    request = Request(Task.FIT, settings=Settings(options))
    return shown(CurveDialog(study_from_sheet(sheet), request))


def test_pairs_are_counted_in_the_studys_words(shown):
    dialog = dialog_for(shown, sheet_of(PAIRS, "M{}"))
    assert "counting 8 mice, each under 2 conditions" in dialog.sentence.text()


def test_unclear_pairs_are_asked_about_and_can_be_confirmed(shown):
    dialog = dialog_for(shown, sheet_of(Design("", (1,) * 8, 0, crossed=True), "M{}"))
    assert "counting 16 mice as independent" in dialog.sentence.text()
    assert dialog.remark.text().startswith("Are rows with one ID the same mouse?")
    dialog.form.editor("cluster").setCurrentIndex(1)
    assert dialog.request().settings[CLUSTER] == "Mouse"
    assert not dialog.remark.isVisible()


def test_cages_can_be_left_out_knowingly_and_that_is_remembered(shown):
    sheet = sheet_of(CAGES, Cage="{}")
    dialog = dialog_for(shown, sheet)
    assert "counting 8 cages (24 mice)" in dialog.sentence.text()
    dialog.form.editor("cluster").setCurrentIndex(1)
    assert dialog.request().settings[CLUSTER] == "none"
    assert "wrong if" in dialog_for(shown, sheet, cluster="none").remark.text()


def test_the_count_follows_the_second_factor(shown):
    sheet = sheet_of(Design("", (2,) * 6, 0.9), "M{}", Diet=["chow", "fat"] * 12)
    dialog = dialog_for(shown, sheet)
    assert dialog.request().settings[FACTOR] == "Diet"
    assert "counting 12 mice, each under 2 conditions" in dialog.sentence.text()
    dialog.form.editor("factor").setCurrentIndex(0)
    assert "counting 12 mice (24 series)" in dialog.sentence.text()


def test_a_faulty_unit_is_shown_and_does_not_shut_the_user_in(shown):
    dialog = dialog_for(shown, sheet_of(CAGES, Cage=[1, "", *[2] * 10, *[3] * 12]))
    assert dialog.mend_button.isVisible()
    dialog.form.editor("cluster").setCurrentText("every row as independent")
    assert not dialog.mend_button.isVisible()
