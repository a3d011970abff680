"""The dialog in which wells are painted with their labels."""

from collections.abc import Collection
from itertools import product
from string import ascii_uppercase

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import aside, fit_screen, tooltip
from longimpute_gui.desktop.dialogs.join import JoiningDialog
from longimpute_gui.engine.sheet.blanks import is_blank_name
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Join, Sheet
from longimpute_gui.engine.sheet.wells import Well, plate_of, well_name, well_of

_COLUMN_NAME = "Label"


class PlateDialog(JoiningDialog):
    def __init__(self, sheet: Sheet, parent: QWidget | None = None) -> None:
        super().__init__("Paint the plate", "editing#painting-a-plate", sheet, parent)
        ids = sheet.labels(Role.ID)
        size = plate_of(ids)
        assert ids is not None and size is not None
        self._key_name = ids.name
        self.plate = PlatePicture(size, set(filter(None, map(well_of, set(ids.texts.tolist())))))
        self.label = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.label.setAccessibleName("Label")
        self.label.setCompleter(None)  # type: ignore[arg-type]
        self.paint_button = QPushButton("&Paint", autoDefault=False)
        self.erase_button = QPushButton("&Erase", autoDefault=False)
        (title := QLabel("&Label")).setBuddy(self.label)
        row = QHBoxLayout()
        for widget in (title, self.label, self.paint_button, self.erase_button):
            row.addWidget(widget, stretch=widget is self.label)
        self.body.addLayout(row)
        self.body.addWidget(self.plate, stretch=1)
        self.body.addWidget(
            aside(
                "Type a label, then drag over its wells or click a row's or a column's header. "
                "Call the blanks Blank. Wells with no label are left out."
            )
        )
        self.add_roles()
        self.plate.stroke_ended.connect(self._paint)
        self.paint_button.clicked.connect(self._paint)
        self.erase_button.clicked.connect(lambda: self._put(""))
        self._column_name = self._start_from(sheet, ids)
        self._refresh()
        fit_screen(self, 860, 640)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter paints while a label or the plate is being worked on."""
        is_at_work = self.label.hasFocus() or self.plate.hasFocus()
        if is_at_work and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._paint()
        else:
            super().keyPressEvent(event)

    def _start_from(self, sheet: Sheet, ids: TextColumn) -> str:
        """Shows the labels that were split, or else the groups. Gives their column's name."""
        column = sheet.labels(Role.GROUP)
        name = _COLUMN_NAME
        for join in sheet.joins:
            if len(join.columns) == len(join.split) + 1:
                name = join.columns[-1].name
                own = (c for c in sheet.columns if c.name == name and isinstance(c, TextColumn))
                column = next(own, column)
                for line, part in zip(self.parts, join.split, strict=False):
                    line.setText(part)
        if column is not None:
            pairs = set(zip(ids.texts.tolist(), column.texts.tolist(), strict=True))
            for text, label in sorted(pairs):
                if label and (well := well_of(text)):
                    self.plate.labels[well] = label
        return name

    def _paint(self) -> None:
        if label := self.label.currentText().strip():
            self._put(label)

    def _put(self, label: str) -> None:
        self.plate.label_selection(label)
        self._refresh()

    def _refresh(self) -> None:
        self.plate.refresh()
        wells = sorted(self.plate.labels)
        labels = [self.plate.labels[well] for well in wells]
        typed = self.label.currentText()
        self.label.clear()
        self.label.addItems(list(dict.fromkeys([*labels, "Blank"])))
        self.label.setEditText(typed)
        key = TextColumn.of(self._key_name, Role.ID, [well_name(*well) for well in wells])
        join = Join(key, (TextColumn.of(self._column_name, Role.IGNORED, labels),))
        self.table_changed(join if wells else None)


class PlatePicture(QTableWidget):
    """A table, so that the keys, the headers and screen readers work as in any other."""

    stroke_ended = Signal()

    def __init__(self, size: tuple[int, int], measured: Collection[Well]) -> None:
        super().__init__(*size)
        self.labels: dict[Well, str] = {}
        self.setAccessibleName("Plate")
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setVerticalHeaderLabels(list(ascii_uppercase[: size[0]]))
        self.setItemDelegate(_WellPainter(self))
        self.setMinimumHeight(240)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setMinimumSectionSize(12)
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.sectionClicked.connect(self.stroke_ended)
        for well in product(range(size[0]), range(size[1])):
            self.setItem(*well, item := QTableWidgetItem())
            if well not in measured:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        self._hues: dict[str, int] = {}

    def label_selection(self, label: str) -> None:
        for index in self.selectedIndexes():
            self.labels[index.row(), index.column()] = label
        self.labels = {well: text for well, text in self.labels.items() if text}

    def refresh(self) -> None:
        for well in product(range(self.rowCount()), range(self.columnCount())):
            label, item = self.labels.get(well, ""), self.item(*well)
            assert item is not None
            item.setText(label)
            item.setToolTip(tooltip(f"{well_name(*well)} {label}"))

    def colour_of(self, label: str) -> QColor:
        if is_blank_name(label):
            return QColor("#d4d6da")
        # Steps of the golden angle keep any number of hues apart.
        hue = self._hues.setdefault(label, (205 + 137 * len(self._hues)) % 360)
        return QColor.fromHsl(hue, 170, 200)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() is Qt.MouseButton.LeftButton:
            self.stroke_ended.emit()


class _WellPainter(QStyledItemDelegate):
    def __init__(self, plate: PlatePicture) -> None:
        super().__init__(plate)
        self._plate = plate

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        plate, label = self._plate, index.data() or ""
        area, palette = QRectF(plate.visualRect(index)), plate.palette()
        radius = min(area.width(), area.height()) / 2 - 1.5
        is_selected = plate.selectionModel().isSelected(index)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen = QPen(palette.highlight(), 2.5) if is_selected else QPen(palette.placeholderText(), 1)
        if not index.flags() & Qt.ItemFlag.ItemIsEnabled:
            pen.setStyle(Qt.PenStyle.DotLine)
        painter.setPen(pen)
        painter.setBrush(QBrush(plate.colour_of(label)) if label else palette.base())
        painter.drawRoundedRect(area.adjusted(2, 2, -2, -2), radius, radius)
        font = painter.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        painter.setFont(font)
        painter.setPen(QColor("#1b1e22"))
        room = int(area.width()) - 8
        text = painter.fontMetrics().elidedText(label, Qt.TextElideMode.ElideMiddle, room)
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
        painter.restore()
