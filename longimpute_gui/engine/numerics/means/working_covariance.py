"""The choice of a covariance where the user names none: as rich as the data can bear."""

from contextlib import suppress
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.likelihood.average_information import AverageInformation
from longimpute_gui.engine.numerics.likelihood.covariance import (
    Factored,
    Structured,
    Unstructured,
    WithRandomCoefficients,
)
from longimpute_gui.engine.numerics.likelihood.newton import EXACT, POLISHED, maximise
from longimpute_gui.engine.numerics.likelihood.planned import PlannedEvaluation
from longimpute_gui.engine.numerics.likelihood.structures import (
    UNSTRUCTURED,
    spatial,
    spatial_start,
)
from longimpute_gui.engine.numerics.means.model import MeansData, MeansFit

MOST_EXACT_TIMES = 16  # beyond them, the average information is much the faster
_ROUGH = 0.02  # a Newton decrement: the covariance is then within 0.1 SE of its best
_CLEARLY_LOWER = 4  # an AIC. A narrow win goes to whatever flatters the dropout.
_OWN_SHAPE = "shape+serial"
_ASSUMED = "assumed"
_BY_DEGREE = ("intercept+serial", "linear+serial", "quadratic+serial")
_SERIAL = " plus residuals whose correlation fades with the time between them"
WORKING_WORDS = {
    UNSTRUCTURED: "an unstructured covariance matrix",
    "quadratic+serial": f"the covariance of a random intercept, slope and quadratic{_SERIAL}",
    _OWN_SHAPE: (
        f"the covariance of random multiples of a constant, the mean curve and its slope{_SERIAL}"
    ),
    "linear+serial": f"the covariance of a random intercept and slope{_SERIAL}",
    "intercept+serial": f"the covariance of a random intercept{_SERIAL}",
    _ASSUMED: "an assumed equal correlation between times, since none could be estimated",
}


def working_fit(
    data: MeansData,
    *,
    allows_free: bool = False,
    prefers_free: bool = False,
    stratified: bool = False,
    rough: bool = False,
) -> MeansFit:
    """The fit under the working covariance. Raises LinAlgError if there is none.

    With `allows_free`, an unstructured covariance is taken if it has the lower AIC. It is taken
    whatever its AIC with `prefers_free`, and under ML, which is for comparing likelihoods.
    `stratified` gives each stratum its own; otherwise they get that only if it is clearly better.
    A `rough` fit stops short of convergence.
    """
    stratify = MeansFit.stratified if stratified else _stratified_if_better
    fits = []
    if allows_free and data.is_exact_affordable:
        with suppress(np.linalg.LinAlgError):
            free = stratify(data.fit(UNSTRUCTURED, POLISHED if prefers_free else EXACT))
            if free.is_sound:
                fits.append(free)
    if fits and (prefers_free or not data.reml):
        return fits[0]
    if serial := _best_serial_fit(data, rough):
        fits.append(stratify(serial))
    return min(fits, key=lambda fit: fit.aic) if fits else stratify(_assumed_fit(data))


def _stratified_if_better(shared: MeansFit) -> MeansFit:
    if not _needs_average_information(shared.data):
        with suppress(np.linalg.LinAlgError):
            own = shared.stratified()
            if own.is_sound and own.aic < shared.aic - _CLEARLY_LOWER:
                return own
    return shared


def _needs_average_information(data: MeansData) -> bool:
    return len(data.times) > MOST_EXACT_TIMES or not data.is_exact_affordable


def _best_serial_fit(data: MeansData, rough: bool) -> MeansFit | None:
    """The richest random polynomial that can be fitted, or the means' own shape if it is better."""
    times = data.times
    if len(times) == 1:
        return None
    for degree in range(2 if len(times) > 3 else 1, -1, -1):
        functions = Polynomials.on(times, degree).at_nodes
        if best := _serial_fit(data, _BY_DEGREE[degree], functions, rough):
            break
    else:
        return None
    has_dropout = len(times) > 3 and np.isnan(data.values[:, -2:]).all(axis=1).any()
    if has_dropout and data.has_free_means and not rough and _bends(best):
        other = _serial_fit(data, _OWN_SHAPE, _own_shape(best.means.mean(axis=0), times), rough)
        if other and other.aic < best.aic - _CLEARLY_LOWER:
            return other
    return best


def _serial_fit(data: MeansData, name: str, functions: Floats, rough: bool) -> MeansFit | None:
    """Random coefficients of these orthonormal functions, and serially correlated residuals."""
    size = functions.shape[1]
    if size * (size + 1) // 2 + 2 >= _spare_values(data):
        return None
    is_long = _needs_average_information(data)
    evaluate = partial(AverageInformation if is_long else PlannedEvaluation, data.whole)
    tolerance = _ROUGH if is_long or rough else EXACT
    with suppress(np.linalg.LinAlgError):
        start = _moment_start(data.residuals, data.times, functions)
        maximum = maximise(evaluate, start, tolerance)
        if maximum.converged or maximum.decrement < tolerance:
            return MeansFit.at(maximum, data, name)
    return None


def _spare_values(data: MeansData) -> int:
    """How many values there are beyond those that free means use up."""
    used = max(len(data.times), data.effects.design.coefficient_count)
    return data.whole.sample.value_count - used


def _assumed_fit(data: MeansData) -> MeansFit:
    """The last resort: for one time, exactly parallel subjects, or very few values."""
    squares, spare = np.nansum(data.residuals**2), _spare_values(data)
    correlation = 0.5 if spare < len(data.values) + 2 else 1 - 1e-6
    matrix = correlation + (1 - correlation) * np.eye(len(data.times))
    point = PlannedEvaluation(data.whole, Unstructured.at(matrix * squares / spare))
    return MeansFit(data, _ASSUMED, point, None)


def _bends(fit: MeansFit) -> bool:
    """Whether the groups' average leaves a line by far more than its error, and visibly."""
    data, point = fit.data, fit.point
    groups, count = data.effects.group_count, len(data.times)
    line = Polynomials.on(data.times, 1).at_nodes
    off_line = np.eye(count) - line @ line.T
    pairs = data.effects.design.widened_matrix(point.coefficient_covariances[0])
    covariance = pairs[:groups, :groups, :count, :count].mean(axis=(0, 1))
    noise = data.unit**2 * point.scale * np.vdot(off_line, covariance)
    means = fit.means.mean(axis=0)
    return bool(np.sum((off_line @ means) ** 2) > max(10 * noise, count * np.var(means) / 200))


def _own_shape(means: Floats, times: Floats) -> Floats:
    """An orthonormal basis for a constant, the mean curve and its slope.

    To first order, subjects who differ in level, size and timing depart from the mean along these.
    A quadratic cannot follow them to a plateau.
    """
    gaps = -(-len(times) // 12)
    places = np.arange(len(times))
    earlier = np.maximum(places - gaps, 0)
    later = np.minimum(places + gaps, len(times) - 1)
    slopes = (means[later] - means[earlier]) / (times[later] - times[earlier])
    return np.asarray(
        np.linalg.qr(np.column_stack([np.ones(len(times)), means - means.mean(), slopes]))[0]
    )


def _moment_start(residuals: Floats, times: Floats, functions: Floats) -> WithRandomCoefficients:
    """A start from the subjects' own ridge regressions, and from what those leave."""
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
