"""Groups with curves of their own, which share the effects of covariates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.design import Design, Term
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.inference.variability import DeltaMethod

_CONSTANT = Visits(np.zeros(1))


@dataclass(frozen=True, eq=False)
class AdjustedDesign:
    """The covariates are centred, so a group's coefficients are its adjusted means."""

    basis: Basis
    groups: Ints
    group_count: int
    covariates: Floats  # subjects × columns, standardised; those with an effect per time first
    by_time: int  # how many have one
    sds: Floats  # that they were divided by
    absent: tuple[int, ...] = ()  # of the groups' coefficients

    @classmethod
    def of(
        cls, basis: Basis, groups: Ints, group_count: int, by_time: Floats, constant: Floats
    ) -> "AdjustedDesign":
        columns = np.hstack([by_time, constant])
        sds = columns.std(axis=0)
        standard = (columns - columns.mean(axis=0)) / sds
        return cls(basis, groups, group_count, standard, by_time.shape[1], sds)

    def subjects(self, chosen: Mask) -> "AdjustedDesign":
        return replace(self, groups=self.groups[chosen], covariates=self.covariates[chosen])

    @cached_property
    def design(self) -> Design:
        by_time, constant = np.split(self.covariates, [self.by_time], axis=1)
        terms = [Term(np.hstack([np.eye(self.group_count)[self.groups], by_time]), self.basis)]
        terms += [Term(constant, _CONSTANT)] * bool(constant.shape[1])
        return Design(tuple(terms), np.zeros(len(self.groups), dtype=np.intp), 1, self.absent)

    @cached_property
    def effect_sds(self) -> Floats:
        """Per coefficient of the covariates."""
        is_by_time = np.arange(len(self.sds)) < self.by_time
        return np.repeat(self.sds, np.where(is_by_time, self.basis.size, 1))

    def spread(self, lead: int = 0) -> Floats:
        """From the coefficients to groups × parameters: `lead` zeros, the group's own, and the
        covariates' effects in their own units, which every group repeats."""
        size, shared = self.basis.size, len(self.effect_sds)
        own = self.group_count * size
        matrix = np.zeros((self.group_count, lead + size + shared, own + shared))
        matrix[:, lead : lead + size, :own] = np.eye(own).reshape(-1, size, own)
        matrix[:, lead + size :, own:] = np.diag(1 / self.effect_sds)
        return np.delete(matrix, self.absent, axis=2)

    def estimates(
        self,
        spread: Floats,
        coefficients: Floats,
        source: DeltaMethod | Sandwich,
        added: Floats | None,
    ) -> Estimates:
        matrix = spread.reshape(-1, spread.shape[-1])
        more = None if added is None else matrix @ added @ matrix.T
        return Estimates(spread @ coefficients, (source.mapped(matrix),), more)

    def on_raw_columns(self, loglik: float, reml: bool) -> float:
        """REML's value depends on the covariates' units."""
        return loglik - reml * float(np.log(self.effect_sds).sum())
