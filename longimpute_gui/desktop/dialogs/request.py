"""A dialog that is one form, for an analysis with no method to choose."""

from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import aside, fit_screen, scrolling
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.covariates import design_columns
from longimpute_gui.desktop.dialogs.method import Studies
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.questions import StudyQuestion
from longimpute_gui.desktop.dialogs.study_questions import study_questions
from longimpute_gui.engine.analyses.planning import all_options, obstacle
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import Kind, Option, distinct
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.study import Study

_TYPING_PAUSE_MS = 300


class RequestDialog(Dialog):
    """A subclass calls `lay_out` once it is built."""

    obstacle_to_mend = None  # its obstacles are mended in its own fields

    def __init__(
        self,
        title: str,
        page: str,
        first: Sequence[Option[Any]],
        study: Study,
        last: Request,
        parent: QWidget | None,
        outcomes: Studies,
        questions: Iterable[StudyQuestion] = (),
    ) -> None:
        super().__init__(title, page, parent)
        self._task = last.task
        self._study = study
        self._outcomes = outcomes
        self._columns = design_columns(study)
        options = distinct(first, (VARIABLE,), (GROUPS,), all_options(last.task))
        self._names = [option.name for option in options]
        self.form = OptionForm(
            options,
            last.settings,
            names={Kind.GROUP: study.group_names, Kind.COLUMN: self._columns},
            questions=[*study_questions(study, outcomes, options, last.settings), *questions],
        )
        # A large study is slow to check, and half an entry is no mistake.
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)

    def lay_out(self, purpose: str) -> None:
        self.body.addWidget(aside(purpose))
        self.body.addWidget(scrolling(self.form), stretch=1)
        self.body.addWidget(self.form.help_line(2))
        self.setMinimumWidth(520)
        self._pause.timeout.connect(self.check)
        self.form.changed.connect(self.show_options)
        self.form.changed.connect(self._pause.start)
        self.show_options()
        self.check()
        fit_screen(self, 560, self.minimumSizeHint().height() + self.form.sizeHint().height())

    def request(self) -> Request:
        """Raises DataProblem if a field holds a bad value."""
        return Request(self._task, settings=self.form.settings())

    def check(self) -> None:
        self._pause.stop()
        chosen = self._outcomes.get(self.form.value(VARIABLE), self._study)
        try:
            problem = obstacle(self.request(), chosen) if isinstance(chosen, Study) else chosen
        except DataProblem as bad_value:
            problem = bad_value
        self.set_problem(str(problem or ""))

    def accept(self) -> None:
        if self._pause.isActive():
            self.check()
        if self.ok_button.isEnabled():
            super().accept()

    def show_options(self) -> None:
        grouped = self._study.group_count > 1 and self.form.value(GROUPS)
        applies = {
            REAL.name: False,
            LOG_OFFSET.name: self.form.value(LOG),
            FACTOR.name: grouped and self._columns,
            CONTROL.name: False,  # neither a prediction nor a size depends on it
        }
        self.form.show_only([name for name in self._names if applies.get(name, True)])
