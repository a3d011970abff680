"""The next study's size, against R's longpower and the t test's power."""

import json

import numpy as np
import pytest
from scipy import stats

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.numerics.power import NextStudy, dropout_inflation, pilot_factors
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from tests.calibration.clusters import CHANGE_SD, Design
from tests.calibration.subjects import TIMES, weights, with_dropout
from tests.samples import DATA, growth

R = json.loads((DATA / "endpoint_and_size.json").read_text())["orthodont_sample_size"]
VALUES = weights(np.random.default_rng(0), 60)


def plan(values=VALUES, times=TIMES, groups=None, labels=None, **options):
    groups = np.arange(len(values)) % 2 if groups is None else groups
    study = study_from_arrays(values, times, groups)
    if labels is not None:
        study, options["cluster"] = with_columns(study, {"Cage": labels + 9}), "Cage"
    settings = Settings({"difference": 3, "question": "change", **options})
    return perform(Request(Task.PLAN, settings=settings), study)


def size(*data, **options):
    return plan(*data, **options).data["per_group"]


@pytest.mark.parametrize("case", R["cases"])
def test_before_its_corrections_the_size_is_longpowers(case):
    covariance = np.array(R["covariance"])
    inflation = dropout_inflation(covariance, np.eye(4)[3], np.array(case["retention"]))
    n = 2 * covariance[3, 3] * inflation * stats.norm.ppf([0.975, 0.8]).sum() ** 2 / 2**2
    assert n == pytest.approx(case["n_per_group"], rel=1e-8)


@pytest.mark.parametrize(
    ("paired", "effect", "expected"), [(False, 1, 17), (False, 0.5, 64), (True, 1, 10)]
)
def test_with_no_dropout_it_is_the_t_tests_size(paired, effect, expected):
    """Cohen's tables; a pair's difference has twice the variance that is given."""
    assert NextStudy(0.5 if paired else 1, 1, is_paired=paired).size(effect, 0.8, 1000) == expected


def test_a_small_pilot_asks_for_more():
    assert pilot_factors(1e6, 0.05, 0.8) == pytest.approx((1, 1), abs=0.002)
    usual, cautious = pilot_factors(10, 0.05, 0.8)
    assert 1.1 < usual < cautious == pytest.approx(10 / stats.chi2.ppf(0.2, 10))


def test_the_size_follows_what_the_user_tries():
    usual = size()
    assert size(power=0.9) > usual > size(difference=4)
    assert size(arms=3) > usual
    assert usual < size(dropout=0.3) < usual / 0.7 + 1 <= size(dropout=0.3, next_visits=(0, 7)) + 2
    assert size(question="value") > 2 * size(question="value", baseline=True)
    assert size(with_dropout(np.random.default_rng(0), VALUES), dropout=0) == pytest.approx(
        usual, abs=4
    )
    assert size(difference=1.03, log=True) == pytest.approx(usual, abs=3)


def test_cages_need_more_by_their_design_effect_and_pairs_fewer():
    def sizes(design):
        values, times, groups, labels = design.sample(np.random.default_rng(0))
        difference = CHANGE_SD / 3
        return (size(values, times, groups, own, difference=difference) for own in (labels, None))

    cages, rows = sizes(Design("", (4,) * 200, 0.4))
    assert cages % 4 == 0
    assert cages / rows == pytest.approx(1 + 3 * 0.4, rel=0.1)
    pairs, rows = sizes(Design("", (1,) * 400, 0.7, crossed=True))
    assert pairs / rows == pytest.approx(0.3, rel=0.15)


def test_the_report_has_the_paragraph_and_the_graph():
    result = plan(arms=2)
    text = " ".join(getattr(block, "text", "") for block in result.report.blocks)
    assert (
        f"{result.data['per_group']} subjects per group ({3 * result.data['per_group']} in all)"
        in text
    )
    assert "Dunnett" in text and "observed power" not in text
    assert result.report.graphs[0].key == "power"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"difference": None}, "depends on the difference"),
        ({"difference": 0}, "difference of nothing"),
        ({"difference": 1, "log": True}, "difference of nothing"),
        ({"difference": -1, "log": True}, "is a ratio"),
        ({"difference": 1e-9}, "would need over"),
        ({"next_visits": (0, 3)}, "do not span"),
        ({"next_visits": (0, 3.5, 7)}, "no visit at 3.5"),
        ({"values": VALUES[:4]}, "too small to plan from"),
    ],
)
def test_what_cannot_be_planned_gets_a_sentence(options, words):
    with pytest.raises(DataProblem, match=words):
        plan(**options)


def test_a_group_that_ended_early_is_not_passed_over():
    values, times = growth(20, 5, 0)
    values[:10, 3:] = np.nan
    study = study_from_arrays(values, times, np.arange(20) // 10)
    settings = Settings({"difference": 1, "between": (1, 5)})
    with pytest.raises(DataProblem, match="Too few values were measured at time 5"):
        perform(Request(Task.PLAN, settings=settings), study)
