"""The model of means, with and without covariates, against its formulas written out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from longimpute_gui import engine
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.means import cr2, fixed_effects
from longimpute_gui.engine.numerics.means.blocks import group_means
from longimpute_gui.engine.numerics.means.cr2 import sandwich
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.means.gibbs import Chains, run_chains
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import working_fit
from longimpute_gui.engine.numerics.normal.em import Prior
from tests.reports import column, run_fit, words
from tests.samples import growth, pool_of, trial


def block(values, times, group_count, covariate_count):
    """Each covariate has an effect per time, and each group is a stratum."""
    groups = np.arange(len(values)) % group_count
    effects = FixedEffects.of_groups(Visits(times), groups, group_count)
    if covariate_count:
        columns = np.random.default_rng(1).normal(groups, size=(covariate_count, len(values))).T
        effects = effects.adjusted_for(columns, covariate_count)
    return MeansData(values, times, effects, groups, True, SILENT)


@pytest.mark.parametrize(
    ("group_count", "covariate_count", "stratified"), [(1, 0, False), (2, 1, False), (2, 1, True)]
)
def test_the_sandwich_is_cr2(group_count, covariate_count, stratified):
    values, times = growth(40, 4, missing=0)
    values[:24:2, 3] = values[:6, 1] = np.nan
    data = block(values, times, group_count, covariate_count)
    fit = working_fit(data, stratified=stratified)
    designs, residuals = [], []
    subjects = zip(data.values, data.effects.design.columns, fit.subject_strata, strict=True)
    for row, columns, stratum in subjects:
        seen = ~np.isnan(row)
        root = np.linalg.cholesky(fit.standardised_covariances[stratum][np.ix_(seen, seen)])
        designs.append(np.linalg.solve(root, np.kron(columns, np.eye(4))[seen]))
        residuals.append(np.linalg.solve(root, row[seen]) - designs[-1] @ fit.point.coefficients[0])
    bread = np.linalg.inv(sum(design.T @ design for design in designs))
    scores = [
        bread @ x.T @ np.linalg.solve(linalg.sqrtm(np.eye(len(x)) - x @ bread @ x.T), e)
        for x, e in zip(designs, residuals, strict=True)
    ]
    ours, _ = sandwich(fit, lambda rows: rows, None)
    assert_allclose(ours.blocks[0], np.transpose(scores) @ scores, atol=1e-10)


@pytest.mark.parametrize("covariate_count", [0, 1])
def test_the_chains_reach_the_normal_inverse_wishart_posterior(covariate_count):
    data = block(*growth(14, 2, missing=0), 2, covariate_count)
    columns, prior = data.effects.design.columns, Prior(np.eye(2), 3.0)
    fitted = np.linalg.lstsq(columns, data.values)[0]
    residuals = data.values - columns @ fitted
    scatter = residuals.T @ residuals + prior.weight * prior.covariance
    df = 14 - columns.shape[1] + prior.weight
    start = Chains.at(0 * fitted, np.eye(2)[None], 20_000)
    rng = np.random.default_rng(0)
    chains = run_chains(data.effects, [(data.whole.sample, prior)], start, 0.5, rng, SILENT)
    assert_allclose(chains.precisions[:, 0].mean(axis=0), df * np.linalg.inv(scatter), rtol=0.03)
    assert_allclose(chains.means.mean(axis=0), fitted, atol=0.015)
    variances = np.outer(np.diag(np.linalg.inv(columns.T @ columns)), np.diag(scatter) / (df - 3))
    assert_allclose(chains.means.var(axis=0), variances, rtol=0.05)


def test_exactly_parallel_subjects_get_the_same_covariance_with_and_without_a_covariate():
    rng = np.random.default_rng(0)
    times = np.arange(4.0)
    values = rng.normal(30, 2, size=(12, 1)) + 5 * times
    values[:3, 2:] = np.nan
    for adjust in (None, {"age": rng.normal(50, 10, size=12)}):
        fit = engine.fit(values, times, adjust=adjust)
        assert fit.covariance == "smooth"
        assert_allclose(np.diff(column(fit.curves[0].points, "fitted")), 5, atol=1e-4)


def test_a_large_trials_imputations_with_one_covariate_agree_with_its_likelihood():
    values, times = trial(300, 3)
    options = {"groups": np.arange(300) % 2, "adjust": {"age": values[:, 0].round()}}
    direct = engine.fit(values, times, **options).question.rows
    imputed = engine.fit(values, times, impute="multiple", seed=1, **options).question.rows
    assert_allclose(column(imputed, "se"), column(direct, "se"), rtol=0.1)
    assert_allclose(column(imputed, "estimate"), column(direct, "estimate"), atol=0.05)


def test_covariance_structures_are_not_compared_at_subjects_own_times():
    values, times = growth(20, 4)
    own = times + np.random.default_rng(0).uniform(-0.4, 0.4, values.shape)
    with pytest.raises(engine.DataProblem, match="their own times"):
        run_fit(values, own, covariances=True)


def test_a_covariate_that_drops_out_of_the_change_is_pointed_out():
    values, times = growth(30, 4, missing=0)
    options = {"adjust": {"soil": np.arange(30.0)}}
    adjusted, plain = engine.fit(values, times, **options), engine.fit(values, times)
    assert adjusted.question.rows[0].estimate == pytest.approx(plain.question.rows[0].estimate)
    assert "drops out of a change" in " ".join(adjusted.notices)
    assert "drops out" not in " ".join(engine.fit(values, times, baseline=True, **options).notices)


def test_a_covariance_for_each_of_many_groups_is_refused_before_it_is_tried():
    with pytest.raises(engine.DataProblem, match="too many for a covariance per group"):
        engine.fit(*growth(360, 8), "mmrm", groups=np.arange(360) % 24, own_covariance=True)


def test_the_imputations_take_welchs_df_of_their_averaged_variances():
    rng, times = np.random.default_rng(0), np.zeros(1)
    samples = [[rng.normal(0, sd, (size, 1)) for size, sd in ((4, 3), (9, 1))] for _ in range(5)]
    analyses = [
        Estimates.stacked([group_means(own, times, True, SILENT).estimates for own in groups])
        for groups in samples
    ]
    shares = np.mean([[own.var(ddof=1) / len(own) for own in groups] for groups in samples], axis=0)
    welch = shares.sum() ** 2 / (shares**2 / [3, 8]).sum()
    for order in (analyses, analyses[::-1]):
        _, df = pool_of(order).complete.errors(np.array([[1.0, -1]]), np.ones((2, 1, 1)))
        assert df.item() == pytest.approx(welch)


@pytest.mark.parametrize(
    "options",
    [
        {"baseline": True},
        {"cluster": np.arange(36) // 2},
        {"cluster": np.arange(36) % 12},
        {"model": "mmrm", "covariance": "ar1h"},
        {"model": "mmrm", "adjust": {}},
        {"after_dropout": "all"},
    ],
    ids=["baseline", "cages", "crossover", "mmrm", "nothing shared", "jackknife"],
)
def test_the_groups_blocks_give_what_one_dense_matrix_does(options, monkeypatch):
    values, times = growth(36, 4, missing=0.08, seed=3)
    values[:, 0] = np.random.default_rng(1).normal(20, 2, 36)
    values[24:, 2] = np.nan  # one mean does not exist
    design = {"groups": np.arange(36) // 12, "control": "0", "adjust": {"age": np.arange(36) % 7}}

    def numbers():
        fit = engine.fit(values, times, **design | options)
        rows = [(row.estimate, row.se, row.df) for row in fit.question.rows]
        tests = [(each.f, each.df1, each.df2) for each in fit.effects]
        return [*rows, *tests, *((each.estimate, each.se, 0) for each in fit.after_dropout)]

    dense = numbers()
    monkeypatch.setattr(fixed_effects, "_FEW_COEFFICIENTS", 0)
    monkeypatch.setattr(cr2, "_RUN", 5)
    assert_allclose(numbers(), dense, rtol=1e-6)


@pytest.mark.parametrize("group_count", [20, 21, 30])
def test_groups_that_share_a_covariance_get_the_analysis_of_variance(group_count):
    values, times = growth(3 * group_count, 3, missing=0)
    fit = engine.fit(values, times, "mmrm", groups=np.arange(len(values)) // 3)
    anova = stats.f_oneway(*values.mean(axis=1).reshape(-1, 3))
    found = fit.effects[0]
    assert (found.term, found.df1, found.df2) == (
        "group",
        pytest.approx(group_count - 1),
        pytest.approx(2 * group_count),
    )
    assert found.p == pytest.approx(anova.pvalue)


@pytest.mark.parametrize("group_count", [10, 20, 24])
def test_no_test_of_small_adjusted_groups_claims_more_df_than_the_residuals_have(group_count):
    values, times = growth(count := 3 * group_count, 4, missing=0)
    age = np.random.default_rng(0).normal(size=count)
    fit = engine.fit(values, times, groups=np.arange(count) // 3, adjust={"age": age})
    df = {each.term: each.df2 / (count - group_count) for each in fit.effects}
    assert 0.8 < df["group"] <= 1
    assert 1 < df["group:time"] <= 3


def test_the_methods_name_the_test_that_many_small_groups_got():
    values, times = growth(24, 4, missing=0)
    small, large = (words(run_fit(values, times, np.arange(24) // size)) for size in (3, 12))
    assert "(by ANOVA-type F tests)" in small
    assert "(Welch's ANOVA for level and trend, and an ANOVA-type F for shape)" in large


def test_no_method_is_suggested_that_would_be_refused_too():
    values, times = growth(64, 32, missing=0)
    with pytest.raises(engine.DataProblem, match="too many") as refusal:
        run_fit(values, times, np.arange(64) // 8, covariances=True)
    assert "MMRM" not in refusal.value.remedy


def test_the_published_regression_fills_a_study_with_cages():
    values, times = growth(40, 4, missing=0.05)
    plain, caged = (
        engine.fit(values, times, impute="regression", degree=1, seed=1, **cages)
        for cages in ({}, {"cluster": np.arange(40) // 4})
    )
    assert caged.question.rows[0].estimate == pytest.approx(plain.question.rows[0].estimate)
