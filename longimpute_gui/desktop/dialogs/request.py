"""What the dialogs of analyses share: the study as a sentence, the rest folded, and a check."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from types import MappingProxyType
from typing import Any

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.messages import OFFER_TEXTS
from longimpute_gui.desktop.common.widgets import Fold, aside, fit_screen, heading, scrolling
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.covariates import Covariates
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.questions import StudyQuestion
from longimpute_gui.desktop.dialogs.study_sentence import StudySentence
from longimpute_gui.engine.analyses.planning import all_options, obstacle
from longimpute_gui.engine.analyses.proposals.choices import design_columns, open_options
from longimpute_gui.engine.analyses.proposals.proposal import Proposal, with_proposals
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.design_options import ADJUST, CLUSTER, FACTOR
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS, LOG, LOG_OFFSET, UNTIL
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.scale import proposed_offset
from longimpute_gui.engine.study.study import Study

Studies = Mapping[str, Study | DataProblem]  # by their outcomes' names, where there are several
ONE_OUTCOME: Studies = MappingProxyType({})
Options = Sequence[Option[Any]]
LARGE = 1.25  # a dialog's first heading, which is its question

_TYPING_PAUSE_MS = 300
_QUICKLY_CHECKED = 50_000  # values
_MOST_SUGGESTIONS = 200
_WHY_LOGS = "The log scale suits these values, as their spread grows with their size."
_WHY_NOT_PLAIN = "These values' spread grows with their size, so the log scale would suit them."


class RequestDialog(Dialog):
    """A subclass calls `build` and then `lay_out`."""

    def __init__(
        self, title: str, page: str, study: Study, parent: QWidget | None, outcomes: Studies
    ) -> None:
        super().__init__(title, page, parent)
        self.study = study
        self.obstacle_to_mend: DataProblem | None = None  # set if the user left to mend it
        # From the former outcome's name and the fields, the fields for the one now chosen.
        self.recall: Callable[[str, Settings], Settings] = lambda former, now: now
        self._outcomes = outcomes
        self._proposals = cache(Proposal)
        self._obstacle: DataProblem | None = None
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.check)
        self.mend_button = QPushButton(autoDefault=False)
        self.mend_button.clicked.connect(lambda: self._leave_for(self._obstacle))
        self.problem_banner.row.addWidget(self.mend_button)

    @property
    def proposal(self) -> Proposal:
        return self._proposals(self.study)

    def build(
        self, last: Request, parts: Sequence[Options], placed: Iterable[StudyQuestion] = ()
    ) -> list[QWidget]:
        """Makes the form, and returns its `parts`. All other options are folded."""
        self._task = last.task
        last = with_proposals(last, self.proposal)
        columns, options = design_columns(self.study), (VARIABLE, *all_options(last.task))
        self.sentence = StudySentence(self.study, self._outcomes, columns, last)
        self.covariates = Covariates(self.study, columns)
        self.form = OptionForm(
            options,
            last.settings,
            self.study.group_names,
            parts=[*parts, sorted(options, key=lambda option: option.rare)],
            placed=[*self.sentence.questions, self.covariates, *placed],
        )
        self.form.setParent(self)
        self.form.hide()  # all its parts go elsewhere
        self.form.follow(VARIABLE, self._turn_to_outcome)
        *own, self._rest = self.form.parts
        self.adjusting = Fold("", stacked([self.covariates.widget]))
        self.remark = aside()
        self._was_log = self.form.value(LOG)
        for part in own:
            part.setMaximumWidth(420)
        return own

    def study_part(self) -> list[QWidget]:
        return [heading("The study"), self.sentence, self.remark, self.adjusting]

    def lay_out(
        self, width: int, sections: Sequence[Sequence[QWidget]], beside: Sequence[QWidget] = ()
    ) -> None:
        """`beside` are folded, in a column of their own."""
        columns = [beside, [self._rest]] if beside else [[self._rest]]
        self._folded = stacked(list(map(stacked, columns)), across=True)
        self._folded.setContentsMargins(26, 0, 0, 0)
        self.more = Fold("", self._folded)
        self._content = stacked([*map(stacked, sections), self.more], spacing=14)
        self._content.setContentsMargins(0, 0, 4, 0)
        self._area = scrolling(self._content)
        self._help = self.form.help_line(2)
        self.body.addWidget(self._area, stretch=1)
        self.body.addWidget(self._help)
        self._help.hide()
        self.form.changed.connect(self.refresh)
        self._suggest()
        self.refresh()
        self.setMinimumWidth(width - 100)
        fit_screen(self, width, 300)
        self._content.installEventFilter(self)
        self.problem_banner.installEventFilter(self)

    def request(self) -> Request:
        """Raises DataProblem if a field holds a bad value."""
        return Request(self._task, settings=self.form.settings())

    def shown_options(self) -> Options:
        return open_options(self.outline(), self.proposal, self.form.value)

    def outline(self) -> Request:
        """The request without its settings."""
        return Request(self._task)

    def refresh(self) -> None:
        value = self.form.value
        shown = [VARIABLE, *self.shown_options()]
        if value(LOG) and not self._was_log and value(LOG_OFFSET) is None:
            self.form.set_value(LOG_OFFSET, proposed_offset(self.study) or None)
        self._was_log = value(LOG)
        if self.sentence.factor.widget.count() == 1:
            shown = [option for option in shown if option is not FACTOR]
        if CLUSTER in shown:
            self.sentence.count_units(self.study, value(GROUPS), value(FACTOR))
        self.form.show_only({option.name for option in shown})
        self.sentence.arrange()
        remarks = [self.sentence.doubt]
        formula = self.study.sheet and self.study.sheet.outcome.formula
        if formula and not formula.subtracts_blank:
            remarks.append(f"{self.study.value_name} is {formula.text}.")
        if self.proposal.logs is not None:
            remarks.append(_WHY_LOGS if value(LOG) else _WHY_NOT_PLAIN)
        if value(LOG) and value(LOG_OFFSET):
            remarks.append(f"For the zeros, {exact(value(LOG_OFFSET))} is added first.")
        self.remark.setText(" ".join(filter(None, remarks)))
        self.remark.setVisible(any(remarks))
        self.adjusting.set_title(self.covariates.title)
        self.adjusting.setHidden(ADJUST not in shown)
        used = self.folded_choices()
        self.more.set_title(f"More options: {listed(used, 2)}" if used else "More options")
        self._pause.start()
        if self.study.values.size <= _QUICKLY_CHECKED:
            self.check()

    def folded_choices(self) -> list[str]:
        """What is set out of sight."""
        folded = [o for o in self.form.options_in(self._folded) if o is not LOG_OFFSET]
        return [o.label.lower() for o in folded if self.form.value(o) != o.default]

    def check(self) -> None:
        self._pause.stop()
        try:
            self._obstacle = problem = self.obstacle_to(self.request())
        except DataProblem as bad_value:
            self._obstacle, problem = None, bad_value
        self.set_problem(str(problem or ""))
        offer = problem and problem.offer
        self.mend_button.setText(OFFER_TEXTS[offer] if offer else "Sho&w the cells")
        self.mend_button.setVisible(bool(problem and (offer or problem.cells)))

    def obstacle_to(self, request: Request) -> DataProblem | None:
        chosen = self._outcomes.get(self.form.value(VARIABLE), self.study)
        return obstacle(request, chosen) if isinstance(chosen, Study) else chosen

    def accept(self) -> None:
        if self._pause.isActive():
            self.check()
        if self.ok_button.isEnabled():
            super().accept()

    def showEvent(self, event: QShowEvent) -> None:
        self._fit()
        super().showEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show, QEvent.Type.Hide):
            QTimer.singleShot(0, self, self._fit)
        return False

    def _fit(self) -> None:
        """The dialog is as tall as what it shows, as far as the screen allows."""
        has_opened = self.more.is_open and self._help.isHidden()
        self._help.setVisible(self.more.is_open)
        below = (self._help, self.problem_banner, self.buttons)
        needed = self._content.heightForWidth(self._content.width()) + 30
        needed += sum(each.sizeHint().height() + 10 for each in below if not each.isHidden())
        fit_screen(self, self.width(), needed)
        beyond = self.frameGeometry().bottom() - self.screen().availableGeometry().bottom()
        if beyond > 0:
            self.move(self.x(), self.y() - beyond)
        if has_opened:
            self._area.verticalScrollBar().setValue(self.more.y())

    def _turn_to_outcome(self, former: str, now: Settings) -> Settings:
        settings = self.recall(former, now)
        if isinstance(chosen := self._outcomes.get(now[VARIABLE] or ""), Study):
            self.study = chosen
            self._suggest()
            with suppress(DataProblem):  # a bad value comes back as it was typed
                settings = self.proposal.completed(self._task, settings)
        return settings

    def _suggest(self) -> None:
        offset = proposed_offset(self.study)
        words = f"Type a number, such as {exact(offset)}" if offset else LOG_OFFSET.unset
        self.form.hint(LOG_OFFSET.name, words, [exact(offset)] if offset else [])
        if self.form.asks(UNTIL):
            times = self.study.distinct_times
            end = f"{exact(times[-1])} {self.study.time_unit}".strip()
            earlier = list(map(exact, times[-2:0:-1])) if len(times) < _MOST_SUGGESTIONS else []
            self.form.hint(UNTIL.name, f"{UNTIL.unset}: {end}", earlier)

    def _leave_for(self, problem: DataProblem | None) -> None:
        self.obstacle_to_mend = problem
        self.reject()


def stacked(widgets: Sequence[QWidget], across: bool = False, spacing: int = 6) -> QWidget:
    whole = QWidget()
    layout = QHBoxLayout(whole) if across else QVBoxLayout(whole)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(20 if across else spacing)
    for widget in widgets:
        layout.addWidget(widget, stretch=across)
    if not across:
        layout.addStretch()
    return whole
