"""A message above the sheet that leaves the user free to work, with buttons that act on it."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QToolButton

from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.widgets import Banner

Handlers = Mapping[str, Callable[[], object]]  # by their buttons' text


class MessageBar(Banner):
    def __init__(self, name: str, warning: bool = True) -> None:
        super().__init__(name, warning)
        self.buttons: dict[str, QPushButton] = {}
        self._button_row = QHBoxLayout()
        self.row.addLayout(self._button_row)
        self.close_button = QToolButton()
        self.close_button.setIcon(icon("close"))
        self.close_button.setAutoRaise(True)
        self.close_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.close_button.setAccessibleName("Dismiss the message")
        self.close_button.setToolTip("Dismiss")
        self.close_button.clicked.connect(self.dismiss)
        self.row.addWidget(self.close_button)

    def announce(self, lines: Sequence[str], handlers: Handlers, warning: bool = False) -> None:
        self.dismiss()
        for label, handler in handlers.items():
            self.offer(label, handler)
        self.set_warning(warning)
        self.set_text("\n".join(lines))
        QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(self, self.text()))

    def offer(self, label: str, handler: Callable[[], object]) -> None:
        button = self.buttons[label] = QPushButton(label)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves it in the sheet
        button.clicked.connect(lambda: handler())
        self._button_row.addWidget(button)
        self.setTabOrder(button, self.close_button)

    def dismiss(self) -> None:
        self.set_text("")
        while self.buttons:
            _, button = self.buttons.popitem()
            button.hide()
            button.deleteLater()
