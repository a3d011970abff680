"""A fit of the model of means made again without each subject, for all of them at once.

Each such fit is close to the whole one, so Newton's steps with the whole one's Hessian reach it
(the chord method). Those that they do not reach are fitted one by one. The smooth covariance is
itself fitted only nearly, so one step reaches it, if that is short.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bordered import BorderedInverse
from longimpute_gui.engine.numerics.likelihood.smooth import Smooth
from longimpute_gui.engine.numerics.likelihood.structures import UNSTRUCTURED
from longimpute_gui.engine.numerics.linear import flat, inverse
from longimpute_gui.engine.numerics.means.model import MeansFit
from longimpute_gui.engine.numerics.means.working_covariance import SMOOTH, blend_weight, refitted
from longimpute_gui.engine.numerics.patterns import find_patterns, observed_precisions, stable_order

_MOST_STEPS = 25
_FEW = 20  # replicates. With no more, leaving one out can lead to another maximum altogether.
_SHORT = 0.3  # a longer step falls short of the refit, and so would the jackknife's errors
_SETTLED = 1e-13  # a Newton decrement


class LeftOutSums:
    """Σ left'·right over some subjects, for each replicate without those that it leaves out."""

    def __init__(self, left: Floats, right: Floats, replicates: Ints) -> None:
        self._total, order = left.T @ right, np.argsort(replicates)
        self._touched, starts = np.unique(replicates[order], return_index=True)
        parts = zip(
            np.split(left[order], starts[1:]), np.split(right[order], starts[1:]), strict=True
        )
        self._removed = np.array([a.T @ b for a, b in parts])

    def of(self, chosen: Ints) -> Floats:
        places = np.minimum(np.searchsorted(self._touched, chosen), len(self._touched) - 1)
        is_touched = (self._touched[places] == chosen)[:, None, None]
        return np.asarray(self._total - is_touched * self._removed[places])


def cells_of(keys: Ints, missing: Mask) -> list[Ints]:
    """The subjects, in sets that share a key and a pattern of missing values."""
    cells = find_patterns(missing)[1] * (keys.max() + 1) + keys
    order = stable_order(cells)
    return np.split(order, np.flatnonzero(np.diff(cells[order])) + 1)


class _Cell(NamedTuple):
    """Subjects who share a covariance and a pattern. Most have only a few groups' columns."""

    stratum: int
    missing: Mask
    columns: Ints
    pairs: Ints  # those of the design's `column_pairs` that lie among them
    places: tuple[Ints, Ints]  # of each pair's columns, in `columns`
    sums: LeftOutSums  # of those columns, and then the values


class LeftOutFits:
    """`replicates` says per subject which replicate leaves it out. Any other is the whole fit."""

    def __init__(self, fit: MeansFit, replicates: Ints, progress: Progress) -> None:
        self._fit, self._replicates, self._progress = fit, replicates, progress
        self._design = fit.data.effects.design
        self._functions = self._design.at(fit.data.times)
        self._cells = list(map(self._cell, cells_of(fit.subject_strata, np.isnan(fit.data.values))))

    def _cell(self, subjects: Ints) -> _Cell:
        columns, values = self._design.columns[subjects], self._fit.data.values[subjects]
        used, (first, second) = np.asarray(columns.any(axis=0)), self._design.column_pairs
        pairs, numbers = np.flatnonzero(used[first] & used[second]), np.cumsum(used) - 1
        rows = np.hstack([columns[:, used], np.nan_to_num(values)])
        return _Cell(
            self._fit.subject_strata[subjects[0]],
            np.isnan(values[0]),
            np.flatnonzero(used),
            pairs,
            (numbers[first[pairs]], numbers[second[pairs]]),
            LeftOutSums(rows, rows, self._replicates[subjects]),
        )

    def of(self, chosen: Ints, progress: Progress) -> tuple[Floats, Floats]:
        """Replicates × columns × times of means, and replicates × strata of covariance matrices."""
        matrices = np.tile(self._fit.standardised_covariances, (len(chosen), 1, 1, 1))
        unsettled = np.isin(chosen, self._replicates)
        if self._fit.structure == SMOOTH and self._replicates.max() >= _FEW:
            matrices, lengths = self._one_step(self._fit, chosen)
            unsettled &= lengths > _SHORT
        elif self._fit.structure == UNSTRUCTURED:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                self._chord_steps(chosen, matrices, unsettled)
        for k in progress.part(0.2, 1).over(np.flatnonzero(unsettled).tolist()):
            matrices[k] = self._refitted(self._replicates != chosen[k])
        return self._solved(chosen, matrices)[0], matrices

    def _one_step(self, fit: MeansFit, chosen: Ints) -> tuple[Floats, Floats]:
        """The matrices, and the squared length of the smooth covariance's step, in SEs."""
        whole, covariance = fit.standardised_covariances, fit.point.covariance
        gradients = self._gradients(np.append(chosen, -1), whole[None])
        gradients = gradients[:-1] - gradients[-1]
        lengths = None
        if fit.unblended is not None:  # the blend's centre moves too
            moved, lengths = self._one_step(fit.unblended, chosen)
            moved -= fit.unblended.standardised_covariances
            weight, precision = blend_weight(len(whole[0])), inverse(whole)
            gradients -= weight * precision @ moved @ precision
            if isinstance(covariance, Smooth):  # blended by EM, whose step this is
                matrices = whole - whole @ gradients @ whole / (len(fit.data.values) + weight)
                is_valid = np.linalg.eigvalsh(matrices)[..., :1, None] > 0
                return np.where(is_valid, matrices, whole), lengths
        axes = fit.maximum.error_axes
        steps = -flat(gradients) @ flat(covariance.slopes).T @ axes.T / 2
        lengths = (steps**2).sum(axis=1) if lengths is None else lengths
        steps[lengths > _SHORT] = 0
        matrices = np.array([covariance.moved(step).matrix for step in steps @ axes])
        return matrices.reshape(gradients.shape), lengths

    def _chord_steps(self, chosen: Ints, matrices: Floats, unsettled: Mask) -> None:
        maximum = self._fit.maximum
        changes = maximum.error_axes @ flat(maximum.point.covariance.slopes)
        active = np.flatnonzero(unsettled)
        for _ in range(_MOST_STEPS):
            if not len(active):
                break
            steps = flat(self._gradients(chosen[active], matrices[active])) @ changes.T / 2
            decrements = np.nan_to_num(2 * (steps**2).sum(axis=1), nan=np.inf)
            active, steps, decrements = (a[decrements < 1e3] for a in (active, steps, decrements))
            matrices[active] -= (steps @ changes).reshape(-1, *matrices.shape[1:])
            is_valid = np.linalg.eigvalsh(matrices[active]).min(axis=(1, 2), initial=1) > 0
            unsettled[active[is_valid & (decrements < _SETTLED)]] = False
            active = active[is_valid & (decrements >= _SETTLED)]

    def _refitted(self, kept: Mask) -> Floats:
        """The covariances for the `kept` subjects, or the whole fit's if they have no maximum."""
        with suppress(np.linalg.LinAlgError):
            return refitted(self._fit, kept).standardised_covariances
        return self._fit.standardised_covariances

    def _solved(self, chosen: Ints, matrices: Floats) -> tuple[Floats, BorderedInverse, Floats]:
        """The means, the coefficients' covariance, and replicates × cells of weights."""
        design, functions, cells = self._design, self._functions, self._cells
        count, precisions = len(functions), inverse(matrices)
        pulls = np.zeros((len(chosen), design.columns.shape[1], count))
        products = np.zeros((len(chosen), len(design.column_pairs[0]), len(cells)))
        weights = np.empty((len(matrices), len(cells), count, count))
        for k, cell in enumerate(cells):
            self._progress.check()
            weights[:, k] = observed_precisions(precisions[:, cell.stratum], cell.missing)
            grams = cell.sums.of(chosen)
            products[:, cell.pairs, k] = grams[:, *cell.places]
            pulls[:, cell.columns] += grams[:, :-count, -count:] @ weights[:, k]
        summed = products @ weights.reshape(len(weights), len(cells), -1)
        summed = summed.reshape(len(chosen), -1, count, count)
        usual = design.bordered(functions.T @ summed @ functions).ridged().inverse()
        coefficients = usual.times(design.narrowed(pulls @ functions)[:, None])[:, 0]
        return design.widened(coefficients) @ functions.T, usual, weights

    def _gradients(self, chosen: Ints, matrices: Floats) -> Floats:
        """The gradients of the restricted deviance by the matrices, which all may share."""
        means, usual, weights = self._solved(chosen, matrices)
        functions, groups = self._functions, self._fit.data.effects.group_count
        spreads = functions @ self._design.by_pair(usual) @ functions.T
        spreads = spreads.reshape(*spreads.shape[:2], -1)
        identity = np.tile(np.eye(len(functions)), (len(means), 1, 1))
        gradients = np.zeros((len(chosen), *matrices.shape[1:]))
        for cell, own in zip(self._cells, weights.swapaxes(0, 1), strict=True):
            self._progress.check()
            grams = cell.sums.of(chosen)
            residual = np.concatenate([-means[:, cell.columns], identity], 1)
            scatter = residual.mT @ grams @ residual
            scatter += (grams[:, None, *cell.places] @ spreads[:, cell.pairs]).reshape(
                scatter.shape
            )
            indicators = np.count_nonzero(cell.columns < groups)
            subjects = np.linalg.trace(grams[:, :indicators, :indicators])[:, None, None]
            gradients[:, cell.stratum] += subjects * own - own @ scatter @ own
        return gradients
