"""What a basis is."""

from functools import cache
from typing import Protocol

import numpy as np

from longimpute_gui.engine.common.arrays import Floats


class Basis(Protocol):
    """Piecewise polynomials in time, so that areas under them can be exact."""

    @property
    def size(self) -> int: ...

    @property
    def degree(self) -> int:
        """Of each piece."""

    @property
    def corners(self) -> Floats:
        """Where the pieces meet."""

    def at(self, times: Floats) -> Floats:
        """The shape of `times`, with one more axis for the functions."""


def gauss_rule(edges: Floats, degree: int) -> tuple[Floats, Floats]:
    """Nodes and weights that are exact for polynomials of this degree between the edges."""
    nodes, weights = _legendre(degree // 2 + 1)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


_legendre = cache(np.polynomial.legendre.leggauss)
