"""The shape test and the smooth curve, programmed afresh from docs/methods.md."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import interpolate, linalg, optimize

from longimpute_gui import engine
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.smoothing import Trajectories, Weighting
from tests.calibration import scenarios
from tests.reports import column
from tests.samples import growth


def test_the_shape_test():
    values, times = growth(27, 7, missing=0)
    groups = np.repeat([0, 1, 2], [6, 9, 12])
    values *= np.outer(1 + groups / 4, times)
    shapes = values @ linalg.null_space(np.vander(times, 2).T)
    b = np.array([shapes[groups == g].mean(axis=0) for g in range(3)])
    df = np.bincount(groups) - 1
    s = np.array([np.cov(shapes[groups == g].T) / (df[g] + 1) for g in range(3)])
    t, products = np.trace(s, axis1=1, axis2=2), np.einsum("gab,hab->gh", s, s)
    squares, k, c = np.diag(products), (2 / 3) ** 2, df / ((df + 2) * (df - 1))
    u = c * (df * squares - t**2)
    e = c @ ((df + 1) * t**2 - 2 * squares) + t.sum() ** 2 - t @ t
    df1 = k * e / (k * u.sum() + (products.sum() - squares.sum()) / 9)
    f = ((b - b.mean(axis=0)) ** 2).sum() / (2 / 3 * t.sum())
    ours = engine.fit(values, times, groups=groups).group_tests[0].parts[2]
    assert 1 < df1 < 10
    assert_allclose(
        [ours.f, ours.df1, ours.df2], [f, df1, df1 / 2 * t.sum() ** 2 / (t**2 / df).sum()]
    )


def test_the_smooth_curve():
    values, times, _ = scenarios.OWN[1].sample(np.random.default_rng(0))
    group = Trajectories(values, times)
    weighting, knots = Weighting.of(group, SILENT), np.pad(group.knots, 3, "edge")
    splines = interpolate.BSpline(knots, np.eye(len(knots) - 4), 3)
    random = weighting.basis.at(times)[..., :2] @ weighting.factor
    whiten = np.linalg.inv(np.linalg.cholesky(np.eye(5) + random @ random.mT))
    x, y = whiten @ splines(times), whiten @ values[..., None]
    fine = np.linspace(knots[0], knots[-1], 40_001)
    bends = splines((fine[1:] + fine[:-1]) / 2, 2)
    penalty, gram = bends.T @ bends / len(bends), (x.mT @ x).sum(axis=0)

    def solved(weight):
        inverse = np.linalg.inv(gram + weight * penalty)
        beta = inverse @ (x.mT @ y).sum(axis=0)
        return inverse, beta, (y * (y - x @ beta)).sum() / (y.size - 2)

    def deviance(log):
        inverse, _, variance = solved(np.exp(log))
        determinants = np.linalg.slogdet(inverse)[1] + (len(gram) - 2) * log
        return (y.size - 2) * np.log(variance) - determinants

    best = np.exp(optimize.minimize_scalar(deviance, bounds=(-8, 8), method="bounded").x)
    inverse, beta, _ = solved(best / 4)
    sizes, axes = np.linalg.eigh(np.eye(5) - x @ inverse @ x.mT)
    scores = (inverse @ x.mT @ (axes / np.sqrt(sizes)[:, None]) @ axes.mT @ (y - x @ beta))[..., 0]
    covariance = scores.T @ scores + solved(best)[2] * best / 4 * inverse @ penalty @ inverse
    rows = splines([2.0, 4.5, 7.0])
    ours = engine.fit(values, times, at=[2, 4.5, 7]).quantities[:3]
    assert_allclose(column(ours, "estimate"), (rows @ beta)[:, 0], rtol=1e-4)
    assert_allclose(column(ours, "se") ** 2, np.diag(rows @ covariance @ rows.T), rtol=1e-3)
