"""Projects of earlier formats: 1 knew no variables, and 2 no censored cells or yes/no outcomes."""

import hashlib
from dataclasses import replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.analyses.runs import Run, Task
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.columns import order_groups
from longimpute_gui.engine.sheet.editing.entries import entered_column, written
from longimpute_gui.engine.sheet.editing.ranges import with_yes_no
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable, VariableKind
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.read.apply.wide import with_headers
from longimpute_gui.files.read.meanings.dates import is_date
from longimpute_gui.files.read.meanings.time_labels import time_label
from longimpute_gui.files.read.meanings.words import name_and_unit

_OUTDATED = Notice(
    "This result was saved by the first release of LongImpute, whose method has since been "
    "corrected. It could mislead where subjects drop out, a group ends early, the curve levels "
    "off or the subjects have their own times. Run the analysis again before you report it.",
    warning=True,
)


def from_version1(project: Project, value_name: str, value_unit: str) -> Project:
    sheet = with_names_and_units(project.sheet, project.sheet.time_unit, value_name, value_unit)
    sheet = _with_outcomes(with_headers(sheet))
    runs = tuple(replace(_flagged(run), outcome=sheet.outcome.key) for run in project.runs)
    project = replace(project, runs=runs)
    try:
        study = study_from_sheet(sheet)
    except DataProblem:
        return replace(project, sheet=sheet)
    if (groups := sheet.labels(Role.GROUP)) is not None and study.group_count > 1:
        # Groups came in the order of the subjects that were analysed.
        sheet = order_groups(sheet, list(dict.fromkeys(groups.texts[study.sheet_rows])))
        study = study_from_sheet(sheet)
    old, columns = _fingerprint(study), tuple(study.sheet_columns.tolist())
    runs = tuple(
        replace(run, fingerprint=study.fingerprint, sheet_columns=columns)
        if run.fingerprint == old
        else run
        for run in project.runs
    )
    if sheet.fill is not None and sheet.fill.fingerprint == old:
        sheet = replace(sheet, fill=replace(sheet.fill, fingerprint=study.fingerprint))
    return replace(project, sheet=sheet, runs=runs)


def from_version2(project: Project) -> Project:
    """Text that was no number then, such as <0.5 or yes, gets the meaning that it has now."""
    sheet = project.sheet
    changed: dict[int, Column] = {}
    for index in (index for places in sheet.outcomes().values() for index in places):
        column = sheet.columns[index]
        if isinstance(column, NumberColumn) and column.texts is not None:
            rows = np.flatnonzero(column.states == State.UNREADABLE)
            texts = column.texts[rows].tolist()
            censored = entered_column("", column.role, texts).is_censored
            changed[index] = written(column, rows[censored], list(compress(texts, censored)))
    return replace(project, sheet=with_yes_no(sheet.with_columns(changed)))


def _flagged(run: Run) -> Run:
    request = run.request
    filled_by = request.method or ("recommended" if request.task is Task.IMPUTE else None)
    if (
        request.task is Task.COMPARE
        or filled_by in ("recommended", "multiple")
        or (request.task is Task.FIT and request.model in (None, "recommended", "means"))
    ):
        return replace(run, report=replace(run.report, blocks=(_OUTDATED, *run.report.blocks)))
    return run


def _with_outcomes(sheet: Sheet) -> Sheet:
    """The sheet with its other outcomes, which are found from the columns' names."""
    # Where a long file was read, its value column's header went to columns named by their time.
    header = str(sheet.origin["long"]["value"]) if "long" in sheet.origin else ""
    analysed = {_measured(sheet.columns[index])[0].casefold() for index in sheet.analysed}
    if not sheet.outcome.header:
        sheet = replace(sheet, outcome=replace(sheet.outcome, header=header))
    found: dict[str, Variable] = {}
    changed: dict[int, Column] = {}
    for index, column in sheet.numbers_with(Role.IGNORED).items():
        key = sheet.free_key + index
        if sheet.is_long:
            variable = Variable(VariableKind.OUTCOME, key, *name_and_unit(column.name))
        else:
            name, unit = _measured(column)
            if column.variable or column.time is None or name.casefold() in analysed:
                continue
            variable = Variable(VariableKind.OUTCOME, key, name, unit)
            if column.name == exact(column.time):
                variable = Variable(VariableKind.OUTCOME, key, *name_and_unit(header), header)
            variable = found.setdefault(name.casefold(), variable)
        changed[index] = replace(column, variable=variable)
    return sheet.with_columns(changed)


def _measured(column: Column) -> tuple[str, str]:
    named = None if is_date(column.name) else time_label(column.name)
    return (named.variable, named.value_unit) if named else ("", "")


def _fingerprint(study: Study) -> str:
    """The study's fingerprint as format 1 computed it."""
    digest = hashlib.blake2b(digest_size=16)
    for numbers in (study.values, study.times):
        digest.update(np.where(np.isnan(numbers), np.inf, numbers).astype("<f8").tobytes())
    for whole in (study.groups, study.sheet_rows, study.sheet_columns):
        digest.update(whole.astype("<i8").tobytes())
    digest.update(study.not_to_fill.tobytes())
    labels = (*study.ids, *study.group_names, study.time_unit, study.value_name, study.value_unit)
    digest.update("\0".join(labels).encode(errors="replace"))
    return digest.hexdigest()
