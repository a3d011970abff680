"""The graphs of a fit: the curves, their differences and their velocity."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.charts.landmarks import landmarks
from longimpute_gui.engine.analyses.fit.charts.marks import significance_marks
from longimpute_gui.engine.analyses.fit.charts.measured import (
    Measured,
    bounds_note,
    subjects_sentence,
    windows_note,
)
from longimpute_gui.engine.analyses.fit.charts.observed import observed_plots
from longimpute_gui.engine.analyses.fit.charts.tracing import (
    VELOCITY,
    curve_layers,
    drawn_bands,
    drawn_support,
    extrapolation,
    fine_times,
    group_chart,
    shows_free_means,
    supported_cells,
    traced,
    working_values,
)
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.writers.traces import Trace, ratio_axis, thinning, thinning_note
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.bands import (
    Bands,
    prediction_band,
    velocity_bands,
)
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    Panels,
    PlotKind,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.engine.sheet.editing.factors import level_words
from longimpute_gui.engine.study import observed
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.observed import BOUNDS_NOTE
from longimpute_gui.engine.study.scale import LogScale
from longimpute_gui.engine.study.support import mostly_limits

_MOST_PANELS = 15
_MOST_BANDS = 20  # in one panel; more would hide the curves


def curve_chart(fitted: Fitted, answers: Answers, progress: Progress) -> Chart:
    """With the plots of the observed values as its alternatives."""
    study, curves, tabulated = fitted.study, fitted.curves, answers.curves
    subjects, bands = _subject_lines(fitted), drawn_bands(fitted, tabulated, progress)
    layers: list[Layer] = [subjects, *_own_curves(fitted, subjects)]
    prediction = prediction_band(curves, bands, fitted.settings[LEVEL])
    for group in range(study.group_count):
        layers += curve_layers(fitted, bands, tabulated, group, group, prediction)
    marks = significance_marks(fitted, answers)
    layers += [*_observed_layers(fitted), *landmarks(fitted, answers.parameters), *marks]
    title = "Average growth curves" if study.group_count > 1 else "Average growth curve"
    caption = _model_caption(fitted)
    hidden = (Feature.PREDICTION, Feature.SUBJECTS, Feature.SUBJECT_CURVES, Feature.SIGNIFICANCE)
    # One set of symbols: a curve with a shape is judged against the observed means.
    is_judged = curves.mean.known_between and not shows_free_means(fitted)
    spare = Feature.SYMBOLS if is_judged else Feature.MEANS
    return replace(
        group_chart(fitted, PlotKind.CURVE, title, layers, caption),
        hidden=(*hidden, Feature.LANDMARKS, spare, *_crowding(fitted)),
        alternatives=observed_plots(fitted, subjects, marks),
    )


def difference_graph(fitted: Fitted, tabulated: Bands, progress: Progress) -> Graph:
    study, scale, bands = fitted.study, fitted.scale, drawn_bands(fitted, tabulated, progress)
    pairs, word = fitted.pairs, scale.difference.capitalize()
    names = _comparison_names(fitted)
    is_ratio, title = isinstance(scale, LogScale), f"{word} between groups"
    if len(pairs) == 1:
        title = f"{word}, {names[0]}"
    elif pairs.control is not None:
        title = f"{word} {'to' if is_ratio else 'from'} {pairs.control}"
        names = list(pairs.groups)
    outcome = study.value_name if is_ratio else study.value_title
    y_title = f"{outcome}: {title[0].lower()}{title[1:]}" if outcome and study.value_name else title
    allowing = ", allowing for all comparisons" if len(pairs) > 1 else ""
    rule_note = f"Where they exclude {exact(scale.no_difference)}, the groups differ{allowing}."
    charts = []
    for k, name in enumerate(names[:_MOST_PANELS]):
        layers = [
            replace(layer, note=f"{layer.note} {rule_note}")
            if isinstance(layer, Band) and layer.feature is Feature.SIMULTANEOUS
            else layer
            for layer in curve_layers(fitted, bands, tabulated, k, int(pairs.weights[k].argmax()))
        ]
        chart = group_chart(fitted, PlotKind.DIFFERENCE, name, [Rule(scale.no_difference), *layers])
        hidden = (Feature.SYMBOLS,) if fitted.curves.mean.known_between else ()
        charts.append(replace(chart, y_title=y_title, hidden=hidden, log_offset=ratio_axis(scale)))
    caption = _model_caption(fitted)
    if isinstance(scale, LogScale):
        shifted = f" of value + {exact(scale.offset)}" if scale.offset else ""
        caption = f"The ratios are of geometric means{shifted}. {caption}"
    if not fitted.curves.has_slopes and fitted.curves.mean.known_between:
        caption += " Bands exist only near times at which both groups were measured."
    if len(charts) == 1:
        return replace(charts[0], title=title, caption=caption)
    if len(charts) < len(pairs):
        caption += f" The first {len(charts)} of {len(pairs)} comparisons are drawn."
    return Panels("differences", title, study.time_title, y_title, tuple(charts), caption)


def velocity_chart(fitted: Fitted, tabulated: Bands, progress: Progress) -> Chart:
    curves, level, bands = fitted.curves, fitted.settings[LEVEL], tabulated
    if curves.mean.known_between:
        fine = velocity_bands(curves, fitted.each_group, fine_times(fitted), level, progress)
        bands = fine or tabulated

    def rates(bands: Bands, group: int) -> Trace:
        trace, table = traced(fitted, bands, group), bands.pointwise
        if curves.has_slopes:
            return trace
        middles = replace(trace, x=(table.start + table.end)[group] / 2).only(trace.supported)
        return middles.only(np.unique(middles.x, return_index=True)[1])

    note = "Lines are the curves' slopes."
    if not curves.has_slopes:
        note = "Lines join average rates, each at the middle of its span."
    layers: list[Layer] = []
    for group in range(fitted.study.group_count):
        trace = rates(bands, group)
        layers += trace.bands(level, group, joining=not curves.has_slopes)
        layers += trace.lines(
            Line(trace.x, trace.line, "Velocity", group, note=note),
            extrapolation(fitted) if curves.degree else None,
        )
        layers += rates(tabulated, group).symbols("Velocity", group, note, False)
    caption = _model_caption(fitted)
    chart = group_chart(fitted, VELOCITY, "Growth velocity", layers, caption)
    return replace(chart, y_title=velocity_title(fitted), hidden=_crowding(fitted), log_offset=None)


def velocity_title(fitted: Fitted) -> str:
    if fitted.settings[LOG]:
        return f"Relative growth rate ({fitted.words.per_time})"
    return f"Velocity ({fitted.study.value_unit or 'change'} {fitted.words.per_time})"


def _comparison_names(fitted: Fitted) -> list[str]:
    """A level of the second factor that both groups share is named once."""
    pairs, crossing, sign = fitted.pairs, fitted.study.two_factors, fitted.scale.sign
    names = pairs.labels(sign)
    if crossing is not None:
        first, second = crossing.levels[0], level_words(crossing.names[1], crossing.levels[1])
        for k, weights in enumerate(pairs.weights):
            (one, level), (other, same) = (crossing.places[w.argmax()] for w in (weights, -weights))
            if level == same:
                names[k] = f"{second[level]}: {first[one]} {sign} {first[other]}"
    return names


def _model_caption(fitted: Fitted) -> str:
    sentences = []
    if names := [covariate.name for covariate in fitted.study.covariates]:
        sentences.append(f"The estimates are adjusted for {listed(names, most=12)}.")
    if (anchor := fitted.curves.anchor) is not None and fitted.study.group_count > 1:
        sentences.append(f"At time {exact(anchor)}, the baseline, all groups are set alike.")
    if fitted.imputer is not None:
        sentences.append("Missing values were imputed.")
    return " ".join([*sentences, subjects_sentence(fitted.analysed, drawn_support(fitted))])


def _crowding(fitted: Fitted) -> tuple[Feature, ...]:
    if fitted.study.group_count > _MOST_BANDS and fitted.study.two_factors is None:
        return (Feature.SIMULTANEOUS, Feature.POINTWISE)
    return (Feature.SIMULTANEOUS,) if fitted.study.group_count > 1 else ()


def _observed_layers(fitted: Fitted) -> list[Layer]:
    study, scale = fitted.study, fitted.scale
    measured = Measured.of(study, working_values(fitted), drawn_support(fitted))
    every, name = thinning(measured.times.shape[1]), f"Observed {fitted.words.average}"
    note = f"Points are the observed {fitted.words.average}s of the subjects still measured."
    note += thinning_note(every) + windows_note(study) + bounds_note(study)
    limited = mostly_limits(study)
    layers: list[Layer] = []
    for group, members in enumerate(fitted.analysed.members):
        seen = measured.seen(group)
        x, y = measured.times[group, seen], scale.back(measured.moments.means[group, seen])
        points = Points(x, y, name, group, Feature.MEANS, every=every, note=note)
        sides = measured.sides(group)
        layers.append(replace(points, censoring=sides))
        layers.append(measured.counts(group, len(members)))
        # With no estimate there, the group would seem to have left.
        if study.planned and sides is not None and (poor := limited[group, seen]).any():
            layers.append(
                Points(x[poor], y[poor], "", group, note=BOUNDS_NOTE, censoring=sides[poor])
            )
    return layers


def _subject_lines(fitted: Fitted) -> SubjectLines:
    study = fitted.study
    values, filled, note = study.values, None, "Faint lines join each subject's values."
    if fitted.filling is not None:
        filled = fillable(study) & ~study.not_to_fill & supported_cells(fitted)
        values = np.where(filled, fitted.scale.back(fitted.datasets.first.values), values)
    return replace(observed.subject_lines(study, values, filled), note=note)


def _own_curves(fitted: Fitted, lines: SubjectLines) -> list[SubjectLines]:
    study = fitted.study
    own = fitted.curves.subject_coefficients
    polynomial = fitted.curves.polynomial
    if own is None or polynomial is None:
        return []
    shown = observed.drawn_subjects(study.subject_count)
    measured = np.where(study.observed, study.times, np.nan)[shown]
    # Each curve stays inside its subject's own range, where it is no extrapolation.
    times = np.linspace(np.fmin.reduce(measured, 1), np.fmax.reduce(measured, 1), 21, axis=1)
    heights = np.einsum("ntp,np->nt", polynomial.basis.at(times), own()[shown])
    curves = replace(lines, x=times, y=fitted.scale.back(heights), filled=None)
    label, note = "Subjects' own curves", "Each subject's own fitted curve is drawn faintly."
    return [replace(curves, label=label, feature=Feature.SUBJECT_CURVES, censoring=None, note=note)]
