"""The two-stage model, against Tables I to VI of the paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from tests.reports import column
from tests.samples import ramus

PRINTED = 5.1e-4  # half a unit in the third decimal
# CY's t quantile was off in the fourth decimal, which moves 8 of its 28 limits by one last digit.
CY_OVER_EXACT = 2.20089 / stats.t.ppf(0.975, 11)


@pytest.fixture(scope="module")
def incomplete():
    return engine.fit(ramus("ramus_furey"), model="two-stage", degree=3)


@pytest.fixture(scope="module")
def complete():
    return engine.fit(ramus(), model="two-stage", degree=3)


def coefficients(fit):
    return np.array([(c.estimate, c.se, c.lower, c.upper) for c in fit.curves[0].coefficients])


def band(fit, kind):
    return column(fit.curves[0].points, kind)


def with_cy_quantile(table):
    """The last two columns are the limits."""
    middle = table[:, -2:].mean(axis=1, keepdims=True)
    return np.hstack([table[:, :-2], middle + (table[:, -2:] - middle) * CY_OVER_EXACT])


def test_error_variances_and_the_need_for_a_correction(incomplete, complete):
    assert_allclose([incomplete.error_variance, complete.error_variance], [1.021, 1.228], atol=5e-4)
    for fit in (incomplete, complete):
        assert any("had to be corrected" in notice for notice in fit.notices)


def test_table_1_coefficients(incomplete):
    printed = [
        (20.927, 2.224, 16.033, 25.822),
        (5.456, 3.065, -1.291, 12.202),
        (0.391, 1.089, -2.006, 2.788),
        (-0.127, 0.116, -0.382, 0.128),
    ]
    assert_allclose(with_cy_quantile(coefficients(incomplete)), printed, rtol=0, atol=PRINTED)


def test_table_2_marginal_bands(incomplete):
    printed = [
        (26.647, 0.335, 25.909, 27.385),
        (32.386, 0.631, 30.997, 33.775),
        (37.382, 0.644, 35.965, 38.799),
        (40.873, 0.703, 39.326, 42.421),
        (42.098, 0.878, 40.165, 44.031),
    ]
    ours = np.column_stack([band(incomplete, kind) for kind in ("fitted", "se", "pointwise")])
    assert_allclose(with_cy_quantile(ours), printed, rtol=0, atol=PRINTED)


def test_table_3_simultaneous_bands(incomplete):
    ours = band(incomplete, "simultaneous")
    assert_allclose(ours[:, 0], [25.106, 29.486, 34.425, 37.643, 38.062], rtol=0, atol=PRINTED)
    assert_allclose(np.ptp(ours, axis=1) / 2, [1.541, 2.9, 2.957, 3.23, 4.036], atol=PRINTED)
    assert_allclose(ours[0, 1], 28.19, atol=5e-3)  # misprinted as 27.385
    assert_allclose(ours[[1, 3, 4], 1], [35.285, 44.104, 46.133], rtol=0, atol=PRINTED)
    assert_allclose(ours[2, 1], 40.339, rtol=0, atol=PRINTED)  # 40.399 in the scan


def test_table_4_prediction_intervals(incomplete):
    printed = [
        (24.068, 29.225),
        (27.396, 37.375),
        (32.082, 42.682),
        (35.296, 46.451),
        (35.124, 49.072),
    ]
    assert_allclose(with_cy_quantile(band(incomplete, "prediction")), printed, rtol=0, atol=PRINTED)


def test_table_5_complete_data_coefficients(complete):
    printed = [
        (21.062, 18.070, 24.053),
        (5.209, 1.272, 9.145),
        (0.453, -0.850, 1.756),
        (-0.131, -0.263, 0.002),
    ]
    assert_allclose(coefficients(complete)[:, [0, 2, 3]], printed, rtol=0, atol=PRINTED)
    assert_allclose(coefficients(complete)[1:, 1], [1.788, 0.592, 0.060], rtol=0, atol=PRINTED)


def test_table_6_complete_data_bands(complete):
    printed = [
        (26.593, 25.120, 28.065),
        (32.246, 29.920, 34.573),
        (37.239, 34.524, 39.954),
        (40.788, 37.687, 43.888),
        (42.109, 38.205, 46.014),
    ]
    ours = np.column_stack([band(complete, "fitted"), band(complete, "simultaneous")])
    assert_allclose(ours, printed, rtol=0, atol=PRINTED)
