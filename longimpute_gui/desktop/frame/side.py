"""The right half of the window: the start page, then the next steps, then the results."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from longimpute_gui.desktop.common.widgets import scrolling
from longimpute_gui.desktop.frame.commands import Commands
from longimpute_gui.desktop.frame.start_page import StartButton, start_page
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.opening import Opening
from longimpute_gui.engine.sheet.editing.layout import is_blank


class Side(QStackedWidget):
    def __init__(
        self,
        document: Document,
        commands: Commands,
        opening: Opening,
        results: QWidget,
        steps: QWidget,
    ) -> None:
        super().__init__()
        self._document = document
        self._commands = commands
        self._opening = opening
        self._results = results
        self.start = scrolling(start_page(commands, opening))
        self.steps = scrolling(steps)
        for page in (self.start, self.steps, results):
            self.addWidget(page)
        document.changed.connect(self._follow)

    def take_focus(self) -> None:
        if (page := self.currentWidget()) is not None:
            (page.findChild(StartButton) or page).setFocus(Qt.FocusReason.TabFocusReason)

    def _follow(self) -> None:
        if self._document.project.runs:
            self.setCurrentWidget(self._results)
        elif not is_blank(self._document.sheet):
            self.setCurrentWidget(self.steps)
        elif self.currentWidget() is not self.start:
            # Afresh, for the recent files.
            self.start.takeWidget().deleteLater()
            self.start.setWidget(start_page(self._commands, self._opening))
            self.setCurrentWidget(self.start)
