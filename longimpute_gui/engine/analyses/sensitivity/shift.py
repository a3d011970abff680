"""What a shift δ of the values after dropout does to a fit's estimates.

A group's mean at a time moves by δ times the share of it that has dropped out, adjusted for any
covariates as the means are. That is added to the main estimate, so δ = 0 is the main result
exactly, whether or not the fit filled anything. The variance gains what the shift adds to the
scatter between subjects, as it would if shifted imputations were analysed and pooled.
"""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN, supported_range
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.grid import Grid, Intervals
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.dropout import after_dropout
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import SupportedRange, common

_SEARCH_POINTS = 120  # on each side of 0
_BISECTIONS = 30


@dataclass(frozen=True, eq=False)
class Question:
    """One of those that the main report answers."""

    times: tuple[float, ...]  # one for a value, two for a change
    grid: Grid
    supported: bool

    @classmethod
    def of(cls, fitted: Fitted, reach: SupportedRange) -> "Question":
        """The differences between groups at a time, or in their change; one group's change.

        Pairs that do not support the times are left out, unless none does.
        """
        settings, planned, curves = fitted.settings, fitted.study.times, fitted.curves.within(reach)
        whole = float(planned[0]), float(planned[-1])
        times = settings[BETWEEN] or supported_range(curves, reach) or whole
        if len(pairs := fitted.comparisons):
            times = settings[BETWEEN] or settings[AT][-1:] or times[1:]
        grid = curves.at(np.array(times[-1:]))
        if len(times) > 1:
            grid = grid.since(curves.at(np.array(times[:1])))
        if len(pairs):
            grid = grid.across(pairs)
        kept = [
            curves.supports(common(curves.support, among), times).all()
            for among in grid.contrasts.involved
        ]
        rows = np.flatnonzero(kept) if any(kept) else np.arange(len(kept))
        return cls(times, replace(grid, contrasts=grid.contrasts.chosen(rows)), any(kept))


@dataclass(frozen=True, eq=False)
class Response:
    """Each target's estimate as a function of δ, on the working scale."""

    main: Intervals
    slopes: Floats
    slope_variances: Floats
    covariances: Floats  # between the main estimate and the slope
    level: float
    alpha: float
    contrasts: Contrasts
    own_ses: Floats  # groups × 1

    def at(self, delta: float) -> Intervals:
        main = self.main
        variance = main.se**2 + delta * (2 * self.covariances + delta * self.slope_variances)
        se = np.sqrt(np.maximum(variance, 0))
        return Intervals.of(main.estimate + delta * self.slopes, se, main.df, self.level)

    def p(self, delta: float) -> Floats:
        """Adjusted as in the main report."""
        moved = self.at(delta)
        return self.contrasts.adjusted_p(moved.t[:, None], moved.df[:, None], self.own_ses)[:, 0]

    def adjusted_half_widths(self, delta: float) -> Floats:
        """Of the intervals that leave 0 exactly when the adjusted p is significant."""
        plain = self.at(delta)
        count = float(len(self.slopes))
        levels = 1 - self.alpha / np.clip(ratio(self.p(delta), plain.p, count), 1, count)
        return plain.se * t_critical(levels, plain.df)

    def verdicts(self, delta: float) -> Floats:
        """1 or −1 where the estimate is significantly above or below 0, else 0."""
        return np.asarray(np.sign(self.at(delta).estimate) * (self.p(delta) < self.alpha))

    @property
    def reach(self) -> float:
        """A shift so large that no verdict changes beyond it."""
        pace = np.maximum(np.abs(self.slopes), np.sqrt(self.slope_variances))
        return 50 * float(ratio(np.abs(self.main.estimate) + self.main.se, pace, 0.0).max())

    def largest_move(self, delta: float) -> float:
        """Of any estimate, in its SEs."""
        return float(ratio(np.abs(delta * self.slopes), self.main.se, 0.0).max())

    def tipping_points(self, end: float) -> Floats:
        """Per target, the δ nearest to 0 on the way to `end` that changes its verdict, or NaN."""
        grid = end * np.append(0, np.geomspace(1e-4, 1, _SEARCH_POINTS))
        verdicts = np.array([self.verdicts(delta) for delta in grid])
        changed = verdicts != verdicts[0]
        points = np.full(len(self.slopes), np.nan)
        for target in np.flatnonzero(changed.any(axis=0)):
            step = int(changed[:, target].argmax())
            same, other = grid[step - 1], grid[step]
            for _ in range(_BISECTIONS):
                middle = (same + other) / 2
                if self.verdicts(middle)[target] == verdicts[0, target]:
                    same = middle
                else:
                    other = middle
            points[target] = other
        return points


def response(fitted: Fitted, question: Question, expected: Floats, shifted: Mask) -> Response:
    """`expected` is the completed matrix, and `shifted` tells the groups that δ applies to."""
    study, grid = fitted.datasets.study, question.grid
    level, alpha = fitted.settings[LEVEL], fitted.settings[ALPHA]
    main = Intervals(*(column[:, 0] for column in vars(grid.intervals(level)).values()))
    lost, own_parts = after_dropout(study), np.zeros((study.subject_count, 2))
    at_visits = fitted.curves.free.at(study.times).own.gradients
    for group, members in enumerate(study.members):
        # Those of the means at the times when the group was measured.
        seen = at_visits[group] * (study.counts[group] > 0)[:, None]
        weights = grid.own.gradients[group, 0] @ np.linalg.pinv(seen, rtol=1e-9)
        weights = np.where(np.abs(weights) > 1e-12, weights, 0)
        own_parts[members, 0] = lost[members] @ weights * shifted[group]
        own_parts[members, 1] = np.nan_to_num(expected[members]) @ weights
    own_parts, by_group = _adjusted(study, own_parts), np.zeros((3, study.group_count))
    for group, members in enumerate(study.members):
        by_group[0, group] = own_parts[members, 0].mean()
        if len(members) > 1:
            by_group[1:, group] = np.cov(own_parts[members].T)[0] / len(members)
    signs, own = grid.contrasts.weights, replace(grid, contrasts=fitted.each_group).intervals(level)
    variances, covariances = by_group[1:] @ (signs**2).T
    # Through the covariates' effects, a shift reaches other groups too, but only by a trace.
    is_moved = grid.contrasts.involved @ shifted
    variances = variances * is_moved
    most = main.se * np.sqrt(variances)
    return Response(
        main,
        signs @ by_group[0] * is_moved,
        variances,
        np.clip(covariances, -most, most),
        level,
        alpha,
        grid.contrasts,
        own.se,
    )


def _adjusted(study: Study, columns: Floats) -> Floats:
    """Less what the covariates explain within the groups."""
    if not study.covariates:
        return columns
    covariates = np.hstack([each.columns for each in study.covariates])
    covariates = ratio(covariates - covariates.mean(axis=0), covariates.std(axis=0), 0.0)
    design = np.hstack([np.eye(study.group_count)[study.groups], covariates])
    return np.asarray(
        columns - covariates @ np.linalg.lstsq(design, columns)[0][study.group_count :]
    )
