"""Paints the visible cells a column at a time.

Qt's own painting asks the model and the delegate about every cell, several times over, which in
Python is too slow for a full screen.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtCore import QLine, QRect, Qt
from PySide6.QtGui import QPainter, QPen, QRegion

from longimpute_gui.desktop.grid.display import role_line, shown_texts
from longimpute_gui.desktop.grid.looks import (
    CENTRE,
    LEFT,
    PADDING,
    RIGHT,
    Looks,
    draw_ground,
    fitted,
)
from longimpute_gui.desktop.grid.model import SheetModel
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.marks import Mark
from longimpute_gui.engine.sheet.sheet import NumberColumn, Role


class PaintedColumn(NamedTuple):
    """Where a column is on the screen."""

    column: int
    x: int
    width: int
    pinned: bool  # held in view, over the columns that scroll beneath it


@dataclass(frozen=True)
class Scene:
    model: SheetModel
    looks: Looks
    strips: Sequence[PaintedColumn]  # in the order of painting
    rows: range
    top: int  # of the first of `rows`
    row_height: int
    selection: Sequence[Rectangle]
    cursor: tuple[int, int]
    focused: bool

    def y(self, row: int) -> int:
        """Rows out of sight are kept just out of sight, as Qt's coordinates are limited."""
        near = min(max(row, self.rows.start - 1), self.rows.stop + 1)
        return self.top + (near - self.rows.start) * self.row_height


def paint_cells(painter: QPainter, scene: Scene) -> None:
    for strip in scene.strips:
        area = QRect(strip.x, 0, strip.width, scene.y(scene.rows.stop))
        painter.setClipRect(area)
        painter.fillRect(area, scene.looks.paper)
        _rule(painter, scene, strip, scene.rows, spare=True)
        if strip.column < len(scene.model.sheet.columns):
            _paint_column(painter, scene, strip)
        _paint_selection(painter, scene, strip)
    painter.setClipping(False)
    if pinned := [strip for strip in scene.strips if strip.pinned]:
        edge = pinned[-1].x + pinned[-1].width - 1
        painter.setPen(scene.looks.faint)
        painter.drawLine(edge, 0, edge, scene.y(scene.rows.stop))


def _rule(painter: QPainter, scene: Scene, strip: PaintedColumn, rows: range, spare: bool) -> None:
    right, top, bottom = strip.x + strip.width - 1, scene.y(rows.start), scene.y(rows.stop)
    heights = range(top + scene.row_height - 1, bottom, scene.row_height)
    painter.setPen(scene.looks.spare_rule if spare else scene.looks.rule)
    lines = [QLine(strip.x, y, right, y) for y in heights]
    painter.drawLines([*lines, QLine(right, top, right, bottom - 1)])


def _paint_column(painter: QPainter, scene: Scene, strip: PaintedColumn) -> None:
    model, looks, height = scene.model, scene.looks, scene.row_height
    column = model.sheet.columns[strip.column]
    rows = range(scene.rows.start, min(scene.rows.stop, model.sheet.row_count))
    if not rows:
        return
    if column.role in (Role.ID, Role.GROUP):
        painter.fillRect(strip.x, scene.top, strip.width, len(rows) * height, looks.label_paper)
    _rule(painter, scene, strip, rows, spare=False)
    part = slice(rows.start, rows.stop)
    marks = model.marks.of_column(strip.column, part).tolist()
    texts = shown_texts(column, part, model.decimals)
    room = strip.width - 2 * PADDING
    for mark in set(marks):
        look = looks.of_mark[mark]
        if column.role is Role.IGNORED and column.use is None and mark == Mark.NONE:
            look = looks.ignored
        cells = [(scene.top + n * height, texts[n]) for n, m in enumerate(marks) if m == mark]
        if look.tint is not None:
            for y, _ in cells:
                draw_ground(painter, QRect(strip.x, y, strip.width - 1, height - 1), look)
        painter.setPen(look.ink)
        painter.setFont(look.font)
        metrics = painter.fontMetrics()
        is_number = isinstance(column, NumberColumn) and mark != Mark.UNREADABLE
        surely_fits = room // metrics.horizontalAdvance("0" if is_number else "W") - 1
        for y, text in cells:
            if text:
                shown = text if len(text) <= surely_fits else fitted(text, metrics, room, is_number)
                painter.drawText(
                    strip.x + PADDING, y, room, height - 1, RIGHT if is_number else LEFT, shown
                )


def _paint_selection(painter: QPainter, scene: Scene, strip: PaintedColumn) -> None:
    """This column's share of the selection: a wash that spares the cursor's cell, and a frame."""
    row, column = scene.cursor
    cursor = QRect(strip.x, scene.y(row), strip.width, scene.row_height)
    blocks = [block for block in scene.selection if strip.column in block.columns]
    frames = []
    washed = QRegion()
    for rows, columns in blocks:
        top, bottom = scene.y(rows.start), scene.y(rows.stop)
        area = QRect(strip.x, top, strip.width, bottom - top)
        washed = washed.united(area)
        if len(scene.selection) == 1:
            # Where the block goes on, that side of the frame lies outside the clipping.
            left = -4 if strip.column > columns.start else 0
            right = 4 if strip.column < columns[-1] else 0
            frames.append(area.adjusted(left, 0, right, 0))
    if strip.column == column:
        washed = washed.subtracted(QRegion(cursor))
        frames = frames or [cursor]
    pen = QPen(scene.looks.accent if scene.focused else scene.looks.quiet, 2)
    pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for frame in frames:
        painter.drawRect(frame.adjusted(1, 1, -1, -1))
    if not washed.isEmpty():
        painter.setClipRegion(washed)
        painter.fillRect(washed.boundingRect(), scene.looks.wash)


def paint_column_headers(painter: QPainter, scene: Scene, height: int) -> None:
    looks, sheet = scene.looks, scene.model.sheet
    for strip in scene.strips:
        column, spare = scene.model.columns[strip.column], strip.column >= len(sheet.columns)
        chosen = any(strip.column in block.columns for block in scene.selection)
        area = QRect(strip.x, 0, strip.width, height)
        _header_ground(painter, looks, area, chosen)
        if chosen:
            painter.fillRect(strip.x, height - 2, strip.width, 2, looks.accent)
        ink = looks.quiet if column.role is Role.IGNORED and column.use is None else looks.ink
        name = "" if spare and sheet.is_long else column.name
        pale = looks.quiet if chosen else looks.faint
        middle = height * 5 // 9
        painter.setPen(pale if spare else ink)
        painter.setFont(looks.font if spare else looks.bold)
        _centre(painter, QRect(strip.x, 2, strip.width, middle - 2), name)
        if not spare or (strip.column == len(sheet.columns) and not sheet.is_long):
            painter.setPen(pale if spare else looks.quiet)
            painter.setFont(looks.small)
            below = QRect(strip.x, middle - 2, strip.width, height - middle - 1)
            _centre(painter, below, role_line(sheet, column))


def paint_row_headers(painter: QPainter, scene: Scene, width: int) -> None:
    looks, sheet = scene.looks, scene.model.sheet
    for row in scene.rows:
        chosen = any(row in block.rows for block in scene.selection)
        area = QRect(0, scene.y(row), width, scene.row_height)
        _header_ground(painter, looks, area, chosen)
        if chosen:
            painter.fillRect(width - 2, area.y(), 2, scene.row_height, looks.accent)
        spare = row >= sheet.row_count
        left_out = not spare and sheet.excluded[row]
        painter.setFont(looks.of_mark[Mark.LEFT_OUT].font if left_out else looks.font)
        pale = looks.faint if spare else looks.quiet
        painter.setPen(looks.ink if chosen else pale)
        painter.drawText(area.adjusted(0, 0, -PADDING - 2, -1), RIGHT, str(row + 1))


def _header_ground(painter: QPainter, looks: Looks, area: QRect, chosen: bool) -> None:
    painter.fillRect(area, looks.rule)
    painter.fillRect(
        area.adjusted(0, 0, -1, -1), looks.header_chosen if chosen else looks.header_paper
    )


def _centre(painter: QPainter, area: QRect, text: str) -> None:
    painter.drawText(area, CENTRE, fitted(text, painter.fontMetrics(), area.width() - PADDING))
