"""A covariance per stratum of the subjects, under coefficients that the strata share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance, Penalty
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives
from longimpute_gui.engine.numerics.likelihood.newton import (
    POLISHED,
    Evaluation,
    LikelihoodFit,
    maximise,
)
from longimpute_gui.engine.numerics.likelihood.planned import (
    PlannedData,
    StratifiedEvaluation,
    Stratum,
)
from longimpute_gui.engine.numerics.linear import SINGULAR, flat


@dataclass(frozen=True, eq=False)
class WithVariance(Covariance):
    """Only one σ² can be profiled out, so here its logarithm is the last coordinate."""

    shape: Covariance
    variance: float
    scaled = False

    @cached_property
    def matrix(self) -> Floats:
        return self.variance * self.shape.matrix

    @cached_property
    def slopes(self) -> Floats:
        return np.concatenate([self.variance * self.shape.slopes, [self.matrix]])

    def bend(self, weights: Floats) -> Floats:
        hessian = np.pad(self.variance * self.shape.bend(weights), (0, 1))
        hessian[-1] = hessian[:, -1] = flat(self.slopes) @ weights.ravel()
        return hessian

    def moved(self, step: Floats) -> "WithVariance":
        return WithVariance(self.shape.moved(step[:-1]), self.variance * float(np.exp(step[-1])))

    @property
    def collapsed(self) -> bool:
        return self.shape.collapsed or np.linalg.eigvalsh(self.matrix)[0] < SINGULAR**1.3


@dataclass(frozen=True, eq=False)
class Stacked(Covariance):
    """Several of one structure. `matrix` has a first axis for them."""

    parts: tuple[Covariance, ...]
    scaled = False

    @cached_property
    def matrix(self) -> Floats:
        return np.array([part.matrix for part in self.parts])

    @cached_property
    def slopes(self) -> Floats:
        own = np.array([part.slopes for part in self.parts])
        slopes = own[:, :, None] * np.eye(len(own))[:, None, :, None, None]
        return np.asarray(slopes.reshape(-1, *self.matrix.shape))

    def bend(self, weights: Floats) -> Floats:
        own = [part.bend(each) for part, each in zip(self.parts, weights, strict=True)]
        return _with_diagonal(np.zeros((len(self.slopes), len(self.slopes))), own)

    def moved(self, step: Floats) -> "Stacked":
        steps = zip(self.parts, np.split(step, len(self.parts)), strict=True)
        return Stacked(tuple(part.moved(own) for part, own in steps))

    @property
    def collapsed(self) -> bool:
        return any(part.collapsed for part in self.parts)

    @cached_property
    def penalty(self) -> Penalty | None:
        own = [part.penalty for part in self.parts if part.penalty is not None]
        if not own:
            return None
        values, gradients, hessians, errors = zip(*own, strict=True)
        gradient = np.concatenate(gradients)
        hessian = _with_diagonal(np.zeros((len(gradient), len(gradient))), hessians)
        return Penalty(
            sum(values), gradient, hessian, None if errors[0] is None else np.hstack(errors)
        )


def _with_diagonal(matrix: Floats, blocks: Sequence[Floats]) -> Floats:
    for k, block in enumerate(blocks):
        places = slice(k * len(block), (k + 1) * len(block))
        matrix[places, places] = block
    return matrix


class StackedEvaluation(StratifiedEvaluation):
    """The likelihood with a covariance for each stratum, whose designs have one block."""

    def __init__(self, data: Sequence[PlannedData], covariance: Covariance) -> None:
        assert isinstance(covariance, Stacked)
        strata = [Stratum(*pair) for pair in zip(data, covariance.parts, strict=True)]
        super().__init__(strata, covariance)

    def derivatives(self) -> Derivatives:
        """Strata meet only in the coefficients, which give the Hessians' other blocks."""
        own = [each.derivatives() for each in self.strata]
        usual = self.coefficient_covariances
        moves = np.concatenate([each.coefficient_slopes for each in own], axis=1)
        information = tuple(slopes for each in own for slopes in each.information)
        determinant = np.zeros((moves.shape[1], moves.shape[1]))
        by_strata = determinant.reshape(len(own), len(determinant) // len(own), len(own), -1)
        for a, b in combinations(range(len(own)), 2) if self.strata[0].data.reml else ():
            by_strata[a, :, b] = -information[a].products(information[b], usual)
            by_strata[b, :, a] = by_strata[a, :, b].T
        squares = -2 * moves[0] @ np.linalg.solve(usual[0], moves[0].T)
        return Derivatives(
            np.array([each.determinant_gradient for each in own]),
            np.array([each.squares_gradient for each in own]),
            _with_diagonal(determinant, [each.determinant_hessian for each in own]),
            _with_diagonal(squares, [each.squares_hessian for each in own]),
            moves,
            information,
        )


def fit_strata(
    data: Sequence[PlannedData], shared: Evaluation, tolerance: float = POLISHED
) -> LikelihoodFit[StratifiedEvaluation]:
    """Each stratum starts from the covariance that was fitted to all."""
    start = shared.covariance
    start = WithVariance(start, shared.scale) if start.scaled else start
    return maximise(partial(StackedEvaluation, data), Stacked((start,) * len(data)), tolerance)
