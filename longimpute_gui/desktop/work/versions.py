"""Runs that ask the same question, of the sheet as it was at different times."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace

from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Section
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Sheet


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


def with_sections(run: Run, sections: Collection[Section]) -> Run:
    """Those of them that its report has."""
    shown = tuple(section for section in run.report.offered if section in sections)
    return replace(run, report=replace(run.report, sections=shown))


def repeated(old: Run, sheet: Sheet, source: Provenance, progress: Progress) -> Run:
    """With its name, and the same sections of its report."""
    run = source.analyse(old.request_on(sheet), sheet, progress)
    new = set(run.report.sections) - set(old.report.offered)
    return replace(with_sections(run, {*old.report.sections, *new}), name=old.name)
