"""How long graphs and reports take to draw. Run as `python -m tests.benchmarks.graphs`."""

from longimpute_gui.engine.analyses.catalogue import additions

from tests.benchmarks.harness import best_time, show  # isort: skip

import os
from functools import partial

import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from longimpute_gui.desktop.results.canvas import GraphCanvas
from longimpute_gui.desktop.results.report_view import ReportView
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import all_options
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Feature
from longimpute_gui.engine.study.intake import study_from_arrays, study_from_sheet
from longimpute_gui.files.examples import EXAMPLES
from tests.render.reports import map_chart
from tests.samples import growth


def large_reports():
    values, times = growth(10_000, 10)
    values[::7, 6:] = np.nan
    values[:, 0] = np.nan_to_num(values[:, 0], nan=30)
    study = study_from_arrays(values, times, np.arange(10_000) % 4)
    supplements = Settings({switch.name: True for switch in additions(Task.FIT)})
    requests = [
        Request(task, settings=supplements.only(all_options(task)))
        for task in Task
        if task not in (Task.PREDICT, Task.PLAN)
    ]
    for request in [*requests, Request(Task.FIT, "two-stage")]:
        yield perform(request, study).report


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    window = QWidget()
    window.resize(720, 340)
    window.show()
    canvas, view = GraphCanvas(window, map_chart(), Settings()), ReportView()
    for widget in (canvas, view):
        widget.resize(720, 340)
        widget.show()
        assert QTest.qWaitForWindowExposed(widget.window())  # until then, nothing is painted
    application.processEvents()

    def draw(graph, settings):
        canvas.show_graph(graph, settings)
        canvas.repaint()

    def lay_out(report):
        view.show_report(report, {})
        view.repaint()

    sheet = next(example for example in EXAMPLES if example.key == "ramus").load()
    report = perform(Request(Task.FIT), study_from_sheet(sheet)).report
    show("The example's curve", best_time(partial(draw, report.graphs[0], Settings()), 5), 0.15)
    show("The example's report", best_time(partial(lay_out, report), 5), 0.1)
    for report in large_reports():
        for graph in report.graphs:
            everything = Settings({"show": ",".join(set(Feature) - {Feature.MAIN})})
            seconds = best_time(partial(draw, graph, everything))
            show(f"10,000 × 10, every part: {graph.title[:34]}", seconds, 1)
        show(f"10,000 × 10, report: {report.title[:38]}", best_time(partial(lay_out, report)), 1)
    seconds = best_time(partial(draw, map_chart(100_000, 20), Settings()))
    show("100,000 × 20: the map of missing values", seconds, 1)


if __name__ == "__main__":
    main()
