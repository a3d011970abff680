"""The little pictures of the shapes."""

import numpy as np
import pytest

from longimpute_gui.desktop.dialogs.shape_picker import ShapePicker
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.desktop.user import wait_until
from tests.engine.parameters.support import HOURS, around, logistic


@pytest.fixture
def picker(shown):
    return shown(ShapePicker())


def verdicts(picker, values, times=HOURS, **settings):
    picker.preview(study_from_arrays(values, times), Settings(settings))
    wait_until(lambda: not picker.is_busy)
    assert not picker.grab().isNull()
    return {name: card.caption for name, card in picker.cards.items() if name in SHAPES}


def test_the_best_shape_is_named(picker):
    values, _ = around(logistic(HOURS, floor=0.3), sd=0.005)
    said = verdicts(picker, values)
    assert (said["logistic"], said["exponential"]) == ("Best fit", "Misses")
    assert verdicts(picker, values, floor_at=0)["logistic"] == "Misses"


def test_no_shape_fits_a_curve_that_rises_and_falls(picker):
    glucose, _ = around([100, 280, 300, 230, 170, 130], subjects=5, sd=25)
    assert set(verdicts(picker, glucose, [0, 15, 30, 60, 90, 120]).values()) == {"Misses"}


def test_odd_data_get_a_verdict_or_none(picker):
    assert set(verdicts(picker, np.ones((4, 13))).values()) == {"Flat data"}
    growing = around(np.exp(HOURS[:3] / 4))[0]
    assert verdicts(picker, growing, HOURS[:3])["gompertz"] == "Too few times"
    assert set(verdicts(picker, growing - 5, HOURS[:3], log=True).values()) == {""}
