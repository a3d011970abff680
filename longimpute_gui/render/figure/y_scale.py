"""The vertical axis, linear or logarithmic.

On a log axis the layers themselves are turned into logarithms, so zoom, pan and every renderer
work as they do on a linear one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.report.charts import Band, Layer, Line, Points, Rule, SubjectLines
from longimpute_gui.render.figure.appearance import Font
from longimpute_gui.render.figure.ticks import MOST_TICKS, Span, Ticks, number_ticks, spaced_apart
from longimpute_gui.render.graph_text import typeset

_MOST_LABELS = 7
_MOST_DECADES_WITH_MINOR_TICKS = 7
_LARGEST_POWER = 300


@dataclass(frozen=True)
class LinearScale:
    """A linear vertical axis."""

    def place(self, value: float | None) -> float | None:
        return value

    def value_at(self, place: float) -> float:
        return place

    def placed(self, layer: Layer) -> Layer:
        return layer

    def ticks(self, span: Span, room: float, font: Font, step: float | None) -> Ticks:
        return number_ticks(span, room, font, horizontal=False, step=step)


@dataclass(frozen=True)
class LogScale(LinearScale):
    offset: float

    def place(self, value: float | None) -> float | None:
        return None if value is None else float(self._places(np.array(value)))

    def value_at(self, place: float) -> float:
        return float(10 ** np.clip(place, -_LARGEST_POWER, _LARGEST_POWER) - self.offset)

    def placed(self, layer: Layer) -> Layer:
        match layer:
            case Points(bar_from=float(start)):
                return replace(layer, y=self._places(layer.y), bar_from=self.place(start))
            case Line() | Points() | SubjectLines():
                return replace(layer, y=self._places(layer.y))
            case Band():
                lower = np.where(layer.lower <= -self.offset, -np.inf, self._places(layer.lower))
                return replace(layer, lower=lower, upper=self._places(layer.upper))
            case Rule(vertical=False):
                return replace(layer, at=float(self._places(np.array(layer.at))))
        return layer

    def ticks(self, span: Span, room: float, font: Font, step: float | None) -> Ticks:
        """`step` is the ratio of one tick to the next."""
        low, high = (float(np.clip(end, -_LARGEST_POWER, _LARGEST_POWER)) for end in span)
        first = low if not self.offset else min(low, math.log10(self.offset))
        decades = 10.0 ** np.arange(math.floor(first), math.ceil(high) + 1)
        gap = 1.5 * font.size * (span[1] - span[0]) / room
        minor = self._within(np.outer(decades, range(1, 10)).ravel(), span)
        if high - low > _MOST_DECADES_WITH_MINOR_TICKS:
            minor = minor[:0]
        if step is not None and step > 1 and high - low < MOST_TICKS * (ratio := math.log10(step)):
            powers = np.arange(math.floor(low / ratio), math.ceil(high / ratio) + 1)
            return self._labelled(np.asarray(step**powers, float), span, minor[:0], gap)
        for factors in ((1, 2, 5), (1, 3)):
            values = self._within(np.outer(decades, factors).ravel(), span)
            if len(values) < 3 and high - low < 1.3:
                return self._round_numbers(span, room, font, gap)
            if len(values) <= _MOST_LABELS and math.log10(factors[1]) >= gap:
                return self._labelled(values, span, minor, gap)
        stride = max(math.ceil(gap), math.ceil((high - low) / _MOST_LABELS))
        chosen = decades[np.log10(decades).round() % stride == 0]
        return self._labelled(chosen, span, minor, gap)

    def _round_numbers(self, span: Span, room: float, font: Font, gap: float) -> Ticks:
        """Ticks at round numbers, for a range of less than a decade."""
        plain = number_ticks(
            (self.value_at(span[0]), self.value_at(span[1])), room, font, horizontal=False
        )
        places = self._places(np.array(plain.places))
        kept = spaced_apart(places, gap)
        return Ticks(places[kept].tolist(), [plain.labels[k] for k in kept])

    def _labelled(self, values: Floats, span: Span, minor: Floats, gap: float) -> Ticks:
        values = self._within(np.append(0.0, values), span)  # with an offset, zero has a place
        places = self._places(values)
        kept = spaced_apart(places, gap if self.offset else 0)
        plain = all(value == 0 or 1e-4 <= value < 1e6 for value in values[kept])
        labels = [_label(value, plain) for value in values[kept]]
        return Ticks(places[kept].tolist(), labels, minor=tuple(self._places(minor).tolist()))

    def _within(self, values: Floats, span: Span) -> Floats:
        places = self._places(values)
        return values[(places >= span[0] - 1e-9) & (places <= span[1] + 1e-9)]

    def _places(self, values: Floats) -> Floats:
        shifted = values + self.offset
        return np.asarray(np.log10(np.where(shifted > 0, shifted, np.nan)))


def _label(value: float, plain: bool) -> str:
    if plain or not value:
        return np.format_float_positional(value, 6, fractional=False, trim="-")
    factor, power = f"{value:.2e}".split("e")
    decade = typeset(f"10^{int(power)}")
    return decade if float(factor) == 1 else f"{float(factor):g}×{decade}"
