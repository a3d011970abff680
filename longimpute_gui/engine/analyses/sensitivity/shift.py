"""What a shift δ of the values after dropout does to the answer to a fit's question.

A group's mean at a time moves by δ times the share of it that has dropped out, adjusted for any
covariates as the means are. That is added to the main estimate, so δ = 0 is the main result
exactly, whether or not the fit filled anything. The variance gains what the shift adds to the
scatter between subjects, as it would if shifted imputations were analysed and pooled.
"""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.multiplicity import AdjustedTests, adjusted
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.linear import quadratic_forms
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.study.dropout import after_dropout
from longimpute_gui.engine.study.study import Study

_SEARCH_POINTS = 120  # on each side of 0


@dataclass(frozen=True, eq=False)
class Response:
    """Each contrast's estimate as a function of δ. The arrays are contrasts × 1."""

    question: Question
    main: EstimateTable
    slopes: Floats
    slope_variances: Floats
    covariances: Floats  # between the main estimate and the slope
    own: EstimateTable  # each group's answer
    settings: Settings

    def at(self, deltas: Floats) -> EstimateTable:
        """With a column for each δ, adjusted as the main result is."""
        return adjusted(self._moved(deltas), self.own, self.settings[LEVEL])

    def _moved(self, deltas: Floats) -> EstimateTable:
        main = self.main
        variance = main.se**2 + deltas * (2 * self.covariances + deltas * self.slope_variances)
        estimate, se = main.estimate + deltas * self.slopes, np.sqrt(np.maximum(variance, 0))
        df = np.broadcast_to(main.df, se.shape)
        sides = np.array([main.se_below, main.se_above]) + (se - main.se)
        return self.question.labelled(
            EstimateTable.of(main.contrasts, estimate, se, df, self.settings[LEVEL], sides)
        )

    def _tests(self, deltas: Floats) -> tuple[Floats, Floats]:
        """The estimates' signs, and their p, which is 1 where there is no test."""
        moved = self._moved(deltas)
        p = AdjustedTests(moved.contrasts, moved.t, moved.df, self.own).p
        return np.sign(moved.estimate), np.nan_to_num(p, nan=1)

    def verdicts(self, deltas: Floats) -> Floats:
        """1 or −1 where the estimate is significantly above or below 0, else 0."""
        signs, p = self._tests(deltas)
        return np.asarray(signs * (p < self.settings[ALPHA]))

    @property
    def furthest(self) -> float:
        """A shift so large that no verdict changes beyond it."""
        pace = np.maximum(np.abs(self.slopes), np.sqrt(self.slope_variances))
        return 50 * float(ratio(np.abs(self.main.estimate) + self.main.se, pace, 0.0).max())

    def largest_move(self, delta: float) -> float:
        """Of any estimate, in its SEs."""
        return float(ratio(np.abs(delta * self.slopes), self.main.se, 0.0).max())

    def tipping_points(self, end: float) -> Floats:
        """Per contrast, the δ nearest to 0 on the way to `end` that changes its verdict, or NaN."""
        from scipy.optimize.elementwise import find_root

        def excess(deltas: Floats, rows: Ints) -> Floats:
            """Of p over α. An estimate that has changed its sign has passed p = 1."""
            signs, p = (np.diag(each[rows]) for each in self._tests(deltas))
            return np.where(signs * verdicts[rows, 0] < 0, 1, p) - self.settings[ALPHA]

        grid = end * np.append(0, np.geomspace(1e-4, 1, _SEARCH_POINTS))
        verdicts = self.verdicts(grid)
        changed = verdicts != verdicts[:, :1]
        points = np.full(len(changed), np.nan)
        if len(rows := np.flatnonzero(changed.any(axis=1))):
            low, high = np.sort(grid[changed[rows].argmax(axis=1) - [[1], [0]]], axis=0)
            points[rows] = find_root(
                excess, (low, high), args=(rows,), tolerances={"xatol": 1e-13 * abs(end)}
            ).x
        return points


def response(
    fitted: Fitted, question: Question, contrasts: Contrasts, expected: Floats, shifted: Mask
) -> Response:
    """`expected` is the completed matrix, and `shifted` tells the groups that δ applies to."""
    curves, level = fitted.curves, fitted.settings[LEVEL]
    slopes, variances, covariances = np.empty((3, len(contrasts), 1))
    for period, rows in contrasts.by_period(curves.support).items():
        gradients = question.grid(curves.within(period), period).own.gradients[:, 0]
        moves, spreads = _by_group(fitted, gradients, expected, shifted)
        slopes[rows, 0] = contrasts.weights[rows] @ moves
        variances[rows, 0], covariances[rows, 0] = quadratic_forms(contrasts.weights[rows], spreads)
    # Through the covariates' effects, a shift reaches other groups too, but only by a trace.
    is_moved = (contrasts.involved @ shifted)[:, None]
    slopes, variances = slopes * is_moved, np.maximum(variances, 0) * is_moved
    main = question.estimates(curves, contrasts, level)
    most = main.se * np.sqrt(variances)
    own = question.estimates(curves, fitted.each_group, level)
    covariances = np.clip(covariances, -most, most)
    return Response(question, main, slopes, variances, covariances, own, fitted.settings)


def _by_group(
    fitted: Fitted, gradients: Floats, expected: Floats, shifted: Mask
) -> tuple[Floats, Floats]:
    """Each group's move per unit of δ; and the moves' covariances, with each other and with the
    estimates."""
    study = fitted.datasets.study
    lost, own_parts = after_dropout(study), np.zeros((study.subject_count, 2))
    at_visits = fitted.curves.free.at(study.times).own.gradients
    for group, members in enumerate(study.members):
        # Those of the means at the times when the group was measured.
        seen = at_visits[group] * (study.counts[group] > 0)[:, None]
        weights = gradients[group] @ np.linalg.pinv(seen, rtol=1e-9)
        weights = np.where(np.abs(weights) > 1e-12 * np.abs(weights).max(), weights, 0)
        own_parts[members, 0] = lost[members] @ weights * shifted[group]
        own_parts[members, 1] = np.nan_to_num(expected[members]) @ weights
    own_parts = _adjusted(study, own_parts)
    moves = Moments.of(own_parts, study.groups, study.group_count).means[:, 0]
    return moves, study.units.mean_covariances(own_parts)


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
