"""A message above the sheet that leaves the user free to work, with buttons that act on it."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton

from longimpute_gui.desktop.common.actions import new_action, tool_button
from longimpute_gui.desktop.common.widgets import Banner

Handlers = Mapping[str, Callable[[], object]]  # by their buttons' text


class MessageBar(Banner):
    def __init__(self, name: str, warning: bool = True) -> None:
        super().__init__(name, warning)
        self.buttons: dict[str, QPushButton] = {}
        self._button_row = QHBoxLayout()
        self.row.addLayout(self._button_row)
        close = new_action(self, "Dismiss the message", symbol="close")
        close.setToolTip("Dismiss")
        close.triggered.connect(self.dismiss)
        self.close_button = tool_button(close)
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
