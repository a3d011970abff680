"""Paints the visible cells a column at a time.

Qt's own painting asks the model and the delegate about every cell, several times over, which in
Python is too slow for a full screen.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtCore import QLine, QRect, Qt
from PySide6.QtGui import QPainter, QPen, QRegion

from longimpute_gui.desktop.grid.cell_styles import (
    CENTRE,
    LEFT,
    PADDING,
    RIGHT,
    GridStyle,
    draw_background,
    fitted,
)
from longimpute_gui.desktop.grid.display import role_line, shown_name, shown_texts
from longimpute_gui.desktop.grid.model import SheetModel
from longimpute_gui.engine.sheet.columns import NumberColumn, Role
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.marks import Mark


class PaintedColumn(NamedTuple):
    """Where a column is on the screen."""

    column: int
    x: int
    width: int
    pinned: bool  # held in view, over the columns that scroll beneath it


@dataclass(frozen=True)
class Scene:
    model: SheetModel
    grid_style: GridStyle
    visible_columns: Sequence[PaintedColumn]  # in the order of painting
    rows: range
    top: int  # of the first of `rows`
    row_height: int
    selection: Sequence[Rectangle]
    cursor: tuple[int, int]
    focused: bool

    def y(self, row: int) -> int:
        """The top of a row. Distant rows are clamped, since Qt's coordinates are limited."""
        near = min(max(row, self.rows.start - 1), self.rows.stop + 1)
        return self.top + (near - self.rows.start) * self.row_height


def paint_cells(painter: QPainter, scene: Scene) -> None:
    for painted in scene.visible_columns:
        area = QRect(painted.x, 0, painted.width, scene.y(scene.rows.stop))
        painter.setClipRect(area)
        painter.fillRect(area, scene.grid_style.paper)
        _rule(painter, scene, painted, scene.rows, spare=True)
        if painted.column < len(scene.model.sheet.columns):
            _paint_column(painter, scene, painted)
        _paint_selection(painter, scene, painted)
    painter.setClipping(False)
    if pinned := [painted for painted in scene.visible_columns if painted.pinned]:
        edge = pinned[-1].x + pinned[-1].width - 1
        painter.setPen(scene.grid_style.faint)
        painter.drawLine(edge, 0, edge, scene.y(scene.rows.stop))


def _rule(
    painter: QPainter, scene: Scene, painted: PaintedColumn, rows: range, spare: bool
) -> None:
    right, top, bottom = painted.x + painted.width - 1, scene.y(rows.start), scene.y(rows.stop)
    heights = range(top + scene.row_height - 1, bottom, scene.row_height)
    painter.setPen(scene.grid_style.spare_rule if spare else scene.grid_style.rule)
    lines = [QLine(painted.x, y, right, y) for y in heights]
    painter.drawLines([*lines, QLine(right, top, right, bottom - 1)])


def _paint_column(painter: QPainter, scene: Scene, painted: PaintedColumn) -> None:
    model, grid_style, height = scene.model, scene.grid_style, scene.row_height
    column = model.sheet.columns[painted.column]
    rows = range(scene.rows.start, min(scene.rows.stop, model.sheet.row_count))
    if not rows:
        return
    if column.role in (Role.ID, Role.GROUP):
        painter.fillRect(
            painted.x, scene.top, painted.width, len(rows) * height, grid_style.label_paper
        )
    _rule(painter, scene, painted, rows, spare=False)
    part = slice(rows.start, rows.stop)
    marks = model.marks.of_column(painted.column, part).tolist()
    texts = shown_texts(
        column, part, model.decimals_of(painted.column), model.words[painted.column]
    )
    room = painted.width - 2 * PADDING
    for mark in set(marks):
        cell_style = grid_style.of_mark[mark]
        if column.role is Role.IGNORED and column.use is None and mark == Mark.NONE:
            cell_style = grid_style.ignored
        cells = [(scene.top + n * height, texts[n]) for n, m in enumerate(marks) if m == mark]
        if cell_style.tint is not None:
            for y, _ in cells:
                draw_background(
                    painter, QRect(painted.x, y, painted.width - 1, height - 1), cell_style
                )
        painter.setPen(cell_style.ink)
        painter.setFont(cell_style.font)
        metrics = painter.fontMetrics()
        is_number = isinstance(column, NumberColumn) and mark != Mark.UNREADABLE
        surely_fits = room // metrics.horizontalAdvance("0" if is_number else "W") - 1
        for y, text in cells:
            if text:
                shown = text if len(text) <= surely_fits else fitted(text, metrics, room, is_number)
                painter.drawText(
                    painted.x + PADDING, y, room, height - 1, RIGHT if is_number else LEFT, shown
                )


def _paint_selection(painter: QPainter, scene: Scene, painted: PaintedColumn) -> None:
    """Paints this column's part of the selection: a tint, except at the cursor, and a frame."""
    row, column = scene.cursor
    cursor = QRect(painted.x, scene.y(row), painted.width, scene.row_height)
    blocks = [block for block in scene.selection if painted.column in block.columns]
    frames = []
    washed = QRegion()
    for rows, columns in blocks:
        top, bottom = scene.y(rows.start), scene.y(rows.stop)
        area = QRect(painted.x, top, painted.width, bottom - top)
        washed = washed.united(area)
        if len(scene.selection) == 1:
            # Where the block goes on, that side of the frame lies outside the clipping.
            left = -4 if painted.column > columns.start else 0
            right = 4 if painted.column < columns[-1] else 0
            frames.append(area.adjusted(left, 0, right, 0))
    if painted.column == column:
        washed = washed.subtracted(QRegion(cursor))
        frames = frames or [cursor]
    pen = QPen(scene.grid_style.accent if scene.focused else scene.grid_style.quiet, 2)
    pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for frame in frames:
        painter.drawRect(frame.adjusted(1, 1, -1, -1))
    if not washed.isEmpty():
        painter.setClipRegion(washed)
        painter.fillRect(washed.boundingRect(), scene.grid_style.wash)


def paint_column_headers(painter: QPainter, scene: Scene, height: int) -> None:
    grid_style, sheet = scene.grid_style, scene.model.sheet
    for painted in scene.visible_columns:
        column, spare = scene.model.columns[painted.column], painted.column >= len(sheet.columns)
        chosen = any(painted.column in block.columns for block in scene.selection)
        area = QRect(painted.x, 0, painted.width, height)
        _paint_header_background(painter, grid_style, area, chosen)
        if chosen:
            painter.fillRect(painted.x, height - 2, painted.width, 2, grid_style.accent)
        ink = (
            grid_style.quiet
            if column.role is Role.IGNORED and column.use is None
            else grid_style.ink
        )
        name = "" if spare and sheet.is_long else shown_name(sheet, column)
        pale = grid_style.quiet if chosen else grid_style.faint
        middle = height * 5 // 9
        painter.setPen(pale if spare else ink)
        painter.setFont(grid_style.font if spare else grid_style.bold)
        _centre(painter, QRect(painted.x, 2, painted.width, middle - 2), name)
        if not spare or (painted.column == len(sheet.columns) and not sheet.is_long):
            painter.setPen(pale if spare else grid_style.quiet)
            painter.setFont(grid_style.small)
            below = QRect(painted.x, middle - 2, painted.width, height - middle - 1)
            _centre(painter, below, role_line(sheet, column))


def paint_row_headers(painter: QPainter, scene: Scene, width: int) -> None:
    grid_style, sheet = scene.grid_style, scene.model.sheet
    for row in scene.rows:
        chosen = any(row in block.rows for block in scene.selection)
        area = QRect(0, scene.y(row), width, scene.row_height)
        _paint_header_background(painter, grid_style, area, chosen)
        if chosen:
            painter.fillRect(width - 2, area.y(), 2, scene.row_height, grid_style.accent)
        spare = row >= sheet.row_count
        left_out = not spare and scene.model.marks.sheet.excluded[row]
        painter.setFont(grid_style.of_mark[Mark.LEFT_OUT].font if left_out else grid_style.font)
        pale = grid_style.faint if spare else grid_style.quiet
        painter.setPen(grid_style.ink if chosen else pale)
        painter.drawText(area.adjusted(0, 0, -PADDING - 2, -1), RIGHT, str(row + 1))


def _paint_header_background(
    painter: QPainter, grid_style: GridStyle, area: QRect, chosen: bool
) -> None:
    painter.fillRect(area, grid_style.rule)
    painter.fillRect(
        area.adjusted(0, 0, -1, -1), grid_style.header_chosen if chosen else grid_style.header_paper
    )


def _centre(painter: QPainter, area: QRect, text: str) -> None:
    painter.drawText(area, CENTRE, fitted(text, painter.fontMetrics(), area.width() - PADDING))
