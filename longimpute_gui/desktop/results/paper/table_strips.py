"""A table as strips: split to the page's width, with its header repeated on every page."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPainter

from longimpute_gui.desktop.results.paper.typesetting import (
    POINT,
    Strip,
    TextBlock,
    baseline,
    font,
    gap,
    line_height,
)
from longimpute_gui.engine.report.blocks import Table
from longimpute_gui.render.bars import BAR_POINTS
from longimpute_gui.render.tables import (
    UNBROKEN_ROWS,
    TextTable,
    continued,
    fit_to_width,
    format_for_paper,
    stays_with_next,
)

_SIZE = 8.5
_SIDE = 4.5 * POINT  # to the left and right of a cell's text
_PADDING = 1.0 * POINT
_MOST_LINES = 25  # of one cell, so that its row fits on a page


def table_strips(table: Table, label: str, width: float) -> Iterator[Strip]:
    shown = format_for_paper(table)
    metrics = QFontMetricsF(font(_SIZE))
    parts = fit_to_width(shown, width, 2 * _SIDE + POINT / 2, metrics.horizontalAdvance)

    def title(text: str) -> list[Strip]:
        return [*TextBlock(text, font(9), width, label).strips(True), gap(2.5, True)]

    for part in parts:
        rows = _Rows(part)
        header = [rows.rule(0.8, True), rows.header(), rows.rule(0.4, True)]
        repeated = (*title(continued(table.title)), *header)
        yield gap(7)
        yield from title(part.title)
        yield from header
        count = shown.row_count
        for row in range(count):
            if row in shown.sections:
                yield gap(4, keep_with_next=count <= UNBROKEN_ROWS)
            keep = stays_with_next(row, count)
            yield replace(rows.row(row), keep_with_next=keep, repeated=repeated)
        yield rows.rule(0.8, bool(part.note))
    if shown.note:
        yield from TextBlock(shown.note, font(8), width).strips()
    yield gap(8)


class _Rows:
    def __init__(self, part: TextTable) -> None:
        self._part = part
        self._edges = [0.0, *accumulate(part.widths)]
        self._font = font(_SIZE)
        self._metrics = QFontMetricsF(self._font)
        self._line = line_height(self._font)
        self._baseline = _PADDING + baseline(self._font)

    def rule(self, points: float, keep_with_next: bool) -> Strip:
        def paint(painter: QPainter) -> None:
            bar = QRectF(0, POINT, self._edges[-1], points * POINT)
            painter.fillRect(bar, Qt.GlobalColor.black)

        return Strip((points + 2) * POINT, paint, keep_with_next)

    def header(self) -> Strip:
        blocks = {i: self._block(i, column.header) for i, column in enumerate(self._part.columns)}
        lines = _line_count(blocks)

        def paint(painter: QPainter) -> None:
            for index, block in blocks.items():
                self._paint_block(painter, index, block, max(0, lines - block.line_count))

        return Strip(lines * self._line + 2 * _PADDING, paint, keep_with_next=True)

    def row(self, row: int) -> Strip:
        blocks = {
            index: self._block(index, column.cells[row])
            for index, column in enumerate(self._part.columns)
            if not column.numeric
        }
        height = _line_count(blocks) * self._line + 2 * _PADDING
        return Strip(height, partial(self._paint_row, row, blocks))

    def _block(self, index: int, text: str) -> TextBlock:
        return TextBlock(text, self._font, self._part.widths[index] - 2 * _SIDE)

    def _paint_block(self, painter: QPainter, index: int, block: TextBlock, skip: int = 0) -> None:
        for line in range(min(block.line_count, _MOST_LINES)):
            x = self._edges[index] + _SIDE
            if self._part.columns[index].numeric:
                x = self._edges[index + 1] - _SIDE - block.line_width(line)
            block.paint_line(line, painter, x, _PADDING + (skip + line) * self._line)

    def _paint_row(self, row: int, blocks: dict[int, TextBlock], painter: QPainter) -> None:
        painter.setFont(self._font)
        half_digit = self._metrics.horizontalAdvance("0") / 2
        for index, column in enumerate(self._part.columns):
            if column.pictures:
                room = QSizeF(*BAR_POINTS) * POINT
                corner = QPointF(
                    self._edges[index] + _SIDE, _PADDING + (self._line - room.height()) / 2
                )
                painter.drawImage(QRectF(corner, room), QImage.fromData(column.pictures[row]))
                continue
            if index in blocks:
                self._paint_block(painter, index, blocks[index])
                left, width = self._edges[index] + _SIDE, blocks[index].line_width(0)
            else:
                width = self._metrics.horizontalAdvance(column.cells[row])
                left = self._edges[index + 1] - _SIDE - column.indents[row] * half_digit - width
                painter.drawText(QPointF(left, self._baseline), column.cells[row])
            if column.underlined[row]:
                line = QRectF(left, self._baseline + 1.2 * POINT, width, 0.6 * POINT)
                painter.fillRect(line, Qt.GlobalColor.black)


def _line_count(blocks: dict[int, TextBlock]) -> int:
    return min(_MOST_LINES, max((block.line_count for block in blocks.values()), default=1))
