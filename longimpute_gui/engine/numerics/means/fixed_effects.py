"""The fixed effects: a curve for each group, and covariates whose effects the groups share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.design_matrix import Design, Term
from longimpute_gui.engine.numerics.linear import LinearMap

_CONSTANT = Visits(np.zeros(1))
_FEW_COEFFICIENTS = 150  # up to so many, one dense matrix is quicker than the groups' blocks


@dataclass(frozen=True, eq=False)
class FixedEffects:
    """The covariates are centred, so a group's coefficients are its adjusted means."""

    basis: Basis
    groups: Ints
    group_count: int
    covariates: Floats  # subjects × columns, standardised; those with an effect per time first
    by_time: int  # how many have one
    sds: Floats  # that they were divided by
    absent: tuple[int, ...] = ()  # the groups' coefficients that no value bears on

    @classmethod
    def of_groups(cls, basis: Basis, groups: Ints, group_count: int = 1) -> "FixedEffects":
        return cls(basis, groups, group_count, np.empty((len(groups), 0)), 0, np.empty(0))

    def adjusted_for(self, columns: Floats, by_time: int) -> "FixedEffects":
        sds = columns.std(axis=0)
        standardised = (columns - columns.mean(axis=0)) / sds
        return replace(self, covariates=standardised, by_time=by_time, sds=sds)

    def subjects(self, chosen: Mask) -> "FixedEffects":
        return replace(self, groups=self.groups[chosen], covariates=self.covariates[chosen])

    @cached_property
    def design(self) -> Design:
        """One block, whose columns are the groups and then the covariates."""
        return self._design(np.eye(self.group_count)[self.groups], self.absent)

    @cached_property
    def covariate_design(self) -> Design:
        return self._design(np.empty((len(self.groups), 0)), ())

    def _design(self, indicators: Floats, absent: tuple[int, ...]) -> Design:
        by_time, constant = np.split(self.covariates, [self.by_time], axis=1)
        terms = [Term(np.hstack([indicators, by_time]), self.basis)]
        if constant.shape[1]:
            terms.append(Term(constant, _CONSTANT))
        blocks, groups = np.zeros(len(self.groups), dtype=np.intp), indicators.shape[1]
        is_large = groups > 1 and groups * self.basis.size > _FEW_COEFFICIENTS
        return Design(tuple(terms), blocks, 1, absent, groups if is_large else 0)

    @cached_property
    def _coefficient_sds(self) -> Floats:
        is_by_time = np.arange(len(self.sds)) < self.by_time
        return np.repeat(self.sds, np.where(is_by_time, self.basis.size, 1))

    def parameter_map(self, modelled: Mask, unit: float = 1.0) -> LinearMap:
        """From the coefficients to all groups' parameters, which are in `unit` of them.

        A group has a parameter for each entry of `modelled`, which marks those that are its
        coefficients. The covariates' effects follow, in their own units.
        """
        own, sds = self.group_count * self.basis.size, self._coefficient_sds
        is_present = ~np.isin(np.arange(own), self.absent)
        places = np.zeros((self.group_count, len(modelled) + len(sds)), dtype=np.intp)
        factors = np.zeros(places.shape)
        places[:, np.flatnonzero(modelled)] = (is_present.cumsum() - 1).reshape(len(places), -1)
        factors[:, np.flatnonzero(modelled)] = is_present.reshape(len(places), -1)
        places[:, len(modelled) :] = is_present.sum() + np.arange(len(sds))
        factors[:, len(modelled) :] = 1 / sds

        def selected(rows: Floats) -> Floats:
            own = rows.take(places.ravel(), axis=-2)
            own *= unit * factors.reshape(-1, 1)
            return own

        return selected

    def on_raw_columns(self, loglik: float) -> float:
        """REML's log-likelihood, with the covariates in their own units."""
        return loglik - float(np.log(self._coefficient_sds).sum())
