"""Each kind of question against the subjects' own numbers, and the choice of the default."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.answers import _answer
from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.engine.questions.studies import DAYS, GLUCOSE, MINUTES, arms, crossed, glucose, row
from tests.reports import run_fit, table
from tests.samples import dataset

OWN_NUMBERS = {
    "change": lambda values, times: values[:, -1] - values[:, 0],
    "value": lambda values, times: values[:, -1],
    "area": lambda values, times: np.trapezoid(values - values[:, :1], times),
    "total-area": lambda values, times: np.trapezoid(values, times),
    "slope": lambda values, times: np.polyfit(times, values.T, 1)[0],
}


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("between", [None, (15, 90)])
@pytest.mark.parametrize("kind", OWN_NUMBERS)
def test_on_complete_data_it_is_welchs_test_of_the_subjects_own_numbers(kind, between, log):
    values, groups = glucose()
    fit = engine.fit(values, MINUTES, groups=groups, question=kind, between=between, log=log)
    kept = slice(1, 5) if between else slice(None)
    times = MINUTES[kept]
    own = OWN_NUMBERS[kind]((np.log(values) if log else values)[:, kept], times)
    if log and kind.endswith("area"):
        own /= np.ptp(times)
    back, welch = (
        np.exp if log else np.asarray,
        stats.ttest_ind(own[10:], own[:10], equal_var=False),
    )
    first, compared = row(fit, "A"), row(fit, "B", "A")
    assert (fit.question.kind, fit.question.times[-1]) == (kind, times[-1])
    assert_allclose(
        [first.lower, first.upper], back(stats.ttest_1samp(own[:10], 0).confidence_interval())
    )
    assert_allclose([compared.lower, compared.upper], back(welch.confidence_interval()))
    assert_allclose([compared.df, compared.p], [welch.df, welch.pvalue])


@pytest.mark.parametrize("kind", OWN_NUMBERS)
def test_with_two_factors_each_has_the_same_question_and_so_has_their_interaction(kind):
    values, labels = crossed([0.1, 0.2, 0.3, 0.5])
    fit = engine.fit(values, DAYS, **labels, question=kind, between=(3, 14))
    cells = OWN_NUMBERS[kind](values[:, 1:5], DAYS[1:5]).reshape(4, 8)
    *_, interaction = fit.question.rows
    for found, weights in (
        (row(fit, "KO", "WT"), [-0.5, -0.5, 0.5, 0.5]),
        (row(fit, "fat", "chow"), [-0.5, 0.5, -0.5, 0.5]),
        (row(fit, "KO, fat", "WT, fat"), [0, -1, 0, 1]),
        (interaction, [1, -1, -1, 1]),
    ):
        se = np.sqrt(np.square(weights) @ cells.var(axis=1, ddof=1) / 8)
        assert_allclose([found.estimate, found.se], [weights @ cells.mean(axis=1), se])
    assert fit.quantities[-1].kind == "interaction" and fit.quantities[-1].p == interaction.p


def kind_of(values, times, **options):
    return engine.fit(values, times, **options).question.kind


@pytest.mark.parametrize("sign", [1, -0.4])
def test_a_curve_that_returns_is_asked_for_its_area_however_it_was_sampled(sign):
    rng = np.random.default_rng(0)
    values, _ = arms(110 + sign * GLUCOSE, size=24, spread=10, noise=8)
    once = np.where(np.arange(6) == np.arange(24)[:, None] % 6, values, np.nan)
    assert kind_of(values, MINUTES) == kind_of(values, MINUTES, log=True) == "area"
    assert kind_of(values, MINUTES + rng.uniform(0, 5, values.shape)) == "area"
    assert kind_of(once, MINUTES) == "area"
    assert kind_of(values, MINUTES, between=(0, 30)) == "change"
    assert kind_of(values, MINUTES, at=60) == "value"


def test_a_higher_glucose_curve_is_found():
    fits = [
        engine.fit(values, MINUTES, groups=g) for values, g in map(glucose, [1.4] * 20, range(20))
    ]
    assert sum(row(fit, "B", "A").p < 0.05 for fit in fits) >= 17


@pytest.mark.parametrize("curve", [0 * DAYS, DAYS, np.minimum(DAYS, 7), -np.sqrt(DAYS)])
def test_noise_about_a_curve_that_does_not_return_leaves_the_change(curve):
    kinds = {kind_of(arms(20 + curve, noise=2, seed=seed)[0], DAYS) for seed in range(15)}
    assert kinds == {"change"}


def test_titres_that_return_are_not_hidden_by_the_largest():
    logs = np.random.default_rng(1).normal(0, 0.5, (12, 1)) + np.array([0, 3, 5, 4, 2, 0])
    logs[0] += 2
    values = np.where(np.isin(DAYS, DAYS[[0, -1]]), 0, 10**logs).round()
    assert stats.ttest_1samp(values[:, 2], 0).pvalue > 0.05
    assert kind_of(values, DAYS) == "area"


def test_means_that_fall_because_the_largest_leave_do_not_return():
    rates = np.repeat([0.3, 0.02], [12, 8])[:, None]
    values = 100 * np.exp(rates * DAYS + np.random.default_rng(0).normal(0, 0.05, (20, 6)))
    values[:12, 4:] = np.nan
    assert np.nanmean(values, axis=0).argmax() == 3
    assert kind_of(values, DAYS) == "change"


def test_groups_that_mirror_each_other_do_not_sway_the_choice():
    values, groups = arms(300 + GLUCOSE, 300 - GLUCOSE, noise=5)
    assert kind_of(values, MINUTES, groups=groups) == "change"


def test_what_cannot_be_asked_is_refused():
    values, _ = glucose()
    with pytest.raises(engine.DataProblem, match="slope needs two times"):
        engine.fit(values, MINUTES, question="slope", at=0)
    with pytest.raises(engine.DataProblem, match="change, value, area, slope, peak, nadir"):
        engine.fit(values, MINUTES, question="auc")


@pytest.mark.parametrize("control", [None, "A"])
def test_with_four_equal_arms_an_interval_excludes_zero_in_one_study_of_twenty(control):
    request = Request(Task.FIT, settings=Settings({"control": control}))
    excluded = []
    for seed in range(150):
        values, groups = arms(*[[20, 25]] * 4, size=6, seed=seed)
        # The question alone, since a whole fit spends most of its time on bands.
        fitted = fit_curves(Job(request, study_from_arrays(values, None, groups)), SILENT)
        rows = _answer(fitted, SILENT, fitted.questions[0]).rows[4:]
        assert len(rows) == (3 if control else 6)
        assert [each.lower * each.upper > 0 for each in rows] == [each.p < 0.05 for each in rows]
        excluded.append(any(each.p < 0.05 for each in rows))
    assert 0.01 < np.mean(excluded) < 0.09


def test_against_a_control_the_limits_are_dunnetts():
    values, groups = arms(*([0, k] for k in range(4)), size=400)
    values = np.tile(values[:400], (4, 1)) + np.outer(np.arange(1600) // 400, [0, 1])
    changes = np.diff(values).reshape(4, 400)
    theirs = stats.dunnett(*changes[1:], control=changes[0], rng=0).confidence_interval()
    ours = row(engine.fit(values, groups=groups, control="A"), "B", "A")
    assert ours.upper - ours.lower == pytest.approx(theirs.high[0] - theirs.low[0], rel=5e-3)


def test_among_all_pairs_limits_and_bands_are_bonferronis():
    values, times, groups = dataset("chickweight")
    fit = engine.fit(values, times, groups=groups)
    found, point = row(fit, "diet3", "diet2"), fit.differences[3].points[-1]
    assert found.upper - found.estimate == pytest.approx(
        found.se * stats.t.isf(0.025 / 6, found.df)
    )
    sidak = 1 - (1 - 0.05 / 6) ** (1 / len(times))
    for limits, alpha in (
        (point.pointwise, 0.05),
        (point.adjusted, 0.05 / 6),
        (point.simultaneous, sidak),
    ):
        assert limits[1] - point.fitted == pytest.approx(
            point.se * stats.t.isf(alpha / 2, point.df)
        )


@pytest.mark.parametrize("kind", OWN_NUMBERS)
def test_the_assumptions_about_dropout_answer_the_question_too(kind):
    values, groups = glucose()
    asked = {"control": "A", "question": kind, "after_dropout": "j2r"}
    run = run_fit(values, MINUTES, groups, **asked)
    shown = table(run, "B − A")["Difference (95% CI)"][0].split()[0].replace("−", "-")
    assert float(shown) == pytest.approx(run.data["question"]["rows"][2]["estimate"], rel=0.02)


def test_comparisons_that_share_a_noisy_control_are_nearly_one():
    values, groups = arms([0, 9], [0, 0], [0, 0], [0, 0], noise=0.1)
    values[:10, 1] += np.random.default_rng(0).normal(0, 10, 10)
    found = row(engine.fit(values, groups=groups, control="A"), "B", "A")
    plain = 2 * stats.t.sf(abs(found.estimate / found.se), found.df)
    assert plain < found.p < 1.3 * plain


def test_a_factors_averages_allow_for_their_number():
    values, groups = arms(*[20 + DAYS] * 3)
    found = row(engine.fit(values, DAYS, groups=groups, factor=["f", "m"] * 15), "B", "A")
    assert found.upper - found.estimate == pytest.approx(
        found.se * stats.t.isf(0.025 / 3, found.df)
    )


def test_the_limits_of_a_parameters_comparisons_allow_for_their_number():
    values, groups = arms(*[3 + DAYS / 10] * 3, spread=0.1, noise=0.05)
    fit = engine.fit(np.exp(values), DAYS, groups=groups, log=True, curve="exponential")
    rates = [each for each in fit.parameters if each.name == "rate" and each.versus]
    for each in rates:
        critical = (each.upper - each.estimate) / each.se
        assert stats.t.isf(0.025 / 3, 18) <= critical <= stats.t.isf(0.025 / 3, 9)


def test_a_short_pilot_arm_leaves_the_question_the_area():
    values, groups = arms(110 + GLUCOSE, 110 + 1.4 * GLUCOSE, 110 + GLUCOSE, spread=10, noise=15)
    values[groups == "C", 3:] = np.nan
    assert engine.fit(values, MINUTES, groups=groups, control="A").question.kind == "area"


def test_an_area_starts_from_a_baseline_that_is_a_covariate():
    values, groups = arms(20 + 0 * DAYS, 20 - 4 * (DAYS > 0), size=30, noise=0.1)
    covariates = {"Before": values[:, 0]}
    fit = engine.fit(
        values[:, 1:], DAYS[1:], groups=groups, control="A", adjust=covariates, question="area"
    )
    assert row(fit, "B", "A").estimate == pytest.approx(-4 * (21 - 3 / 2), abs=1.5)


@pytest.mark.parametrize("options", [{"relative": "change"}, {"baseline": True}])
def test_with_own_times_the_area_keeps_the_rise_from_a_baseline_that_was_taken_off(options):
    rng = np.random.default_rng(0)
    times = np.array([0, 0.5, 1, 2, 4, 6, 8, 12]) * rng.normal(1, 0.05, (24, 8))
    doses = np.repeat([100, 140], 12)[:, None]
    values = rng.normal(5, 1, (24, 1)) + doses * (np.exp(-0.3 * times) - np.exp(-2 * times))
    values += rng.normal(0, 1, values.shape)
    fit = engine.fit(values, times, groups=np.repeat(["A", "B"], 12), control="A", **options)
    assert fit.question.kind == "area"
    assert row(fit, "B", "A").estimate == pytest.approx(40 * (0.973 / 0.3 - 1 / 2), rel=0.1)


def test_one_group_has_a_time_to_reach():
    values, _ = arms(20 + DAYS)
    reached = engine.fit(values, DAYS, reaches=[25]).parameters[-1]
    assert reached.lower < 5 < reached.upper


@pytest.mark.parametrize("role", ["adjust", "adjust_by_time"])
def test_a_baseline_far_from_the_first_visit_is_still_the_start(role):
    values, groups = arms(160 - 12 * (DAYS > 0), 160 - 22 * (DAYS > 0), size=30, spread=3, noise=2)
    options = {"groups": groups, "control": "A", role: {"x": values[:, 0]}}
    for question in (None, "change"):
        fit = engine.fit(values[:, 1:], DAYS[1:], question=question, **options)
        assert row(fit, "B", "A").estimate == pytest.approx(-10, abs=1.5)
    assert row(fit, "A").estimate == pytest.approx(-12, abs=1.5)


def test_a_glucose_test_gives_its_area_with_the_baseline_as_a_covariate():
    values, groups = glucose()
    options = {"groups": groups, "control": "A"}
    as_time = engine.fit(values, MINUTES, baseline=True, **options)
    fit = engine.fit(values[:, 1:], MINUTES[1:], adjust_by_time={"x": values[:, 0]}, **options)
    assert (fit.question.kind, fit.question.times) == ("area", (0, 120))
    assert row(fit, "B", "A").estimate == pytest.approx(row(as_time, "B", "A").estimate)


def test_a_covariate_at_another_level_is_no_start():
    values, groups = arms(160 + DAYS, 160 + 2 * DAYS, size=20, spread=5)
    age = {"age": values[:, 0] - 110}
    fit = engine.fit(values[:, 1:], DAYS[1:], groups=groups, adjust=age)
    assert (fit.question.kind, fit.question.times) == ("change", (3, 21))


def test_the_peak_velocity_of_a_curve_that_rises_and_returns_is_its_rise():
    values, _ = arms([0, 9, 21, 30, 10, -5])
    (peak, _) = engine.fit(100 + values, DAYS, peak=True).parameters
    assert peak.estimate == pytest.approx(3, abs=0.3)
