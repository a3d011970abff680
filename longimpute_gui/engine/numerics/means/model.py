"""The data of one block of the model of means, and its fit under a named covariance.

A block is the groups that share a term or a covariance. Any other group is a block of its own.
The covariance is fitted to the raw values: scaled time by time, by the spread of those who stayed,
they would carry the dropout's bias into it.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.likelihood.covariance import Structured, Unstructured
from longimpute_gui.engine.numerics.likelihood.newton import POLISHED, LikelihoodFit, maximise
from longimpute_gui.engine.numerics.likelihood.planned import (
    MOST_FREE_TIMES,
    PlannedData,
    PlannedEvaluation,
    StratifiedEvaluation,
    fit_unstructured,
)
from longimpute_gui.engine.numerics.likelihood.strata import fit_strata
from longimpute_gui.engine.numerics.likelihood.structures import FAMILIES, UNSTRUCTURED
from longimpute_gui.engine.numerics.linear import SingularCovariance, flat
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.moments import Moments

_MOST_NUMBERS = 40_000_000  # in the sums behind the exact Hessian


class MeansData:
    """`values` are the raw ones less `centres`, over `unit`. Raises LinAlgError if none vary."""

    def __init__(
        self,
        values: Floats,
        times: Floats,
        effects: FixedEffects,
        strata: Ints,
        reml: bool,
        progress: Progress,
    ) -> None:
        """`strata` number the sets of subjects that may get a covariance of their own."""
        moments = Moments.of(values, effects.groups, effects.group_count)
        self.times, self.strata, self.reml, self.progress = times, strata, reml, progress
        self.effects = replace(effects, absent=tuple(np.flatnonzero(moments.counts == 0).tolist()))
        self.has_free_means = isinstance(effects.basis, Visits)
        self.centres = np.nanmean(values, axis=0)
        if not self.has_free_means:
            functions = effects.basis.at(times)
            self.centres = functions @ np.linalg.lstsq(functions, self.centres)[0]
        counts = moments.counts.sum(axis=0)
        self.unit = float(np.sqrt(moments.squares.sum() / counts.sum()))
        if not self.unit:
            raise SingularCovariance
        self.values: Floats = (values - self.centres) / self.unit
        self._sds = np.maximum(np.sqrt(moments.squares.sum(axis=0) / counts) / self.unit, 1e-3)

    @classmethod
    def of_group(
        cls,
        values: Floats,
        times: Floats,
        progress: Progress,
        reml: bool = True,
        basis: Basis | None = None,
    ) -> "MeansData":
        """One group with no covariates. Its means are free unless a `basis` is given."""
        zeros = np.zeros(len(values), dtype=np.intp)
        effects = FixedEffects.of_groups(basis or Visits(times), zeros)
        return cls(values, times, effects, zeros, reml, progress)

    def part(self, chosen: Mask) -> PlannedData:
        design = self.effects.subjects(chosen).design
        return PlannedData(self.values[chosen], self.times, design, self.reml, self.progress)

    @cached_property
    def whole(self) -> PlannedData:
        return PlannedData(self.values, self.times, self.effects.design, self.reml, self.progress)

    @cached_property
    def parts(self) -> list[PlannedData]:
        """Per stratum."""
        return [self.part(self.strata == k) for k in range(self.strata.max() + 1)]

    @property
    def is_exact_affordable(self) -> bool:
        design, count = self.effects.design, len(self.times)
        numbers = (design.columns.shape[1] * count * design.function_count) ** 2
        return count <= MOST_FREE_TIMES and numbers <= _MOST_NUMBERS

    @cached_property
    def residuals(self) -> Floats:
        """The least-squares residuals. For one group alone, the centres are that fit."""
        columns = self.effects.design.columns
        if columns.shape[1] == 1:
            return self.values
        point = PlannedEvaluation(self.whole, Unstructured(np.eye(len(self.times))))
        return np.asarray(self.values - columns @ point.strata[0].means[0])

    def fit(self, structure: str, tolerance: float = POLISHED) -> "MeansFit":
        """The fit with one shared covariance. Raises LinAlgError where there is no maximum."""
        if structure == UNSTRUCTURED or len(self.times) == 1:
            maximum = fit_unstructured(self.whole, self._sds, tolerance)
            return MeansFit(self, UNSTRUCTURED, maximum)
        family = FAMILIES[structure]
        some = self.residuals[:: len(self.values) // 5000 + 1]
        seen = (~np.isnan(some)).astype(float)
        some = np.nan_to_num(some)
        rough = some.T @ some / np.maximum(seen.T @ seen, 1) + 1e-4 * np.eye(len(self.times))
        start = Structured(family, self.times, family.start(rough, self.times))
        maximum = maximise(partial(PlannedEvaluation, self.whole), start, tolerance)
        return MeansFit(self, structure, maximum)


@dataclass(frozen=True, eq=False)
class MeansFit:
    data: MeansData
    structure: str
    maximum: LikelihoodFit[StratifiedEvaluation]
    unblended: "MeansFit | None" = None  # of a blend: the fit of the smooth covariance alone

    @property
    def point(self) -> StratifiedEvaluation:
        return self.maximum.point

    @property
    def smooth(self) -> "MeansFit":
        return self.unblended or self

    def stratified(self, tolerance: float = POLISHED) -> "MeansFit":
        """The fit with a covariance per stratum. Raises LinAlgError where there is no maximum."""
        if not self.data.strata.any():
            return self
        return MeansFit(
            self.data, self.structure, fit_strata(self.data.parts, self.point, tolerance)
        )

    @property
    def is_stratified(self) -> bool:
        return len(self.point.strata) > 1

    @property
    def is_sound(self) -> bool:
        if not self.maximum.converged:
            return False
        return self.maximum.identified or self.structure != UNSTRUCTURED

    @property
    def subject_strata(self) -> Ints:
        """Per subject, the index of its covariance."""
        return self.data.strata if self.is_stratified else np.zeros_like(self.data.strata)

    @property
    def group_strata(self) -> Ints:
        strata = np.zeros(self.data.effects.group_count, dtype=np.intp)
        strata[self.data.effects.groups] = self.subject_strata
        return strata

    @property
    def standardised_means(self) -> Floats:
        """1 × the design's columns × times."""
        return self.point.strata[0].means

    @property
    def standardised_covariances(self) -> Floats:
        """Strata × times × times."""
        return self.point.scale * np.array([each.covariance.matrix for each in self.point.strata])

    @property
    def covariance_errors(self) -> Floats:
        """Strata × the maximum's `uncertain_axes`: the standardised matrices' change."""
        changes = self.maximum.uncertain_axes @ flat(self.point.covariance.slopes)
        return np.asarray(changes.reshape(-1, *self.standardised_covariances.shape).swapaxes(0, 1))

    @property
    def means(self) -> Floats:
        """Groups × times."""
        own = self.standardised_means[0, : self.data.effects.group_count]
        return np.asarray(self.data.centres + self.data.unit * own)

    @property
    def covariances(self) -> Floats:
        return self.data.unit**2 * self.standardised_covariances

    @property
    def parameter_count(self) -> int:
        """How many parameters the covariance has."""
        return len(self.maximum.step) + (1 if self.point.covariance.scaled else 0)

    @property
    def loglik(self) -> float:
        loglik = -self.point.deviance / 2 - self.point.df * float(np.log(self.data.unit))
        return self.data.effects.on_raw_columns(loglik) if self.data.reml else loglik

    @property
    def aic(self) -> float:
        """REML's counts only the covariance's parameters."""
        fixed = 0 if self.data.reml else self.data.effects.design.coefficient_count
        return 2 * (self.parameter_count + fixed - self.loglik)
