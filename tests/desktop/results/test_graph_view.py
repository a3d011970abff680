import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QApplication

from longimpute_gui.desktop.results.graph_combining import Destination
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.files.project import project_file
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.graph_plots import plots_of
from tests.desktop.results.runs import add_run
from tests.render.plots import tumour_run, tumours


@pytest.fixture
def graphs(panel, document):
    add_run(document, "tumours", tumour_run().report)
    return panel.graphs


def double_click(qtbot, canvas, pixel):
    place = QPoint(round(pixel[0]), round(canvas.height() - pixel[1]))
    qtbot.mouseDClick(canvas, Qt.MouseButton.LeftButton, pos=place)


def test_each_plot_is_one_click_away_and_becomes_the_reports_figure(graphs, panel, document):
    plots = plots_of(tumour_run().report.graphs)
    for kind, graph in plots.items():
        graphs.plots[kind].click()
        assert graphs.graph is graph
        assert [k for k, button in graphs.plots.items() if button.is_current] == [kind]
        assert f"Figure 1. {graph.title}." in panel.report.toPlainText()
    document.undo_stack.undo()
    assert graphs.graph is list(plots.values())[-2]
    assert len(document.project.runs) == 2


def test_a_run_that_lacks_the_chosen_plot_shows_its_curve(graphs, panel):
    graphs.plots["subjects"].click()
    panel.show_run("first")
    assert graphs.graph.key == "curve"
    assert graphs.plots["curve"].is_current
    assert not graphs.plots["subjects"].isVisible()


def test_a_log_axis_that_is_back_at_its_default_is_not_stored(graphs, document):
    graphs.switches["log"].trigger()
    assert document.project.graph_settings["curve"].values == {"hide": "log"}
    graphs.switches["log"].trigger()
    assert not document.project.graph_settings


def test_the_bar_is_one_line_and_keeps_every_plot_within_reach(qtbot, graphs, panel):
    bar, plots = graphs.bar, plots_of(tumour_run().report.graphs)
    graphs.plots["waterfall"].click()
    for width in (380, 540, 1000):
        panel.resize(width, 620)
        qtbot.wait(20)
        assert panel.width() == width and bar.height() < 1.5 * bar.chooser.sizeHint().height()
        buttons = [button for button in bar.findChildren(QAbstractButton) if button.isVisible()]
        names = {button.accessibleName() for button in buttons}
        assert {"Graph settings", "Copy graph", "Save graph", "Plot: Waterfall"} <= names
        for button in buttons:
            assert button.width() >= button.sizeHint().width()
            assert button.focusPolicy() is Qt.FocusPolicy.TabFocus
        qtbot.keyClick(bar.chooser, Qt.Key.Key_Space)
        listed = {action.text() for action in bar.figures.actions()}
        assert bar.figures.isVisible()
        bar.figures.close()
        assert all(graphs.plots[k].isVisible() != (graphs.plots[k].text() in listed) for k in plots)
    bar.figures.actions()[-1].trigger()
    assert graphs.graph.key == "velocity" and bar.chooser.text().startswith("Growth velocity")


def test_the_screen_shows_the_graph_as_it_is_saved(graphs):
    for size in ((174, 110), (85, 85)):
        graphs.store_settings("Size", graphs.graph, Settings({"width": size[0], "height": size[1]}))
        graphs.canvas.draw()
        assert graphs.canvas.figure.get_size_inches() * 25.4 == pytest.approx(size, rel=0.01)
        assert graphs.canvas.get_width_height() == graphs.canvas.size().toTuple()


def test_graphs_of_two_runs_are_combined_in_the_order_of_their_ticks(
    graphs, panel, document, visitor, tmp_path
):
    def combine(dialog):
        items = {(pick.run.key, pick.graph.key): item for pick, item in dialog.items.items()}
        items["tumours", "curve"].setCheckState(0, Qt.CheckState.Unchecked)
        assert not dialog.ok_button.isEnabled()
        for key in (("first", "curve"), ("tumours", "waterfall"), ("tumours", "mean-sd")):
            items[key].setCheckState(0, Qt.CheckState.Checked)
        assert items["tumours", "mean-sd"].text(1) == "C"
        assert "(C) Observed mean ± SD." in dialog.caption.toPlainText()
        visitor.click(dialog.ways[Destination.CLIPBOARD])

    def look_again(dialog):
        assert [pick.graph.key for pick in dialog.picks] == ["curve", "waterfall", "mean-sd"]
        dialog.reject()

    visitor.will(combine)
    panel.outputs.combine_graphs.trigger()
    assert QApplication.clipboard().image().size().toTuple() == (2055, 1736)
    QApplication.clipboard().clear()
    project_file.write_project(tmp_path / "p.longimpute", document.project)
    document.load(project_file.read_project(tmp_path / "p.longimpute"), None)
    visitor.will(look_again)
    panel.outputs.combine_graphs.trigger()


def test_a_double_click_on_a_curve_styles_its_group_for_the_project(
    qtbot, graphs, document, visitor, tmp_path
):
    def restyle(dialog):
        assert dialog.groups.groups.currentItem().text() == "High"
        dialog.groups.colour.setCurrentText("Wine")
        visitor.click(dialog.groups.up_button)
        visitor.ok(dialog)

    graphs.plots["mean-sem"].click()
    graphs.canvas.draw()
    place = (17, np.log10(tumours()[12:, 5].mean()))
    visitor.will(restyle)
    double_click(qtbot, graphs.canvas, graphs.canvas.figure.axes[0].transData.transform(place))
    project_file.write_project(tmp_path / "p.longimpute", document.project)
    document.load(project_file.read_project(tmp_path / "p.longimpute"), None)
    assert graphs.graph.key == "mean-sem"
    graphs.plots["curve"].click()
    assert "#882255" in {line.get_color() for line in graphs.canvas.figure.axes[0].lines}


def test_a_double_click_on_an_axis_edits_it(qtbot, graphs, visitor):
    def edit(dialog):
        assert dialog.focusWidget() is dialog.editor(style.Y_TITLE)
        dialog.editor(style.Y_MIN).setText("0")
        assert "log axis cannot reach 0" in dialog.problem_banner.text()
        dialog.editor(style.Y_MIN).setText("10")
        visitor.ok(dialog)

    graphs.canvas.draw()
    visitor.will(edit)
    double_click(qtbot, graphs.canvas, (12, graphs.canvas.height() / 2))
    assert graphs.canvas.drawing.view[1][0] == 1


def test_the_caption_and_the_numbers_are_copied(graphs):
    graphs.plots["mean-sd"].click()
    graphs.copy_actions[0].trigger()
    assert QApplication.clipboard().text().startswith("Observed mean ± SD. ")
    graphs.copy_actions[1].trigger()
    header, first, *_ = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    QApplication.clipboard().clear()
    assert header == ["Group", "Time", "Mean", "n", "SD"]
    assert float(first[2]) == pytest.approx(tumours()[:6, 0].mean(), rel=1e-3)
