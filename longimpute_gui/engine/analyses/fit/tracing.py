"""From a row of bands to the layers that draw it, as far as the data support it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import bands_at
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.measured import thinning, thinning_note
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.times import smooth_times
from longimpute_gui.engine.numerics.bases.pchip import pchip
from longimpute_gui.engine.report.charts import Band, Chart, Feature, Layer, Line, Points
from longimpute_gui.engine.study.observed import series_names
from longimpute_gui.engine.study.scale import LogScale, RatioScale, Scale
from longimpute_gui.engine.study.support import common

_BAND_NOTES = {
    Feature.POINTWISE: "Shading is the {} pointwise confidence band",
    Feature.SIMULTANEOUS: "Thin dashed lines bound the {} simultaneous confidence band",
    Feature.PREDICTION: "Thin dotted lines bound the {} prediction band for a new subject",
}
_BAR_NOTE = "Bars are the {} {} interval"
_EXTRAPOLATION = "Where a curve is thin and dashed, it is an extrapolation."
_TOO_FEW = "Pale symbols rest on too few subjects to be trusted."


def group_chart(
    fitted: Fitted, key: str, title: str, layers: Iterable[Layer], caption: str = ""
) -> Chart:
    """Of the outcome against time, with the groups as its series."""
    study, scale, crossing = fitted.study, fitted.scale, fitted.study.crossing
    places = crossing.places if crossing else ()
    if crossing and crossing.of_arms:  # arms go by their own names, so each keeps its colour
        places = tuple((arm, second) for arm, (_, second) in enumerate(places))
    return Chart(
        str(key),
        title,
        study.time_title,
        study.value_title,
        tuple(layers),
        series_names(study),
        caption=caption,
        series_levels=places,
        level_names=study.two_factors.levels if study.two_factors else (),
        log_offset=_log_offset(scale),
    )


def drawn_bands(fitted: Fitted, tabulated: Bands, progress: Progress) -> Bands:
    """At many times where the curve is known between the visits, and else the tables' own."""
    if not fitted.curves.mean.known_between:
        return tabulated
    return bands_at(fitted, tabulated.contrasts, fine_times(fitted), progress)


def fine_times(fitted: Fitted) -> Floats:
    ends = [(period.start, period.end) for period in fitted.curves.support]
    return smooth_times(fitted.times[0], fitted.times[-1], np.ravel(ends))


def ratio_axis(fitted: Fitted) -> float | None:
    """The `log_offset` of a chart of contrasts: ratios get a log axis."""
    return 0.0 if isinstance(fitted.scale, LogScale) else None


def _log_offset(scale: Scale) -> float | None:
    if not isinstance(scale, LogScale):
        return None
    return 0.0 if isinstance(scale, RatioScale) else scale.offset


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
        period, curves = common(fitted.curves.support, bands.contrasts.involved[k]), fitted.curves
        solid = curves.supports(period, bands.times)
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

    def bands(
        self, back: Callable[[Floats], Floats], level: float, series: int, where: str = ""
    ) -> list[Layer]:
        layers: list[Layer] = []
        runs, share = _runs(self.supported), percent(level)
        for feature, width in self.half_widths.items():
            for run in [run for run in runs if len(run) > 1] or runs:
                lower, upper = back(self.line[run] - width[run]), back(self.line[run] + width[run])
                label, bars = f"{share} {feature} band", len(run) == 1
                words = (_BAR_NOTE if bars else _BAND_NOTES[feature]).format(share, feature)
                note = f"{words}{where}."
                layers.append(Band(self.x[run], lower, upper, label, series, feature, bars, note))
        return layers

    def lines(self, back: Callable[[Floats], Floats], like: Line, runs_on: bool) -> list[Layer]:
        """`like` gives them all but their places."""
        layers: list[Layer] = [
            replace(like, x=self.x[run], y=back(self.line[run])) for run in _runs(self.solid)
        ]
        beyond = replace(like, label="Extrapolation", tentative=True, note=_EXTRAPOLATION)
        for run in _runs(~self.solid & runs_on):
            run = np.arange(max(run[0] - 1, 0), min(run[-1] + 2, len(self.x)))
            layers.append(replace(beyond, x=self.x[run], y=back(self.line[run])))
        return layers

    def symbols(
        self, back: Callable[[Floats], Floats], name: str, series: int, note: str, pale: bool
    ) -> list[Layer]:
        """With `pale`, also where there is an estimate that the data do not support."""
        every = thinning(len(self.x))
        note += thinning_note(every)
        points = Points(self.x, self.x, name, series, Feature.SYMBOLS, every=every, note=note)
        kinds = [(self.supported, points)]
        if pale:
            later = replace(
                points, label=f"{name}, too few subjects", tentative=True, note=_TOO_FEW
            )
            kinds.append((~self.supported & ~np.isnan(self.line), later))
        return [
            replace(like, x=self.x[chosen], y=back(self.line[chosen]))
            for chosen, like in kinds
            if chosen.any()
        ]


def _runs(chosen: Mask) -> list[Ints]:
    places = np.flatnonzero(chosen)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []


def shows_free_means(fitted: Fitted) -> bool:
    """A named curve goes through estimated means, which the observed ones may lie well off."""
    study, curves = fitted.study, fitted.curves
    is_estimated = bool(study.covariates) or study.missing.any()
    return bool(curves.through and not curves.free.mean.known_between and is_estimated)


def curve_layers(
    fitted: Fitted,
    bands: Bands,
    tabulated: Bands,
    k: int,
    series: int,
    prediction: Intervals | None = None,
) -> list[Layer]:
    """`bands` are the `drawn_bands` of those that are `tabulated`."""
    back, curves = partial(bands.contrasts.shown, fitted.scale), fitted.curves
    word = fitted.scale.difference if bands.contrasts.compares else fitted.scale.mean
    word = f"adjusted {word}" if fitted.study.covariates else word
    name, is_smooth = f"Estimated {word}", curves.mean.known_between
    trace = Trace.of(fitted, bands, k, prediction)
    if not is_smooth:
        trace = trace.joined()
        note = f"Lines join the model's {word}s at the measured times."
    elif bands.contrasts.compares:
        note = f"Lines are the {word}s between the fitted curves."
    else:
        note = f"Lines are the fitted {word}s, {_shape(fitted)}."
    line = Line(trace.x, trace.line, name, series, joining=not is_smooth, note=note)
    symbols_note = "Symbols mark the estimates at the measured times." if is_smooth else note
    where, marked = "" if is_smooth else " at those times", Trace.of(fitted, tabulated, k)
    if shows_free_means(fitted) and not bands.contrasts.compares:
        marked = replace(marked, line=curves.free.at(marked.x).values[k])
        marked = marked.only(np.isin(marked.x, curves.support[k].times))
        symbols_note = f"Symbols are the estimated {word}s that it was fitted through."
    return [
        *trace.bands(back, fitted.settings[LEVEL], series, where),
        *trace.lines(back, line, curves.degree is not None),
        *marked.symbols(back, name, series, symbols_note, not is_smooth),
    ]


def _shape(fitted: Fitted) -> str:
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        return f"by the {mean.fit.shape.mention}" + " where that applies" * (not mean.drawn.all())
    if (degree := fitted.curves.degree) is None:
        return "as far as enough subjects were measured"
    return f"a polynomial of degree {degree}" + " in the logarithms" * isinstance(
        fitted.scale, LogScale
    )
