"""Named curves on studies whose answer is known: closed forms, designs and bad input."""

import json

import numpy as np
import pytest
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.report.charts import Feature
from tests.engine.parameters.support import HOURS, around, gompertz, logistic, parameter, said
from tests.reports import run_fit, table, words

LN2 = np.log(2)
EXACT = [
    ("logistic", {}, logistic(HOURS), {"max_rate": 0.15, "lag": 6, "doubling_time": 2 * LN2}),
    (
        "logistic",
        {},
        logistic(HOURS, scale=-2),
        {"max_rate": -0.15, "lag": 6, "half_life": 2 * LN2},
    ),
    ("logistic", {"floor": True}, logistic(HOURS, floor=0.4), {"floor": 0.4, "max_rate": 0.1}),
    ("logistic", {"floor_at": 0.4}, logistic(HOURS, floor=0.4), {"asymptote": 1.2, "lag": 6}),
    (
        "gompertz",
        {},
        gompertz(HOURS, rate=0.2),
        {"max_rate": 0.24 / np.e, "lag": 5, "peak_time": 10},
    ),
    ("gompertz", {"floor": True}, gompertz(HOURS, 1, 12, -0.5, 0.2), {"lag": 14 - 2 * np.e}),
    ("exponential", {}, 2 * np.exp(HOURS / 10), {"start": 2, "doubling_time": 10 * LN2}),
    ("exponential", {}, 2 * np.exp(-HOURS / 10), {"rate": -0.1, "half_life": 10 * LN2}),
    ("asymptotic", {}, 3 - 2 * np.exp(-HOURS / 5), {"asymptote": 3, "start": 1, "rate": 0.2}),
    ("asymptotic", {}, 1 + 2 * np.exp(-HOURS / 5), {"asymptote": 1, "half_life": 5 * LN2}),
]


@pytest.mark.parametrize("offset", [None, 0.0, 0.5])
@pytest.mark.parametrize(("shape", "options", "curve", "expected"), EXACT)
def test_parameters_are_in_the_users_units_on_any_scale(shape, options, curve, expected, offset):
    values, _ = around(curve if offset is None else np.log(curve + offset), exact=True)
    values = values if offset is None else np.exp(values) - offset
    fit = engine.fit(values, HOURS, curve=shape, log_offset=offset, **options)
    assert {name: parameter(fit, name).estimate for name in expected} == pytest.approx(expected)
    assert [point.fitted for point in fit.curves[0].points] == pytest.approx(curve)
    assert not said(fit, "misses")


def test_units_of_time_and_value_change_nothing():
    values, _ = around(logistic(HOURS))
    plain = engine.fit(values, HOURS, curve="gompertz")
    moved = engine.fit(values * 1e9, 2019 + HOURS / 100, curve="gompertz")
    for name, factor, shift in (("asymptote", 1e9, 0), ("max_rate", 1e11, 0), ("lag", 0.01, 2019)):
        own, other = parameter(plain, name), parameter(moved, name)
        expected = own.lower * factor, own.upper * factor
        assert (other.lower - shift, other.upper - shift) == pytest.approx(expected, rel=1e-6)


def test_on_the_log_scale_exponential_rates_are_compared_as_welch_compares_subjects_slopes():
    logs, groups = around(HOURS / 10, HOURS / 11, sd=0.2)
    fit = engine.fit(np.exp(logs), HOURS, groups=groups, curve="exponential", log=True)
    slopes = np.polyfit(HOURS, logs.T, 1)[0]
    welch, own = stats.ttest_ind(slopes[6:], slopes[:6], equal_var=False), parameter
    rate, doubling = own(fit, "rate", "B", "A"), own(fit, "doubling_time", "B", "A")
    assert (rate.lower, rate.upper) == pytest.approx(welch.confidence_interval(), rel=1e-5)
    assert (rate.p, doubling.p) == pytest.approx((welch.pvalue,) * 2)
    low, high = stats.ttest_1samp(slopes[:6], 0).confidence_interval()
    own_doubling = own(fit, "doubling_time", "A")
    assert (own_doubling.lower, own_doubling.upper) == pytest.approx((LN2 / high, LN2 / low))
    assert own(fit, "start", "B", "A").is_ratio and not rate.is_ratio


@pytest.mark.parametrize("ratios", [False, True])
def test_an_interval_excludes_no_difference_just_when_p_is_below_its_level(ratios):
    values, groups = around(logistic(HOURS), logistic(HOURS, 1.15, 10.2), sd=0.1)
    asked = {"groups": groups, "curve": "logistic", "floor_at": 0, "ratios": ratios, "reaches": 0.5}
    for name in ("asymptote", "max_rate", "lag", "time_to_reach"):
        p = parameter(engine.fit(values, HOURS, **asked), name, "B", "A").p
        own = parameter(engine.fit(values, HOURS, level=1 - p, **asked), name, "B", "A")
        nearer = min(abs(own.lower - own.is_ratio), abs(own.upper - own.is_ratio))
        assert nearer < 0.003 * (own.upper - own.lower)
        assert own.is_ratio == (ratios and name in ("asymptote", "max_rate"))


def test_groups_are_compared_with_the_control_and_tested_without_the_shape():
    values, groups = around(logistic(HOURS), logistic(HOURS, midpoint=13), logistic(HOURS, 0.8))
    fit = engine.fit(values, HOURS, groups=groups, curve="logistic", control="B")
    assert {each.versus for each in fit.parameters} == {None, "B"}
    assert parameter(fit, "lag", "A", "B").estimate == pytest.approx(-3, abs=0.3)
    assert fit.group_tests == engine.fit(values, HOURS, groups=groups, control="B").group_tests


def test_with_a_second_factor_each_combination_has_its_curve():
    values, _ = around(*(logistic(HOURS, plateau) for plateau in (1, 1.2, 1.4, 2)), exact=True)
    design = {"groups": np.repeat(["A", "B"], 12), "factor": np.tile(np.repeat(["x", "y"], 6), 2)}
    fit = engine.fit(values, HOURS, curve="logistic", **design)
    plateaus = [each.estimate for each in fit.parameters if each.name == "asymptote"]
    assert sorted(plateaus[:4]) == pytest.approx([1, 1.2, 1.4, 2])
    assert plateaus[4:] == pytest.approx([0.4, 0.8])
    assert fit.effects == engine.fit(values, HOURS, **design).effects


def test_a_covariate_takes_a_false_difference_away():
    curve = 3 - 2 * np.exp(-HOURS / 5)
    values, groups = around(curve, curve, subjects=20)
    size = np.random.default_rng(1).normal(size=40) + 2 * (groups == "B")
    values += size[:, None] / 5
    asked = {"groups": groups, "curve": "asymptotic"}
    assert parameter(engine.fit(values, HOURS, **asked), "asymptote", "B", "A").lower > 0.2
    for adjusted in ({"adjust": {"size": size}}, {"baseline": True}, {"relative": "change"}):
        own = parameter(engine.fit(values, HOURS, **asked, **adjusted), "asymptote", "B", "A")
        assert -0.06 < own.lower < 0 < own.upper < 0.06
    assert parameter(engine.fit(values, HOURS, **asked, baseline=True), "start", "B", "A").p is None


def test_dropout_at_a_limit_is_allowed_for_with_and_without_imputation():
    rng = np.random.default_rng(2)
    values = logistic(HOURS, rng.normal(1.2, 0.2, (60, 1))) + rng.normal(0, 0.02, (60, 13))
    whole = parameter(engine.fit(values, HOURS, curve="logistic"), "asymptote")
    values[:, 1:][np.maximum.accumulate(values > 1.25, axis=1)[:, :-1]] = np.nan
    assert np.nanmean(values[:, -1]) < whole.estimate - 0.08
    for options in ({}, {"impute": "multiple", "seed": 1}):
        own = parameter(engine.fit(values, HOURS, curve="logistic", **options), "asymptote")
        assert abs(own.estimate - whole.estimate) < whole.se
        assert own.se == pytest.approx(whole.se, rel=0.25)


def test_subjects_own_times():
    rng = np.random.default_rng(3)
    times = np.sort(rng.uniform(0, 24, (40, 9)))
    fit = engine.fit(logistic(times) + rng.normal(0, 0.02, times.shape), times, curve="logistic")
    for name, truth in (("asymptote", 1.2), ("lag", 6), ("max_rate", 0.15)):
        assert parameter(fit, name).estimate == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize(
    ("curve", "sentence", "kept"),
    [
        (np.full(13, 0.1), "flat", set()),
        (HOURS / 12 - 1, "cannot take values below 0", set()),
        (np.exp(HOURS / 8) + HOURS**4 / 1e4, "plateau", None),
        (
            logistic(HOURS, 8, 27, 4),
            "do not reach the plateau",
            {"specific_growth_rate", "doubling_time", "scale"},
        ),
        (np.where(HOURS > 11, 1.0, 0), "falls between", {"asymptote"}),
        (np.where(HOURS < 5, HOURS, np.nan), "too few times", set()),
    ],
)
def test_a_group_that_the_shape_cannot_describe_gets_a_sentence(curve, sentence, kept):
    values, groups = around(logistic(HOURS), curve, exact=True)
    run = run_fit(values, HOURS, groups, curve="logistic")
    json.dumps(run.data, allow_nan=False)
    assert any(sentence in notice and "“B”" in notice for notice in run.data["notices"])
    known = [each for each in run.data["parameters"] if each["estimate"] is not None]
    own = {each["name"] for each in known if each["group"] == "B"}
    assert own == kept if kept is not None else "asymptote" not in own
    assert len([each for each in known if each["group"] == "A"]) == 8
    assert "Unknown" in table(run, "Parameters of the logistic")["Estimate (95% CI)"]


def test_what_cannot_be_asked_is_refused():
    values, groups = around(logistic(HOURS), logistic(HOURS))
    with pytest.raises(engine.DataProblem, match="needs at least 4 times"):
        engine.fit(values[:, :3], HOURS[:3], curve="gompertz")
    with pytest.raises(engine.DataProblem, match="Name the control"):
        engine.fit(values, HOURS, groups=groups, inhibition=True)
    assert said(engine.fit(values, HOURS, floor=True), "floor=True had no effect")


def test_a_rate_that_may_be_zero_gives_no_upper_limit():
    values, _ = around(np.exp(HOURS / 1e4), sd=0.1, exact=True)
    fit = engine.fit(values, HOURS, curve="exponential")
    own = parameter(fit, "doubling_time")
    assert own.upper is None and 0 < own.lower < own.estimate and said(fit, "may be flat")


def test_a_miss_is_flagged_with_a_remedy_that_mends_it_and_a_trifle_is_not():
    values, _ = around(logistic(HOURS, floor=0.3), sd=0.005)
    blocks = run_fit(values, HOURS, curve="logistic", floor_at=0).report.blocks
    (notice,) = [b for b in blocks if isinstance(b, Notice) and "misses the means" in b.text]
    assert notice.remedy.label == "Fit the logistic curve with a floor"
    assert not said(engine.fit(values, HOURS, **notice.remedy.settings.values), "misses")
    slight, _ = around(logistic(HOURS) + 0.01 * np.sin(HOURS / 3), subjects=500, sd=0.001)
    assert not said(engine.fit(slight, HOURS, curve="logistic"), "misses")


def test_the_report_leads_with_the_parameters_and_can_mark_them():
    values, groups = around(logistic(HOURS), logistic(HOURS, midpoint=13), exact=True)
    run = run_fit(values, HOURS, groups, curve="logistic")
    assert words(run).startswith("By the logistic curve, the plateau was 1.2")
    assert "B has a significantly longer lag" in words(run)
    layers = [each for each in run.report.graphs[0].layers if each.feature is Feature.LANDMARKS]
    marks = {each.label: (each.x[0], each.y[0]) for each in layers if each.series == 1}
    assert marks["Midpoint"] == pytest.approx((13, 0.6))
    assert (marks["Lag"][0], marks["Plateau"][1]) == pytest.approx((9, 1.2))


def test_a_plateau_that_is_only_approached_is_set_apart():
    values, groups = around(logistic(HOURS), logistic(HOURS, 2, 21, 4), exact=True)
    run = run_fit(values, HOURS, groups, curve="logistic")
    assert table(run, "Parameters of the logistic")["Estimate (95% CI)"][1] == "Unknown"
    assert table(run, "All parameters")["Caution"][:2] == ["", "Extrapolated"]
    _, own, compared = (each for each in run.data["parameters"] if each["name"] == "asymptote")
    assert own["estimate"] == pytest.approx(2)
    assert (own["supported"], compared["supported"], compared["p"]) == (False, False, None)
