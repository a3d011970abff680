"""The graphs of a fit: the curves, their differences and their velocity."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.bands import (
    Bands,
    prediction_band,
    value_bands,
    velocity_bands,
)
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.times import smooth_times
from longimpute_gui.engine.report.charts import (
    Band,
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
from longimpute_gui.engine.study.scale import Scale

_MOST_PANELS = 15


def curve_chart(fitted: Fitted, answers: Answers) -> Chart:
    study, curves, level = fitted.study, fitted.curves, fitted.settings[LEVEL]
    summary, back = curves.degree is None, fitted.scale.back
    degree = curves.polynomial and curves.polynomial.basis.degree
    layers = _subject_layers(fitted)
    times, moments = observed.observed_moments(study, fitted.datasets.study.values)
    smooth = _smooth(fitted, fitted.each_group)
    prediction = back(prediction_band(curves, smooth, level).with_limits)
    means = back(answers.curves.values.pointwise.with_limits)
    for group in range(study.group_count):
        name = f"{percent(level)} prediction band"
        layers.append(
            Band(
                smooth.times,
                prediction[1, group],
                prediction[2, group],
                name,
                group,
                Feature.PREDICTION,
            )
        )
        name = f"Summary (degree {degree})" if summary else "Average growth curve"
        layers += _layers(smooth, group, fitted.scale, level, name, group)
        if summary:
            name = f"Mean with {percent(level)} interval"
            layers.append(Band(times, means[1, group], means[2, group], name, group, bars=True))
            layers.append(Points(times, means[0, group], name, group))
        if study.holes.any() or not summary:
            name, shown = f"Observed {fitted.scale.mean}", back(moments.means[group])
            layers.append(Points(times, shown, name, group, Feature.MEANS, hollow=summary))
    caption = (
        f"The points and bars are the estimated means with their {percent(level)} intervals. "
        f"The line is a polynomial of degree {degree} through them, drawn as a summary, and any "
        "bands belong to it."
        if summary
        else f"A polynomial of degree {degree}."
    )
    crowded = study.group_count > 2
    hidden = (Feature.PREDICTION, Feature.SUBJECTS, Feature.SUBJECT_CURVES, *_crowding(fitted))
    return Chart(
        "curve",
        "Average growth curve" + "s" * (study.group_count > 1),
        study.time_title,
        study.value_title + ", geometric mean" * fitted.settings[LOG],
        tuple(layers),
        observed.series_names(study),
        hidden + (Feature.MEANS,) * summary + (Feature.POINTWISE,) * (summary and crowded),
        caption=caption,
    )


def difference_graph(fitted: Fitted, tabulated: Bands) -> Graph:
    study, scale, free = fitted.study, fitted.scale, fitted.curves.degree is None
    word = scale.difference.capitalize()
    y_title = f"Difference in {study.value_title}" if scale.is_plain else f"{word} of {scale.mean}s"
    bands = tabulated if free else _smooth(fitted, fitted.comparisons)
    charts = []
    for k, name in enumerate(fitted.comparisons.labels(scale.sign)[:_MOST_PANELS]):
        layers = [
            Rule(scale.no_difference),
            *_layers(bands, k, scale, fitted.settings[LEVEL], word),
        ]
        if free:
            layers.append(
                Points(bands.times, scale.contrast_back(bands.pointwise.estimate[k]), word)
            )
        charts.append(Chart("difference", name, study.time_title, y_title, tuple(layers)))
    caption = "Where the simultaneous band leaves the reference line, the groups differ."
    title = f"{word} between groups"
    if len(charts) == 1:
        only = charts[0]
        title = f"{title}: {only.title}"
        return Chart("difference", title, only.x_title, y_title, only.layers, caption=caption)
    caption += " That band holds for all times and all pairs at once."
    if len(charts) < len(fitted.comparisons):
        caption += f" The first {len(charts)} pairs are drawn; the tables have all."
    return Panels("differences", title, study.time_title, y_title, tuple(charts), caption)


def velocity_chart(fitted: Fitted) -> Chart:
    study, level = fitted.study, fitted.settings[LEVEL]
    bands = velocity_bands(fitted.curves, fitted.each_group, smooth_times(study), level)
    layers = [
        layer
        for group in range(study.group_count)
        for layer in _layers(bands, group, Scale(), level, "Velocity", group)
    ]
    whose = "summary" if fitted.curves.degree is None else "average growth"
    return Chart(
        "velocity",
        "Growth velocity",
        study.time_title,
        velocity_title(fitted),
        tuple(layers),
        observed.series_names(study),
        _crowding(fitted),
        caption=f"The slope of the {whose} curve.",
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


def _smooth(fitted: Fitted, contrasts: Contrasts) -> Bands:
    curves = replace(fitted.curves, mean=fitted.curves.polynomial or fitted.curves.mean)
    return value_bands(curves, contrasts, smooth_times(fitted.study), fitted.settings[LEVEL])


def _layers(
    bands: Bands, k: int, scale: Scale, level: float, name: str, series: int = 0
) -> list[Layer]:
    """One contrast's line, between its bands."""
    layers: list[Layer] = []
    for feature, limits in (
        (Feature.SIMULTANEOUS, bands.simultaneous),
        (Feature.POINTWISE, bands.pointwise),
    ):
        line, lower, upper = bands.grid.shown(scale, limits.with_limits[:, k])
        layers.append(
            Band(bands.times, lower, upper, f"{percent(level)} {feature} band", series, feature)
        )
    return [*layers, Line(bands.times, line, name, series)]


def _subject_layers(fitted: Fitted) -> list[Layer]:
    study = fitted.study
    values, filled = study.values, None
    if fitted.filling is not None:
        filled = study.holes & ~study.not_to_fill
        values = np.where(filled, fitted.scale.back(fitted.datasets.first.values), values)
    lines = observed.subject_lines(study, values, filled)
    layers: list[Layer] = [lines]
    own, polynomial = fitted.curves.subject_coefficients, fitted.curves.polynomial
    if own is not None and polynomial is not None:
        shown = observed.drawn_subjects(study.subject_count)
        measured = np.where(study.observed, study.times, np.nan)[shown]
        # Each curve stays inside its subject's own range, where it is no extrapolation.
        times = np.linspace(np.fmin.reduce(measured, 1), np.fmax.reduce(measured, 1), 21, axis=1)
        heights = np.einsum("ntp,np->nt", polynomial.basis.at(times), own[shown])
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
