"""Means of yes/no values, of scores, and of log-normal values on the plain scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from tests.calibration import scenarios
from tests.reports import column

Z = stats.norm.isf(0.025)
YES = np.array([2, 7, 13, 20, 0])  # of 20, at each time
ANSWERS = 1.0 * (np.random.default_rng(0).random((20, 5)).argsort(axis=0) < YES)


def wilson(share, size):
    """The two roots of (share − p)² = z² p(1 − p) / size."""
    pull = Z**2 / size
    return np.sort(np.roots([1 + pull, -2 * share - pull, share**2]))


def test_a_proportion_has_wilsons_interval_for_its_effective_size():
    size = 19 * (Z / stats.t.isf(0.025, 19)) ** 2
    points = engine.fit(ANSWERS).curves[0].points
    assert_allclose(column(points, "fitted"), YES / 20, atol=1e-12)
    assert_allclose(column(points[:3], "pointwise"), [wilson(k / 20, size) for k in YES[:3]])


def test_all_or_none_has_wilsons_interval_for_the_groups_size():
    points = engine.fit(ANSWERS).curves[0].points
    assert_allclose(column(points[3:], "pointwise"), [wilson(1, 20), wilson(0, 20)], atol=1e-9)


def test_a_score_has_wilsons_interval_within_its_range():
    values = 1 + np.random.default_rng(0).binomial(6, [0.05, 0.4, 0.9], (15, 3))
    shares = (values - 1) / 6
    sizes = shares.mean(axis=0) * (1 - shares.mean(axis=0)) / stats.sem(shares) ** 2
    limits = map(wilson, shares.mean(axis=0), sizes * (Z / stats.t.isf(0.025, 14)) ** 2)
    points = engine.fit(values, lower=1, upper=7).curves[0].points
    assert_allclose(column(points, "pointwise"), 1 + 6 * np.array(list(limits)))


@pytest.mark.parametrize(
    ("subjects", "times", "later", "options"),
    [
        (scenarios.yes_no, np.arange(5.0), 2, {}),
        (scenarios.scores, np.arange(5.0), 1.5, {"lower": 0, "upper": 5}),
        (scenarios.tumours, np.arange(0.0, 28, 6), 3, {}),
    ],
    ids=["yes/no", "scores", "tumours"],
)
def test_an_interval_excludes_no_effect_exactly_when_p_is_small(subjects, times, later, options):
    """The second group is ahead by `later`, and the rows' p-values lie on both sides of 0.05."""
    ps = []
    for seed in range(5):
        rng, groups = np.random.default_rng(seed), np.repeat([0, 1], 12)
        values = subjects(rng, times + later * groups[:, None])
        values[[0, 1, 12], -1] = np.nan
        fit = engine.fit(values, times, groups=groups, **options)
        rows = [(each.lower, each.upper, each.p) for each in (*fit.question.rows, *fit.quantities)]
        rows += [(*point.pointwise, point.p) for point in fit.differences[0].points]
        for lower, upper, p in rows:
            if p is not None:
                assert (lower > 0 or upper < 0) == (p < 0.05)
                ps.append(p)
    assert min(np.histogram(ps, [0.01, 0.05, 0.15])[0]) >= 3


@pytest.fixture(scope="module")
def tumours():
    values, times, groups = scenarios.PLAIN_TUMOURS.sample(np.random.default_rng(0))
    return values, times, groups, engine.fit(values, times, groups=groups)


def test_the_plain_means_of_tumours_are_those_of_the_default_fill(tumours):
    values, times, groups, fit = tumours
    filled = engine.impute(values, times, groups=groups, fill_unsupported=True).completed()
    assert np.isnan(values).sum() > 5
    for curve in fit.curves:
        assert_allclose(column(curve.points, "fitted"), filled[groups == curve.group].mean(axis=0))


def test_draws_that_nobody_asked_for_are_the_same_again(tumours):
    values, times, groups, fit = tumours
    assert engine.fit(values, times, groups=groups).curves == fit.curves


@pytest.mark.parametrize("name", ["fitted", "se"])
def test_they_are_the_same_in_any_order_of_rows(tumours, name):
    values, times, groups, fit = tumours
    order = np.random.default_rng(0).permutation(len(values))
    for curve in engine.fit(values[order], times, groups=groups[order]).curves:
        same = fit.curves[int(curve.group)]
        assert_allclose(column(curve.points, name), column(same.points, name), rtol=1e-6)


def test_a_group_of_zeros_borrows_no_spread_from_titres_in_the_thousands():
    steps = np.repeat([[-9] * 5, [-9, 1, 3, 4, 3], [-9, 2, 7, 9, 8]], 10, axis=0)
    steps = steps + np.random.default_rng(0).normal(size=steps.shape)
    titres, groups = np.where(steps < 0, 0, 10 * 2 ** np.floor(steps)), np.arange(30) // 10
    rows = engine.fit(titres, groups=groups, control="0", question="area").question.rows
    areas = np.trapezoid(titres[10:20])
    assert rows[0].upper < areas.mean() / 3
    assert (rows[3].group, rows[3].versus) == ("1", "0") and rows[3].p < 0.01
