"""Every shape tried on a study's means, and which of them describes the means best."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    is_of_changes,
    shaped_mean,
)
from longimpute_gui.engine.common.arrays import extent
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.estimands.shapes.lack_of_fit import is_far
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.study.study import Study

# A parameter more must cut the typical miss by this factor: means are far smoother than noise.
_PRICE = 1.5
_EXACT = 0.002  # a miss below it is as good as none


@dataclass(frozen=True, eq=False)
class Candidate:
    mean: ShapedMean
    is_best: bool = False

    @property
    def mention(self) -> str:
        name = self.mean.fit.shape.mention
        return f"{name} with a floor" if self.mean.fit.estimates_floor else name

    @property
    def miss(self) -> float:
        """The root mean square, as a share of the means' range. Flat groups suit any shape."""
        fit = self.mean.fit
        if np.isnan(fit.curve).all():
            return np.inf
        centre = np.nansum(fit.values, axis=1) / np.maximum(np.isfinite(fit.values).sum(axis=1), 1)
        curve = np.where(np.isnan(fit.curve), centre[:, None], fit.curve)
        spread = np.nanmax(extent(fit.values))
        return float(np.sqrt(np.nanmean((curve - fit.values) ** 2)) / spread)

    @cached_property
    def fault(self) -> str:
        """Why it does not suit the means, in a word or two; empty if it does."""
        fit = self.mean.fit
        if fit.failed(Failure.TOO_FEW).all():
            return "Too few times"
        if self.mean.misses.any():
            return "Misses"
        if fit.failed(Failure.TOO_FEW, Failure.FLAT).all():
            return "Flat data"
        if fit.failed(Failure.BELOW_FLOOR, Failure.NO_CURVE).any():
            return "Cannot fit"
        if fit.failed(Failure.ENDLESS).any():
            return "No plateau"
        if (is_far(fit) & ~fit.failed()).any():
            return "Doubtful"
        return "" if self.mean.drawn.any() else "Too steep"

    @property
    def suits(self) -> bool:
        return not self.fault


def candidates(
    free: Curves, study: Study, settings: Settings, progress: Progress = SILENT
) -> list[Candidate]:
    """Each shape as these settings would fit it. None is the best unless it suits."""
    tried = []
    for name, shape in SHAPES.items():
        progress.check()
        if shape.progress is not None or not is_of_changes(settings):
            tried.append(Candidate(shaped_mean(free, study, settings.with_value(CURVE, name))))
    best = min((each for each in tried if each.suits), key=cost, default=None)
    return [replace(each, is_best=each is best) for each in tried]


def cost(candidate: Candidate) -> float:
    return float(max(candidate.miss, _EXACT) * _PRICE**candidate.mean.fit.equation.size)
