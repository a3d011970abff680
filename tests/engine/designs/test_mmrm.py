"""Adjusted means against R's mmrm, and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from tests.reports import column, run_fit, table
from tests.samples import designed, growth, reference

PIGS, WEEKS, OF_PIGS = designed("dietox", [1, 3, 6, 9, 12])
DIETOX = {"groups": OF_PIGS["group"], "factor": OF_PIGS["evit"], "control": "Cu000"}
SCORES, VISITS, OF_PATIENTS = designed("trial")
COVARIATES = {"age": np.array(OF_PATIENTS["age"], float), "site": OF_PATIENTS["site"]}
TRIAL = {"groups": OF_PATIENTS["group"], "control": "placebo", "baseline": True}
STRUCTURES = {
    "us": "unstructured",
    "toep": "toeplitz",
    "toeph": "toeplitzh",
    "adh": "antedependence",
    "sp_exp": "spatial",
}


def assert_points(courses, expected, names):
    """`names` gives each row's course."""
    points = {(getattr(c, "versus", None), c.group, p.time): p for c in courses for p in c.points}
    versus = expected.get("versus", [None] * len(names))
    ours = [points[key] for key in zip(versus, names, expected["time"], strict=True)]
    for own, theirs in (("fitted", "estimate"), ("se", "se_kr"), ("df", "df")):
        assert_allclose(column(ours, own), expected[theirs], rtol=1e-6)


@pytest.mark.parametrize("name", ["two_factor", "two_factor_baseline", "two_factor_baseline_own"])
def test_two_factors_match_mmrm(name):
    options = {"baseline": "baseline" in name, "own_covariance": "own" in name}
    fit, r = engine.fit(PIGS, WEEKS, "mmrm", **DIETOX, **options), reference("dietox")["mmrm"][name]
    assert fit.loglik == pytest.approx(r["loglik_reml"], rel=1e-8)
    cells = r["cell_means"]
    assert_points(fit.curves, cells, list(map("{}, {}".format, cells["group"], cells["evit"])))
    assert_points(fit.margins, r["means"], r["means"]["group"])
    assert_points(fit.differences, r["differences"], r["differences"]["group"])
    effects = {each.term.replace("factor", "evit"): each for each in fit.effects}
    assert set(effects) == set(r["type3"]["term"])
    for own, theirs in (("f", "f_kr"), ("df1", "df1"), ("df2", "df2_kr")):
        ours = column([effects[term] for term in r["type3"]["term"]], own)
        assert_allclose(ours, r["type3"][theirs], rtol=1e-6)


@pytest.mark.parametrize("row", range(9))
def test_every_structure_matches_mmrm(row):
    r = {key: own[row] for key, own in reference("dietox")["structures"]["table"].items()}
    name = STRUCTURES.get(r["structure"], r["structure"])
    fit = engine.fit(PIGS, WEEKS, "mmrm", **DIETOX, baseline=True, covariance=name)
    point = next(each for each in fit.differences if each.group == "Cu175").points[-1]
    expected = [r[key] for key in ("loglik_reml", "estimate", "se_kr", "df")]
    assert_allclose([fit.loglik, point.fitted, point.se, point.df], expected, rtol=1e-5)


def test_the_report_compares_the_structures_by_aic():
    run = run_fit(PIGS, WEEKS, model="mmrm", **DIETOX, baseline=True, covariances=True)
    ours = table(run, "The fit of each structure")
    theirs = reference("dietox")["structures"]["table"]["aic_reml"]
    assert_allclose(sorted(ours["AIC"]), sorted(theirs), atol=0.06)


@pytest.mark.parametrize("name", ["shared", "own"])
def test_a_trial_with_covariates_matches_mmrm(name):
    options = {"adjust": COVARIATES, "own_covariance": name == "own"}
    fit, r = engine.fit(SCORES, VISITS, "mmrm", **TRIAL, **options), reference("trial")[name]
    points = [each.points[visit] for visit in range(1, 5) for each in fit.differences]
    assert fit.loglik == pytest.approx(r["loglik"], rel=1e-8)
    assert_allclose(column(points, "fitted"), r["estimate"], atol=1e-5)
    assert_allclose([column(points, "se"), column(points, "df")], [r["se"], r["df"]], rtol=1e-5)


def test_one_later_time_is_the_analysis_of_covariance():
    values, groups = growth(30, 2, missing=0)[0], np.arange(30) % 2
    design = np.column_stack([np.ones(30), groups, values[:, 0]])
    coefficients, squares, *_ = np.linalg.lstsq(design, values[:, 1])
    ses = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares[0] / 27)
    fit = engine.fit(values, groups=groups, baseline=True)
    point, (slope,) = fit.differences[0].points[-1], fit.covariates
    assert_allclose([point.fitted, slope.estimate], coefficients[1:])
    assert_allclose([point.se, slope.se, point.df, slope.at], [*ses[1:], 27, values[:, 0].mean()])


def test_small_groups_get_the_sandwich_which_on_complete_data_is_hc2():
    values, groups = growth(12, 5, missing=0)[0], np.arange(12) % 2
    fit = engine.fit(values, groups=groups, baseline=True)
    design = np.column_stack([np.ones(12), groups, values[:, 0]])
    hat, weights = design @ np.linalg.pinv(design), np.linalg.pinv(design)[1]
    scaled = weights / np.sqrt(1 - np.diag(hat))
    gamma = np.outer(scaled, scaled) * (np.eye(12) - hat)
    se = np.linalg.norm(scaled * (values[:, -1] - hat @ values[:, -1]))
    point = fit.differences[0].points[-1]
    expected = weights @ values[:, -1], se, np.trace(gamma) ** 2 / np.sum(gamma**2)
    assert_allclose([point.fitted, point.se, point.df], expected, rtol=1e-6)
    assert fit.model_used == "mmrm" and any("sandwich" in notice for notice in fit.notices)


def test_the_mixed_model_on_complete_data_adjusts_the_subjects_own_lines():
    values, times = growth(24, 5, missing=0)
    groups, age = np.arange(24) % 2, np.random.default_rng(1).normal(size=24)
    values += np.outer(age, times)
    fit = engine.fit(values, times, "mixed", groups=groups, adjust_by_time={"age": age}, degree=1)
    ends = np.polyval(np.polyfit(times, values.T, 1), times[-1])
    design = np.column_stack([np.ones(24), groups, age])
    coefficients, squares, *_ = np.linalg.lstsq(design, ends)
    se = np.sqrt(np.linalg.inv(design.T @ design)[1, 1] * squares[0] / 21)
    point = fit.differences[0].points[-1]
    assert_allclose([point.fitted, point.se, point.df], [coefficients[1], se, 21], rtol=1e-4)
    assert fit.covariates[-1].estimate == pytest.approx(coefficients[2])


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_rows_order_nor_a_covariates_unit_matters(seed):
    order = np.append(np.arange(3), 3 + np.random.default_rng(seed).permutation(57))
    one = engine.fit(SCORES, VISITS, **TRIAL, adjust=COVARIATES)
    moved = {
        "age": 1e4 + 365 * COVARIATES["age"][order],
        "site": np.array(COVARIATES["site"])[order],
    }
    groups = np.array(TRIAL["groups"])[order]
    other = engine.fit(SCORES[order], VISITS, **TRIAL | {"groups": groups}, adjust=moved)
    for name in ("fitted", "se"):
        assert_allclose(*(column(f.curves[2].points, name) for f in (one, other)), rtol=1e-5)


def test_a_change_has_the_same_differences_and_means_lower_by_the_baseline():
    values, changes = (engine.fit(SCORES, VISITS, **TRIAL, relative=r) for r in (None, "change"))
    assert_allclose(*(column(f.differences[1].points, "se") for f in (values, changes)), atol=1e-6)
    means = [column(f.curves[0].points, "fitted") for f in (values, changes)]
    assert_allclose(means[0] - values.covariates[0].at, means[1], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "change"),
    [
        ({"relative": "change"}, lambda v: v[:, -1] - v[:, 0]),
        ({"relative": "percent"}, lambda v: 100 * (v[:, -1] / v[:, 0] - 1)),
        ({"relative": "change", "log": True}, lambda v: np.log(v[:, -1] / v[:, 0])),
    ],
)
def test_changes_on_complete_data_are_the_one_sample_t(options, change):
    values, times = growth(15, 4, missing=0)
    limits = stats.ttest_1samp(change(values), 0).confidence_interval()
    point = engine.fit(values, times, **options).curves[0].points[-1]
    assert_allclose(point.pointwise, np.exp(limits) if "log" in options else limits)


def test_changes_are_derived_after_the_raw_values_are_filled():
    values, times = growth(30, 4)
    values[:, 0] = np.nan_to_num(values[:, 0], nan=30)
    filled = engine.impute(values, times, "em").completed()
    fit = engine.fit(values, times, impute="em", relative="percent")
    assert fit.curves[0].points[-1].fitted == pytest.approx(
        np.mean(filled[:, -1] / filled[:, 0] - 1) * 100
    )


def test_dropout_by_size_biases_a_change_no_more_than_it_does_the_means():
    values, times = growth(40, 5, missing=0)
    values[values[:, 0] > 31, 2:] = np.nan
    means = column(engine.fit(values, times).curves[0].points, "fitted")
    changes = engine.fit(values, times, relative="change").curves[0].points
    assert_allclose(column(changes, "fitted"), means - means[0], atol=1e-6)


def test_an_arm_that_ends_early_has_no_later_adjusted_means():
    values = SCORES.copy()
    values[np.array(TRIAL["groups"]) == "low", 3:] = np.nan
    low, high = engine.fit(values, VISITS, "mmrm", **TRIAL).differences
    assert [point.fitted is None for point in low.points] == [False] * 3 + [True] * 2
    assert high.points[-1].supported


def test_four_arms_as_two_by_two_give_the_interaction_of_the_fold_changes():
    values, times = growth(32, 4, missing=0)
    arms = np.tile(["both", "none", "A", "B"], 8)
    fit = engine.fit(values, times, groups=arms, control="none", combination="both", log=True)
    own = np.log(values[:, -1] / values[:, 0]).reshape(8, 4)
    found = next(each for each in fit.quantities if each.kind == "interaction")
    assert found.estimate == pytest.approx(np.exp(own.mean(axis=0) @ [1, 1, -1, -1]))
    assert found.se == pytest.approx(np.sqrt(own.var(axis=0, ddof=1).sum() / 8))
