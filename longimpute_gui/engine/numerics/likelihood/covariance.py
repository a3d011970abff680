"""Covariance matrices as functions of their parameters, for Newton's method.

Each is a point with coordinates of its own around it, so that no step can leave the matrices
that it stands for.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.likelihood.curvature import directions, upper_triangle
from longimpute_gui.engine.numerics.likelihood.structures import Structure
from longimpute_gui.engine.numerics.linear import SINGULAR, correlation, flat, symmetric

_DIFFERENCE = 3e-5  # of a structure's parameters, for its derivatives


class Penalty(NamedTuple):
    """What a covariance adds to the deviance, with the derivatives by its coordinates."""

    value: float
    gradient: Floats
    hessian: Floats
    errors: Floats | None = None  # if it rests on an estimate: the gradient's change per SE of that


class Covariance(ABC):
    scaled = True  # V is σ² times `matrix`, and σ² is profiled out
    reach = 1.0  # the longest step that makes sense

    @property
    @abstractmethod
    def matrix(self) -> Floats: ...

    @property
    @abstractmethod
    def slopes(self) -> Floats:
        """The derivative of `matrix` by each coordinate."""

    @abstractmethod
    def bend(self, weights: Floats) -> Floats:
        """The Hessian of the sum of `weights` times `matrix`."""

    @abstractmethod
    def moved(self, step: Floats) -> "Covariance": ...

    @property
    def collapsed(self) -> bool:
        """So nearly singular that the likelihood has no maximum."""
        return False

    @property
    def penalty(self) -> Penalty | None:
        return None


@dataclass(frozen=True, eq=False)
class Unstructured(Covariance):
    """Its coordinates are the elements of a change to the matrix, once that is whitened."""

    root: Floats  # lower triangular
    scaled = False
    reach = np.inf

    @classmethod
    def at(cls, matrix: Floats) -> "Unstructured":
        return cls(np.asarray(np.linalg.cholesky(matrix)))

    @cached_property
    def matrix(self) -> Floats:
        return self.root @ self.root.T

    @cached_property
    def slopes(self) -> Floats:
        return self.root @ directions(len(self.root)) @ self.root.T

    def bend(self, weights: Floats) -> Floats:
        return np.zeros((len(self.slopes), len(self.slopes)))

    def moved(self, step: Floats) -> "Unstructured":
        """Right to first order, and always positive definite."""
        changes, axes = np.linalg.eigh(np.tensordot(step, directions(len(self.root)), 1))
        factors = np.where(changes > -0.5, 1 + changes, -0.25 / np.minimum(changes, -0.5))
        root = self.root @ axes * np.sqrt(np.clip(factors, 0.05, 20))
        return Unstructured.at(root @ root.T)

    @property
    def collapsed(self) -> bool:
        return bool(np.linalg.eigvalsh(correlation(self.matrix))[0] < 100 * SINGULAR)


class Factored(Covariance):
    """Γ = factor·factor' of random coefficients, so that a singular Γ is an ordinary minimum.

    Its coordinates are a lower triangle on Γ's principal axes. With the largest variance first,
    no pivot vanishes before those that follow it.
    """

    def __init__(self, factor: Floats) -> None:
        size = len(factor)
        axes, self.roots, _ = np.linalg.svd(factor)
        self.factor = axes * self.roots
        rows, columns = upper_triangle(size)[::-1]
        self._moves = np.zeros((len(rows), size, size))
        scales = np.hypot(self.roots, 1)[rows, None]
        self._moves[np.arange(len(rows)), :, columns] = axes.T[rows] * scales

    @cached_property
    def matrix(self) -> Floats:
        return np.asarray(self.factor @ self.factor.T)

    @cached_property
    def slopes(self) -> Floats:
        return 2 * symmetric(self._moves @ self.factor.T)

    def bend(self, weights: Floats) -> Floats:
        return 2 * flat(self._moves) @ flat(weights @ self._moves).T

    def moved(self, step: Floats) -> "Factored":
        return Factored(self.factor + (step @ flat(self._moves)).reshape(self.factor.shape))


@dataclass(frozen=True, eq=False)
class Structured(Covariance):
    """One of `structures.py`. Its derivatives are central differences."""

    structure: Structure
    times: Floats
    parameters: Floats

    @cached_property
    def matrix(self) -> Floats:
        return self._near(np.zeros(len(self.parameters)))

    @cached_property
    def slopes(self) -> Floats:
        return np.asarray((self._sides[0] - self._sides[1]) / (2 * _DIFFERENCE))

    def bend(self, weights: Floats) -> Floats:
        centre = np.vdot(weights, self.matrix)
        axes = np.eye(len(self.parameters))
        own = flat(self._sides[0] + self._sides[1]) @ weights.ravel() - 2 * centre
        hessian = np.diag(own)
        for a in range(1, len(axes)):
            ways = axes[a] + axes[:a]
            both = flat(self._near(np.array([ways, -ways])).sum(axis=0)) @ weights.ravel()
            hessian[a, :a] = hessian[:a, a] = (both - 2 * centre - own[a] - own[:a]) / 2
        return np.asarray(hessian / _DIFFERENCE**2)

    def moved(self, step: Floats) -> "Structured":
        return replace(self, parameters=self.parameters + step)

    @property
    def collapsed(self) -> bool:
        sizes = np.linalg.eigvalsh(self.matrix)
        return bool(sizes[0] < SINGULAR**1.3 * sizes[-1])

    @cached_property
    def _sides(self) -> Floats:
        axes = np.eye(len(self.parameters))
        return self._near(np.array([axes, -axes]))

    def _near(self, direction: Floats) -> Floats:
        return self.structure(self.parameters + _DIFFERENCE * direction, self.times)
