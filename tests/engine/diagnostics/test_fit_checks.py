import numpy as np
import pytest

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.diagnostics.misfits import misfit_p
from longimpute_gui.engine.analyses.diagnostics.subject_curves import mean_and_sd, subject_curves
from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.methods import MODELS
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.report.charts import Points
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.engine.diagnostics.support import graph, prose, run, table
from tests.samples import dataset, growth, ramus


def diagnostics(*data, **options):
    return run("fit", *data, diagnostics=True, **options)


def poor_fits(*data, **options):
    return [each["subject"] for each in diagnostics(*data, **options).data["poor_fits"]]


@pytest.mark.parametrize("model", [model.name for model in MODELS])
def test_every_model_gets_every_view(model):
    result = diagnostics(ramus("ramus_schneiderman"), model=model)
    keys = {each.key for each in result.report.graphs}
    assert keys >= {"filled_values", "residuals", "quantiles", "subjects_1"}
    assert len(graph(result, "subjects_1").charts) == 12
    assert len(table(result, "Predictions for times not measured")["Predicted"]) == 6


def test_the_filled_values_are_the_fits_own():
    result = diagnostics(ramus("ramus_schneiderman"), impute="misdat")
    (filled,) = (layer for layer in graph(result, "filled_values").layers if layer.hollow)
    assert filled.y == pytest.approx([39.010, 34.888, 26.383, 40.586, 38.363, 43.685], abs=5e-4)


def test_residuals_of_complete_data_are_z_scores():
    values = ramus()
    z = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    result = diagnostics(values)
    residuals, quantiles = (graph(result, key).layers[1] for key in ("residuals", "quantiles"))
    assert residuals.y == pytest.approx(z.ravel())
    assert quantiles.y == pytest.approx(np.sort(z.ravel()))
    assert quantiles.names[0] == str(z.min(axis=1).argmin() + 1)


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_typing_error_is_named_and_can_be_selected(factor):
    values = ramus()
    assert poor_fits(values) == []
    values[3, 2] *= factor
    result = diagnostics(values)
    (notice,) = (b for b in result.report.blocks if isinstance(b, Notice) and "badly" in b.text)
    assert "subject 4" in notice.text
    assert notice.cells == (Cell(3, None),)


def test_a_zigzag_is_named_though_no_value_is_extreme():
    values = growth(40, 8, missing=0)[0]
    values[6] = values.mean(axis=0) + 3.5 * (-1) ** np.arange(8)
    assert poor_fits(values) == ["7"]


def test_own_times_work_too():
    values, times, _ = dataset("oxboys_long")
    assert poor_fits(values, times) == []
    values[5, 4] += 8
    assert poor_fits(values, times) == ["6"]


def test_sound_subjects_are_seldom_named_and_predictions_cover():
    alarms, covered = [], []
    for seed in range(120):
        truth, times = growth(24, 5, missing=0, seed=seed)
        values = truth.copy()
        values[:5, 3:] = np.nan
        fitted = fit_curves(Job(Request(Task.FIT), study_from_arrays(values)), SILENT)
        own = subject_curves(fitted, SILENT)
        means, sds = mean_and_sd(fitted, times, fitted.study.groups)
        alarms.append(misfit_p(own, (values - means) / sds, 0.05).min() < 0.05)
        _, lower, upper = own.predicted(np.arange(5), times[3:])
        covered.append((lower < truth[:5, 3:]) & (truth[:5, 3:] < upper))
    assert np.mean(alarms) <= 0.07
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


def test_on_the_log_scale_the_panels_are_in_the_datas_units():
    values = ramus("ramus_schneiderman")
    chart = graph(diagnostics(values, log=True), "subjects_1").charts[0]
    curve = next(layer for layer in chart.layers if layer.label == "Own curve")
    seen = next(layer for layer in chart.layers if isinstance(layer, Points))
    assert np.interp(seen.x, curve.x, curve.y) == pytest.approx(seen.y, rel=0.1)


def test_of_many_subjects_the_worst_is_shown_first():
    values = growth(200, 5)[0]
    values[77] = [30, 34, 380, 41, 44]
    assert graph(diagnostics(values), "subjects_1").charts[0].title == "78 (poor fit)"


def test_what_does_not_apply_says_so():
    assert "no filled values to look at" in prose(diagnostics(ramus()))
    few = diagnostics([[1, 2], [2, 5]])
    assert "too few or too regular" in prose(few)
    assert few.data["poor_fits"] is None
    constant = ramus()
    constant[:, 0] = 0
    assert len(graph(diagnostics(constant), "residuals").layers[1].y) == 48
