"""Values beyond a limit, against a Tobit likelihood and against the values that were hidden."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from longimpute_gui import engine
from longimpute_gui.engine.imputation import modelled
from tests.reports import column

SIDES = pytest.mark.parametrize(("side", "option"), [(-1, "censored_below"), (1, "censored_above")])


def lines(times, side, seed=0):
    """They start near 100, and move toward this side by 2 per unit of time."""
    rng = np.random.default_rng(seed)
    own = rng.normal([0, 2], [2, 0.5], (len(times), 2))
    return 100 + side * (own[:, :1] + own[:, 1:] * times + rng.normal(size=times.shape))


def tobit_mean(first, second, limit):
    """The second time's mean and its SE. Its regression on the first is censored from above."""
    centred, beyond = first - first.mean(), second >= limit

    def minus_loglik(p):
        law = stats.norm(p[0] + p[1] * centred, np.exp(p[2]))
        return -np.where(beyond, law.logsf(limit), law.logpdf(second)).sum()

    best = optimize.minimize(minus_loglik, [limit, 1, 1]).x
    steps = 1e-3 * np.eye(3)
    information = [
        [
            sum(a * b * minus_loglik(best + a * i + b * j) for a in (1, -1) for b in (1, -1))
            for i in steps
        ]
        for j in steps
    ]
    variance = np.linalg.inv(np.array(information) / 4e-6)[0, 0]
    return best[0], np.sqrt(variance + best[1] ** 2 * first.var(ddof=1) / len(first))


@pytest.mark.parametrize(
    ("side", "option", "share"), [(-1, "censored_below", 0.5), (1, "censored_above", 0.75)]
)
def test_the_mean_and_its_error_are_a_tobit_fits(side, option, share, monkeypatch):
    """Over several seeds, since one's chance error is 0.15 SE in the mean, and 10% in its SE."""
    values = lines(np.tile([0.0, 5], (100, 1)), side)
    limit = side * np.quantile(side * values[:, 1], 1 - share)
    mean, se = tobit_mean(*(side * values.T), side * limit)
    points = []
    for seed in range(6):
        monkeypatch.setattr(modelled, "FIXED_SEED", seed)
        points.append(engine.fit(values, [0, 5], **{option: limit}).curves[0].points[-1])
    assert all(point.supported for point in points)
    assert np.mean(column(points, "fitted")) == pytest.approx(side * mean, abs=0.3 * se)
    assert np.mean(column(points, "se")) == pytest.approx(se, rel=0.1)


@SIDES
@pytest.mark.parametrize(("jitter", "size"), [(0, 400), (0.4, 200)], ids=["planned", "own times"])
def test_a_large_sample_gives_the_means_of_its_uncensored_values(side, option, jitter, size):
    planned, rng = np.arange(6.0), np.random.default_rng(1)
    times = planned + jitter * rng.uniform(-1, 1, (size, 6))
    values, limit = lines(times, side), 100 + side * 10
    at_limit = side * np.minimum(side * values, side * limit)
    when, at = (times, [3, 4, 5]) if jitter else (planned, None)
    whole, censored, naive = (
        column(engine.fit(each, when, at=at, **options).curves[0].points, "fitted")
        for each, options in ((values, {}), (values, {option: limit}), (at_limit, {}))
    )
    assert np.abs(naive - whole).max() > 1.2
    assert_allclose(censored, whole, atol=0.15)


@pytest.mark.parametrize(("subjects", "fewest"), [(12, 3), (50, 5)])
def test_a_time_needs_three_exact_values_and_a_tenth_of_all(subjects, fewest):
    values = lines(np.tile([0.0, 1, 6], (subjects, 1)), 1)
    for exact in (fewest - 1, fewest):
        limit = np.sort(values[:, -1])[exact]
        points = engine.fit(values, [0, 1, 6], censored_above=limit).curves[0].points
        assert list(column(points, "supported")) == [True, True, exact == fewest]
