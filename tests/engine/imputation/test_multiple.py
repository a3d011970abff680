import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from tests.reports import column
from tests.samples import dataset, growth


def all_of(filled):
    return np.array([filled.completed(k) for k in range(filled.imputations)])


def test_draws_follow_the_exact_posterior_predictive_law():
    """With missing values in one column, that is a t distribution about the least-squares line."""
    full, times = growth(60, 2, missing=0)
    values = full.copy()
    values[20:, 1] = np.nan  # a pattern crowded enough to be reduced
    draws = all_of(engine.impute(values, times, "multiple", imputations=1000, seed=1))[:, 20:, 1]
    design = np.column_stack([np.ones(60), full[:, 0]])
    line, squares = np.linalg.lstsq(design[:20], full[:20, 1])[:2]
    at = design[20:].mean(axis=0)
    spread = squares[0] / 19 * (1 / 40 + at @ np.linalg.solve(design[:20].T @ design[:20], at))
    standardised = (draws.mean(axis=1) - at @ line) / np.sqrt(spread)
    assert stats.kstest(standardised, stats.t(19).cdf).pvalue > 0.01


def test_pooled_means_agree_with_the_likelihood():
    values, times = growth(2000, 4, missing=0.3)
    direct = engine.fit(values, times).curves[0].points
    pooled = engine.fit(values, times, impute="multiple", imputations=200, seed=1).curves[0].points
    assert (
        np.abs((column(pooled, "fitted") - column(direct, "fitted")) / column(direct, "se")).max()
        < 0.1
    )
    assert_allclose(column(pooled, "se"), column(direct, "se"), rtol=0.03)


def test_number_of_imputations_follows_the_missing_information():
    values, times = growth(200, 3, missing=0.02)
    assert engine.impute(values, times, "multiple").imputations == 20
    values[40:, 2] = np.nan
    values[:, 2] += np.random.default_rng(0).normal(size=200) * 20
    assert 70 <= engine.impute(values, times, "multiple").imputations <= 81


def test_a_constant_column_is_carried_along():
    values, times, _ = dataset("inputs/constant_baseline")
    values[3, 0] = np.nan
    completed = all_of(engine.impute(values, times, "multiple", seed=1))
    assert (completed[:, :, 0] == 30).all()
    assert completed[:, 2, 1].std() > 0.1


def test_a_copied_column_is_imputed_as_a_near_copy_and_only_em_needs_a_prior():
    values = growth(40, 3)[0][:, [0, 1, 2, 2]]
    gaps = np.diff(all_of(engine.impute(values, None, "multiple", seed=1)))[..., -1]
    assert np.abs(gaps).max() < 0.1 * np.nanstd(values[:, -1])
    assert any("shrunk toward" in notice for notice in engine.impute(values, None, "em").notices)


def test_chains_that_have_not_settled_are_reported(monkeypatch):
    monkeypatch.setattr("longimpute_gui.engine.numerics.means.gibbs._MOST_STEPS", 6)
    values, times = growth(300, 3, missing=0)  # a smaller study needs no chains
    values[np.argsort(values[:, 1])[120:], 2] = np.nan
    assert any("not settled" in n for n in engine.impute(values, times, "multiple").notices)


def test_there_is_no_imputation_past_the_last():
    with pytest.raises(IndexError, match="0 to 4"):
        engine.impute(*growth(20, 3), "multiple", imputations=5).completed(5)
