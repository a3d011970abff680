"""Whether a shape is said to fit, and whether a sigmoid takes a floor."""

import numpy as np
import pytest

from longimpute_gui import engine
from tests.engine.parameters.support import HOURS, around, gompertz, logistic, parameter, said
from tests.reports import conclusion, run_fit
from tests.samples import dataset

MINUTES = np.array([0, 15, 30, 60, 90, 120.0])


@pytest.mark.parametrize(
    ("curve", "means"),
    [
        ("asymptotic", [100, 280, 300, 230, 170, 130]),
        ("asymptotic", [100, 200, 300, 300, 200, 100]),
        ("logistic", [300, 150, 100, 120, 220, 290]),
    ],
)
def test_a_hump_or_a_dip_in_small_noisy_groups_gets_no_parameters(means, curve):
    values, groups = around(means, means, subjects=4, sd=25)
    said_first = conclusion(run_fit(values, MINUTES, groups, curve=curve))
    assert "misses the means" in said_first or "comes near the means" in said_first
    assert "95% CI" not in said_first and "no clear rise" not in said_first


@pytest.mark.parametrize(("curve", "floor"), [(logistic, 0.1), (logistic, -0.3), (gompertz, 250)])
def test_a_sigmoid_takes_the_floor_that_it_needs_unless_told_otherwise(curve, floor):
    values, _ = around(curve(HOURS, floor + 1, floor=floor), exact=True)
    fit = engine.fit(values, HOURS, curve=curve.__name__)
    assert parameter(fit, "floor").estimate == pytest.approx(floor) and said(fit, "given a floor")
    assert parameter(fit, "midpoint").estimate == pytest.approx(10)
    assert fit.parameters == engine.fit(values, HOURS, curve=curve.__name__, floor=True).parameters
    bare = engine.fit(values, HOURS, curve=curve.__name__, floor_at=0)
    assert "floor" not in {each.name for each in bare.parameters}


@pytest.mark.parametrize("curve", ["logistic", "gompertz"])
def test_one_diet_of_four_brings_no_floor(curve):
    values, times, groups = dataset("chickweight")
    assert not said(engine.fit(values, times, groups=groups, curve=curve), "given a floor")


def test_a_floor_that_is_only_hinted_at_is_within_the_intervals():
    values, _ = around(logistic(HOURS, floor=0.012), sd=0.02, seed=1)
    asked = ({}, {"floor_at": 0}, {"floor": True})
    fits = [engine.fit(values, HOURS, curve="logistic", **each) for each in asked]
    own, bare, floored = (parameter(fit, "lag") for fit in fits)
    assert said(fits[0], "room for a small one") and own.estimate == bare.estimate
    assert (own.lower, own.upper) == (bare.lower, floored.upper) and own.upper > bare.upper


@pytest.mark.parametrize("log", [False, True])
def test_growth_inhibition_starts_from_a_baseline_covariate(log):
    start = np.tile(np.linspace(80, 120, 6), 2)
    days, groups = np.array([7, 14, 21.0]), np.repeat(["A", "B"], 6)
    growth = 1 + np.repeat([[0.5, 1.5, 3], [0.5, 1, 1.5]], 6, axis=0)
    values = start[:, None] * growth * np.exp(np.random.default_rng(0).normal(0, 0.002, (12, 3)))
    asked = {"control": "A", "inhibition": True, "log": log, "adjust_by_time": {"entry": start}}
    own = parameter(engine.fit(values, days, groups=groups, **asked), "growth_inhibition", "B", "A")
    assert own.estimate == pytest.approx(100 * (1 - 1.5 / 3), abs=0.5)
