"""The default fill: its values and intervals, its range, and the cells that it leaves empty."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from tests.calibration import scenarios
from tests.samples import dataset, growth, reference


def all_of(filled):
    return np.array([filled.completed(k) for k in range(filled.imputations)])


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_values_and_limits_follow_the_manual_under_the_law_that_r_found(level, converged):
    values, times, _ = dataset("dropout")
    r = reference("dropout")["straight"]
    values += r["shifts"]
    means, covariance = np.array(r["means"]), np.array(r["blend"])
    filled = engine.impute(values, times, level=level)
    completed, (lower, upper), seen = filled.completed(), filled.limits(), ~np.isnan(values)
    assert_allclose([lower[seen], upper[seen]], [values[seen]] * 2, rtol=0)
    for row, time in np.argwhere(~seen):
        own, others = seen[row], seen[:, time].sum()
        residuals, precision = (values[row] - means)[own], np.linalg.inv(covariance[own][:, own])
        slopes = precision @ covariance[own, time]
        distance = residuals @ precision @ residuals / (1 + 1 / others)
        variance = covariance[time, time] - slopes @ covariance[own, time]
        variance *= (1 + 4 / others) * (6 + distance) / (6 + own.sum())
        law = stats.t(min(15, 6 + own.sum()), means[time] + slopes @ residuals, np.sqrt(variance))
        ours = [each[row, time] for each in (completed, lower, upper)]
        assert_allclose(ours, [law.mean(), *law.interval(level)], rtol=1e-6)


@pytest.mark.parametrize(("level", "slack"), [(0.95, 0.025), (0.8, 0.05)])
def test_the_limits_hold_the_hidden_values_as_often_as_their_level_says(level, slack):
    full, times = growth(600, 6, missing=0)
    hidden = np.random.default_rng(1).random(full.shape) < 0.2
    values, groups = np.where(hidden, np.nan, full), np.arange(600) // 60
    lower, upper = engine.impute(values, times, groups=groups, level=level).limits()
    assert ((lower < full) & (full < upper))[hidden].mean() == pytest.approx(level, abs=slack)


def test_a_published_method_has_no_limits():
    values, times, _ = dataset("dropout")
    for limit in engine.impute(values, times, "misdat").limits():
        assert_allclose(limit, values, rtol=0)


@pytest.mark.parametrize("method", ["recommended", "multiple"])
def test_nothing_is_filled_below_zero_where_nothing_was_measured_there(method):
    near_zero, weeks, _ = dataset("inputs/near_zero")
    assert engine.impute(near_zero - 1, weeks, method, seed=1).completed()[-1, -1] < -1
    rng, days = np.random.default_rng(0), np.arange(0.0, 28, 3)
    shrinking = scenarios.shrinking_tumours(rng, np.tile(days, (20, 1)))
    shrinking[np.argsort(shrinking[:, 6])[:5], 7:] = np.nan
    for values, times in ((near_zero, weeks), (shrinking, days)):
        filled = engine.impute(values, times, method, seed=1)
        assert all_of(filled).min() >= 0 and np.min(filled.limits()) >= 0
        assert not any("below zero" in notice for notice in filled.notices)


def test_a_published_method_that_fills_below_zero_says_so():
    filled = engine.impute(*dataset("inputs/near_zero")[:2], "misdat")
    assert filled.completed()[-1, -1] < 0
    assert any("below zero" in notice for notice in filled.notices)


def test_imputed_scores_are_whole_and_within_range_and_keep_the_unbounded_mean():
    rng, times = np.random.default_rng(0), np.arange(6.0)
    values = scenarios.scores(rng, np.tile(times, (60, 1)))
    values[rng.random(values.shape) < 0.25] = np.nan
    bounded = all_of(engine.impute(values, times, "multiple", seed=1, lower=0, upper=5))
    # Far from 0 and not whole, the same draws are left as they are.
    free = all_of(engine.impute(values + 100.5, times, "multiple", seed=1)) - 100.5
    assert set(np.unique(bounded)) == set(range(6))
    for time, missing in enumerate(np.isnan(values).T):
        ours, theirs = bounded[:, missing, time], free[:, missing, time]
        assert ours.mean() == pytest.approx(theirs.mean(), abs=0.01)
    first = free[:, np.isnan(values[:, 0]), 0]
    assert np.clip(first.round(), 0, 5).mean() > first.mean() + 0.05  # what cutting alone does


def test_a_time_with_too_few_subjects_stays_empty_unless_asked():
    values, times = growth(24, 4, missing=0)
    values[3:12, -1] = values[16:, -1] = values[0, 1] = np.nan  # of 12, 3 and 4 are left
    groups = np.repeat(["a", "b"], 12)
    default = engine.impute(values, times, groups=groups)
    empty = [[row, 3] for row in range(3, 12)]
    for each in (default.completed(), *default.limits()):
        assert np.argwhere(np.isnan(each)).tolist() == empty
    assert any("9 cells there stay empty" in notice for notice in default.notices)
    asked = engine.impute(values, times, groups=groups, fill_unsupported=True)
    assert not np.isnan(asked.completed()).any()
    assert any("rough guesses" in notice for notice in asked.notices)
    filled = ~np.isnan(default.completed())
    assert_allclose(asked.completed()[filled], default.completed()[filled])


@pytest.mark.parametrize(
    ("factor", "shift", "slack"), [(1, 500, 1e-6), (10, 0, 0.05), (0.2, 30, 0.05)]
)
def test_a_groups_unit_and_origin_leave_the_other_groups_alone(factor, shift, slack):
    """The noise has an SD of 1. A unit slightly changes how the times weigh in a group's spread."""
    values, times = growth(24, 6, missing=0.15)
    groups = np.repeat(["a", "b", "c"], 8)
    others = groups != "b"
    moved = np.where(others[:, None], values, factor * values + shift)
    before, after = (engine.impute(v, times, groups=groups).completed() for v in (values, moved))
    assert_allclose(after[others], before[others], rtol=0, atol=slack)
    assert_allclose((after[~others] - shift) / factor, before[~others], rtol=0, atol=slack)
    means = [each[others].reshape(2, 8, 6).mean(axis=1) for each in (before, after)]
    assert_allclose(*means, rtol=0, atol=slack / 10)
