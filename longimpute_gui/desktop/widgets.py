"""Small widgets that the window and the dialogs share."""

import html
import re

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.icons import icon

_FLAG = re.compile(r" \(--[a-z][^()]*\)")


def without_flags(message: str) -> str:
    """Messages name the command line's flag in brackets, which is only noise in the window."""
    return _FLAG.sub("", message)


def tooltip(text: str) -> str:
    """Markup that shows `text` as it is, wrapped."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def plain_label(text: str = "") -> QLabel:
    """A wrapping label that never takes its text for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setText(text)
    return label


class Banner(QFrame):
    """A tinted message, hidden while it has no text. Buttons can be added to `row`."""

    def __init__(self, name: str, warning: bool = True) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._symbol = QLabel()
        self._label = plain_label()
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(8, 6, 8, 6)
        self.row.addWidget(self._symbol, alignment=Qt.AlignmentFlag.AlignVCenter)
        self.row.addWidget(self._label, stretch=1)
        self.set_warning(warning)
        self.hide()

    def set_warning(self, warning: bool) -> None:
        # A translucent tint suits a light and a dark window alike.
        tint = "224, 142, 11" if warning else "47, 127, 209"
        self.setStyleSheet(
            f"Banner {{ background: rgba({tint}, 16%); border: 1px solid rgba({tint}, 55%);"
            " border-radius: 4px }"
        )
        self._symbol.setPixmap(icon("warning" if warning else "info").pixmap(20))

    def text(self) -> str:
        return self._label.text()

    def set_text(self, text: str) -> None:
        self._label.setText(without_flags(text))
        self.setAccessibleDescription(self.text())
        self.setVisible(bool(text))


class Fold(QWidget):
    """A heading that shows or hides `content`."""

    toggled = Signal(bool)

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self._button = QToolButton()
        self._button.setText(title)
        self._button.setAutoRaise(True)
        self._button.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._button.clicked.connect(self._toggle)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._button)
        layout.addWidget(content)
        self.set_open(False)

    @property
    def is_open(self) -> bool:
        return not self._content.isHidden()

    def set_open(self, opened: bool) -> None:
        self._button.setIcon(icon("unfolded" if opened else "folded"))
        self._button.setAccessibleDescription("Expanded" if opened else "Collapsed")
        self._content.setVisible(opened)
        self.toggled.emit(opened)

    def _toggle(self) -> None:
        self.set_open(not self.is_open)
