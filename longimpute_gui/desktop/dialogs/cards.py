"""A row of small pictures of the user's own data, of which one is chosen."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QButtonGroup, QHBoxLayout, QSizePolicy, QWidget

from longimpute_gui.desktop.common.theme import blend
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.engine.analyses.proposals.pictures import Line, Picture


class Card(QAbstractButton):
    def __init__(self, title: str, caption: str, advice: str, height: int) -> None:
        super().__init__()
        self.picture = Picture()
        self.caption = caption
        self.is_best = self.is_dim = False
        self._height = height  # of the picture
        self.setText(title)
        self.setToolTip(tooltip(advice))
        self.setAccessibleDescription(advice)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_picture(self, picture: Picture, caption: str | None = None) -> None:
        self.picture = picture
        self.caption = self.caption if caption is None else caption
        self.setAccessibleName(f"{self.text()}. {self.caption}".strip())
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(96, self._height + 2 * self.fontMetrics().height() + 26)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line = self.palette(), self.fontMetrics().height()
        base, quiet = colours.base().color(), colours.placeholderText().color()
        accent, is_chosen = colours.link().color(), self.isChecked()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            edge = accent if is_chosen else blend(base, quiet, 0.8 if self.underMouse() else 0.35)
            painter.setPen(QPen(edge, 2 if self.hasFocus() else 1))
            painter.setBrush(blend(base, accent, 0.1 if is_chosen else 0))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 6, 6)
            rows = (
                (self.text(), colours.text().color(), is_chosen, 1),
                (self.caption, accent if self.is_best else quiet, self.is_best, 0.9),
            )
            for k, (words, colour, bold, size) in enumerate(rows):
                font = self.font()
                font.setBold(bold)
                font.setPointSizeF(font.pointSizeF() * size)
                painter.setFont(font)
                painter.setPen(colour)
                room = self.width() - 8
                words = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, room)
                place = QRectF(4, self._height + 19 + k * line, room, line)
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, words)
            area = QRectF(14, 12, self.width() - 28, self._height)
            self._draw(painter, area, quiet if self.is_dim else accent)

    def _draw(self, painter: QPainter, area: QRectF, accent: QColor) -> None:
        picture, colours = self.picture, self.palette()
        if not (data := [*picture.groups, *picture.together, *picture.dots]):
            return
        times, values = np.hstack(data)

        def points(line: Line) -> list[QPointF]:
            known = np.isfinite(line[1])
            x = (line[0][known] - times.min()) / (np.ptp(times) or 1)
            y = np.clip((line[1][known] - values.min()) / (np.ptp(values) or 1), -3, 4)
            return list(
                map(QPointF, area.x() + x * area.width(), area.bottom() - y * area.height())
            )

        base, text = colours.base().color(), colours.text().color()
        painter.setClipRect(area.adjusted(-5, -5, 5, 5))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(blend(base, accent, 0.45))
        for line in picture.shade:
            painter.drawPolygon(points(line))
        strokes: list[tuple[Sequence[Line], QColor, float]] = [
            (picture.groups, blend(base, text, 0.25), 1),
            (picture.together, blend(base, text, 0.7), 1.4 if len(picture.together) == 1 else 0.8),
            (picture.marks, accent, 1.3 if picture.dots else 2),
        ]
        for lines, colour, width in strokes:
            painter.setPen(QPen(colour, width))
            painter.setBrush(colour)
            for corners in map(points, lines):
                if len(corners) == 1:
                    painter.drawEllipse(corners[0], 2.5, 2.5)
                painter.drawPolyline(corners)
        painter.setPen(QPen(blend(base, text, 0.7), 2.2, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints([dot for line in picture.dots for dot in points(line)])


class CardRow(QWidget):
    changed = Signal()

    def __init__(self, words: Mapping[str, tuple[str, str, str]], height: int) -> None:
        """`words` has each card's title, caption and advice."""
        super().__init__()
        self.cards = {name: Card(*each, height) for name, each in words.items()}
        self._group = QButtonGroup(self)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(6)
        for number, card in enumerate(self.cards.values()):
            self._group.addButton(card, number)
            row.addWidget(card, stretch=1)
        self._group.button(0).setChecked(True)
        self._group.idToggled.connect(self._announce)

    @property
    def chosen(self) -> str:
        return list(self.cards)[self._group.checkedId()]

    def choose(self, name: str) -> None:
        for each, card in self.cards.items():  # Tab stops once, and the arrows go on from there
            card.setFocusPolicy(
                Qt.FocusPolicy.StrongFocus if each == name else Qt.FocusPolicy.ClickFocus
            )
        self.cards[name].setChecked(True)

    def _announce(self, number: int, is_checked: bool) -> None:
        if is_checked:
            self.changed.emit()
