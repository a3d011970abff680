"""The unstructured model: a polynomial mean and a free covariance, straight on incomplete data."""

from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.design_options import OWN_COVARIANCE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.curves import Curves, scatter_between
from longimpute_gui.engine.estimands.mean import PolynomialMean
from longimpute_gui.engine.models import likelihood
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.degree import all_degrees, fit_polynomial, require_degree_fits
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.likelihood.planned import (
    MOST_FREE_TIMES,
    PlannedData,
    fit_unstructured,
    kackar_harville,
)
from longimpute_gui.engine.numerics.likelihood.structures import UNSTRUCTURED
from longimpute_gui.engine.numerics.normal.standardised import has_many_at_each_pair
from longimpute_gui.engine.report.blocks import Findings, Paragraph, matrix_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.study import Study


def _estimate(
    settings: Settings, basis: Polynomials, progress: Progress, study: Study, where: str
) -> Curves:
    moments = study.moments
    rough, sds = moments.means @ basis.at_nodes, moments.pooled_sds
    residuals = study.values - (rough @ basis.at_nodes.T)[study.groups]
    design = Design.by_group(basis, study.groups, study.group_count)
    data = PlannedData(residuals, study.times, design, not settings[ML], progress)
    try:
        fit = fit_unstructured(data, sds)
    except np.linalg.LinAlgError:
        raise DataProblem(
            f"The covariance matrix{where} is singular: either the subjects are too few for "
            f"{study.time_count} times, or some columns follow exactly from others.",
            "Use the default method, which needs no free covariance.",
        ) from None
    loglik = likelihood.on_raw_powers(fit.loglik, basis, study, settings)
    # Kenward and Roger's correction rests on REML.
    added = None if settings[ML] else 2 * kackar_harville(fit)
    covariance, names = fit.point.covariance.matrix, study.column_names
    notices = likelihood.convergence_notices(fit.converged and fit.identified, where)
    details = (
        Paragraph(likelihood.loglik_sentence(loglik, settings, where)),
        matrix_table(f"Estimated covariance matrix{where}", "Time", names, names, covariance),
    )
    return Curves(
        study.group_names,
        Estimates(rough + fit.point.coefficients, (fit.variability,), added),
        PolynomialMean(basis),
        scatter_between(study.times, np.tile(np.diag(covariance), (study.group_count, 1))),
        Findings(details=details, notices=notices),
        loglik=loglik,
    )


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    requirements.require_value_in_every_group(study)
    require_degree_fits(study, settings[DEGREE])
    if study.time_count > MOST_FREE_TIMES:
        raise DataProblem(
            f"A free covariance is limited to {MOST_FREE_TIMES} times, and the study has "
            f"{study.time_count}.",
            "Leave out some times.",
        )
    for part, where in likelihood.parts(study, settings):
        if not has_many_at_each_pair(part.observed, part.group_count):
            requirements.require_complete_subjects(part, where)
        requirements.require_spread(part, where)


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    def estimate(study: Study, basis: Polynomials, share: Progress) -> Curves:
        return likelihood.fit_parts(study, settings, partial(_estimate, settings, basis, share))

    study = datasets.first
    curves = fit_polynomial(datasets, all_degrees(study, settings), estimate, settings, progress)
    errors = "Satterthwaite's" if settings[ML] else "Kenward–Roger standard errors and"
    sentence = (
        "The average growth curve was fitted as a polynomial with an unstructured covariance "
        f"matrix, by {likelihood.criterion(settings)}, with {errors} degrees of freedom."
        f"{likelihood.sharing_sentence(study, settings)}"
    )
    return replace(curves, covariance=UNSTRUCTURED).noting(
        Findings(methods=(sentence, *likelihood.assumption(study)))
    )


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
