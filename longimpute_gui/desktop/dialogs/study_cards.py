"""A study as a small picture, and as a button that chooses it."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import (
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionButton,
    QStylePainter,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import heading, plain_label
from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.reshaping import factorize, long_columns
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.questions import Answer

_MOST_LINES = 80
# These can be told apart on a light and on a dark ground.
_COLOURS = ("#3b8fd0", "#e07b1a", "#1fa67a", "#cc79a7", "#b8a400", "#8a7be0", "#909090")
Line = tuple[Floats, Floats, int]  # times, values and the group


def _some_of_each(groups: Ints) -> Ints:
    """Every second row alone could all be of one group."""
    return np.sort(np.argsort(groups, kind="stable")[:: len(groups) // _MOST_LINES + 1])


def _lines(sheet: Sheet) -> list[Line]:
    groups = sheet.labels(Role.GROUP)
    codes = np.zeros(sheet.row_count, np.intp) if groups is None else factorize(groups.texts)[0]
    lines = []
    if (long := long_columns(sheet)) is not None:
        ids, times, values = long
        subjects, firsts = factorize(ids.texts)
        for subject in _some_of_each(codes[firsts]):
            rows = np.flatnonzero(subjects == subject)
            rows = rows[np.argsort(times.numbers[rows])]
            lines.append((times.numbers[rows], values.numbers[rows], codes[rows[0]]))
    elif columns := list(sheet.analysed_columns.values()):
        across = np.array([n if c.time is None else c.time for n, c in enumerate(columns)], float)
        for row in _some_of_each(codes):
            lines.append((across, np.array([c.numbers[row] for c in columns]), codes[row]))
    known = [(x, y, group, (np.abs(x) < 1e100) & (np.abs(y) < 1e100)) for x, y, group in lines]
    return [(x[seen], y[seen], int(group)) for x, y, group, seen in known if seen.any()]


class StudyPicture(QWidget):
    """Each subject's values over time, in the colour of its group."""

    def __init__(self, sheet: Sheet | None = None) -> None:
        super().__init__()
        self.setAccessibleName("Each subject's values over time")
        self.setMinimumSize(120, 110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.show_sheet(sheet)

    def show_sheet(self, sheet: Sheet | None) -> None:
        self.lines = [] if sheet is None else _lines(sheet)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.lines:
            return
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), self.palette().base())
        times, values = (np.concatenate([line[axis] for line in self.lines]) for axis in (0, 1))
        metrics = self.fontMetrics()
        ends = [f"{end:.4g}" for end in (values.max(), values.min(), times.min(), times.max())]
        left = max(map(metrics.horizontalAdvance, ends[:2])) + 10
        area = QRectF(self.rect()).adjusted(left, 8, -10, -metrics.height() - 6)
        painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
        painter.drawPolyline([area.topLeft(), area.bottomLeft(), area.bottomRight()])
        side = QRectF(0, area.top(), left - 5, area.height())
        below = QRectF(left, area.bottom() + 3, area.width(), metrics.height())
        at = Qt.AlignmentFlag
        painter.drawText(side, at.AlignRight | at.AlignTop, ends[0])
        painter.drawText(side, at.AlignRight | at.AlignBottom, ends[1])
        painter.drawText(below, at.AlignLeft, ends[2])
        painter.drawText(below, at.AlignRight, ends[3])
        for x, y, group in self.lines:
            across = area.left() + (x - times.min()) / (np.ptp(times) or 1) * area.width()
            down = area.bottom() - (y - values.min()) / (np.ptp(values) or 1) * area.height()
            painter.setPen(QPen(QColor(_COLOURS[group % len(_COLOURS)]), 1.2 if len(x) > 1 else 4))
            points = list(map(QPointF, across.tolist(), down.tolist()))
            if len(points) > 1:
                painter.drawPolyline(points)
            else:
                painter.drawPoint(points[0])


class StudyCard(QPushButton):
    """An answer, with the picture and the sentence of the study that it gives."""

    def __init__(self, answer: Answer, sheet: Sheet) -> None:
        super().__init__(answer.text.replace("&", "&&"), autoDefault=False)
        self.setAccessibleDescription(answer.study)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMaximumHeight(380)
        self._layout = QVBoxLayout(self)
        sentence = plain_label(answer.study)
        sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        sentence.setFixedHeight(3 * sentence.fontMetrics().lineSpacing())
        for part in (heading(answer.text), StudyPicture(sheet), sentence):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            self._layout.addWidget(part)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        return QSize(180, self._layout.minimumSize().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        option.text = ""  # the label above the picture says it, and wraps
        QStylePainter(self).drawControl(QStyle.ControlElement.CE_PushButton, option)
