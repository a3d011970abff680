"""The plots that rest on no model: means with their SEM or SD, and every subject."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.charts.measured import (
    Measured,
    bounds_note,
    sizes_words,
    subjects_sentence,
    windows_note,
)
from longimpute_gui.engine.analyses.fit.charts.tracing import group_chart
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.writers.traces import thinning, thinning_note
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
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
    Significance,
    SubjectLines,
)
from longimpute_gui.engine.study.observed import mean_errors
from longimpute_gui.engine.study.trajectories import per_time

_MOST_PANELS = 24
_MOST_CROSSED = 12  # more groups of two factors get a panel per level of one


def observed_plots(
    fitted: Fitted, subjects: SubjectLines, marks: list[Significance]
) -> tuple[Graph, ...]:
    # A model may pass over the baseline, which was measured all the same.
    study = fitted.study if fitted.settings[RELATIVE] else fitted.measured
    measured = Measured.of(study, study.values, fitted.curves.support)
    marks = marks if fitted.study.planned else []  # the tests are at other times than the windows
    errors = mean_errors(study, per_time(study, study.values))
    return (
        _means_chart(fitted, measured, PlotKind.MEAN_SEM, "SEM", errors, marks),
        _means_chart(fitted, measured, PlotKind.MEAN_SD, "SD", measured.moments.sds, marks),
        _subjects_graph(fitted, subjects),
    )


def _means_chart(
    fitted: Fitted,
    measured: Measured,
    kind: PlotKind,
    spread: str,
    widths: Floats,
    marks: list[Significance],
) -> Chart:
    study = fitted.study
    counts = np.where(measured.is_late, 0, measured.moments.counts)
    every = thinning(counts.shape[1])
    bars = every == 1
    kinds = "" if fitted.scale.is_plain else "arithmetic "
    if study.covariates:
        kinds = f"unadjusted {kinds}"
    means_note = (
        f"{'Points' if bars else 'Lines'} are the {kinds}means of the subjects still measured."
        f"{measured.ends_note}{thinning_note(every)}{windows_note(study)}{bounds_note(study)}"
    )
    spread_note = f"{'Bars are' if bars else 'Shading is'} ± 1 {spread}"
    if kind is PlotKind.MEAN_SEM and study.clusters is not None:
        spread_note += f", which allows for the {study.clusters.noun.many}"
    spread_note += "; a single subject has none." if (counts == 1).any() else "."
    widths = np.where(measured.below | measured.above, np.nan, widths)
    layers: list[Layer] = []
    for group in range(study.group_count):
        seen = measured.seen(group)
        x, y, width = (a[group, seen] for a in (measured.times, measured.moments.means, widths))
        layers += [
            Line(x, y, "Mean", group, joining=True, note=means_note),
            Points(
                x, y, "Mean", group, every=every, note=means_note, censoring=measured.sides(group)
            ),
            measured.counts(group),
        ]
        if not np.isnan(width).all():
            layers.append(Band(x, y - width, y + width, spread, group, bars=bars, note=spread_note))
    caption = f"At each time, {sizes_words(study, counts)}."
    if study.clusters is not None:
        caption = subjects_sentence(study, fitted.curves.support)
    chart = group_chart(fitted, kind, f"Observed mean ± {spread}", [*layers, *marks], caption)
    return replace(chart, hidden=(Feature.SIGNIFICANCE,))


def _subjects_graph(fitted: Fitted, lines: SubjectLines) -> Graph:
    study, title = fitted.study, "Individual subjects"
    note = "Each line is one subject."
    if lines.filled is not None and lines.filled.any():
        note += " Open symbols are imputed values."
    if len(lines.y) < study.subject_count:
        note += f" An even sample of {len(lines.y):,} subjects is kept."
    lines = replace(lines, label="", feature=Feature.MAIN, note=note)
    if study.group_count > (_MOST_CROSSED if study.two_factors else _MOST_PANELS):
        return group_chart(fitted, PlotKind.SUBJECTS, title, [lines], subjects_sentence(study))
    charts = [
        group_chart(fitted, PlotKind.SUBJECTS, name, [lines.of_subjects(lines.series == group)])
        for group, name in enumerate(study.group_names)
    ]
    first, caption = charts[0], subjects_sentence(study)
    if study.group_count == 1:
        return replace(first, title=title, caption=caption)
    return Panels(first.key, title, first.x_title, first.y_title, tuple(charts), caption)
