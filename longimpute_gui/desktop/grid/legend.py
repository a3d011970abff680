"""A line under the grid that explains the marks that occur in it. Each leads to its next cell."""

from functools import partial

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QToolButton, QWidget

from longimpute_gui.desktop.grid.cell_styles import CENTRE, GridStyle, draw_background
from longimpute_gui.desktop.grid.table import PinnedTable
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.editing.marks import Mark

_ENTRIES = {  # the swatch's text; the name, and its plural
    Mark.MISSING: ("", "missing value", "missing values"),
    Mark.FILLED: ("12", "filled", "filled"),
    Mark.NOT_TO_FILL: ("", "not to fill", "not to fill"),
    Mark.BELOW: ("<1", "below a limit", "below a limit"),
    Mark.ABOVE: (">9", "above a limit", "above a limit"),
    Mark.VALUE_LEFT_OUT: ("12", "value left out", "values left out"),
    Mark.OUT_OF_RANGE: ("12", "out of range", "out of range"),
    Mark.UNREADABLE: ("ab", "not a number", "not numbers"),
    Mark.TYPING_ERROR: ("12", "likely typing error", "likely typing errors"),
    Mark.REPEATED: ("ID", "repeated ID", "repeated IDs"),
    Mark.STRAY_GROUP: ("ab", "stray group", "in stray groups"),
    Mark.LEFT_OUT: ("12", "left out", "left out"),
}
_SWATCH = QSize(24, 16)


class Legend(QWidget):
    chosen = Signal(object)  # a Mark

    def __init__(self, table: PinnedTable) -> None:
        super().__init__()
        self._table = table
        self._tally: dict[Mark, int] = {}
        self.setAccessibleName("Legend")
        # It must neither keep the panel from narrowing nor shift the grid as entries come and go.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(self.fontMetrics().height() + 12)
        self.hint = QLabel("Type or paste: a row for each subject, a column for each time.")
        self.hint.setIndent(6)
        self.buttons = {mark: QToolButton(autoRaise=True) for mark in _ENTRIES}
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 1, 2, 1)
        row.setSpacing(0)
        row.addWidget(self.hint)
        for mark, button in self.buttons.items():
            button.setIconSize(_SWATCH)
            button.clicked.connect(partial(self.chosen.emit, mark))
            row.addWidget(button)
            button.hide()
        row.addStretch()
        self.restyle()

    def refresh(self) -> None:
        model = self._table.sheet_model
        self._tally = model.marks.tally()
        for mark, button in self.buttons.items():
            text = counted(self._tally[mark], *_ENTRIES[mark][1:])
            button.setAccessibleName(text)
            button.setToolTip(f"{text}: click to go to the next")
            button.setVisible(self._tally[mark] > 0)
        self.hint.setVisible(model.sheet.row_count == 0)
        self._fit()

    def restyle(self) -> None:
        grid_style = self._table.grid_style
        for mark, button in self.buttons.items():
            button.setIcon(self._swatch(grid_style, mark))
            button.setFont(grid_style.small)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Drops the entries' counts, and then their names from the left, until they fit."""
        shown = {mark: b for mark, b in self.buttons.items() if self._tally.get(mark)}
        for button in shown.values():
            button.setText(button.accessibleName())
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        if self._is_crowded():
            for mark, button in shown.items():
                button.setText(_ENTRIES[mark][1])
        for button in shown.values():
            if self._is_crowded():
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)

    def _is_crowded(self) -> bool:
        widths = (b.sizeHint().width() for b in self.buttons.values() if not b.isHidden())
        return sum(widths) > self.width() - 4

    def _swatch(self, grid_style: GridStyle, mark: Mark) -> QIcon:
        scale, cell_style = self.devicePixelRatioF(), grid_style.of_mark[mark]
        pixmap = QPixmap(_SWATCH * scale)
        pixmap.setDevicePixelRatio(scale)
        pixmap.fill(grid_style.faint)
        area = QRect(1, 1, _SWATCH.width() - 2, _SWATCH.height() - 2)
        with QPainter(pixmap) as painter:
            painter.fillRect(area, grid_style.paper)
            draw_background(painter, area, cell_style)
            painter.setFont(cell_style.font)
            font = painter.font()
            font.setPixelSize(10)
            painter.setFont(font)
            painter.setPen(cell_style.ink)
            painter.drawText(area, CENTRE, _ENTRIES[mark][0])
        return QIcon(pixmap)
