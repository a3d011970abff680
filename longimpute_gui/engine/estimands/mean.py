"""How a group's parameters make its curve. With a gradient, a nonlinear one is like any other."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.numerics.bases.basis import Basis, gauss_rule
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.study.support import Support, SupportedRange


class Linearised(NamedTuple):
    values: Floats  # groups × times
    gradients: Floats  # groups × times × parameters


class Mean(ABC):
    """`parameters` are groups × any number."""

    known_between = True  # False where only the values at the visits are estimated

    @abstractmethod
    def at(self, parameters: Floats, times: Floats) -> Linearised: ...

    def within(self, period: SupportedRange) -> "Mean":
        """For comparing groups: as it would be from only the times that they share."""
        return self

    def area(self, parameters: Floats, start: float, end: float) -> Linearised:
        """By Gauss's rule between the corners, which is exact for a basis."""
        corners, degree = self._pieces
        edges = np.concatenate([[start], corners[(corners > start) & (corners < end)], [end]])
        nodes, weights = gauss_rule(edges, degree)
        values, gradients = self.at(parameters, nodes)
        return Linearised(values @ weights[:, None], weights[None] @ gradients)

    @property
    def _pieces(self) -> tuple[Floats, int]:
        """Where they meet, and the degree of a polynomial that follows each closely."""
        return np.empty(0), 99


class SlopedMean(Mean):
    """It has a formula, so that its slope at one time means something."""

    @abstractmethod
    def slopes(self, parameters: Floats, times: Floats) -> Linearised: ...


@dataclass(frozen=True, eq=False)
class LinearMean(Mean):
    basis: Basis
    # From the parameters to the basis's coefficients, for all groups or for each. None if the
    # parameters are those coefficients.
    projection: Floats | None = None

    def at(self, parameters: Floats, times: Floats) -> Linearised:
        return self.combined(parameters, self.basis.at(times))

    def combined(self, parameters: Floats, rows: Floats) -> Linearised:
        """These combinations of the basis's coefficients."""
        rows = rows if self.projection is None else rows @ self.projection
        gradients = np.broadcast_to(rows, (len(parameters), *rows.shape[-2:]))
        return Linearised((rows @ parameters[..., None])[..., 0], gradients)

    @property
    def _pieces(self) -> tuple[Floats, int]:
        return self.basis.corners, self.basis.degree


@dataclass(frozen=True, eq=False)
class PolynomialMean(LinearMean, SlopedMean):
    basis: Polynomials

    def slopes(self, parameters: Floats, times: Floats) -> Linearised:
        return self.combined(parameters, self.basis.slopes(times))


@dataclass(frozen=True, eq=False, kw_only=True)
class SummaryMean(PolynomialMean):
    """The least-squares polynomial through a linear mean's values at some times."""

    gradients: Callable[[Floats], Floats]  # of those values

    def within(self, period: SupportedRange) -> Mean:
        if not len(times := period.times):
            return self
        design = self.basis.at(times) * (np.arange(self.basis.size) < len(times))
        return replace(self, projection=np.linalg.pinv(design) @ self.gradients(times))


@dataclass(frozen=True, eq=False)
class GroupwiseMean(Mean):
    """Each group has a basis of its own, and no curve outside the times of its values."""

    bases: tuple[Basis, ...]
    places: tuple[Ints, ...]  # of each basis's coefficients, among the group's parameters
    support: Support
    known_between: bool = True
    shared: SupportedRange | None = None  # an area may use only its visits
    from_first: bool = False  # each group's first parameter is taken off its curve

    def within(self, period: SupportedRange) -> Mean:
        return replace(self, shared=period)

    def area(self, parameters: Floats, start: float, end: float) -> Linearised:
        if self.shared is None or self.shared.visits is None:
            return super().area(parameters, start, end)
        nodes = self.shared.nodes(start, end)
        weights = np.convolve(np.diff(nodes), [0.5, 0.5])
        values, gradients = self.at(parameters, nodes)
        return Linearised(values @ weights[:, None], weights[None] @ gradients)

    def of_group(self, group: int) -> "GroupwiseMean":
        own = slice(group, group + 1)
        return replace(
            self, bases=self.bases[own], places=self.places[own], support=self.support[own]
        )

    def at(self, parameters: Floats, times: Floats) -> Linearised:
        if len(set(self.bases)) == 1 and self.bases[0].size == parameters.shape[1]:
            values, gradients = LinearMean(self.bases[0]).at(parameters, times)
        else:
            gradients = np.zeros((len(parameters), len(times), parameters.shape[1]))
            for rows, basis, places in zip(gradients, self.bases, self.places, strict=True):
                rows[:, places] = basis.at(times)
            values = (gradients @ parameters[..., None])[..., 0]
        if self.from_first:
            values = values - parameters[:, :1]
            gradients = gradients - np.eye(1, parameters.shape[1])
        inside = [(times >= period.first) & (times <= period.last) for period in self.support]
        return Linearised(np.where(inside, values, np.nan), gradients)

    @property
    def _pieces(self) -> tuple[Floats, int]:
        return np.unique(np.concatenate([b.corners for b in self.bases])), self.bases[0].degree


class Baseline(NamedTuple):
    """One that a model took as a covariate or took off the values, and so has no estimate of."""

    time: float
    value: float  # on the working scale, and the same in all groups
    covariate: str = ""  # its name, where it was a column of its own
    is_limit: bool = False  # the first values lie beyond a limit, and this stands in for them


@dataclass(frozen=True, eq=False)
class FromBaseline(Mean):
    """A curve that begins after the baseline, joined to it by a straight line."""

    later: Mean
    baseline: Baseline
    begins: float

    def at(self, parameters: Floats, times: Floats) -> Linearised:
        values, gradients = self.later.at(parameters, np.maximum(times, self.begins))
        value = self.baseline.value
        shares = np.interp(times, [self.baseline.time, self.begins], [0, 1])
        return Linearised(value + shares * (values - value), shares[:, None] * gradients)

    def area(self, parameters: Floats, start: float, end: float) -> Linearised:
        corner = float(np.clip(self.begins, start, end))
        line = super().area(parameters, start, corner)
        rest = self.later.area(parameters, corner, end) if corner < end else (0, 0)
        return Linearised(line.values + rest[0], line.gradients + rest[1])
