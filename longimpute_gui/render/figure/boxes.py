"""Rectangles on a figure, in points from its bottom left."""

from dataclasses import dataclass

from matplotlib.figure import Figure

_EDGE = 4.0
_SMALLEST_PLOT = 12.0


@dataclass
class Box:
    """The part of the figure that is still free. Each thing that is placed shrinks it."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return max(_SMALLEST_PLOT, self.right - self.left)

    @property
    def height(self) -> float:
        return max(_SMALLEST_PLOT, self.top - self.bottom)


def whole(figure: Figure) -> Box:
    width, height = figure.get_size_inches() * 72
    return Box(_EDGE, _EDGE, width - _EDGE, height - _EDGE)
