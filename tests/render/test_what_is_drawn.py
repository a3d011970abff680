"""Graphs and tables keep to the supported times, to what was measured, and to the range."""

from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Points
from longimpute_gui.engine.study.intake import study_from_arrays
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_numbers import numbers_of
from longimpute_gui.render.graph_parts import layers_of
from tests.render.plots import GROUPS, TIMES, drawn, plots, tumours
from tests.reports import run_fit, table


def copied(graph, **settings):
    return {each.header: each.values for each in numbers_of(graph, Settings(settings)).fields}


def vehicles_last_time(graph, **settings):
    columns = copied(graph, **settings)
    estimates = [v for name, v in columns.items() if name.startswith(("Estim", "Extrap", "Veloc"))]
    is_drawn = np.isfinite(estimates).any(axis=0) & (columns["Group"] == "Vehicle")
    return columns["Time"][is_drawn].max()


@pytest.mark.parametrize("asked", [{}, {"degree": 2}, {"curve": "exponential", "log": True}])
def test_nothing_is_drawn_at_unsupported_times_unless_asked(asked):
    graphs = run_fit(tumours(), TIMES, GROUPS, control="Vehicle", **asked).report.graphs
    assert vehicles_last_time(graphs[0]) == 14 and vehicles_last_time(graphs[2]) <= 14
    assert copied(graphs[1])["Time"].max() == 14
    if "curve" not in asked:
        assert vehicles_last_time(graphs[0], show="unsupported") >= 17
        assert drawn(graphs[0]).home[1][1] < drawn(graphs[0], show="unsupported").home[1][1]


def test_a_polynomial_model_that_was_chosen_runs_on():
    assert (
        vehicles_last_time(run_fit(tumours(), TIMES, GROUPS, "mixed", degree=1).report.graphs[0])
        == 21
    )


def test_a_limit_is_never_shown_as_a_measurement():
    values = 100 + 10 * TIMES + np.random.default_rng(0).normal(0, 10, (8, 7))
    over = values >= 310
    run = run_fit(values, TIMES, censored_above=310, each_subject=True, diagnostics=True)
    assert 0 < over[:, -1].sum() == over.sum() < 8
    capped = np.minimum(values, 310).mean(axis=0)
    for columns in (copied(plots(run)["mean-sem"]), table(run, "Observed values")):
        assert columns["Mean"] == pytest.approx([*capped[:-1], np.nan], nan_ok=True)
        assert columns["Mean, at least"][-1] == pytest.approx(capped[-1])
        assert np.isnan(columns.get("SEM", columns.get("SE"))[-1])
    subjects = plots(run)["subjects"]
    assert np.nansum(copied(subjects)["Measurement, at least"]) == 310 * over.sum()
    assert "lies above the dash" in caption_of(subjects, Settings())
    marks = [x for x in drawn(subjects).figure.axes[0].lines if not isinstance(x.get_marker(), str)]
    assert [y for line in marks for y in line.get_ydata()] == [310] * over.sum()
    assert [each["parameters"]["highest"] is None for each in run.data["subjects"]] == list(
        over[:, -1]
    )
    (residuals,) = (graph for graph in run.report.graphs if graph.key == "residuals")
    assert sum(len(x.y) for x in layers_of(residuals) if isinstance(x, Points)) == (~over).sum()

    means = copied(run.report.graphs[0], show="means")["Observed mean, at least"]
    assert np.nanmax(means) == pytest.approx(capped[-1])
    changes = plots(run_fit(values, TIMES, censored_above=310, relative="change"))["subjects"]
    bounds = next(own for name, own in copied(changes).items() if name.endswith("at least"))
    assert bounds[~np.isnan(bounds)] == pytest.approx(310 - values[over[:, -1], 0])

    study = study_from_arrays(np.minimum(values, 310), TIMES)
    study = replace(study, censoring=over.astype(np.intp))
    means = perform(Request(Task.DESCRIBE), study).data["ml_mean"]
    assert means[-1] is None and means[0] == pytest.approx(capped[0])


def test_a_proportions_bars_and_axis_stay_between_0_and_1():
    answers = (np.arange(6)[:, None] < [0, 1, 2, 3, 5, 5, 6]).astype(float)
    for key, graph in plots(run_fit(answers, TIMES)).items():
        if key not in ("dots", "waterfall"):  # those are of changes
            assert drawn(graph).home[1] == pytest.approx((0, 1), abs=0.05)
    bars = plots(run_fit(answers, TIMES))["mean-sd"]
    assert copied(bars)["SD"] == pytest.approx(answers.std(axis=0, ddof=1))
    assert "stop at the ends" in caption_of(bars, Settings())
