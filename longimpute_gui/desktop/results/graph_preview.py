"""A dialog with a graph's options on the left, and the file that they would give on the right."""

from PySide6.QtCore import QRectF, QSizeF, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import aside
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.graph_export import MM_PER_INCH, graph_bytes
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_style import DPI, HEIGHT, WIDTH

_TYPING_PAUSE_MS = 200
_BORDER = 10


class GraphPreview(QWidget):
    """A picture of the graph, made by the code that writes its file."""

    def __init__(self, graph: Graph | Montage) -> None:
        super().__init__()
        self.setAccessibleName("Preview")
        self.setMinimumSize(380, 280)
        self.image = QImage()
        self.graph = graph
        self._settings = Settings()
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._timer.timeout.connect(self._render)

    def set_settings(self, settings: Settings) -> None:
        self._settings = settings
        self._schedule()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._schedule()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Mid))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            target = QRectF(0, 0, 1, 1)
            target.setSize(self._fitted(QSizeF(self.image.size())))
            target.moveCenter(QRectF(self.rect()).center())
            painter.drawImage(target, self.image)

    def _schedule(self) -> None:
        self._timer.start(0 if self.image.isNull() else _TYPING_PAUSE_MS)

    def _fitted(self, size: QSizeF) -> QSizeF:
        room = QSizeF(self.width() - 2 * _BORDER, self.height() - 2 * _BORDER)
        return size.scaled(room, Qt.AspectRatioMode.KeepAspectRatio)

    def _render(self) -> None:
        inches = QSizeF(self._settings[WIDTH], self._settings[HEIGHT]) / MM_PER_INCH
        # Twice what the screen needs, since thin lines and small type look truer scaled down.
        dpi = 2 * self._fitted(inches).width() * self.devicePixelRatioF() / inches.width()
        settings = self._settings.with_value(DPI, int(min(max(dpi, DPI.minimum), DPI.maximum)))
        self.image = QImage.fromData(graph_bytes(self.graph, ".png", settings))
        self.update()


class PreviewDialog(Dialog):
    """A dialog with a preview.

    A subclass fills `controls`, gives `settings` and calls `refresh`.
    """

    def __init__(
        self, title: str, help_page: str, graph: Graph | Montage, parent: QWidget | None
    ) -> None:
        super().__init__(title, help_page, parent)
        self.controls = QVBoxLayout()
        self.preview = GraphPreview(graph)
        self.size_label = aside()
        right = self.beside = QVBoxLayout()
        right.addWidget(self.preview, stretch=1)
        right.addWidget(self.size_label)
        row = QHBoxLayout()
        row.setSpacing(16)
        row.addLayout(self.controls)
        row.addLayout(right, stretch=1)
        self.body.addLayout(row)

    def settings(self) -> Settings:
        """The settings as typed. Raises DataProblem."""
        raise NotImplementedError

    def describe_size(self, settings: Settings) -> str:
        return f"As it will be saved: {exact(settings[WIDTH])} × {exact(settings[HEIGHT])} mm"

    def refresh(self) -> None:
        try:
            settings = self.settings()
            self.size_label.setText(self.describe_size(settings))
        except DataProblem as problem:
            self.set_problem(str(problem))
        else:
            self.set_problem("")
            self.preview.set_settings(settings)
