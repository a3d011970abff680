"""The recommended way: the means model where it applies, else the mixed model."""

from dataclasses import replace

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models import means, mixed
from longimpute_gui.engine.models.base import ML, OWN_COVARIANCE, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.study import Study

_SUBJECTS_FOR_OWN_COVARIANCE = 6


def _choice(study: Study, settings: Settings) -> tuple[CurveModel, Settings, str]:
    """The model, its settings, and the reason."""
    if study.planned:
        try:
            means.MODEL.check(study, settings)
        except DataProblem as problem:
            if study.group_count == 1:
                raise
            reason = problem.cause[0].lower() + problem.cause[1:].removesuffix(".")
        else:
            return means.MODEL, settings, "it assumes neither a shape of curve nor equal spreads"
    else:
        reason = "the subjects were measured at their own times"
    own = min(map(len, study.members)) >= _SUBJECTS_FOR_OWN_COVARIANCE
    return mixed.MODEL, settings.with_value(OWN_COVARIANCE, own), reason


def _check(study: Study, settings: Settings) -> None:
    model, chosen, _ = _choice(study, settings)
    model.check(study, chosen)


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    model, chosen, reason = _choice(datasets.first, settings)
    curves = model.fit(datasets, chosen, progress)
    sentence = f"The recommended way chose {model.mention}, because {reason}."
    if curves.degree is None and (degree := settings[DEGREE]) is not None:
        sentence = (
            f"The recommended way fitted the polynomial of degree {degree} to the means model's "
            "means, because that assumes least about the covariance and the groups' spreads."
        )
        method = (
            f"The average growth curve was the least-squares polynomial through those means, of "
            f"degree {degree}, fixed beforehand."
        )
        curves = replace(
            curves,
            mean=curves.summary or curves.mean,
            loglik=None if settings[ML] else curves.loglik,
        )
        curves = curves.noting(after=Findings(methods=(method,)))
    caution = (Notice(model.caution),) if model.caution else ()
    return replace(curves, model=model.name).noting(
        Findings(conclusion=(sentence,), notices=caution, references=model.references)
    )


MODEL = CurveModel(
    name="recommended",
    title="Recommended",
    in_a_sentence="the recommended way",
    advice="Picks a model that suits the sheet and keeps its intervals honest. Needs no filling.",
    options=(ML,),
    check=_check,
    fit=_fit,
)
