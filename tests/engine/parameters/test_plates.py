import re

import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.numerics.inference import estimates
from longimpute_gui.engine.study import long_series
from longimpute_gui.engine.study.doses import doses_of
from tests.calibration import growth_rates
from tests.reports import column, conclusion, run_fit


def wells(groups, size, reads, seed=0):
    rng, times = np.random.default_rng(seed), np.linspace(0, 24, reads)
    rates = rng.normal(0.75, 0.02, (groups * size, 1))
    values = growth_rates.logistic(times, rates) * rng.normal(1, 0.03, rates.shape)
    values += rng.normal(0, 0.004, values.shape)
    return values, times, [f"S{k // size}" for k in range(groups * size)]


@pytest.mark.parametrize("cluster", [None, list("abcd") * 8, [k // 2 for k in range(32)]])
def test_a_parameter_per_subject_gives_what_one_per_time_does(monkeypatch, cluster):
    values, times, groups = wells(8, 4, 40)
    values[:, 0] = 0

    def numbers():
        fit = engine.fit(values, times, groups=groups, cluster=cluster, control="S0")
        points = fit.differences[2].points[1:]
        tests = column(fit.group_tests[0].parts, "p")
        return np.concatenate([*(column(points, name) for name in ("fitted", "se", "df")), tests])

    dense = numbers()
    monkeypatch.setattr(long_series, "_QUICK", 0)
    np.testing.assert_allclose(numbers(), dense, rtol=1e-6)


def test_the_test_of_many_rows_is_the_usual_one(monkeypatch):
    values, times, groups = wells(6, 3, 12)

    def tests():
        fit = engine.fit(
            values, times, groups=[g < "S3" for g in groups], factor=list("xxxyyyzzz") * 2
        )
        return [(e.f, e.df1, e.df2) for e in fit.effects if e.term.endswith(":time")]

    usual = tests()
    monkeypatch.setattr(estimates, "_FEW_ROWS", 5)
    np.testing.assert_allclose(tests(), usual, rtol=1e-6)


def test_short_gaps_in_a_long_series_are_bridged():
    values, times, _ = wells(1, 4, 600)
    holes = np.random.default_rng(1).random(values.shape) < 0.03
    holed = np.where(holes, np.nan, values)
    points = engine.fit(holed, times).curves[0].points
    assert np.abs(column(points, "fitted") - values.mean(axis=0)).max() < 0.006
    assert np.abs(np.nanmean(holed, axis=0) - values.mean(axis=0)).max() > 0.012
    filled = engine.impute(holed, times, fill_unsupported=True)
    lower, upper = filled.limits()
    assert (filled.completed() - values)[holes].std() < 0.006
    assert ((lower <= values) & (values <= upper))[holes].mean() > 0.9


def test_what_cannot_take_all_times_takes_a_sample_or_refuses():
    values, times, _ = wells(1, 6, 600)
    fit = engine.fit(values, times, baseline=True, at=[times[7]])
    assert times[7] in column(fit.curves[0].points, "time")
    assert any("51 of the 600 times" in notice for notice in fit.notices)
    values[0, 5] = np.nan
    with pytest.raises(DataProblem, match=r"limited to 500 times.*default"):
        engine.impute(values, times, method="em")


@pytest.mark.parametrize(
    ("count", "named", "versus"), [(21, "S9", "S0"), (21, "WT", "WT"), (20, "WT", None)]
)
def test_many_groups_are_compared_with_one(count, named, versus):
    values, times, groups = wells(count, 2, 3)
    fit = engine.fit(values, times, groups=[named if g == "S9" else g for g in groups])
    assert len(fit.differences) == (20 if versus else 190)
    assert not versus or {each.versus for each in fit.differences} == {versus}


@pytest.mark.parametrize("case", ["Logistic, from below the noise", "Exponential to a sudden stop"])
def test_the_specific_growth_rate_is_not_fooled_by_noise_near_zero(case):
    values, times, groups = growth_rates.plate(np.random.default_rng(3), *growth_rates.CASES[case])
    values[-4:] = np.random.default_rng(4).normal(0, 0.004, values[-4:].shape)
    *grown, dead = (row for row in growth_rates.rates(values, times, groups) if not row.versus)
    assert dead.estimate is None
    assert np.median(column(grown, "estimate")) == pytest.approx(0.75, rel=0.05)
    assert sum(row.lower < 0.75 < row.upper for row in grown) >= 10


def test_the_specific_growth_rate_of_exact_curves():
    times = np.arange(6.0)
    values = np.outer([1, 2, 3], np.exp(0.4 * times))
    for options in ({}, {"log": True}, {"curve": "exponential"}):
        rows = engine.fit(values, times, **options).parameters
        (row,) = (each for each in rows if each.name == "specific_growth_rate")
        assert row.estimate == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("title", "levels", "amounts"),
    [
        ("Conc (µg/mL)", ["0", "1", "2"], (0, 1, 2)),
        ("Group", ["Vehicle", "Drug 3 mg/kg", "Drug 10 mg/kg"], (0, 3, 10)),
        ("Group", ["DMSO", "10 nM", "100 nM", "1 µM"], (0, 10, 100, 1000)),
        ("factor", ["0", "0,25", "0,5", "1"], (0, 0.25, 0.5, 1)),
        ("Group", ["0", "1", "2"], None),
        ("Site", ["1", "2", "5"], None),
        ("Group", ["Control", "Strain 2", "Strain 7"], None),
        ("Group", ["Vehicle", "A 3 mg/kg", "B 10 mg/kg"], None),
    ],
)
def test_which_levels_are_doses(title, levels, amounts):
    doses = doses_of(title, levels)
    assert (doses and doses.amounts) == amounts


def test_a_plate_of_doses():
    from matplotlib.figure import Figure

    from longimpute_gui.engine.common.options import Settings
    from longimpute_gui.render.figure.drawing import Drawing

    values, times, _ = wells(8, 3, 25)
    strains, doses = np.repeat(["WT", "KO"], 12), np.tile(np.repeat([0, 1, 10, 100], 3), 2)
    values[doses == 100] = np.random.default_rng(0).normal(0, 0.004, (6, 25))
    labels = [f"{dose} nM" for dose in doses]
    run = run_fit(values, times, strains.tolist(), factor=labels, curve="logistic")
    text = conclusion(run)
    assert len(re.findall(r"\.(?: |$)", text)) == 3
    assert "no clear growth from 100 nM up in WT and from 100 nM up in KO" in text
    graphs = {graph.key: graph for graph in run.report.graphs}
    assert graphs["dose-lag"].series == ("WT", "KO")
    points = graphs["dose"].layers[1]
    np.testing.assert_allclose([points.x, points.y], [[0, 1, 10, 100], [0.75] * 3 + [np.nan]], 0.1)

    Drawing(figure := Figure(), graphs["dose"], Settings()).arrange()
    zero, *ticks = figure.axes[0].get_xticks()
    assert zero < ticks[0]
    np.testing.assert_allclose(np.diff(ticks), 1)
    Drawing(figure, graphs["curve"], Settings())
    colours = [{line.get_color() for line in axes.lines} for axes in figure.axes]
    assert len(colours) == 2
    assert colours[0] == colours[1]
    assert len(colours[0]) == 4
