import numpy as np
import pytest

from longimpute_gui.engine.analyses.methods import MODELS
from longimpute_gui.engine.common.problems import DataProblem
from tests.engine.diagnostics.support import dropping_out, graph, prose, run
from tests.samples import dataset, growth, ramus


def trial(subjects=60, effect=2.5, seed=0):
    groups = np.array(["control", "treated"]).repeat(subjects // 2)
    values = growth(subjects, 4, missing=0, seed=seed)[0]
    values = dropping_out(values, np.random.default_rng(seed), slope=1)
    return values + effect * np.outer(groups == "treated", np.linspace(0, 1, 4)), None, groups


def sensitivity(*data, **options):
    return run("fit", *data, sensitivity=True, **options)


def point(entry, delta):
    return next(each for each in entry["points"] if each["delta"] == pytest.approx(delta))


@pytest.mark.parametrize(
    "options",
    [
        *({"model": model.name} for model in MODELS),
        {"impute": "multiple"},
        {"model": "rao", "impute": "regression"},
        {"degree": 1, "at": [3.5]},
        {"question": "area"},
        {"question": "slope", "baseline": True},
        {"log": True, "between": [2, 4], "level": 0.9},
    ],
    ids=str,
)
def test_no_shift_is_the_main_result(options):
    data = sensitivity(*trial(), **options).data
    for entry in data["sensitivity"]:
        *_, main = data["question"]["rows"]
        assert entry["times"] == data["question"]["times"]
        for key in ("estimate", "lower", "upper", "p"):
            assert point(entry, 0)[key] == pytest.approx(main[key], rel=1e-12)


def test_the_shift_agrees_with_shifted_imputations_pooled_by_rubins_rules():
    values, _, groups = trial(600)
    missing, treated = np.isnan(values), groups == "treated"
    estimates, variances = [], []
    for draws in run(
        "impute", values, None, groups, impute="multiple", imputations=300
    ).imputations.draws:
        completed = values.copy()
        completed[missing] = draws
        last = completed[:, -1] - 8 * (missing[:, -1] & treated)
        estimates.append(last[treated].mean() - last[~treated].mean())
        variances.append((last[treated].var(ddof=1) + last[~treated].var(ddof=1)) / 300)
    se = np.sqrt(np.mean(variances) + np.var(estimates, ddof=1))
    asked = {"delta": [8], "delta_group": "treated", "question": "value"}
    (entry,) = sensitivity(values, None, groups, **asked).data["sensitivity"]
    ours = point(entry, -8)
    assert ours["estimate"] == pytest.approx(np.mean(estimates), abs=0.03)
    assert (ours["upper"] - ours["lower"]) / 2 == pytest.approx(1.964 * se, rel=0.02)
    main = point(entry, 0)
    assert ours["upper"] - ours["lower"] > 1.2 * (main["upper"] - main["lower"])


def test_at_the_tipping_point_the_interval_touches_zero():
    data = trial(effect=4)
    result = sensitivity(*data, delta_group="treated", delta=[-20, 0])
    ((tip,),) = (entry["tipping_points"] for entry in result.data["sensitivity"])
    assert "lower than predicted" in prose(result)
    assert "would no longer be significant" in prose(result)
    assert [layer.at for layer in graph(result, "sensitivity").layers[4:]] == [tip]
    (entry,) = sensitivity(*data, delta_group="treated", delta=[tip, 0]).data["sensitivity"]
    assert point(entry, tip)["lower"] == pytest.approx(0, abs=1e-6)


def test_a_range_with_no_tipping_point_says_so():
    assert "no tipping point" in prose(sensitivity(*trial(effect=30), delta=[-1, 1]))


def test_one_groups_change_moves_by_the_share_that_dropped_out():
    values = trial()[0]
    (entry,) = sensitivity(values, delta=[10]).data["sensitivity"]
    moved = point(entry, 10)["estimate"] - point(entry, 0)["estimate"]
    assert moved == pytest.approx(10 * np.isnan(values[:, -1]).mean())


def test_a_polynomial_moves_by_the_polynomial_through_those_shares():
    values = trial()[0]
    (entry,) = sensitivity(values, model="mixed", degree=1, delta=[10]).data["sensitivity"]
    slope = np.polyfit([1, 2, 3, 4], np.isnan(values).mean(axis=0), 1)[0]
    assert point(entry, 10)["estimate"] - point(entry, 0)["estimate"] == pytest.approx(30 * slope)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ((ramus(),), {}, "no subject dropped out"),
        (dataset("orthodont_lr"), {}, "no subject dropped out"),
        (dataset("oxboys_long"), {}, "their own times"),
        (dataset("chickweight"), {"delta_group": "diet2"}, "no subject in group “diet2”"),
    ],
)
def test_without_dropout_it_says_so_and_the_curve_stands(data, options, words):
    result = sensitivity(*data, **options)
    assert words in prose(result)
    assert result.data["sensitivity"] is None
    assert result.data["curves"]


@pytest.mark.parametrize("options", [{"delta_group": "x"}, {"delta": [1, 2, 3]}, {"delta": [0]}])
def test_bad_options_are_refused(options):
    with pytest.raises(DataProblem, match="--delta"):
        sensitivity(*trial(), **options)


def test_among_several_pairs_a_limit_crosses_zero_at_the_tipping_point():
    result = sensitivity(*dataset("chickweight"))
    tips = [(abs(at), at, e) for e in result.data["sensitivity"] for at in e["tipping_points"]]
    _, soonest, entry = min(tips, key=lambda each: each[0])
    name = f"{entry['group']} − {entry['versus']}"
    chart = next(c for c in graph(result, "sensitivity").charts if c.title == name)
    band = chart.layers[0]
    after = np.searchsorted(band.x, soonest)
    excludes_zero = band.lower * band.upper > 0
    assert excludes_zero[after - 1] != excludes_zero[after]
