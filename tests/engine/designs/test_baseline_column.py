"""A baseline in a column of its own gives what it gives as the first time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from longimpute_gui import engine
from tests.engine.designs.test_mmrm import SCORES, TRIAL, VISITS
from tests.reports import column, run_fit, words
from tests.samples import growth

ARMS, BASE = TRIAL | {"baseline": False}, {"BASE": SCORES[:, 0]}


def ends(fit):
    last = [each.points[-1] for each in fit.differences]
    return [column(last, "fitted"), column(last, "se")]


@pytest.mark.parametrize("relative", [None, "percent"])
@pytest.mark.parametrize("first", [0, 1])
def test_with_or_without_its_own_rows(first, relative):
    apart = engine.fit(
        SCORES[:, first:], VISITS[first:], **ARMS, adjust_by_time=BASE, relative=relative
    )
    assert_allclose(ends(apart), ends(engine.fit(SCORES, VISITS, **TRIAL, relative=relative)), 1e-6)
    assert not any("first time, " in text and "not the column" in text for text in apart.notices)


def test_changes_that_start_with_zeros():
    fit = engine.fit(SCORES - SCORES[:, :1], VISITS, **ARMS, adjust_by_time=BASE)
    assert_allclose(ends(fit), ends(engine.fit(SCORES, VISITS, **TRIAL)), 1e-6)


@pytest.mark.parametrize(
    ("first", "options"),
    [
        (1, {"adjust": BASE}),
        (0, {"baseline": True, "model": "mixed"}),
        (0, {"relative": "change", "model": "mixed"}),
    ],
)
def test_a_curve_that_starts_after_the_baseline_leads_with_its_last_value(first, options):
    assert words(run_fit(SCORES[:, first:], VISITS[first:], **ARMS | options)).startswith(
        "At time 12,"
    )


@pytest.mark.parametrize("options", [{"baseline": True}, {"relative": "change"}, {}])
@pytest.mark.parametrize("own", [False, True])
def test_a_screening_visit_is_not_the_baseline(options, own):
    values, times = growth(30, 6, 0)
    times = np.array([-14, 0, 7, 14, 21, 28.0])
    if own:
        times = times - np.random.default_rng(0).random(values.shape)
    groups = np.arange(30) % 2
    screened = engine.fit(values, times, groups=groups, **options).question
    assert screened.times[0] > -1
    if options or not own:
        without = engine.fit(values[:, 1:], times[..., 1:], groups=groups, **options).question
        assert screened.rows[-1].estimate == pytest.approx(without.rows[-1].estimate)
    earlier = engine.fit(values, times, groups=groups, between=(-14, 21), **options).question
    assert earlier.times == (-14, 21)


def test_centred_times_have_no_screening_visit():
    values, _ = growth(20, 5)
    assert engine.fit(values, [-2, -1, 0, 1, 2], baseline=True).question.times == (-2, 2)


def test_labels_that_look_alike_are_pointed_out():
    sex = np.ma.masked_equal(["m", "?", *["M", "F"] * 29], "?")
    notices = " ".join(engine.fit(SCORES, VISITS, **TRIAL, adjust={"sex": sex}).notices)
    for text in ("takes “m” as “M”", "“sex”: subject 2"):
        assert text in notices
