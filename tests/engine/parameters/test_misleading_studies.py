"""Studies on which a named curve could mislead: short arms, blanks, cures and wrong shapes."""

import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.analyses.writers.tables import cells
from longimpute_gui.engine.common.phrases import fixed
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.table import EstimateTable
from tests.engine.parameters.support import HOURS, around, logistic, parameter, said
from tests.reports import run_fit, table, words

SLOWING = 0.13 * HOURS - 0.0006 * HOURS**2
TUMOURS = {"control": "A", "curve": "exponential", "log": True}
PLATE = {"control": "A", "curve": "logistic", "floor": True}


def twins(curve, end, sd):
    """Two arms with the same values, of which the first ends early."""
    values = np.tile(around(curve, sd=sd)[0], (2, 1))
    values[:6, end < HOURS] = np.nan
    return values, np.repeat(["A", "B"], 6)


def test_an_arm_that_ends_early_makes_no_difference():
    logs, groups = twins(SLOWING, 12, 0.03)
    asked = {**TUMOURS, "inhibition": True, "reaches": 3}
    fit = engine.fit(np.exp(logs), HOURS, groups=groups, **asked)
    assert parameter(fit, "rate", "A").lower > parameter(fit, "rate", "B").upper
    alike = {"treated_over_control": 100, "start": 1}
    for each in fit.parameters:
        if each.versus and each.name != "peak_time":
            assert each.estimate == pytest.approx(alike.get(each.name, 0), abs=1e-5), each.name
    ratios = [each.estimate for each in fit.quantities if each.versus and each.supported]
    assert ratios and ratios == pytest.approx([1] * len(ratios))
    run = run_fit(np.exp(logs), HOURS, groups, **TUMOURS)
    assert "refitted to the times that the groups share" in words(run)


def test_with_no_shape_peak_velocities_are_compared_over_the_shared_times():
    values, groups = twins(HOURS**2, 12, 1)
    fit = engine.fit(values, HOURS, groups=groups)
    assert parameter(fit, "max_rate", "B").estimate > 2 * parameter(fit, "max_rate", "A").lower
    assert parameter(fit, "max_rate", "B", "A").estimate == pytest.approx(0, abs=1e-6)


def test_a_comparison_is_that_of_the_study_cut_to_the_shared_times():
    logs, groups = around(SLOWING, 0.8 * SLOWING, sd=0.1)
    logs[:6, 7:] = np.nan
    whole = engine.fit(np.exp(logs), HOURS, groups=groups, **TUMOURS)
    cut = engine.fit(np.exp(logs[:, :7]), HOURS[:7], groups=groups, **TUMOURS)
    own, other = (parameter(fit, "doubling_time", "B", "A") for fit in (whole, cut))
    assert (own.lower, own.upper, own.p) == pytest.approx((other.lower, other.upper, other.p), 1e-5)


def test_with_subjects_own_times_an_early_end_makes_no_difference():
    rng = np.random.default_rng(0)
    times = np.tile(HOURS + rng.uniform(0, 1, (12, 13)), (2, 1))
    values = np.exp(0.13 * times - 0.001 * times**2 + rng.normal(0, 0.03, times.shape))
    values[:12, 7:] = np.nan
    fit = engine.fit(values, times, groups=np.repeat(["A", "B"], 12), **TUMOURS)
    assert parameter(fit, "rate", "A").lower > parameter(fit, "rate", "B").upper
    assert parameter(fit, "rate", "B", "A").p > 0.05


def test_what_the_shared_times_do_not_show_is_not_compared_but_a_long_delay_is():
    values, groups = around(logistic(HOURS, 1.2, 5, 1), logistic(HOURS, 1.2, 18, 1), exact=True)
    values[:6, HOURS > 12] = np.nan
    fit = engine.fit(values, HOURS, groups=groups, curve="logistic", reaches=0.6)
    assert parameter(fit, "asymptote", "B").estimate == pytest.approx(1.2)
    assert parameter(fit, "asymptote", "B", "A").estimate is None
    assert said(fit, "share do not show the plateau")
    assert parameter(fit, "time_to_reach", "B", "A").estimate == pytest.approx(13, abs=0.01)


def test_what_means_nothing_of_a_change_is_refused():
    logs, groups = around(HOURS / 10, HOURS / 20, exact=True)
    study = {"groups": groups, "control": "A", "relative": "percent"}
    for asked in ({"curve": "exponential"}, {"inhibition": True}):
        with pytest.raises(engine.DataProblem, match="add the log scale"):
            engine.fit(np.exp(logs), HOURS, **study, **asked)
    fit = engine.fit(np.exp(logs), HOURS, **study, curve="exponential", log=True)
    assert parameter(fit, "rate", "B").estimate == pytest.approx(0.05)
    fit = engine.fit(around(1 + logistic(HOURS))[0], HOURS, curve="logistic", relative="change")
    assert {"asymptote", "doubling_time"} & {p.name for p in fit.parameters} == {"asymptote"}


def test_growth_inhibition_counts_from_time_0_or_as_asked_and_needs_a_growing_control():
    days = HOURS - 6
    values, groups = around(100 + 5 * days, 100 + 5 * np.minimum(days, 0), exact=True)
    asked = {"groups": groups, "control": "A", "inhibition": True}
    for between, expected in (((), 100), ((-4, 4), 50)):
        fit = engine.fit(values, days, between=between or None, **asked)
        assert parameter(fit, "growth_inhibition", "B", "A").estimate == pytest.approx(expected)
    assert "over times 0 to 18" in words(
        run_fit(values, days, groups, control="A", inhibition=True)
    )
    fit = engine.fit(values[:, ::-1], days, log=True, **asked)
    assert parameter(fit, "growth_inhibition", "B", "A").estimate is None


@pytest.mark.parametrize("curve", [None, "exponential"])
def test_a_cure_is_0_percent_with_no_interval(curve):
    logs, groups = around(5 + HOURS / 10, 5 - HOURS / 3, sd=0.1)
    values = np.where(logs > 2, np.exp(logs), 0)
    asked = {"control": "A", "inhibition": True, "log_offset": 25, "curve": curve}
    fit = engine.fit(values, HOURS, groups=groups, **asked)
    own = parameter(fit, "treated_over_control", "B", "A")
    assert (own.estimate, own.lower, own.upper) == (0, None, None)
    assert said(fit, "half-life", "offset of 25") == bool(curve)


def test_blanks_and_dead_wells_are_named():
    grown = logistic(HOURS, floor=0.1)
    values, groups = around(grown, logistic(HOURS, 0.112, floor=0.1), grown, grown, sd=0.002)
    values[[12, 19, 20, 21, 22, 23]] += 0.1 - grown
    fit = engine.fit(values, HOURS, groups=groups, **PLATE)
    assert said(fit, "Flat while", "(13, 20, 21, 22, 23 and 24)")
    assert said(fit, "are flat in group “B”") and parameter(fit, "lag", "B").estimate is None
    assert said(fit, "“D”", "clear rise") and not said(fit, "are flat", "“D”")


def test_a_shape_that_misses_is_marked_and_kept_out_of_the_conclusion():
    diauxic = 0.1 + logistic(HOURS, 0.5, 6, 0.7) + logistic(HOURS, 0.5, 16, 0.9)
    curves = (logistic(HOURS, midpoint=m, floor=0.1) for m in (10, 13, 1))
    values, groups = around(*curves, diauxic, sd=0.005)
    run = run_fit(values, HOURS, groups, **PLATE)
    assert "B has a significantly longer lag" in words(run) and "No lag was seen in C" in words(run)
    assert "misses the means of D" in words(run) and "D has" not in words(run)
    shown = table(run, "Parameters of the logistic")
    lags = [k for k, name in enumerate(shown["Parameter"]) if name.startswith("Lag")]
    assert [shown["Estimate (95% CI)"][k][-1] for k in lags] == [")", ")", "‡", "†"]
    assert np.isnan(shown["p"])[lags].tolist() == [True, False, True, True]


def test_the_way_up_from_a_floor_below_the_data_does_not_count_towards_the_plateau():
    values, _ = around(logistic(HOURS, 1.2, 5, 10, floor=-0.4), sd=0.001, exact=True)
    fit = engine.fit(values, HOURS, curve="logistic", floor=True)
    assert not parameter(fit, "asymptote").supported and said(fit, "only 79% of the way")


def test_an_arm_that_shrinks_is_said_to_and_a_flat_one_is_not_missed():
    logs, groups = around(HOURS / 6, -HOURS / 10, 0.03 * np.sin(HOURS / 4), sd=0.01, exact=True)
    run = run_fit(100 * np.exp(logs), HOURS, groups, **TUMOURS)
    assert "Unlike A, B shrinks from 100" in words(run)
    assert not any("misses" in each for each in run.data["notices"])


def test_a_late_slow_rise_is_not_called_steep_nor_a_fall_short_of_its_start():
    values, _ = around(logistic(HOURS, 80, 36, 2.5), sd=0.001, exact=True)
    fit = engine.fit(values, HOURS, curve="logistic")
    assert said(fit, "plateau") and not said(fit, "falls between")
    fit = engine.fit(around(logistic(HOURS, 1, 3, -3), exact=True)[0], HOURS, curve="logistic")
    assert said(fit, "down to 73% of it by the first time")


def test_a_columns_numbers_are_spelled_alike():
    def spelled(estimates, width):
        middle, each_group = np.array(estimates), Contrasts.each_group("AB"[: len(estimates)])
        table = EstimateTable.of_limits(each_group, middle, middle, middle - width, middle + width)
        return cells(list(table))

    assert spelled([3.19e12, 5.2e11], 2e11)[1] == "0.52e+12 (0.32e+12 to 0.72e+12)"
    assert spelled([-2e-5], 0.0093) == ["0.0000 (−0.0093 to 0.0093)"]
    assert (fixed(2e-10, 12), fixed(-2e-10, 12)) == ("2.00e-10", "−2.00e-10")


def test_one_comparison_has_one_p_however_it_is_asked():
    rng, times, arms = np.random.default_rng(3), np.arange(0.0, 21, 4), np.arange(32) % 4
    rates = 0.15 - np.array([0, 0.02, 0.04, 0.12])[arms] + rng.normal(0, 0.02, 32)
    values = 100 * np.exp(np.outer(rates, times) + rng.normal(0, 0.1, (32, 6)))
    options = {"control": "0", "log": True, "curve": "exponential", "inhibition": True}
    fit = engine.fit(values, times, groups=arms, **options)

    def p(name):
        return [each.p for each in fit.parameters if each.name == name and each.versus]

    assert p("treated_over_control") == pytest.approx([d.points[-1].p for d in fit.differences])
    assert p("doubling_time") == pytest.approx(p("rate"))
