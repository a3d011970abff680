"""Which versions of a run answer for the document, and making a new one."""

from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.analyses.versions import newest_runs, succeeding, versions_of
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.sheet import Sheet


def current_version(run: Run, document: Document) -> Run | None:
    """The run, or else its newest version, that matches the present sheet."""
    versions = (run, *reversed(versions_of(run, document.project.runs)))
    return next(filter(document.is_current, versions), None)


def outdated_runs(document: Document) -> list[Run]:
    """The newest run of each request that has no version for the present sheet."""
    newest = newest_runs(document.project.runs)
    return [run for run in newest if current_version(run, document) is None]


def repeated(old: Run, sheet: Sheet, source: Provenance, progress: Progress) -> Run:
    """The run repeated on this sheet, with the same name and sections."""
    return succeeding(old, source.analyse(old.request_on(sheet), sheet, progress))
