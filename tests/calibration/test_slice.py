"""A small slice of the calibration study. Its limits allow for 150 samples' chance error."""

import numpy as np
import pytest

from longimpute_gui.engine.analyses.fit import fitting
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.intake import study_from_arrays
from longimpute_gui.engine.study.log_fit import suitable_logs
from tests.calibration import designs
from tests.calibration import scenarios as s
from tests.calibration.study import calibrate

SAMPLES = 150


@pytest.fixture(autouse=True)
def _no_advice(monkeypatch):
    """It changes no number, and takes a fifth of the time at subjects' own times."""
    monkeypatch.setattr(fitting, "log_advice", lambda study, progress: Findings())


@pytest.mark.parametrize(
    "scenario",
    [s.MILD[0], s.MILD[3], s.MILD[6], s.MILD[7], s.LIMITS[1], s.SHAPES[0], s.OWN[1], s.OWN[5]],
    ids=lambda each: each.name,
)
def test_recommended_way_covers(scenario):
    outcome = calibrate(scenario, "Default", SAMPLES)
    assert outcome.failed == 0
    assert outcome.worst >= 89
    assert 92 <= outcome.rates["average"] <= 98
    assert min(outcome.rates[kind] for kind in ("band", "velocity", "change", "area")) >= 90
    assert (outcome.rates["equal"] or 0) <= 10


def test_plain_tumours_suit_logs():
    rng = np.random.default_rng(0)
    studies = (study_from_arrays(*s.PLAIN_TUMOURS.sample(rng)) for _ in range(20))
    assert sum(suitable_logs(study, SILENT) is not None for study in studies) >= 19


def test_multiple_imputation_covers_where_subjects_leave_at_a_limit():
    assert calibrate(s.LIMITS[1], "Multiple imputation, means", 60).worst >= 85


def test_under_dropout_multiple_imputation_covers_and_the_two_stage_model_does_not():
    assert calibrate(s.PUBLISHED_FOUR[3], "Multiple imputation, Rao", SAMPLES).worst >= 89
    assert calibrate(s.PUBLISHED_FOUR[3], "Two-stage", SAMPLES).worst <= 75


def test_adjusted_differences_cover_in_small_groups():
    """Too few samples for the promise itself, but enough to catch errors a third too small."""
    (_, _, average, *_), failed = designs.calibrate(next(designs.scenarios()), 25)
    assert average > 88 and not failed
