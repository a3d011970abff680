"""One group's covariance over the planned times, as rich as its data can bear.

It is fitted to the raw values. Scaled time by time, by the spread of those who stayed, they would
carry the dropout's bias into it.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.design import Design
from longimpute_gui.engine.numerics.likelihood.average_information import AverageInformation
from longimpute_gui.engine.numerics.likelihood.covariance import (
    Factored,
    Structured,
    Unstructured,
    WithRandomCoefficients,
)
from longimpute_gui.engine.numerics.likelihood.newton import EXACT, LikelihoodFit, maximise
from longimpute_gui.engine.numerics.likelihood.planned import (
    PlannedData,
    PlannedEvaluation,
    fit_unstructured,
)
from longimpute_gui.engine.numerics.likelihood.structures import spatial
from longimpute_gui.engine.numerics.linear import SingularCovariance
from longimpute_gui.engine.numerics.subject_designs import SubjectDesigns

_MOST_EXACT_TIMES = 16  # beyond them, the average information is much the faster
_ROUGH = 1e-3  # a Newton decrement: the covariance is then within 0.03 SE of its best
UNSTRUCTURED, ASSUMED = "unstructured", "assumed"
_BY_RANDOM_TERMS = ("", "intercept+serial", "linear+serial", "quadratic+serial")


@dataclass(frozen=True, eq=False)
class WorkingFit:
    """The likelihood is that of (values − `centres`) / `unit`."""

    name: str
    point: PlannedEvaluation
    added_variance: Floats  # of the means, from estimating the covariance
    parameters: int
    centres: Floats
    unit: float

    @property
    def means(self) -> Floats:
        return np.asarray(self.centres + self.unit * self.point.means[0, 0])

    @property
    def covariance(self) -> Floats:
        return self.unit**2 * self.point.scale * self.point.covariance.matrix

    @property
    def loglik(self) -> float:
        return -self.point.deviance / 2 - self.point.df * float(np.log(self.unit))

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.loglik)


def working_fit(
    values: Floats,
    times: Floats,
    progress: Progress = SILENT,
    reml: bool = True,
    free: bool = False,
    basis: Basis | None = None,
    rough: bool = False,
) -> WorkingFit:
    """`free` also tries an unstructured covariance. The means are free unless `basis` is given.

    REML takes the lower AIC. ML, which is for comparing likelihoods, takes it whenever it can.
    Raises LinAlgError if the values do not vary.
    """
    design = Design.by_group(basis or Visits(times), np.zeros(len(values), dtype=np.intp))
    centres = np.nanmean(values, axis=0)
    if basis is not None:
        centres = basis.at(times) @ np.linalg.lstsq(basis.at(times), centres)[0]
    residuals = values - centres
    if not (unit := float(np.sqrt(np.nanmean(residuals**2)))):
        raise SingularCovariance
    residuals /= unit
    data = PlannedData(residuals, times, design, reml, progress)

    def result(name: str, fit: LikelihoodFit[PlannedEvaluation]) -> WorkingFit:
        count = len(fit.step) + fit.point.covariance.scaled
        return WorkingFit(name, fit.point, unit**2 * fit.added_variance[0], count, centres, unit)

    fits = []
    if free:
        with suppress(np.linalg.LinAlgError):
            fit = fit_unstructured(data, np.sqrt(np.nanmean(residuals**2, axis=0)))
            fits += [result(UNSTRUCTURED, fit)] * (fit.converged and fit.identified)
    if (reml or not fits) and (found := _serial_fit(data, residuals, times, rough)):
        fits.append(result(*found))
    if fits:
        return min(fits, key=lambda each: each.aic)
    # There is one time, or the subjects' lines are exactly parallel, or the values are very few.
    alike = 0.5 if data.sample.value_count < len(times) + len(values) + 2 else 1 - 1e-6
    matrix = alike + (1 - alike) * np.eye(len(times))
    point = PlannedEvaluation(data, Unstructured.at(matrix * np.nanvar(residuals, ddof=len(times))))
    return WorkingFit(
        ASSUMED, point, np.zeros_like(point.coefficient_covariances[0]), 1, centres, unit
    )


def _serial_fit(
    data: PlannedData, residuals: Floats, times: Floats, rough: bool
) -> tuple[str, LikelihoodFit[PlannedEvaluation]] | None:
    """Serial residuals, and random coefficients up to the quadratic or as far as will fit."""
    is_long = len(times) > _MOST_EXACT_TIMES
    evaluate = partial(AverageInformation if is_long else PlannedEvaluation, data)
    tolerance = _ROUGH if is_long or rough else EXACT
    for size in range(3 if len(times) > 3 else 2 if len(times) > 1 else 0, 0, -1):
        if size * (size + 1) // 2 + 2 < data.sample.value_count - len(times):
            with suppress(np.linalg.LinAlgError):
                fit = maximise(evaluate, _moment_start(residuals, times, size), tolerance)
                if fit.converged or fit.decrement < tolerance:
                    return _BY_RANDOM_TERMS[size], fit
    return None


def _moment_start(residuals: Floats, times: Floats, size: int) -> WithRandomCoefficients:
    """From the subjects' own ridge regressions, and what those leave."""
    functions, some = (
        Polynomials.on(times, size - 1).at_nodes,
        residuals[:: len(residuals) // 2000 + 1],
    )
    designs = SubjectDesigns.of(some, times, Polynomials.on(times, size - 1))
    own = np.linalg.solve(
        designs.grams[designs.pattern] + 0.02 * np.eye(size), designs.products[..., None]
    )[..., 0]
    rest = some - own @ functions.T
    variance = max(float(np.nanmean(rest**2)) * len(times) / max(len(times) - size, 1), 1e-3)
    neighbours = rest[:, 1:] * rest[:, :-1]
    serial = np.nansum(neighbours) / max(int((~np.isnan(neighbours)).sum()), 1) / variance
    gaps = np.diff(times)
    nearest = np.clip(serial + size / len(times), 0.1, 0.98) ** float(np.min(gaps) / np.mean(gaps))
    spreads, axes = np.linalg.eigh(own.T @ own / (len(own) * variance))
    return WithRandomCoefficients(
        functions,
        Factored(axes * np.sqrt(np.maximum(spreads - 1, 0.25))),
        Structured(spatial, times, np.arctanh([np.sqrt(min(nearest, 1 - 1e-9))])),
    )
