"""Each subject's own curve: its group's curve, plus a smooth departure that is its own.

The departures are the random part of a mixed model of the residuals, so they work after every
curve model, and a subject with few values stays near its group.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.models.degree import polynomials_for
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.likelihood.random_coefficients import MixedEvaluation, fit_mixed
from longimpute_gui.engine.numerics.linear import quadratic_forms
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.observed import only_measured

_HIGHEST_DEGREE = 3


def mean_and_sd(fitted: Fitted, times: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """The model's mean and SD for subjects of these groups. `times` is one row, or one each."""
    if times.ndim == 1:
        curves = fitted.curves
        return curves.at(times).values[groups], np.sqrt(curves.scatter(times))[groups]
    means, sds = np.full((2, *times.shape), np.nan)
    for group in np.unique(groups):
        cells = (groups == group)[:, None] & ~np.isnan(times)
        means[cells], sds[cells] = (a[0] for a in mean_and_sd(fitted, times[cells], group[None]))
    return means, sds


@dataclass(frozen=True, eq=False)
class SubjectCurves:
    fitted: Fitted
    basis: Polynomials
    in_sds: bool  # the departures count in the model's SDs, which suits a spread that grows
    point: MixedEvaluation  # the fit of the departures
    blups: Floats
    value_counts: Ints

    @property
    def distances(self) -> Floats:
        """Each subject's squared Mahalanobis distance from its group's curve."""
        designs, shared = self.point.data.subjects, self.point.coefficients[0]
        products = designs.products - (designs.grams @ shared)[designs.pattern]
        squares = designs.squares - (designs.products + products) @ shared
        left = squares - (self.blups * products).sum(axis=1)
        return np.asarray(np.maximum(left, 0) / self.point.scale)

    def predicted(self, subjects: Ints, times: Floats) -> Floats:
        """The curves, and the limits for a new value: 3 × subjects × times, in the data's units."""
        fitted, point = self.fitted, self.point
        means, sds = mean_and_sd(fitted, times, fitted.study.groups[subjects])
        unit = sds if self.in_sds else (sds > 0).astype(float)
        design = self.basis.at(times)
        curves = means + unit * ((point.coefficients[0] + self.blups[subjects]) @ design.T)
        shrinkers = point.shrinkers[point.data.subjects.pattern[subjects]]
        variances = point.scale * (1 + quadratic_forms(design, shrinkers))
        groups = fitted.study.group_count
        df = max(fitted.study.subject_count - groups - self.basis.size, 1)
        inflation = (fitted.study.subject_count + groups) / df
        half = t_critical(fitted.settings[LEVEL], df) * unit * np.sqrt(inflation * variances)
        return fitted.scale.back(np.array([curves, curves - half, curves + half]))


def subject_curves(fitted: Fitted, progress: Progress) -> SubjectCurves | None:
    """Each subject's curve. None if the values are too few to tell its departure from noise."""
    study = only_measured(fitted.datasets.study)
    means, sds = mean_and_sd(fitted, study.times, study.groups)
    residuals = np.where(sds > 0, study.values - means, np.nan)
    counts = np.count_nonzero(~np.isnan(residuals), axis=1)
    polynomial = fitted.curves.polynomial
    wanted = _HIGHEST_DEGREE if polynomial is None else max(polynomial.basis.degree, 1)
    degree = min(wanted, _HIGHEST_DEGREE, int(counts.max()) - 2)
    if degree < 0 or np.count_nonzero(counts > 1) < 3:
        return None
    basis = polynomials_for(study, degree)
    design = Design.by_group(basis, np.zeros_like(study.groups))
    jacobian = float(np.log(sds[~np.isnan(residuals)]).sum())
    attempts = []
    for attempt, in_sds in enumerate((False, True)):
        values = ratio(residuals, sds) if in_sds else residuals
        with suppress(np.linalg.LinAlgError):
            fit = fit_mixed(
                values, study.times, design, basis.size, False, progress.share(attempt, 2)
            )
            loglik = fit.loglik - jacobian if in_sds else fit.loglik
            attempts.append((loglik, in_sds, fit.point))
    if not attempts:
        return None
    _, in_sds, point = max(attempts, key=lambda attempt: attempt[0])
    return SubjectCurves(fitted, basis, in_sds, point, point.blups(), counts)
