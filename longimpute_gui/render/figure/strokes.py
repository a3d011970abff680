"""How each layer is drawn, both in the graph and as a key in its legend."""

from collections.abc import Sequence
from typing import Any

from matplotlib.colors import to_rgba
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
from longimpute_gui.render.figure.look import Look

Stroke = dict[str, Any]  # keyword arguments of a matplotlib artist

_DENSE = 150  # points or subjects, beyond which they are drawn small and faint
_OUTLINES = {Feature.SIMULTANEOUS: (0, (3.5, 2)), Feature.PREDICTION: (0, (0.9, 1.7))}
_TENTATIVE = (0, (2.2, 2.2))
_BAR_WIDTHS = {Feature.SIMULTANEOUS: 0.6, Feature.PREDICTION: 0.8}


class Strokes:
    """Series differ in colour, dashes and marker. Kinds of layer differ in weight and form."""

    def __init__(self, layers: Sequence[Layer], look: Look, small: bool) -> None:
        """`small` is for a grid of panels."""
        self.look = look
        self._layers = layers
        self.several_series = len({x.series for x in layers if isinstance(x, Line | Band)}) > 1
        self._most_points = _count_points(layers)
        self._scale = 0.72 if small else 1.0
        subjects = [layer for layer in layers if isinstance(layer, SubjectLines)]
        self._behind_curves = any(isinstance(layer, Line | Band) for layer in layers)
        self._grey_subjects = self._behind_curves and not any(x.series.any() for x in subjects)
        self._crowd_of_lines = any(len(layer.y) > _DENSE for layer in subjects)
        self._crowd_of_points = any(count > _DENSE for count in self._most_points.values())

    def line(self, layer: Line, series: int | None) -> Stroke:
        rank = self._rank(layer)
        if layer.tentative:
            colour = self.look.colour(series)
            return {"color": colour, "linewidth": 0.8, "linestyle": _TENTATIVE, "zorder": 4}
        # In the colour of a crowd of points, a line would be lost among them.
        inked = self._crowd_of_points and not self.several_series
        secondary = inked or rank > 0 or layer.feature is not Feature.MAIN
        width = 0.8 if secondary else 1.6 * self._scale
        halo = withStroke(linewidth=width + 1.6, foreground=self.look.background)
        return {
            "color": self.look.ink if inked else self.look.colour(series),
            "linewidth": width,
            "path_effects": [halo] if self._crowd_of_lines else [],
            "linestyle": self.look.dashes(series if self.several_series else (series or 0) + rank),
            "solid_capstyle": "butt",
            "zorder": 4,
        }

    def points(self, layer: Points, series: int | None) -> Stroke:
        count = self._most_points[layer.label]
        colour = self.look.colour(series)
        dense = count > _DENSE
        crossed = not layer.hollow and self._rank(layer) > 0
        return {
            "linestyle": "none",
            "marker": "x" if crossed else self.look.marker(series),
            "markersize": 4.4 * self._scale if not dense else 3.0 if count < 20 * _DENSE else 1.9,
            "markeredgewidth": 0.9 if not dense else 0.6 if layer.hollow or crossed else 0,
            "color": colour,
            "markerfacecolor": ("none" if dense else self.look.background)
            if layer.hollow
            else colour,
            "alpha": 0.6 if dense else None,
            "zorder": 3 if dense else 6 if crossed else 5,
        }

    def outlined(self, layer: Band) -> bool:
        """Only the pointwise band is shaded, so that the three kinds differ without colour."""
        return layer.feature in _OUTLINES

    def outline(self, layer: Band, series: int | None) -> Stroke:
        colour = self.look.colour(series)
        return {"color": colour, "linewidth": 0.8, "linestyle": _OUTLINES[layer.feature]}

    def shade(self, series: int | None) -> Stroke:
        colour = self.look.colour(series)
        edged = self.look.monochrome and self.several_series
        return {
            "facecolor": to_rgba(colour, 0.12 if edged else 0.16 if self.several_series else 0.2),
            "edgecolor": to_rgba(colour, 0.55) if edged else "none",
            "linewidth": 0.3,
            "zorder": 1.5,
        }

    def bar(self, layer: Band, series: int | None) -> Stroke:
        return {
            "color": self.look.colour(series),
            "linewidth": _BAR_WIDTHS.get(layer.feature, 1.2),
            "linestyle": _OUTLINES[layer.feature] if layer.feature is Feature.PREDICTION else "-",
            "solid_capstyle": "butt",
            "zorder": 4.5,
        }

    def cap(self, layer: Band, series: int | None) -> Stroke:
        """The ends of a bar. Only the wider kinds have them."""
        return {
            "color": self.look.colour(series),
            "linestyle": "none",
            "marker": "_",
            "markersize": 4 if self.outlined(layer) else 0,
            "markeredgewidth": 0.7,
            "zorder": 4.5,
        }

    def subjects(self, layer: SubjectLines, count: int) -> Stroke:
        """Without the colour, which each subject takes from its series."""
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
        """Where there are no groups to tell apart, colour is left to the curve and its bands."""
        return self.look.colour(None if self._grey_subjects else series)

    def subject_points(self, series: int | None, filled: bool, count: int) -> Stroke:
        colour = self.subject_colour(series)
        return {
            "linestyle": "none",
            "marker": self.look.marker(series),
            "markersize": (4.2 if filled else 2.4) * (1 if count <= _DENSE else 0.7),
            "markeredgewidth": 0.8 if filled else 0,
            "color": colour if filled else self.look.tint(colour, 0.6),
            "markerfacecolor": self.look.background if filled else self.look.tint(colour, 0.6),
            "zorder": 2.5 if filled else 1.2,
        }

    def rule(self, layer: Rule) -> Stroke:
        labels = list(
            dict.fromkeys(x.label for x in self._layers if isinstance(x, Rule) and x.label)
        )
        return {
            "color": self.look.tint(self.look.ink, 0.6),
            "linewidth": 0.7,
            "linestyle": self.look.dashes(labels.index(layer.label) + 1 if layer.label else 0),
            "zorder": 3.5,
        }

    def _rank(self, layer: Line | Points) -> int:
        """Its place among the differently named layers that would otherwise look like it."""
        alike = [
            other.label
            for other in sorted(self._layers, key=lambda x: x.feature is not Feature.MAIN)
            if isinstance(other, type(layer))
            and isinstance(other, Line | Points)
            and other.series == layer.series
            and not (isinstance(other, Points) and other.hollow)
        ]
        return list(dict.fromkeys([*alike, layer.label])).index(layer.label)


def _count_points(layers: Sequence[Layer]) -> dict[str, int]:
    """By label, the most points that one layer has."""
    counts: dict[str, int] = {}
    for layer in layers:
        if isinstance(layer, Points):
            counts[layer.label] = max(counts.get(layer.label, 0), len(layer.x))
    return counts
