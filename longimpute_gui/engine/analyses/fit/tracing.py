"""From a row of bands to the layers that draw it, as far as the data support it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import bands_at
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.estimands.times import smooth_times
from longimpute_gui.engine.numerics.bases.pchip import pchip
from longimpute_gui.engine.report.charts import Band, Feature, Layer, Line, Points
from longimpute_gui.engine.study.support import common

_MOST_MARKERS = 40  # more would hide the line


def drawn_bands(fitted: Fitted, tabulated: Bands, progress: Progress) -> Bands:
    """At many times where the curve is known between the visits, and else the tables' own."""
    if not fitted.curves.mean.known_between:
        return tabulated
    return bands_at(fitted, tabulated.contrasts, fine_times(fitted), progress)


def fine_times(fitted: Fitted) -> Floats:
    ends = [(reach.start, reach.end) for reach in fitted.curves.support]
    return smooth_times(fitted.times[0], fitted.times[-1], np.ravel(ends))


@dataclass(frozen=True, eq=False)
class Trace:
    """One contrast's curve. It is solid where `solid` is, and has bands where it is supported."""

    x: Floats
    line: Floats
    half_widths: dict[Feature, Floats]
    supported: Mask
    solid: Mask

    @classmethod
    def of(
        cls, fitted: Fitted, bands: Bands, k: int, prediction: Intervals | None = None
    ) -> "Trace":
        limits = {Feature.SIMULTANEOUS: bands.simultaneous, Feature.POINTWISE: bands.pointwise}
        limits = limits if prediction is None else {Feature.PREDICTION: prediction, **limits}
        widths = {feature: each.half_width[k] for feature, each in limits.items()}
        reach, curves = common(fitted.curves.support, bands.contrasts.involved[k]), fitted.curves
        solid = curves.supports(reach, bands.times)
        return cls(bands.times, bands.pointwise.estimate[k], widths, bands.supported[k], solid)

    def only(self, chosen: Mask | Ints) -> "Trace":
        widths = {feature: width[chosen] for feature, width in self.half_widths.items()}
        return Trace(
            self.x[chosen], self.line[chosen], widths, self.supported[chosen], self.solid[chosen]
        )

    def joined(self) -> "Trace":
        """Through the supported points by a line that cannot overshoot them."""
        if len((nodes := self.only(self.supported)).x) < 2:
            return nodes
        x = smooth_times(nodes.x[0], nodes.x[-1], nodes.x)
        widths = {name: np.interp(x, nodes.x, width) for name, width in nodes.half_widths.items()}
        everywhere = np.ones(len(x), dtype=bool)
        return Trace(x, pchip(nodes.x, nodes.line, x), widths, everywhere, everywhere)

    def layers(
        self, back: Callable[[Floats], Floats], level: float, name: str, series: int, runs_on: bool
    ) -> list[Layer]:
        layers: list[Layer] = []
        for feature, width in self.half_widths.items():
            label = f"{percent(level)} {feature} band"
            runs = _runs(self.supported)
            for run in [run for run in runs if len(run) > 1] or runs:
                lower, upper = back(self.line[run] - width[run]), back(self.line[run] + width[run])
                layers.append(
                    Band(self.x[run], lower, upper, label, series, feature, len(run) == 1)
                )
        layers += [
            Line(self.x[run], back(self.line[run]), name, series) for run in _runs(self.solid)
        ]
        for run in _runs(~self.solid & runs_on):
            run = np.arange(max(run[0] - 1, 0), min(run[-1] + 2, len(self.x)))
            layers.append(
                Line(self.x[run], back(self.line[run]), "Extrapolation", series, tentative=True)
            )
        return layers


def _runs(chosen: Mask) -> list[Ints]:
    places = np.flatnonzero(chosen)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []


def curve_layers(
    fitted: Fitted,
    bands: Bands,
    k: int,
    name: str,
    series: int,
    prediction: Intervals | None = None,
) -> list[Layer]:
    back, curves = partial(bands.contrasts.shown, fitted.scale), fitted.curves
    trace, level = Trace.of(fitted, bands, k, prediction), fitted.settings[LEVEL]
    if curves.mean.known_between:
        return trace.layers(back, level, name, series, curves.degree is not None)
    layers = trace.joined().layers(back, level, name, series, False)
    word = fitted.scale.difference if bands.contrasts.compares else f"estimated {fitted.scale.mean}"
    later = ~trace.supported & ~np.isnan(trace.line)
    for chosen, label in ((trace.supported, word.capitalize()), (later, "Too few subjects left")):
        if chosen.any() and (chosen is later or len(trace.x) <= _MOST_MARKERS):
            layers.append(
                Points(
                    trace.x[chosen], back(trace.line[chosen]), label, series, hollow=chosen is later
                )
            )
    return layers
