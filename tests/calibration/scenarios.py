"""Simulated studies whose true curves are known."""

from dataclasses import dataclass, field

import numpy as np

from tests.samples import RAMUS_TIMES, ramus

MONKEY_COVARIANCE = np.cov(ramus().T)
MONKEY_CURVE = np.polyval([-0.8198, 8.8189, 18.5572], RAMUS_TIMES)
_TWELVE = np.arange(1.0, 13.0)


@dataclass(frozen=True)
class Scenario:
    """All groups have the same true curve, so the hypothesis of equal curves is true."""

    name: str
    sizes: tuple
    holes: float | None  # the share lost at random; None is dropout
    truth: np.ndarray = field(default_factory=lambda: MONKEY_CURVE)
    covariance: np.ndarray = field(default_factory=lambda: MONKEY_COVARIANCE)
    spreads: tuple = (1, 1, 1)
    skewed: bool = False

    def sample(self, rng):
        """(values, times, groups)"""
        groups = np.repeat(np.arange(len(self.sizes)), self.sizes)
        sds = np.sqrt(np.diag(self.covariance))
        root = np.linalg.cholesky(self.covariance / np.outer(sds, sds))
        z = rng.normal(size=(len(groups), len(sds))) @ root.T
        if self.holes is None:
            lost = np.zeros(z.shape, dtype=bool)
            lost[rng.random(len(z)) < 1 / (1 + np.exp(1.2 + 1.5 * z[:, 2])), 3:] = True
        else:
            lost = rng.random(z.shape) < self.holes
        if self.skewed:  # log-normal with skewness 1.75, at the same mean and SD
            z = np.expm1(z / 2 - 1 / 8) / np.sqrt(np.expm1(1 / 4))
        values = self.truth + z * sds * np.array(self.spreads)[groups, None]
        labels = groups.astype(str) if len(self.sizes) > 1 else None
        return np.where(lost, np.nan, values), np.arange(1.0, len(sds) + 1), labels


PUBLISHED_FOUR = (
    Scenario("12, 10% random", (12,), 0.10),
    Scenario("30, 25% random", (30,), 0.25),
    Scenario("30, dropout", (30,), None),
    Scenario("60, dropout", (60,), None),
)
FURTHER = (
    Scenario("12, 10% random, no polynomial", (12,), 0.10, truth=ramus().mean(axis=0)),
    Scenario("30 + 20 + 10, dropout", (30, 20, 10), None),
    Scenario("8 + 8, 10% random", (8, 8), 0.10),
    Scenario(
        "10 at 12 times, 10% random",
        (10,),
        0.10,
        truth=20 + 25 * (1 - np.exp(-_TWELVE / 5)),
        covariance=4 * 0.8 ** np.abs(_TWELVE[:, None] - _TWELVE),
    ),
    Scenario("8 + 4 + 4, SDs 1 : 6 : 1.5", (8, 4, 4), 0.10, spreads=(1, 6, 1.5)),
    Scenario("12 + 6, SDs 1 : 2", (12, 6), 0.10, spreads=(1, 2)),
)
SKEWED = Scenario("30, dropout, skewed", (30,), None, skewed=True)
SCENARIOS = (*PUBLISHED_FOUR, *FURTHER, SKEWED)
