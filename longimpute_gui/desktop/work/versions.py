"""Runs that ask the same question, of the sheet as it was at different times."""

from collections.abc import Hashable, Iterable

from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.sheet.outcomes import VARIABLE


def question_of(run: Run) -> Hashable:
    """The seed is part of it. An outcome's name is not, as it can change."""
    request = run.request
    values = frozenset(
        (name, tuple(value) if isinstance(value, list) else value)
        for name, value in request.settings.values.items()
        if name != VARIABLE.name
    )
    return request.task, request.model, request.method, run.outcome, values


def versions_of(run: Run, runs: Iterable[Run]) -> list[Run]:
    question = question_of(run)
    return [each for each in runs if question_of(each) == question]


def current_version(run: Run, document: Document) -> Run | None:
    """The run itself, if the sheet still holds what it saw."""
    versions = (run, *reversed(versions_of(run, document.project.runs)))
    return next(filter(document.is_current, versions), None)


def left_behind(document: Document) -> list[Run]:
    """The newest run of each question that has no answer for the sheet as it stands."""
    newest = {question_of(run): run for run in document.project.runs}
    return [run for run in newest.values() if current_version(run, document) is None]
