"""The smooth covariance: subjects differ in level, size and timing, and then wander smoothly.

K(s, t) = (a + b·mₛ)(a + b·mₜ) + c²·mₛmₜ + e²·vₛvₜ + wₛwₜ(1 + d)·exp(−d) + [s = t]·noiseₛ²

m is the mean curve and v its slope; d is the time between s and t, over a length ℓ. The logarithms
of w and of the noise are a parabola and a line in time. It is for residuals of a size near 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance, Penalty, Unstructured
from longimpute_gui.engine.numerics.likelihood.curvature import directions, paired, traces
from longimpute_gui.engine.numerics.linear import flat, lower_inverse, symmetric

# a, b, c, e; log ℓ; three for log w; two for the log of the noise
_START = np.array([0.8, 0.3, 0.2, 0.8, -0.3, -1.2, 0, 0, -1.5, 0])
_USUAL = np.array([0, 0, 0, 0, -0.3, -1.5, 0, 0, -2.5, 0])
_PULL = np.array([0.05, 0.05, 0.05, 0.05, 1, 0.25, 1, 1, 0.25, 1])  # toward the usual values
_GUIDED_PULL = np.full(len(_PULL), 16.0)
_LEAST_NOISE = 1e-8  # a variance, so that exactly parallel subjects have a maximum too


@dataclass(frozen=True, eq=False)
class Smooth(Covariance):
    """A mild penalty keeps its ten parameters sensible with any number of subjects and times."""

    places: Floats  # the times, from −1 to 1
    sizes: Floats  # m
    timings: Floats  # v
    parameters: Floats
    guide: Floats | None = None  # parameters from more data, in place of the usual ones
    offset: Floats | float = 0.0  # a fixed matrix that is added
    repeats: int = 1  # how many times over the data hold each subject

    scaled = False

    @classmethod
    def over(cls, times: Floats) -> "Smooth":
        """A start, for a mean curve that is taken to be a straight line."""
        # Half way to even steps, since visits are set close together where things change fast.
        places = (_from_minus_one_to_one(times) + np.linspace(-1, 1, len(times))) / 2
        return cls(places, places, np.zeros(len(times)), _START)

    def following(self, means: Floats) -> "Smooth":
        """A new start, with this mean curve's shape where it has one."""
        if np.ptp(means) <= 1e-9 * np.abs(means).max():
            return self
        sizes = _from_minus_one_to_one(means)
        # A falling curve is then treated just as its mirror image.
        sizes *= 1 if sizes @ (self.places - self.places.mean()) >= 0 else -1
        # Over a twelfth of a long series at least, since neighbours differ mostly by noise.
        steps, reach = np.arange(len(means)), -(-len(means) // 24)
        earlier, later = np.maximum(steps - reach, 0), np.minimum(steps + reach, steps[-1])
        slopes = (sizes[later] - sizes[earlier]) / (self.places[later] - self.places[earlier])
        timings = slopes / max(np.abs(slopes).max(), 1e-9)
        # With no slope to act on, e has gone to 0, where it would stay while w stands in for it.
        return replace(self, sizes=sizes, timings=timings, parameters=_START)

    def at(self, chosen: Ints) -> "Smooth":
        """The same covariance, between only these of its times."""
        return replace(
            self, places=self.places[chosen], sizes=self.sizes[chosen], timings=self.timings[chosen]
        )

    @cached_property
    def matrix(self) -> Floats:
        a, b, c, e = self.parameters[:4]
        factors = np.array([a + b * self.sizes, c * self.sizes, e * self.timings])
        wander = self._fading * (1 + self._distances)
        noise = np.diag(self._noise + _LEAST_NOISE)
        return np.asarray(factors.T @ factors + wander + noise + self.offset)

    @cached_property
    def slopes(self) -> Floats:
        a, b, c, e = self.parameters[:4]
        first = a + b * self.sizes
        factors = np.array([first, first, c * self.sizes, e * self.timings])
        return np.concatenate(
            [
                2 * symmetric(self._shapes[:, :, None] * factors[:, None]),
                [self._fading * self._distances**2],
                self._fading * (1 + self._distances) * self._paired_powers,
                2 * (self._noise * self._powers[:2])[:, :, None] * np.eye(len(first)),
            ]
        )

    def bend(self, weights: Floats) -> Floats:
        hessian = np.zeros((len(_START), len(_START)))
        forms = 2 * self._shapes @ weights @ self._shapes.T
        hessian[:4, :4] = np.diag(np.diag(forms))
        hessian[0, 1] = hessian[1, 0] = forms[0, 1]
        hessian[4, 4] = np.vdot(weights * self.slopes[4], self._distances - 2)
        hessian[4:8, 5:8] = flat(weights * self.slopes[4:8]) @ flat(self._paired_powers).T
        hessian[5:8, 4] = hessian[4, 5:8]
        line = self._powers[:2]
        hessian[8:, 8:] = 4 * (line * self._noise * np.diag(weights)) @ line.T
        return hessian

    def moved(self, step: Floats) -> "Smooth":
        return replace(self, parameters=self.parameters + step)

    @cached_property
    def penalty(self) -> Penalty:
        gaps = self.parameters - (_USUAL if self.guide is None else self.guide)
        pull = self.repeats * (_PULL if self.guide is None else _GUIDED_PULL)
        return Penalty(float(pull @ gaps**2), 2 * pull * gaps, np.diag(2 * pull))

    @cached_property
    def _shapes(self) -> Floats:
        return np.array([np.ones(len(self.places)), self.sizes, self.sizes, self.timings])

    @cached_property
    def _powers(self) -> Floats:
        return np.asarray(self.places ** np.arange(3)[:, None])

    @cached_property
    def _paired_powers(self) -> Floats:
        return np.asarray(self._powers[:, :, None] + self._powers[:, None])

    @cached_property
    def _distances(self) -> Floats:
        gaps = np.abs(self.places[:, None] - self.places)
        return np.asarray(np.sqrt(3) * gaps * np.exp(-self.parameters[4]))

    @cached_property
    def _fading(self) -> Floats:
        """wₛwₜ·exp(−d)."""
        spreads = self.parameters[5:8] @ self._powers
        return np.asarray(np.exp(spreads[:, None] + spreads - np.minimum(self._distances, 80)))

    @cached_property
    def _noise(self) -> Floats:
        return np.asarray(np.exp(2 * self.parameters[8:] @ self._powers[:2]))


def _from_minus_one_to_one(values: Floats) -> Floats:
    return np.asarray(2 * (values - values.min()) / (np.ptp(values) or 1) - 1)


@dataclass(frozen=True, eq=False)
class Blend(Unstructured):
    """A free matrix, with the penalty of `weight` more subjects who showed the matrix `centre`."""

    centre: Floats
    weight: float
    centre_errors: Floats  # its change per standard error, along independent axes

    def moved(self, step: Floats) -> "Blend":
        return replace(self, root=super().moved(step).root)

    @cached_property
    def penalty(self) -> Penalty:
        size, whiten = len(self.root), lower_inverse(self.root)
        centre = whiten @ self.centre @ whiten.T
        ways = flat(directions(size))
        value = np.trace(centre) + 2 * np.log(np.diag(self.root)).sum()
        gradient = ways @ (np.eye(size) - centre).ravel()
        hessian = traces(paired(np.eye(size)[None], (2 * centre - np.eye(size))[None]), size)
        errors = flat(whiten @ self.centre_errors @ whiten.T) @ ways.T
        weight = self.weight
        return Penalty(weight * value, weight * gradient, weight * hessian, weight * errors)
