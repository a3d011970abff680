"""Each group's normal law under the smooth covariance, whose form the groups share in part."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.parameters import Normal, constant_notice
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.means.gibbs import Chains
from longimpute_gui.engine.numerics.means.model import MeansData, MeansFit
from longimpute_gui.engine.numerics.means.working_covariance import (
    SMOOTH,
    WORKING_WORDS,
    blend_weight,
    blended,
    smooth_fit,
    smooth_fit_from,
)
from longimpute_gui.engine.numerics.normal.standardised import has_enough_subjects
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.pooled import pooled
from longimpute_gui.engine.study.study import Study

_LARGE = 20  # times the smooth covariance's weight: so many subjects have no need of it
_FEW_LEVELS = 12  # of a score, whose values can all be equal at some time by chance


def takes_smooth(study: Study) -> bool:
    """Otherwise the covariance is free: the columns are not times, or the groups are very large."""
    least = _LARGE * blend_weight(study.time_count)
    return study.timed and not all(
        len(members) > least and has_enough_subjects(study.observed[members])
        for members in study.members
    )


@dataclass(frozen=True, eq=False)
class SmoothModel:
    """Of one group. `fit` is of the `varying` times, and None if there are none."""

    fit: MeansFit | None
    varying: Mask
    constants: Floats  # per time
    counts: Floats  # per time
    df: float

    @cached_property
    def estimate(self) -> Normal:
        return self.law(self.estimated)

    @property
    def estimated(self) -> Chains:
        if self.fit is None:
            return Chains(np.empty((1, 1, 0)), np.empty((1, 1, 0, 0)))
        return Chains.at(self.fit.standardised_means[0], self.fit.standardised_covariances, 1)

    def law(self, chains: Chains) -> Normal:
        """From the fit's standardised parameters, or from draws of them."""
        means = np.tile(self.constants, (len(chains.means), 1))
        precisions = chains.precisions[:, 0]
        if self.fit is not None:
            data = self.fit.data
            means[:, self.varying] = data.centres + data.unit * chains.means[:, 0]
            precisions = precisions / data.unit**2
        return Normal(means, precisions, self.varying, self.counts, self.df)


def smooth_models(
    study: Study, groups: Sequence[int], progress: Progress
) -> dict[int, SmoothModel]:
    """Raises LinAlgError if the values are too few for any covariance."""
    order, varying = canonical_order(study), _varying(study)
    guide, models = _guide(study.columns(varying), progress), {}
    for done, group in enumerate(groups):
        members = order[(study.groups[order] == group) & study.measured[order]]
        fit, own, df = None, np.zeros_like(varying), len(members) - 1
        if study.moments.squares[group].any():
            share, own = progress.share(done, len(groups)), varying
            data = MeansData.of_group(study.values[members][:, own], study.times[own], share)
            fit = blended(smooth_fit(data) if guide is None else smooth_fit_from(guide, data))
        if guide is not None:
            df = int(study.measured.sum()) - study.group_count
        models[group] = SmoothModel(fit, own, study.moments.means[group], study.counts[group], df)
    return models


def _varying(study: Study) -> Mask:
    """A time is constant where no group has any spread, unless so few ties prove nothing."""
    df = np.maximum(study.counts - 1, 0).sum(axis=0)
    varying = (study.moments.pooled_sds > 0) | (df < 2)
    if not varying[1:].all() and len(np.unique(study.values[study.observed])) <= _FEW_LEVELS:
        varying[1:] = True
    return np.asarray(varying)


def _guide(study: Study, progress: Progress) -> Smooth | None:
    """The covariance of all groups together, toward which each group's own is drawn."""
    if study.group_count > 1 and study.time_count > 1:
        with suppress(np.linalg.LinAlgError):
            shared = cast(Smooth, smooth_fit(pooled(study, progress).data).point.covariance)
            return replace(shared, guide=shared.parameters)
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
