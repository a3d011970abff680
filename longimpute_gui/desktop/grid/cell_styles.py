"""How a cell is drawn. Each mark has a shape as well as a colour, so it survives greyscale."""

from dataclasses import dataclass

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetrics, QPainter, QPalette

from longimpute_gui.desktop.common.theme import blend, is_dark
from longimpute_gui.engine.sheet.editing.marks import Mark

PADDING = 6
LEFT = (
    Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
).value | Qt.TextFlag.TextSingleLine.value
RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value
CENTRE = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextSingleLine.value


@dataclass(frozen=True)
class CellStyle:
    ink: QColor
    font: QFont
    tint: QBrush | None = None
    corner: bool = False
    outline: bool = False


class GridStyle:
    def __init__(self, palette: QPalette, font: QFont) -> None:
        active, role = QPalette.ColorGroup.Active, QPalette.ColorRole
        self.paper, self.ink = palette.color(active, role.Base), palette.color(active, role.Text)
        dark = is_dark(palette)
        self.accent = QColor("#5aa5ee" if dark else "#2272c3")
        self.quiet = blend(self.paper, self.ink, 0.62)
        self.faint = blend(self.paper, self.ink, 0.36)
        self.rule = blend(self.paper, self.ink, 0.17)
        self.spare_rule = blend(self.paper, self.ink, 0.08)
        self.label_paper = blend(self.paper, self.ink, 0.03)
        self.header_paper = blend(self.paper, self.ink, 0.06)
        self.header_chosen = blend(self.header_paper, self.accent, 0.2)
        self.wash = QColor(self.accent)
        self.wash.setAlphaF(0.17)
        self.font = font
        self.bold, self.small, underlined, italic, struck = (QFont(font) for _ in range(5))
        self.bold.setWeight(QFont.Weight.DemiBold)
        self.small.setPointSizeF(max(6.0, 0.85 * font.pointSizeF()))
        underlined.setUnderline(True)
        italic.setItalic(True)
        struck.setStrikeOut(True)
        blue = QColor("#8cc4ff" if dark else "#0b57b5")
        red = QColor("#ff9b94" if dark else "#b3261e")
        green = QColor("#7fd8c0" if dark else "#00604f")
        violet = QColor("#dcb0ff" if dark else "#7a2bb5")

        def tint(colour: QColor, share: float) -> QBrush:
            return QBrush(blend(self.paper, colour, share))

        hatching = QBrush(self.faint, Qt.BrushStyle.BDiagPattern)
        missing = CellStyle(self.ink, font, tint(QColor("#ffb81f"), 0.27 if dark else 0.3))
        beyond = CellStyle(green, font, tint(green, 0.13))  # its sign is its shape
        self.ignored = CellStyle(self.quiet, italic)
        self.of_mark: dict[int, CellStyle] = {
            Mark.NONE: CellStyle(self.ink, font),
            Mark.MISSING: missing,
            Mark.NOT_TO_FILL: CellStyle(self.quiet, font, hatching),
            Mark.FILLED: CellStyle(blue, underlined, tint(self.accent, 0.12 if dark else 0.07)),
            Mark.UNREADABLE: CellStyle(red, italic, tint(red, 0.14), outline=True),
            Mark.TYPING_ERROR: CellStyle(violet, self.bold, tint(violet, 0.11), corner=True),
            Mark.STRAY_GROUP: CellStyle(violet, self.bold, tint(violet, 0.11), corner=True),
            Mark.REPEATED: CellStyle(red, self.bold, tint(red, 0.11), corner=True),
            Mark.BELOW: beyond,
            Mark.ABOVE: beyond,
            Mark.VALUE_LEFT_OUT: CellStyle(self.quiet, struck, missing.tint),
            Mark.OUT_OF_RANGE: CellStyle(red, self.bold, tint(red, 0.14), outline=True),
            Mark.LEFT_OUT: CellStyle(
                blend(self.paper, self.ink, 0.5), struck, tint(self.ink, 0.08)
            ),
        }


def draw_background(painter: QPainter, rect: QRect, cell_style: CellStyle) -> None:
    if cell_style.tint is not None:
        painter.fillRect(rect, cell_style.tint)
    if cell_style.outline:
        painter.setPen(cell_style.ink)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(rect.adjusted(0, 0, -1, -1))
    if cell_style.corner:
        tip = rect.topRight() + QPoint(1, 0)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(cell_style.ink)
        painter.drawPolygon([tip, tip - QPoint(7, 0), tip + QPoint(0, 7)])


def fitted(text: str, metrics: QFontMetrics, width: int, is_number: bool = False) -> str:
    """The text, elided to fit. A number that does not fit becomes ###, as a part would mislead."""
    if metrics.horizontalAdvance(text) <= width:
        return text
    return "###" if is_number else metrics.elidedText(text, Qt.TextElideMode.ElideRight, width)
