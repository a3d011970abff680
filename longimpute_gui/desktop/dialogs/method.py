"""What the dialogs for filling and for curves share: the study first, then the method."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.messages import OFFER_TEXTS
from longimpute_gui.desktop.common.widgets import BriefLabel, aside, heading, scrolling
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.covariates import design_columns
from longimpute_gui.desktop.dialogs.method_list import MethodList
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.questions import StudyQuestion
from longimpute_gui.desktop.dialogs.study_questions import STUDY_ORDER, study_questions
from longimpute_gui.engine.analyses.planning import all_options, obstacle, options_for
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, COMBINATION, FACTOR, RELATIVE
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET, UNTIL
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.log_fit import proposed_logs
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.scale import proposed_offset
from longimpute_gui.engine.study.study import Study

Studies = Mapping[str, Study | DataProblem]  # by their outcomes' names, where there are several
ONE_OUTCOME: Studies = MappingProxyType({})

_TYPING_PAUSE_MS = 150
_MOST_SUGGESTIONS = 200
_WHY_LOGS = "The log scale suits these values, because their spread grows with their size."
_WHY_NOT_PLAIN = "These values' spread grows with their size, so the log scale would suit them."


class MethodDialog(Dialog):
    """A subclass says what its choices ask for, and calls `lay_out` once it is built."""

    def __init__(
        self,
        title: str,
        methods: MethodList,
        study: Study,
        last: Request,
        parent: QWidget | None,
        outcomes: Studies,
        questions: Sequence[StudyQuestion] = (),
        parts: Sequence[Sequence[str]] = (),
    ) -> None:
        super().__init__(title, "choosing", parent)
        self.obstacle_to_mend: DataProblem | None = None  # set if the user left to mend it
        self.methods = methods
        self.study = study
        self._outcomes = outcomes
        self._obstacle: DataProblem | None = None
        self._columns = columns = design_columns(study)
        options = (VARIABLE, *all_options(last.task))
        unasked = not (last.model or last.method) or not last.settings[GROUPS]
        if unasked and last.settings[CONTROL] is None:
            likely = likely_control(study.group_names)
            last = replace(last, settings=last.settings.with_value(CONTROL, likely))
        self.form = OptionForm(
            options,
            last.settings,
            names={Kind.GROUP: study.group_names, Kind.COLUMN: columns},
            questions=[*study_questions(study, outcomes, options, last.settings), *questions],
            parts=[STUDY_ORDER, *parts],
        )
        self.scale_reason = aside()
        self._is_scale_open = True  # for the next outcome that is chosen
        # A scale of None has not been chosen for this outcome.
        is_new = not (last.model or last.method or last.settings[LOG])
        self._propose_scale(is_new or last.settings.values.get(LOG.name, False) is None)
        self._advice = BriefLabel(2, fixed=True)
        self.mend_button = QPushButton(autoDefault=False)
        self.mend_button.clicked.connect(self._leave_to_mend)
        self.problem_banner.row.addWidget(self.mend_button)
        self._marking = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._marking.timeout.connect(self.mark_methods)
        self._suggest()

    def lay_out(
        self, below_study: Sequence[QWidget] = (), below_method: Sequence[QWidget] = ()
    ) -> None:
        halves = QHBoxLayout()
        halves.setSpacing(24)
        self.body.addLayout(halves, stretch=1)
        study = [heading("The study"), self.form.parts[0], self.scale_reason, *below_study]
        (title := heading("&Method")).setBuddy(self.methods)
        method = [title, self.methods, self._advice, *below_method]
        for widgets in (study, method):
            half = QWidget()
            column = QVBoxLayout(half)
            column.setContentsMargins(0, 0, 4, 0)
            column.setSpacing(6)
            for widget in widgets:
                column.addWidget(widget)
            column.addStretch(1)
            halves.addWidget(scrolling(half), stretch=1)
        self.body.addWidget(self.form.help_line(1))
        self.methods.changed.connect(self.refresh)
        self.form.swapped.connect(self._note_scale)
        self.form.changed.connect(self.refresh)
        self.refresh()
        self.mark_methods()

    def request_for(self, method: Method, settings: Settings) -> Request:
        raise NotImplementedError

    def shown_options(self) -> Sequence[Option[Any]]:
        options = (VARIABLE, *options_for(self.request_for(self.methods.current, Settings())))
        grouped = self.study.group_count > 1 and self.form.value(GROUPS)
        crossed = grouped and self.form.value(FACTOR) is not None
        applies = {
            REAL.name: False,  # it is asked where it matters, and the runs remember it
            LOG_OFFSET.name: self.form.value(LOG),
            FACTOR.name: grouped and self._columns,
            COMBINATION.name: grouped and not crossed and self.study.group_count == 4,
            AFTER_DROPOUT.name: grouped and self.study.missing.any(),
        }
        return [o for o in options if applies.get(o.name, grouped or o.kind is not Kind.GROUP)]

    def request(self) -> Request:
        """Raises DataProblem if a field holds a bad value."""
        return self.request_for(self.methods.current, self.form.settings())

    def refresh(self) -> None:
        if isinstance(chosen := self._chosen_outcome(), Study) and chosen is not self.study:
            self.study = chosen
            self._propose_scale(self._is_scale_open)
            self._suggest()
        is_log = self.form.value(LOG)
        self.scale_reason.setText(_WHY_LOGS if is_log else _WHY_NOT_PLAIN)
        self.scale_reason.setVisible(self._suits_logs)
        self.form.show_only({option.name for option in self.shown_options()})
        self._advice.set_text(f"{self.methods.current.title}: {self.methods.current.advice}")
        try:
            self._obstacle = problem = self._obstacle_to(self.request())
        except DataProblem as bad_value:
            self._obstacle, problem = None, bad_value
        self.set_problem(str(problem or ""))
        offer = problem and problem.offer
        self.mend_button.setText(OFFER_TEXTS[offer] if offer else "Sho&w the cells")
        self.mend_button.setVisible(bool(problem and (offer or problem.cells)))
        self._marking.start()

    def mark_methods(self) -> None:
        """Where none can run, the trouble is with the answers, and is shown below them."""
        self._marking.stop()
        with suppress(DataProblem):  # a bad value is being shown already
            settings, methods = self.form.settings(), self.methods.methods
            problems = [self._obstacle_to(self.request_for(each, settings)) for each in methods]
            reasons = [
                "" if problem is None or all(problems) else problem.cause for problem in problems
            ]
            self.methods.mark(dict(zip(methods, reasons, strict=True)))

    def _note_scale(self, settings: Settings) -> None:
        self._is_scale_open = settings.values.get(LOG.name, False) is None

    def _chosen_outcome(self) -> Study | DataProblem:
        return self._outcomes.get(self.form.value(VARIABLE), self.study)

    def _obstacle_to(self, request: Request) -> DataProblem | None:
        chosen = self._chosen_outcome()
        return obstacle(request, chosen) if isinstance(chosen, Study) else chosen

    def _propose_scale(self, is_open: bool) -> None:
        """Sets the scale that suits the outcome, if the choice `is_open`."""
        logs = proposed_logs(self.study, SILENT)
        self._suits_logs = logs is not None
        if is_open and not self.form.value(RELATIVE):
            self.form.set_value(LOG, self._suits_logs)
            self.form.set_value(LOG_OFFSET, (logs and logs.offset) or None)

    def _suggest(self) -> None:
        offset = proposed_offset(self.study)
        words = f"Type a number, such as {exact(offset)}" if offset else LOG_OFFSET.unset
        self.form.hint(LOG_OFFSET.name, words, [exact(offset)] if offset else [])
        if self.form.asks(UNTIL):
            *earlier, last = map(exact, self.study.distinct_times)
            end = f"{last} {self.study.time_unit}".strip()
            times = earlier[:0:-1] if len(earlier) < _MOST_SUGGESTIONS else []
            self.form.hint(UNTIL.name, f"{UNTIL.unset}: {end}", times)

    def _leave_to_mend(self) -> None:
        self.obstacle_to_mend = self._obstacle
        self.reject()
