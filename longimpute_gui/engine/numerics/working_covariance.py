"""One group's covariance over the planned times, as rich as its data can bear.

It is fitted to the raw values. Scaled time by time, by the spread of those who stayed, they would
carry the dropout's bias into it.
"""

from collections.abc import Iterator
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
from longimpute_gui.engine.numerics.likelihood.structures import spatial, spatial_start
from longimpute_gui.engine.numerics.linear import SingularCovariance

MOST_EXACT_TIMES = 16  # beyond them, the average information is much the faster
_ROUGH = 0.02  # a Newton decrement: the covariance is then within 0.1 SE of its best
CLEARLY_LOWER = 4  # an AIC. A narrow win goes to whatever flatters the dropout.
UNSTRUCTURED, OWN_SHAPE, ASSUMED = "unstructured", "shape+serial", "assumed"
_BY_RANDOM_TERMS = ("", "intercept+serial", "linear+serial", "quadratic+serial")
_SERIAL = " plus residuals whose correlation fades with the time between them"
WORKING_WORDS = {
    UNSTRUCTURED: "an unstructured covariance matrix",
    "quadratic+serial": f"the covariance of a random intercept, slope and quadratic{_SERIAL}",
    OWN_SHAPE: (
        f"the covariance of random multiples of a constant, the mean curve and its slope{_SERIAL}"
    ),
    "linear+serial": f"the covariance of a random intercept and slope{_SERIAL}",
    "intercept+serial": f"the covariance of a random intercept{_SERIAL}",
    ASSUMED: "an assumed equal correlation between times, since none could be estimated",
}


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

    def serial(name: str, functions: Floats) -> WorkingFit | None:
        fit = serial_fit(data, residuals, times, functions, rough)
        return None if fit is None else result(name, fit)

    ladder = (serial(*rung) for rung in random_parts(times) if reml or not fits)
    if best := next(filter(None, ladder), None):
        has_dropout = len(times) > 3 and np.isnan(values[:, -2:]).all(axis=1).any()
        if has_dropout and basis is None and not rough and _bends(best, times):
            other = serial(OWN_SHAPE, own_shape(best.means, times))
            best = other if other and other.aic < best.aic - CLEARLY_LOWER else best
        fits.append(best)
    if fits:
        return min(fits, key=lambda each: each.aic)
    # There is one time, or the subjects' lines are exactly parallel, or the values are very few.
    alike = 0.5 if data.sample.value_count < len(times) + len(values) + 2 else 1 - 1e-6
    matrix = alike + (1 - alike) * np.eye(len(times))
    point = PlannedEvaluation(data, Unstructured.at(matrix * np.nanvar(residuals, ddof=len(times))))
    return WorkingFit(
        ASSUMED, point, np.zeros_like(point.coefficient_covariances[0]), 1, centres, unit
    )


def random_parts(times: Floats) -> Iterator[tuple[str, Floats]]:
    """The names and the functions to try, the richest first."""
    for size in range(3 if len(times) > 3 else 2, 0, -1) if len(times) > 1 else ():
        yield _BY_RANDOM_TERMS[size], Polynomials.on(times, size - 1).at_nodes


def _bends(fit: WorkingFit, times: Floats) -> bool:
    """The means leave a straight line by far more than their errors, and not by a trifle."""
    line = Polynomials.on(times, 1).at_nodes
    rest = np.eye(len(times)) - line @ line.T
    noise = fit.unit**2 * fit.point.scale * np.vdot(rest, fit.point.coefficient_covariances[0])
    return bool(
        np.sum((rest @ fit.means) ** 2) > max(10 * noise, len(times) * np.var(fit.means) / 200)
    )


def own_shape(means: Floats, times: Floats) -> Floats:
    """Subjects whose curves are the mean's but for level, size and timing depart from it, to first
    order, along a constant, the mean itself and its slope. A quadratic cannot follow a plateau."""
    gaps = -(-len(times) // 12)
    places = np.arange(len(times))
    earlier, later = np.maximum(places - gaps, 0), np.minimum(places + gaps, len(times) - 1)
    slopes = (means[later] - means[earlier]) / (times[later] - times[earlier])
    return np.asarray(
        np.linalg.qr(np.column_stack([np.ones(len(times)), means - means.mean(), slopes]))[0]
    )


def serial_fit(
    data: PlannedData,
    residuals: Floats,
    times: Floats,
    functions: Floats,
    rough: bool,
    is_wide: bool = False,
) -> LikelihoodFit[PlannedEvaluation] | None:
    """Random coefficients of these orthonormal functions, and serially correlated residuals.

    `is_wide` says that the design has too many columns for the exact Hessian.
    """
    is_long, size = is_wide or len(times) > MOST_EXACT_TIMES, functions.shape[1]
    evaluate = partial(AverageInformation if is_long else PlannedEvaluation, data)
    tolerance = _ROUGH if is_long or rough else EXACT
    if size * (size + 1) // 2 + 2 < data.sample.value_count - max(
        len(times), data.design.coefficient_count
    ):
        with suppress(np.linalg.LinAlgError):
            fit = maximise(evaluate, _moment_start(residuals, times, functions), tolerance)
            return fit if fit.converged or fit.decrement < tolerance else None
    return None


def _moment_start(residuals: Floats, times: Floats, functions: Floats) -> WithRandomCoefficients:
    """From the subjects' own ridge regressions, and what those leave."""
    some, size = residuals[:: len(residuals) // 2000 + 1], functions.shape[1]
    grams = (functions.T * ~np.isnan(some)[:, None]) @ functions + 0.02 * np.eye(size)
    own = np.linalg.solve(grams, (np.nan_to_num(some) @ functions)[..., None])[..., 0]
    rest = some - own @ functions.T
    variance = max(float(np.nanmean(rest**2)) * len(times) / max(len(times) - size, 1), 1e-3)
    neighbours = rest[:, 1:] * rest[:, :-1]
    serial = np.nansum(neighbours) / max(int((~np.isnan(neighbours)).sum()), 1) / variance
    nearest = float(np.clip(serial + size / len(times), 0.1, 0.98))
    spreads, axes = np.linalg.eigh(own.T @ own / (len(own) * variance))
    return WithRandomCoefficients(
        functions,
        Factored(axes * np.sqrt(np.maximum(spreads - 1, 0.25))),
        Structured(spatial, times, spatial_start(nearest, times)),
    )
