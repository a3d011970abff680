"""The editor of each group's colour, symbol, line and place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import (
    QColorDialog,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import aside
from longimpute_gui.render.graph_groups import COLOURS, LINES, SYMBOLS, GroupStyle, series_order

_OTHER = "other"


class GroupStylesEditor(QWidget):
    changed = Signal()

    def __init__(self, names: Sequence[str]) -> None:
        """`names` is empty where there is one group."""
        super().__init__()
        self.styles: dict[str, GroupStyle] = {}  # also of groups that this graph lacks
        self._names = list(names) or [""]
        self._order = list(range(len(self._names)))
        self.groups = QListWidget()
        self.groups.setAccessibleName("Groups")
        self.colour = self._box("Colour", ())
        for name, colour in COLOURS.items():
            self.colour.addItem(_swatch(colour), name, colour)
        self.colour.addItem("Other…", _OTHER)
        self.symbol, self.line = self._box("Symbol", SYMBOLS), self._box("Line", LINES)
        self.up_button = QPushButton("Move &up", autoDefault=False)
        self.down_button = QPushButton("Move do&wn", autoDefault=False)
        self._lay_out()
        self.groups.currentRowChanged.connect(self._show_current)
        self.up_button.clicked.connect(partial(self._move, -1))
        self.down_button.clicked.connect(partial(self._move, 1))

    def show_styles(self, styles: Mapping[str, GroupStyle]) -> None:
        self.styles = dict(styles)
        self._list(self._order[max(0, self.groups.currentRow())])

    def select(self, series: int) -> None:
        if series in self._order:
            self.groups.setCurrentRow(self._order.index(series))

    def _lay_out(self) -> None:
        moves = QVBoxLayout()
        moves.addWidget(self.up_button)
        moves.addWidget(self.down_button)
        moves.addStretch()
        top = QHBoxLayout()
        top.addWidget(self.groups)
        top.addLayout(moves)
        form = QFormLayout()
        form.addRow("&Colour", self.colour)
        form.addRow("&Symbol", self.symbol)
        form.addRow("&Line", self.line)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addLayout(form)
        layout.addWidget(aside("A group keeps these in every graph of the project."))

    def _box(self, name: str, values: Sequence[str]) -> QComboBox:
        box = QComboBox()
        box.setAccessibleName(name)
        box.setMaxVisibleItems(20)
        box.addItem("Automatic", None)
        for value in values:
            box.addItem(value.capitalize(), value)
        box.currentIndexChanged.connect(self._take)
        return box

    def _list(self, series: int) -> None:
        self._order = series_order(self._names, self.styles)
        with QSignalBlocker(self.groups):
            self.groups.clear()
            self.groups.addItems([self._names[k] or "All subjects" for k in self._order])
            self.select(series)
        self._show_current()

    @property
    def _name(self) -> str:
        return self._names[self._order[self.groups.currentRow()]]

    def _show_current(self) -> None:
        style, row = self.styles.get(self._name, GroupStyle()), self.groups.currentRow()
        with QSignalBlocker(self.colour), QSignalBlocker(self.symbol), QSignalBlocker(self.line):
            if style.colour is not None and self.colour.findData(style.colour) < 0:
                self.colour.insertItem(1, _swatch(style.colour), style.colour, style.colour)
            for box, value in (
                (self.colour, style.colour),
                (self.symbol, style.symbol),
                (self.line, style.line),
            ):
                box.setCurrentIndex(0 if value is None else box.findData(value))
        self.up_button.setEnabled(row > 0)
        self.down_button.setEnabled(row < len(self._names) - 1)

    def _take(self) -> None:
        if self.groups.currentRow() < 0:
            return
        style, colour = self.styles.get(self._name, GroupStyle()), self.colour.currentData()
        if colour == _OTHER:
            picked = QColorDialog.getColor(QColor(style.colour or "#808080"), self, "Colour")
            colour = picked.name() if picked.isValid() else style.colour
        symbol, line = self.symbol.currentData(), self.line.currentData()
        self.styles[self._name] = replace(style, colour=colour, symbol=symbol, line=line)
        self._show_current()
        self.changed.emit()

    def _move(self, by: int) -> None:
        row, order = self.groups.currentRow(), list(self._order)
        order.insert(row + by, moved := order.pop(row))
        for place, name in enumerate(self._names[series] for series in order):
            self.styles[name] = replace(self.styles.get(name, GroupStyle()), place=place)
        self._list(moved)
        self.changed.emit()


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(16, 16)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
