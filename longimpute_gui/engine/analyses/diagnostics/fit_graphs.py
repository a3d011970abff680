"""The graphs of a fit's diagnostics."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.diagnostics.subject_curves import SubjectCurves
from longimpute_gui.engine.analyses.fit.charts.tracing import value_range
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, evenly_spaced
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.times import smooth_times
from longimpute_gui.engine.numerics.inference.distributions import normal_quantile
from longimpute_gui.engine.report.charts import Band, Chart, Layer, Line, Panels, Points, Rule
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.observed import series_names
from longimpute_gui.engine.study.study import Study

PANELS_PER_PAGE = 20
_MOST_QUANTILES = 2000
_TAIL = 200  # the most extreme residuals at each end are always drawn


def _sides(study: Study, chosen: Mask | tuple[int, Mask]) -> Ints | None:
    return None if study.censoring is None else study.censoring[chosen]


def _points(
    study: Study, x: Floats, y: Floats, cells: Mask, label: str = "", hollow: bool = False
) -> list[Layer]:
    """A layer for each group."""
    layers: list[Layer] = []
    x = np.broadcast_to(x, y.shape)
    for group in range(study.group_count):
        if (chosen := cells & (study.groups == group)[:, None]).any():
            names = study.ids[np.nonzero(chosen)[0]]
            points = Points(x[chosen], y[chosen], label, group, hollow=hollow, names=names)
            layers.append(replace(points, censoring=_sides(study, chosen)))
    return layers


def filled_chart(study: Study, completed: Floats, origin: str) -> Chart:
    step = 0.12 * float(np.diff(study.times).min()) if study.time_count > 1 else 0.1
    filled = study.missing & ~study.not_to_fill & ~np.isnan(completed)
    x = study.times + step * np.where(study.missing, 1, -1) * filled.any(axis=0)
    layers = _points(study, x, completed, study.observed, "Observed")
    layers += _points(study, x, completed, filled, "Filled", hollow=True)
    caption = (
        f"{origin} Filled values stand to the right of the observed ones. They should look "
        "plausible among them, though after dropout they may rightly lie to one side."
    )
    return Chart(
        "filled_values",
        "Observed and filled values",
        study.time_title,
        study.value_title,
        tuple(layers),
        series_names(study),
        caption=caption,
    )


def residual_chart(study: Study, residuals: Floats) -> Chart:
    caption = (
        "The distance of each observed value from its group's curve, in the model's SDs. "
        "The points should form an even band around 0, nearly all within ±3."
    )
    if study.censored.any():
        caption += " Values beyond a limit have no residual, so one side may be cut off."
    return Chart(
        "residuals",
        "Residuals against time",
        study.time_title,
        "Standardised residual",
        (Rule(0.0), *_points(study, study.times, residuals, ~np.isnan(residuals))),
        series_names(study),
        caption=caption,
    )


def quantile_chart(study: Study, residuals: Floats) -> Chart:
    known = ~np.isnan(residuals)
    order, count = np.argsort(residuals[known]), int(known.sum())
    ranks = evenly_spaced(count, _MOST_QUANTILES)
    tail = np.arange(min(count, _TAIL))
    ranks = np.unique(np.concatenate([tail, ranks, count - 1 - tail]))
    expected = normal_quantile((ranks + 0.625) / (count + 0.25))
    names = study.ids[np.nonzero(known)[0][order[ranks]]]
    ends = expected[[0, -1]]
    caption = (
        "Normal residuals follow the line. A bow means skew, for which the log scale may help. "
        "One subject's values are alike, so small waves mean nothing."
    )
    if study.censored.any():
        caption += " Values beyond a limit are left out, which shortens a tail."
    return Chart(
        "quantiles",
        "Normal quantile plot",
        "Expected if normal",
        "Standardised residual",
        (Line(ends, ends), Points(expected, residuals[known][order[ranks]], names=names)),
        caption=caption,
    )


def subject_panels(own: SubjectCurves, subjects: Ints, misfits: Mask, remark: str) -> list[Panels]:
    """Pages of a chart per subject."""
    study = own.fitted.study
    charts = [_subject_chart(own, subject, misfits[subject]) for subject in subjects]
    caption = (
        "An own curve is the group's curve plus the subject's smooth departure from it. "
        "A prediction assumes that the subject went on as its values so far suggest."
    )
    title = "Each subject's own curve"
    pages = [charts[at : at + PANELS_PER_PAGE] for at in range(0, len(charts), PANELS_PER_PAGE)]
    return [
        Panels(
            f"subjects_{number}",
            f"{title}, part {number}" if len(pages) > 1 else title,
            study.time_title,
            study.value_title,
            tuple(page),
            caption + remark if number == 1 else "",
        )
        for number, page in enumerate(pages, 1)
    ]


def _subject_chart(own: SubjectCurves, subject: int, misfit: bool) -> Chart:
    fitted = own.fitted
    study = fitted.study
    one = np.array([subject])
    seen = study.observed[subject]
    x = (study.times if study.planned else study.times[subject])[seen]
    span = fitted.curves.support[study.groups[subject]]
    end = x.max(initial=span.end)
    times = smooth_times(x.min(initial=span.start), end)
    if not fitted.curves.mean.known_between:
        times = np.array([time for time in span.visits or () if time <= end])
    layers: list[Layer] = [
        Line(times, own.predicted(one, times)[0, 0], "Own curve"),
        Points(
            x,
            study.values[subject, seen],
            "Observed",
            names=study.ids[one].repeat(len(x)),
            censoring=_sides(study, (subject, seen)),
        ),
    ]
    ahead = study.times[fillable(study)[subject]] if study.planned else times[times > x.max()]
    ahead = ahead[span.covers(ahead)]
    fewest = 1 if study.planned else 2  # a bar needs one time, and a band two
    if len(ahead) >= fewest:
        centre, lower, upper = own.predicted(one, ahead)[:, 0]
        label = f"{percent(fitted.settings[LEVEL])} prediction"
        layers.insert(0, Band(ahead, lower, upper, label, bars=study.planned))
        if study.planned:
            layers.append(Points(ahead, centre, "Predicted", hollow=True))
    title = str(study.ids[subject])
    if study.group_count > 1:
        title += f", {study.group_names[study.groups[subject]]}"
    if misfit:
        title += " (poor fit)"
    chart = Chart("subject", title, study.time_title, study.value_title, tuple(layers))
    return replace(chart, y_range=value_range(fitted))
