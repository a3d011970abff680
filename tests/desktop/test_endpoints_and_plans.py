from longimpute_gui.desktop.dialogs.curve import CurveDialog
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.report.charts import PlotKind
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.examples import example_named
from longimpute_gui.files.project.project_file import read_project, write_project
from tests.desktop.user import last_run, open_example, wait_until


def test_the_endpoint_is_offered_in_place_of_the_time_to_reach(qtbot):
    dialog = CurveDialog(study_from_sheet(example_named("tumours").load()), Request(Task.FIT))
    qtbot.addWidget(dialog)
    dialog.show()
    dialog.more.set_open(True)
    dialog.goal.row.cards["endpoint"].click()
    assert dialog.request().settings.values["endpoint"] == "1500"
    assert not dialog.form.editor("reaches").isVisible()


def test_one_click_gives_survival_curves_which_are_saved(window, user, tmp_path):
    open_example(window, "tumours")
    user.will(user.ok)
    window.commands.curve.trigger()
    first = last_run(window)
    window.results.graphs.plots["mean-sem"].click()
    remedies = [b.remedy for b in first.report.blocks if isinstance(b, Notice) and b.remedy]
    window.analysing.apply(next(r for r in remedies if "endpoint" in r.settings.values), first)
    wait_until(lambda: len(window.document.project.runs) == 2)
    assert window.results.graphs.graph.key == PlotKind.SURVIVAL
    write_project(path := tmp_path / "study.longimpute", window.document.project)
    assert read_project(path).runs[-1].data == last_run(window).data


def test_the_next_study_is_planned_for_the_shown_result(window, user):
    open_example(window, "tumours")
    user.will(user.ok)
    window.commands.curve.trigger()
    last_run(window)

    def answer(dialog):
        assert not dialog.ok_button.isEnabled()
        dialog.form.editor("difference").setText("0,5")
        dialog.accept()

    user.will(answer)
    window.commands.plan.trigger()
    wait_until(lambda: len(window.document.project.runs) == 2)
    run = last_run(window)
    assert run.request.settings.values["log"]
    assert 2 < run.data["per_group"] <= run.data["per_group_cautious"]
