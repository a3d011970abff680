"""A group's normal law at any of its times, on the scale that is modelled."""

from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, evenly_spaced
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.recommended import default_law
from longimpute_gui.engine.imputation.smooth import Guide
from longimpute_gui.engine.numerics.bases.splines import Splines
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import MOST_EXACT_TIMES, smooth_fit
from longimpute_gui.engine.numerics.smoothing import Trajectories, Weighting, smooth_curve
from longimpute_gui.engine.study.dropout import subjects_measured
from longimpute_gui.engine.study.study import Study

_FEWEST_WINDOWS = 6  # where the values allow
_VALUES_PER_WINDOW = 4
_MOST_SUBJECTS = 5000  # of a group at own times. More would add time, and move no centile


class LawAt(NamedTuple):
    """At some times. The mean is NaN where the group tells nothing."""

    means: Floats
    covariance: Floats
    counts: Floats  # of the values behind each mean


@dataclass(frozen=True, eq=False)
class PlannedLaw:
    times: Floats
    whole: LawAt
    df: float  # of the covariance
    size: int  # of the group
    guide: Guide | None

    @classmethod
    def of(cls, study: Study, group: int, progress: Progress, known: Guide | None) -> "PlannedLaw":
        """As the default fill has it: among the groups that were measured at the same times."""
        attended = study.counts > 0
        columns = attended[group]
        alike = (attended == columns).all(axis=1)
        section = study.of_groups(alike).columns(columns)
        normal, guide = default_law(section, int(alike[:group].sum()), progress, known)
        means, covariance = np.full(len(columns), np.nan), np.zeros((len(columns),) * 2)
        means[columns] = normal.means[0]
        if len(varying := np.flatnonzero(columns)[normal.varying]):
            covariance[np.ix_(varying, varying)] = inverse(normal.precisions[0])
        whole = LawAt(means, covariance, study.counts[group])
        return cls(study.times, whole, normal.df, len(study.members[group]), guide)

    def at(self, times: Floats) -> LawAt:
        """`times` are among the planned ones."""
        means, covariance, counts = self.whole
        places = np.searchsorted(self.times, times)
        return LawAt(means[places], covariance[np.ix_(places, places)], counts[places])


@dataclass(frozen=True, eq=False)
class OwnLaw:
    """The smooth curve, and the smooth covariance of the residuals in windows of time."""

    basis: Splines
    curve: Estimates
    centres: Floats  # of the windows
    counts: Floats  # of the subjects who were measured in each, or on both sides of it
    smooth: Smooth
    unit: float
    df: float
    size: int
    guide: None = None

    @classmethod
    def of(cls, study: Study, group: int, progress: Progress) -> "OwnLaw":
        members = study.members[group]
        by_level = members[np.argsort(np.nanmean(study.values[members], axis=1))]
        some = by_level[evenly_spaced(len(members), _MOST_SUBJECTS)]
        series = Trajectories(study.values[some], study.times[some])
        basis, curve = smooth_curve(series, Weighting.of(series, progress), progress)
        centres, residuals = _in_windows(
            series.values - basis.at(series.times) @ curve.values[0], series.times
        )
        # The covariance follows the curve's shape, so the curve goes back in.
        data = MeansData.of_group(
            residuals + basis.at(centres) @ curve.values[0], centres, progress
        )
        smooth = cast(Smooth, smooth_fit(data).point.covariance)
        spanning = subjects_measured(study, centres)[group]
        counts = np.maximum(spanning, np.sum(~np.isnan(residuals), axis=0)).astype(float)
        return cls(basis, curve, centres, counts, smooth, data.unit, len(members) - 1, len(members))

    def at(self, times: Floats) -> LawAt:
        from scipy.interpolate import make_interp_spline

        first, last = self.basis.corners[[0, -1]]
        near = (last - first) / 20
        is_near = (times >= first - near) & (times <= last + near)
        functions = self.basis.at(np.clip(times, first - near, last + near))
        smooth, held = self.smooth, np.clip(times, first, last)
        places, sizes = make_interp_spline(self.centres, np.c_[smooth.places, smooth.sizes], 1)(
            held
        ).T
        timings = np.interp(held, self.centres, smooth.timings)
        scatter = self.unit**2 * replace(smooth, places=places, sizes=sizes, timings=timings).matrix
        return LawAt(
            np.where(is_near, functions @ self.curve.values[0], np.nan),
            scatter + functions @ self.curve.blocks[0] @ functions.T,
            np.interp(held, self.centres, self.counts),
        )


Law = PlannedLaw | OwnLaw


def law_of(study: Study, group: int, progress: Progress, known: Guide | None) -> Law:
    """Every subject must have a value. Raises LinAlgError if the values are too few."""
    if study.planned:
        return PlannedLaw.of(study, group, progress, known)
    return OwnLaw.of(study, group, progress)


def _in_windows(residuals: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The centres of windows with equal counts, and each subject's residual nearest to each.

    An average of a subject's residuals would hide their noise.
    """
    subjects, visits = np.nonzero(~np.isnan(residuals))
    when = times[subjects, visits]
    count = max(np.bincount(subjects).max(), _FEWEST_WINDOWS)
    count = max(2, min(count, MOST_EXACT_TIMES, len(when) // _VALUES_PER_WINDOW))
    windows = np.unique(when, return_inverse=True)[1]
    if windows.max() >= count:
        edges = np.quantile(when, np.arange(1, count) / count)
        # Equal times share a window, and the first and the last never do.
        windows = np.searchsorted(edges, when) + (when == when.max()) * (edges[-1] == when.max())
        windows = np.unique(windows, return_inverse=True)[1]
    centres = np.bincount(windows, when) / np.bincount(windows)
    order = np.argsort(np.abs(when - centres[windows]), kind="stable")
    nearest = order[np.unique((subjects * len(centres) + windows)[order], return_index=True)[1]]
    grid = np.full((len(residuals), len(centres)), np.nan)
    grid[subjects[nearest], windows[nearest]] = residuals[subjects[nearest], visits[nearest]]
    return centres, grid
