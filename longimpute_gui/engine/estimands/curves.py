"""What every growth-curve model returns, and the grids that follow from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.adjustment import Adjustment
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.grid import Grid
from longimpute_gui.engine.estimands.mean import Linearised, Mean, PolynomialMean, SlopedMean
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.scale import LogScale
from longimpute_gui.engine.study.support import Support, SupportedRange, common

Scatter = Callable[[Floats], Floats]  # times → groups × times: a new subject's variance
_NOTHING = Findings()


@dataclass(frozen=True)
class Verdict:
    """On one hypothesis about the groups' curves."""

    test: FTest
    p: float  # the test's own, or else adjusted for the number of `parts`
    parts: Mapping[str, FTest] = field(default_factory=dict)  # of which `test` has the least p


Verdicts = dict[str, Verdict]  # that the curves are "equal", and that they are "parallel"
# For each row of a mask of groups. Empty where they cannot be compared.
Comparer = Callable[["Curves", Mask, Progress], list[Verdicts]]


@dataclass(frozen=True, eq=False)
class Curves:
    """A curve per group, on the working scale."""

    groups: tuple[str, ...]
    estimates: Estimates
    mean: Mean
    scatter: Scatter
    findings: Findings = _NOTHING
    model: str = ""  # its name, where the one that was asked for chose another
    covariance: str | None = None  # the name of its structure
    support: Support = ()  # if the model sets none, the analysis does
    comparer: Comparer | None = None  # if the usual tests will not do
    used: Mask | None = None  # the subjects, where the model leaves some out
    summary: PolynomialMean | None = None  # has the coefficients where `mean` is no polynomial
    through: "Curves | None" = None  # of a named curve: the model's own, that it was fitted to
    degree_tests: tuple[tuple[int, FTest], ...] = ()
    loglik: float | None = None
    error_variance: float | None = None
    # Gives subjects × orthonormal coefficients, with NaN for those left out. Only a report asks.
    subject_coefficients: Callable[[], Floats] | None = None
    subjects_fitted: str = ""  # how, for the title of their table
    anchor: float | None = None  # a baseline's time, at which all groups are set alike
    adjustment: Adjustment | None = None
    visits: Floats | None = None  # where each group's first parameters are its means: their times
    logs: LogScale | None = None  # on which the missing values of a plain curve were modelled

    @property
    def polynomial(self) -> PolynomialMean | None:
        """The one whose coefficients are reported."""
        return self.mean if isinstance(self.mean, PolynomialMean) else self.summary

    @property
    def free(self) -> "Curves":
        """Without any named curve's shape, as the tests between groups want them."""
        return self.through or self

    @property
    def has_slopes(self) -> bool:
        """Otherwise its velocities are average rates."""
        return isinstance(self.mean, SlopedMean)

    @property
    def extrapolates(self) -> bool:
        """It is a model chosen with a shape, whose numbers stand beyond the supported times."""
        return self.degree is not None and self.summary is None

    @property
    def degree(self) -> int | None:
        return self.mean.basis.degree if isinstance(self.mean, PolynomialMean) else None

    def noting(self, before: Findings = _NOTHING, after: Findings = _NOTHING) -> "Curves":
        return replace(self, findings=before + self.findings + after)

    def within(self, period: SupportedRange) -> "Curves":
        """For contrasts with this reach, lest a time that one group lacks pass for a difference."""
        return replace(self, mean=self.mean.within(period))

    def supports(self, period: SupportedRange, times: ArrayLike) -> Mask:
        return period.supports(times) if self.degree is None else period.covers(times)

    def tabulated(
        self,
        functional: Callable[["Curves", SupportedRange], Grid],
        contrasts: Contrasts,
        level: float,
        progress: Progress,
    ) -> EstimateTable:
        """Each contrast rests on the period that its groups have in common."""
        parts = []
        periods = contrasts.by_period(self.support)
        for (period, rows), share in zip(
            periods.items(), progress.stages(*map(len, periods.values())), strict=True
        ):
            share.check()
            grid = functional(self.within(period), period).across(contrasts.chosen(rows))
            table = grid.table(level, share)
            supported = self.supports(period, table.start) & self.supports(period, table.end)
            parts.append((rows, replace(table, supported=supported)))
        return EstimateTable.gathered(contrasts, parts)

    def at(self, times: Floats) -> Grid:
        return self._grid(self.mean.at(self.estimates.values, times), times, times)

    def change(self, spans: Floats) -> Grid:
        """From and to are the columns of `spans`."""
        return self.at(spans[:, 1]).since(self.at(spans[:, 0]))

    def area(self, start: float, end: float) -> Grid:
        return self._grid(self.mean.area(self.estimates.values, start, end), [start], [end])

    def slopes(self, times: Floats) -> Grid:
        assert isinstance(self.mean, SlopedMean)
        return self._grid(self.mean.slopes(self.estimates.values, times), times, times)

    def coefficients(self, rows: Floats) -> Grid:
        """These combinations of the polynomial's orthonormal coefficients."""
        assert self.polynomial is not None
        nowhere = np.full(len(rows), np.nan)
        return self._grid(self.polynomial.combined(self.estimates.values, rows), nowhere, nowhere)

    def combinations(self, rows: Floats) -> Grid:
        """Of each group's parameters."""
        gradients, nowhere = np.tile(rows, (len(self.groups), 1, 1)), np.full(len(rows), np.nan)
        return self._grid(Linearised(self.estimates.values @ rows.T, gradients), nowhere, nowhere)

    def compared_times(self, among: Mask | None = None) -> Floats:
        """Those that these groups, or all, support and are free to differ at."""
        times = common(self.support, among).times
        return np.asarray(times[times != self.anchor])

    def terms_from(self, degree: int) -> Grid:
        assert self.polynomial is not None
        return self.coefficients(np.eye(self.polynomial.basis.size)[degree:])

    def _grid(self, own: Linearised, starts: ArrayLike, ends: ArrayLike) -> Grid:
        spans = np.array([starts, ends], dtype=float).T
        return Grid(self.estimates, own, Contrasts.each_group(self.groups), spans)


def scatter_between(times: Floats, variances: Floats) -> Scatter:
    """From variances at the planned times, groups × times."""
    return lambda at: np.array([np.interp(at, times, row) for row in variances])
