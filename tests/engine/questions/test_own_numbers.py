"""Each subject's own number: extremes, responders, and their plots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import PlotKind, Points, SubjectLines
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from longimpute_gui.render.graph_export import graph_bytes
from longimpute_gui.render.graph_plots import plots_of
from tests.calibration.subjects import QUESTIONS, TIMES, percent, weights, with_dropout

VALUES, GROUPS = weights(np.random.default_rng(0), 20), np.arange(20) // 10
GAPPED = with_dropout(np.random.default_rng(1), VALUES)


def fit(values=VALUES, **options):
    return engine.fit(values, TIMES, groups=GROUPS, **options)


def run(values=VALUES, times=TIMES, **options):
    study = with_columns(study_from_arrays(values, times, GROUPS), {"pair": np.arange(20) % 10})
    return perform(Request(Task.FIT, settings=Settings(options)), study)


def own_answers(result):
    return np.array([each.parameters["answer"] for each in result.subjects], dtype=float)


@pytest.mark.parametrize("name", list(QUESTIONS)[:-1])
def test_on_complete_data_it_is_welchs_test_of_the_subjects_numbers(name):
    options, number = QUESTIONS[name]
    result, own = fit(each_subject=True, **options), number(VALUES)
    welch, row = stats.ttest_ind(own[10:], own[:10], equal_var=False), result.question.rows[-1]
    assert result.question.kind == options["question"]
    assert_allclose(own_answers(result), own)
    assert_allclose([row.p, row.lower, row.upper], [welch.pvalue, *welch.confidence_interval()])


def test_an_extreme_has_its_times_and_keeps_to_those_asked_for():
    result = fit(question="peak", between=(2, 5))
    times = [row.estimate for row in result.parameters if row.name == "time_of_peak"]
    assert_allclose(times[:2], (2 + VALUES[:, 2:6].argmax(axis=1)).reshape(2, 10).mean(axis=1))
    assert result.question.rows[0].estimate == pytest.approx(VALUES[:10, 2:6].max(axis=1).mean())


def test_on_the_log_scale_peaks_are_compared_as_a_ratio():
    means = stats.gmean(VALUES.max(axis=1).reshape(2, 10), axis=1)
    rows = fit(question="peak", log=True).question.rows
    assert_allclose([row.estimate for row in rows], [*means, means[1] / means[0]])


def test_a_baseline_gives_the_analysis_of_covariance_and_pairs_the_paired_test():
    nadirs = VALUES[:, 1:].min(axis=1)
    design = np.column_stack([np.ones(20), GROUPS, VALUES[:, 0]])
    solver = np.linalg.pinv(design)
    residuals = (nadirs - design @ solver @ nadirs) / np.sqrt(1 - np.diag(design @ solver))
    row = fit(question="nadir", baseline=True).question.rows[-1]
    assert_allclose(
        [row.estimate, row.se], [solver[1] @ nadirs, np.linalg.norm(solver[1] * residuals)]
    )
    paired = stats.ttest_rel(*np.split(VALUES.min(axis=1), 2))
    row = fit(question="nadir", cluster=np.arange(20) % 10).question.rows[-1]
    assert row.p == pytest.approx(paired.pvalue)


def test_subjects_who_left_before_their_nadir_count_with_imputed_ones():
    values = VALUES.copy()
    values[:4, 2:] = np.nan
    truth, seen = (np.nanmin(each[:10], axis=1).mean() for each in (VALUES, values))
    found = fit(values, question="nadir").question.rows[0]
    assert abs(found.estimate - truth) < abs(seen - truth) / 2
    assert found.se > 0.9 * fit(question="nadir").question.rows[0].se


def test_responders_have_wilsons_interval_or_a_wider_one():
    result = fit(question="nadir", relative="percent", responders_below=-9)
    count = int((percent(VALUES)[:10].min(axis=1) <= -9).sum())
    row = next(each for each in result.parameters if each.name == "responders")
    wilson = stats.binomtest(count, 10).proportion_ci(method="wilson")
    assert row.estimate == pytest.approx(10 * count)
    assert 0 <= row.lower <= 100 * wilson.low and 100 * wilson.high <= row.upper <= 100


def test_imputed_subjects_are_hollow_and_pairs_are_joined():
    plots = plots_of(run(GAPPED, cluster="pair").report.graphs)
    for kind in (PlotKind.DOTS, PlotKind.WATERFALL):
        points = [layer for layer in plots[kind].layers if isinstance(layer, Points)]
        assert sum(len(each.y) for each in points) == 20
        assert sum(len(each.y) for each in points if each.hollow) == np.isnan(GAPPED[:, -1]).sum()
        assert graph_bytes(plots[kind], ".png", Settings({"dpi": 50})).startswith(b"\x89PNG")
    assert any(isinstance(layer, SubjectLines) for layer in plots[PlotKind.DOTS].layers)


def test_the_figure_of_the_question_comes_first():
    assert [g.key for g in run(question="nadir").report.graphs[:2]] == ["dots", "curve"]
    assert [g.key for g in run(endpoint="95%").report.graphs[:2]] == ["survival", "curve"]
    assert run(question="area").report.graphs[0].key == "curve"


def test_at_own_times_each_subject_has_its_own_line():
    times = TIMES + np.random.default_rng(0).uniform(-0.2, 0.2, VALUES.shape)
    lines = VALUES[:, :1] + np.arange(20)[:, None] * times + 1e-6 * VALUES
    result = engine.fit(lines, times, groups=GROUPS, question="slope", each_subject=True)
    assert_allclose(own_answers(result), np.arange(20), atol=1e-4)
    peaks = engine.fit(VALUES, times, groups=GROUPS, question="nadir", each_subject=True)
    assert_allclose(own_answers(peaks), VALUES.min(axis=1))


def test_cages_with_equal_shares_of_responders_give_no_false_precision():
    values = np.random.default_rng(0).normal(size=(20, 3))
    values[[10, 15], 2] = -20
    rows = np.arange(20)
    fit = engine.fit(
        values, groups=rows // 10, cluster=rows // 5, question="change", responders_below=-10
    )
    _, treated, difference = (row for row in fit.parameters if row.name == "responders")
    wilson = stats.binomtest(2, 10).proportion_ci(method="wilson")
    assert treated.lower <= 100 * wilson.low + 1e-6 and treated.upper >= 100 * wilson.high - 1e-6
    assert difference.lower < 0 < 20 < difference.upper


def test_values_under_a_limit_outside_the_question_leave_a_paired_test_sharp():
    rng, course = np.random.default_rng(3), np.array([0.01, 20, 14, 8, 4, 0.02])
    sizes = np.tile(rng.lognormal(0, 0.5, 12), 2) * np.repeat([1, 0.85], 12)
    values = np.outer(sizes, course) * rng.lognormal(0, 0.08, (24, 6))
    design = {"groups": np.arange(24) // 12, "cluster": np.arange(24) % 12, "at": (3,)}
    row = engine.fit(values, censored_below=1, **design).question.rows[-1]
    paired = stats.ttest_rel(values[12:, 2], values[:12, 2]).confidence_interval()
    assert (row.lower, row.upper) == pytest.approx(paired, rel=0.02)


def test_the_time_of_a_peak_has_limits_within_the_study():
    values = 10 + np.random.default_rng(0).normal(0, 0.1, (4, 5))
    values[[0, 1, 2, 3], [1, 1, 1, 4]] += 5
    result = engine.fit(values, [0, 1, 2, 3, 12], question="peak")
    (time,) = (row for row in result.parameters if row.name == "time_of_peak")
    assert (time.lower, time.estimate, time.upper) == pytest.approx((0, 3.75, 12))
