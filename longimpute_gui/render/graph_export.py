"""A graph as the bytes of a file. matplotlib loads at the first call."""

import io
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Graph, Panels, Significance
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_parts import counts_under_axis, hidden_parts, layers_of
from longimpute_gui.render.graph_style import (
    DPI,
    HEIGHT,
    TITLE_PART,
    WIDTH,
    checked,
    settings_for,
    with_part,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MM_PER_INCH = 25.4
RASTER_DPI = 300  # in a drawing, of the picture that stands in for thousands of points
_MOST_PIXELS = 100_000_000
_ROW_MM, _MOST_ROWS = 2.8, 20

# Without dates, the same graph gives the same bytes.
_DRAWINGS: dict[str, dict[str, Any]] = {
    ".pdf": {"format": "pdf", "metadata": {"CreationDate": None}},
    ".svg": {"format": "svg", "metadata": {"Date": None}},
}
_TIFF = {"format": "tiff", "compression": "tiff_lzw"}
_PICTURES: dict[str, dict[str, Any]] = {
    ".png": {"format": "png", "compress_level": 3},
    ".tif": _TIFF,
    ".tiff": _TIFF,
}
GRAPH_SUFFIXES = (*_PICTURES, *_DRAWINGS)
VECTOR_SUFFIXES = tuple(_DRAWINGS)


def graph_bytes(graph: Graph | Montage, suffix: str, settings: Settings) -> bytes:
    """The file's contents: on white, at exactly the size that the settings give."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from PIL import Image

    from longimpute_gui.render.figure.fonts import fonts_by_letter, is_true_type
    from longimpute_gui.render.figure.montage import draw

    suffix = suffix.lower()
    settings = checked(settings)
    dpi = settings[DPI]
    file = io.BytesIO()
    if suffix in _DRAWINGS:
        figure = _arranged(graph, settings)
        # Type 42 can hold only TrueType. With any other font in it, some viewers show no page.
        fonts = filter(None, fonts_by_letter(figure).values())
        with rc_context({} if all(map(is_true_type, fonts)) else {"pdf.fonttype": 3}):
            figure.savefig(file, dpi=RASTER_DPI, **_DRAWINGS[suffix])
    else:
        # matplotlib rounds pixels down, so give it a hair more than the whole number.
        width, height = pixel_size(settings)
        figure = Figure(((width + 1e-6) / dpi, (height + 1e-6) / dpi), dpi)
        draw(figure, graph, settings)
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
        picture = Image.frombytes("RGBA", size, pixels).convert("RGB")  # journals refuse alpha
        picture.save(file, dpi=(dpi, dpi), **_PICTURES[suffix])
    return file.getvalue()


def font_warning(graph: Graph | Montage, suffixes: Iterable[str], settings: Settings) -> str:
    """Names the font to install, if files of these kinds would show letters as boxes."""
    if {suffix.lower() for suffix in suffixes} <= {".svg", ".html", ".txt"}:
        return ""  # their viewer finds the fonts
    from matplotlib import get_cachedir

    from longimpute_gui.render.figure.appearance import NOTO_SCRIPTS
    from longimpute_gui.render.figure.fonts import fonts_by_letter

    fonts = fonts_by_letter(_arranged(graph, checked(settings)))
    if not (lacking := [letter for letter, font in fonts.items() if font is None]):
        return ""
    for cached in Path(get_cachedir()).glob("fontlist-*.json"):  # or a new font would go unseen
        with suppress(OSError):
            cached.unlink()
    script = unicodedata.name(lacking[0], "").partition(" ")[0].title()
    family = f"Noto Sans {script}" if script in NOTO_SCRIPTS else "Arial Unicode MS"
    if unicodedata.east_asian_width(lacking[0]) in "WF" and lacking[0].isalpha():
        family = "Noto Sans CJK"
    return (
        f"The graph shows boxes for “{''.join(lacking[:12])}”, since none of its fonts has those "
        f"letters. Install the font {family} and start LongImpute again, or save the graph as SVG."
    )


def _arranged(graph: Graph | Montage, settings: Settings) -> "Figure":
    from matplotlib.figure import Figure

    from longimpute_gui.render.figure.montage import draw

    figure = Figure((settings[WIDTH] / MM_PER_INCH, settings[HEIGHT] / MM_PER_INCH), dpi=72)
    draw(figure, graph, settings)
    return figure


def pixel_size(settings: Settings) -> tuple[int, int]:
    width, height = (round(settings[mm] / MM_PER_INCH * settings[DPI]) for mm in (WIDTH, HEIGHT))
    if width * height > _MOST_PIXELS:
        raise DataProblem(
            f"The graph would be {width:,} × {height:,} pixels, which is too large to make.",
            "Lower the resolution or the size, or save it as PDF or SVG.",
        )
    return width, height


def figure_settings(graph: Graph, graph_settings: Mapping[str, Settings], width: float) -> Settings:
    """The settings of a report's figure: `width` mm wide, with its title left to the caption."""
    tall = isinstance(graph, Panels) and len(graph.charts) > 8
    own = with_part(settings_for(graph, graph_settings), TITLE_PART, visible=False)
    height = width * (0.85 if tall else 0.58) + _ROW_MM * min(_row_count(graph, own), _MOST_ROWS)
    sized = own.with_value(WIDTH, width).with_value(HEIGHT, height)
    return sized.with_value(DPI, DPI.default)


def _row_count(graph: Graph, settings: Settings) -> int:
    """The number of rows of marks above the axes and of counts below them."""
    hidden = hidden_parts(graph, settings)
    layers = [layer for layer in layers_of(graph) if layer.feature not in hidden]
    return sum(isinstance(x, Significance) for x in layers) + len(
        counts_under_axis(layers, settings)
    )
