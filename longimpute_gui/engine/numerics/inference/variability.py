"""How much an estimated covariance matrix V would vary from sample to sample.

That decides the degrees of freedom of every interval and test. For contrasts L, and Δ the error
of L·V·L', each kind of estimate gives Var(tr Δ) and E tr(Δ²): Kenward and Roger's A₁ and A₂
(Biometrics 53, 1997). Both add up over independent estimates, such as those of separate groups.

A matrix over all groups' parameters is held as its diagonal blocks, each for one group or for
several. `weights` are contrasts × groups, and `gradients` are groups × functions × parameters.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import LinearMap, flat, on_both_sides
from longimpute_gui.engine.numerics.moments import ratio

_FEW_NUMBERS = 10_000
_MOST_NUMBERS = 8_000_000  # in a product of gradients and blocks


class Variability(Protocol):
    @property
    def blocks(self) -> Floats:
        """The diagonal blocks of V."""

    def df(
        self, weights: Floats, gradients: Floats, variances: Floats, progress: Progress
    ) -> Floats:
        """Satterthwaite's for these `variances`, which V gives: contrasts × functions."""

    def moments(self, contrast: Floats) -> tuple[float, float]:
        """A₁ and A₂ for rows over all its parameters."""

    def with_blocks(self, blocks: Floats) -> "Variability":
        """Another estimate of V, which is known as well as this one."""


def among_involved(
    blocks: Floats, weights: Floats, gradients: Floats
) -> tuple[Floats, Floats, Floats]:
    """Without the groups and parameters that take no part, which are often most of them."""
    groups, _, size = gradients.shape
    used = np.flatnonzero(weights.any(axis=0))
    if not len(used) or 1 < len(blocks) < groups:
        return blocks, weights, gradients
    if len(used) < groups:
        weights, gradients = weights[:, used], gradients[used]
        blocks = blocks[used] if len(blocks) == groups else blocks
    own = np.flatnonzero(gradients.any(axis=(0, 1)))
    if not 0 < len(own) < 0.7 * size or blocks.size < _FEW_NUMBERS:  # not worth the copy
        own = np.arange(size)
    places = own if blocks.shape[-1] == size else (size * used[:, None] + own).ravel()
    return _among(blocks, places), weights, gradients[..., own] if len(own) < size else gradients


def _among(matrices: Floats, places: Ints) -> Floats:
    return matrices if len(places) == matrices.shape[-1] else matrices[..., places[:, None], places]


def variances_in(blocks: Floats, weights: Floats, gradients: Floats) -> Floats:
    """… × contrasts × functions, from blocks × … × parameters × parameters."""
    blocks, weights, gradients = among_involved(blocks, weights, gradients)
    _, functions, size = gradients.shape
    count, together = len(blocks), blocks.shape[-1] // size
    own = weights.reshape(-1, count, together)
    products = flat(own[..., None] * own[..., None, :])
    matrices = blocks.reshape(count, -1, together, size, together * size)
    step = max(1, _MOST_NUMBERS * size // blocks.size)
    parts = []
    for some in np.split(gradients, np.arange(step, functions, step), axis=1):
        rows = some.reshape(count, 1, together, -1, size)
        half = rows @ matrices
        half = half.reshape(*half.shape[:-1], together, size)
        forms = np.einsum("begrhp,bhrp->ebghr", half, rows[:, 0])
        parts.append(products @ forms.reshape(len(forms), -1, some.shape[1]))
    result = np.concatenate(parts, axis=-1)
    return np.asarray(result.reshape(*blocks.shape[1:-2], len(weights), functions))


def covariance_of(blocks: Floats, weights: Floats, gradients: Floats) -> Floats:
    """Between all the contrasts' functions, those of each contrast together."""
    blocks, weights, gradients = among_involved(blocks, weights, gradients)
    groups, functions, size = gradients.shape
    count, together = len(blocks), blocks.shape[-1] // size
    rows = gradients.reshape(count, together, functions, size)
    of_groups = rows @ blocks.reshape(count, together, size, -1)
    own = weights.reshape(-1, count, together).swapaxes(0, 1)
    # Blocks × (contrasts × functions) × groups × parameters, and then × functions.
    half = (own @ of_groups.reshape(count, together, -1)).reshape(count, -1, together, size)
    forms = (half.swapaxes(1, 2) @ rows.mT).reshape(groups, -1)
    both = (weights @ forms).reshape(len(weights), -1, functions)
    return np.asarray(both.swapaxes(0, 1).reshape(len(weights) * functions, -1))


def covariance_in(blocks: Floats, contrast: Floats) -> Floats:
    """L·V·L' for the rows L of `contrast`, from V's blocks."""
    total = np.zeros((*blocks.shape[1:-2], len(contrast), len(contrast)))
    used = np.flatnonzero(contrast.any(axis=1))
    parts = contrast[used].reshape(len(used), len(blocks), blocks.shape[-1])
    involved = np.flatnonzero(parts.any(axis=(0, 2)))
    if len(places := np.flatnonzero(parts.any(axis=(0, 1)))):
        parts = parts[:, involved][..., places]
        half = [parts[:, k] @ _among(blocks[b], places) for k, b in enumerate(involved)]
        total[..., used[:, None], used] = np.concatenate(half, axis=-1) @ flat(parts).T
    return total


@dataclass(frozen=True, eq=False)
class Wishart:
    """V = between ⊗ within, where `within` is a sample covariance on `degrees` of freedom."""

    between: Floats  # groups × groups
    within: Floats
    degrees: float

    @cached_property
    def blocks(self) -> Floats:
        return np.asarray(np.kron(self.between, self.within))[None]

    def df(
        self, weights: Floats, gradients: Floats, variances: Floats, progress: Progress
    ) -> Floats:
        return np.full(variances.shape, self.degrees)

    def with_blocks(self, blocks: Floats) -> "Wishart":
        size = len(self.within)
        return replace(self, within=blocks[0, :size, :size] / self.between[0, 0])

    def moments(self, contrast: Floats) -> tuple[float, float]:
        rank = len(contrast)
        groups = len(self.between)
        size = len(self.within)
        mixed = np.linalg.cholesky(self.between).T @ contrast.reshape(rank, groups, size)
        if rank <= size:
            rows = mixed.reshape(rank * groups, size)
            products = (rows @ self.within @ rows.T).reshape(rank, groups, rank, groups)
            first = 2 * np.vdot(products, products)
        else:  # the same traces from the smaller matrices
            rows = flat(mixed.mT)
            products = self.within @ (rows.T @ rows).reshape(size, -1)
            products = products.reshape(size, groups, size, groups)
            own = np.einsum("agbg->ab", products)
            first = 2 * np.vdot(own, own.T)
        traces = np.einsum("agah->gh", products)
        second = np.vdot(traces, traces) + np.einsum("agbh,bgah->", products, products)
        return float(first / self.degrees), float(second / self.degrees)


@dataclass(frozen=True, eq=False)
class DeltaMethod:
    """V as a function of fitted variance parameters."""

    blocks: Floats
    errors: Floats  # blocks × axes × …: V's change per standard error along independent axes
    as_published: bool = False  # Kenward and Roger's F is wanted wherever it is defined

    def df(
        self, weights: Floats, gradients: Floats, variances: Floats, progress: Progress
    ) -> Floats:
        relative = ratio(variances_in(self.errors, weights, gradients), variances, 0.0)
        return ratio(np.full(1, 2.0), (relative**2).sum(axis=0), np.inf)

    def moments(self, contrast: Floats) -> tuple[float, float]:
        changes = covariance_in(self.errors, contrast)
        return float(np.sum(np.linalg.trace(changes) ** 2)), float(np.vdot(changes, changes))

    def with_blocks(self, blocks: Floats) -> "DeltaMethod":
        """Its errors belong to its own fit, so only its size follows."""
        factor = ratio(np.linalg.trace(blocks).sum(), np.linalg.trace(self.blocks).sum(), 1.0)
        return replace(self, blocks=factor * self.blocks, errors=factor * self.errors)

    def mapped(self, change: LinearMap) -> "DeltaMethod":
        """The same for these combinations of a single block's parameters."""
        blocks, errors = (on_both_sides(change, each) for each in (self.blocks, self.errors))
        return replace(self, blocks=blocks, errors=errors)
