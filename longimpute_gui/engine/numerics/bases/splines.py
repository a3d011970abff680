"""Cubic splines, as combinations of B-splines. The first two functions span the straight lines."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.bases.basis import gauss_rule


@dataclass(frozen=True, eq=False)
class Splines:
    corners: Floats  # the knots, with both ends
    weights: Floats  # B-splines × functions
    degree = 3

    @classmethod
    def on(cls, knots: Floats, natural: bool = False) -> "Splines":
        """Orthonormal over the knots' range. Natural ones have no curvature at its ends."""
        plain = cls(knots, np.eye(len(knots) + 2))
        nodes, widths = plain.quadrature()
        root = np.sqrt(widths / np.ptp(knots))[:, None]
        padded = np.pad(knots, 2, "edge")
        greville = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
        lines = np.vander((greville - knots.mean()) / np.ptp(knots), 2, increasing=True)
        bends = plain.at(knots[[0, -1]], 2).T
        known = np.hstack([lines, bends / np.linalg.norm(bends, axis=0)]) if natural else lines
        weights = np.hstack([lines, np.linalg.qr(known, mode="complete")[0][:, known.shape[1] :]])
        return cls(
            knots, weights @ np.linalg.inv(np.linalg.qr(root * plain.at(nodes) @ weights, mode="r"))
        )

    @property
    def size(self) -> int:
        return int(self.weights.shape[1])

    def at(self, times: Floats, derivative: int = 0) -> Floats:
        """Outside the knots, the end pieces run on. A missing time counts as the first knot."""
        from scipy.interpolate import BSpline

        splines = BSpline(np.pad(self.corners, 3, "edge"), self.weights, 3)
        return np.asarray(splines(np.where(np.isnan(times), self.corners[0], times), derivative))

    def quadrature(self) -> tuple[Floats, Floats]:
        """Nodes and weights that integrate a product of two functions exactly."""
        return gauss_rule(self.corners, 7)


def quantile_knots(times: Floats, count: int) -> Floats:
    """At quantiles of these distinct, rising times, and at least 1% of their range apart."""
    knots, least = [times[0]], np.ptp(times) / 100
    for knot in np.quantile(times, np.linspace(0, 1, max(count, 2))[1:-1]):
        if knot - knots[-1] >= least and times[-1] - knot >= least:
            knots.append(knot)
    return np.array([*knots, times[-1]])
