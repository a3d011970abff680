"""A sentence whose parts are changed in place."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.theme import blend
from longimpute_gui.desktop.common.widgets import ShortList
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.engine.common.options import Option, Settings

_WIDEST, _MARGIN, _ARROW = 300, 5, 12
_MIDDLE = Qt.AlignmentFlag.AlignVCenter
Entries = Mapping[str, Mapping[str, object]]  # words, and the options' values that they stand for


class InlineList(ShortList):
    """A list as wide as its present entry. With one entry, it is plain words."""

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        width = min(metrics.horizontalAdvance(self.currentText()) + 1, _WIDEST)
        return QSize(
            width + (2 * _MARGIN + _ARROW if self.count() > 1 else 0), metrics.height() + 8
        )

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 40, 2 * _WIDEST))
        super().showPopup()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, place = self.palette(), self.rect()
        words = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, _WIDEST
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colours.color(colours.ColorGroup.Active, colours.ColorRole.WindowText))
            if self.count() > 1:
                ink = colours.link().color()
                tint = blend(colours.window().color(), ink, 0.2 if self.underMouse() else 0.1)
                painter.setPen(ink if self.hasFocus() else tint)
                painter.setBrush(tint)
                painter.drawRoundedRect(place.toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
                painter.setPen(QPen(ink, 1.3))
                tip = QPointF(place.width() - _MARGIN - 3.5, place.height() / 2 + 2.5)
                painter.drawPolyline([tip + QPointF(-3, -3), tip, tip + QPointF(3, -3)])
                place.setLeft(_MARGIN)
            painter.drawText(place, _MIDDLE, words)


class Alternatives(StudyQuestion):
    """A part of a sentence, whose entries each stand for values of some options."""

    widget: InlineList

    def __init__(self, options: Sequence[Option[Any]], entries: Entries, help: str = "") -> None:
        super().__init__(options, InlineList(), options[0].label, help)
        self.widget.setAccessibleName(self.label)
        self.offer(entries, Settings())
        self.widget.currentIndexChanged.connect(self.announce)

    def offer(self, entries: Entries, chosen: Settings) -> None:
        self._entries = [Settings(values) for values in entries.values()]
        with QSignalBlocker(self.widget):
            self.widget.clear()
            self.widget.addItems(list(entries))
            self.widget.setEnabled(len(entries) > 1)
            self.show(chosen)

    def values(self) -> Mapping[str, object]:
        return self._entries[self.widget.currentIndex()].values

    def show(self, settings: Settings) -> None:
        alike = [all(e[o] == remembered(settings, o) for o in self.options) for e in self._entries]
        self.widget.setCurrentIndex(alike.index(True) if any(alike) else 0)


class Sentence(QWidget):
    """Each part follows its own words, which go if it is hidden. The lines break between parts."""

    def __init__(self, parts: Sequence[tuple[str, QWidget]], end: str = ".") -> None:
        super().__init__()
        self._parts = parts
        self._end = end
        self._words: list[tuple[QRect, str]] = []
        for _, part in parts:
            part.setParent(self)
            part.show()
            if isinstance(part, InlineList):
                part.currentIndexChanged.connect(self.arrange)

    def text(self) -> str:
        words = [
            f"{lead} {part.currentText() if isinstance(part, InlineList) else '…'}"
            for lead, part in self._parts
            if not part.isHidden()
        ]
        return "".join(words) + self._end

    def arrange(self) -> None:
        metrics = self.fontMetrics()
        width, line = metrics.horizontalAdvance, metrics.height() + 14
        self._words = []
        at = QPoint()

        def write(words: str) -> None:
            self._words.append((QRect(at, QSize(width(words) + 2, line)), words))
            at.setX(at.x() + width(words))

        for lead, part in self._parts:
            if not part.isHidden():
                write("," if lead.startswith(",") else "")
                lead = f"{lead.lstrip(',')} "
                size = part.sizeHint().boundedTo(part.maximumSize())
                if at.x() and at.x() + width(f"{lead},") + size.width() > self.width():
                    at = QPoint(0, at.y() + line)
                write(lead if at.x() else lead.lstrip())
                part.setGeometry(QRect(at + QPoint(0, (line - size.height()) // 2), size))
                at.setX(at.x() + size.width())
        write(self._end)
        self.setFixedHeight(at.y() + line)
        self.setAccessibleName(self.text())
        self.update()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show):
            self.arrange()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for place, words in self._words:
                painter.drawText(place, _MIDDLE, words)
