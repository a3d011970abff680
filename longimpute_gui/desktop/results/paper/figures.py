"""A graph painted on a page as lines and shapes, so that it is sharp on any printer."""

from typing import Any, cast

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Transform
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPainterPath, QPen

from longimpute_gui.desktop.results.paper.typesetting import POINT, Strip, font
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.figure.montage import draw
from longimpute_gui.render.graph_export import MM_PER_INCH, RASTER_DPI
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_style import HEIGHT, WIDTH, checked

_CAPS = {
    "butt": Qt.PenCapStyle.FlatCap,
    "projecting": Qt.PenCapStyle.SquareCap,
    "round": Qt.PenCapStyle.RoundCap,
}


def figure_strip(graph: Graph | Montage, settings: Settings, room: float) -> Strip:
    """The graph as a strip, centred in a width of `room`."""
    width, height = (settings[option] / MM_PER_INCH for option in (WIDTH, HEIGHT))
    figure = Figure((width, height), dpi=72)
    draw(figure, graph, checked(settings))

    def paint(painter: QPainter) -> None:
        painter.save()
        # matplotlib counts in points, from the bottom left.
        painter.translate((room - 72 * POINT * width) / 2, 72 * POINT * height)
        painter.scale(POINT, -POINT)
        mixed = MixedModeRenderer(figure, width, height, RASTER_DPI, _Renderer(painter))  # type: ignore[no-untyped-call]
        figure.draw(cast(RendererBase, mixed))
        painter.restore()

    return Strip(72 * POINT * height, paint, keep_with_next=True)


class _Renderer(RendererBase):
    """Paints matplotlib's paths, text and images with a QPainter."""

    def __init__(self, painter: QPainter) -> None:
        super().__init__()
        self._painter = painter

    def flipy(self) -> bool:
        return False

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        self._painter.save()
        if (clip := gc.get_clip_rectangle()) is not None:
            self._painter.setClipRect(QRectF(*clip.bounds), Qt.ClipOperation.IntersectClip)
        self._painter.setPen(_pen(gc))
        self._painter.setBrush(QBrush() if rgbFace is None else QBrush(_colour(gc, rgbFace)))
        self._painter.drawPath(_painter_path(path, transform))
        self._painter.restore()

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        self._painter.save()
        self._painter.translate(x, y)
        self._painter.rotate(angle)
        self._painter.scale(1 / POINT, -1 / POINT)
        self._painter.setPen(_colour(gc, gc.get_rgb()))
        self._painter.setFont(font(prop.get_size(), prop.get_weight() == "bold", prop.get_family()))
        self._painter.drawText(QPointF(), s)
        self._painter.restore()

    def draw_image(
        self, gc: GraphicsContextBase, x: float, y: float, im: Any, transform: Any = None
    ) -> None:
        pixels = np.ascontiguousarray(im)
        height, width = pixels.shape[:2]
        image = QImage(pixels.tobytes(), width, height, QImage.Format.Format_RGBA8888)
        scale = 72 / RASTER_DPI
        target = QRectF(x, y, scale * width, scale * height)
        self._painter.drawImage(target, image.convertToFormat(QImage.Format.Format_ARGB32))


def _colour(gc: GraphicsContextBase, channels: Any) -> QColor:
    alpha = gc.get_alpha() if gc.get_forced_alpha() or len(channels) == 3 else channels[3]
    return QColor.fromRgbF(channels[0], channels[1], channels[2], alpha)


def _pen(gc: GraphicsContextBase) -> QPen:
    width, colour = gc.get_linewidth(), _colour(gc, gc.get_rgb())
    if not width or not colour.alpha():
        return QPen(Qt.PenStyle.NoPen)
    pen = QPen(colour, width, c=_CAPS[gc.get_capstyle()], j=Qt.PenJoinStyle.RoundJoin)
    if (dashes := gc.get_dashes()[1]) is not None:
        pen.setDashPattern([length / width for length in np.ravel(dashes)])
    return pen


def _painter_path(path: Path, transform: Transform) -> QPainterPath:
    outline = QPainterPath()
    outline.setFillRule(Qt.FillRule.WindingFill)
    steps: dict[int, Any] = {
        int(Path.MOVETO): outline.moveTo,
        int(Path.LINETO): outline.lineTo,
        int(Path.CURVE3): outline.quadTo,
        int(Path.CURVE4): outline.cubicTo,
    }
    for points, code in path.iter_segments(transform, simplify=False):
        if code == Path.CLOSEPOLY:
            outline.closeSubpath()
        else:
            steps[int(code)](*points.tolist())
    return outline
