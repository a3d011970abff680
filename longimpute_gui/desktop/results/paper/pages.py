"""A report or a graph, broken into pages and painted on a printer or a PDF file."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPagedPaintDevice, QPageLayout, QPainter

from longimpute_gui.desktop.results.paper.figures import figure_strip
from longimpute_gui.desktop.results.paper.table_strips import table_strips
from longimpute_gui.desktop.results.paper.typesetting import (
    FIXED,
    POINT,
    Strip,
    TextBlock,
    font,
    gap,
)
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.report.blocks import (
    Block,
    Command,
    Heading,
    Notice,
    Paragraph,
    Report,
    Table,
)
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_export import MM_PER_INCH, figure_settings
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_style import HEIGHT, WIDTH
from longimpute_gui.render.outline import figure_caption, labelled, printable, unbroken

Page = list[Strip]

MARGIN_MM = 20
_MM = 72 * POINT / MM_PER_INCH
_FOOTER = 18 * POINT
_WIDEST_FIGURE_MM = 170


def report_pages(
    report: Report,
    graph_settings: Mapping[str, Settings],
    layout: QPageLayout,
    progress: Progress = SILENT,
) -> list[Page]:
    width, height = _room(layout)
    strips = [*TextBlock(report.title, font(16, bold=True), width).strips(), gap(8)]
    for index, (block, label) in enumerate(labelled(report)):
        progress.at(index / len(report.blocks))
        strips += _block_strips(block, label, graph_settings, width)
    pages = paginate(strips, height - _FOOTER)
    for number, page in enumerate(pages, 1):
        rest = height - sum(strip.height for strip in page)
        footer = partial(_paint_footer, report.title, f"Page {number} of {len(pages)}", width, rest)
        page.append(Strip(rest, footer))
    return pages


def graph_pages(graph: Graph | Montage, settings: Settings, layout: QPageLayout) -> list[Page]:
    """The graph as large as fits, in the proportions of its exported file.

    A montage is not enlarged, which would rearrange it, and has its caption.
    """
    width, height = (length / _MM for length in _room(layout))
    scale = min(width / settings[WIDTH], height / settings[HEIGHT])
    caption: list[Strip] = []
    if isinstance(graph, Montage):
        scale = min(scale, 1)
        caption = [gap(6), *TextBlock(caption_of(graph, settings), font(9), width * _MM).strips()]
    for option in (WIDTH, HEIGHT):
        size = min(max(scale * settings[option], option.minimum), option.maximum)
        settings = settings.with_value(option, size)
    return paginate([figure_strip(graph, settings, width * _MM), *caption], height * _MM)


def paint_pages(
    device: QPagedPaintDevice, pages: Sequence[Page], progress: Progress = SILENT
) -> None:
    with QPainter(device) as painter:
        if not painter.isActive():
            raise DataProblem(
                "The pages could not be sent to the printer or the file.",
                "Check that the printer is on, or choose another printer or folder.",
            )
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.LosslessImageRendering
        )
        for number, page in enumerate(pages):
            progress.at(number / len(pages))
            if number:
                device.newPage()
            painter.resetTransform()
            painter.scale(device.logicalDpiX() / 72 / POINT, device.logicalDpiY() / 72 / POINT)
            for strip in page:
                if strip.paint is not None:
                    painter.setPen(Qt.GlobalColor.black)
                    strip.paint(painter)
                painter.translate(0, strip.height)


def paginate(strips: Iterable[Strip], height: float) -> list[Page]:
    pages: list[Page] = [[]]
    used = 0.0
    for group in _kept_together(strips, height):
        if used + sum(strip.height for strip in group) > height and pages[-1]:
            while group and group[0].paint is None:
                group.pop(0)
            if not group:
                used = height
                continue
            group = [*group[0].repeated, *group]
            pages.append([])
            used = 0
        pages[-1] += group
        used += sum(strip.height for strip in group)
    return pages


def _kept_together(strips: Iterable[Strip], height: float) -> Iterator[list[Strip]]:
    group: list[Strip] = []
    for strip in strips:
        # What is too tall to keep together on one page breaks after all.
        if group and sum(kept.height for kept in group) + strip.height > 0.9 * height:
            yield group
            group = []
        group.append(strip)
        if not strip.keep_with_next and not (strip.paint is None and len(group) > 1):
            yield group
            group = []
    if group:
        yield group


def _room(layout: QPageLayout) -> tuple[float, float]:
    area = layout.paintRect(QPageLayout.Unit.Point)
    return area.width() * POINT, area.height() * POINT


def _block_strips(
    block: Block, label: str, graph_settings: Mapping[str, Settings], width: float
) -> list[Strip]:
    match block:
        case Heading():
            lines = TextBlock(block.text, font(12, bold=True), width).strips(keep_with_next=True)
            return [gap(9), *lines, gap(3, keep_with_next=True)]
        case Paragraph(lead=True):
            return _ruled(unbroken(block.text), "", 10, "#0072b2", width)
        case Paragraph(small=True):
            return [*TextBlock(block.text, font(8), width).strips(), gap(2)]
        case Paragraph():
            return [*TextBlock(unbroken(block.text), font(9.5), width).strips(), gap(6)]
        case Command():
            return [*_command(block.text, width).strips(), gap(6)]
        case Notice():
            return _ruled(block.text, label, 9.5, "#d55e00" if block.warning else "#999999", width)
        case Table():
            return list(table_strips(block, label, width))
    size = max(2 * WIDTH.minimum, min(width / _MM, _WIDEST_FIGURE_MM))
    picture = figure_strip(block, figure_settings(block, graph_settings, size), width)
    caption = TextBlock(figure_caption(block, graph_settings), font(9), width, label)
    return [gap(5), picture, gap(2, keep_with_next=True), *caption.strips(whole=True), gap(9)]


def _command(text: str, width: float) -> TextBlock:
    """A command, wrapped at spaces only. Qt would break a flag after its hyphens."""
    face = font(8, families=FIXED)
    letters = max(int(width / QFontMetricsF(face).horizontalAdvance("m")) - 1, 1)
    return TextBlock(textwrap.fill(text, letters, break_on_hyphens=False), face, width)


def _ruled(text: str, label: str, size: float, colour: str, width: float) -> list[Strip]:
    """A paragraph with a bar down its left side."""
    indent = 9 * POINT
    block = TextBlock(text, font(size), width - indent, label)

    def paint(index: int, painter: QPainter) -> None:
        # Each line's piece overlaps the next, or a viewer would show seams.
        painter.fillRect(QRectF(0, 0, 2.2 * POINT, block.line_height + POINT / 2), QColor(colour))
        block.paint_line(index, painter, indent)

    lines = [replace(s, paint=partial(paint, index)) for index, s in enumerate(block.strips())]
    return [*lines, gap(6)]


def _paint_footer(title: str, number: str, width: float, y: float, painter: QPainter) -> None:
    face = font(7.5)
    metrics = QFontMetricsF(face)
    title = " ".join(printable(title).split())
    painter.setFont(face)
    painter.setPen(QColor("#555555"))
    y -= metrics.descent() + POINT
    painter.drawText(
        QPointF(0, y), metrics.elidedText(title, Qt.TextElideMode.ElideRight, 0.75 * width)
    )
    painter.drawText(QPointF(width - metrics.horizontalAdvance(number) - POINT, y), number)
