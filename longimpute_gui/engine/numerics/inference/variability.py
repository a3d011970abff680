"""How much an estimated covariance matrix V would vary from sample to sample.

That decides the degrees of freedom of every interval and test. For contrasts L, and Δ the error
of L·V·L', each kind of estimate gives Var(tr Δ) and E tr(Δ²): Kenward and Roger's A₁ and A₂
(Biometrics 53, 1997). Both add up over independent estimates, such as those of separate groups.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.linear import block_diagonal
from longimpute_gui.engine.numerics.moments import ratio


class Variability(Protocol):
    @property
    def covariance(self) -> Floats:
        """The V whose error is described."""

    def moments(self, contrasts: Floats) -> tuple[Floats, Floats]:
        """A₁ and A₂ for a stack of contrast matrices."""


@dataclass(frozen=True, eq=False)
class Wishart:
    """V = between ⊗ within, where `within` is a sample covariance on `df` degrees of freedom."""

    between: Floats  # groups × groups
    within: Floats
    df: float

    @property
    def covariance(self) -> Floats:
        return np.asarray(np.kron(self.between, self.within))

    def moments(self, contrasts: Floats) -> tuple[Floats, Floats]:
        stack, rank, _ = contrasts.shape
        groups = len(self.between)
        mixed = np.linalg.cholesky(self.between).T @ contrasts.reshape(stack, rank, groups, -1)
        if rank <= len(self.within):
            rows = mixed.reshape(stack, rank * groups, -1)
            products = (rows @ self.within @ rows.mT).reshape(stack, rank, groups, rank, groups)
            first = 2 * np.einsum("sagbh,sagbh->s", products, products)
        else:  # the same traces from the smaller matrices
            rows = mixed.swapaxes(2, 3).reshape(stack, rank, -1)
            size = len(self.within)
            products = self.within @ (rows.mT @ rows).reshape(stack, size, -1)
            products = products.reshape(stack, size, groups, size, groups)
            own = np.einsum("sagbg->sab", products)
            first = 2 * np.einsum("sab,sba->s", own, own)
        traces = np.einsum("sagah->sgh", products)
        second = (traces**2).sum(axis=(1, 2)) + np.einsum("sagbh,sbgah->s", products, products)
        return first / self.df, second / self.df


@dataclass(frozen=True, eq=False)
class Sandwich:
    """V summed from subjects' influences: nearly Wishart, but with df of its own at each time."""

    covariance: Floats
    dfs: Floats

    def moments(self, contrasts: Floats) -> tuple[Floats, Floats]:
        first, second = Wishart(np.eye(1), self.covariance, 1.0).moments(contrasts)
        weights = (contrasts**2).sum(axis=1) * np.diag(self.covariance)
        reciprocal = ratio(weights @ (1 / self.dfs), weights.sum(axis=1), 0.0)
        return first * reciprocal, second * reciprocal


@dataclass(frozen=True, eq=False)
class Likelihood:
    """V as a function of fitted variance parameters, by the delta method. Block-diagonal."""

    blocks: Floats  # groups × P × P
    errors: Floats  # groups × E × P × P: V's change per standard error along independent axes

    @property
    def covariance(self) -> Floats:
        return block_diagonal(self.blocks)

    def moments(self, contrasts: Floats) -> tuple[Floats, Floats]:
        stack, rank, _ = contrasts.shape
        groups, axes, size, _ = self.errors.shape
        rows = contrasts.reshape(stack, rank, groups, size).transpose(0, 2, 1, 3)
        grams = (rows.mT @ rows).reshape(stack, -1)
        traces = grams @ self.errors.transpose(0, 2, 3, 1).reshape(-1, axes)
        first = (traces**2).sum(axis=1)
        if rank == 1:
            return first, first
        changes = sum(
            rows[:, g, None] @ self.errors[g] @ rows[:, g, None].mT for g in range(groups)
        )
        return first, np.square(changes).sum(axis=(1, 2, 3))
