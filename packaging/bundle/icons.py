"""The program's icon, from its one SVG to the format of each system."""

from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

_SIDE = 512


def render(svg: Path, folder: Path) -> Path:
    """Write a PNG, and beside it an ICO and an ICNS of the same name."""
    drawing = QSvgRenderer(str(svg))
    if not drawing.isValid():
        raise ValueError(f"{svg} is not a readable SVG file")
    image = QImage(_SIDE, _SIDE, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        drawing.render(painter)
    png = folder / f"{svg.stem}.png"
    image.save(str(png))
    with Image.open(png) as picture:
        picture.save(png.with_suffix(".ico"))
        picture.save(png.with_suffix(".icns"))
    return png
