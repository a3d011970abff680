"""A small slice of the named curves' calibration. Its limits allow for 60 samples' chance error."""

import numpy as np
import pytest

from tests.calibration.shapes import LOG, Scenario, calibrate


@pytest.mark.parametrize(
    "scenario",
    [Scenario("gompertz", 6), Scenario("exponential", 6, options=LOG)],
    ids=lambda each: each.name,
)
def test_the_right_shape_covers_and_is_not_flagged(scenario):
    outcome = calibrate(scenario, 60)
    assert (outcome.failed, outcome.unknown) == (0, 0)
    assert outcome.flagged <= 5
    for rates in (outcome.own, outcome.compared):
        assert min(rates.values()) >= 85 and np.mean(list(rates.values())) >= 91


def test_a_grossly_wrong_shape_is_flagged():
    assert calibrate(Scenario("logistic", 6, fitted="exponential"), 5).flagged == 100


@pytest.mark.parametrize(("truth", "fitted"), [("gompertz", "logistic"), ("logistic", "gompertz")])
def test_a_floor_does_not_hide_the_wrong_sigmoid(truth, fitted):
    assert calibrate(Scenario(truth, 20, fitted=fitted), 10).flagged >= 60
