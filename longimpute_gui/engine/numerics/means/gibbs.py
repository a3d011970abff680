"""Draws from the posterior of the model of means by data augmentation, all chains at once.

The coefficients have a flat prior. Each stratum's covariance is free, with Jeffreys's prior or an
inverse Wishart one.

Tanner and Wong, JASA 82 (1987); Schafer, Analysis of Incomplete Multivariate Data (1997).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.linear import SingularCovariance, flat, inverse
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.normal.draws import draw_cross_products
from longimpute_gui.engine.numerics.normal.em import Prior
from longimpute_gui.engine.numerics.sample import Sample

_FORGOTTEN = 0.01  # the share of its start that a settled chain still remembers
_LEAST_STEPS = 5
_MOST_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Chains:
    """Each chain's draw of the parameters."""

    means: Floats  # chains × (groups, then covariates) × times
    precisions: Floats  # chains × strata × times × times
    steps: int = 0
    settled: bool = True

    @classmethod
    def at(cls, means: Floats, covariances: Floats, count: int) -> "Chains":
        return cls(np.tile(means, (count, 1, 1)), np.tile(inverse(covariances), (count, 1, 1, 1)))


class _Stratum:
    """Whole groups that share a covariance, with what is the same at every step."""

    def __init__(self, sample: Sample, prior: Prior, group_count: int) -> None:
        gram = np.sum([part.design.T @ part.design for part in sample.parts], axis=0)
        self.sample, self.prior = sample, prior
        self.groups = np.flatnonzero(np.diag(gram)[:group_count] > 0.5)
        self.sizes = np.diag(gram)[self.groups, None]
        totals = gram[self.groups, group_count:]
        self.covariate_means = totals / self.sizes
        self.covariate_scatter = gram[group_count:, group_count:] - totals.T @ self.covariate_means

    def draw_precision_roots(self, scatter: Floats, rng: np.random.Generator) -> Floats:
        """Per chain, a root of a Wishart draw, by Bartlett's decomposition."""
        df = self.sample.size - len(self.groups) + self.prior.weight
        scatter = scatter + self.prior.weight * self.prior.covariance
        bartlett = np.tril(rng.standard_normal(scatter.shape), -1)
        diagonal = np.arange(scatter.shape[1])
        bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(df - diagonal, scatter.shape[:2]))
        return np.asarray(np.linalg.solve(np.linalg.cholesky(scatter).mT, bartlett))


def run_chains(
    effects: FixedEffects,
    samples: Sequence[tuple[Sample, Prior]],
    chains: Chains,
    rate: float,
    rng: np.random.Generator,
    progress: Progress,
    most_steps: int | None = None,
) -> Chains:
    """Runs as many steps as EM's `rate` of convergence calls for, and more if the chains drag.

    There is a sample and its prior for each stratum. Raises LinAlgError if a covariance collapses.
    """
    strata = [_Stratum(sample, prior, effects.group_count) for sample, prior in samples]
    needed = _steps_needed(rate)
    history: list[Floats] = []
    while len(history) < (planned := min(needed, most_steps or _MOST_STEPS)):
        for step in range(len(history), planned):
            chains = _step(effects, strata, chains, rng, progress.share(step, planned))
            volume = np.linalg.slogdet(chains.precisions).logabsdet
            if not np.isfinite(volume).all():
                raise SingularCovariance
            history.append(np.column_stack([flat(chains.means), volume]))
        needed = max(needed, _steps_needed(_slowest_rate(np.array(history))))
    return Chains(chains.means, chains.precisions, len(history), needed <= len(history))


def _step(
    effects: FixedEffects,
    strata: Sequence[_Stratum],
    chains: Chains,
    rng: np.random.Generator,
    progress: Progress,
) -> Chains:
    """Draws the missing values, the covariances, the covariates' effects and the groups' means.

    The groups' means are integrated out of the two middle draws, which makes the chains mix fast.
    """
    first_covariate = effects.group_count
    slopes = chains.means[:, first_covariate:]
    means = np.empty_like(chains.means)
    precisions = np.empty_like(chains.precisions)
    pulls = np.zeros_like(slopes)
    for k, stratum in enumerate(strata):
        sums, scatter = draw_cross_products(
            stratum.sample, chains.means, chains.precisions[:, k], rng, progress
        )
        totals = sums[:, stratum.groups]
        centres = totals / stratum.sizes
        crossed = sums[:, first_covariate:] - stratum.covariate_means.T @ totals
        scatter -= totals.mT @ centres
        if slopes.size:
            scatter -= crossed.mT @ slopes + slopes.mT @ crossed
            scatter += slopes.mT @ stratum.covariate_scatter @ slopes
        roots = stratum.draw_precision_roots(scatter, rng)
        precisions[:, k] = roots @ roots.mT
        pulls += crossed @ precisions[:, k]
        errors = np.linalg.solve(roots.mT, rng.standard_normal(centres.mT.shape)).mT
        means[:, stratum.groups] = centres + errors / np.sqrt(stratum.sizes)
    if slopes.size:
        means[:, first_covariate:] = slopes = _draw_slopes(effects, strata, precisions, pulls, rng)
        for stratum in strata:
            means[:, stratum.groups] -= stratum.covariate_means @ slopes
    # A mean that no value bears on would wander freely, and moves nothing else.
    flat(means)[:, list(effects.absent)] = 0
    return Chains(means, precisions)


def _draw_slopes(
    effects: FixedEffects,
    strata: Sequence[_Stratum],
    precisions: Floats,
    pulls: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Chains × covariates × times, about their generalised least-squares fit within groups."""
    design = effects.covariate_design
    functions = design.at(effects.basis.corners)
    scatters = np.array([stratum.covariate_scatter for stratum in strata])
    pairs = np.einsum(
        "sp,csfg->cpfg", design.packed(scatters), functions.T @ precisions @ functions
    )
    root = np.linalg.cholesky(design.matrix_of(pairs))
    whitened = np.linalg.solve(root, design.narrowed(pulls @ functions)[..., None])
    drawn = np.linalg.solve(root.mT, whitened + rng.standard_normal(whitened.shape))
    return design.widened(drawn[..., 0]) @ functions.T


def _steps_needed(rate: float) -> int:
    if rate >= 1:
        return _MOST_STEPS + 1
    return max(_LEAST_STEPS, int(np.ceil(np.log(_FORGOTTEN) / np.log(max(rate, 1e-6)))))


def _slowest_rate(history: Floats) -> float:
    """The highest lag-one correlation among the monitored quantities, less its sampling error.

    `history` is steps × chains × quantities. A drift that all chains share counts as correlation.
    """
    late = history[len(history) // 2 :]
    late = late - late.mean(axis=(0, 1))
    pairs = (len(late) - 1) * late.shape[1]
    lagged = (late[1:] * late[:-1]).mean(axis=(0, 1))
    rate = float(ratio(lagged, (late**2).mean(axis=(0, 1)), 0.0).max())
    return rate - 2 * float(np.sqrt(max(1 - rate**2, 0) / pairs))
