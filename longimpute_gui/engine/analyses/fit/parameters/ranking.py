"""Every shape tried on a study's means, and which of them describes the means best."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.parameters.options import CURVE, FLOOR, FLOOR_AT
from longimpute_gui.engine.common.arrays import extent
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.through import ShapedMean, shape_through
from longimpute_gui.engine.study.study import Study

# A parameter more must cut the typical miss by this factor: means are far smoother than noise.
_PRICE = 1.5
_EXACT = 0.002  # a miss below it is as good as none


@dataclass(frozen=True, eq=False)
class Candidate:
    mean: ShapedMean
    is_best: bool = False

    @property
    def has_floor(self) -> bool:
        return self.mean.fit.shape.takes_floor and self.mean.fit.equation.floor is None

    @property
    def mention(self) -> str:
        name = self.mean.fit.shape.mention
        return f"{name} with a floor" if self.has_floor else name

    @property
    def settings(self) -> Settings:
        """To lay over others."""
        name, floor = self.mean.fit.shape.name, self.has_floor or None
        return Settings({CURVE.name: name, FLOOR.name: floor, FLOOR_AT.name: None})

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

    @property
    def suits(self) -> bool:
        fit = self.mean.fit
        unfit = fit.failed(Failure.BELOW_FLOOR, Failure.NO_CURVE, Failure.ENDLESS)
        return not (fit.failed().all() or unfit.any() or self.mean.misses.any())


def candidates(
    free: Curves, study: Study, log_offset: float | None, progress: Progress = SILENT
) -> list[Candidate]:
    """Each sigmoid is there with and without a floor. None is the best unless it suits."""
    tried = []
    for shape in SHAPES.values():
        for floor in (0.0, None) if shape.takes_floor else (0.0,):
            progress.check()
            equation = shape.equation(floor, log_offset)
            tried.append(Candidate(shape_through(free, study, shape, equation)))
    best = min((each for each in tried if each.suits), key=cost, default=None)
    return [replace(each, is_best=each is best) for each in tried]


def cost(candidate: Candidate) -> float:
    return float(max(candidate.miss, _EXACT) * _PRICE**candidate.mean.fit.equation.size)
