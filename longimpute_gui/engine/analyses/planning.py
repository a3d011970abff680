"""From a request to the methods and options that it means, and whether they can run."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from longimpute_gui.engine.analyses.base import Survey
from longimpute_gui.engine.analyses.catalogue import SUPPLEMENTS, SURVEYS
from longimpute_gui.engine.analyses.fillers import FILLERS
from longimpute_gui.engine.analyses.fit.fitting import check_fit
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN, check_questions
from longimpute_gui.engine.analyses.models import MODELS
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Option, distinct
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.imputation.base import Filler
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.shapes import BASIS, CENTER
from longimpute_gui.engine.study.method import (
    ALPHA,
    DEGREE,
    GROUPS,
    LEVEL,
    LOG,
    NOTES,
    SEED,
    TITLE,
    Method,
)
from longimpute_gui.engine.study.scale import on_working_scale
from longimpute_gui.engine.study.study import Study

MOST_GROUPS = 20

_AnyMethod = TypeVar("_AnyMethod", bound=Method)


def _named(methods: Sequence[_AnyMethod], name: str | None, noun: str) -> _AnyMethod:
    for method in methods:
        if name in (None, method.name):
            return method
    names = listed([method.name for method in methods], most=len(methods))
    raise DataProblem(f"There is no {noun} called {name!r}.", f"The choices are {names}.")


def model_of(request: Request) -> CurveModel:
    return _named(MODELS, request.model, "model")


def filler_of(request: Request) -> Filler:
    return _named(FILLERS, request.method, "way to fill")


def curve_filler_of(request: Request) -> Filler | None:
    """A curve uses filled values only when a way to fill is named."""
    return None if request.method is None else filler_of(request)


def survey_of(request: Request) -> Survey:
    return _named(SURVEYS, request.task.value, "command")


def options_for(request: Request) -> tuple[Option[Any], ...]:
    """What this task takes with this model and this way to fill."""
    own: tuple[Option[Any], ...]
    if request.task is Task.FIT:
        filler = curve_filler_of(request)
        own = distinct(
            (DEGREE, LEVEL, ALPHA, CENTER),
            model_of(request).options,
            () if filler is None else filler.options,
            (LOG, BASIS, AT, BETWEEN),
            *((supplement.switch, *supplement.options) for supplement in SUPPLEMENTS),
        )
    elif request.task is Task.IMPUTE:
        own = (*filler_of(request).options, LOG)
    else:
        own = survey_of(request).options
    return distinct(own, (GROUPS, TITLE, NOTES))


def all_options(task: Task) -> tuple[Option[Any], ...]:
    return distinct(*(options_for(Request(task, m.name, f.name)) for m in MODELS for f in FILLERS))


def settled(request: Request) -> Request:
    """With its options checked, the irrelevant ones dropped, and a seed if it needs one."""
    options = options_for(request)
    settings = request.settings.only(options)
    if SEED in options and settings[SEED] is None:
        settings = settings.with_value(SEED, secrets.randbelow(1_000_000))
    return replace(request, settings=settings)


def grouped_as_asked(study: Study, request: Request) -> Study:
    if not request.settings[GROUPS]:
        return study.without_groups()
    if study.group_count > MOST_GROUPS:
        raise DataProblem(
            f"The group column has {study.group_count:,} different names, and at most "
            f"{MOST_GROUPS} groups can be compared.",
            "Check that it is not a column of IDs, or analyse without groups (--no-groups).",
        )
    return study


def obstacle(request: Request, study: Study) -> DataProblem | None:
    """Why the request cannot run, as far as a cheap check can tell."""
    try:
        _check(request, study)
    except DataProblem as problem:
        return with_alternative(problem, request, study)
    return None


def with_alternative(problem: DataProblem, request: Request, study: Study) -> DataProblem:
    """Adds the name of a method that can run, if there is one."""
    candidates: list[tuple[Request, Method, str]] = []
    if request.task is Task.FIT:
        candidates = [(replace(request, model=m.name, method=None), m, "--model") for m in MODELS]
    elif request.task is Task.IMPUTE:
        candidates = [(replace(request, method=f.name), f, "--method") for f in FILLERS]
    asked = (request.model or MODELS[0].name, request.method)
    for candidate, method, flag in candidates:
        if request.task is Task.FIT:
            same = (candidate.model, None) == asked
        else:
            same = method.name == (request.method or FILLERS[0].name)
        if not same and _passes(candidate, study):
            unfilled = ", with no filling," if request.task is Task.FIT and request.method else ""
            remedy = (
                f"{problem.remedy} “{method.title}” ({flag} {method.name}){unfilled} can run on "
                "this sheet."
            )
            return DataProblem(problem.cause, remedy, problem.cells, problem.offer)
    return problem


def _passes(request: Request, study: Study) -> bool:
    try:
        _check(request, study)
    except DataProblem:
        return False
    return True


def _check(request: Request, study: Study) -> None:
    settings = request.settings.only(options_for(request))
    study = grouped_as_asked(study, request)
    if request.task is Task.FIT:
        check_questions(study, settings)
        check_fit(study, model_of(request), curve_filler_of(request), settings)
    elif request.task is Task.IMPUTE:
        filler_of(request).check(on_working_scale(study, settings), settings)
    else:
        survey_of(request).check(study, settings)
