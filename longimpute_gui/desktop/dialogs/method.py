"""What the dialogs for filling and for curves share: a list of methods beside their options."""

from collections.abc import Sequence
from typing import Any, cast

from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QGridLayout,
    QPushButton,
    QRadioButton,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.messages import OFFER_TEXTS
from longimpute_gui.desktop.common.widgets import aside, fit_screen, heading, scrolling
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.engine.analyses.planning import all_options, obstacle, options_for
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS, LOG, LOG_OFFSET
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.scale import proposed_offset
from longimpute_gui.engine.study.study import Study


class MethodList(QWidget):
    def __init__(self, methods: Sequence[Method], chosen: str | None) -> None:
        super().__init__()
        self.methods = tuple(methods)
        self.group = QButtonGroup(self)
        self.buttons: dict[str, QRadioButton] = {}
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 12, 0)
        column.setSpacing(0)
        indent = self.style().pixelMetric(QStyle.PixelMetric.PM_ExclusiveIndicatorWidth) + 7
        for number, method in enumerate(methods):
            button = self.buttons[method.name] = QRadioButton(method.title)
            button.setAccessibleDescription(method.advice)
            self.group.addButton(button, number)
            advice = aside(method.advice)
            advice.setIndent(indent)
            column.addWidget(button)
            column.addWidget(advice)
            column.addSpacing(9)
        self.buttons.get(chosen or "", self.group.button(0)).setChecked(True)
        column.addStretch()

    @property
    def current(self) -> Method:
        return self.methods[self.group.checkedId()]

    def mark(self, method: Method, can_run: bool) -> None:
        """It can still be chosen, to read why."""
        text = method.title if can_run else f"{method.title} (cannot run here)"
        self.buttons[method.name].setText(text)


class MethodDialog(Dialog):
    """A subclass says what its choices ask for, and calls `refresh` once it is built."""

    def __init__(
        self,
        title: str,
        methods: MethodList,
        study: Study,
        last: Request,
        parent: QWidget | None,
        above_options: Sequence[QWidget] = (),
    ) -> None:
        super().__init__(title, "choosing", parent)
        self.obstacle_to_mend: DataProblem | None = None  # set if the user left to mend it
        self.methods = methods
        self.form = OptionForm(all_options(last.task), last.settings, groups=study.group_names)
        if offset := proposed_offset(study):
            self.form.hint(
                LOG_OFFSET.name, f"Type a number, such as {exact(offset)}", [exact(offset)]
            )
        self._study = study
        self._obstacle: DataProblem | None = None
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 6, 0)
        for widget in above_options:
            column.addWidget(widget)
        column.addWidget(self.form, stretch=1)
        columns = QGridLayout()
        columns.setHorizontalSpacing(14)
        self.body.addLayout(columns)
        for number, name in enumerate(("Method", "Options")):
            columns.addWidget(heading(name), 0, number)
            columns.setColumnStretch(number, 1)
        columns.addWidget(scrolling(methods), 1, 0)
        columns.addLayout(self.form.with_help(side), 1, 1)
        self.mend_button = QPushButton(autoDefault=False)
        self.mend_button.clicked.connect(self._leave_to_mend)
        self.problem_banner.row.addWidget(self.mend_button)
        methods.group.idToggled.connect(self._follow_method)
        self.form.changed.connect(self.refresh)
        methods.buttons[methods.current.name].setFocus()
        fit_screen(self, 880, 540)

    def request_for(self, method: Method, settings: Settings) -> Request:
        raise NotImplementedError

    def shown_options(self) -> Sequence[Option[Any]]:
        options = options_for(self.request_for(self.methods.current, Settings()))
        hidden: list[Option[Any]] = [] if self._is_on(LOG) else [LOG_OFFSET]
        if self._study.group_count == 1:
            hidden.append(GROUPS)
        if self._study.group_count == 1 or not self._is_on(GROUPS):
            hidden += [option for option in options if option.kind is Kind.GROUP]
        return [option for option in options if option not in hidden]

    def request(self) -> Request:
        """Raises DataProblem if a field holds a bad value."""
        return self.request_for(self.methods.current, self.form.settings())

    def refresh(self) -> None:
        self.form.show_only({option.name for option in self.shown_options()})
        try:
            self._obstacle = problem = obstacle(self.request(), self._study)
            self.methods.mark(self.methods.current, problem is None)
        except DataProblem as bad_value:
            self._obstacle, problem = None, bad_value
        self.set_problem(str(problem or ""))
        offer = problem and problem.offer
        self.mend_button.setText(OFFER_TEXTS[offer] if offer else "Sho&w the cells")
        self.mend_button.setVisible(bool(problem and (offer or problem.cells)))

    def mark_methods(self) -> None:
        for method in self.methods.methods:
            request = self.request_for(method, Settings())
            self.methods.mark(method, obstacle(request, self._study) is None)

    def _is_on(self, switch: Option[bool]) -> bool:
        return cast(QCheckBox, self.form.editor(switch.name)).isChecked()

    def _follow_method(self, number: int, checked: bool) -> None:
        if checked:
            self.refresh()

    def _leave_to_mend(self) -> None:
        self.obstacle_to_mend = self._obstacle
        self.reject()
