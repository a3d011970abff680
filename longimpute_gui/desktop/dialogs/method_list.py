"""The choice of a method. The published ones stand apart, and one that cannot run says why."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QRadioButton, QWidget

from longimpute_gui.desktop.common.widgets import BriefLabel, heading, tooltip
from longimpute_gui.engine.analyses.methods import PUBLISHED
from longimpute_gui.engine.study.method import Method


class MethodList(QWidget):
    changed = Signal()

    def __init__(self, methods: Sequence[Method], chosen: str | None) -> None:
        super().__init__()
        self.methods = tuple(methods)
        self.buttons: dict[str, QRadioButton] = {}
        self._group = QButtonGroup(self)
        self._notes: dict[str, BriefLabel] = {}
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        for method in methods:
            if method not in PUBLISHED:
                self._add(method)
        caption = heading("Published methods", 0.95)
        caption.setContentsMargins(0, 8, 0, 2)
        grid.addWidget(caption, grid.rowCount(), 0, 1, 2)
        for method in methods:
            if method in PUBLISHED:
                self._add(method)
        self.buttons.get(chosen or "", self._group.button(0)).setChecked(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # or its heading's key would pass it by
        self.setFocusProxy(self.buttons[self.current.name])
        self.mark({})
        self._group.idToggled.connect(self._follow)

    @property
    def current(self) -> Method:
        return self.methods[self._group.checkedId()]

    def mark(self, reasons: Mapping[Method, str]) -> None:
        """Greys the methods that cannot run, with their reasons. They can still be chosen."""
        first_with: dict[str, Method] = {}
        grey = QPalette()
        grey.setColor(QPalette.ColorRole.WindowText, self.palette().placeholderText().color())
        for method in self.methods:
            button, reason = self.buttons[method.name], reasons.get(method, "")
            words = f"Cannot run. {reason}" if reason else ""
            button.setPalette(grey if reason else QPalette())
            button.setAccessibleDescription(words or method.advice)
            button.setToolTip(tooltip(f"{method.advice} {words}"))
            if reason and (first := first_with.setdefault(reason, method)) is not method:
                reason = f"For the same reason as “{first.title}”."
            self._notes[method.name].set_text(reason)

    def _add(self, method: Method) -> None:
        button = self.buttons[method.name] = QRadioButton(method.title)
        note = self._notes[method.name] = BriefLabel(2)
        note.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self._group.addButton(button, self.methods.index(method))
        row = self._grid.rowCount()
        self._grid.addWidget(button, row, 0)
        self._grid.addWidget(note, row, 1)

    def _follow(self, number: int, checked: bool) -> None:
        if checked:
            self.setFocusProxy(self._group.button(number))
            self.changed.emit()
