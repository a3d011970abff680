"""How a group's parameters make its curve. With a gradient, a nonlinear one is like any other."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials


class Linearised(NamedTuple):
    values: Floats  # groups × times
    gradients: Floats  # groups × times × parameters


class Mean(ABC):
    """`parameters` are groups × any number."""

    @abstractmethod
    def at(self, parameters: Floats, times: Floats) -> Linearised: ...

    def area(self, parameters: Floats, start: float, end: float) -> Linearised:
        """By Gauss's rule between the corners, which is exact for a basis."""
        corners, degree = self._pieces
        edges = np.concatenate([[start], corners[(corners > start) & (corners < end)], [end]])
        nodes, weights = _gauss_rule(degree // 2 + 1)
        halves = np.diff(edges)[:, None] / 2
        at_nodes = self.at(parameters, (edges[:-1, None] + halves * (nodes + 1)).ravel())
        row = (halves * weights).reshape(1, -1)
        return Linearised(at_nodes.values @ row.T, row @ at_nodes.gradients)

    @property
    def _pieces(self) -> tuple[Floats, int]:
        """Where they meet, and the degree of a polynomial that follows each closely."""
        return np.empty(0), 99


_gauss_rule = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True, eq=False)
class LinearMean(Mean):
    basis: Basis
    # From the parameters to the basis's coefficients, for all groups or for each. None if the
    # parameters are those coefficients.
    projection: Floats | None = None

    def at(self, parameters: Floats, times: Floats) -> Linearised:
        return self.combined(parameters, self.basis.at(times))

    def combined(self, parameters: Floats, rows: Floats) -> Linearised:
        """These combinations of the basis's coefficients."""
        rows = rows if self.projection is None else rows @ self.projection
        gradients = np.broadcast_to(rows, (len(parameters), *rows.shape[-2:]))
        return Linearised((rows @ parameters[..., None])[..., 0], gradients)

    @property
    def _pieces(self) -> tuple[Floats, int]:
        return self.basis.corners, self.basis.degree


@dataclass(frozen=True, eq=False)
class PolynomialMean(LinearMean):
    basis: Polynomials
