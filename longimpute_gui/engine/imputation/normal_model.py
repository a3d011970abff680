"""The normal model behind EM and multiple imputation: who shares a covariance, and its prior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.normal.em import (
    NormalFit,
    Prior,
    SingularCovariance,
    fit_normal,
)
from longimpute_gui.engine.numerics.normal.standardised import Standardised, canonical_order
from longimpute_gui.engine.numerics.normal.structured_covariance import structured_covariance
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS
from longimpute_gui.engine.numerics.sample import Sample
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.study import Study

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Pool:
    """Subjects who share a covariance, up to a factor for each group's spread."""

    subjects: Ints
    groups: tuple[int, ...]
    data: Standardised


@dataclass(frozen=True, eq=False)
class PoolModel:
    pool: Pool
    sample: Sample
    prior: Prior | None
    fit: NormalFit


def pools(study: Study) -> list[Pool]:
    """A pool per group if each group with holes is large enough, else one for all."""
    order = canonical_order(study.values, study.groups)
    separate = []
    for group in range(study.group_count):
        subjects = order[study.groups[order] == group]
        data = Standardised.of(study.values[subjects], study.times)
        if study.group_count == 1 or not study.complete[subjects].all():
            separate.append(Pool(subjects, (group,), data))
    if study.group_count == 1 or (
        separate and all(pool.data.supports_free_covariance for pool in separate)
    ):
        return separate
    shared = Standardised.of(study.values[order], study.times, study.groups[order])
    return [Pool(order, tuple(range(study.group_count)), shared)]


def model_pool(pool: Pool, prior_weight: float, tolerance: float, progress: Progress) -> PoolModel:
    """By EM. Raises SingularCovariance if the prior is too weak to hold the covariance up."""
    data = pool.data
    sample = Sample.of(data.values, data.groups, data.group_count, progress)
    if not data.varying.any():
        return PoolModel(pool, sample, None, NormalFit(data.scales, np.eye(0), 0, True, 0.0))
    prior = Prior(structured_covariance(data, progress), prior_weight) if prior_weight else None
    return PoolModel(pool, sample, prior, fit_normal(sample, prior, tolerance, progress=progress))


def weak_prior_weight(data: Standardised) -> float:
    """Enough imaginary subjects for a proper posterior at the time with the fewest real ones."""
    fewest = (~np.isnan(data.values)).sum(axis=0).min(initial=len(data.values)) - data.group_count
    return float(max(2, len(data.times) + 2 - fewest))


def with_enough_prior(data: Standardised, weight: float, attempt: Callable[[float], T]) -> T:
    """Tries `weight`, which may be 0, then stronger priors while the covariance collapses."""
    weak = max(weight, weak_prior_weight(data))
    for stronger in dict.fromkeys([weight, weak, 10 * weak]):
        try:
            return attempt(stronger)
        except SingularCovariance:
            continue
    raise DataProblem(
        "The covariance matrix is singular: some columns follow exactly from others.",
        "Look for a column that is a copy, a sum or a mean of others, and set it to Ignored.",
    )


def gather(study: Study, pieces: list[tuple[Pool, Floats]], progress: Progress) -> Floats:
    """The pools' standardised draws as draws for the study's holes, row by row."""
    hole_counts = study.holes.sum(axis=1)
    first_hole = np.cumsum(hole_counts) - hole_counts
    draws = np.empty((int(hole_counts.sum()), len(pieces[0][1])))
    for pool, standardised in pieces:
        holes = study.holes[pool.subjects]
        counts = hole_counts[pool.subjects]
        shifts = first_hole[pool.subjects] - (np.cumsum(counts) - counts)
        places = np.repeat(shifts, counts) + np.arange(counts.sum())
        progress.check()
        centres, scales = pool.data.units_of_holes(holes)
        drawn = scales > 0
        draws[places[~drawn]] = centres[~drawn, None]
        places, centres, scales = places[drawn], centres[drawn, None], scales[drawn, None]
        step = BATCH_NUMBERS // len(standardised)
        for start in range(0, len(places), step):
            progress.check()
            part = slice(start, start + step)
            draws[places[part]] = standardised.T[part] * scales[part] + centres[part]
    return draws.T


def model_findings(study: Study, models: list[PoolModel]) -> Findings:
    notices, sentences = [], []
    if study.group_count > 1:
        shared = len(models[0].pool.groups) > 1
        sentences.append(
            "Each group had its own means and its own spread, and the groups shared the pattern "
            "of covariances between times."
            if shared
            else "Each group had its own means and its own covariance matrix."
        )
    for model in models:
        where = study.in_group(model.pool.groups[0]) if len(model.pool.groups) == 1 else ""
        if model.prior is not None:
            sentence = (
                f"The covariance matrix{where} was shrunk toward that of a mixed model, by a "
                f"prior worth {model.prior.weight:g} subjects."
            )
            sentences.append(sentence)
            notices.append(
                Notice(f"{sentence} The data alone would leave it singular or unsteady.")
            )
        if (constant := ~model.pool.data.varying).any():
            notices.append(
                Notice(
                    f"The values{where} are constant in {study.name_columns(constant)}. "
                    "That constant is carried along as it is."
                )
            )
        if not model.fit.converged:
            notices.append(
                Notice(
                    f"EM had not converged{where} after {model.fit.iterations:,} iterations: the "
                    "data say very little about some time or pair of times. Treat the filled "
                    "values with caution.",
                    warning=True,
                )
            )
    return Findings(notices=tuple(notices), methods=tuple(sentences))
