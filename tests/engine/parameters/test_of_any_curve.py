"""The peak, the time to reach a value, growth inhibition, and each subject's own."""

import numpy as np
import pytest
from scipy import optimize, stats

from longimpute_gui import engine
from tests.engine.parameters.support import HOURS, around, logistic, parameter, said
from tests.reports import run_fit, table


@pytest.mark.parametrize("sign", [1, -1])
def test_the_peak_is_the_steepest_span(sign):
    values, groups = around(*(sign * logistic(HOURS, midpoint=m) for m in (9, 15)), exact=True)
    fit = engine.fit(values, HOURS, groups=groups)
    rate, time = parameter(fit, "max_rate", "A"), parameter(fit, "peak_time", "A")
    assert rate.estimate == pytest.approx(sign * (logistic(10, 1.2, 9) - logistic(8, 1.2, 9)) / 2)
    assert rate.lower < rate.estimate < rate.upper
    assert (time.lower, time.estimate, time.upper) == pytest.approx((8, 9, 10))
    later = parameter(fit, "peak_time", "B", "A")
    assert 4 < later.lower < later.estimate == pytest.approx(6)


def test_a_curve_that_is_steepest_at_an_end_has_no_time_of_its_peak():
    values, _ = around(HOURS**2)
    assert parameter(engine.fit(values, HOURS), "peak_time").estimate is None
    fit = engine.fit(values, HOURS, degree=2)
    assert parameter(fit, "max_rate").estimate == pytest.approx(48, rel=1e-3)
    assert parameter(fit, "peak_time").estimate is None


@pytest.mark.parametrize("curve", [None, "logistic"])
@pytest.mark.parametrize("scale", [2, -2])
def test_the_limits_of_the_time_to_reach_are_where_the_band_does(curve, scale):
    values, groups = around(*(logistic(HOURS, 1.2, m, scale) for m in (10, 14)), sd=0.05)
    fit = engine.fit(values, HOURS, groups=groups, curve=curve, reaches=0.7)
    own = parameter(fit, "time_to_reach", "A")
    at = engine.fit(
        values, HOURS, groups=groups, curve=curve, at=(own.lower, own.estimate, own.upper)
    )
    early, then, late = (q for q in at.quantities if (q.kind, q.group) == ("value", "A"))
    edges = (early.upper, late.lower) if scale > 0 else (early.lower, late.upper)
    assert (then.estimate, *edges) == pytest.approx((0.7,) * 3, abs=1e-3)
    delay = parameter(fit, "time_to_reach", "B", "A")
    assert delay.lower < 4 < delay.upper and delay.p < 1e-4 and delay.at == 0.7


def test_a_level_that_one_group_never_reaches():
    values, groups = around(logistic(HOURS), logistic(HOURS, 0.5))
    fit = engine.fit(values, HOURS, groups=groups, reaches=0.6)
    assert parameter(fit, "time_to_reach", "A").estimate == pytest.approx(10, abs=0.2)
    assert parameter(fit, "time_to_reach", "B").estimate is None
    assert parameter(fit, "time_to_reach", "B", "A").p is None
    assert said(fit, "never reaches 0.6 in group “B”")


def fieller(treated, control):
    """With Satterthwaite's df at the estimate, as Tamhane and Logan (2004) have it."""
    (a, va), (b, vb) = ((each.mean(), each.var(ddof=1) / len(each)) for each in (treated, control))
    share = va / (va + (a / b) ** 2 * vb)
    t = stats.t.ppf(0.975, (len(treated) - 1) / (share**2 + (1 - share) ** 2))
    return np.sort(np.roots([b**2 - t**2 * vb, -2 * a * b, a**2 - t**2 * va]))


def test_growth_inhibition_has_fiellers_limits():
    values, groups = around(100 + 40 * HOURS, 100 + 10 * HOURS, sd=200)
    fit = engine.fit(values, HOURS, groups=groups, control="A", inhibition=True)
    over, inhibition = (
        parameter(fit, n, "B", "A") for n in ("treated_over_control", "growth_inhibition")
    )
    last, change = values[:, -1], values[:, -1] - values[:, 0]
    assert (over.lower, over.upper) == pytest.approx(100 * fieller(last[6:], last[:6]), rel=1e-5)
    limits = 100 - 100 * fieller(change[6:], change[:6])
    assert (inhibition.upper, inhibition.lower) == pytest.approx(limits, rel=1e-5)
    assert over.at == inhibition.at == 24


def test_on_the_log_scale_treated_over_control_is_the_ratio_of_geometric_means():
    logs, groups = around(HOURS / 8, HOURS / 16, sd=0.3)
    asked = {"groups": groups, "control": "A", "inhibition": True, "log": True, "at": 20}
    fit = engine.fit(np.exp(logs), HOURS, **asked)
    welch = stats.ttest_ind(logs[6:, 10], logs[:6, 10], equal_var=False)
    over = parameter(fit, "treated_over_control", "B", "A")
    assert (over.lower, over.upper) == pytest.approx(
        100 * np.exp(welch.confidence_interval()), 1e-5
    )
    folds = np.exp((logs[:, 10] - logs[:, 0]).reshape(2, 6).mean(axis=1))
    expected = 100 * (1 - (folds[1] - 1) / (folds[0] - 1))
    assert parameter(fit, "growth_inhibition", "B", "A").estimate == pytest.approx(expected)


def test_inhibition_is_taken_while_the_control_lasts_and_is_unknown_if_it_did_not_grow():
    values, groups = around(100 + HOURS / 100, 100 + HOURS, sd=5, exact=True)
    values[:6, -2:] = np.nan
    fit = engine.fit(values, HOURS, groups=groups, control="A", inhibition=True)
    own = parameter(fit, "growth_inhibition", "B", "A")
    assert (own.at, own.estimate, own.p) == (20, None, None)
    assert said(fit, "a control that clearly grew")


def test_each_subjects_own_parameters_and_doubts():
    values, _ = around(logistic(HOURS), subjects=9, sd=0.01)
    values[0, 4] = values[1, 3:] = np.nan
    values[2] = 0.1 + values[3] - logistic(HOURS)
    values[3] = logistic(HOURS, 8, 30, 4)
    values[4, 9] = 0.5
    subjects = engine.fit(values, HOURS, curve="logistic", each_subject=True).subjects
    doubts = [None, "too few values", "flat", "plateau not reached", "poor fit", None]
    assert [each.doubt for each in subjects[:6]] == doubts
    own, seen = subjects[0].parameters, ~np.isnan(values[0])
    theirs = optimize.curve_fit(logistic, HOURS[seen], values[0, seen], (1, 10, 2))[0]
    assert [own[name] for name in ("asymptote", "midpoint", "scale")] == pytest.approx(theirs, 1e-5)
    assert own["area"] == pytest.approx(np.trapezoid(values[0, seen], HOURS[seen]))
    assert own["highest"] == np.nanmax(values[0])
    assert subjects[3].parameters["asymptote"] is None
    run = run_fit(values, HOURS, curve="logistic")
    assert table(run, "Each subject's own parameters")["Doubt"][2] == "flat"
    assert any("Too few values" in text and "subject 2" in text for text in run.data["notices"])


def test_without_a_shape_each_subject_has_its_peak_velocity():
    values = logistic(HOURS, midpoint=np.array([[7], [11], [15], [40]]))
    subjects = engine.fit(values, HOURS, each_subject=True).subjects
    assert [each.parameters["peak_time"] for each in subjects] == [7, 11, 15, None]
    assert subjects[0].parameters["max_rate"] == pytest.approx(np.diff(values[0]).max() / 2)
