"""The recommended way: free means at planned times, and a smooth curve at subjects' own."""

from dataclasses import replace

from longimpute_gui.engine.common.design_options import COVARIANCE, OWN_COVARIANCE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models import likelihood, means, mixed, mmrm, spline
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import working_fit
from longimpute_gui.engine.numerics.normal.standardised import Standardised
from longimpute_gui.engine.report.blocks import Findings, Notice, Paragraph
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import common, planned_support

_SUBJECTS_FOR_OWN_COVARIANCE = 6


def _choice(datasets: Datasets, settings: Settings) -> tuple[CurveModel, Settings, Notice]:
    """The model, its settings, and the reason, which is a warning where nothing better can run."""
    study = datasets.study
    model = means.MODEL
    reason = "it assumes neither a shape of curve nor equal spreads"
    if settings[COVARIANCE] is not None or study.covariates:
        model = mmrm.AS_DEFAULT
        reason = "it adjusts for covariates" if study.covariates else "a covariance was chosen"
    is_smooth = not study.planned or (datasets.draws is None and schedules_differ(study))
    if is_smooth and settings[COVARIANCE] is None:
        whose = "groups" if study.planned else "subjects"
        model = spline.MODEL if settings[DEGREE] is None and not study.covariates else mixed.MODEL
        reason = f"the {whose} were measured at their own times"
        if study.covariates:
            reason += ", and a smooth curve takes no covariates"
    remedy = ""
    if model is spline.MODEL and study.group_count > 1:
        try:
            model.check(study, settings)
        except DataProblem as problem:
            model = mixed.MODEL
            reason = problem.cause[0].lower() + problem.cause[1:].removesuffix(".")
            remedy = f" That model assumes a polynomial. {problem.remedy}"
    text = f"The default method chose {model.mention}, because {reason}.{remedy}"
    if model is not mmrm.AS_DEFAULT:
        own = min(map(len, study.members)) >= _SUBJECTS_FOR_OWN_COVARIANCE and not study.covariates
        settings = settings.with_value(OWN_COVARIANCE, own)
    return model, settings, Notice(text, bool(remedy))


def _anchors(study: Study, settings: Settings) -> bool:
    return _choice(Datasets(study), settings)[0].anchors(study, settings)


def schedules_differ(study: Study) -> bool:
    """Whether the groups share at most half of any one's visits while all are in the study."""
    support = planned_support(study)
    shared = common(support)
    fewest = min(int(shared.covers(period.times).sum()) for period in support)
    return shared.start < shared.end and fewest > 1 and len(shared.times) < max(2, fewest / 2 + 0.1)


def _check(study: Study, settings: Settings) -> None:
    model, chosen, _ = _choice(Datasets(study), settings)
    model.check(study, chosen)


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    model, chosen, reason = _choice(datasets, settings)
    model.check(datasets.study, chosen)
    curves = replace(model.fit(datasets, chosen, progress), model=model.name)
    sentence, degree = reason.text, settings[DEGREE]
    if curves.summary is not None and degree is not None:
        sentence = (
            f"The default method fitted the polynomial of degree {degree} to the means model's "
            "means, because that assumes least about the covariance and the groups' spreads."
        )
        method = (
            f"The average growth curve was the least-squares polynomial through those means, of "
            f"degree {degree}, fixed beforehand."
        )
        curves = replace(curves, mean=curves.summary).noting(after=Findings(methods=(method,)))
        if (
            settings[ML]
            and datasets.count == 1
            and not (datasets.study.anchored or curves.adjustment)
        ):
            loglik = _polynomial_loglik(datasets.first, degree, progress)
            findings = replace(curves.findings, details=likelihood.loglik_details(loglik, settings))
            curves = replace(curves, loglik=loglik, findings=findings)
    notices: tuple[Notice, ...] = (reason,) if reason.warning else ()
    if model.caution:
        notices += (Notice(model.caution),)
    details = () if reason.warning else (Paragraph(sentence),)
    return curves.noting(Findings(details=details, notices=notices, references=model.references))


def _polynomial_loglik(study: Study, degree: int, progress: Progress) -> float | None:
    """The log-likelihood at its maximum over polynomial means, so that degrees can be compared."""
    total = 0.0
    for members, counts in zip(study.members, study.counts, strict=True):
        values = study.values[members][:, counts > 0]
        times = study.times[counts > 0]
        columns = Standardised.of(values, times)
        if not columns.varying.all():
            return None
        data = MeansData.of_group(values, times, progress, False, Polynomials.on(times, degree))
        fit = working_fit(data, is_free=columns.supports_free_covariance)
        total += fit.smooth.loglik
    return total


MODEL = CurveModel(
    name="recommended",
    title="Default",
    in_a_sentence="the default method",
    advice="Picks a model that suits the sheet and keeps its intervals honest. Needs no filling.",
    options=(COVARIANCE, OWN_COVARIANCE, ML),
    check=_check,
    fit=_fit,
    takes_covariates=True,
    takes_clusters=True,
    adapts=True,
    anchors=_anchors,
)
