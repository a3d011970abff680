"""Analyses: asked for in a dialog or by one click, run off the GUI thread, kept as runs."""

from collections.abc import Callable, Collection, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QWidget

from longimpute_gui.desktop.common.tasks import Background, Worker
from longimpute_gui.desktop.work.asking import Asking
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance
from longimpute_gui.desktop.work.versions import outdated_runs, repeated
from longimpute_gui.desktop.work.warm_up import load_libraries
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.analyses.versions import answered, versions_of, with_sections
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, ALL_ASSUMPTIONS
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem, Reply
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.value_options import DEAD, REAL
from longimpute_gui.engine.report.blocks import Remedy, Section
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.codes import with_codes
from longimpute_gui.engine.sheet.outcomes import (
    VARIABLE,
    outcome_named,
    pick_variable,
    with_outcome,
)
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.render.graph_plots import giving_way

if TYPE_CHECKING:
    from longimpute_gui.engine.analyses.analysis import Analysis

T = TypeVar("T")
_Work = Callable[[Sheet, Provenance, Progress], T]


@dataclass(frozen=True)
class _Answers:
    step: str  # for Undo
    runs: Sequence[Run]
    fills: Sequence[Run]  # those of them whose values go into the sheet
    is_update: bool = False
    problem: DataProblem | None = None  # with others that were asked for
    refused: Request | None = None  # that the problem is about


class Analysing(Background):
    started = Signal()
    finished = Signal(object)  # the last Run, now in the document
    section_added = Signal(str)  # the heading of the supplement that was asked for
    problem = Signal(object)  # a DataProblem that an analysis ended with
    questioned = Signal(object, object)  # one about suspect values, and its buttons' handlers

    def __init__(self, document: Document, window: QWidget) -> None:
        # An open dialog works on the document as it found it.
        super().__init__(window, must_wait=lambda: QApplication.activeModalWidget() is not None)
        self.activity = ""
        self.asking = Asking(document, window)
        self._document = document
        self._seen: Sheet | None = None  # by the latest analysis
        self._heading = ""
        self._asked: Request | None = None  # by the latest analysis
        self._sections: set[Section] = set()
        self.ended.connect(self._deliver)
        document.replaced.connect(self.cancel)
        document.replaced.connect(self._sections.clear)

    def ask(self, task: Task) -> None:
        if (request := self.asking.ask(task)) is not None:
            self.start(request)

    def predict(self, row: int) -> None:
        """Asks for a prediction, and proposes the subject in this row."""
        from longimpute_gui.engine.analyses.predict.subjects import SUBJECT, subject_names

        names, last = subject_names(self._document.sheet), self.asking.proposal(Task.PREDICT)
        name = names[row] if row < len(names) else ""
        self.asking.remember(
            replace(last, settings=last.settings.with_value(SUBJECT, name or None))
        )
        self.ask(Task.PREDICT)

    def plan(self, shown: Run | None) -> None:
        """Asks about the next study, and proposes the question and the design of the shown fit."""
        from longimpute_gui.engine.analyses.plan.options import PLAN_OPTIONS

        if shown is not None and shown.request.task is Task.FIT:
            own = self.asking.proposal(Task.PLAN).settings.only(PLAN_OPTIONS).values
            values = {**shown.request_on(self._document.sheet).settings.values, **own}
            self.asking.remember(Request(Task.PLAN, settings=Settings(values)))
        self.ask(Task.PLAN)

    def survey(self, task: Task) -> None:
        """Starts an analysis with no dialog, on the design that the sheet declares."""
        from longimpute_gui.engine.analyses.declared import with_declared

        self.start(Request(task, settings=with_declared(self._document.sheet, task, Settings())))

    def add_supplement(self, switch: Option[bool], shown: Run | None) -> None:
        request = self._curve(shown)
        self.start(replace(request, settings=request.settings.with_value(switch, True)))
        self._heading = switch.label

    def compare_assumptions(self, shown: Run | None) -> None:
        if (request := self.asking.with_control(self._curve(shown))) is not None:
            settings = request.settings.with_value(AFTER_DROPOUT, ALL_ASSUMPTIONS)
            self.start(replace(request, settings=settings))
            self._heading = AFTER_DROPOUT.label

    def apply(self, remedy: Remedy, run: Run) -> None:
        """Repeats the run with a remedy, which the dialog then proposes too."""
        from longimpute_gui.engine.analyses.planning import options_for

        request = run.request_on(self._document.sheet)
        limits = remedy.settings[CENSORED_BELOW], remedy.settings[CENSORED_ABOVE]
        if limits != (None, None):  # they belong to the cells, for fills and exports too
            self._mend(request, "Mark as beyond a limit", lambda s: censor_beyond(s, *limits))
        changes = remedy.settings.without((CENSORED_BELOW, CENSORED_ABOVE))
        settings = Settings({**request.settings.values, **changes.values})
        request = replace(request, model=remedy.model or request.model)
        request = replace(request, settings=settings.only((VARIABLE, *options_for(request))))
        self.asking.remember(request)
        self.start(request)

    def repeat(self, run: Run) -> None:
        run = answered(run, self._document.project.runs)
        self._begin(_analysis(run.request).activity, partial(_answer, partial(repeated, run)))
        self._asked = run.request_on(self._document.sheet)

    def start(self, request: Request) -> None:
        """Starts an analysis, and cancels one that is under way."""
        runs = self._document.project.runs
        work = partial(_new_run, request, runs, frozenset(self._sections))
        self._begin(_analysis(request).activity, partial(_answer, work))
        self._asked = request

    def want_sections(self, sections: Collection[Section], wanted: bool) -> None:
        """Adds these sections to the reports of new runs, or stops adding them."""
        (self._sections.update if wanted else self._sections.difference_update)(sections)

    def update_all(self) -> None:
        """Repeats the outdated runs and keeps the old ones.

        Only a fill now in the sheet is put in again.
        """
        sheet, runs = self._document.sheet, self._document.project.runs
        notes = {note.run for note in (sheet.fill, *sheet.other_fills) if note is not None}
        if stale := [answered(run, runs) for run in outdated_runs(self._document)]:
            shown = [run for run in stale if notes & {v.key for v in versions_of(run, runs)}]
            self._begin("Updating the runs…", partial(_update, stale, shown))

    def _curve(self, shown: Run | None) -> Request:
        """The request of the shown fit, or else of the last fit, or else the dialog's proposal."""
        runs = (shown, *reversed(self._document.project.runs))
        run = next((run for run in runs if run and run.request.task is Task.FIT), None)
        return run.request_on(self._document.sheet) if run else self.asking.proposal(Task.FIT)

    def _begin(self, activity: str, work: _Work[_Answers]) -> None:
        self._seen = self._document.sheet
        self._heading = ""
        self.activity = activity
        self.run(partial(work, self._seen, self._document.source))
        self.started.emit()

    def _deliver(self, worker: Worker[_Answers]) -> None:
        unchanged = self._document.sheet is self._seen
        try:
            self._keep(worker.outcome(), unchanged)
        except DataProblem as problem:
            if not unchanged:  # the cells that it names may have moved
                self.problem.emit(DataProblem(problem.cause, problem.remedy))
            elif problem.replies and self._asked is not None:
                reply = partial(self._reply, self._asked, self._heading)
                self.questioned.emit(problem, {r.text: partial(reply, r) for r in problem.replies})
            else:
                self.problem.emit(problem)

    def _reply(self, request: Request, heading: str, reply: Reply) -> None:
        """Edits the sheet as the answer says, or puts it in the request; and starts that again."""
        answer = Settings({reply.option: reply.value})
        if real := answer[REAL]:
            settings = request.settings.with_value(REAL, request.settings[REAL] + real)
            request = replace(request, settings=settings)
        else:
            step = "Mark as dead" if answer[DEAD] else "Mark as missing"
            try:
                self._mend(request, step, lambda sheet: with_codes(sheet, answer))
            except DataProblem as problem:
                self.problem.emit(problem)
                return
        self.start(request)
        self._heading = heading

    def _mend(self, request: Request, step: str, edit: Callable[[Sheet], Sheet]) -> None:
        """Edits the request's outcome, whichever the sheet shows."""
        sheet = self._document.sheet
        asked = pick_variable(sheet, outcome_named(sheet, request.settings[VARIABLE]))
        self._document.edit(step, with_outcome(edit(asked), sheet.outcome.key))

    def _keep(self, answers: _Answers, unchanged: bool) -> None:
        """Puts the finished runs into the document, and then raises any problem."""
        sheet = before = self._document.sheet
        in_time = [run for run in answers.fills if unchanged or self._document.is_current(run)]
        for run in in_time:
            sheet = run.fill(sheet)
        if in_time and answers.is_update:
            sheet = with_outcome(sheet, before.outcome.key)
        self._asked = answers.refused or self._asked
        if runs := answers.runs:
            asked = dict(self.asking.asked)
            graphs = () if answers.is_update else runs[-1].report.graphs
            self._document.insert_step(
                answers.step,
                sheet,
                lambda p: replace(
                    p,
                    runs=(*p.runs, *runs),
                    requests={**p.requests, **asked},
                    graph_settings=giving_way(p.graph_settings, graphs),
                ),
            )
            self.finished.emit(runs[-1])
        if self._heading:
            self.section_added.emit(self._heading)
        if answers.problem is not None:
            raise answers.problem
        if len(in_time) < len(answers.fills):
            raise DataProblem(
                "The sheet changed while its missing values were being filled, so the values were "
                "not put in.",
                "Fill the missing values again.",
            )


def _analysis(request: Request) -> "Analysis":
    from longimpute_gui.engine.analyses.catalogue import ANALYSES

    return ANALYSES[request.task][0]


def _new_run(
    request: Request,
    earlier: Sequence[Run],
    sections: Set[Section],
    sheet: Sheet,
    source: Provenance,
    progress: Progress,
) -> Run:
    from longimpute_gui.engine.analyses.screening import with_earlier_answers

    outcome = outcome_named(sheet, request.settings[VARIABLE])
    request = with_earlier_answers(request, outcome.key, earlier)
    run = source.analyse(request, sheet, progress)
    return with_sections(run, {*run.report.sections, *sections})


def _answer(work: _Work[Run], sheet: Sheet, source: Provenance, progress: Progress) -> _Answers:
    load_libraries(progress)
    run = work(sheet, source, progress)
    return _Answers(_analysis(run.request).title, [run], [] if run.imputations is None else [run])


def _update(
    stale: Sequence[Run], shown: Sequence[Run], sheet: Sheet, source: Provenance, progress: Progress
) -> _Answers:
    """Repeats the stale runs, going on after a failure.

    `shown` are the fills that are in the sheet.
    """
    load_libraries(progress)
    fresh: dict[Run, Run] = {}
    failed: dict[Run, DataProblem] = {}
    for number, old in enumerate(stale):
        try:
            fresh[old] = repeated(old, sheet, source, progress.share(number, len(stale)))
        except DataProblem as refusal:
            failed[old] = refusal
    problem = refused = None
    if failed:
        old, first = next(iter(failed.items()))
        cause = (
            f"{len(failed)} of {counted(len(stale), 'run')} could not be updated. "
            f"“{old.name or old.label}”: {first.cause}"
        )
        problem = DataProblem(cause, first.remedy, first.cells, first.offer, first.replies)
        refused = old.request_on(sheet)
    fills = [run for old, run in fresh.items() if old in shown]
    return _Answers("Update all runs", list(fresh.values()), fills, True, problem, refused)
