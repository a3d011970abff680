"""Colours, dashes, markers and type."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.render.graph_style import FONT, FONT_SIZE, PALETTE
from longimpute_gui.render.outline import printable

Dashes = tuple[float, tuple[float, ...]] | str

LINE_SPACING = 1.25

_PALETTES = {
    # Okabe and Ito's, with grey for its yellow, which is too faint for a line, and two more.
    "colour": "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000 #808080 #882255 #999933",
    # Paul Tol's muted scheme.
    "muted": "#332288 #cc6677 #117733 #999933 #882255 #44aa99 #aa4499 #66aacc",
    "black": "#000000 #000000 #000000 #000000 #6e6e6e #6e6e6e #6e6e6e #6e6e6e",
}
_DASHES: tuple[Dashes, ...] = (
    "solid",
    (0, (6, 2.5)),
    (0, (1.6, 1.8)),
    (0, (6, 2, 1.6, 2)),
    (0, (11, 2.5)),
    (0, (3.2, 3.2)),
    (0, (5, 1.8, 1.4, 1.8, 1.4, 1.8)),
    (0, (9, 2, 3.5, 2)),
    (0, (1.6, 1.6, 1.6, 5)),
    (0, (7, 6)),
)
_MARKERS = "os^DvPX<>*"
_FAMILIES = {
    "arial": ("Arial", "Helvetica", "Liberation Sans"),
    "times": ("Times New Roman", "Liberation Serif", "STIXGeneral"),
    "dejavu": (),
}
_OTHER_SCRIPTS = (
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),
    *("Arial Unicode MS", "Noto Sans CJK JP", "WenQuanYi Zen Hei"),
)


@dataclass(frozen=True)
class Surface:
    """What a graph is drawn on. Only the window's dark theme differs from paper."""

    background: str = "#ffffff"
    ink: str = "#000000"


PAPER = Surface()


@dataclass(frozen=True)
class Type:
    families: tuple[str, ...]
    size: float
    bold: bool = False

    @property
    def font(self) -> FontProperties:
        weight = "bold" if self.bold else "normal"
        return FontProperties(family=list(self.families), size=self.size, weight=weight)

    def scaled(self, factor: float, bold: bool = False) -> "Type":
        return Type(self.families, self.size * factor, bold)

    def width(self, text: str) -> float:
        return max(_width(self, line) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return LINE_SPACING * self.size * (text.count("\n") + 1) if text else 0.0

    def elided(self, text: str, room: float) -> str:
        text = " ".join(printable(text).split())
        if self.width(text) <= room:
            return text
        return text[: self._fitting(text, room - self.width("…"))].rstrip() + "…"

    def wrapped(self, text: str, room: float, most_lines: int) -> str:
        rest = " ".join(printable(text).split())
        lines: list[str] = []
        while self.width(rest) > room and len(lines) < most_lines - 1:
            fitting = self._fitting(rest, room)
            cut = space if (space := rest.rfind(" ", 0, fitting + 1)) > 0 else fitting
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        return "\n".join([*lines, self.elided(rest, room)]).rstrip()

    def _fitting(self, text: str, room: float) -> int:
        """How many characters fit, and at least one."""
        low, high = 1, min(len(text), 400)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.width(text[:middle]) <= room else (low, middle - 1)
        return low


class Look:
    def __init__(self, settings: Settings, surface: Surface) -> None:
        self.background = surface.background
        self.ink = surface.ink
        self.monochrome = settings[PALETTE] == "black"
        self.type = Type(_installed(settings[FONT]), settings[FONT_SIZE])
        self._colours = _PALETTES[settings[PALETTE]].split()
        if sum(to_rgb(surface.background)) < 1.5:
            self._colours = [
                self.ink if colour == "#000000" else mixed(colour, "#ffffff", 0.3)
                for colour in self._colours
            ]

    def colour(self, series: int | None) -> str:
        """None stands for every series at once, as in a legend's key."""
        return self.tint(self.ink, 0.75) if series is None else _cyclic(self._colours, series)

    def dashes(self, series: int | None) -> Dashes:
        return _DASHES[(series or 0) % len(_DASHES)]

    def marker(self, series: int | None) -> str:
        return _MARKERS[(series or 0) % len(_MARKERS)]

    def tint(self, colour: str, strength: float) -> str:
        return mixed(self.background, colour, strength)


def mixed(base: str, other: str, share: float) -> str:
    return to_hex(tuple((1 - share) * np.array(to_rgb(base)) + share * np.array(to_rgb(other))))


def _cyclic(colours: list[str], index: int) -> str:
    return colours[index % len(colours)]


@cache
def _installed(choice: str) -> tuple[str, ...]:
    """The chosen face, then those that lend it the letters it lacks."""
    present = {font.name for font in fontManager.ttflist}
    chosen = [name for name in _FAMILIES[choice] if name in present][:1]
    return (*chosen, "DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in present))


@lru_cache(maxsize=4096)
def _width(face: Type, line: str) -> float:
    if not line:
        return 0.0
    return float(text_to_path.get_text_width_height_descent(line, face.font, ismath=False)[0])
