"""The means model: a free mean at each planned time, and a polynomial through them as a summary."""

from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, DEGREE
from longimpute_gui.engine.estimands.curves import Curves, scatter_between
from longimpute_gui.engine.estimands.mean import LinearMean, PolynomialMean
from longimpute_gui.engine.models import likelihood
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.degree import HIGHEST_BY_DEFAULT, require_degree_fits
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.group_means import Weighting, fit_group_means
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.report.blocks import Findings, Notice, Paragraph
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.study import Study

_COVARIANCE_SENTENCES = {
    Weighting.SAMPLE: "With no holes{where}, these are the sample means, with their own SEs.",
    Weighting.OWN: (
        "An unstructured covariance matrix{own} was estimated{where} by {criterion}; standard "
        "errors allow for its estimation, and have Satterthwaite's degrees of freedom."
    ),
    Weighting.SHARED: (
        "The subjects{where} were too few for a covariance matrix of their own, so their values "
        "were weighted by an unstructured one estimated from all groups by {criterion}, each "
        "group at its own spread; standard errors came from leaving out one subject at a time."
    ),
    Weighting.STRUCTURED: (
        "An unstructured covariance matrix could not be estimated steadily{where}, so the values "
        "were weighted by the covariance of a mixed model; standard errors came from leaving "
        "out one subject at a time."
    ),
}


def _estimate(settings: Settings, study: Study, progress: Progress) -> Curves:
    fits = fit_group_means(study.values, study.times, study.members, not settings[ML], progress)
    sentences = []
    for kind, template in _COVARIANCE_SENTENCES.items():
        names = [
            n for n, fit in zip(study.group_names, fits, strict=True) if fit.covariance is kind
        ]
        if names:
            where = "" if len(names) == len(fits) else f" in {listed(names, most=20)}"
            own = " for each group" if len(names) > 1 else ""
            criterion = likelihood.criterion(settings)
            sentences.append(template.format(where=where, own=own, criterion=criterion))
    if study.group_count > 1:
        sentences.append("The groups were not assumed to share a variance.")
    logliks = [fit.loglik for fit in fits if fit.loglik is not None]
    loglik = sum(logliks) if len(logliks) == len(fits) else None
    details = () if loglik is None else (Paragraph(likelihood.loglik_sentence(loglik, settings)),)
    return Curves(
        study.group_names,
        Estimates.stacked([fit.estimates for fit in fits]),
        LinearMean(Visits(study.times)),
        scatter_between(study.times, np.array([fit.variances for fit in fits])),
        Findings(details=details, methods=tuple(sentences)),
        loglik=loglik,
    )


def _with_summary(curves: Curves, times: Floats, degree: int) -> Curves:
    basis = Polynomials.on(times, degree)
    return replace(curves, summary=PolynomialMean(basis, basis.at_nodes.T))


def _summary_degree(curves: Curves, study: Study, settings: Settings) -> int:
    """The lowest at which the polynomial does not demonstrably miss the means."""
    highest = min(HIGHEST_BY_DEFAULT, study.time_count - 1)
    full = _with_summary(curves, study.times, study.time_count - 1)
    for degree in range(1, highest):
        if full.terms_from(degree + 1).test(np.eye(study.group_count)).p >= settings[ALPHA]:
            return degree
    return highest


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    study = datasets.first
    curves = datasets.fitted(partial(_estimate, settings), progress)
    if (degree := settings[DEGREE]) is None:
        degree = _summary_degree(curves, study, settings)
    curves = _with_summary(curves, study.times, degree)
    sentence = "The mean at each planned time was estimated freely, with no curve assumed."
    before = Findings(methods=(sentence, *likelihood.assumption(study)), notices=_notices(study))
    return curves.noting(before)


def _notices(study: Study) -> tuple[Notice, ...]:
    notices = []
    for group, counts in enumerate(requirements.counts_by_group(study)):
        if (sparse := counts < np.minimum(3, len(study.members[group]))).any():
            text = (
                f"There are fewer than three values{study.in_group(group)} in "
                f"{study.name_columns(sparse)}, so the interval there is rough."
            )
            notices.append(Notice(text, warning=True, cells=study.column_cells(sparse)))
    if (constant := requirements.constant_columns(study)).any():
        text = f"The values are constant in {study.name_columns(constant)}: their SD is zero."
        notices.append(Notice(text, cells=study.column_cells(constant)))
    return tuple(notices)


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    requirements.require_value_in_every_group(study)
    require_degree_fits(study, settings[DEGREE])
    for group, members in enumerate(study.members):
        if study.measured[members].sum() < 2:
            raise DataProblem(
                f"There is only one subject{study.in_group(group)}, so its spread is unknown.",
                "Add subjects, or check the group names for a typing slip.",
                study.subject_cells(study.groups == group),
            )


MODEL = CurveModel(
    name="means",
    title="Means model",
    in_a_sentence="the means model",
    advice="A free mean at each planned time, with no degree to choose. Copes with dropout.",
    references=(citations.LITTLE_RUBIN_1987, citations.KENWARD_ROGER_1997),
    options=(ML,),
    check=_check,
    fit=_fit,
)
