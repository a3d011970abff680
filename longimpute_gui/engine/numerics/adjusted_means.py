"""A mean per group and planned time, adjusted for covariates, under any covariance."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.adjusted_design import AdjustedDesign
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.sandwich import Leverages, Sandwich
from longimpute_gui.engine.numerics.inference.variability import DeltaMethod
from longimpute_gui.engine.numerics.likelihood.average_information import AverageInformation
from longimpute_gui.engine.numerics.likelihood.covariance import (
    Covariance,
    Structured,
    Unstructured,
)
from longimpute_gui.engine.numerics.likelihood.newton import POLISHED, LikelihoodFit, maximise
from longimpute_gui.engine.numerics.likelihood.planned import (
    MOST_FREE_TIMES,
    PlannedData,
    PlannedEvaluation,
    StratifiedEvaluation,
    fit_unstructured,
    kackar_harville,
)
from longimpute_gui.engine.numerics.likelihood.strata import fit_strata
from longimpute_gui.engine.numerics.likelihood.structures import FAMILIES
from longimpute_gui.engine.numerics.linear import SingularCovariance
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.numerics.patterns import batches
from longimpute_gui.engine.numerics.working_covariance import (
    CLEARLY_LOWER,
    MOST_EXACT_TIMES,
    OWN_SHAPE,
    UNSTRUCTURED,
    own_shape,
    random_parts,
    serial_fit,
)

_MOST_NUMBERS = 40_000_000  # in the sums behind the exact Hessian


class AdjustedData:
    """The values less each time's mean, in a unit near their spread."""

    def __init__(
        self, values: Floats, times: Floats, layout: AdjustedDesign, reml: bool, progress: Progress
    ) -> None:
        moments = Moments.of(values, layout.groups, layout.group_count)
        self.times, self.reml, self.progress = times, reml, progress
        self.layout = replace(layout, absent=tuple(np.flatnonzero(moments.counts == 0).tolist()))
        self.centres = np.nanmean(values, axis=0)
        self.unit = float(np.sqrt(moments.squares.sum() / moments.counts.sum()))
        if not self.unit:
            raise SingularCovariance
        self.values = (values - self.centres) / self.unit
        self._sds = np.maximum(moments.pooled_sds / self.unit, 1e-3)

    def part(self, chosen: Mask) -> PlannedData:
        design = self.layout.subjects(chosen).design
        return PlannedData(self.values[chosen], self.times, design, self.reml, self.progress)

    @cached_property
    def whole(self) -> PlannedData:
        return PlannedData(self.values, self.times, self.layout.design, self.reml, self.progress)

    @property
    def is_exact_affordable(self) -> bool:
        design, count = self.layout.design, len(self.times)
        numbers = (design.columns.shape[1] * count * design.function_count) ** 2
        return count <= MOST_FREE_TIMES and numbers <= _MOST_NUMBERS

    @cached_property
    def residuals(self) -> Floats:
        """From least squares."""
        means = PlannedEvaluation(self.whole, Unstructured(np.eye(len(self.times)))).means[0]
        return np.asarray(self.values - self.layout.design.columns @ means)

    def fit(self, structure: str) -> "AdjustedFit":
        """With one covariance for all. Raises LinAlgError where there is no maximum."""
        if structure == UNSTRUCTURED or len(self.times) == 1:
            return AdjustedFit(
                self, UNSTRUCTURED, fit_unstructured(self.whole, self._sds, POLISHED)
            )
        family, some = FAMILIES[structure], self.residuals[:: len(self.values) // 5000 + 1]
        seen, some = (~np.isnan(some)).astype(float), np.nan_to_num(some)
        rough = some.T @ some / np.maximum(seen.T @ seen, 1) + 1e-4 * np.eye(len(self.times))
        start = Structured(family, self.times, family.start(rough, self.times))
        return AdjustedFit(self, structure, self.whole.fit(start, POLISHED))

    def refit(self, part: PlannedData, start: Covariance) -> LikelihoodFit[PlannedEvaluation]:
        evaluate = PlannedEvaluation if self.is_exact_affordable else AverageInformation
        return maximise(partial(evaluate, part), start)

    def working_fit(self) -> "AdjustedFit":
        """With the covariance that the means model gives a small group."""

        def serial(name: str, functions: Floats) -> AdjustedFit | None:
            is_wide = not self.is_exact_affordable
            fit = serial_fit(self.whole, self.residuals, self.times, functions, False, is_wide)
            return None if fit is None else AdjustedFit(self, name, fit)

        best = next(filter(None, (serial(*rung) for rung in random_parts(self.times))), None)
        if best is None:
            return self.fit("cs")
        if len(self.times) > 3 and np.isnan(self.values[:, -2:]).all(axis=1).any():
            own = best.likelihood.point.strata[0].means[0, : self.layout.group_count]
            average = self.centres + self.unit * own.mean(axis=0)
            other = serial(OWN_SHAPE, own_shape(average, self.times))
            return other if other and other.aic < best.aic - CLEARLY_LOWER else best
        return best


@dataclass(frozen=True, eq=False)
class AdjustedFit:
    data: AdjustedData
    structure: str
    likelihood: LikelihoodFit[StratifiedEvaluation]
    strata: Ints | None = None  # per subject, where the covariance is not shared

    def by_strata(self, strata: Ints) -> "AdjustedFit":
        """Raises LinAlgError where there is no maximum."""
        parts = [self.data.part(strata == k) for k in range(strata.max() + 1)]
        return replace(self, likelihood=fit_strata(parts, self.likelihood.point), strata=strata)

    def by_strata_if_better(self, strata: Ints) -> "AdjustedFit":
        is_affordable = self.data.is_exact_affordable and len(self.data.times) <= MOST_EXACT_TIMES
        if strata.any() and is_affordable:
            with suppress(np.linalg.LinAlgError):
                own = self.by_strata(strata)
                return own if own.is_sound and own.aic < self.aic - CLEARLY_LOWER else self
        return self

    @property
    def is_sound(self) -> bool:
        fit = self.likelihood
        return fit.converged and (fit.identified or self.structure != UNSTRUCTURED)

    @property
    def stratum_of(self) -> Ints:
        return np.zeros(len(self.data.values), np.intp) if self.strata is None else self.strata

    @property
    def matrices(self) -> Floats:
        """Per stratum, the covariance of the standardised values."""
        point = self.likelihood.point
        return point.scale * np.array([each.covariance.matrix for each in point.strata])

    @property
    def parameter_count(self) -> int:
        return len(self.likelihood.step) + self.likelihood.point.covariance.scaled

    @property
    def loglik(self) -> float:
        loglik = self.likelihood.loglik - self.likelihood.point.df * float(np.log(self.data.unit))
        return self.data.layout.on_raw_columns(loglik, self.data.reml)

    @property
    def aic(self) -> float:
        """REML's counts only the covariance's parameters."""
        fixed = 0 if self.data.reml else self.data.layout.design.coefficient_count
        return 2 * (self.parameter_count + fixed - self.loglik)

    def estimates(self, sandwich: bool, anchor: float | None = None) -> Estimates:
        """With Kenward and Roger's errors, or the sandwich's. The parameters are as
        `AdjustedDesign.spread` has them, after the `anchor` if there is one."""
        data, fit, lead = self.data, self.likelihood, [] if anchor is None else [anchor]
        source: DeltaMethod | Sandwich
        if sandwich:
            source, lone = self._sandwich()
            added = fit.added_variance + fit.point.scale * lone
        else:  # the correction rests on REML
            source = replace(fit.variability, as_published=True)
            added = 2 * kackar_harville(fit) * data.reml
        spread = data.unit * data.layout.spread(len(lead))
        estimates = data.layout.estimates(spread, fit.point.coefficients[0], source, added)
        estimates.values[:, : len(lead) + len(data.times)] += np.append(lead, data.centres)
        return estimates

    def _sandwich(self) -> tuple[Sandwich, Floats]:
        point, design = self.likelihood.point, self.data.layout.design
        root = np.asarray(np.linalg.cholesky(point.coefficient_covariances[0]))

        def leverages() -> Iterator[Leverages]:
            for number, stratum in enumerate(point.strata):
                members = self.stratum_of == number
                values, columns = self.data.values[members], design.columns[members]
                room = design.columns.shape[1] * stratum.functions.size
                for batch in batches(np.isnan(values), room):
                    self.data.progress.check()
                    own, count = columns[batch.rows], len(batch.rows)
                    rows = (
                        design.narrowed(own[:, None, :, None] * stratum.functions[:, None]) @ root
                    )
                    missing = batch.whitened_missing(stratum.whiten)[0][batch.pattern]
                    rows -= missing.mT @ (missing @ rows)
                    residuals = np.nan_to_num(values[batch.rows] - own @ stratum.means[0])
                    scores = np.einsum("nt,ntp->np", residuals @ stratum.whiten.T, rows)
                    _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
                    yield Leverages(sizes**2, axes.mT, np.ones(count), scores, np.arange(count))

        return Sandwich.of(root, leverages(), len(design.columns), len(design.columns))
