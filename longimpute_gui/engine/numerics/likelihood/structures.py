"""Covariance structures with few parameters.

Each gives the matrix up to a factor, from the times and from parameters that may be any real
numbers. Rows of parameters give a stack of matrices. All but `spatial` count visits, whatever the
time between them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints

Structure = Callable[[Floats, Floats], Floats]
UNSTRUCTURED = "unstructured"  # the name of the free covariance, beside those of `FAMILIES`


def _lags(count: int) -> Ints:
    return np.asarray(np.abs(np.arange(count)[:, None] - np.arange(count)))


def _after(first: float, rows: Floats) -> Floats:
    return np.concatenate([np.full((*rows.shape[:-1], 1), first), rows], axis=-1)


def exchangeable(parameters: Floats, times: Floats) -> Floats:
    """One correlation, which can be as low as −1 / (times − 1)."""
    ratio = np.exp(parameters[..., None])
    return np.where(_lags(len(times)), (ratio - 1) / (ratio + len(times) - 1), 1.0)


def autoregressive(parameters: Floats, times: Floats) -> Floats:
    return np.asarray(np.tanh(parameters[..., None]) ** _lags(len(times)))


def toeplitz(parameters: Floats, times: Floats) -> Floats:
    """A correlation per lag, from the partial ones by Durbin and Levinson's recursion."""
    partials = np.tanh(parameters)
    correlations, weights = _after(1, partials), partials.copy()
    rests = np.cumprod(1 - partials**2, axis=-1)
    for lag in range(1, len(times) - 1):
        known, partial = weights[..., :lag], partials[..., lag]
        explained = np.vecdot(known, correlations[..., lag:0:-1])
        correlations[..., lag + 1] = explained + partial * rests[..., lag - 1]
        known -= partial[..., None] * known[..., ::-1]
    return correlations[..., _lags(len(times))]


def antedependent(parameters: Floats, times: Floats) -> Floats:
    """A correlation per pair of neighbours. Those further apart have the product."""
    later = np.triu(np.ones((len(times), len(times)), dtype=bool), 1)
    neighbours = _after(1, np.tanh(parameters))[..., None, :]
    upper = np.cumprod(np.where(later, neighbours, 1), axis=-1)
    return np.asarray(upper * upper.mT)


def spatial(parameters: Floats, times: Floats) -> Floats:
    """The correlation fades geometrically with the time between two values.

    It is tanh² of the parameter over the shortest gap, so that none at all is an ordinary minimum.
    """
    lags = np.abs(times[:, None] - times) / np.diff(times).min()
    return np.asarray(
        np.exp(np.maximum(lags * np.log(np.tanh(parameters[..., None]) ** 2 + 1e-300), -80))
    )


def _spatial_start(neighbours: float, times: Floats) -> Floats:
    gaps = np.diff(times)
    nearest = neighbours ** float(np.min(gaps) / np.mean(gaps))
    return np.array([np.arctanh(np.sqrt(min(nearest, 1 - 1e-9)))])


@dataclass(frozen=True)
class Family:
    """A structure of correlations, with one variance or with one per time."""

    correlations: Structure
    guess: Callable[[float, Floats], Floats]  # its parameters, from that between neighbours
    heterogeneous: bool = False

    def __call__(self, parameters: Floats, times: Floats) -> Floats:
        if not self.heterogeneous:
            return self.correlations(parameters, times)
        sds = np.exp(_after(0, parameters[..., : len(times) - 1]))
        correlations = self.correlations(parameters[..., len(times) - 1 :], times)
        return np.asarray(sds[..., None] * sds[..., None, :] * correlations)

    def start(self, covariance: Floats, times: Floats) -> Floats:
        sds = np.sqrt(np.diag(covariance))
        neighbours = np.clip(np.mean(np.diag(covariance, 1) / (sds[1:] * sds[:-1])), 0.1, 0.98)
        spreads = np.log(sds[1:] / sds[0]) if self.heterogeneous else []
        return np.concatenate([spreads, self.guess(float(neighbours), times)])


def _ratio(neighbours: float, times: Floats) -> Floats:
    return np.array([np.log((1 + (len(times) - 1) * neighbours) / (1 - neighbours))])


def _one(neighbours: float, times: Floats) -> Floats:
    return np.array([np.arctanh(neighbours)])


def _first(neighbours: float, times: Floats) -> Floats:
    return np.pad(_one(neighbours, times), (0, len(times) - 2))


def _each(neighbours: float, times: Floats) -> Floats:
    return np.repeat(_one(neighbours, times), len(times) - 1)


FAMILIES = {
    "cs": Family(exchangeable, _ratio),
    "csh": Family(exchangeable, _ratio, True),
    "ar1": Family(autoregressive, _one),
    "ar1h": Family(autoregressive, _one, True),
    "toeplitz": Family(toeplitz, _first),
    "toeplitzh": Family(toeplitz, _first, True),
    "antedependence": Family(antedependent, _each, True),
    "spatial": Family(spatial, _spatial_start),
}
