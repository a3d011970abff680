"""A fit's curves as layers, with the notes that say what they show."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import bands_at
from longimpute_gui.engine.analyses.fit.charts.measured import ENDS_NOTE
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.writers.traces import Trace
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.estimands.times import smooth_times
from longimpute_gui.engine.report.charts import Chart, Feature, Layer, Line, PlotKind
from longimpute_gui.engine.study.limits import outcome_range
from longimpute_gui.engine.study.observed import series_names
from longimpute_gui.engine.study.scale import LogScale, RatioScale, Scale
from longimpute_gui.engine.study.study import UNBOUNDED
from longimpute_gui.engine.study.support import Support, common

VELOCITY = "velocity"


def group_chart(
    fitted: Fitted, key: str, title: str, layers: Iterable[Layer], caption: str = ""
) -> Chart:
    """Of the outcome against time, with the groups as its series."""
    study, scale, crossing = fitted.study, fitted.scale, fitted.study.crossing
    places = crossing.places if crossing else ()
    if crossing and crossing.of_arms:  # arms go by their own names, so each keeps its colour
        places = tuple((arm, second) for arm, (_, second) in enumerate(places))
    layout = fitted.doses
    y_title = study.value_title
    if fitted.words.average == "proportion":
        y_title = f"{study.value_name}: proportion" if study.value_name else "Proportion"
    return Chart(
        str(key),
        title,
        study.time_title,
        y_title,
        tuple(layers),
        series_names(study),
        caption=caption,
        series_levels=places,
        level_names=study.two_factors.levels if study.two_factors else (),
        log_offset=_log_offset(scale),
        y_range=UNBOUNDED if key in (PlotKind.DIFFERENCE, VELOCITY) else value_range(fitted),
        series_doses=tuple(layout.amounts.tolist()) if layout else (),
        dose_title=layout.doses.title if layout else "",
    )


def value_range(fitted: Fitted) -> tuple[float, float]:
    return UNBOUNDED if fitted.settings[RELATIVE] else outcome_range(fitted.measured)


def drawn_bands(fitted: Fitted, tabulated: Bands, progress: Progress) -> Bands:
    """At many times where the curve is known between the visits, and else the tables' own."""
    if not fitted.curves.mean.known_between:
        return tabulated
    return bands_at(fitted, tabulated.pointwise.contrasts, fine_times(fitted), progress)


def fine_times(fitted: Fitted) -> Floats:
    ends = [(period.start, period.end) for period in fitted.curves.support]
    return smooth_times(fitted.times[0], fitted.times[-1], np.ravel(ends))


def working_values(fitted: Fitted) -> Floats:
    """As measured, on the working scale. The model's own have estimates in the place of limits."""
    study, values = fitted.study, fitted.datasets.study.values
    if not study.censored.any():
        return values
    offset = _log_offset(fitted.scale)
    return study.values if offset is None else np.log(study.values + offset)


def _log_offset(scale: Scale) -> float | None:
    if not isinstance(scale, LogScale):
        return None
    return 0.0 if isinstance(scale, RatioScale) else scale.offset


def traced(fitted: Fitted, bands: Bands, k: int, prediction: EstimateTable | None = None) -> Trace:
    period = common(fitted.curves.support, bands.pointwise.contrasts.involved[k])
    return Trace.of(bands, k, fitted.curves.supports(period, bands.times), prediction)


def extrapolation(fitted: Fitted) -> Feature | None:
    """Only a polynomial runs on, and unasked only that of a model which was chosen for it."""
    if fitted.curves.degree is None:
        return None
    is_chosen = fitted.curves.extrapolates and not fitted.curves.model
    return Feature.MAIN if is_chosen else Feature.UNSUPPORTED


def drawn_support(fitted: Fitted) -> Support:
    """Where the curves end. It is empty if they run on."""
    return () if extrapolation(fitted) is Feature.MAIN else fitted.curves.support


def supported_cells(fitted: Fitted) -> Mask:
    """Subjects × planned times."""
    study = fitted.study
    return np.array([period.supports(study.times) for period in fitted.curves.support])[
        study.groups
    ]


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
    prediction: EstimateTable | None = None,
) -> list[Layer]:
    """`bands` are the `drawn_bands` of those that are `tabulated`."""
    curves, compares = fitted.curves, bands.pointwise.contrasts.compares
    word = fitted.scale.difference if compares else fitted.words.average
    word = f"adjusted {word}" if fitted.study.covariates else word
    name, is_smooth = f"Estimated {word}", curves.mean.known_between
    trace = traced(fitted, bands, k, prediction)
    if not is_smooth:
        trace = trace.joined()
        note = f"Lines join the model's {word}s at the measured times."
    elif compares:
        note = f"Lines are the {word}s between the fitted curves."
    else:
        note = f"Lines are the fitted {word}s, {_shape(fitted)}."
    is_whole = not drawn_support(fitted) or traced(fitted, tabulated, k).solid.all()
    ends = "" if is_whole else ENDS_NOTE
    line = Line(trace.x, trace.line, name, series, joining=not is_smooth, note=note + ends)
    symbols_note = "Symbols mark the measured times." if is_smooth else note
    marked = traced(fitted, tabulated, k)
    if shows_free_means(fitted) and not compares:
        marked = replace(marked, line=curves.free.at(marked.x).values[k])
        marked = marked.only(np.isin(marked.x, curves.support[k].times))
        symbols_note = f"Symbols are the estimated {word}s that it was fitted through."
    return [
        *trace.bands(fitted.settings[LEVEL], series, joining=not is_smooth),
        *trace.lines(line, extrapolation(fitted)),
        *marked.symbols(name, series, symbols_note, not is_smooth),
    ]


def _shape(fitted: Fitted) -> str:
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        name = mean.fit.shape.mention
        return f"by the {name}" if mean.drawn.all() else f"by the {name} where that applies"
    if (degree := fitted.curves.degree) is None:
        return "as smooth curves"
    polynomial = f"a polynomial of degree {degree}"
    return polynomial if fitted.scale.is_plain else f"{polynomial} in the logarithms"
