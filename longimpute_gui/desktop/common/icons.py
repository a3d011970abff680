"""Icons that follow the theme: `currentColor` in each SVG is drawn in the colour of text."""

from functools import cache

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer

from longimpute_gui.locations import resource


@cache
def icon(name: str) -> QIcon:
    return QIcon(_ThemedSvg(resource("icons", f"{name}.svg").read_bytes()))


class _ThemedSvg(QIconEngine):
    def __init__(self, source: bytes) -> None:
        super().__init__()
        self._source = source

    def clone(self) -> QIconEngine:
        return _ThemedSvg(self._source)

    def availableSizes(
        self, mode: QIcon.Mode = QIcon.Mode.Normal, state: QIcon.State = QIcon.State.Off
    ) -> list[QSize]:
        return [QSize(side, side) for side in (16, 24, 32, 48, 64, 128)]

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        ink = QGuiApplication.palette().color(QPalette.ColorRole.WindowText).name()
        painter.save()
        painter.setOpacity(0.35 if mode == QIcon.Mode.Disabled else 1.0)
        renderer = QSvgRenderer(self._source.replace(b"currentColor", ink.encode()))
        renderer.setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
        renderer.render(painter, QRectF(rect))
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, pixmap.rect(), mode, state)
        return pixmap
