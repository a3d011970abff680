"""Each group's normal law under the smooth covariance, whose form the groups share in part."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.memory import remembered
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.parameters import Normal, constant_notice, groups_to_fill
from longimpute_gui.engine.imputation.values import expected_under
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.means.laplace import drawn_parameters
from longimpute_gui.engine.numerics.means.model import MeansData, MeansFit
from longimpute_gui.engine.numerics.means.working_covariance import (
    SMOOTH,
    WORKING_WORDS,
    blended,
    outweighs_smooth,
    smooth_fit,
    smooth_fit_from,
)
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.limits import FEW_LEVELS
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.pooled import pooled
from longimpute_gui.engine.study.study import Study


def takes_smooth(study: Study) -> bool:
    """Otherwise the covariance is free: the columns are not times, or the groups are very large."""
    return study.timed and not outweighs_smooth(study.values, study.groups)


@dataclass(frozen=True, eq=False)
class SmoothModel:
    """Of one group. `fit` is of the `varying` times, and None if there are none."""

    fit: MeansFit | None
    varying: Mask
    means: Floats  # per time
    counts: Floats  # per time
    df: float

    @cached_property
    def estimate(self) -> Normal:
        precision = np.eye(0) if self.fit is None else inverse(self.fit.covariances[0])
        return Normal(self.means[None], precision[None], self.varying, self.counts, self.df)

    def drawn(self, count: int, rng: np.random.Generator) -> Normal:
        means = np.tile(self.means, (count, 1))
        if self.fit is None:
            return Normal(means, np.empty((count, 0, 0)), self.varying)
        draws, unit = drawn_parameters(self.fit, count, rng), self.fit.data.unit
        means[:, self.varying] += unit * (draws.means - self.fit.standardised_means)[:, 0]
        return Normal(means, draws.precisions[:, 0] / unit**2, self.varying)


class Guide(NamedTuple):
    """The covariance of all groups together, toward which each group's own is drawn."""

    smooth: Smooth
    times: Floats
    is_start: bool = False  # it comes from other subjects, and is to be fitted again


def smooth_models(
    study: Study,
    groups: Sequence[int],
    progress: Progress,
    hasty: bool = False,
    known: Guide | None = None,
) -> tuple[dict[int, SmoothModel], Guide | None]:
    """A group with no spread of its own takes that of the others."""
    order, varying, models = canonical_order(study), varying_times(study), {}
    guiding, *shares = progress.stages(3, *(1 for _ in groups))
    shared = None
    all_spread = study.moments.squares[groups].any(axis=1).all()
    if known is not None and not (all_spread and np.array_equal(known.times, study.times[varying])):
        known = None
    if known is None or known.is_start:
        shared = _shared_fit(study.columns(varying), guiding, hasty, known)
        known = None
        if shared is not None:
            known = Guide(cast(Smooth, shared.point.covariance), shared.data.times)
    for group, share in zip(groups, shares, strict=True):
        members = order[(study.groups[order] == group) & study.measured[order]]
        fit, means = shared, study.moments.means[group].copy()
        if study.moments.squares[group].any():
            data = MeansData.of_group(
                study.values[members][:, varying], study.times[varying], share
            )
            fit = smooth_fit(data, hasty) if known is None else _guided_fit(data, known, hasty)
            fit = blended(fit, hasty)
            means[varying] = fit.means[0]
        df = len(members) - 1 if known is None else int(study.measured.sum()) - study.group_count
        own = varying & (fit is not None)
        models[group] = SmoothModel(fit, own, means, study.counts[group], df)
    return models, known


@remembered
def smooth_expectations(
    study: Study, level: float, hasty: bool, progress: Progress
) -> tuple[dict[int, SmoothModel], Floats]:
    """The models of the groups with missing values, and the rows of `values.expected`."""
    models, _ = smooth_models(study, groups_to_fill(study), progress.part(0, 0.8), hasty)
    rows = expected_under(study, lambda group: models[group].estimate, level, progress.part(0.8, 1))
    return models, rows


def _guided_fit(data: MeansData, guide: Guide, rough: bool) -> MeansFit:
    return smooth_fit_from(replace(guide.smooth, guide=guide.smooth.parameters), data, rough)


def varying_times(study: Study) -> Mask:
    """A time is constant where no group has any spread, unless so few ties prove nothing."""
    df = np.maximum(study.counts - 1, 0).sum(axis=0)
    varying = (study.moments.pooled_sds > 0) | (df < 2)
    if not varying[1:].all() and len(np.unique(study.values[study.observed])) <= FEW_LEVELS:
        varying[1:] = True
    return np.asarray(varying)


def _shared_fit(
    study: Study, progress: Progress, rough: bool, near: Guide | None
) -> MeansFit | None:
    if study.group_count > 1 and study.time_count > 1:
        with suppress(np.linalg.LinAlgError):
            return smooth_fit(pooled(study, progress).data, rough, near.smooth if near else None)
    return None


def smooth_findings(study: Study, models: Mapping[int, SmoothModel]) -> Findings:
    sentence = f"The model had a mean for each time, and {WORKING_WORDS[SMOOTH]}."
    if study.group_count > 1:
        sentence += (
            " Each group had its own means and its own covariance, whose form was drawn toward "
            "that of all groups."
        )
    notices = []
    for group, model in models.items():
        if (constant := ~model.varying & study.missing[study.members[group]].any(axis=0)).any():
            notices.append(constant_notice(study, study.in_group(group), constant))
    return Findings(notices=tuple(notices), methods=(sentence,))
