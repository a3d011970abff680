"""One command from start to end: read, analyse, write, print."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from longimpute_gui.cli import flags
from longimpute_gui.cli.console import complain, say
from longimpute_gui.cli.flags import Invocation
from longimpute_gui.cli.outputs import Outputs
from longimpute_gui.cli.preparing import read_for_preparing, with_results_described
from longimpute_gui.cli.updating import NEWER_FILE_OPTIONS, with_newer_file, with_runs_repeated
from longimpute_gui.engine.analyses.declared import project_flags, undeclaring_flags, with_declared
from longimpute_gui.engine.analyses.fit.parameters.options import EACH_SUBJECT
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import (
    all_options,
    selectors_of,
    without_effect,
)
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.analyses.screening import with_earlier_answers
from longimpute_gui.engine.common.options import Option, Settings, distinct
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.preparing_options import (
    BLANK,
    FORMULA,
    PREPARING_OPTIONS,
    UPDATE,
    UPDATE_OPTIONS,
)
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shells import shell_command
from longimpute_gui.engine.common.time_options import VISITS
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.report.blocks import Heading, Notice, Report
from longimpute_gui.engine.sheet.blanks import as_analysed
from longimpute_gui.engine.sheet.editing.calculating import recalculated
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.codes import with_codes
from longimpute_gui.engine.sheet.editing.visits import dropped_columns_note, into_visits
from longimpute_gui.engine.sheet.outcomes import (
    VARIABLE,
    outcome_name,
    outcome_named,
    pick_variable,
)
from longimpute_gui.engine.sheet.validation import require_limits
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.engine.study.suspects import value_questions
from longimpute_gui.files.project import project_file
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.read.adding import named, title_of, with_any_variable, with_outcomes_of
from longimpute_gui.files.read.current_notices import current_notices
from longimpute_gui.files.read.preparing import joins_a_table, names_a_formula, prepared
from longimpute_gui.files.read.read_options import (
    CENSORING_OPTIONS,
    DESIGN_OPTIONS,
    GROUP_COLUMN,
    READ_OPTIONS,
)
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.safe_write import write_safely
from longimpute_gui.files.write.losses import losses
from longimpute_gui.files.write.write_options import IMPUTATION, SPLIT_IN_SPSS, SPSS, WRITE_OPTIONS
from longimpute_gui.files.write.writing import write_data
from longimpute_gui.render.graph_plots import with_chosen_plot
from longimpute_gui.render.graph_style import EXPORT_OPTIONS, PLOT
from longimpute_gui.render.text import report_text

_FOR_ADDED_FILE = (MISSING, *DESIGN_OPTIONS)  # the other flags for reading describe FILE alone
_FOR_PROJECT = (VARIABLE, MISSING, DEAD, *CENSORING_OPTIONS)


def run(argv: Sequence[str]) -> None:
    invocation = flags.parse(argv)
    if isinstance(invocation, str):
        say(invocation)
        return
    try:
        _carry_out(invocation)
    except DataProblem as problem:
        if invocation.settings[flags.JSON] and problem.replies:
            answers = [{"text": each.text, "flags": each.flags} for each in problem.replies]
            say(_json_text({"question": problem.cause, "answers": answers}, ()))
        raise


def _carry_out(invocation: Invocation) -> None:
    outputs = Outputs.checked(Path(invocation.file), invocation.settings)
    project, notices = _read(invocation)
    notices += _idle_output_flags(invocation, outputs)
    if invocation.command.task is None:
        _convert(invocation, outputs, project, notices)
    else:
        _analyse(invocation, invocation.command.task, outputs, project, notices)


def _is_project(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == project_file.SUFFIX


def _idle_output_flags(invocation: Invocation, outputs: Outputs) -> list[Notice]:
    notices = []
    if not outputs.graph and not (outputs.report and outputs.report.suffix.lower() != ".txt"):
        drawing = invocation.given((flags.FIGURE, flags.PANELS, PLOT, *flags.DRAWING))
        notices += without_effect(drawing, "no graph was drawn (--graph)")
    elif not outputs.graph:
        notices += without_effect(
            invocation.given((*EXPORT_OPTIONS, flags.PANELS)), "a report sizes its own figures"
        )
    if _is_project(outputs.data):
        notices += without_effect(
            invocation.given(WRITE_OPTIONS), "a project keeps the sheet as it is"
        )
    return notices


def _read(invocation: Invocation) -> tuple[Project, list[Notice]]:
    """The project or data file, with the outcome that was asked for as the analysed one."""
    path, settings = Path(invocation.file), invocation.settings
    further, reading = settings[flags.ADD_OUTCOME], None
    if _is_project(path):
        project = project_file.read_project(path)
        why = "a project has its own columns and times; change them in the window"
        taken = (*_FOR_PROJECT, GROUP_COLUMN) if joins_a_table(settings) else _FOR_PROJECT
        idle = [option for option in invocation.given(READ_OPTIONS) if option not in taken]
        notices = without_effect(idle, why)
        if settings[UPDATE] is not None:  # those flags are then for the newer file
            project, notices = with_newer_file(project, settings)
    elif settings[UPDATE] is not None:
        raise DataProblem(
            f"{UPDATE.flag} brings a newer file into a project, and “{path}” is a data file.",
            f"Analyse the newer file itself, or first convert this one to {project_file.SUFFIX}.",
        )
    else:
        read = partial(read_for_preparing, path)
        reading = read(settings) if further is None else with_any_variable(read, settings)
        sheet = reading.sheet if further is None else named(reading.sheet, title_of(reading, path))
        project = Project(sheet, source=reading.remembered)
        notices = list(reading.notices)
    if settings[UPDATE] is None:
        notices += without_effect(invocation.given(UPDATE_OPTIONS), f"there is no {UPDATE.flag}")
    sheet = project.sheet
    if further is not None:
        read_added = partial(read_data, Path(further))
        added = with_any_variable(read_added, settings.only(_FOR_ADDED_FILE))
        sheet, said = with_outcomes_of(sheet, added, title_of(added, Path(further)))
        notices += said
    if (_is_project(path) or further is not None) and not names_a_formula(settings):
        sheet = pick_variable(sheet, outcome_named(sheet, settings[VARIABLE]))
    if _is_project(path):
        sheet = with_codes(sheet, settings)
    awaits_limits = bool(settings[FORMULA]) or sheet.outcome.formula is not None
    if (_is_project(path) or further is not None) and not awaits_limits:
        sheet = censor_beyond(sheet, settings[CENSORED_BELOW], settings[CENSORED_ABOVE])
    sheet = prepared(sheet, settings, invocation.file)
    if reading is not None and invocation.given(PREPARING_OPTIONS):
        if settings[FORMULA]:  # a zero for the dead may end any of its inputs
            sheet = recalculated(with_codes(sheet, settings.only([DEAD])))
        mended = set(reading.notices) - set(current_notices(reading, sheet, same_study=True))
        notices = [notice for notice in notices if notice not in mended]
    if awaits_limits:
        sheet = with_results_described(sheet, settings)
    require_limits(as_analysed(sheet))
    if invocation.given([VISITS]):
        before, sheet = sheet, recalculated(into_visits(sheet, settings[VISITS]))
        if lost := dropped_columns_note(before, sheet):
            notices.append(Notice(lost, warning=True))
    return replace(project, sheet=sheet), notices


def _convert(
    invocation: Invocation, outputs: Outputs, project: Project, notices: list[Notice]
) -> None:
    assert outputs.data is not None
    with suppress(DataProblem):  # a sheet that gives no study can still be converted
        for question in value_questions(study_from_sheet(project.sheet), ()):
            ways = [shell_command(reply.flags)[0] for reply in question.replies[:-1]]
            text = f"{question.cause} To write them as empty cells, give {' or '.join(ways)}."
            notices.append(Notice(text, warning=True))
    runs: list[Run] = []
    if invocation.settings[flags.RERUN]:
        name = outputs.data if _is_project(outputs.data) else invocation.file
        project, runs, said = with_runs_repeated(project, str(name))
        notices += said
    notices += _losses(outputs.data, project, invocation.settings)
    _write_data(outputs.data, project, invocation.settings)
    if invocation.settings[flags.JSON]:
        say(_json_text({"runs": [run.data for run in runs]} if runs else {}, notices))
    else:
        lines = [f"{'Warning' if n.warning else 'Note'}. {n.text}" for n in notices]
        lines += [f"\n{report_text(run.report, project.graph_settings)}" for run in runs]
        rows = counted(project.sheet.row_count, "row")
        say("\n".join([*lines, f"Read {rows}, and wrote “{outputs.data}”."]))


def _analyse(
    invocation: Invocation, task: Task, outputs: Outputs, project: Project, notices: list[Notice]
) -> None:
    settings = invocation.settings
    typed = {
        o.name: settings[o] for o in invocation.given(all_options(task)) if o not in flags.READING
    }
    if outputs.subjects:
        typed[EACH_SUBJECT.name] = True
    sheet = project.sheet
    is_project = _is_project(Path(invocation.file))
    study = study_from_sheet(sheet)
    asked = with_declared(sheet, task, Settings(typed))
    request = Request(
        task, settings=asked.with_value(VARIABLE, outcome_name(sheet, study.outcome_key))
    )
    request = with_earlier_answers(request, study.outcome_key, project.runs)
    for selector in selectors_of(task):
        request = selector.choosing(request, settings[selector.option])
    of_project: tuple[Option[Any], ...] = (
        MISSING,
        DEAD,
        *CENSORING_OPTIONS,
        VISITS,
        flags.ADD_OUTCOME,
        *PREPARING_OPTIONS,
    )
    if joins_a_table(settings):
        of_project += (GROUP_COLUMN,)
    if settings[UPDATE] is not None:
        of_project = distinct(UPDATE_OPTIONS, of_project, NEWER_FILE_OPTIONS)
    source = [
        invocation.file,
        *settings.arguments(of_project if is_project else flags.READING),
    ]
    if is_project and not invocation.given((FORMULA, BLANK)):
        source += project_flags(sheet, study.outcome_key, request)
    elif is_project:
        source += [*settings.arguments([VARIABLE]), *undeclaring_flags(sheet, request)]
    elif sheet.joins:
        source += undeclaring_flags(sheet, request)
    result = perform(request, study, source=source, notices=notices)

    lost: list[Notice] = []
    if outputs.data:
        project = replace(project, sheet=result.fill(project.sheet))
        lost = _losses(outputs.data, project, settings)
        stacked = result.imputations and result.imputations.count > 1 and not settings[IMPUTATION]
        if stacked and settings[SPSS] and not _is_project(outputs.data):
            lost.append(Notice(SPLIT_IN_SPSS))
    result = replace(result, report=_with_notices(result.report, lost))
    if settings[flags.FULL_REPORT]:
        result = replace(result, report=result.report.in_full())
    looks = outputs.looks(result.report, project.graph_settings)
    files = outputs.rendered(result.report, looks)
    if outputs.data:
        _write_data(outputs.data, project, settings, result)
    for path, content in files.items():
        write_safely(path, content)
    if warning := outputs.font_warning(result.report, looks):
        complain(warning)
    if settings[flags.JSON]:
        say(_json_text(result.data, lost))
    else:
        text = report_text(with_chosen_plot(result.report, looks), looks)
        if hidden := set(result.report.offered) - set(result.report.sections):
            text += f"\n{flags.FULL_REPORT.flag} adds {counted(len(hidden), 'more section')}.\n"
        if caption := outputs.montage_caption(result.report, looks):
            text += f"\nThe caption of “{outputs.graph}”:\n{caption}\n"
        say(text)


def _losses(path: Path, project: Project, settings: Settings) -> list[Notice]:
    if _is_project(path):
        return []
    return [Notice(sentence) for sentence in losses(path, project.sheet, settings)]


def _write_data(path: Path, project: Project, settings: Settings, run: Run | None = None) -> None:
    if not _is_project(path):
        write_data(path, project.sheet, settings, run)
    else:
        runs = (*project.runs, run) if run else project.runs
        project_file.write_project(path, replace(project, runs=runs))


def _with_notices(report: Report, notices: Sequence[Notice]) -> Report:
    """The report with the notices before its first heading, next to the conclusion."""
    blocks = report.blocks
    at = next((i for i, block in enumerate(blocks) if isinstance(block, Heading)), len(blocks))
    return replace(report, blocks=(*blocks[:at], *notices, *blocks[at:]))


def _json_text(data: Mapping[str, Any], notices: Sequence[Notice]) -> str:
    texts = [*(notice.text for notice in notices), *data.get("notices", ())]
    return json.dumps({**data, "notices": texts}, indent=2, allow_nan=False)
