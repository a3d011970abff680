"""A logarithmic axis of doses, on which 0 stands a little before the lowest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.report.charts import Band, Layer, Line, Points
from longimpute_gui.render.figure.appearance import Font
from longimpute_gui.render.figure.ticks import Span, Ticks, spaced_apart


class DoseAxis:
    """With no doses, it leaves every x as it is."""

    def __init__(self, doses: Sequence[float]) -> None:
        self.doses = np.array(doses, dtype=float)
        given = self.doses[self.doses > 0]
        self._lowest = given[0] if len(given) else 1.0
        # The width of the straight part below the lowest dose, in decades.
        self._gap = max(np.log10(given[-1] / given[0]) / 5, 0.3) if len(given) else 1.0

    def place(self, x: Floats) -> Floats:
        if not len(self.doses):
            return x
        shares = x / self._lowest
        return np.asarray(np.log10(np.maximum(shares, 1)) + self._gap * np.minimum(shares - 1, 0))

    def limit(self, x: float | None) -> float | None:
        return None if x is None else float(self.place(np.array(x)))

    def value_at(self, place: float) -> float:
        if not len(self.doses):
            return place
        share = 10 ** min(place, 100) if place > 0 else 1 + place / self._gap
        return float(f"{self._lowest * share:.12g}")

    def placed(self, layer: Layer) -> Layer:
        if len(self.doses) and isinstance(layer, Line | Points | Band):
            return replace(layer, x=self.place(layer.x))
        return layer

    def ticks(self, span: Span, room: float, font: Font) -> Ticks:
        """At every dose. Some lose their labels where those would collide."""
        places = self.place(self.doses)
        is_inside = (places >= span[0]) & (places <= span[1])
        places, labels = places[is_inside], [f"{dose:.4g}" for dose in self.doses[is_inside]]
        widest = max(map(font.width, labels), default=0) + 0.5 * font.size
        kept = spaced_apart(places, widest * (span[1] - span[0]) / room)
        return Ticks(places.tolist(), [x if k in kept else "" for k, x in enumerate(labels)])
