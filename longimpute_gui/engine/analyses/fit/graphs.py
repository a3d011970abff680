"""The graphs of a fit: the curves, their differences and their velocity."""

from collections.abc import Callable

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers, Course
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.estimands import bands
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.fields import pair_name
from longimpute_gui.engine.numerics.inference.estimates import Intervals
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
from longimpute_gui.engine.study.method import LEVEL, LOG

_MOST_PANELS = 15


def curve_chart(fitted: Fitted, answers: Answers) -> Chart:
    study, curves, level = fitted.study, fitted.curves, fitted.settings[LEVEL]
    summary = curves.degree is None
    degree = curves.polynomial.basis.degree
    layers = _subject_layers(fitted)
    times, moments = observed.observed_moments(study, fitted.datasets.study.values)
    for course in answers.curves:
        group = course.group
        smooth = _smooth(fitted, course)
        prediction = bands.prediction_band(curves, smooth, level, group)
        name = f"{percent(level)} prediction band"
        layers.append(
            _band(fitted.shown, smooth.times, prediction, name, group, Feature.PREDICTION)
        )
        layers += _band_layers(fitted.shown, smooth, level, group)
        name = f"Summary (degree {degree})" if summary else "Average growth curve"
        layers.append(Line(smooth.times, fitted.shown(smooth.pointwise.estimate), name, group))
        if summary:
            means = course.bands.pointwise
            name = f"Mean with {percent(level)} interval"
            layers.append(_band(fitted.shown, times, means, name, group, Feature.MAIN, bars=True))
            layers.append(Points(times, fitted.shown(means.estimate), name, group))
        if study.holes.any() or not summary:
            name = "Observed geometric mean" if fitted.settings[LOG] else "Observed mean"
            means_shown = fitted.shown(moments.means[group])
            layers.append(Points(times, means_shown, name, group, Feature.MEANS, hollow=summary))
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


def difference_graph(fitted: Fitted, answers: Answers) -> Graph:
    study, settings = fitted.study, fitted.settings
    word = "Ratio" if settings[LOG] else "Difference"
    y_title = "Ratio of geometric means" if settings[LOG] else f"Difference in {study.value_title}"
    charts = []
    for course in answers.differences[:_MOST_PANELS]:
        free = fitted.curves.degree is None
        values = course.bands if free else _smooth(fitted, course)
        estimate = fitted.shown(values.pointwise.estimate)
        layers: list[Layer] = [
            Rule(float(settings[LOG])),
            *_band_layers(fitted.shown, values, settings[LEVEL], 0),
            Line(values.times, estimate, word),
            *([Points(values.times, estimate, word)] if free else []),
        ]
        name = pair_name(study, (course.group, course.minus or 0), settings)
        charts.append(Chart("difference", name, study.time_title, y_title, tuple(layers)))
    caption = "Where the simultaneous band leaves the reference line, the groups differ."
    title = f"{word} between groups"
    if len(charts) == 1:
        only = charts[0]
        title = f"{title}: {only.title}"
        return Chart("difference", title, only.x_title, y_title, only.layers, caption=caption)
    caption += " That band holds for all times and all pairs at once."
    if len(charts) < len(answers.differences):
        caption += f" The first {len(charts)} pairs are drawn; the tables have all."
    return Panels("differences", title, study.time_title, y_title, tuple(charts), caption)


def velocity_chart(fitted: Fitted, answers: Answers) -> Chart:
    study = fitted.study
    layers: list[Layer] = []
    for course in answers.curves:
        smooth = _smooth(fitted, course, slopes=True)
        layers += _band_layers(np.asarray, smooth, fitted.settings[LEVEL], course.group)
        layers.append(Line(smooth.times, smooth.pointwise.estimate, "Velocity", course.group))
    whose = "summary" if fitted.curves.degree is None else "average growth"
    return Chart(
        "velocity",
        "Growth velocity",
        study.time_title,
        velocity_title(fitted),
        tuple(layers),
        observed.series_names(study),
        _crowding(fitted),
        caption=f"The slope of the {whose} curve."
        + " It is least certain at the ends." * (fitted.curves.polynomial.basis.degree > 1),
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


def _smooth(fitted: Fitted, course: Course, slopes: bool = False) -> Bands:
    curves, times = fitted.curves, bands.smooth_times(fitted.study)
    level = fitted.settings[LEVEL]
    return bands.curve_bands(
        curves, curves.polynomial, times, level, course.group, course.minus, slopes
    )


def _band(
    shown: Callable[[Floats], Floats],
    times: Floats,
    limits: Intervals,
    label: str,
    series: int,
    feature: Feature,
    bars: bool = False,
) -> Band:
    return Band(times, shown(limits.lower), shown(limits.upper), label, series, feature, bars)


def _band_layers(
    shown: Callable[[Floats], Floats], of: Bands, level: float, series: int
) -> list[Layer]:
    kinds = (Feature.SIMULTANEOUS, of.simultaneous), (Feature.POINTWISE, of.pointwise)
    return [
        _band(shown, of.times, limits, f"{percent(level)} {feature} band", series, feature)
        for feature, limits in kinds
    ]


def _subject_layers(fitted: Fitted) -> list[Layer]:
    study = fitted.study
    values, filled = study.values, None
    if fitted.filling is not None:
        filled = study.holes & ~study.not_to_fill
        values = np.where(filled, fitted.shown(fitted.datasets.first.values), values)
    lines = observed.subject_lines(study, values, filled)
    layers: list[Layer] = [lines]
    if (own := fitted.curves.fit.subject_coefficients) is not None:
        shown = observed.drawn_subjects(study.subject_count)
        measured = np.where(study.observed, study.times, np.nan)[shown]
        # Each curve stays inside its subject's own range, where it is no extrapolation.
        times = np.linspace(np.fmin.reduce(measured, 1), np.fmax.reduce(measured, 1), 21, axis=1)
        heights = np.einsum("ntp,np->nt", fitted.curves.polynomial.basis.at(times), own[shown])
        layers.append(
            SubjectLines(
                times,
                fitted.shown(heights),
                lines.names,
                lines.series,
                lines.sheet_rows,
                label="Subjects' own curves",
                feature=Feature.SUBJECT_CURVES,
            )
        )
    return layers
