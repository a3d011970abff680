"""Reference-based imputation against R, which refits without each subject in turn."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.numerics.means import leave_one_out
from tests.engine.designs.test_mmrm import COVARIATES, SCORES, TRIAL, VISITS
from tests.reports import column, run_fit, words
from tests.samples import growth, reference

ASSUMED = reference("trial")["assumed"]


def last_differences(assumption, values=SCORES, **options):
    fit = engine.fit(values, VISITS, **TRIAL | options, after_dropout=assumption)
    return [each for each in fit.after_dropout if each.versus and each.time == VISITS[-1]]


def test_all_four_assumptions_with_both_errors():
    ours = last_differences("all", adjust=COVARIATES)
    assert list(column(ours, "assumption")) == [name for name in ASSUMED for _ in range(2)]
    for key in ("estimate", "se", "se_anchored"):
        assert_allclose(column(ours, key), np.ravel([r[key] for r in ASSUMED.values()]), rtol=1e-5)


@pytest.mark.parametrize("name", ASSUMED)
def test_the_completed_matrix(name):
    filled = engine.impute(SCORES, VISITS, **TRIAL, adjust=COVARIATES, after_dropout=name)
    assert_allclose(filled.completed()[:, -1], ASSUMED[name]["last_week"], rtol=1e-6)


@pytest.mark.parametrize("name", ["mar", "j2r"])
def test_multiple_imputations_centre_on_the_conditional_means(name):
    options = {"adjust": COVARIATES, "after_dropout": name, "imputations": 300, "seed": 1}
    filled = engine.impute(SCORES, VISITS, "multiple", **TRIAL, **options)
    missing = np.isnan(SCORES[:, -1])
    draws = np.array([filled.completed(k)[missing, -1] for k in range(300)])
    errors = draws.mean(axis=0) - np.array(ASSUMED[name]["last_week"])[missing]
    assert np.abs(errors / draws.std(axis=0) * np.sqrt(300)).max() < 3.7
    assert 3 < draws.std(axis=0).mean() < 5.5  # they were simulated with an SD of 3.6 to 5


@pytest.mark.parametrize("own", [False, True])
def test_the_chord_steps_reach_what_fitting_one_by_one_does(own, monkeypatch):
    options = {"own_covariance": own, "covariance": "unstructured"}
    together = column(last_differences("cir", **options), "se")
    monkeypatch.setattr(leave_one_out, "_MOST_STEPS", 0)
    assert_allclose(column(last_differences("cir", **options), "se"), together, rtol=1e-5)


def test_a_percent_change_is_derived_from_the_filled_values():
    filled = engine.impute(SCORES, VISITS, **TRIAL, after_dropout="j2r").completed()
    design = np.column_stack([np.ones(60), np.tile(np.eye(3)[:, 1:], (20, 1)), filled[:, 0]])
    expected = np.linalg.lstsq(design, 100 * (filled[:, -1] / filled[:, 0] - 1))[0][1:3]
    assert_allclose(column(last_differences("j2r", relative="percent"), "estimate"), expected)


def test_the_verdict_says_where_the_conclusion_turns():
    two = np.array(TRIAL["groups"]) != "low"
    study = {**TRIAL, "groups": np.array(TRIAL["groups"])[two], "after_dropout": "all"}
    values = SCORES[two] - np.outer(study["groups"] == "high", VISITS) / 4
    p = column(engine.fit(values, VISITS, **study).after_dropout[11::12], "p_anchored")
    assert "holds after dropout:" in words(run_fit(values, VISITS, **study, alpha=2 * p.max()))
    between = words(run_fit(values, VISITS, **study, alpha=np.sqrt(p[0] * p[1])))
    assert "with the anchored SE under jump to reference (p" in between


def test_the_tipping_point_of_an_adjusted_difference_moves_as_shifted_data_do():
    run = run_fit(SCORES, VISITS, **TRIAL, adjust=COVARIATES, sensitivity=True, delta_group="high")
    entry = next(each for each in run.data["sensitivity"] if each["group"] == "high")
    slope = np.polyfit(*([p[key] for p in entry["points"]] for key in ("delta", "estimate")), 1)[0]
    filled = engine.impute(SCORES, VISITS, **TRIAL, adjust=COVARIATES).completed()
    shifted = filled.copy()
    shifted[np.isnan(SCORES[:, -1]) & (np.array(TRIAL["groups"]) == "high"), -1] += 1
    both = [engine.fit(v, VISITS, **TRIAL, adjust_by_time=COVARIATES) for v in (shifted, filled)]
    moved = [fit.differences[1].points[-1].fitted for fit in both]
    assert slope == pytest.approx(moved[0] - moved[1], rel=1e-6)
    assert entry["tipping_points"]


def test_a_far_tipping_point_is_found_and_a_short_range_does_not_reassure():
    values = np.nan_to_num(SCORES, nan=25.0) - np.outer(np.arange(60) % 3, VISITS)
    values[2, -1] = np.nan
    found = run_fit(values, VISITS, **TRIAL, sensitivity=True).data["sensitivity"]
    assert max(np.abs(found[1]["tipping_points"])) > 100
    assert "little comfort" in words(run_fit(values, VISITS, **TRIAL, sensitivity=True, delta=[5]))


def test_the_verdict_is_on_the_headlines_question_and_on_the_arms_that_go_on():
    values = SCORES.copy()
    values[1::3, 3:] = np.nan
    run = run_fit(values, VISITS, **TRIAL | {"baseline": False}, after_dropout="all")
    for span in ("0 to 4", "0 to 12"):
        assert f"high − placebo in change over times {span} " in words(run)
    late = {each["group"] for each in run.data["after_dropout"] if each["time"] == 12}
    assert late == {"placebo", "high"}


def test_a_category_with_no_response_costs_only_its_subject():
    values, sites = SCORES.copy(), ["lone", *COVARIATES["site"][1:]]
    values[0, 1:] = np.nan
    fit = engine.fit(values, VISITS, **TRIAL, adjust={"site": sites}, after_dropout="j2r")
    assert fit.after_dropout and any("imputed for subject 1:" in text for text in fit.notices)


@pytest.mark.parametrize(("sizes", "df"), [((8, 8), 14), ((6, 21), 8.1), ((20, 20), np.inf)])
def test_the_jackknife_takes_a_t_law_in_small_groups(sizes, df):
    """The df are Welch's for equal spreads: (1/6 + 1/21)² / (1/(36·5) + 1/(441·20)) = 8.1."""
    values, times = growth(sum(sizes), 3, missing=0)
    values[:2, -1] = values[-2:, -1] = np.nan
    values[sizes[0] :] += 2
    groups = np.repeat(["a", "b"], sizes)
    fit = engine.fit(values, times, groups=groups, control="a", after_dropout="j2r")
    last = [each for each in fit.after_dropout if each.versus][-1]
    expected = 2 * stats.t.sf(abs(last.estimate) / np.array([last.se, last.se_anchored]), df)
    assert [last.p, last.p_anchored] == pytest.approx(expected, rel=1e-6)
