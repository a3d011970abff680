"""Arms that end, curves that level off, subjects' own times, a control, and zeros."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.analyses.methods import IMPUTERS
from longimpute_gui.engine.report.charts import Band, Line
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.render.text import report_text
from tests.calibration import scenarios
from tests.reports import column, run_fit, words
from tests.samples import dataset, growth, ramus


def says(result, words):
    return any(words in notice for notice in result.notices)


def ended_arm():
    """Two controls reach time 6 and none time 7."""
    values, times = growth(24, 8, missing=0)
    values[2:12, 5:] = values[:2, 6:] = values[[3, 15], [2, 6]] = np.nan
    return values, times, ["control"] * 12 + ["treated"] * 12


def test_a_curve_and_its_comparisons_end_at_the_last_supported_time():
    values, times, groups = ended_arm()
    fit = engine.fit(values, times, groups=groups)
    points = fit.curves[0].points
    assert [point.supported for point in points] == [True] * 5 + [False] * 3
    assert [point.fitted is None for point in points] == [False] * 6 + [True] * 2
    assert {test.times for test in fit.group_tests} == {(1, 5)}
    assert all(each.times[-1] == 5 for each in fit.quantities if each.versus)
    assert all(point.p is None for point in fit.differences[0].points[5:])


@pytest.mark.parametrize("degree", [None, 2])
def test_only_a_polynomial_runs_on_and_then_it_is_dashed(degree):
    layers = run_fit(*ended_arm(), degree=degree).report.graphs[0].layers
    drawn = [each for each in layers if isinstance(each, Line | Band) and each.series == 0]
    dashed = [each for each in drawn if isinstance(each, Line) and each.tentative]
    solid = [each for each in drawn if each not in dashed and each.x.ndim == 1]
    assert max(each.x.max() for each in solid if "Subject" not in each.label) == 5
    assert bool(dashed) == (degree is not None)


def test_until_is_the_same_as_leaving_the_later_columns_out():
    values, times, groups = ended_arm()
    cut = engine.fit(values[:, :4], times[:4], groups=groups)
    until = engine.fit(values, times, groups=groups, until=4.5)
    assert (until.curves, until.group_tests) == (cut.curves, cut.group_tests)


@pytest.mark.parametrize("method", [imputer.name for imputer in IMPUTERS])
def test_filling_leaves_an_ended_arm_empty_and_says_so(method):
    values, times, groups = ended_arm()
    values[2:9, 5] = values[2:9, 4] + np.random.default_rng(0).normal(1, 1, 7)
    filled = engine.impute(values, times, method, groups)
    left = np.zeros(values.shape, dtype=bool)
    left[:12, 6:] = True
    assert np.array_equal(np.isnan(filled.completed()), left)
    assert says(filled, "empty")


def test_a_visit_that_nobody_attended_changes_no_estimate():
    values, times = growth(10, 6)
    without = engine.fit(np.delete(values, 2, axis=1), np.delete(times, 2))
    values[:, 2] = np.nan
    fit = engine.fit(values, times)
    assert [p for p in fit.curves[0].points if p.time != 3] == list(without.curves[0].points)
    assert says(fit, "Passed over")


def copies(lost):
    """Two groups with the same values, on a curve with a peak, but for the second's `lost` ones."""
    values, times = growth(10, 7, missing=0)
    values += 40 * np.exp(-((times - 4) ** 2))
    return (
        np.vstack([values, np.where(lost(times), np.nan, values)]),
        times,
        ["a"] * 10 + ["b"] * 10,
    )


@pytest.mark.parametrize("degree", [None, 1, 2])
@pytest.mark.parametrize("lost", [lambda t: t == 4, lambda t: t > 4, lambda t: t < 3])
def test_times_that_one_group_lacks_make_no_difference(lost, degree):
    values, times, groups = copies(lost)
    for asked in ({}, {"at": 3.5, "between": (3, 4)}):
        fit = engine.fit(values, times, groups=groups, degree=degree, **asked)
        assert all(test.p > 0.999 for test in fit.group_tests)
        assert all(q.p > 0.999 if q.supported else q.p is None for q in fit.quantities if q.versus)
        points = fit.differences[0].points + fit.differences[0].velocity
        assert all(abs(point.fitted) < 1e-9 for point in points if point.supported)


def test_a_smooth_curve_is_not_trusted_across_a_gap_of_its_group():
    values, times, groups = copies(lambda t: np.abs(t - 4) < 2)
    own = times + np.random.default_rng(0).uniform(-0.1, 0.1, values.shape)
    fit = engine.fit(values, own, groups=groups, at=4)
    assert [q.kind for q in fit.quantities if q.group == "b" and q.supported] == ["change"] * 2
    assert says(fit, "The curve is unknown there")


def test_an_arm_that_ends_early_hides_neither_the_others_nor_their_sensitivity():
    values, times = growth(30, 6, missing=0)
    values[10:20] += 2 * times
    values[20:, 2:] = values[10:14, 4:] = np.nan
    groups = np.repeat(["control", "drug", "toxic"], 10)
    run = run_fit(values, times, groups, control="control", sensitivity=True)
    assert "Only some groups went on. Over times 1 to 6" in words(run)
    (examined,) = run.data["sensitivity"]
    assert (examined["group"], examined["times"]) == ("drug", [1, 6])


@pytest.mark.parametrize(("size", "gone", "warns"), [(20, 7, False), (20, 9, True), (4, 1, True)])
def test_heavy_dropout_is_a_warning(size, gone, warns):
    values, times = growth(size, 6, missing=0)
    values[:gone, 4:] = np.nan
    assert says(engine.fit(values, times), "had dropped out by time 5") == warns


def test_destructive_sampling_keeps_its_last_time():
    values, times = growth(20, 5, missing=0)
    values[np.arange(20)[:, None] % 5 != np.arange(5)] = np.nan
    points = engine.fit(values, times).curves[0].points
    assert all(point.supported for point in points)
    assert_allclose(column(points, "fitted"), np.nanmean(values, axis=0))


def test_one_survivor_is_no_guide_for_the_recommended_fill():
    values, times = growth(9, 6, missing=0)
    values[1:, 4:] = values[3, 2] = np.nan
    filled = engine.impute(values, times)
    assert np.isnan(filled.completed()).sum(axis=0).tolist() == [0, 0, 0, 0, 8, 8]
    assert says(filled, "16 cells there stay empty")


def test_a_curve_that_levels_off_has_the_velocities_of_its_changes():
    values, times, _ = scenarios.SHAPES[0].sample(np.random.default_rng(1))
    values = values[~np.isnan(values).any(axis=1)]
    for point in engine.fit(values, times).curves[0].velocity:
        start, end = np.searchsorted(times, point.span)
        rates = (values[:, end] - values[:, start]) / np.ptp(point.span)
        assert_allclose(point.pointwise, stats.ttest_1samp(rates, 0).confidence_interval())
    assert says(engine.fit(values, times, degree=2), "The polynomial misses")


def test_a_smooth_curve_follows_a_peak_at_subjects_own_times():
    scenario = scenarios.OWN[2]
    values, times, _ = scenario.sample(np.random.default_rng(2))
    fit = engine.fit(values, times, at=[1, 2, 12])
    found = [each for each in fit.quantities if each.kind == "value"]
    truth = np.interp([1, 2, 12], scenario.times, scenario.truth)
    assert fit.model_used == "spline"
    assert (np.abs(column(found, "estimate") - truth) < 3 * column(found, "se")).all()


def test_the_parts_of_the_test_are_t_tests_of_each_subjects_level_and_slope():
    values, times, groups = dataset("orthodont")
    equal, parallel = engine.fit(values, times, groups=groups).group_tests
    for part, own in zip(equal.parts, (values.mean(axis=1), values @ (times - 11)), strict=False):
        assert_allclose(part.p, stats.ttest_ind(own[:16], own[16:], equal_var=False).pvalue)
    ps = column(equal.parts, "p")
    assert_allclose([equal.p, parallel.p], [3 * ps.min(), 2 * ps[1:].min()])


@pytest.mark.parametrize(
    ("part", "effect"),
    [("level", [1, 1, 1, 1]), ("trend", [-3, -1, 1, 3]), ("shape", [1, -1, -1, 1])],
)
def test_the_parts_say_how_groups_differ(part, effect):
    values, times = growth(10, 4, missing=0)
    both = np.vstack([values, values + 4 * np.array(effect)])
    parts = engine.fit(both, times, groups=np.repeat(["a", "b"], 10)).group_tests[0].parts
    assert [each.part for each in parts if each.p < 0.05] == [part]


def test_groups_are_compared_with_the_control_as_dunnett_would():
    control, times = growth(300, 3, missing=0)
    arms = [control + shift for shift in (0.1, 0.3, 0.6)]
    values, groups = np.vstack([arms[0], control, *arms[1:]]), np.repeat(list("abcd"), 300)
    fit = engine.fit(values, times, groups=groups, control="b")
    assert [(each.group, each.versus) for each in fit.differences] == [(g, "b") for g in "acd"]
    theirs = stats.dunnett(*(arm[:, 0] for arm in arms), control=control[:, 0], rng=0).pvalue
    assert_allclose([each.points[0].p for each in fit.differences], theirs, atol=1e-3)
    assert len(engine.fit(values, times, groups=groups).differences) == 6
    with pytest.raises(engine.DataProblem, match="“e”"):
        engine.fit(values, times, groups=groups, control="e")


@pytest.mark.parametrize(
    ("names", "control"),
    [
        (["Drug", "Vehicle"], "Vehicle"),
        (["CTRL_1", "high", "low"], "CTRL_1"),
        (["Positive control", "Negative control"], "Negative control"),
        (["Drug + vehicle", "Sham"], "Sham"),
        (["Control male", "Control female"], None),
        (["Con A", "PBS"], "PBS"),
        (["non-control", "Con"], "Con"),
        (["Concentrate", "Hay"], None),
    ],
)
def test_a_control_is_proposed_only_where_one_name_stands_out(names, control):
    assert likely_control(names) == control


def test_zeros_get_an_offset_that_is_proposed_and_then_stated():
    values, times, _ = replace(scenarios.HARD[0], lost=scenarios.at_random(0)).sample(
        np.random.default_rng(0)
    )
    with pytest.raises(engine.DataProblem, match="log_offset="):
        engine.fit(values, times, log=True)
    run = run_fit(values, times, log_offset=10.0)
    fitted = [point["fitted"] for point in run.data["curves"][0]["points"]]
    assert_allclose(fitted, stats.gmean(values + 10) - 10)
    assert "after adding 10" in report_text(run.report).partition("Methods")[2]


def test_ml_gives_each_degree_its_own_likelihood():
    values = ramus("ramus_furey")
    logliks = [engine.fit(values, degree=degree, ml=True).loglik for degree in (1, 2, 3)]
    assert logliks[0] < logliks[1] < logliks[2]


@pytest.mark.parametrize("options", [{"degree": 0}, {"model": "mixed", "degree": 0}])
def test_a_flat_curve_has_no_undefined_p(options):
    assert "nan" not in report_text(run_fit(*dataset("orthodont_lr"), **options).report).split()


def test_python_says_which_options_had_no_effect():
    assert says(engine.impute(ramus("ramus_furey"), imputations=5), "imputations had no effect")


@pytest.mark.parametrize("method", ["multiple", "regression"])
def test_a_seed_draws_the_same_in_any_order_of_rows_and_groups(method):
    values, times, groups = dataset("orthodont_lr")
    order = np.random.default_rng(0).permutation(27)[::-1]
    order = order[np.argsort(order < 16, kind="stable")]
    moved = engine.impute(values[order], times, method, np.array(groups)[order], seed=3)
    same = engine.impute(values, times, method, groups, seed=3)
    assert_allclose(moved.completed(), same.completed()[order], rtol=1e-9)
