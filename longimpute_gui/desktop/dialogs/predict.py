"""The dialog that asks which subject to predict."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import aside
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.covariates import design_columns
from longimpute_gui.desktop.dialogs.method import Studies
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.study_questions import study_questions
from longimpute_gui.engine.analyses.planning import all_options, obstacle
from longimpute_gui.engine.analyses.predict.prediction import PREDICT_AT
from longimpute_gui.engine.analyses.predict.subjects import SUBJECT, subject_names
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import Kind, distinct
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS, LOG, LOG_OFFSET
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.study import Study

_MOST_SUGGESTIONS = 1000
_TYPING_PAUSE_MS = 300


class PredictDialog(Dialog):
    obstacle_to_mend = None  # its obstacles are mended in its own fields

    def __init__(
        self, study: Study, last: Request, parent: QWidget | None, outcomes: Studies
    ) -> None:
        super().__init__("Predict a subject", "results#predicting-a-subject", parent)
        self._study = study
        self._outcomes = outcomes
        self._columns = design_columns(study)
        options = distinct((SUBJECT, PREDICT_AT), (VARIABLE,), (GROUPS,), all_options(Task.PREDICT))
        self.form = OptionForm(
            options,
            last.settings,
            names={Kind.COLUMN: self._columns},
            questions=list(study_questions(study, outcomes, options, last.settings)),
        )
        self._names = [option.name for option in options]
        assert study.sheet is not None
        names = filter(None, dict.fromkeys(subject_names(study.sheet).tolist()))
        self.form.hint(SUBJECT.name, SUBJECT.unset, list(names)[:_MOST_SUGGESTIONS])
        if not study.planned:
            self.form.hint(PREDICT_AT.name, "Round times after its last value")
        self.body.addWidget(
            aside("Gives the values to expect of a subject, and draws it on its group's centiles.")
        )
        self.body.addWidget(self.form)
        self.body.addWidget(self.form.help_line(2))
        self.setMinimumWidth(520)
        # A large study is slow to check, and half an ID is no mistake.
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.check)
        self.form.changed.connect(self._show_options)
        self.form.changed.connect(self._pause.start)
        self._show_options()
        self.check()

    def request(self) -> Request:
        """Raises DataProblem if a field holds a bad value."""
        return Request(Task.PREDICT, settings=self.form.settings())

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

    def _show_options(self) -> None:
        grouped = self._study.group_count > 1 and self.form.value(GROUPS)
        applies = {
            REAL.name: False,
            LOG_OFFSET.name: self.form.value(LOG),
            FACTOR.name: grouped and self._columns,
        }
        self.form.show_only([name for name in self._names if applies.get(name, True)])
