"""Named curves against R's nls through the sample means, and against SciPy's least squares."""

import numpy as np
import pytest
from scipy import optimize

from longimpute_gui import engine
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.estimands.shapes.series import SeriesFit
from longimpute_gui.engine.numerics.nonlinear import Coefficients, least_squares
from tests.engine.parameters.support import parameter, said, soybean
from tests.reports import column
from tests.samples import dataset, reference

R = reference("named_curves")
CASES = [
    (name, group, shape)
    for name in ("orange", "soybean", "chickweight")
    for group, shapes in R[name].items()
    for shape in shapes
]
# R gives numbers for these, though the data come less than halfway to the plateau.
FAR = {("orange", "asymptotic"), ("chickweight", "gompertz")}


def group_of(name, group):
    if name != "soybean":
        values, times, groups = dataset(name)
        return values[np.array(groups) == group], times
    variety, year = group.split()
    values, times, groups = soybean(year)
    return values[np.array(groups) == variety], times[0]


@pytest.mark.parametrize(("name", "group", "shape"), CASES)
def test_estimates_and_errors_are_those_of_r(name, group, shape):
    fit, expected = engine.fit(*group_of(name, group), curve=shape), R[name][group][shape]
    is_far = (name, shape) in FAR or not expected["finite"]
    is_short = name == "chickweight" or (
        shape == "gompertz" and group in ("all", "F 1990", "P 1990")
    )
    if shape != "exponential":
        assert said(fit, "do not reach", "plateau", "unknown") == (is_far or is_short)
        assert parameter(fit, "asymptote").supported == (is_far or not is_short)
    if not expected["finite"]:
        of_means = ("max_rate", "specific_growth_rate")
        assert {each.estimate for each in fit.parameters if each.name not in of_means} == {None}
        return
    table = expected["parameters"]
    for key, estimate, se in zip(table["name"], table["estimate"], table["se"], strict=True):
        own = parameter(fit, key)
        if is_far and key in ("asymptote", "midpoint"):
            assert (own.estimate, own.se, own.lower, own.upper) == (None,) * 4
        else:
            assert (own.estimate, own.se) == pytest.approx((estimate, se), rel=1e-5)
    (curve,) = fit.curves
    for points, key in ((curve.points, "fitted"), (curve.velocity, "velocity")):
        assert column(points, "fitted") == pytest.approx(expected[key], rel=1e-5)
        assert column(points, "se") == pytest.approx(expected[f"{key}_se"], rel=1e-4)
    if (peak := expected.get("peak")) and peak["time"] and not is_far:
        for key, theirs in (("max_rate", "velocity"), ("peak_time", "time")):
            own = parameter(fit, key)
            assert (own.estimate, own.se) == pytest.approx(
                (peak[theirs], peak[f"{theirs}_se"]), 1e-5
            )


@pytest.mark.parametrize(("name", "group", "shape"), [c for c in CASES if (c[0], c[2]) in FAR])
def test_a_far_plateau_is_withheld_but_was_found(name, group, shape):
    values, times = group_of(name, group)
    own = SHAPES[shape]
    fit = SeriesFit.of(own, own.equation(0.0, None), times, values.mean(axis=0)[None])
    plateau = own.formulas[0].of(fit.coefficients).item()
    assert plateau == pytest.approx(R[name][group][shape]["parameters"]["estimate"][0], rel=1e-5)


@pytest.mark.parametrize("offset", [None, 0.0])
@pytest.mark.parametrize("floor", [0.0, None])
@pytest.mark.parametrize("name", SHAPES)
def test_no_start_is_needed_to_do_as_well_as_scipy_from_the_truth(name, floor, offset, count=25):
    rng, equation = np.random.default_rng(3), SHAPES[name].equation(floor, offset)
    times = np.sort(rng.uniform(0, 1, (count, 12))) * 1000 + 2000
    rates = np.exp(rng.uniform(1, 3.2, count) - (not equation.form.has_midpoint)) / 1000
    rates *= 1 if equation.form.falls_by_height else rng.choice([-1, 1], count)
    heights = rng.uniform(-0.9, 5, count) if equation.form.falls_by_height else 5 + 0 * rates
    middles = rng.uniform(2200, 2800, count) if equation.form.has_midpoint else times[:, 0]
    truths = np.column_stack([(equation.floor is None) + 0 * rates, heights, rates, middles])
    with np.errstate(all="ignore"):
        values = equation.at(Coefficients.of(truths), times)[0]
    values[~(values > -25)] = np.nan
    spread = np.nanmax(values, axis=1) - np.nanmin(values, axis=1)
    values += rng.normal(size=values.shape) * np.minimum(spread, 5)[:, None] / 30
    found = np.hstack(least_squares(equation, times, values))
    for truth, own, t, y in zip(truths, found, times, values, strict=True):

        def residuals(free, whole=truth, t=t, y=y):
            whole = whole.copy()
            whole[equation.estimated] = free
            with np.errstate(all="ignore"):
                gaps = equation.at(Coefficients.of(whole), t)[0] - y
            return np.nan_to_num(gaps[~np.isnan(y)], nan=1e3)

        theirs = optimize.least_squares(residuals, truth[equation.estimated], x_scale="jac")
        assert np.sum(residuals(own[equation.estimated], own) ** 2) <= 2 * theirs.cost * 1.01
