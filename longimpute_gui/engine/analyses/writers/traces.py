"""Estimates over time as the layers that draw them, as far as the data support them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.estimands.times import joined, smooth_times
from longimpute_gui.engine.report.charts import Band, Feature, Layer, Line, Points
from longimpute_gui.engine.study.scale import Scale

_BAND_NOTES = {
    Feature.POINTWISE: "Shading is the {} pointwise confidence band.",
    Feature.SIMULTANEOUS: "Thin dashes bound the {} simultaneous confidence band.",
    Feature.PREDICTION: "Thin dots bound the {} prediction band for a new subject.",
}
# Between the measured times, these limits hold for nothing.
_JOINED_NOTES = {
    Feature.POINTWISE: "Shading joins the {} pointwise CIs.",
    Feature.SIMULTANEOUS: "Thin dashes join the {} simultaneous CIs.",
    Feature.PREDICTION: "Thin dots join the {} prediction limits for a new subject.",
}
_BAR_NOTE = "Bars are the {} {} interval."
_EXTRAPOLATION = "Where a curve is thin and dashed, it is an extrapolation."
_TOO_FEW = "Pale symbols rest on too few subjects to be trusted."
_MOST_SYMBOLS = 25  # on one line; more would hide it
_THINNED_SYMBOLS = 12


def ratio_axis(scale: Scale) -> float | None:
    """The `log_offset` of a chart of comparisons: ratios get a log axis."""
    return None if scale.is_plain else 0.0


def thinning(times: int) -> int:
    """One symbol is drawn in so many."""
    return 1 if times <= _MOST_SYMBOLS else -(-times // _THINNED_SYMBOLS)


def thinning_note(every: int) -> str:
    return f" One symbol in {every} is drawn." if every > 1 else ""


@dataclass(frozen=True, eq=False)
class Trace:
    """One contrast's curve, on the working scale. It has bands where it is supported."""

    x: Floats
    line: Floats
    reaches: dict[Feature, Floats]  # 2 × times: from the line to each limit
    supported: Mask
    solid: Mask  # no extrapolation
    back: Callable[[Floats], Floats]

    @classmethod
    def of(
        cls, bands: Bands, k: int, solid: Mask, prediction: EstimateTable | None = None
    ) -> "Trace":
        table = bands.pointwise
        limits = {Feature.SIMULTANEOUS: bands.simultaneous, Feature.POINTWISE: table}
        if prediction is not None:
            limits = {Feature.PREDICTION: prediction, **limits}
        widths = {
            feature: np.array([each.lower[k], each.upper[k]]) - table.estimate[k]
            for feature, each in limits.items()
        }
        return cls(bands.times, table.estimate[k], widths, table.supported[k], solid, table.back)

    def only(self, chosen: Mask | Ints) -> "Trace":
        widths = {feature: width[:, chosen] for feature, width in self.reaches.items()}
        masks = self.supported[chosen], self.solid[chosen]
        return Trace(self.x[chosen], self.line[chosen], widths, *masks, self.back)

    def joined(self) -> "Trace":
        """Through the supported points, by a line that cannot overshoot them."""
        if len((nodes := self.only(self.supported)).x) < 2:
            return nodes
        x = smooth_times(nodes.x[0], nodes.x[-1], nodes.x)
        widths = {
            feature: np.array([np.interp(x, nodes.x, side) for side in sides])
            for feature, sides in nodes.reaches.items()
        }
        everywhere = np.ones(len(x), dtype=bool)
        return Trace(x, joined(nodes.x, nodes.line, x), widths, everywhere, everywhere, self.back)

    def bands(self, level: float, series: int, joining: bool = False) -> list[Layer]:
        layers: list[Layer] = []
        runs, share = _runs(self.supported), percent(level)
        notes = _JOINED_NOTES if joining else _BAND_NOTES
        for feature, width in self.reaches.items():
            for run in [run for run in runs if len(run) > 1] or runs:
                lower, upper = self.back(self.line[run] + width[:, run])
                label, bars = f"{share} {feature} band", len(run) == 1
                note = (_BAR_NOTE if bars else notes[feature]).format(share, feature)
                layers.append(Band(self.x[run], lower, upper, label, series, feature, bars, note))
        return layers

    def lines(self, like: Line, extrapolation: Feature | None) -> list[Layer]:
        """`like` gives them all but their places. With no `extrapolation` they just end."""
        layers: list[Layer] = [
            replace(like, x=self.x[run], y=self.back(self.line[run])) for run in _runs(self.solid)
        ]
        if extrapolation is None:
            return layers
        beyond = replace(
            like, label="Extrapolation", feature=extrapolation, tentative=True, note=_EXTRAPOLATION
        )
        for run in _runs(~self.solid):
            run = np.arange(max(run[0] - 1, 0), min(run[-1] + 2, len(self.x)))
            layers.append(replace(beyond, x=self.x[run], y=self.back(self.line[run])))
        return layers

    def symbols(self, name: str, series: int, note: str, pale: bool) -> list[Layer]:
        """With `pale`, also where there is an estimate that the data do not support."""
        every = thinning(len(self.x))
        note += thinning_note(every)
        points = Points(self.x, self.x, name, series, Feature.SYMBOLS, every=every, note=note)
        kinds = [(self.supported, points)]
        if pale:
            later = replace(
                points,
                label=f"{name}, too few subjects",
                feature=Feature.UNSUPPORTED,
                tentative=True,
                note=_TOO_FEW,
            )
            kinds.append((~self.supported & ~np.isnan(self.line), later))
        return [
            replace(like, x=self.x[chosen], y=self.back(self.line[chosen]))
            for chosen, like in kinds
            if chosen.any()
        ]


def _runs(chosen: Mask) -> list[Ints]:
    places = np.flatnonzero(chosen)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []
