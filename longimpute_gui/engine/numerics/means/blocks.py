"""One block's estimated means at the planned times, with their errors."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.leverages import unit_leverages
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.inference.variability import Variability, Wishart
from longimpute_gui.engine.numerics.likelihood.planned import kackar_harville
from longimpute_gui.engine.numerics.linear import dependent_columns, gram, on_both_sides
from longimpute_gui.engine.numerics.means.cr2 import sandwich, sandwich_of_complete
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.means.model import MeansData, MeansFit
from longimpute_gui.engine.numerics.means.working_covariance import working_fit
from longimpute_gui.engine.numerics.normal.standardised import Standardised

SAMPLE = "sample"


@dataclass(frozen=True, eq=False)
class BlockMeans:
    estimates: Estimates  # per group: a mean at each time, then the covariates' effects
    variances: Floats  # groups × times, of one subject
    structure: str  # of the covariance that weighted the values
    loglik: float | None


def fitted_means(
    fit: MeansFit, modelled: Mask, constants: Floats, by_sandwich: bool, clusters: Ints | None
) -> BlockMeans:
    """The fit's means, with the sandwich's errors or Kenward and Roger's.

    The fit is of the `modelled` times. At the others the means are `constants`, with no error.
    """
    data, maximum = fit.data, fit.maximum
    to_parameters = data.effects.parameter_map(modelled, data.unit)
    source: Variability
    added: Floats | None
    if by_sandwich:
        source, added = sandwich(fit, to_parameters, clusters)
    else:
        source = replace(maximum.variability, as_published=True)
        data.progress.check()
        source = source.mapped(to_parameters)
        data.progress.check()
        # The correction rests on REML.
        added = 2 * on_both_sides(to_parameters, kackar_harville(maximum)) if data.reml else None
    values = to_parameters(fit.point.coefficients.T).reshape(data.effects.group_count, -1)
    values[:, np.flatnonzero(modelled)] += data.centres
    values[:, np.flatnonzero(~modelled)] = constants[~modelled]
    variances = np.zeros((len(values), len(modelled)))
    variances[:, modelled] = np.linalg.diagonal(fit.covariances)[fit.group_strata]
    return BlockMeans(
        Estimates(values, (source,), added), variances, fit.structure, fit.smooth.loglik
    )


def group_means(
    values: Floats, times: Floats, reml: bool, progress: Progress, clusters: Ints | None = None
) -> BlockMeans:
    """The means of one group of at least two subjects, with 0 at a time that has no value."""
    measured = np.logical_not(np.isnan(values).all(axis=0))
    columns = Standardised.of(values[:, measured], times[measured])
    centres = np.zeros(len(times))
    centres[measured] = columns.centres[0]
    varying = measured.copy()
    varying[measured] = columns.varying
    values = values[:, varying]
    if np.isnan(values).any():
        data = MeansData.of_group(values, times[varying], progress, reml)
        # ML is for comparing likelihoods, which wants no penalty.
        fit = working_fit(data, is_free=not reml and columns.supports_free_covariance)
        means = fitted_means(fit, varying, centres, True, clusters)
    else:
        means = sample_means(values, varying, centres, reml, clusters)
    return means if columns.varying.all() else replace(means, loglik=None)


def least_squares_means(values: Floats, effects: FixedEffects, clusters: Ints | None) -> BlockMeans:
    """The analysis of covariance of one value per subject, with the sandwich's errors."""
    left, sizes, right = np.linalg.svd(effects.design.columns, full_matrices=False)
    kept = sizes > 1e-8 * sizes[0]
    rows = left[:, kept]
    root = effects.parameter_map(np.ones(1, bool))(right[kept].T / sizes[kept])
    residuals = values - rows @ (values @ rows)
    residuals[np.abs(residuals) < 1e-13 * np.abs(values).max()] = 0
    count, variance = len(values), residuals @ residuals / max(len(values) - kept.sum(), 1)

    def whitened(subjects: Ints) -> tuple[Floats, Floats]:
        return rows[subjects, None], rows[subjects] * residuals[subjects, None]

    source, lone = Sandwich.of(
        root, unit_leverages(whitened, count, clusters, len(sizes)), count, count
    )
    means = (root @ (values @ rows)).reshape(effects.group_count, -1)
    estimates = Estimates(means, (source,), variance * gram(lone)[None])
    return BlockMeans(estimates, np.full((len(means), 1), variance), SAMPLE, None)


def sample_means(
    values: Floats, varying: Mask, means: Floats, reml: bool, clusters: Ints | None
) -> BlockMeans:
    """The closed form for complete data, where every covariance gives the sample means."""
    count, size = values.shape
    df = count - 1 if reml else count
    residuals = values - means[varying]
    covariance = residuals.T @ residuals / df
    loglik = None
    if count > size > 0 and not dependent_columns(covariance).any():
        deviance = df * (np.linalg.slogdet(covariance).logabsdet + size * np.log(2 * np.pi * np.e))
        if reml:
            deviance += size * np.log(count)
        loglik = float(-deviance / 2)
    padded = np.zeros((len(means), len(means)))
    padded[np.ix_(varying, varying)] = covariance
    if clusters is None:
        estimates = Estimates(means[None], (Wishart(np.eye(1), padded / count, df),))
    else:
        at_all_times = np.zeros((count, len(means)))
        at_all_times[:, varying] = residuals
        source, lone = sandwich_of_complete(at_all_times, df, clusters)
        estimates = Estimates(means[None], (source,), lone)
    return BlockMeans(estimates, np.diag(padded)[None], SAMPLE, loglik)
