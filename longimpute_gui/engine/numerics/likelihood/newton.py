"""The one loop that fits every likelihood model: Newton's method on the covariance.

The coefficients are profiled out, and so is the scale σ² where the covariance has one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.bordered import BorderedInverse
from longimpute_gui.engine.numerics.inference.variability import DeltaMethod
from longimpute_gui.engine.numerics.likelihood.covariance import Covariance
from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives
from longimpute_gui.engine.numerics.linear import SingularCovariance, flat, symmetric

_MOST_STEPS = 200
_LEAST_INFORMATION = 1e-3  # along an axis with less, the delta method says nothing
EXACT = 1e-10  # a Newton decrement that leaves nothing to gain
POLISHED = 1e-13  # and one that leaves the df right to seven digits


class Evaluation(ABC):
    """The likelihood at one covariance, with the coefficients at their best."""

    covariance: Covariance
    coefficients: Floats  # blocks × P
    usual: BorderedInverse  # per block, of X'V⁻¹X at σ² = 1
    log_determinants: float  # of V and, for REML, of X'V⁻¹X
    squares: float
    df: int  # the values, less the coefficients for REML

    @abstractmethod
    def derivatives(self) -> Derivatives: ...

    @property
    def coefficient_covariances(self) -> Floats:
        """Blocks × P × P, at σ² = 1."""
        return self.usual.matrix

    @property
    def scale(self) -> float:
        return self.squares / self.df if self.covariance.scaled else 1.0

    @property
    def deviance(self) -> float:
        """−2 log L."""
        fixed = self.df * float(np.log(2 * np.pi * self.scale))
        return self.log_determinants + self.squares / self.scale + fixed

    @property
    def penalised(self) -> float:
        """What is minimised."""
        penalty = self.covariance.penalty
        return self.deviance if penalty is None else self.deviance + penalty.value


_AnyEvaluation = TypeVar("_AnyEvaluation", bound=Evaluation, covariant=True)


class LikelihoodFit(Generic[_AnyEvaluation]):
    """A point with the deviance's gradient and Hessian, and what follows from them."""

    def __init__(self, point: _AnyEvaluation) -> None:
        self.point, covariance = point, point.covariance
        self._slopes = slopes = point.derivatives()
        by_matrix = slopes.determinant_gradient + slopes.squares_gradient / point.scale
        self._gradient = flat(covariance.slopes) @ by_matrix.ravel()
        # The slope of log σ², which follows the matrix when it is profiled out.
        self._follows = flat(covariance.slopes) @ slopes.squares_gradient.ravel()
        self._follows *= 1 / point.squares if covariance.scaled else 0
        hessian = slopes.determinant_hessian + slopes.squares_hessian / point.scale
        hessian += covariance.bend(by_matrix) - point.df * np.outer(self._follows, self._follows)
        if (penalty := covariance.penalty) is not None:
            self._gradient += penalty.gradient
            hessian += penalty.hessian
        self._curvatures, self._axes = np.linalg.eigh(symmetric(hessian))
        self.step, self.decrement = self._newton_step()

    def _newton_step(self) -> tuple[Floats, float]:
        """Downhill even where the Hessian is not positive definite."""
        curvatures, axes = self._curvatures, self._axes
        floor = 1e-10 * max(np.abs(curvatures).max(), 1e-10)
        step = -axes @ (self._gradient @ axes / np.maximum(np.abs(curvatures), floor))
        decrement = float(-self._gradient @ step)
        if decrement < EXACT and curvatures[0] < -1e-6 * max(curvatures[-1], 1):
            # A variance of zero is always stationary, but it may be a saddle.
            return 0.1 * axes[:, 0], float(-0.005 * curvatures[0])
        return step / max(1.0, float(np.abs(step).max()) / self.point.covariance.reach), decrement

    @property
    def loglik(self) -> float:
        return -self.point.deviance / 2

    @property
    def converged(self) -> bool:
        return self.decrement < 1e-5

    @property
    def identified(self) -> bool:
        return len(self.error_axes) == len(self.step)

    @cached_property
    def error_axes(self) -> Floats:
        """Independent rows, each one standard error of the coordinates long.

        Axes along which the likelihood is flat are left out.
        """
        firm = self._curvatures > 1e-9 * self._curvatures[-1]
        return np.asarray((self._axes[:, firm] * np.sqrt(2 / self._curvatures[firm])).T)

    @cached_property
    def information_errors(self) -> Floats:
        """Blocks × axes × P × P: how −X'V⁻¹X changes along each of `error_axes`."""
        own, (blocks, size) = self._slopes.information, self.point.coefficients.shape
        changes = np.zeros((blocks, len(self.error_axes), size, size))
        for (used, slopes), axes in zip(own, np.split(self.error_axes, len(own), 1), strict=True):
            along = axes @ slopes.reshape(*slopes.shape[:2], -1)
            changes[..., used[:, None], used] += along.reshape(blocks, -1, *slopes.shape[2:])
        return changes

    @property
    def variability(self) -> DeltaMethod:
        """Of the coefficients' usual covariance, (X'V⁻¹X)⁻¹."""
        point = self.point
        usual = point.coefficient_covariances[:, None]
        errors = usual @ self.information_errors @ usual
        if point.covariance.scaled:
            errors += (self.error_axes @ self._follows)[:, None, None] * usual
            errors = np.concatenate([errors, np.sqrt(2 / point.df) * usual], axis=1)
        return DeltaMethod(point.scale * usual[:, 0], point.scale * errors)

    @cached_property
    def uncertain_axes(self) -> Floats:
        """Like `error_axes`, less those that say nothing, and with the errors of a penalty."""
        axes = self.error_axes
        axes = axes[(axes**2).sum(axis=1) < 1 / _LEAST_INFORMATION]
        if (penalty := self.point.covariance.penalty) and penalty.errors is not None:
            axes = np.vstack([axes, penalty.errors @ axes.T @ axes / 2])
        # The symmetric root, unlike eigenvectors, keeps its signs, and with them what a seed draws.
        _, sizes, directions = np.linalg.svd(axes, full_matrices=False)
        return np.asarray(directions.T * sizes @ directions)

    @property
    def coefficient_errors(self) -> Floats:
        """Blocks × `uncertain_axes` × P: how the coefficients move along each.

        Their cross-products are what estimating the covariance adds to the coefficients' own. That
        is for the missing values as they fell, so it also holds under dropout.
        """
        return self.uncertain_axes @ self._slopes.coefficient_slopes


def maximise(
    evaluate: Callable[[Covariance], _AnyEvaluation], start: Covariance, tolerance: float = EXACT
) -> LikelihoodFit[_AnyEvaluation]:
    """Raises LinAlgError where the likelihood has no maximum."""
    fit = LikelihoodFit(evaluate(start))
    for _ in range(_MOST_STEPS):
        if fit.decrement < tolerance:
            break
        here = fit.point
        rounding = 1e-12 * (abs(here.deviance) + here.df)
        for length in 0.5 ** np.arange(25):
            trial = evaluate(here.covariance.moved(length * fit.step))
            if trial.penalised < here.penalised + (rounding if length == 1 else 0):
                break
        else:
            break
        if trial.covariance.collapsed:
            raise SingularCovariance
        fit = LikelihoodFit(trial)
    return fit
