"""The table on the screen: where its cells are, with the ID and group columns held in view."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from PySide6.QtCore import QEvent, QItemSelection, QModelIndex, QPoint, QRect, Signal
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QRegion
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QFrame, QTableView

from longimpute_gui.desktop.grid.cell_styles import PADDING, GridStyle
from longimpute_gui.desktop.grid.display import longest_text, role_line, shown_name
from longimpute_gui.desktop.grid.model import Index, SheetModel
from longimpute_gui.desktop.grid.painting import PaintedColumn, Scene, paint_cells
from longimpute_gui.engine.sheet.columns import Column, Role
from longimpute_gui.engine.sheet.editing.blocks import Rectangle


class PinnedTable(QTableView):
    selection_changed = Signal()
    restyled = Signal()

    def __init__(self, model: SheetModel) -> None:
        super().__init__()
        self.sheet_model = model
        self.grid_style = GridStyle(self.palette(), self.font())
        self._chosen_widths: dict[str, int] = {}  # by the column's name
        self._fitted: dict[Column, int] = {}
        self._fitted_for: tuple[object, ...] = ()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerItem)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerItem)
        self.setAutoScroll(False)
        (self._corner_button,) = self.findChildren(QAbstractButton)
        self._corner_button.setAccessibleName("Select all")
        self._restyle_corner()

    @property
    def cursor_place(self) -> tuple[int, int]:
        index = self.currentIndex()
        return max(0, index.row()), max(0, index.column())

    def blocks(self) -> list[Rectangle]:
        """The selection as rectangles. Qt's list of selected cells could hold millions."""
        ranges = [
            Rectangle.between(part.top(), part.left(), part.bottom(), part.right())
            for part in self.selectionModel().selection().toList()
        ]
        return ranges or [Rectangle.between(*self.cursor_place, *self.cursor_place)]

    def scene(self) -> Scene:
        height = self.verticalHeader().defaultSectionSize()
        first = max(0, self.rowAt(0))
        stop = min(self.sheet_model.rowCount(), first + self.viewport().height() // height + 2)
        return Scene(
            self.sheet_model,
            self.grid_style,
            self.visible_columns(),
            range(first, stop),
            self.rowViewportPosition(first),
            height,
            self.blocks(),
            self.cursor_place,
            self.hasFocus() or self.state() is QAbstractItemView.State.EditingState,
        )

    def visible_columns(self) -> list[PaintedColumn]:
        """The columns in view, those that are pinned last."""
        pinned = {painted.column: painted for painted in self._pinned()}
        last = self.columnAt(self.viewport().width())
        last = self.sheet_model.columnCount() - 1 if last < 0 else last
        scrolling = [
            PaintedColumn(
                column, self.columnViewportPosition(column), self.columnWidth(column), False
            )
            for column in range(max(0, self.columnAt(0)), last + 1)
            if column not in pinned and column not in self.sheet_model.hidden
        ]
        return [*scrolling, *pinned.values()]

    def column_at(self, x: int) -> int:
        return next((s.column for s in self._pinned() if 0 <= x - s.x < s.width), self.columnAt(x))

    def indexAt(self, position: QPoint) -> QModelIndex:
        return self.sheet_model.index(self.rowAt(position.y()), self.column_at(position.x()))

    def visualRect(self, index: Index) -> QRect:
        rect = super().visualRect(index)
        for painted in self._pinned():
            if painted.column == index.column():
                rect.moveLeft(painted.x)
        return rect

    def reveal(self, row: int | None, column: int | None) -> None:
        """Scrolls as little as will bring the cell into view."""
        self.executeDelayedItemsLayout()
        if row is not None:
            bar = self.verticalScrollBar()
            bar.setValue(min(row, max(bar.value(), row - self.page_rows() + 1)))
        if column is not None:
            bar = self.horizontalScrollBar()
            end = self.horizontalHeader().sectionPosition(column) + self.columnWidth(column)
            offsets = self._offsets(column)
            least = bisect_left(offsets, end - self.viewport().width())
            most = bar.maximum() if column in self._pinnable() else len(offsets) - 1
            bar.setValue(min(most, max(bar.value(), least)))

    def page_rows(self) -> int:
        return max(1, self.viewport().height() // self.verticalHeader().defaultSectionSize())

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        if dy:
            super().scrollContentsBy(0, dy)
        if dx:
            self._align()

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self._align()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            paint_cells(painter, self.scene())

    def repaint_soon(self) -> None:
        for part in (self, self.horizontalHeader(), self.verticalHeader()):
            part.viewport().update()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        self.repaint_soon()
        self.selection_changed.emit()

    def visualRegionForSelection(self, selection: QItemSelection) -> QRegion:
        return QRegion(self.viewport().rect())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and self.model():
            self.grid_style = GridStyle(self.palette(), self.font())
            self._restyle_corner()
            self.lay_out()
            self.restyled.emit()

    def keep_width(self, column: int, width: int | None) -> None:
        """Keeps the user's width for a column across edits. None fits it to its contents again."""
        name = self.sheet_model.columns[column].name
        if width is None:
            self._chosen_widths.pop(name, None)
            self.lay_out()
        else:
            self._chosen_widths[name] = width

    def forget_widths(self) -> None:
        self._chosen_widths.clear()
        self.lay_out()

    def lay_out(self) -> None:
        model, metrics = self.sheet_model, QFontMetrics(self.grid_style.bold)
        digit = metrics.horizontalAdvance("0")
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 8)
        self.verticalHeader().setFixedWidth(digit * len(str(model.rowCount())) + 2 * PADDING + 2)
        self.horizontalHeader().setFixedHeight(2 * metrics.height() + 8)
        conditions = (model.decimals, model.calculated, model.sheet.time_unit, self.grid_style)
        known = self._fitted if conditions == self._fitted_for else {}
        self._fitted = {
            c: known.get(c) or self._fit(c, words, model.decimals_of(index), metrics)
            for index, (c, words) in enumerate(zip(model.sheet.columns, model.words, strict=True))
            if index not in model.hidden
        }
        self._fitted_for = conditions
        for index, column in enumerate(model.columns):
            width = max(self._fitted.get(column, 0), 6 * digit + 2 * PADDING)
            self.setColumnHidden(index, index in model.hidden)
            self.setColumnWidth(index, self._chosen_widths.get(column.name, width))
        self._align()

    def _restyle_corner(self) -> None:
        paper, rule = self.grid_style.header_paper.name(), self.grid_style.rule.name()
        self._corner_button.setStyleSheet(
            f"::section {{ background: {paper}; border: solid {rule}; border-width: 0 1px 1px 0 }}"
        )

    def _fit(
        self, column: Column, words: Sequence[str], decimals: int | None, metrics: QFontMetrics
    ) -> int:
        longest = longest_text(column, decimals, words)
        needs = (
            metrics.horizontalAdvance(longest + "0"),
            metrics.horizontalAdvance(shown_name(self.sheet_model.sheet, column)),
            QFontMetrics(self.grid_style.small).horizontalAdvance(
                role_line(self.sheet_model.sheet, column)
            ),
        )
        return min(max(needs), 22 * metrics.horizontalAdvance("0")) + 2 * PADDING

    def _offsets(self, stop: int) -> list[int]:
        """How far each step of the scroll bar scrolls, up to the step that leads with `stop`."""
        still = {*self._pinnable(), *self.sheet_model.hidden}
        widths = (self.columnWidth(column) for column in range(stop) if column not in still)
        return list(accumulate(widths, initial=0))

    def _align(self) -> None:
        """Scrolls by whole columns: half a number beside a pinned column would be misread."""
        offsets = self._offsets(self.sheet_model.columnCount())
        step = min(self.horizontalScrollBar().value(), len(offsets) - 1)
        self.horizontalHeader().setOffset(offsets[step])
        self.updateEditorGeometries()
        self.repaint_soon()

    def _pinnable(self) -> list[int]:
        """The ID and group columns, or none if they would leave too little room."""
        columns = self.sheet_model.sheet.columns
        labels = [i for i, column in enumerate(columns) if column.role in (Role.ID, Role.GROUP)]
        return labels if sum(map(self.columnWidth, labels)) < 0.7 * self.viewport().width() else []

    def _pinned(self) -> list[PaintedColumn]:
        """The ID and group columns that are now held at the left edge."""
        visible_columns, edge = [], 0
        for column in self._pinnable():
            if self.columnViewportPosition(column) < edge:
                visible_columns.append(PaintedColumn(column, edge, self.columnWidth(column), True))
                edge += self.columnWidth(column)
            elif self.columnViewportPosition(column) == edge:
                edge += self.columnWidth(column)
        return visible_columns
