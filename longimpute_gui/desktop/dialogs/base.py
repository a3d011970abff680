"""The base of every dialog: OK, Cancel, Help, and a banner for a problem that disables OK."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QIcon, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import Banner
from longimpute_gui.desktop.frame.help import show_help
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.sheet import Sheet

_Button = QDialogButtonBox.StandardButton


class Dialog(QDialog):
    def __init__(self, title: str, help_page: str, parent: QWidget | None = None) -> None:
        """`help_page` is a page of the manual, such as "editing" or "files#writing"."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(440)
        self.help_page = help_page
        self.body = QVBoxLayout()
        self.problem_banner = Banner("Problem", most_lines=8)  # it must be read to go on
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel | _Button.Help)
        self.ok_button = self.buttons.button(_Button.Ok)
        self.ok_button.setDefault(True)
        for button in self.buttons.buttons():
            button.setIcon(QIcon())
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.helpRequested.connect(self._show_help)
        QShortcut(QKeySequence("F1"), self).activated.connect(self._show_help)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 16, 16, 12)
        layout.setSpacing(10)
        layout.addLayout(self.body, stretch=1)
        layout.addWidget(self.problem_banner)
        layout.addWidget(self.buttons)

    def set_problem(self, text: str) -> None:
        self.problem_banner.set_text(text)
        self.ok_button.setEnabled(not text)

    def run(self) -> bool:
        """Show it modally. It is disposed of afterwards, so take its values at once."""
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        # The buttons were made first, but typing should begin in the first field.
        if not event.spontaneous() and self.focusWidget() in (None, self.ok_button):
            self.buttons.buttons()[-1].setFocus()
            for _ in self.buttons.buttons():
                if self.buttons.isAncestorOf(self.focusWidget()):
                    self.focusNextChild()

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        # Qt does not make a window taller for wrapped text, and would clip it.
        if event.type() == QEvent.Type.LayoutRequest and (layout := self.layout()) is not None:
            needed = layout.totalMinimumHeightForWidth(self.width())
            if needed > self.height():
                self.resize(self.width(), needed)
        return handled

    def _show_help(self) -> None:
        show_help(self.help_page, self)


class SheetDialog(Dialog):
    """A dialog whose result is a sheet. A subclass calls `check` whenever a field changes."""

    def sheet(self) -> Sheet:
        """The sheet that the fields describe. Raises DataProblem."""
        raise NotImplementedError

    def try_out(self) -> None:
        """Raises DataProblem if the fields give no sheet. A subclass may describe the result."""
        self.sheet()

    def check(self) -> None:
        try:
            self.try_out()
        except DataProblem as problem:
            self.set_problem(str(problem))
        else:
            self.set_problem("")
