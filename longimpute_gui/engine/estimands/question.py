"""The question that a fit answers, and the kinds of question that there are."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.estimands.mean import Baseline, FromBaseline, LinearMean
from longimpute_gui.engine.estimands.table import MEAN, EstimateTable, Quantity, Unit
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.support import SupportedRange

Times = tuple[float, ...]  # one, or from and to


@dataclass(frozen=True)
class QuestionKind:
    """A number that is linear in a group's curve, or else each subject's own extreme."""

    quantity: Quantity
    log_label: str  # the quantity's on the log scale
    grid: Callable[[Curves, SupportedRange, Times], Grid]
    is_level: bool = False  # a group's own estimate is a mean, and no change of one
    uses_whole_span: bool = False  # and not only its ends
    extreme: int = 0  # 1 for a subject's highest value, and −1 for its lowest


def _slope(curves: Curves, period: SupportedRange, times: Times) -> Grid:
    nodes = period.nodes(*times)
    centred = nodes - nodes.mean()
    grid = curves.at(nodes).along(centred[None] / (centred @ centred))
    return replace(grid, spans=np.array([times]))


def _area_above_baseline(curves: Curves, period: SupportedRange, times: Times) -> Grid:
    start, end = times
    return curves.area(start, end).since(curves.at(np.array([start])).scaled(end - start))


VALUE = QuestionKind(
    MEAN, "Value", lambda curves, period, times: curves.at(np.array(times)), is_level=True
)
CHANGE = QuestionKind(
    Quantity("change", "Change", Unit.VALUE),
    "Fold change",
    lambda curves, period, times: curves.change(np.array([times])),
)
AREA = QuestionKind(
    Quantity(
        "area",
        "Area above baseline",
        Unit.AREA,
        "the baseline is the value at the first of these times, and what lies below it subtracts",
    ),
    "Average ratio to baseline",
    _area_above_baseline,
    uses_whole_span=True,
)
SLOPE = QuestionKind(
    Quantity("slope", "Slope", Unit.VELOCITY, "that of the least-squares line through the curve"),
    "Growth factor",
    _slope,
    uses_whole_span=True,
)


def of_subjects(quantity: Quantity, extreme: int = 0) -> QuestionKind:
    """The mean of a number per subject, whose curves have that number alone, at the span's end."""
    return QuestionKind(
        quantity,
        quantity.label,
        lambda curves, period, times: curves.at(np.array(times[-1:])),
        is_level=True,
        extreme=extreme,
    )


PEAK = of_subjects(Quantity("peak", "Peak", Unit.VALUE, "each subject's highest value"), 1)
NADIR = of_subjects(Quantity("nadir", "Nadir", Unit.VALUE, "each subject's lowest value"), -1)
TOTAL_AREA = QuestionKind(
    Quantity("area", "Area under the curve", Unit.AREA),
    "Geometric mean",
    lambda curves, period, times: curves.area(*times),
    is_level=True,
    uses_whole_span=True,
)
KINDS = {kind.quantity.name: kind for kind in (CHANGE, VALUE, AREA, SLOPE, PEAK, NADIR)}
KINDS["total-area"] = TOTAL_AREA


@dataclass(frozen=True)
class Question:
    """The estimand. The conclusion, its table and the checks of dropout all answer the same one."""

    kind: QuestionKind
    times: Times
    scale: Scale
    comparisons: Comparisons
    is_partial: bool = False  # it leaves out the groups that do not support its times
    baseline: Baseline | None = None  # where the curve begins after it

    @property
    def quantity(self) -> Quantity:
        if self.scale.is_plain:
            return self.kind.quantity
        return replace(self.kind.quantity, label=self.kind.log_label)

    def grid(self, curves: Curves, period: SupportedRange) -> Grid:
        """For groups that have this period in common."""
        if self.baseline is not None and self.times[0] < period.start:
            curves = replace(curves, mean=FromBaseline(curves.mean, self.baseline, period.start))
        grid = self.kind.grid(curves, period, self.times)
        if self.quantity.unit is Unit.AREA and not self.scale.is_plain:
            # An area of logarithms means nothing, but their average is a geometric mean.
            return grid.per_unit_of_time()
        return grid

    def is_supported(self, curves: Curves, period: SupportedRange) -> bool:
        """An area can pass over a planned visit, but no smooth curve is known across a gap."""
        is_smooth = curves.degree is None and period.visits is None
        if self.kind.uses_whole_span and is_smooth and period.meets_gap(*self.times):
            return False
        start, *end = self.times
        if self.baseline is not None and end:
            start = max(start, period.start)
        return bool(curves.supports(period, [start, *end]).all())

    def estimates(
        self, curves: Curves, contrasts: Contrasts, level: float, progress: Progress = SILENT
    ) -> EstimateTable:
        """Each contrast by itself, with no allowance for their number."""
        table = curves.tabulated(self.grid, contrasts, level, progress)
        for period, rows in contrasts.by_period(curves.support).items():
            table.supported[rows] = self.is_supported(curves, period)
        return self.labelled(table)

    def labelled(self, table: EstimateTable) -> EstimateTable:
        """For any estimator's answer on the working scale."""
        start, end = (np.full(table.estimate.shape, self.times[k]) for k in (0, -1))
        table = replace(table, quantity=self.quantity, start=start, end=end)
        return table.on(self.scale, self.kind.is_level)

    def weights(self, visits: Floats) -> Floats:
        """The quantity as a weighted sum of the values at these times."""
        zeros = Estimates(np.zeros((1, len(visits))), ())
        curves = Curves(("",), zeros, LinearMean(Visits(visits)), np.zeros_like)
        first, last = visits[[0, -1]]
        period = SupportedRange(first, last, first, last, tuple(visits))
        return np.asarray(self.grid(curves, period).own.gradients[0, 0])
