"""Small widgets that the window and the dialogs share."""

import html
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt, QUrl, Signal
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QIcon,
    QPainter,
    QPaintEvent,
    QPalette,
    QResizeEvent,
    QTextLayout,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.messages import tell

_FEWEST_LETTERS = 40  # on a banner's line


def open_outside(path: Path) -> None:
    """Opens a file or a folder in the system's own program for it."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))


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


class ShortList(QComboBox):
    """A combo box that does not widen for a long entry, and ignores the mouse wheel."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def scrolling(content: QWidget) -> QScrollArea:
    """An area that scrolls vertically when its content does not fit."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def fit_screen(window: QWidget, width: int, height: int) -> None:
    """Resizes the window, but to no more than the screen holds."""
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


class BriefLabel(QLabel):
    """Plain text on a few lines at most. What does not fit ends in “…”, and is in the tooltip."""

    cut_changed = Signal(bool)

    def __init__(self, most_lines: int, fixed: bool = False) -> None:
        """If `fixed`, it always has room for that many lines."""
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.whole = ""
        self._most_lines = most_lines
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        if fixed:
            self.setAlignment(Qt.AlignmentFlag.AlignTop)
            self.setFixedHeight(most_lines * self.fontMetrics().lineSpacing())

    def set_text(self, text: str) -> None:
        self.whole = text
        self.setAccessibleName(text)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        rest = " ".join(self.whole.split())
        lines: list[str] = []
        width = self.contentsRect().width()
        while rest and len(lines) < self._most_lines - 1:
            layout = QTextLayout(rest, self.font())
            layout.beginLayout()
            line = layout.createLine()
            line.setLineWidth(width)
            # Qt counts in UTF-16.
            lines.append(rest.encode("utf-16-le")[: 2 * line.textLength()].decode("utf-16-le"))
            layout.endLayout()
            rest = rest[len(lines[-1]) :]
        last = self.fontMetrics().elidedText(rest, Qt.TextElideMode.ElideRight, width)
        self.setText("\n".join(filter(None, [*lines, last])))
        self.setToolTip(tooltip(self.whole) if last != rest else "")
        self.cut_changed.emit(last != rest)


class Banner(QWidget):
    """A tinted message, hidden while it has no text. Buttons can be added to `row`."""

    def __init__(self, name: str, warning: bool = True, most_lines: int = 2) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._symbol = Symbol(QIcon(), 20)
        self._label = BriefLabel(most_lines)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.read_button = QPushButton("Read all…", autoDefault=False)
        self.read_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.read_button.clicked.connect(self._show_whole_text)
        words, self.row = QHBoxLayout(), QHBoxLayout()
        words.addWidget(self._symbol)
        words.addWidget(self._label, stretch=1)
        words.addWidget(self.read_button)
        self._halves = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._halves.setContentsMargins(8, 4, 8, 4)
        self._halves.addLayout(words, stretch=1)
        self._halves.addLayout(self.row)
        self._halves.setAlignment(self.row, Qt.AlignmentFlag.AlignRight)
        self.read_button.hide()
        self._label.cut_changed.connect(self.read_button.setVisible)
        self.set_warning(warning)
        self.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Where the buttons would crowd out the words, they go below them."""
        crowded = (
            self.width() - self.row.sizeHint().width()
            < _FEWEST_LETTERS * self.fontMetrics().averageCharWidth()
        )
        ways = QBoxLayout.Direction
        self._halves.setDirection(ways.TopToBottom if crowded else ways.LeftToRight)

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
        return self._label.whole

    def set_text(self, text: str) -> None:
        self.read_button.hide()
        self._label.set_text(text)
        self.setAccessibleDescription(self.text())
        self.setVisible(bool(text))

    def _show_whole_text(self) -> None:
        tell(self.window(), self.text().replace("\n", "\n\n"), "")


class Fold(QWidget):
    """A heading that shows or hides `content`."""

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

    def set_title(self, title: str) -> None:
        self._button.setText(title.replace("&", "&&"))

    def set_open(self, opened: bool) -> None:
        self._button.setIcon(icon("unfolded" if opened else "folded"))
        self._button.setAccessibleDescription("Expanded" if opened else "Collapsed")
        self._content.setVisible(opened)

    def _toggle(self) -> None:
        self.set_open(not self.is_open)
