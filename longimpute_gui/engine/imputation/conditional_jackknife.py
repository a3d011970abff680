"""Means after filling by conditional means, with the jackknife's errors.

Filling and analysis are both linear in a subject's values. So they are done on the cross-products
of the subjects who share a group and a pattern, for all replicates at once.

Wolbers et al., Pharm Stat 21 (2022); the anchored error is Lu's, Stat Biopharm Res 13 (2021).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.adjusted import ImputationModel
from longimpute_gui.engine.imputation.assumptions import ASSUMPTIONS, law_after
from longimpute_gui.engine.imputation.parameters import Normal
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.means.leave_one_out import (
    LeftOutFits,
    LeftOutSums,
    cells_of,
)
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS
from longimpute_gui.engine.study.study import Study

MOST_REPLICATES = 1000  # beyond so many units, each replicate leaves out several


@dataclass(frozen=True, eq=False)
class Replicates:
    """Replicates × groups × times of adjusted means. The last leaves nobody out."""

    means: Floats
    anchored: Floats  # the assumption's shifts are held at their values in the whole data
    factors: Floats  # per replicate, of its squared deviation

    def contrasts(self, weights: Floats, functionals: Floats) -> Floats:
        """The estimates, their SEs and their anchored SEs, each contrasts × functionals."""
        both = weights @ np.array([self.means, self.anchored]) @ functionals
        deviations = both[:, :-1] - both[:, :-1].mean(axis=1, keepdims=True)
        return np.concatenate(
            [both[:1, -1], np.sqrt(np.tensordot(deviations**2, self.factors, (1, 0)))]
        )


def jackknife(
    model: ImputationModel,
    names: Sequence[str],
    references: Ints | None,
    outcome: tuple[Floats, Floats],
    progress: Progress,
) -> dict[str, Replicates]:
    """What is analysed is a·value − b, for each subject's a and b in `outcome`."""
    responses, joint = model.responses, model.joint_values
    columns = model.fit.data.effects.design.columns
    groups = responses.group_count
    replicates, factors = _replicates(responses)
    count = len(factors)
    rows = np.column_stack([outcome[0][:, None] * np.nan_to_num(joint), *outcome])
    cells = []
    keys = responses.groups * (responses.time_count + 1) + model.last + 1
    for cell in cells_of(keys, responses.missing):
        used = np.flatnonzero(columns[cell].any(axis=0))
        sums = LeftOutSums(columns[cell][:, used], rows[cell], replicates[cell])
        cells.append((cell[0], used, sums))
    fits = LeftOutFits(model.fit, replicates, progress)
    grams = LeftOutSums(columns, columns, replicates)
    matrices_each = len(cells) + 4 * len(model.fit.data.effects.design.column_pairs[0])
    size = BATCH_NUMBERS * 8 // matrices_each // joint.shape[1] ** 2 + 1
    plain = np.zeros((len(names) + 1, count + 1, columns.shape[1], responses.time_count))
    held = np.zeros_like(plain)
    shifts: dict[tuple[int, int], Floats] = {}
    # The whole data come first, for the shifts.
    stops = range(count + 1, 0, -size)
    for stop, share in zip(stops, progress.stages(*(min(s, size) for s in stops)), strict=True):
        chosen = np.arange(start := max(stop - size, 0), stop)
        means, matrices = fits.of(chosen, share.part(0, 0.7))
        laws = model.laws(means, inverse(matrices))
        regressions = _Regressions()
        for subject, used, sums in share.part(0.7, 1).over(cells):
            group, own = responses.groups[subject], sums.of(chosen)
            pair = laws(group), laws(group if references is None else references[group])
            last = int(model.last[subject]) + joint.shape[1] - responses.time_count
            missing, maps = np.isnan(joint[subject]), {}
            for k, name in enumerate(("mar", *names)):
                law = law_after(ASSUMPTIONS[name], *pair, last)
                if law not in maps:
                    maps[law] = regressions.outcomes(law, missing)[..., -responses.time_count :]
                shift = shifts.setdefault((subject, k), maps[law][-1] - maps[pair[0]][-1])
                plain[k, start:stop, used] += (own @ maps[law]).swapaxes(0, 1)
                held[k, start:stop, used] += (own @ shift).swapaxes(0, 1)
    squares = grams.of(np.arange(count + 1))
    totals = squares[:, :groups].sum(axis=1)
    centres = totals[:, None, groups:] / totals[:, :groups].sum(axis=1)[:, None, None]
    at_centres = np.concatenate(
        [np.tile(np.eye(groups), (count + 1, 1, 1)), centres.repeat(groups, 1)], 2
    )
    # The ridge is for a category whose only subject has been left out.
    solver = at_centres @ inverse(squares + 1e-12 * squares.max() * np.eye(squares.shape[1]))
    return {
        name: Replicates(solver @ plain[k], solver @ (plain[0] + held[k]), factors)
        for k, name in enumerate(names, 1)
    }


def _replicates(responses: Study) -> tuple[Ints, Floats]:
    """Per subject the replicate that leaves it out, and per replicate its factor."""
    nesting = responses.units
    _, firsts, units = np.unique(nesting.labels, True, True)
    count = min(len(firsts), MOST_REPLICATES)
    # Neighbours in the model's order are alike, and a replicate must be like a random sample.
    places = np.random.default_rng(0).permutation(len(firsts)) % count
    among = np.full(count, count)
    if responses.clusters is not None and count == len(firsts):
        # A group's few clusters move its mean further than so many in all would.
        among[places] = nesting.clusters[responses.groups[firsts]]
    return places[units], 1 - 1 / among


class _Regressions:
    """Groups that share a covariance share those of a pattern. The cells come by pattern."""

    def __init__(self) -> None:
        self._missing = np.zeros(0, dtype=bool)
        self._known: list[tuple[Floats, Floats]] = []

    def outcomes(self, law: Normal, missing: Mask) -> Floats:
        """Per replicate, the matrix that takes [a·values, a, b] to the analysed values."""
        regression = self._of(law.precisions, missing)
        level = law.means[:, None] - law.means[:, None] @ regression
        return np.concatenate([regression, level, -np.ones_like(level)], axis=1)

    def _of(self, precisions: Floats, missing: Mask) -> Floats:
        if not np.array_equal(missing, self._missing):
            self._missing, self._known = missing, []
        for own, regression in self._known:
            if own is precisions:
                return regression
        of_missing = precisions[:, missing]
        regression = np.tile(np.diag(1.0 * ~missing), (len(of_missing), 1, 1))
        regression[..., missing] = -(
            np.linalg.solve(of_missing[..., missing], of_missing) * ~missing
        ).mT
        self._known.append((precisions, regression))
        return regression
