"""Colours, dashes, markers and fonts."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.render.graph_groups import (
    COLOURS,
    FILLS,
    LINES,
    SHAPES,
    SYMBOLS,
    GroupStyle,
    group_styles,
)
from longimpute_gui.render.graph_style import FONT, FONT_SIZE, PALETTE
from longimpute_gui.render.outline import printable

Dashes = tuple[float, tuple[float, ...]] | str

LINE_SPACING = 1.25

# For a thirteenth series and on: each lies as far as it can from all that come before it.
_FURTHER = (
    " #66cc55 #990011 #115544 #554466 #dd88ff #cc0055"
    " #ddaa99 #aabb88 #ff55aa #445500 #0088ff #ff6655"
)
_PALETTES = {
    "colour": " ".join(COLOURS.values()) + _FURTHER,
    # Paul Tol's muted scheme, and four more.
    "muted": "#332288 #cc6677 #117733 #999933 #882255 #44aa99 #aa4499 #66aacc"
    " #000000 #808080 #bb7733 #7766bb" + _FURTHER,
    "black": "#000000",
}
# Its lightness rises all the way, so it keeps its order in grey and for the colour-blind.
_RAMP = ("#3b2f9e", "#7e28a6", "#b5368c", "#dd5e66", "#f28f42", "#e9bb28")
_DASHES: tuple[Dashes, ...] = (
    "solid",
    (0, (4.5, 2.2)),
    (0, (1.2, 1.6)),
    (0, (5, 1.7, 1.2, 1.7)),
    (0, (10, 2.5)),
    (0, (2.6, 3.2)),
    (0, (5, 1.8, 1.4, 1.8, 1.4, 1.8)),
    (0, (9, 2, 3.5, 2)),
    (0, (1.6, 1.6, 1.6, 5)),
    (0, (7, 6)),
)
# With the size at which each looks as large as the circle.
_MARKERS = (("o", 1.0), ("s", 0.9), ("^", 1.12), ("D", 0.82), ("v", 1.12), ("P", 1.18))
_FAMILIES = {
    "arial": ("Arial", "Helvetica", "Liberation Sans"),
    "times": ("Times New Roman", "Liberation Serif", "STIXGeneral"),
    "dejavu": (),
}
NOTO_SCRIPTS = ("Bengali", "Devanagari", "Ethiopic", "Khmer", "Myanmar", "Tamil", "Telugu", "Thai")
_OTHER_SCRIPTS = (
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),
    *("Arial Unicode MS", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei"),
    *(f"Noto Sans {script}" for script in NOTO_SCRIPTS),
)


@dataclass(frozen=True)
class Surface:
    """What a graph is drawn on. Only the window's dark theme differs from paper."""

    background: str = "#ffffff"
    ink: str = "#000000"


PAPER = Surface()


@dataclass(frozen=True)
class Font:
    families: tuple[str, ...]
    size: float
    bold: bool = False

    @property
    def properties(self) -> FontProperties:
        weight = "bold" if self.bold else "normal"
        return FontProperties(family=list(self.families), size=self.size, weight=weight)

    def scaled(self, factor: float, bold: bool = False) -> "Font":
        return Font(self.families, self.size * factor, bold)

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
            space = rest.rfind(" ", 0, fitting + 1)
            bracket = rest.rfind(" (", 0, fitting + 1)
            if bracket > 0 and self.width(rest[bracket:]) <= room:  # a unit stays whole
                space = bracket
            cut = space if space > 0 else fitting
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        return "\n".join([*lines, self.elided(rest, room)]).rstrip()

    def _fitting(self, text: str, room: float) -> int:
        """How many characters fit, and at least one."""
        lengths = range(1, min(len(text), 400) + 1)
        return max(1, bisect_right(lengths, room, key=lambda length: self.width(text[:length])))


@dataclass(frozen=True)
class SeriesStyle:
    colour: str
    marker: str
    marker_scale: float
    fill: str  # one of FILLS
    dashes: Dashes
    has_own_dashes: bool  # they show a second factor, or the user chose them


class Appearance:
    """The colours, the font and each series' style.

    With one factor, a series has a colour and a symbol. With two, those show the first factor,
    and the dashes and the symbol's fill show the second. Doses take their colours from a ramp.
    """

    def __init__(
        self,
        settings: Settings,
        surface: Surface,
        names: Sequence[str] = (),
        levels: Sequence[tuple[int, ...]] = (),
        doses: Sequence[float] = (),
        all_names: Sequence[str] = (),
    ) -> None:
        """`all_names` has the series of other graphs too, with which `names` share their looks."""
        self.background = surface.background
        self.ink = surface.ink
        self.monochrome = settings[PALETTE] == "black"
        self.font = Font(_installed(settings[FONT]), settings[FONT_SIZE])
        self._colours = _PALETTES[settings[PALETTE]].split()
        self._turns = {k: all_names.index(x) for k, x in enumerate(names) if x in all_names}
        self._levels = levels
        self._doses = () if self.monochrome else doses
        styles = group_styles(settings)
        self._chosen = {k: styles[name] for k, name in enumerate(names or [""]) if name in styles}
        self.of = cache(self._style)

    def colour(self, series: int | None) -> str:
        return self.of(series).colour

    def dashes(self, index: int) -> Dashes:
        return _DASHES[index % len(_DASHES)]

    def _style(self, series: int | None) -> SeriesStyle:
        """A series' style. None gives the neutral style of a key that stands for all series."""
        if series is None:
            return SeriesStyle(self.tint(self.ink, 0.75), "o", 1, FILLS[0], "solid", False)
        chosen = self._chosen.get(series, GroupStyle())
        crossed = series < len(self._levels)
        if crossed:
            hue, line = self._levels[series]
            shape, fill = hue % len(SHAPES), line % len(FILLS)
        else:
            # Six shapes, filled and then open. After twelve, the dashes change.
            hue = self._turns.get(series, series)
            line, turn = divmod(hue, 2 * len(SHAPES))
            fill, shape = divmod(turn, len(SHAPES))
        if chosen.symbol is not None:
            fill, shape = divmod(SYMBOLS.index(chosen.symbol), len(SHAPES))
        if chosen.line is not None:
            line = LINES.index(chosen.line)
        colour = None if self.monochrome else chosen.colour
        colour = colour or self._on_ramp(series) or self._of_palette(hue)
        if sum(to_rgb(self.background)) < 1.5:
            colour = self.ink if colour == "#000000" else mixed(colour, "#ffffff", 0.3)
        own = crossed or chosen.line is not None
        return SeriesStyle(colour, *_MARKERS[shape], FILLS[fill], self.dashes(line), own)

    def _of_palette(self, hue: int) -> str:
        # Past the end, each round starts one further on, so a colour gets another symbol.
        return self._colours[(hue + hue // len(self._colours)) % len(self._colours)]

    def _on_ramp(self, series: int) -> str | None:
        """Evenly by rank, from dark to light. The dose 0 is no dose, and so is black."""
        if series >= len(self._doses):
            return None
        if not (dose := self._doses[series]):
            return "#000000"
        given = sorted(set(self._doses) - {0})
        place = np.interp(given.index(dose), [0, max(len(given) - 1, 1)], [0, len(_RAMP) - 1])
        return mixed(_RAMP[math.floor(place)], _RAMP[math.ceil(place)], place % 1)

    def tint(self, colour: str, strength: float) -> str:
        return mixed(self.background, colour, strength)


def mixed(base: str, other: str, share: float) -> str:
    return to_hex(tuple((1 - share) * np.array(to_rgb(base)) + share * np.array(to_rgb(other))))


@cache
def _installed(choice: str) -> tuple[str, ...]:
    """The chosen font family, followed by fallbacks for the characters that it lacks."""
    present = {font.name for font in fontManager.ttflist}
    chosen = [name for name in _FAMILIES[choice] if name in present][:1]
    return (*chosen, "DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in present))


@lru_cache(maxsize=4096)
def _width(font: Font, line: str) -> float:
    if not line:
        return 0.0
    return float(text_to_path.get_text_width_height_descent(line, font.properties, ismath=False)[0])
