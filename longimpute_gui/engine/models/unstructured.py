"""The unstructured model: a polynomial mean and a free covariance, straight on incomplete data."""

from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models import likelihood
from longimpute_gui.engine.models.base import ML, OWN_COVARIANCE, CurveModel, Curves
from longimpute_gui.engine.models.datasets import Datasets, ModelFit, scatter_between
from longimpute_gui.engine.models.degree import all_degrees, fit_polynomial, require_degree_fits
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.likelihood.free_covariance import (
    MOST_TIMES,
    fit_free_covariance,
)
from longimpute_gui.engine.numerics.linear import block_diagonal
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.numerics.normal.em import SingularCovariance
from longimpute_gui.engine.numerics.normal.standardised import Standardised
from longimpute_gui.engine.numerics.sample import Sample
from longimpute_gui.engine.report.blocks import Findings, Paragraph, matrix_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.method import DEGREE
from longimpute_gui.engine.study.study import Study


def _estimate(
    settings: Settings, basis: Polynomials, progress: Progress, study: Study, where: str
) -> ModelFit:
    moments = Moments.of(study.values, study.groups, study.group_count)
    rough, sds = moments.means @ basis.at_nodes, moments.pooled_sds
    residuals = (study.values - (rough @ basis.at_nodes.T)[study.groups]) / sds
    sample = Sample.of(residuals, study.groups, study.group_count, progress)
    try:
        fit = fit_free_covariance(sample, basis.at_nodes / sds[:, None], not settings[ML], progress)
    except SingularCovariance:
        raise DataProblem(
            f"The covariance matrix{where} is singular: either the subjects are too few for "
            f"{study.time_count} times, or some columns follow exactly from others.",
            "Use the recommended way, which needs no free covariance.",
        ) from None
    loglik = fit.loglik - float(moments.counts.sum(axis=0) @ np.log(sds))
    loglik = likelihood.on_raw_powers(loglik, basis, study, settings)
    source, names = fit.variability, study.column_names
    # Kenward and Roger's correction rests on REML.
    extra = block_diagonal(fit.expected_extra) * (0 if settings[ML] else 2)
    covariance = fit.covariance * np.outer(sds, sds)
    details = (
        Paragraph(likelihood.loglik_sentence(loglik, settings, where)),
        matrix_table(f"Estimated covariance matrix{where}", "Time", names, names, covariance),
    )
    return ModelFit(
        Estimates((rough + fit.coefficients).ravel(), source.covariance + extra, (source,)),
        scatter_between(study.times, np.tile(np.diag(covariance), (study.group_count, 1))),
        Findings(details=details, notices=likelihood.convergence_notices(fit.converged, where)),
        loglik,
    )


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    requirements.require_value_in_every_group(study)
    require_degree_fits(study, settings[DEGREE])
    if study.time_count > MOST_TIMES:
        raise DataProblem(
            f"A free covariance is limited to {MOST_TIMES} times, and the study has "
            f"{study.time_count}.",
            "Leave out some times.",
        )
    for part, where in likelihood.parts(study, settings):
        if not Standardised.of(part.values, part.times, part.groups).is_large:
            requirements.require_complete_subjects(part, where)
        requirements.require_spread(part, where)


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    def estimate(study: Study, basis: Polynomials, share: Progress) -> ModelFit:
        return likelihood.fit_parts(study, settings, partial(_estimate, settings, basis, share))

    study = datasets.first
    curves = fit_polynomial(datasets, all_degrees(study, settings), estimate, settings, progress)
    errors = "Satterthwaite's" if settings[ML] else "Kenward–Roger standard errors and"
    sentence = (
        "The average growth curve was fitted as a polynomial with an unstructured covariance "
        f"matrix, by {likelihood.criterion(settings)}, with {errors} degrees of freedom."
        f"{likelihood.sharing_sentence(study, settings)}"
    )
    return curves.noting(Findings(methods=(sentence, *likelihood.assumption(study))))


MODEL = CurveModel(
    name="unstructured",
    title="Unstructured model",
    in_a_sentence="the unstructured model",
    advice="Rao's model straight on incomplete data. Needs many more subjects than times.",
    caution=(
        "The unstructured model assumes that the means lie on a polynomial of the degree shown. "
        "If they do not, its curve can be far from them."
    ),
    references=(citations.KENWARD_ROGER_1997,),
    options=(OWN_COVARIANCE, ML),
    check=_check,
    fit=_fit,
)
