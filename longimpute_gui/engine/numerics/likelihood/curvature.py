"""First and second derivatives of the restricted likelihood, summed over patterns.

A subject's covariance is V = V₀ + U·Γ·U'. The sums are by the elements of Γ's upper triangle,
and the chain rule leads from those to any covariance's coordinates. U is the identity at planned
times, and the random design in a mixed model.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.bordered import BorderedInverse
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.linear import flat

upper_triangle = cache(np.triu_indices)  # it costs more than the arithmetic on these small matrices


@cache
def directions(size: int) -> Floats:
    """The symmetric matrices that go with the parameters: parameters × size × size."""
    rows, columns = upper_triangle(size)
    basis = np.zeros((len(rows), size, size))
    basis[np.arange(len(rows)), rows, columns] = basis[np.arange(len(rows)), columns, rows] = 1
    return basis


@cache
def _triangle(size: int) -> tuple[Ints, Ints]:
    """Where the upper triangle lies in a flat matrix, and each element's place in that triangle."""
    rows, columns = upper_triangle(size)
    place = np.empty((size, size), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return rows * size + columns, place


def paired(left: Floats, right: Floats) -> Floats:
    """Σ left ⊗ right over two stacks of symmetric matrices, packed as triangle × triangle."""
    upper, _ = _triangle(left.shape[-1])
    return flat(left)[:, upper].T @ flat(right)[:, upper]


@lru_cache(maxsize=4)
def _trace_places(size: int) -> tuple[Ints, Floats]:
    _, place = _triangle(size)
    rows, columns = upper_triangle(size)
    a, b, c, d = rows[:, None], columns[:, None], rows[None], columns[None]
    orders = (a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)
    places = [place[z, w] * len(rows) + place[x, y] for w, x, y, z in orders]
    halves = np.where(rows == columns, 0.5, 1.0)
    return np.array(places, dtype=np.int32), np.outer(halves, halves)


def traces(pairs: Floats, size: int) -> Floats:
    """From `paired`: Σ tr(left·E·right·F) for all directions E and F."""
    places, weights = _trace_places(size)
    return np.asarray(pairs.take(places).sum(axis=0) * weights)


def along_directions(array: Floats) -> Floats:
    """Σ E[a, b]·array[a, b, …] for each direction E."""
    rows, columns = upper_triangle(len(array))
    total = array[rows, columns] + array[columns, rows]
    total[rows == columns] /= 2
    return total


class InformationSlopes(NamedTuple):
    """Of −X'V⁻¹X, by the coordinates of one covariance."""

    used: Ints  # the coefficients that it bears on
    slopes: Floats  # blocks × coordinates × used × used

    def products(self, other: "InformationSlopes", usual: Floats) -> Floats:
        """tr(Φ·A·Φ·B) for its slopes A and the other's B, where `usual` is Φ by block."""
        between = usual[:, None, self.used[:, None], other.used]
        left = (self.slopes @ between).swapaxes(0, 1)
        right = left if other is self else (other.slopes @ between.mT).swapaxes(0, 1)
        return flat(left) @ flat(right.mT).T


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Of the two parts of −2 log L: the log-determinants, and the residual sum of squares.

    The gradients are by the covariance's matrix. The rest is by its coordinates, as if the matrix
    were linear in them.
    """

    determinant_gradient: Floats
    squares_gradient: Floats
    determinant_hessian: Floats
    squares_hessian: Floats
    coefficient_slopes: Floats  # blocks × coordinates × P
    information: tuple[InformationSlopes, ...] = ()  # for each run of coordinates


class DerivativeSums:
    """Collects the subjects' terms, batch by batch."""

    def __init__(self, size: int, design: Design, usual: BorderedInverse, restricted: bool) -> None:
        self._size, self._design, self._restricted = size, design, restricted
        self._usual = usual
        self._wide = design.by_pair(usual)
        blocks, pairs, width, _ = self._wide.shape
        columns = design.columns.shape[1]
        count = size * (size + 1) // 2
        self._determinant, self._squares = np.zeros((2, size, size))
        self._determinant_pairs, self._squares_pairs = np.zeros((2, count, count))
        self._information = np.zeros((blocks * pairs, size * width, size * width))
        self._pulls = np.zeros((size * width, blocks * columns * size))

    def add(
        self, uu: Floats, uf: Floats, counts: Floats, grams: Floats, sums: Floats, squares: Floats
    ) -> None:
        """Per pattern: U'V⁻¹U; U'V⁻¹F for the design's functions F; the subjects; Z'Z of their
        columns Z by block, packed; and for a = U'V⁻¹·residuals, Z'a by block and Σ a·a'."""
        weighted, leverage = counts[:, None, None] * uu, np.zeros_like(uu)
        grams, width = flat(grams), uf.shape[-1]
        if self._restricted:
            inner = grams @ self._wide.reshape(-1, width**2)
            leverage = uf @ inner.reshape(-1, width, width) @ np.ascontiguousarray(uf.mT)
        self._determinant += (weighted - leverage).sum(axis=0)
        self._squares -= squares.sum(axis=0)
        self._determinant_pairs += paired(uu, 2 * leverage - weighted)
        self._squares_pairs += paired(uu, 2 * squares)
        self._pulls += flat(uf).T @ flat(sums)
        for total, weights in zip(self._information, grams.T, strict=True):
            present = flat(uf)[weights != 0]
            total += (present.T * weights[weights != 0]) @ present

    def total(self, slopes: Floats) -> Derivatives:
        """`slopes` are those of Γ by the coordinates."""
        size, design = self._size, self._design
        blocks, pairs, width, _ = self._wide.shape
        columns = design.columns.shape[1]
        jacobian = flat(slopes)[:, _triangle(size)[0]]
        is_identity = len(jacobian) == len(jacobian.T) and np.allclose(
            jacobian, np.eye(len(jacobian))
        )

        def chained(array: Floats) -> Floats:
            return array if is_identity else (jacobian @ flat(array)).reshape(-1, *array.shape[1:])

        information = self._information.reshape(blocks, pairs, size, width, size, width)
        information = chained(along_directions(information.transpose(2, 4, 0, 1, 3, 5)))
        own = InformationSlopes(design.used, design.matrix_of(information).swapaxes(0, 1))
        pulls = self._pulls.reshape(size, width, blocks, columns, size).transpose(0, 4, 2, 3, 1)
        pulls = design.narrowed(chained(along_directions(pulls))).swapaxes(0, 1)
        determinant_hessian = chained(chained(traces(self._determinant_pairs, size)).T)
        if self._restricted:
            determinant_hessian -= own.products(own, self._usual.matrix)
        coefficient_slopes = -self._usual.times(pulls)
        squares_hessian = chained(chained(traces(self._squares_pairs, size)).T)
        squares_hessian += 2 * (coefficient_slopes @ pulls.mT).sum(axis=0)
        hessians = determinant_hessian, squares_hessian
        return Derivatives(self._determinant, self._squares, *hessians, coefficient_slopes, (own,))
