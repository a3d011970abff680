"""The information of groups that meet only in some shared coefficients, and its inverse.

The matrix is block-diagonal with a border, so its work grows with the groups, and not with their
cube. The groups' coefficients come first. Every array may have leading axes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.numerics.linear import lower_inverse


@dataclass(frozen=True, eq=False)
class Bordered:
    own: Floats  # groups × size × size
    border: Floats  # groups × size × shared
    corner: Floats  # shared × shared
    present: Mask  # groups × size: the coefficients that exist

    def __add__(self, other: "Bordered") -> "Bordered":
        return Bordered(
            self.own + other.own,
            self.border + other.border,
            self.corner + other.corner,
            self.present,
        )

    def ridged(self) -> "Bordered":
        """With a tiny ridge, for a category whose only subject has been left out."""
        largest = np.maximum(
            np.linalg.diagonal(self.own).max(axis=(-2, -1), initial=0),
            np.linalg.diagonal(self.corner).max(axis=-1, initial=0),
        )
        ridge = 1e-12 * largest[..., None, None]
        own = self.own + ridge[..., None] * np.eye(self.own.shape[-1])
        return replace(self, own=own, corner=self.corner + ridge * np.eye(self.corner.shape[-1]))

    def inverse(self) -> "BorderedInverse":
        """Raises LinAlgError unless the matrix is positive definite."""
        if not self.present.size:
            shared, logs = _inverse_root(self.corner)
            return BorderedInverse(self.own, shared, self.present, logs)
        exists = self.present[..., None]
        is_pair = exists & exists.mT
        own, own_logs = _inverse_root(np.where(is_pair, self.own, np.eye(self.own.shape[-1])))
        own *= is_pair
        half = own.mT @ self.border
        stack = _stacked(half)
        corner, corner_logs = _inverse_root(self.corner - stack.mT @ stack)
        border = _stacked(-own @ half)[..., self.present.ravel(), :] @ corner
        shared = np.concatenate([border, corner], axis=-2)
        return BorderedInverse(own, shared, self.present, own_logs.sum(axis=-1) + corner_logs)


@dataclass(frozen=True, eq=False)
class BorderedInverse:
    """C·C', where C has a block for each group, and then full columns for what they share."""

    own: Floats  # groups × size × size
    shared: Floats  # coefficients × shared
    present: Mask
    log_determinant: Floats  # of the information

    def times(self, rows: Floats) -> Floats:
        """Each row's product with the matrix. Any axes before the rows' own are the matrix's."""
        if not self.present.size:
            return rows @ self.matrix
        count, kept = int(self.present.sum()), self.present.ravel()
        by_group = np.zeros((*rows.shape[:-1], len(kept)))
        by_group[..., kept] = rows[..., :count]
        by_group = by_group.reshape(*rows.shape[:-1], *self.present.shape).swapaxes(-3, -2)
        own = (by_group @ self.own @ self.own.mT).swapaxes(-3, -2)
        product = rows @ self.shared @ self.shared.mT
        product[..., :count] += own.reshape(*rows.shape[:-1], len(kept))[..., kept]
        return np.asarray(product)

    @cached_property
    def matrix(self) -> Floats:
        return self._with_blocks(self.shared @ self.shared.mT, self.own @ self.own.mT)

    @property
    def root(self) -> Floats:
        """C, whose columns are in the order of the coefficients."""
        padding = [(0, 0)] * (self.shared.ndim - 1) + [(int(self.present.sum()), 0)]
        return self._with_blocks(np.pad(self.shared, padding), self.own)

    def _with_blocks(self, matrix: Floats, blocks: Floats) -> Floats:
        if not self.present.size:
            return matrix
        group, row, column = np.nonzero(self.present[:, :, None] & self.present[:, None])
        places = np.cumsum(self.present).reshape(self.present.shape) - 1
        matrix[..., places[group, row], places[group, column]] += blocks[..., group, row, column]
        return matrix


def _stacked(by_group: Floats) -> Floats:
    *leading, groups, size, shared = by_group.shape
    return by_group.reshape(*leading, groups * size, shared)


def _inverse_root(matrices: Floats) -> tuple[Floats, Floats]:
    """An upper triangular root of each inverse, and each matrix's log-determinant."""
    root = np.asarray(np.linalg.cholesky(matrices))
    return lower_inverse(root).mT, 2 * np.log(np.linalg.diagonal(root)).sum(axis=-1)
