"""How each layer is drawn, both in the graph and as a key in its legend."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from longimpute_gui.engine.report.charts import (
    Band,
    Feature,
    Layer,
    Line,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.render.figure.appearance import Appearance, Dashes

Stroke = dict[str, Any]  # keyword arguments of a matplotlib artist

_DENSE = 150  # points or subjects, beyond which they are drawn small and faint
_OUTLINES = {Feature.SIMULTANEOUS: (0, (3.5, 2)), Feature.PREDICTION: (0, (0.9, 1.7))}
_TENTATIVE = (0, (2.2, 2.2))
_BAR_WIDTHS = {Feature.SIMULTANEOUS: 0.5, Feature.POINTWISE: 1.1}
_LANDMARKS = (("*", 2.1), ("X", 1.6), ("d", 1.4), ("h", 1.4), ("p", 1.4))
_PALE = 0.38
# A triangle on a dash, unlike any group's symbol. The dash lies at the limit.
_LIMIT = np.array([(-1, 0), (1, 0), (0.62, 0), (0, 1), (-0.62, 0), (-1, 0)])
_ARROW = np.array([(0, 0.15), (0.17, 0.55), (0, 0.55), (0, 1), (0, 0.55), (-0.17, 0.55), (0, 0.15)])


class Strokes:
    """The style of each layer.

    Series differ in colour and symbol, and layers in weight and form.
    """

    def __init__(
        self,
        layers: Sequence[Layer],
        appearance: Appearance,
        scale: float,
        dashed: bool,
        caps: bool,
    ) -> None:
        """`scale` shrinks the marks of a small graph. `dashed` is for series with no symbols."""
        self.appearance = appearance
        self.caps = caps
        self._layers = layers
        self._dashed = dashed
        self._several_series = len({x.series for x in layers if isinstance(x, Line | Band)}) > 1
        self._most_points = _count_points(layers)
        self._scale = scale
        self.line_width = 1.4 * scale
        self._ranks = _ranks(layers)
        subjects = [layer for layer in layers if isinstance(layer, SubjectLines)]
        self._behind_curves = any(isinstance(layer, Line | Band) for layer in layers)
        self._grey_subjects = self._behind_curves and not any(x.series.any() for x in subjects)
        self._dense_lines = any(len(layer.y) > _DENSE for layer in subjects)
        self._dense_points = any(count > _DENSE for count in self._most_points.values())
        self._open_means_imputed = any(isinstance(x, Points) and x.hollow for x in layers)
        marks = (
            x.label for x in layers if isinstance(x, Points) and x.feature is Feature.LANDMARKS
        )
        self._landmarks = list(dict.fromkeys(marks))

    def dashes(self, series: int | None) -> Dashes:
        own = self.appearance.of(series)
        by_series = self._dashed and self._several_series and not own.has_own_dashes
        return self.appearance.dashes(series or 0) if by_series else own.dashes

    def symbol(self, series: int | None, fill: str | None = None) -> Stroke:
        """A series' symbol, with no line."""
        own = self.appearance.of(series)
        fill = fill or ("filled" if self._open_means_imputed else own.fill)
        return {
            "linestyle": "none",
            "marker": own.marker,
            "markersize": 4.4 * self._scale * own.marker_scale,
            "markeredgewidth": 0.8 * self._scale,
            "color": own.colour,
            "fillstyle": "left" if fill == "half-filled" else "full",
            "markerfacecolor": self.appearance.background if fill == "open" else own.colour,
            "markerfacecoloralt": self.appearance.background,
        }

    def line(self, layer: Line, series: int | None) -> Stroke:
        if layer.feature is Feature.CENTILES:
            width = 1.0 if layer.label.endswith(" 50") else 0.55
            grey = self.appearance.tint(self.appearance.ink, 0.42)
            return {"color": grey, "linewidth": width, "zorder": 2}
        if layer.tentative:
            colour = self.appearance.colour(series)
            return {"color": colour, "linewidth": 0.6, "linestyle": _TENTATIVE, "zorder": 4}
        rank = self._ranks[Line, layer.series, layer.label]
        # In the colour of a crowd of points, a line would be lost among them.
        inked = self._dense_points and not self._several_series
        secondary = inked or rank > 0 or layer.feature is not Feature.MAIN
        width = 0.8 if secondary else self.line_width
        halo = withStroke(linewidth=width + 1.6, foreground=self.appearance.background)
        by_rank = rank > 0 and not self._several_series
        return {
            "color": self.appearance.ink if inked else self.appearance.colour(series),
            "linewidth": width,
            "path_effects": [halo] if self._dense_lines else [],
            "linestyle": self.appearance.dashes(rank) if by_rank else self.dashes(series),
            "solid_capstyle": "butt",
            "zorder": 4,
        }

    def points(self, layer: Points, series: int | None) -> Stroke:
        stroke = self.symbol(series, "open" if layer.hollow else None) | {"zorder": 5}
        if layer.feature is Feature.LANDMARKS:
            marker, size = _LANDMARKS[self._landmarks.index(layer.label) % len(_LANDMARKS)]
            shape = {"marker": marker, "markersize": 4.4 * size * self._scale, "zorder": 7}
            return self.symbol(series, "open") | shape
        if layer.tentative:
            pale = self.appearance.tint(self.appearance.colour(series), _PALE)
            is_open = stroke["markerfacecolor"] == self.appearance.background
            return stroke | {"color": pale} | ({} if is_open else {"markerfacecolor": pale})
        crossed = not layer.hollow and self._ranks[Points, layer.series, layer.label] > 0
        if crossed:
            stroke |= {"marker": "x", "markersize": 4.4 * self._scale, "zorder": 6}
        if (count := self._most_points[layer.label]) > _DENSE:
            stroke |= {
                "markersize": 3.0 if count < 20 * _DENSE else 1.9,
                "markeredgewidth": 0.6 if layer.hollow or crossed else 0,
                "markerfacecolor": "none" if layer.hollow else stroke["color"],
                "alpha": 0.6,
                "zorder": 3,
            }
        return stroke

    def column(self, layer: Points, series: int | None) -> Stroke:
        """For points that are drawn as bars."""
        colour = self.appearance.colour(series)
        fill = self.appearance.background if layer.hollow else colour
        return {"facecolor": fill, "edgecolor": colour, "linewidth": 0.6 * self._scale, "zorder": 3}

    def limit(self, series: int | None, side: int, small: bool = False) -> Stroke:
        """For a value that lies beyond its mark, on this side."""
        return {
            "linestyle": "none",
            "marker": Path(_LIMIT * (1, side), closed=True),
            "markersize": (8.5 if small else 11) * self._scale,
            "markeredgewidth": 0.7 * self._scale,
            "color": self.appearance.colour(series),
            "markerfacecolor": self.appearance.background,
            "zorder": 2.6 if small else 5.6,
        }

    def arrow(self) -> Stroke:
        """It points down at its place."""
        return {
            "linestyle": "none",
            "marker": Path(_ARROW, closed=True),
            "markersize": 18 * self._scale,
            "markeredgewidth": 0.7 * self._scale,
            "color": self.appearance.ink,
            "zorder": 6,
        }

    def outlined(self, layer: Band) -> bool:
        """Whether the band is drawn as edges. Only the pointwise band is shaded."""
        return layer.feature in _OUTLINES

    def outline(self, layer: Band, series: int | None) -> Stroke:
        colour = self.appearance.colour(series)
        return {"color": colour, "linewidth": 0.55, "linestyle": _OUTLINES[layer.feature]}

    def shade(self, series: int | None, overlaid: int = 1) -> Stroke:
        """A shaded band. It is paler when several are `overlaid`, and then has a thin edge."""
        colour = self.appearance.colour(series)
        if overlaid == 1:
            strength = 0.2
        elif overlaid <= 4:
            strength = 0.14
        else:
            strength = 0.1
        return {
            "facecolor": to_rgba(colour, strength * (0.6 if self.appearance.monochrome else 1)),
            "edgecolor": to_rgba(colour, 0.5) if 1 < overlaid <= 6 else "none",
            "linewidth": 0.3,
            "zorder": 1.5,
        }

    def bar(self, layer: Band, series: int | None) -> Stroke:
        return {
            "color": self.appearance.colour(series),
            "linewidth": _BAR_WIDTHS.get(layer.feature, 0.85 * self._scale),
            "linestyle": _OUTLINES[layer.feature] if layer.feature is Feature.PREDICTION else "-",
            "solid_capstyle": "butt",
            "zorder": 4.5,
        }

    def cap(self, series: int | None) -> Stroke:
        """A bar's caps. They are wider than a symbol and above it, so that a short bar shows."""
        return {
            "color": self.appearance.colour(series),
            "linestyle": "none",
            "marker": "_",
            "markersize": 8 * self._scale,
            "markeredgewidth": 0.85 * self._scale,
            "zorder": 5.5,
        }

    def subjects(self, layer: SubjectLines, count: int) -> Stroke:
        """Subjects' lines, without the colour, which each takes from its series."""
        strongest = 0.35 if self._behind_curves and count > 1 else 0.7
        strength = min(strongest, max(0.06, 2.5 / max(count, 1) ** 0.5))
        beside_values = any(other.feature is Feature.SUBJECTS for other in self._layers)
        dashed = layer.feature is Feature.SUBJECT_CURVES and beside_values
        return {
            "linewidth": 0.7 if count <= _DENSE else 0.5,
            "linestyle": (0, (2.5, 1.2)) if dashed and count <= _DENSE else "solid",
            "alpha": strength,
            "zorder": 1,
        }

    def subject_colour(self, series: int | None) -> str:
        """The series' colour, or grey behind the curve of a single group."""
        return self.appearance.colour(None if self._grey_subjects else series)

    def subject_points(self, series: int | None, filled: bool, count: int) -> Stroke:
        colour = self.subject_colour(series)
        if not filled:
            colour = self.appearance.tint(colour, 0.6)
        return {
            "linestyle": "none",
            "marker": self.appearance.of(series).marker,
            "markersize": (4.2 if filled else 2.4) * (self._scale if count <= _DENSE else 0.7),
            "markeredgewidth": 0.8 if filled else 0,
            "color": colour,
            "markerfacecolor": self.appearance.background if filled else colour,
            "zorder": 2.5 if filled else 1.2,
        }

    def rule(self, layer: Rule) -> Stroke:
        labels = list(
            dict.fromkeys(x.label for x in self._layers if isinstance(x, Rule) and x.label)
        )
        return {
            "color": self.appearance.tint(self.appearance.ink, 0.6),
            "linewidth": 0.7,
            "linestyle": self.appearance.dashes(
                labels.index(layer.label) + 1 if layer.label else 0
            ),
            "zorder": 3.5,
        }


def _ranks(layers: Sequence[Layer]) -> dict[tuple[type, int, str], int]:
    """Each label's place among the others of its series that would otherwise look like it."""
    ranks: dict[tuple[type, int, str], int] = {}
    taken: Counter[tuple[type, int]] = Counter()
    for layer in sorted(layers, key=lambda x: x.feature not in (Feature.MAIN, Feature.SYMBOLS)):
        if not isinstance(layer, Line | Points):
            continue
        kind = type(layer), layer.series
        if (*kind, layer.label) in ranks:
            continue
        ranks[*kind, layer.label] = taken[kind]
        is_hollow = isinstance(layer, Points) and layer.hollow
        if not (is_hollow or layer.tentative or layer.feature is Feature.LANDMARKS):
            taken[kind] += 1
    return ranks


def _count_points(layers: Sequence[Layer]) -> dict[str, int]:
    """By label, the most points that one layer has."""
    counts: dict[str, int] = {}
    for layer in layers:
        if isinstance(layer, Points):
            counts[layer.label] = max(counts.get(layer.label, 0), len(layer.x) // layer.every)
    return counts
