"""The graphs of a fit: the curves, their differences and their velocity."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.tracing import Trace, curve_layers, drawn_bands, fine_times
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.bands import (
    Bands,
    prediction_band,
    velocity_bands,
)
from longimpute_gui.engine.report.charts import (
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    Panels,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.engine.study import observed
from longimpute_gui.engine.study.dropout import fillable

_MOST_PANELS = 15
_MOST_RATES = 25  # that get a marker


def curve_chart(fitted: Fitted, answers: Answers, progress: Progress) -> Chart:
    study, curves = fitted.study, fitted.curves
    layers, bands = _subject_layers(fitted), drawn_bands(fitted, answers.curves.values, progress)
    times, moments = observed.observed_moments(study, fitted.datasets.study.values)
    prediction = prediction_band(curves, bands, fitted.settings[LEVEL])
    for group, means in enumerate(fitted.scale.back(moments.means)):
        layers += curve_layers(fitted, bands, group, "Average growth curve", group, prediction)
        if study.holes.any() or curves.mean.known_between:
            name, seen = f"Observed {fitted.scale.mean}", ~np.isnan(means)
            layers.append(Points(times[seen], means[seen], name, group, Feature.MEANS))
    if curves.degree is not None:
        caption = f"A polynomial of degree {curves.degree}."
    elif curves.mean.known_between:
        caption = "A smooth curve, drawn as far as enough subjects were measured."
    else:
        caption = (
            f"The estimated {fitted.scale.mean}s, joined by a line that cannot overshoot them. "
            "The bands hold at the measured times."
        )
    if any(isinstance(layer, Line) and layer.tentative for layer in layers):
        caption += " Where it is thin and dashed, it is an extrapolation."
    if any(isinstance(layer, Points) and layer.hollow for layer in layers):
        caption += " Hollow points rest on too few subjects to be trusted."
    hidden = (Feature.PREDICTION, Feature.SUBJECTS, Feature.SUBJECT_CURVES, *_crowding(fitted))
    return Chart(
        "curve",
        "Average growth curve" + "s" * (study.group_count > 1),
        study.time_title,
        study.value_title + f", {fitted.scale.mean}" * (not fitted.scale.is_plain),
        tuple(layers),
        observed.series_names(study),
        hidden + (Feature.MEANS,) * (not curves.mean.known_between),
        caption=caption,
    )


def difference_graph(fitted: Fitted, tabulated: Bands, progress: Progress) -> Graph:
    study, scale, bands = fitted.study, fitted.scale, drawn_bands(fitted, tabulated, progress)
    word = scale.difference.capitalize()
    y_title = f"Difference in {study.value_title}" if scale.is_plain else f"{word} of {scale.mean}s"
    charts = []
    for k, name in enumerate(fitted.comparisons.labels(scale.sign)[:_MOST_PANELS]):
        layers = (Rule(scale.no_difference), *curve_layers(fitted, bands, k, word, 0))
        charts.append(Chart("difference", name, study.time_title, y_title, layers))
    caption = "Where the simultaneous band leaves the reference line, the groups differ."
    if fitted.curves.degree is None and fitted.curves.mean.known_between:
        caption += " The bands are drawn only near times at which both groups were measured."
    title = f"{word} between groups"
    if len(charts) == 1:
        return replace(charts[0], title=f"{title}: {charts[0].title}", caption=caption)
    caption += " The simultaneous band holds for all times and all pairs at once."
    if len(charts) < len(fitted.comparisons):
        caption += f" The first {len(charts)} pairs are drawn; the tables have all."
    return Panels("differences", title, study.time_title, y_title, tuple(charts), caption)


def velocity_chart(fitted: Fitted, bands: Bands, progress: Progress) -> Chart:
    study, curves, level = fitted.study, fitted.curves, fitted.settings[LEVEL]
    if curves.mean.known_between:
        bands = (
            velocity_bands(curves, bands.contrasts, fine_times(fitted), level, progress) or bands
        )
    layers: list[Layer] = []
    for group in range(study.group_count):
        trace = Trace.of(fitted, bands, group)
        if not curves.degree:
            middles = replace(trace, x=bands.spans[group].mean(axis=1)).only(trace.supported)
            trace = middles.only(np.unique(middles.x, return_index=True)[1])
            if not curves.mean.known_between and 0 < len(trace.x) <= _MOST_RATES:
                layers.append(Points(trace.x, trace.line, "Velocity", group))
        layers += trace.layers(np.asarray, level, "Velocity", group, bool(curves.degree))
    caption = "Average rates, each drawn at the middle of its span. The table gives the spans."
    return Chart(
        "velocity",
        "Growth velocity",
        study.time_title,
        velocity_title(fitted),
        tuple(layers),
        observed.series_names(study),
        _crowding(fitted),
        caption="The slope of the average growth curve." if curves.degree else caption,
    )


def velocity_title(fitted: Fitted) -> str:
    study = fitted.study
    per = study.time_unit or "unit of time"
    if per in ("seconds", "minutes", "hours", "days", "weeks", "months", "years"):
        per = per.removesuffix("s")
    if fitted.settings[LOG]:
        return f"Relative growth rate (per {per})"
    return f"Velocity ({study.value_unit or 'change'} per {per})"


def _crowding(fitted: Fitted) -> tuple[Feature, ...]:
    return (Feature.SIMULTANEOUS,) if fitted.study.group_count > 1 else ()


def _subject_layers(fitted: Fitted) -> list[Layer]:
    study = fitted.study
    values, filled = study.values, None
    if fitted.filling is not None:
        filled = fillable(study) & ~study.not_to_fill
        values = np.where(filled, fitted.scale.back(fitted.datasets.first.values), values)
    lines = observed.subject_lines(study, values, filled)
    layers: list[Layer] = [lines]
    own, polynomial = fitted.curves.subject_coefficients, fitted.curves.polynomial
    if own is not None and polynomial is not None:
        shown = observed.drawn_subjects(study.subject_count)
        measured = np.where(study.observed, study.times, np.nan)[shown]
        # Each curve stays inside its subject's own range, where it is no extrapolation.
        times = np.linspace(np.fmin.reduce(measured, 1), np.fmax.reduce(measured, 1), 21, axis=1)
        heights = np.einsum("ntp,np->nt", polynomial.basis.at(times), own()[shown])
        layers.append(
            SubjectLines(
                times,
                fitted.scale.back(heights),
                lines.names,
                lines.series,
                lines.sheet_rows,
                label="Subjects' own curves",
                feature=Feature.SUBJECT_CURVES,
            )
        )
    return layers
