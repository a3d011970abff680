"""The graph in the window, with zoom, pan and tooltips. Importing this loads matplotlib."""

import numpy as np
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from longimpute_gui.desktop.common.theme import is_dark
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.figure.appearance import PAPER, Surface
from longimpute_gui.render.figure.drawing import Drawing
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_export import MM_PER_INCH
from longimpute_gui.render.graph_style import HEIGHT, WIDTH

_LEAST_DPI = 64  # below this the text could not be read, so it no longer shrinks with the graph
_ZOOM_STEP = 1.3
_PAN_STEP = 0.1
_PAN_KEYS = {
    Qt.Key.Key_Left.value: (-_PAN_STEP, 0.0),
    Qt.Key.Key_Right.value: (_PAN_STEP, 0.0),
    Qt.Key.Key_Up.value: (0.0, _PAN_STEP),
    Qt.Key.Key_Down.value: (0.0, -_PAN_STEP),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus.value: 1, Qt.Key.Key_Equal.value: 1, Qt.Key.Key_Minus.value: -1}


class GraphCanvas(FigureCanvasQTAgg):
    cells_chosen = Signal(object)
    copy_requested = Signal()
    edit_requested = Signal(object)  # a Target
    zoom_changed = Signal(bool)  # whether it is zoomed

    def __init__(self, parent: QWidget, graph: Graph, settings: Settings) -> None:
        self._pressed_at: QPointF | None = None
        self._dragging = False
        super().__init__(Figure())  # type: ignore[no-untyped-call]
        self.setParent(parent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Graph")
        self.show_graph(graph, settings)

    def show_graph(self, graph: Graph, settings: Settings, keep_zoom: bool = False) -> None:
        zoomed = self.drawing.zoomed if keep_zoom else None
        self._inches = QSizeF(settings[WIDTH], settings[HEIGHT]) / MM_PER_INCH
        self.fit()
        self._magnify()
        surface = self._surface()
        self.setPalette(QPalette(QColor(surface.background)))  # for an odd half pixel at the edge
        self.drawing: Drawing = Drawing(self.figure, graph, settings, surface)
        self.drawing.zoomed = zoomed
        self.setAccessibleDescription(
            f"{caption_of(graph, settings)} Plus and minus zoom, the arrows pan, Home resets."
        )
        self._redraw()

    def fit(self) -> None:
        """As large as its parent allows, in the shape in which the graph is saved."""
        room = (self.parentWidget() or self).size()
        size = self._inches.scaled(QSizeF(room), Qt.AspectRatioMode.KeepAspectRatio).toSize()
        self.setGeometry((room.width() - size.width()) // 2, 0, size.width(), size.height())

    def highlight(self, sheet_rows: Ints) -> None:
        self.drawing.highlight(sheet_rows)
        self._redraw()

    def zoom(self, steps: float, about: tuple[float, float] = (0.5, 0.5)) -> None:
        self.drawing.zoom(_ZOOM_STEP**steps, about)
        self._redraw()

    def reset_zoom(self) -> None:
        self.drawing.zoomed = None
        self._redraw()

    def draw(self) -> None:
        self._magnify()
        self.drawing.arrange()
        super().draw()  # type: ignore[no-untyped-call]

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)  # type: ignore[no-untyped-call]
        if self.hasFocus():
            with QPainter(self) as painter:
                painter.setPen(QApplication.palette().color(QPalette.ColorRole.Highlight))
                painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ZOOM_KEYS:
            self.zoom(_ZOOM_KEYS[event.key()])
        elif event.key() in _PAN_KEYS:
            self._pan(*_PAN_KEYS[event.key()])
        elif event.key() == Qt.Key.Key_Home:
            self.reset_zoom()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy_requested.emit()
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        pixel = self._pixel(event.position())
        if (plot := self.drawing.panel_at(pixel)) is not None:
            across, up = plot.axes.transAxes.inverted().transform(pixel)
            self.zoom(event.angleDelta().y() / 120, (across, up))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at, self._dragging = event.position(), False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        pixel = self._pixel(event.position())
        if self.drawing.map is not None and self.drawing.panel_at(pixel) is not None:
            self.mousePressEvent(event)
        elif (target := self.drawing.target_at(pixel)) is not None:
            self.edit_requested.emit(target)
        else:
            self.reset_zoom()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is None or not event.buttons() & Qt.MouseButton.LeftButton:
            self._hover(event)
            return
        distance = (event.position() - self._pressed_at).manhattanLength()
        if self._dragging or distance >= QApplication.startDragDistance():
            self._dragging = True
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            moved = self._pixel(self._pressed_at) - self._pixel(event.position())
            self._pressed_at = event.position()
            self._pan(*(moved / self.figure.axes[0].bbox.size))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked = self._pressed_at is not None and not self._dragging
        self._pressed_at = None
        self.unsetCursor()
        if clicked and (cells := self.drawing.cells_at(self._pixel(event.position()))):
            self.cells_chosen.emit(cells)

    def _magnify(self) -> None:
        """Gives the figure the size in inches at which it is saved, whatever its pixels."""
        dpi = max(_LEAST_DPI, self.width() / self._inches.width())
        self.figure.dpi = dpi * self.device_pixel_ratio
        # matplotlib rounds pixels down.
        width, height = ((pixels + 1e-3) / dpi for pixels in (self.width(), self.height()))
        self.figure.set_size_inches(width, height, forward=False)

    def _hover(self, event: QMouseEvent) -> None:
        words = self.drawing.describe(self._pixel(event.position()))
        markup = tooltip(words).replace("\n", "<br>")
        QToolTip.showText(event.globalPosition().toPoint(), markup, self)
        clickable = words and self.drawing.map is not None
        self.setCursor(
            Qt.CursorShape.PointingHandCursor if clickable else Qt.CursorShape.ArrowCursor
        )

    def _pan(self, right: float, up: float) -> None:
        self.drawing.pan(right, up)
        self._redraw()

    def _redraw(self) -> None:
        self.zoom_changed.emit(self.drawing.zoomed is not None)
        self.draw_idle()  # type: ignore[no-untyped-call]

    def _pixel(self, position: QPointF) -> Floats:
        """A position in the figure's pixels, which are the device's and count from the bottom."""
        return np.array(self.mouseEventCoords(position))  # type: ignore[no-untyped-call]

    def _surface(self) -> Surface:
        # matplotlib gives the canvas a white palette of its own.
        palette = (self.parentWidget() or self).palette()
        if not is_dark(palette):
            return PAPER
        return Surface(palette.base().color().name(), palette.text().color().name())
