"""Text as measured strips that can be painted on a page of any resolution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import matplotlib
from PySide6.QtCore import QPointF
from PySide6.QtGui import (
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QPainter,
    QTextCharFormat,
    QTextLayout,
    QTextOption,
)

from longimpute_gui.render.outline import printable

POINT = 10  # lengths on a page are in tenths of a point, since Qt's font sizes are whole numbers
_LEADING = 1.32
SANS = ("Arial", "Liberation Sans", "DejaVu Sans")
FIXED = ("DejaVu Sans Mono",)
_BUNDLED = ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono", "STIXGeneral", "STIXGeneralBol")


@dataclass(frozen=True)
class Strip:
    """A slice of a page that is never cut: a line of text, a row of a table, a picture."""

    height: float
    paint: Callable[[QPainter], None] | None = None  # at its top left corner; None for a gap
    keep_with_next: bool = False
    repeated: tuple["Strip", ...] = ()  # what goes above it if it opens a page


def gap(points: float, keep_with_next: bool = False) -> Strip:
    return Strip(points * POINT, None, keep_with_next)


@cache
def _load_fonts() -> None:
    """Registers matplotlib's fonts, which are there even where the system has none."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for name in _BUNDLED:
        QFontDatabase.addApplicationFont(str(folder / f"{name}.ttf"))


def font(points: float, bold: bool = False, families: Sequence[str] = SANS) -> QFont:
    _load_fonts()
    made = QFont([name for name in families if QFontDatabase.hasFamily(name)])
    made.setPixelSize(round(points * POINT))
    made.setBold(bold)
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    # A ligature would be copied out of a PDF as one odd letter.
    made.setFeature(QFont.Tag("liga"), 0)
    return made


def line_height(face: QFont) -> float:
    return _LEADING * face.pixelSize()


def baseline(face: QFont) -> float:
    return (line_height(face) + QFontMetricsF(face).capHeight()) / 2


class TextBlock:
    """Text wrapped to a width, after a label in bold."""

    def __init__(self, text: str, face: QFont, width: float, label: str = "") -> None:
        text = printable(f"{label} {text}" if label else text)
        self.line_height = line_height(face)
        self._baseline = baseline(face)
        self._layout = QTextLayout(text.replace("\n", "\u2028").replace("\t", " "), face)
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setUseDesignMetrics(True)
        self._layout.setTextOption(option)
        if label:
            bold = QTextLayout.FormatRange()
            bold.start, bold.length, bold.format = 0, len(label), QTextCharFormat()
            bold.format.setFontWeight(QFont.Weight.Bold)
            self._layout.setFormats([bold])
        self._layout.beginLayout()
        while (line := self._layout.createLine()).isValid():
            line.setLineWidth(width)
        self._layout.endLayout()
        self.line_count = self._layout.lineCount()

    def paint_line(self, index: int, painter: QPainter, x: float = 0, y: float = 0) -> None:
        line = self._layout.lineAt(index)
        line.draw(painter, QPointF(x, y + self._baseline - line.ascent()))

    def line_width(self, index: int) -> float:
        return self._layout.lineAt(index).naturalTextWidth()

    def strips(self, keep_with_next: bool = False, whole: bool = False) -> list[Strip]:
        """A strip for each line. A page never ends after the first line, nor before the last."""
        last = self.line_count - 1
        return [
            Strip(
                self.line_height,
                partial(self.paint_line, index),
                keep_with_next or (index < last and (whole or index in (0, last - 1))),
            )
            for index in range(self.line_count)
        ]
