"""The choice of a named curve, from little pictures of each on the user's own means."""

from functools import partial
from typing import cast

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QAbstractButton,
    QButtonGroup,
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.tasks import Background, Worker
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.engine.analyses.fit.parameters.options import CURVE, FLOOR
from longimpute_gui.engine.analyses.fit.parameters.sketches import SKETCH_OPTIONS, Sketch, sketches
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.study.study import Study

_NO_SHAPE = "Joins the means, and assumes nothing. It gives no lag, plateau or doubling time."
_NONE_FITS = "None of the named shapes fits these means: choose “No shape”."
_TYPING_PAUSE_MS = 120
_PICTURE_HEIGHT = 52
_MOST_GROUPS, _MOST_DOTS = 6, 16  # that so small a picture can show


class ShapeCard(QAbstractButton):
    def __init__(self, shape: str | None) -> None:
        super().__init__()
        self.shape = shape
        self.sketch: Sketch | None = None
        self.setText("No shape" if shape is None else SHAPES[shape].title)
        advice = _NO_SHAPE if shape is None else SHAPES[shape].advice
        self.setToolTip(tooltip(advice))
        self.setAccessibleDescription(advice)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    @property
    def verdict(self) -> str:
        if self.shape is None:
            return "Always fits"
        return self.sketch.verdict if self.sketch else ""

    def set_sketch(self, sketch: Sketch | None) -> None:
        self.sketch = sketch
        self.setAccessibleName(f"{self.text()}. {self.verdict}".strip())
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(96, _PICTURE_HEIGHT + 2 * self.fontMetrics().height() + 16)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line = self.palette(), self.fontMetrics().height()
        accent, quiet = colours.highlight().color(), colours.placeholderText().color()
        frame = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            edge = accent if self.isChecked() or self.underMouse() else _faded(quiet, 110)
            painter.setPen(QPen(edge, 2 if self.isChecked() else 1))
            painter.setBrush(colours.base())
            painter.drawRoundedRect(frame, 5, 5)
            if self.isChecked():
                ring = QPen(accent, 1, Qt.PenStyle.DotLine)
                painter.setPen(ring if self.hasFocus() else QPen(Qt.PenStyle.NoPen))
                painter.setBrush(_faded(accent, 28))
                painter.drawRoundedRect(frame.adjusted(2.5, 2.5, -2.5, -2.5), 3, 3)
            is_best = self.shape is not None and self.sketch is not None and self.sketch.is_best
            rows = (
                (self.text(), colours.text().color(), self.isChecked()),
                (
                    self.verdict,
                    colours.link().color() if is_best else quiet,
                    is_best,
                ),
            )
            for k, (words, colour, bold) in enumerate(rows):
                font = self.font()
                font.setBold(bold)
                font.setPointSizeF(font.pointSizeF() * (1, 0.9)[k])
                painter.setFont(font)
                painter.setPen(colour)
                place = QRectF(2, _PICTURE_HEIGHT + 11 + k * line, self.width() - 4, line)
                words = painter.fontMetrics().elidedText(
                    words, Qt.TextElideMode.ElideRight, self.width() - 4
                )
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, words)
            if self.sketch is not None:
                self._draw(
                    painter, self.sketch, QRectF(9, 9, self.width() - 18, _PICTURE_HEIGHT - 3)
                )

    def _draw(self, painter: QPainter, sketch: Sketch, area: QRectF) -> None:
        if np.isnan(sketch.means).all():
            return
        lows, highs = ([f(a) for a in (sketch.times, sketch.means)] for f in (np.nanmin, np.nanmax))

        def points(times: Floats, values: Floats) -> list[QPointF]:
            known = np.isfinite(values)
            x = (times[known] - lows[0]) / (highs[0] - lows[0] or 1)
            y = np.clip((values[known] - lows[1]) / (highs[1] - lows[1] or 1), -1, 2)
            return list(
                map(QPointF, area.left() + x * area.width(), area.bottom() - y * area.height())
            )

        colours = self.palette()
        is_dim = self.shape is not None and not sketch.suits
        ink = (colours.placeholderText() if is_dim else colours.link()).color()
        groups = np.unique(np.linspace(0, len(sketch.means) - 1, _MOST_GROUPS).round().astype(int))
        painter.setClipRect(area.adjusted(-3, -4, 3, 4))
        painter.setPen(QPen(ink, 1.3))
        for group in groups:
            line = (sketch.line_times, sketch.lines) if self.shape else (sketch.times, sketch.means)
            painter.drawPolyline(points(line[0][group], line[1][group]))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_faded(colours.text().color(), 190))
        for group in groups:
            dots = points(sketch.times[group], sketch.means[group])
            for dot in dots[:: len(dots) // _MOST_DOTS + 1]:
                painter.drawEllipse(dot, 1.2, 1.2)


def _faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


class ShapePicker(StudyQuestion):
    """A card for each shape. The pictures are worked out in a thread, and only while shown."""

    def __init__(self) -> None:
        super().__init__([CURVE, FLOOR], QWidget(), "")
        self.widget.installEventFilter(self)
        self.cards = {name: ShapeCard(name) for name in (None, *SHAPES)}
        self.floor = QCheckBox(FLOOR.label)
        self.floor.setAccessibleDescription(FLOOR.help)
        self.floor.setToolTip(tooltip(FLOOR.help))
        self.remark = QLabel()
        self.remark.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._sketches: list[Sketch] = []
        self._asked: tuple[Study, Settings] | None = None
        self._background = Background(self)
        self._background.ended.connect(self._take)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._start)
        self._group = QButtonGroup(self)
        row = QHBoxLayout()
        row.setSpacing(4)
        for card in self.cards.values():
            self._group.addButton(card)
            row.addWidget(card, stretch=1)
        column = QVBoxLayout(self.widget)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self.remark)
        column.addWidget(self.floor)
        self.show(Settings())
        self._group.buttonToggled.connect(self._chosen)
        self.floor.clicked.connect(self.changed)

    @property
    def shape(self) -> str | None:
        return cast(ShapeCard, self._group.checkedButton()).shape

    @property
    def is_busy(self) -> bool:
        return self._pause.isActive() or self._background.busy

    def values(self) -> dict[str, object]:
        return {CURVE.name: self.shape, FLOOR.name: self._takes_floor and self.floor.isChecked()}

    def show(self, settings: Settings) -> None:
        self.cards[remembered(settings, CURVE)].setChecked(True)
        self.floor.setChecked(remembered(settings, FLOOR))
        self._show_sketches()

    def preview(self, study: Study, settings: Settings) -> None:
        """Cheap, so call it after any change. Only what changes the means starts new work."""
        asked = study, settings.only(SKETCH_OPTIONS)
        if self._asked is None or self._asked[0] is not study or self._asked[1] != asked[1]:
            self._asked = asked
            self._background.cancel()
            self._sketches = []
            if self.widget.isVisible():
                self._pause.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show and not self._sketches:
            self._start()
        elif event.type() == QEvent.Type.Hide:
            self._pause.stop()
            self._background.shut_down()
        return False

    @property
    def _takes_floor(self) -> bool:
        return self.shape is not None and SHAPES[self.shape].takes_floor

    def _start(self) -> None:
        if self._asked is not None:
            self._background.run(partial(sketches, *self._asked))

    def _take(self, worker: Worker[list[Sketch]]) -> None:
        try:
            self._sketches = worker.outcome()
        except DataProblem:  # the dialog's own check says why
            self._sketches = []
        self._show_sketches()

    def _chosen(self, card: ShapeCard, is_checked: bool) -> None:
        if is_checked:
            self._show_sketches()
            self.changed.emit()

    def _show_sketches(self) -> None:
        self.floor.setEnabled(self._takes_floor)
        for name, card in self.cards.items():
            card.set_sketch(next((s for s in self._sketches if name in (None, s.shape)), None))
        self.remark.setText(self._remark())

    def _remark(self) -> str:
        if self._sketches and not any(each.suits for each in self._sketches):
            return _NONE_FITS
        sketch = self.cards[self.shape].sketch
        if self._takes_floor and sketch and sketch.has_floor and not self.floor.isChecked():
            return "These means need a floor, as over a blank, so the curve gets one."
        return ""
