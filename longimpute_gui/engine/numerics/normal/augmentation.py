"""Data augmentation under the normal model, with all chains advanced at once.

Tanner and Wong, JASA 82 (1987); Schafer, Analysis of Incomplete Multivariate Data (1997).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.distributions import truncated_normal
from longimpute_gui.engine.numerics.linear import SingularCovariance, flat
from longimpute_gui.engine.numerics.normal.em import NormalFit, Prior
from longimpute_gui.engine.numerics.patterns import Batch, batches
from longimpute_gui.engine.numerics.sample import Part, Sample

_FORGOTTEN = 0.01  # the share of its start that a settled chain still remembers
_LEAST_STEPS = 5
_MOST_STEPS = 1000
_BOUND_SWEEPS = 30


@dataclass(frozen=True, eq=False)
class Chains:
    """Each chain's draw of the parameters."""

    means: Floats  # chains × groups × times
    precisions: Floats  # chains × times × times
    steps: int = 0
    settled: bool = True


def steps_needed(rate: float) -> int:
    if rate >= 1:
        return _MOST_STEPS + 1
    return max(_LEAST_STEPS, int(np.ceil(np.log(_FORGOTTEN) / np.log(max(rate, 1e-6)))))


def run_chains(
    sample: Sample,
    start: NormalFit,
    prior: Prior | None,
    count: int,
    rng: np.random.Generator,
    progress: Progress = SILENT,
    most_steps: int | None = None,
) -> Chains:
    precision = np.linalg.inv(start.covariance)
    chains = Chains(np.tile(start.means, (count, 1, 1)), np.tile(precision, (count, 1, 1)))
    advance = partial(_advanced, sample, prior, rng)
    return settled_chains(advance, chains, start.rate, progress, most_steps)


def settled_chains(
    advance: Callable[[Chains, Progress], Chains],
    chains: Chains,
    rate: float,
    progress: Progress,
    most_steps: int | None = None,
) -> Chains:
    """Runs as many steps as EM's `rate` of convergence calls for, and more if the chains drag."""
    needed = steps_needed(rate)
    history: list[Floats] = []
    while len(history) < (planned := min(needed, most_steps or _MOST_STEPS)):
        for step in range(len(history), planned):
            try:
                chains = advance(chains, progress.share(step, planned))
            except np.linalg.LinAlgError:
                raise SingularCovariance from None
            volume = np.linalg.slogdet(chains.precisions).logabsdet
            if not np.isfinite(volume).all():
                raise SingularCovariance
            history.append(np.column_stack([flat(chains.means), volume]))
        needed = max(needed, steps_needed(_slowest_rate(np.array(history))))
    return Chains(chains.means, chains.precisions, len(history), needed <= len(history))


def draw_missing(
    values: Floats,
    means: Floats,
    precisions: Floats,
    rng: np.random.Generator,
    bounds: tuple[Floats, Floats] | None = None,
    progress: Progress = SILENT,
    columns: Floats | None = None,
) -> tuple[Floats, int]:
    """Chains × missing values, row by row; and how many first draws broke the `bounds`: the
    lowest and the highest value at each time. With `columns`, the means have a row for each."""
    missing = np.isnan(values)
    missing_counts = np.count_nonzero(missing, axis=1)
    first_missing = np.cumsum(missing_counts) - missing_counts
    draws = np.empty((int(missing_counts.sum()), len(means)))
    weights = _pull_weights(Chains(means[:, None] if columns is None else means, precisions))
    columns = np.ones((len(values), 1)) if columns is None else columns
    table = np.hstack([np.where(missing, 0, values), columns])
    incomplete = [batch for batch in batches(missing, precisions[:, 0].size) if batch.missing_count]
    broken = 0
    for done, batch in enumerate(incomplete):
        progress.at(done / len(incomplete))
        pull = _pull(batch, table[batch.rows], weights)
        drawn = _drawn(batch, pull, precisions, rng.standard_normal(pull.shape))
        if bounds is not None:
            lower, upper = (bound[batch.row_columns.T] for bound in bounds)
            broken += int(((drawn < lower[..., None]) | (drawn > upper[..., None])).sum())
            _redraw_outside(drawn, lower, upper, pull, batch, precisions, rng, progress)
        draws[first_missing[batch.rows] + np.arange(batch.missing_count)[:, None]] = drawn
    return draws.T, broken


def _advanced(
    sample: Sample,
    prior: Prior | None,
    rng: np.random.Generator,
    chains: Chains,
    progress: Progress,
) -> Chains:
    """Draws the complete-data statistics given the parameters, then the parameters given those."""
    count, group_count, times = chains.means.shape
    sums, scatter = np.zeros_like(chains.means), np.zeros_like(chains.precisions)
    weights = _pull_weights(chains)
    for done, part in enumerate(sample.parts):
        progress.at(done / len(sample.parts))
        rows = part.values
        if part.batch.missing_count:
            pull = _pull(part.batch, np.hstack([part.values, part.design]), weights)
            drawn = _drawn(part.batch, pull, chains.precisions, _noise(part, count, rng))
            rows = np.repeat(part.values[None], count, axis=0)
            rows[:, np.arange(len(part.values)), part.batch.row_columns.T] = np.moveaxis(
                drawn, 2, 0
            )
        sums += part.design.T @ rows
        scatter += rows.mT @ rows
    centres = sums / sample.group_sizes[:, None]
    scatter -= sums.mT @ centres
    df = float(sample.size - group_count)
    if prior is not None:
        scatter += prior.weight * prior.covariance
        df += prior.weight
    roots = precision_roots(scatter, df, rng)
    errors = np.linalg.solve(roots.mT, rng.standard_normal((count, times, group_count))).mT
    return Chains(centres + errors / np.sqrt(sample.group_sizes)[:, None], roots @ roots.mT)


def precision_roots(scatter: Floats, df: float, rng: np.random.Generator) -> Floats:
    """Per chain, a root of a Wishart draw of the precision, by Bartlett's decomposition."""
    bartlett, diagonal = (
        np.tril(rng.standard_normal(scatter.shape), -1),
        np.arange(scatter.shape[1]),
    )
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(df - diagonal, scatter.shape[:2]))
    return np.asarray(np.linalg.solve(np.linalg.cholesky(scatter).mT, bartlett))


def _noise(part: Part, count: int, rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal((part.batch.missing_count, len(part.values), count))
    if len(spare := np.flatnonzero(part.spare_rank >= 0)):
        rank = part.spare_rank[spare]
        noise[:, spare] *= (np.arange(len(noise))[:, None] > rank)[:, :, None]
        noise[rank, spare] = np.sqrt(rng.chisquare(part.spare_df[spare, None], (len(spare), count)))
    return noise


def _pull_weights(chains: Chains) -> Floats:
    """Times [values, design] give precision·(values − mean), for every time and chain."""
    weights = np.concatenate([chains.precisions, -chains.means @ chains.precisions], axis=1)
    return np.ascontiguousarray(weights.transpose(1, 2, 0))


def _pull(batch: Batch, table: Floats, weights: Floats) -> Floats:
    """Missing values × rows × chains."""
    everywhere = (table @ weights.reshape(len(weights), -1)).reshape(-1, *weights.shape[1:])
    return everywhere[np.arange(len(table)), batch.row_columns.T]


def _drawn(batch: Batch, pull: Floats, precisions: Floats, noise: Floats) -> Floats:
    """With L·L' the missing values' block of the precision, L'⁻¹(noise − L⁻¹·pull).

    The blocks are tiny and many, so the loops run over their elements and not over the blocks.
    """
    k, columns = batch.missing_count, batch.columns.T
    factor = precisions.transpose(1, 2, 0)[columns[:, None], columns[None]]
    for j in range(k):
        if factor[j, j].min() <= 0:
            raise SingularCovariance
        factor[j:, j] /= np.sqrt(factor[j, j])
        factor[j + 1 :, j + 1 :] -= factor[j + 1 :, None, j] * factor[None, j + 1 :, j]
    lower = [factor[j:, j][:, batch.pattern] for j in range(k)]  # its columns, per row
    result = -pull
    for j in range(k):
        result[j] /= lower[j][0]
        result[j + 1 :] -= lower[j][1:] * result[j]
    result += noise
    for j in reversed(range(k)):
        result[j] -= np.einsum("inc,inc->nc", lower[j][1:], result[j + 1 :])
        result[j] /= lower[j][0]
    return result


def _redraw_outside(
    drawn: Floats,
    lower: Floats,
    upper: Floats,
    pull: Floats,
    batch: Batch,
    precisions: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> None:
    """Draws a row that broke a bound again from the truncated law, value by value (Gibbs)."""
    rows, chain = np.nonzero(
        ((drawn < lower[:, :, None]) | (drawn > upper[:, :, None])).any(axis=0)
    )
    columns = batch.row_columns[rows].T
    state, pull = drawn[:, rows, chain], pull[:, rows, chain]
    for _ in range(_BOUND_SWEEPS if batch.missing_count > 1 else 1):
        for j in range(batch.missing_count if len(rows) else 0):
            progress.check()
            weights = precisions[chain, columns[j], columns]
            centre = state[j] - (pull[j] + (weights * state).sum(axis=0)) / weights[j]
            sd = weights[j] ** -0.5
            limits = (lower[j, rows] - centre) / sd, (upper[j, rows] - centre) / sd
            state[j] = centre + sd * truncated_normal(*limits, rng)
    drawn[:, rows, chain] = state


def _slowest_rate(history: Floats) -> float:
    """The highest lag-one correlation among the monitored quantities, less its sampling error.

    `history` is steps × chains × quantities. A drift that all chains share counts as correlation.
    """
    late = history[len(history) // 2 :]
    late = late - late.mean(axis=(0, 1))
    pairs = (len(late) - 1) * late.shape[1]
    rate = float(((late[1:] * late[:-1]).mean(axis=(0, 1)) / (late**2).mean(axis=(0, 1))).max())
    return rate - 2 * float(np.sqrt(max(1 - rate**2, 0) / pairs))
