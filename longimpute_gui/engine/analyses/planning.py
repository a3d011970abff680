"""From a request to the options that it means, and whether it can run."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Selector
from longimpute_gui.engine.analyses.catalogue import ANALYSES, additions
from longimpute_gui.engine.analyses.predict.subjects import unused_rows_fingerprint
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.analyses.screening import require_answers
from longimpute_gui.engine.common.design_options import ADJUST, ADJUST_BY_TIME, CLUSTER, FACTOR
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Option, distinct, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.common.shared_options import GROUPS, LOG, LOG_OFFSET, NOTES, SEED, TITLE
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.study.design import Clusters
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.units import units_of, with_clusters


def selectors_of(task: Task) -> tuple[Selector[Method], ...]:
    return ANALYSES[task][0].selectors


@cache
def _options(task: Task, *methods: Method) -> tuple[Option[Any], ...]:
    options = distinct(
        ANALYSES[task][0].options,
        *(method.options for method in methods),
        *((switch, *each.options) for switch, each in additions(task).items()),
    )
    return (
        *sorted(options, key=lambda option: option in (LOG, LOG_OFFSET)),
        GROUPS,
        REAL,
        TITLE,
        NOTES,
    )


def options_for(request: Request) -> tuple[Option[Any], ...]:
    """The options of the request's task, model and imputation method."""
    methods = (selector.used(request) for selector in selectors_of(request.task))
    return _options(request.task, *filter(None, methods))


def all_options(task: Task) -> tuple[Option[Any], ...]:
    return _options(task, *(method for each in selectors_of(task) for method in each.methods))


def idle_notices(request: Request) -> list[Notice]:
    """Warnings of the options that were given and have no effect."""
    given = {name for name, value in request.settings.values.items() if value is not None}
    foreign = given - {option.name for option in options_for(request)}
    chosen = " with ".join(
        f"no {each.option.named()}" if method is None else each.option.named(method.name)
        for each in selectors_of(request.task)
        for method in [each.used(request)]
    )
    options = [option for option in all_options(request.task) if option.name in foreign]
    notices = without_effect(options, f"not an option of {chosen}")
    for switch, each in additions(request.task).items():
        if not request.settings[switch]:
            options = [option for option in each.options if option.name in given]
            notices += without_effect(options, f"add {switch.named()}")
    return notices


def without_effect(options: Sequence[Option[Any]], why: str) -> list[Notice]:
    names = listed([option.named() for option in options], most=20)
    return [Notice(f"{names} had no effect: {why}.", warning=True)] if options else []


def job_for(request: Request, study: Study) -> Job:
    """The job, with its options checked, irrelevant ones dropped, and a seed if it needs one."""
    options = options_for(request)
    settings = request.settings.only(options)
    if SEED in options and settings[SEED] is None:
        settings = settings.with_value(SEED, secrets.randbelow(1_000_000))
    if settings[LOG_OFFSET] is not None:
        settings = settings.with_value(LOG, True)
    request = replace(request, settings=settings)
    return Job(request, with_clusters(designed(study, settings), _clusters(request, study)))


def _clusters(request: Request, study: Study) -> Clusters | None:
    if CLUSTER not in options_for(request):
        return None
    return units_of(study, request.settings).of(request.settings[CLUSTER])


def fingerprint_for(request: Request, study: Study) -> str:
    """The fingerprint of the data that the request uses. Raises DataProblem if a column is gone."""
    settings = request.settings
    if request.task is Task.PREDICT:
        inside = fingerprint_for(replace(request, task=Task.DESCRIBE), study)
        return inside + unused_rows_fingerprint(study, settings)
    clusters = _clusters(request, study)
    if not (settings[FACTOR] or settings[ADJUST] or settings[ADJUST_BY_TIME] or clusters):
        return study.fingerprint
    # Limits that the options give are no part of the data.
    return with_clusters(designed(study, settings.without(LIMIT_OPTIONS)), clusters).fingerprint


def analyses_of(job: Job) -> list[Analysis]:
    return [a for a in ANALYSES[job.request.task] if a.switch is None or job.settings[a.switch]]


def obstacle(request: Request, study: Study) -> DataProblem | None:
    """Why the request cannot run, as far as a cheap check can tell."""
    if (problem := _first_problem(request, study)) is None:
        return None
    try:
        require_answers(job_for(request, study), SILENT)
    except DataProblem as first:
        if first.replies:
            return None  # the run will ask, and the answer may remove the obstacle, as with -99
    return _with_alternative(problem, request, study)


@contextmanager
def explained(job: Job) -> Iterator[None]:
    """Adds a method that can run to any DataProblem, and makes a singular matrix one."""
    try:
        yield
    except DataProblem as refusal:
        raise _with_alternative(refusal, job.request, job.study) from None
    except np.linalg.LinAlgError as error:
        problem = DataProblem(
            "The computation met a singular matrix: the data are too few or too regular for it.",
            "Choose a lower degree, or look for columns that follow exactly from others.",
        )
        raise _with_alternative(problem, job.request, job.study) from error


def _first_problem(request: Request, study: Study) -> DataProblem | None:
    try:
        job = job_for(request, study)
        for analysis in analyses_of(job):
            analysis.check(job)
    except DataProblem as problem:
        return problem
    return None


def _with_alternative(problem: DataProblem, request: Request, study: Study) -> DataProblem:
    """Adds the name of a method that can run, if there is one."""
    if not selectors_of(request.task):
        return problem
    selector, *others = selectors_of(request.task)
    alone = Request(request.task, settings=request.settings)
    filled = any(other.given(request) for other in others)
    for method in selector.methods:
        is_new = filled or method is not selector.chosen(request)
        if is_new and not _first_problem(selector.choosing(alone, method.name), study):
            how = ""
            if FRONT_END.get() is not FrontEnd.WINDOW:
                how = hint(selector.option, value=method.name)
            if filled:
                how += ", with no filling,"
            remedy = f"{problem.remedy} “{method.title}”{how} can run on this sheet."
            return DataProblem(problem.cause, remedy, problem.cells, problem.offer)
    return problem
