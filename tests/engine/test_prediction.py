"""Predicting a subject, in the study or left out of it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import fingerprint_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Feature
from longimpute_gui.engine.sheet.columns import Role, State, TextColumn
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.benchmarks.prediction import sheet_of

TIMES = np.arange(5.0)


def lines(count, times=TIMES, seed=1):
    """Each subject has its own level and slope."""
    rng = np.random.default_rng(seed)
    levels, slopes = rng.normal(size=(2, count, 1))
    return 50 + 3 * levels + (2 + 0.5 * slopes) * times + rng.normal(0, 0.7, (count, 5))


def sheet(values, times=TIMES, out=(), groups=None):
    made = sheet_of(values, times, np.isin(np.arange(len(values)), out))
    if groups is None:
        return made
    return replace(made, columns=(*made.columns, TextColumn.of("arm", Role.GROUP, list(groups))))


def run(sheet, **options):
    return perform(Request(Task.PREDICT, settings=Settings(options)), study_from_sheet(sheet))


def column(run, key, part="predictions"):
    return np.array([row[key] for row in run.data[part]], float)


def unfinished(values):
    values[0, 3:] = np.nan
    return values


@pytest.mark.parametrize("kind", ["plain", "suits logs", "log"])
def test_a_subject_in_the_study_gets_its_default_fill(kind):
    values = unfinished(lines(16) if kind == "plain" else np.exp(lines(16) / 4 - 10))
    values[9, 4] = np.nan
    groups, options = "a" * 8 + "b" * 8, {"log": kind == "log"}
    filled = engine.impute(values, TIMES, groups=list(groups), **options)
    result = run(sheet(values, groups=groups), **options)
    assert [row["subject"] for row in result.data["predictions"]] == ["0", "0", "9"]
    assert any("log scale" in text for text in filled.notices) == (kind == "suits logs")
    for key, fill in zip(
        ("estimate", "lower", "upper"), (filled.completed(), *filled.limits()), strict=True
    ):
        assert column(result, key) == pytest.approx(fill[np.isnan(values)])


@pytest.mark.parametrize("planned", [True, False])
def test_a_large_study_gives_the_true_law(planned):
    times = TIMES if planned else TIMES + np.random.default_rng(2).uniform(-0.4, 0.4, (800, 5))
    values = lines(800, times)
    own = np.broadcast_to(times, values.shape)[0]
    values[0] = 54 + 2.5 * own
    values[0, [2, 3]] = np.nan
    result = run(sheet(values, times, out=[0]), at=tuple(own[[2, 3]]), subject="0")
    means, covariance = 50 + 2 * own, 9 + 0.25 * np.outer(own, own) + 0.49 * np.eye(5)
    seen = ~np.isnan(values[0])
    weights = np.linalg.solve(covariance[seen][:, seen], covariance[seen][:, ~seen])
    truth = means[~seen] + (values[0] - means)[seen] @ weights
    assert column(result, "estimate") == pytest.approx(truth, abs=0.15)
    centiles = 100 * stats.norm.cdf(values[0], means, np.sqrt(np.diag(covariance)))[seen]
    assert column(result, "centile", "measured") == pytest.approx(centiles, abs=2.5)


def test_a_far_subject_does_not_move_its_own_centiles():
    values = unfinished(lines(10))
    values[0] += 40
    inside, outside = run(sheet(values)), run(sheet(values, out=[0]))
    curves = [
        [x.y for x in each.report.graphs[0].layers if x.feature is Feature.CENTILES]
        for each in (inside, outside)
    ]
    assert np.shape(curves) == (2, 7, 5)
    assert np.allclose(*curves)
    assert (column(inside, "centile", "measured") > 99.9).all()
    assert any("far outside" in text for text in inside.data["notices"])


@pytest.mark.parametrize(("count", "shift"), [(12, 0), (12, 30), (42, 0), (300, 0), (300, 30)])
def test_among_groups_a_subject_has_the_centiles_that_it_would_have_if_left_out(count, shift):
    rng, times = np.random.default_rng(7), np.arange(8.0)
    rises = 1 / (1 + np.exp(3.5 - times + rng.normal(0, 0.4, (count, 1))))
    values = rng.normal(50, 2, (count, 1)) + rng.normal(12, 2, (count, 1)) * rises
    values += rng.normal(0, 0.4, rises.shape).cumsum(axis=1) + rng.normal(0, 0.5, rises.shape)
    values[0] = np.where(times < 5, values[0] + shift, np.nan)
    groups = [str(row % (count // 6)) for row in range(count)]
    inside, outside = (
        [x.y for x in run(made).report.graphs[0].layers if x.feature is Feature.CENTILES]
        for made in (sheet(values, times, (), groups), sheet(values, times, [0], groups))
    )
    assert (np.abs(np.subtract(inside, outside)) < 0.05 * values[1:].std(axis=0)).all()


def test_new_subjects_lie_beyond_the_outer_centiles_of_a_small_group_as_often_as_they_should():
    centiles = []
    for seed in range(40):
        result = run(sheet(lines(28, seed=seed), out=range(8, 28)))
        centiles += list(column(result, "centile", "measured"))
    assert 0.035 < np.mean(np.abs(np.array(centiles) - 50) > 47) < 0.085


def test_a_measured_value_is_expected_from_the_earlier_ones_alone():
    values = lines(10)
    whole = run(sheet(values, out=[0]))
    shortened = run(sheet(unfinished(values), out=[0]))
    assert not whole.data["predictions"]
    for key in ("estimate", "lower", "upper"):
        assert whole.data["measured"][3][key] == pytest.approx(column(shortened, key)[0])


def test_own_times_are_round_and_end_with_the_group_or_with_a_death():
    times = 2 * TIMES + np.random.default_rng(3).uniform(0, 0.5, (12, 5))
    values = lines(12, times)
    made = sheet(unfinished(values), times)
    times[0, 3:] = np.nan
    assert list(column(run(sheet(values, times)), "time")) == [6, 8.3]
    beyond = run(sheet(values, times), subject="0", at=(7, 30))
    assert list(column(beyond, "time")) == [7]
    assert any("time 30" in text for text in beyond.data["notices"])
    states = made.columns[2].states.copy()
    states[3] = State.NOT_TO_FILL
    dead = made.with_columns({2: replace(made.columns[2], states=states)})
    assert not run(dead, subject="0").data["predictions"]


def test_nothing_is_predicted_at_unsupported_times_or_outside_the_range():
    values = unfinished(lines(10))
    values[2:, 4] = np.nan
    values[0, :3] = np.nanmax(values)
    top = float(np.nanmax(values))
    result = run(sheet(values), subject="0", upper=top)
    assert list(column(result, "time")) == [3]
    assert column(result, "upper") == top


def test_a_left_out_subjects_limits_place_it_beyond_them():
    values = unfinished(lines(20))
    values[0, :3] = limit = np.min(values[1:]) - 0.1
    as_limits = run(sheet(values, out=[0]), censored_below=limit)
    assert (column(as_limits, "estimate") < column(run(sheet(values, out=[0])), "estimate")).all()
    assert np.isnan(column(as_limits, "centile", "measured")).all()


def test_an_edit_of_a_left_out_row_outdates_only_predictions():
    values = lines(6)
    before = study_from_sheet(sheet(values, out=[0]))
    after = study_from_sheet(sheet(unfinished(values), out=[0]))
    for task in (Task.PREDICT, Task.FIT):
        is_same = fingerprint_for(Request(task), before) == fingerprint_for(Request(task), after)
        assert is_same == (task is Task.FIT)


def test_a_shared_id_is_told_apart_by_its_row():
    made = sheet(unfinished(lines(6)))
    made = made.with_columns({0: TextColumn.of("ID", Role.ID, list("ABCADE"))})
    with pytest.raises(DataProblem, match=r"“A \(row 1\)” and “A \(row 4\)”"):
        run(made, subject="a")
    assert run(made, subject="A (row 1)").data == run(made).data


def test_a_left_out_row_that_will_not_do_stops_no_other():
    result = run(sheet(unfinished(lines(9)), out=[8], groups=[*"aaaabbbb", ""]))
    assert {row["subject"] for row in result.data["measured"]} == {"0"}
    assert any("Not predicted: 8" in text for text in result.data["notices"])


@pytest.mark.parametrize(
    ("made", "options", "words"),
    [
        (sheet(lines(6)), {"subject": "x"}, "no subject “x”"),
        (sheet(lines(6)), {}, "No subject to predict"),
        (sheet(lines(6)), {"subject": "0", "at": (2.5,)}, "no visit at time 2.5"),
        (sheet(np.r_[[TIMES * np.nan], lines(6)]), {"subject": "0"}, "no value to predict from"),
        (sheet(unfinished(lines(6)), groups="aabbbb"), {}, "needs 3 other subjects"),
        (sheet(lines(5), out=[4], groups=[*"aabb", ""]), {"subject": "4"}, "none of the study's"),
        (sheet(1.0 * (lines(8) > 54)), {"subject": "0"}, "yes or no"),
    ],
)
def test_what_cannot_be_predicted_is_refused(made, options, words):
    with pytest.raises(DataProblem, match=words):
        run(made, **options)
