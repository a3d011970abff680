"""Time to an endpoint, against R's survival and by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.numerics.survival import Survival, log_rank
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.study.endpoints import Endpoint, likely_endpoint
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.samples import DATA, dataset

R = json.loads((DATA / "endpoint_and_size.json").read_text())["chickweight_interpolated"]
TIMES = np.arange(6.0)
RATES = np.array([10, 11, 12, 14, 15, 4, 5, 6, 7, 9.0])
LINES, GROUPS = 10 + np.outer(RATES, TIMES), np.repeat(["a", "b"], 5)


@pytest.fixture(scope="module")
def chicks():
    values, times, groups = dataset("chickweight")
    return engine.fit(values, times, groups=groups, endpoint=150).endpoint


def numbers(records, name):
    return np.array([getattr(each, name) for each in records], dtype=float)


def run(values=LINES, dead=None, **options):
    study = study_from_arrays(values, TIMES, GROUPS)
    if dead is not None:
        study = replace(study, not_to_fill=dead)
    return perform(Request(Task.FIT, settings=Settings(options)), study)


def test_the_subjects_times_are_rs(chicks):
    assert_allclose(numbers(chicks.subjects, "time"), R["subjects"]["time"], rtol=1e-8)
    assert_allclose(numbers(chicks.subjects, "event"), R["subjects"]["event"])


@pytest.mark.parametrize(
    "name", ["n", "events", "median", "median_lower", "median_upper", "rmean", "rmean_se"]
)
def test_the_groups_are_rs(chicks, name):
    ours = numbers(chicks.groups, name.replace("rmean", "restricted_mean"))
    assert_allclose(ours, np.array(R["groups"][name], dtype=float), rtol=1e-8)


def test_the_curves_and_their_limits_are_rs():
    subjects = {name: np.array(column) for name, column in R["subjects"].items()}
    for group in R["groups"]["group"]:
        own = Survival(subjects["time"], subjects["event"] == 1).chosen(subjects["group"] == group)
        rows = np.array(R["curve"]["group"]) == group
        names = ("time", "survival", "lower", "upper")
        expected = np.array([R["curve"][name] for name in names], dtype=float)[:, rows]
        assert_allclose([own.steps, own.curve, *own.limits(stats.norm.ppf(0.975))], expected, 1e-6)


def test_the_log_rank_tests_are_rs(chicks):
    overall = chicks.logrank
    assert_allclose(
        [overall.statistic, overall.df, overall.p], [R["logrank"][k] for k in ("chisq", "df", "p")]
    )
    plain = {(each.versus, each.group): each.p_unadjusted for each in chicks.comparisons}
    for exact in R["exact"]:
        assert plain[tuple(exact["groups"])] == pytest.approx(exact["p_exact_studentised"])


def test_drawn_permutations_agree_with_the_chi_squared_law_in_large_groups():
    rng = np.random.default_rng(1)
    groups = np.arange(150) % 3
    sample = Survival(rng.exponential(1 + groups / 8), rng.random(150) < 0.8)
    drawn, usual = (log_rank(sample, groups, permutes) for permutes in (True, False))
    assert drawn.method == "permutation"
    assert drawn.p == pytest.approx(usual.p, abs=0.025)


def test_restricted_means_of_complete_times_are_compared_by_welchs_test():
    fit = engine.fit(LINES, TIMES, groups=GROUPS, endpoint=25)
    row = next(each for each in fit.parameters if each.name == "restricted_mean" and each.versus)
    welch = stats.ttest_ind(15 / RATES[5:], 15 / RATES[:5], equal_var=False)
    assert_allclose([row.p, row.lower, row.upper], [welch.pvalue, *welch.confidence_interval()])
    assert fit.endpoint.comparisons[0].p == pytest.approx(2 / 252)


@pytest.mark.parametrize(
    ("text", "value", "is_multiple", "rises"),
    [
        ("1,500", 1500, False, True),
        ("2,5", 2.5, False, False),
        ("> 5", 5, False, True),
        ("2×", 2, True, True),
        ("3-fold", 3, True, True),
        ("80%", 0.8, True, False),
        ("−20 %", 0.8, True, False),
        ("+50%", 1.5, True, True),
        ("Death", None, False, True),
    ],
)
def test_an_endpoint_is_read_as_people_write_it(text, value, is_multiple, rises):
    assert Endpoint.of(text, study_from_arrays(LINES)) == Endpoint(value, is_multiple, rises)


def test_crossings_fall_or_rise_and_follow_the_scale():
    def times(values, **options):
        return numbers(engine.fit(values, TIMES, **options).endpoint.subjects, "time")

    assert_allclose(times(200 - LINES, endpoint="90%"), 19 / RATES)
    assert_allclose(times(np.exp(LINES / 10), endpoint="2x", log=True), 10 * np.log(2) / RATES)


def test_a_death_before_the_endpoint_is_an_event_unless_the_user_says_not():
    values, dead = LINES.copy(), np.zeros(LINES.shape, dtype=bool)
    values[5, 2:], dead[5, 2:] = np.nan, True

    def fate(**options):
        subject = run(values, dead, **options).data["endpoint"]["subjects"][5]
        return subject["time"], subject["event"]

    assert fate(endpoint="25") == fate(endpoint="death") == (2, True)
    assert fate(endpoint="25", censor_deaths=True) == (1, False)
    assert "time to 25 or death" in run(values, dead, endpoint="25").report.blocks[0].text


def test_cages_and_covariates_come_with_it():
    rng = np.random.default_rng(0)
    cages = np.arange(40) // 5
    rates = 10 + cages % 4 * 2 + cages // 4 * 3 + rng.normal(0, 0.3, 40)
    values, groups = 10 + np.outer(rates, TIMES), cages // 4

    def p(**options):
        return engine.fit(values, TIMES, groups=groups, endpoint=40, **options).endpoint.logrank.p

    assert p(adjust={"shelf": cages % 4}) < p() < 0.01 < p(cluster=cages + 9)


@pytest.mark.parametrize(
    ("endpoint", "words"),
    [
        ("1000", "Nobody reached the endpoint"),
        ("5", "every subject was above 5 at the start"),
        (">5", "at or above the endpoint from the start: every subject"),
        ("death", "No death is marked"),
    ],
)
def test_an_endpoint_that_tells_nothing_gets_a_sentence_and_the_curve(endpoint, words):
    result = run(endpoint=endpoint)
    assert words in result.report.blocks[0].text
    assert len(result.data["curves"]) == 2


def test_a_group_that_is_never_at_risk_leaves_the_others_results():
    values = LINES.copy()
    values[5:, 0] = 0
    result = run(values, endpoint="2x")
    assert [each["group"] for each in result.data["endpoint"]["groups"]] == ["a"]
    assert any("no measured baseline above zero" in text for text in result.data["notices"])


def test_a_bad_endpoint_is_refused():
    with pytest.raises(engine.DataProblem, match="such as 1500"):
        run(endpoint="big")


def test_the_value_at_which_subjects_leave_is_offered():
    steep = 10 + np.outer([22, 23, 24, 16, 17, 4, 5, 6, 7, 7.5], TIMES)
    steep[np.cumsum(steep > 50, axis=1) > 1] = np.nan
    assert likely_endpoint(study_from_arrays(steep, TIMES)) == "50"
    assert likely_endpoint(study_from_arrays(100 - steep, TIMES)) == "50"
    assert likely_endpoint(study_from_arrays(LINES, TIMES)) is None
    assert likely_endpoint(study_from_arrays(*dataset("chickweight"))) is None
    tumours = np.where(np.cumsum(LINES > 38, axis=1) > 1, np.nan, LINES)
    offers = [b.remedy for b in run(tumours).report.blocks if isinstance(b, Notice) and b.remedy]
    assert any("endpoint" in each.settings.values for each in offers)


def test_an_endpoint_beyond_a_limit_of_measurement_is_refused():
    limited = np.minimum(LINES, 50)
    with pytest.raises(engine.DataProblem, match="cannot tell whether") as refusal:
        run(limited, endpoint="55", censored_above=50)
    assert "can run" not in refusal.value.remedy
    within = run(limited, endpoint="20", censored_above=50).data["endpoint"]
    assert within["subjects"] == run(endpoint="20").data["endpoint"]["subjects"]


@pytest.mark.parametrize("control", ["a", "b", None])
def test_an_arm_that_died_before_its_second_visit_counts(control):
    dead = (GROUPS == "b")[:, None] & (TIMES > 0)
    found = run(np.where(dead, np.nan, LINES), dead, endpoint="death", control=control)
    assert [each["events"] for each in found.data["endpoint"]["groups"]] == [0, 5]
    assert found.data["endpoint"]["logrank"]["p"] == pytest.approx(2 / 252)


def test_deaths_count_at_a_time_when_nobody_was_left():
    dead = np.where(GROUPS == "a", 3, 5)[:, None] <= TIMES
    subjects = run(np.where(dead, np.nan, LINES), dead, endpoint="death").data["endpoint"][
        "subjects"
    ]
    assert [(each["time"], each["event"]) for each in subjects[4:6]] == [(3, True), (5, True)]


def test_with_percent_changes_a_signed_endpoint_is_one():
    signed, plain = run(endpoint="+100", relative="percent"), run(endpoint="2x")
    assert signed.data["endpoint"]["subjects"] == plain.data["endpoint"]["subjects"]


def test_a_multiple_of_the_baseline_counts_from_time_zero():
    screened = np.column_stack([np.full(10, 3), LINES])
    fit = engine.fit(screened, [-7, *TIMES], groups=GROUPS, endpoint="2x")
    assert_allclose(numbers(fit.endpoint.subjects, "time"), 10 / RATES)


def test_responders_beyond_a_limit_are_known():
    falling = np.maximum(100 - np.outer(RATES, TIMES) * 2.5, 5)
    fit = engine.fit(
        falling, TIMES, groups=GROUPS, censored_below=5, question="nadir", responders_below=5
    )
    shares = [row.estimate for row in fit.parameters if row.name == "responders"]
    assert shares == pytest.approx([100, 20, -80])
