"""A small slice of the calibration study. Its limits allow for 150 samples' chance error."""

import pytest

from tests.calibration.scenarios import FURTHER, PUBLISHED_FOUR
from tests.calibration.study import calibrate

SAMPLES = 150


@pytest.mark.parametrize(
    "scenario", [PUBLISHED_FOUR[0], PUBLISHED_FOUR[3], *FURTHER[2:4]], ids=lambda s: s.name
)
def test_recommended_way_covers(scenario):
    outcome = calibrate(scenario, "Recommended", SAMPLES)
    assert outcome.failed == 0
    assert outcome.worst >= 89
    assert 92 <= outcome.average <= 98
    assert outcome.simultaneous >= 90
    assert outcome.rejected is None or outcome.rejected <= 10


def test_under_dropout_multiple_imputation_covers_and_the_two_stage_model_does_not():
    assert calibrate(PUBLISHED_FOUR[3], "Multiple imputation, Rao", SAMPLES).worst >= 89
    assert calibrate(PUBLISHED_FOUR[3], "Two-stage", SAMPLES).worst <= 75
