"""Small widgets that the window and the dialogs share."""

import html

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QScrollArea, QToolButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.icons import icon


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


def aside(text: str = "") -> QLabel:
    """An explanation, in a quieter colour."""
    label = plain_label(text)
    label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def heading(text: str, scale: float = 1.0) -> QLabel:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def scrolling(content: QWidget | None = None) -> QScrollArea:
    """For what may not fit a small screen. It scrolls up and down only, and only if it must."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    if content is not None:
        area.setWidget(content)
    return area


def fit_screen(window: QWidget, width: int, height: int) -> None:
    """Resize to that, or to what the screen holds beside the window's frame."""
    window.resize(QSize(width, height).boundedTo(window.screen().availableSize() - QSize(16, 48)))


class Symbol(QWidget):
    """An icon that, unlike a label's pixmap, follows the theme and the screen's scale."""

    def __init__(self, symbol: QIcon, side: int) -> None:
        super().__init__()
        self.symbol = symbol
        self.setFixedSize(side, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.symbol.paint(painter, self.rect())


class Banner(QWidget):
    """A tinted message, hidden while it has no text. Buttons can be added to `row`."""

    def __init__(self, name: str, warning: bool = True) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._symbol = Symbol(QIcon(), 20)
        self._label = plain_label()
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(8, 6, 8, 6)
        self.row.addWidget(self._symbol)
        self.row.addWidget(self._label, stretch=1)
        self.set_warning(warning)
        self.hide()

    def set_warning(self, warning: bool) -> None:
        self.warning = warning
        self._symbol.symbol = icon("warning" if warning else "info")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        # A translucent tint suits a light and a dark window alike.
        tint = (224, 142, 11) if self.warning else (47, 127, 209)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(*tint, 140))
            painter.setBrush(QColor(*tint, 36))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)

    def text(self) -> str:
        return self._label.text()

    def set_text(self, text: str) -> None:
        self._label.setText(text)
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
