"""First and second derivatives of the restricted likelihood, shared by the models that use it.

A subject's covariance is V = V₀ + Z·Γ·Z', and the derivatives are with respect to Γ's upper
triangle. Z is the identity for a free covariance, and the random design for a mixed model.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints

_upper = cache(np.triu_indices)  # it costs more than the arithmetic on these small matrices


@cache
def directions(size: int) -> Floats:
    """The symmetric matrices that go with the parameters: parameters × size × size."""
    rows, columns = _upper(size)
    basis = np.zeros((len(rows), size, size))
    basis[np.arange(len(rows)), rows, columns] = basis[np.arange(len(rows)), columns, rows] = 1
    return basis


@cache
def _triangle(size: int) -> tuple[Ints, Ints]:
    """Where the upper triangle lies in a flat matrix, and each element's place in that triangle."""
    rows, columns = _upper(size)
    place = np.empty((size, size), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return rows * size + columns, place


def paired(left: Floats, right: Floats) -> Floats:
    """Σ left ⊗ right over two stacks of symmetric matrices, packed as triangle × triangle."""
    upper, _ = _triangle(left.shape[-1])
    return left.reshape(len(left), -1)[:, upper].T @ right.reshape(len(right), -1)[:, upper]


def unpacked(pairs: Floats, size: int) -> Floats:
    """From `paired`: element [a, b, c, d] is Σ left[a, b]·right[c, d]."""
    _, place = _triangle(size)
    return pairs[place[:, :, None, None], place]


def traces(pairs: Floats, size: int) -> Floats:
    """From `paired`: Σ tr(left·E·right·F) for all directions E and F."""
    _, place = _triangle(size)
    rows, columns = _upper(size)
    a, b, c, d = rows[:, None], columns[:, None], rows[None], columns[None]
    total = (
        pairs[place[d, a], place[b, c]]
        + pairs[place[c, a], place[b, d]]
        + pairs[place[d, b], place[a, c]]
        + pairs[place[c, b], place[a, d]]
    )
    halves = np.where(rows == columns, 0.5, 1.0)
    return np.asarray(total * np.outer(halves, halves))


def along_directions(array: Floats) -> Floats:
    """Σ E[a, b]·array[a, b, …] for each direction E."""
    rows, columns = _upper(len(array))
    total = array[rows, columns] + array[columns, rows]
    total[rows == columns] /= 2
    return total


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Of the two parts of −2 log L: the log-determinants, and the residual sum of squares."""

    determinant_gradient: Floats  # as a matrix like Γ
    squares_gradient: Floats
    determinant_hessian: Floats  # parameters × parameters
    squares_hessian: Floats
    information_slopes: Floats  # groups × parameters × P × P: minus the slope of X'V⁻¹X
    coefficient_slopes: Floats  # groups × parameters × P: the slope of the estimates


class DerivativeSums:
    """Collects the subjects' terms, batch by batch."""

    def __init__(self, size: int, covariances: Floats, restricted: bool) -> None:
        """`covariances` is groups × P × P, the inverse of X'V⁻¹X."""
        groups, width, _ = covariances.shape
        count = size * (size + 1) // 2
        self._size, self._covariances, self._restricted = size, covariances, restricted
        self._determinant, self._squares = np.zeros((2, size, size))
        self._determinant_pairs, self._squares_pairs = np.zeros((2, count, count))
        self._information = np.zeros((groups, size * width, size * width))
        self._coefficients = np.zeros((groups, size * width, size))

    def add(self, zz: Floats, zx: Floats, counts: Floats, sums: Floats, squares: Floats) -> None:
        """Per pattern: Z'V⁻¹Z, Z'V⁻¹X, subjects by group, and for a = Z'V⁻¹·residuals, the sums
        of a by group and the sum of a·a'."""
        weighted = counts.sum(axis=1)[:, None, None] * zz
        leverage = np.zeros_like(zz)
        if self._restricted:
            leverage = zx @ np.tensordot(counts, self._covariances, 1) @ zx.mT
        self._determinant += (weighted - leverage).sum(axis=0)
        self._squares -= squares.sum(axis=0)
        self._determinant_pairs += paired(zz, 2 * leverage - weighted)
        self._squares_pairs += paired(zz, 2 * squares)
        flat = zx.reshape(len(zx), -1)
        for group, count in enumerate(counts.T):
            present = count > 0
            root = flat[present] * np.sqrt(count[present, None])
            self._information[group] += root.T @ root
            self._coefficients[group] += flat.T @ sums[:, group]

    def total(self) -> Derivatives:
        size, covariances = self._size, self._covariances
        groups, width, _ = covariances.shape
        information = self._information.reshape(groups, size, width, size, width)
        information = along_directions(information.transpose(1, 3, 0, 2, 4)).swapaxes(0, 1)
        pull = self._coefficients.reshape(groups, size, width, size)
        pull = along_directions(pull.transpose(1, 3, 0, 2)).swapaxes(0, 1)
        determinant_hessian = traces(self._determinant_pairs, size)
        if self._restricted:
            scaled = covariances[:, None] @ information
            determinant_hessian -= np.tensordot(scaled, scaled, ([0, 2, 3], [0, 3, 2]))
        coefficient_slopes = -pull @ covariances
        squares_hessian = traces(self._squares_pairs, size)
        squares_hessian += 2 * (coefficient_slopes @ pull.mT).sum(axis=0)
        return Derivatives(
            self._determinant,
            self._squares,
            determinant_hessian,
            squares_hessian,
            information,
            coefficient_slopes,
        )


def newton_step(gradient: Floats, hessian: Floats) -> Floats:
    """Downhill even where the Hessian is not positive definite."""
    curvatures, axes = np.linalg.eigh(hessian)
    floor = 1e-10 * max(np.abs(curvatures).max(), 1e-10)
    return np.asarray(-axes @ (gradient @ axes / np.maximum(np.abs(curvatures), floor)))


def error_axes(hessian: Floats) -> Floats:
    """Rows that are one standard error long along independent axes, from the Hessian of −2 log L.

    Axes along which the likelihood is flat are left out.
    """
    curvatures, axes = np.linalg.eigh(hessian)
    firm = curvatures > 1e-9 * curvatures[-1]
    return np.asarray((axes[:, firm] * np.sqrt(2 / curvatures[firm])).T)
