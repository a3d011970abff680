"""Bringing a newer file into a project, and repeating its runs."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from longimpute_gui.engine.analyses.declared import project_flags
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import fingerprint_for
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.analyses.versions import answered, newest_runs, succeeding, versions_of
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.preparing_options import UPDATE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.editing.update.changes import Difference
from longimpute_gui.engine.sheet.outcomes import VARIABLE, with_outcome
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.read.adding import with_any_variable
from longimpute_gui.files.read.newer import Newer, read_newer
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import (
    CENSORING_OPTIONS,
    FIELDLESS_OPTIONS,
    READ_OPTIONS,
)
from longimpute_gui.files.read.reading import read_data

NEWER_FILE_OPTIONS = tuple(o for o in READ_OPTIONS if o not in (VARIABLE, *CENSORING_OPTIONS))


def with_newer_file(project: Project, settings: Settings) -> tuple[Project, list[Notice]]:
    path = Path(settings[UPDATE] or "")
    own = {option.name for option in NEWER_FILE_OPTIONS}
    answers = Settings({name: value for name, value in settings.values.items() if name in own})

    def read(answers: Settings) -> Newer:
        if project.source is None:
            return Newer.unplanned(with_any_variable(partial(read_data, path), answers))
        return read_newer(path, project.source, answers)

    try:
        newer = read(answers)
    except Ambiguity:  # these may be answers too, but otherwise they are for the sheet
        newer = read(Settings({**answers.values, **settings.only(FIELDLESS_OPTIONS).values}))
    update, source = newer.brought_into(project.sheet, settings)
    for question in update.questions:
        raise question
    changes = update.changes
    lines = [f"Updated from “{path.name}”.", *changes.sentences()]
    for kind in (Difference.CHANGED, Difference.GONE):
        lines += [f"{cell}." for cell in changes.cells[kind][:4]]
    loses = bool(changes.counts[Difference.GONE] or changes.parts[Difference.GONE])
    return replace(project, sheet=update.sheet, source=source), [Notice(" ".join(lines), loses)]


def with_runs_repeated(project: Project, name: str) -> tuple[Project, list[Run], list[Notice]]:
    """The newest run of each request that is out of date. One that fails stops no other."""
    sheet, runs, notices = project.sheet, [], []
    shown = {note.run for note in (sheet.fill, *sheet.other_fills) if note is not None}
    for old in newest_runs(project.runs):
        versions = versions_of(old, project.runs)
        request = answered(old, project.runs).request_on(sheet)
        try:
            study = study_from_sheet(sheet, request.settings)
            if fingerprint_for(request, study) in {each.fingerprint for each in versions}:
                continue
            source = [name, *project_flags(sheet, study.outcome_key, request)]
            runs.append(run := succeeding(old, perform(request, study, source=source)))
        except DataProblem as problem:
            text = f"“{old.name or old.label}” could not be repeated. {problem}"
            notices.append(Notice(text, warning=True))
        else:
            if shown & {each.key for each in versions}:
                sheet = with_outcome(run.fill(sheet), sheet.outcome.key)
    notices.append(Notice(f"Repeated {counted(len(runs), 'run')}."))
    return replace(project, sheet=sheet, runs=(*project.runs, *runs)), runs, notices
