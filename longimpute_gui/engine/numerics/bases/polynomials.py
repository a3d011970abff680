"""Polynomials that are orthonormal on given times, so that 2019…2024 is as accurate as 1…6."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Polynomials:
    nodes: Floats  # distinct times, rising
    at_nodes: Floats  # nodes × size, with orthonormal columns
    recurrence: Floats  # (t − middle)·p[k] = Σ recurrence[j, k]·p[j]

    @classmethod
    def on(cls, nodes: Floats, degree: int) -> "Polynomials":
        """Arnoldi's process, which stays orthogonal up to degree len(nodes) − 1."""
        shifted = nodes - nodes.mean()
        basis = np.empty((len(nodes), degree + 1))
        basis[:, 0] = len(nodes) ** -0.5
        recurrence = np.zeros((degree + 1, degree))
        for k in range(degree):
            column = shifted * basis[:, k]
            for _ in range(2):
                overlap = column @ basis[:, : k + 1]
                column = column - basis[:, : k + 1] @ overlap
                recurrence[: k + 1, k] += overlap
            recurrence[k + 1, k] = np.linalg.norm(column)
            basis[:, k + 1] = column / recurrence[k + 1, k]
        return cls(nodes, basis, recurrence)

    @property
    def size(self) -> int:
        return int(self.at_nodes.shape[1])

    @property
    def degree(self) -> int:
        return self.size - 1

    @property
    def corners(self) -> Floats:
        return np.empty(0)

    def at(self, times: Floats) -> Floats:
        """The shape of `times`, with one more axis for the degree."""
        if np.array_equal(times, self.nodes):
            return self.at_nodes
        shifted = times - self.nodes.mean()
        values = np.zeros((*times.shape, self.size))
        values[..., 0] = self.at_nodes[0, 0]
        for k in range(self.degree):
            values[..., k + 1] = self._next(values, shifted * values[..., k], k)
        return values

    def slopes(self, times: Floats) -> Floats:
        shifted, values = times - self.nodes.mean(), self.at(times)
        slopes = np.zeros_like(values)
        for k in range(self.degree):
            slopes[..., k + 1] = self._next(slopes, values[..., k] + shifted * slopes[..., k], k)
        return slopes

    def to_powers(self, origin: float = 0.0) -> Floats:
        """Turns coefficients in this basis into those of rising powers of (t − origin)."""
        powers = np.zeros((self.size, self.size))
        powers[0, 0] = self.at_nodes[0, 0]
        for k in range(self.degree):
            raised = np.roll(powers[:, k], 1) + (origin - self.nodes.mean()) * powers[:, k]
            powers[:, k + 1] = self._next(powers, raised, k)
        return powers

    @property
    def leading(self) -> Floats:
        """Each polynomial's coefficient of its highest power."""
        steps = np.diag(self.recurrence, -1)
        return np.asarray(self.at_nodes[0, 0] / np.cumprod(np.append(1.0, steps)))

    def _next(self, so_far: Floats, raised: Floats, k: int) -> Floats:
        lower = so_far[..., : k + 1] @ self.recurrence[: k + 1, k]
        return np.asarray((raised - lower) / self.recurrence[k + 1, k])
