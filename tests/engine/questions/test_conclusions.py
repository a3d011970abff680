"""What the conclusion says, and that it says no more than was tested."""

import re

import numpy as np
import pytest

from longimpute_gui import engine
from tests.engine.questions.studies import DAYS, GLUCOSE, MINUTES, arms, crossed, glucose, row
from tests.reports import conclusion, lead, run_fit, table


@pytest.mark.parametrize(
    ("slopes", "question", "said"),
    [
        ((0.1, 0.1, 0.4, 0.4), "value", "It was significantly higher in KO"),
        ((0.4, 0.4, 0.1, 0.1), "value", "It was significantly lower in KO"),
        ((0.1, 0.1, 0.4, 0.4), None, "It rose significantly more in KO"),
        ((0.4, 0.1, 0.4, 0.1), None, "It rose significantly less in fat"),
        ((-0.1, -0.1, -0.4, -0.4), None, "It fell significantly more in KO"),
        (
            (-0.1, -0.1, -0.4, -0.4),
            "slope",
            "significantly more negative in KO",
        ),
        (
            (0.1, 0.1, 0.1, 0.5),
            None,
            "^The effect of .* rose significantly more in KO, fat against WT, fat",
        ),
        ((0.1, 0.1, 0.4, 0.4), None, "the data show no interaction"),
    ],
)
def test_each_factor_is_said_to_go_its_way(slopes, question, said):
    values, labels = crossed(slopes)
    assert re.search(said, conclusion(run_fit(values, DAYS, **labels, question=question)))


def test_with_two_factors_the_times_that_were_asked_for_are_those_concluded_on():
    values, labels = crossed([0.2] * 4)
    values[16:, :2] -= [4, 2]
    run = run_fit(values, DAYS, **labels, between=(7, 21))
    assert conclusion(run).startswith("Over times 7 to 21, averaged over factor,")
    assert (
        "3.03 in KO. There was no significant difference in the change between KO and WT"
        in conclusion(run)
    )
    assert "significantly more" in conclusion(run_fit(values, DAYS, **labels))


def test_an_interaction_of_three_levels_has_one_test():
    values, groups = arms(*(20 + slope * DAYS for slope in (0.1, 0.1, 0.1, 0.1, 0.1, 0.4)))
    labels = {"groups": np.repeat(["x", "y", "z"], 20), "factor": np.isin(groups, list("BDF"))}
    assert "(interaction p < 0.0001)" in conclusion(run_fit(values, DAYS, **labels))
    values[50:] -= 0.3 * DAYS
    assert "show no interaction" in conclusion(run_fit(values, DAYS, **labels))


def test_a_loss_that_is_made_good_is_told_with_its_time_and_size():
    dip = np.array([0, -0.6, -1.5, -2.4, -1.2, 0])
    values, groups = arms(20 + DAYS / 5, 20 + DAYS / 5, 20 + DAYS / 5 + dip, noise=0.15)
    run = run_fit(values, DAYS, groups, control="A", question="change")
    assert "misses a clear difference between C and A over times 0 to 10" in lead(run)
    said = conclusion(run)
    found = re.search(r"Over times 0 to 10, .* in C than in A \(difference −([\d.]+)", said)
    assert float(found[1]) == pytest.approx(2.4, abs=0.2)
    assert "in B" not in said.partition("misses")[2]


def test_a_difference_in_level_is_told_though_the_changes_are_alike():
    values, groups = arms(20 + DAYS, 25 + DAYS)
    said = conclusion(run_fit(values, DAYS, groups))
    assert re.search(r"no significant difference.*misses.*At time .*significantly higher", said)


def test_nothing_is_said_to_be_missed_where_nothing_is():
    for slope in (1, 1.2):
        for seed in range(6):
            values, groups = arms(20 + DAYS, 20 + slope * DAYS, seed=seed)
            assert "misses" not in conclusion(run_fit(values, DAYS, groups))


def test_the_area_is_named_in_the_conclusion_and_its_table():
    values, groups = glucose()
    run = run_fit(values, MINUTES, groups)
    cell = table(run, "Measurement")["Area above baseline (95% CI)"][0]
    assert f"the area above baseline of the mean was {cell.split()[0]} in A" in conclusion(run)
    assert "significantly higher" in conclusion(run)


def test_missing_at_random_alone_is_no_test_of_robustness():
    values, groups = arms(20 + DAYS, 20 + 2 * DAYS)
    values[::4, 4:] = np.nan
    said = conclusion(run_fit(values, DAYS, groups, control="A", after_dropout="mar"))
    assert "Only missing at random was examined" in said and "holds" not in said


def test_a_control_that_did_not_grow_gives_no_growth_inhibition():
    values, groups = arms(0 * DAYS, 100 + 40 * DAYS, size=5)
    values[:5] = 105.227
    values[0, 2:] = values[1, 4:] = np.nan
    fit = engine.fit(values, DAYS, "means", groups=groups, control="A", inhibition=True)
    assert fit.parameters[-1].name == "growth_inhibition" and fit.parameters[-1].estimate is None


@pytest.mark.parametrize("stray", [[23, *[np.nan] * 5], [np.nan] * 6, 20 + DAYS])
@pytest.mark.parametrize(
    "options", [{}, {"model": "mixed"}, {"baseline": True}, {"factor": ["f", "m"] * 10}]
)
def test_a_lone_subject_is_set_apart_and_changes_nothing(stray, options):
    values, groups = arms(20 + DAYS, 20 + 1.1 * DAYS)
    values[::3, -1] = np.nan
    groups = np.where(groups == "A", "Placebo", "Drug")
    without = engine.fit(values, DAYS, groups=groups, control="Placebo", **options)
    if "factor" in options:
        options = {"factor": [*options["factor"], "f"]}
    more = np.vstack([values, stray])
    fit = engine.fit(more, DAYS, groups=[*groups, "Placeb"], control="Placebo", **options)
    assert vars(fit) | {"notices": None} == vars(without) | {"notices": None}
    (notice,) = set(fit.notices) - set(without.notices)
    assert "subject 21" in notice and re.search("Was “Placebo.*” meant for “Placeb", notice)


def test_a_lone_combination_costs_the_interaction_and_a_lone_control_is_refused():
    values, labels = crossed([0.1, 0.2, 0.3, 0.4])
    values[25:] = np.nan
    fit = engine.fit(values, DAYS, **labels, control="WT")
    assert row(fit, "KO, chow", "WT, chow").p < 0.05 and not fit.effects
    assert any("no test of an interaction" in each for each in fit.notices)
    with pytest.raises(engine.DataProblem, match="The control, “B”, has fewer than two"):
        engine.fit(values[:9], DAYS, groups=[*"AAAACCCC", "B"], control="B")


def test_a_group_with_only_the_zeros_of_a_change_is_set_apart():
    values, groups = arms(DAYS, 2 * DAYS, DAYS)
    values[:, 0], values[20:, 1:] = 0, np.nan
    fit = engine.fit(values, DAYS, groups=groups, adjust={"sex": ["f", "m"] * 15})
    assert [curve.group for curve in fit.curves] == ["A", "B"]


def test_a_group_with_only_baselines_is_set_apart_where_those_are_no_response():
    values, groups = arms(20 + DAYS, 20 + 2 * DAYS, 20 + DAYS)
    values[20:, 1:] = np.nan
    fit = engine.fit(values, DAYS, groups=groups, baseline=True)
    assert [curve.group for curve in fit.curves] == ["A", "B"]


def test_a_fall_is_given_by_its_size_with_its_limits_in_order():
    values, _ = arms(40 - DAYS)
    (own,) = engine.fit(values, DAYS).question.rows
    said = f"fell by {-own.estimate:.2f} (95% CI {-own.upper:.2f} to {-own.lower:.2f})"
    assert said in conclusion(run_fit(values, DAYS))


def test_the_widest_gap_may_be_downward():
    values, groups = arms(40 + DAYS, 40 + 1.2 * DAYS, 40 - DAYS)
    assert "above all C against B" in conclusion(run_fit(values, DAYS, groups))


def test_a_slower_arm_gets_there_later():
    values, groups = arms(20 + DAYS, 20 + DAYS / 2)
    assert "significantly later in B" in conclusion(run_fit(values, DAYS, groups, reaches=27))


@pytest.mark.parametrize(("both", "verdict"), [(0.2, "more"), (0.8, "less")])
def test_a_combination_is_set_against_the_sum_of_its_parts(both, verdict):
    values, groups = arms(*(20 + slope * DAYS for slope in (1, 0.75, 0.75, both)))
    run = run_fit(values, DAYS, groups, control="A", combination="D")
    assert f"D does {verdict} than its parts" in conclusion(run)


def test_a_gap_the_other_way_is_told_beside_a_significant_area():
    values, groups = arms(110 + GLUCOSE, 60 + 1.3 * GLUCOSE, noise=5)
    said = conclusion(run_fit(values, MINUTES, groups))
    assert re.search("significantly higher.*already.*At time 0.*significantly lower", said)


@pytest.mark.parametrize(("between", "unit"), [((0, 21), "%"), ((7, 21), " percentage points")])
def test_a_change_in_percent_is_in_points_unless_it_is_from_baseline(between, unit):
    values, groups = arms(20 + DAYS, 20 + 2 * DAYS)
    said = conclusion(run_fit(values, DAYS, groups, relative="percent", between=between))
    assert re.search(rf"rose by [\d.]+{unit} in A", said)


def test_a_difference_after_one_arm_has_ended_is_found():
    dip = np.array([0, 0, 0, -3, -3, 0])
    values, groups = arms(20 + DAYS / 5, 20 + DAYS / 5 + dip, 20 + DAYS / 5)
    values[groups == "C", 3:] = np.nan
    said = conclusion(run_fit(values, DAYS, groups, control="A", question="change"))
    found = re.search(r"misses a clear difference.* in B than in A \(difference −([\d.]+)", said)
    assert float(found[1]) == pytest.approx(3, abs=0.5)


def test_two_factors_tell_what_became_of_the_combinations_that_went_on():
    values, labels = crossed([0.1, 0.1, 0.1, 0.1])
    values[16:24, -1] += 6
    values[24:, 4:] = np.nan
    said = conclusion(run_fit(values, DAYS, **labels))
    assert re.search(r"Only some groups went on.* significantly more in KO, chow", said)


def test_a_passing_difference_in_one_combination_is_told():
    values, labels = crossed([0.1, 0.1, 0.1, 0.1])
    values[24:, 2] -= 5
    said = conclusion(run_fit(values, DAYS, **labels, question="change"))
    assert re.search(
        r"misses a clear difference.* in KO, fat than in [\w, ]+ \(difference −[45]\.", said
    )


def test_a_polynomial_that_misses_the_means_finds_no_gap_of_its_own():
    values, groups = arms(100 * np.exp(DAYS / 7), 100 + DAYS, noise=10)
    said = conclusion(run_fit(values, DAYS, groups, degree=1))
    assert "significantly less" in said and "misses" not in said


def test_a_group_with_no_value_after_the_first_time_is_set_apart():
    values, groups = arms(20 + DAYS, 20 + 2 * DAYS, 20 + DAYS)
    values[groups == "C", 1:] = np.nan
    fit = engine.fit(values, DAYS, groups=groups, control="A")
    assert fit.question == engine.fit(values[:20], DAYS, groups=groups[:20], control="A").question
    assert any("Set apart" in each and "“C”" in each for each in fit.notices)


def test_at_own_times_a_lasting_difference_is_not_said_to_be_missed():
    values, labels = crossed([2, 2, 1, 1], seed=1)
    times = DAYS * np.random.default_rng(0).normal(1, 0.04, values.shape)
    said = conclusion(run_fit(values, times, **labels))
    assert "significantly less" in said and "misses" not in said
