"""The average growth curve after each way to fill, and from the complete subjects alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact, percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE, LEVEL
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.times import smooth_times
from longimpute_gui.engine.models import recommended
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.report.blocks import Findings, Heading, Paragraph, Table, numbers, texts
from longimpute_gui.engine.report.charts import Band, Chart, Feature, Graph, Layer, Line, Panels
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study


def means_after(study: Study, draws: Floats) -> Floats:
    """Groups × times, with the holes filled by the average of `draws`."""
    completed = Datasets(study, draws.mean(axis=0, keepdims=True)).first
    return Moments.of(completed.values, study.groups, study.group_count).means


def _unfilled_fit(study: Study, settings: Settings, progress: Progress) -> Curves | None:
    try:
        recommended.MODEL.check(study, settings)
        return recommended.MODEL.fit(Datasets(study), settings, progress)
    except (DataProblem, np.linalg.LinAlgError):
        return None


def curve_findings(
    study: Study, filled_means: Mapping[str, Floats], settings: Settings, progress: Progress
) -> Findings:
    """`study` and the means, which are keyed by the methods' titles, are on the working scale."""
    heading = Heading("What the choice does to the curve")
    if not study.timed:
        return Findings(
            blocks=(heading, Paragraph("The columns are not times: there is no curve."))
        )
    if not study.holes.any():
        text = "The sheet has no holes, so every method gives the same curve."
        return Findings(blocks=(heading, Paragraph(text)))
    means, remark = dict(filled_means), ""
    if study.complete.any():
        chosen = study.subjects(study.complete)
        moments = Moments.of(chosen.values, chosen.groups, study.group_count)
        means["Complete subjects alone"] = moments.means
    else:
        remark = " No subject is complete."

    reference = _unfilled_fit(study, settings, progress)
    if (degree := settings[DEGREE]) is None:
        summary = reference and reference.polynomial
        degree = summary.basis.degree if summary else min(2, study.time_count - 1)
    basis, times = Polynomials.on(study.times, degree), smooth_times(study)
    shown = scale_of(settings).back
    # Methods × groups × times.
    curves = shown(np.array(list(means.values())) @ basis.at_nodes @ basis.at(times).T)

    layers = {group: _lines(times, curves[:, group]) for group in range(study.group_count)}
    if reference is not None:
        label = f"{percent(settings[LEVEL])} band with no filling"
        drawn = replace(reference, mean=reference.polynomial or reference.mean)
        _, lower, upper = shown(drawn.at(times).intervals(settings[LEVEL]).with_limits)
        for group, own in layers.items():
            own.insert(0, Band(times, lower[group], upper[group], label, feature=Feature.POINTWISE))
    whole = Chart(
        "method_curves",
        "The average growth curve by each method",
        study.time_title,
        study.value_title,
        (),
        tuple(means),
        caption=f"Each curve is the polynomial of degree {degree} through the means of the "
        f"completed matrix.{remark}",
    )
    close_up = replace(
        whole,
        key="method_gaps",
        title="The same curves, magnified",
        y_title=f"Distance from “{whole.series[0]}”",
        caption="Where methods agree, their lines hide each other.",
    )
    gaps = {
        int(group): _lines(times, curves[:, group] - curves[0, group])
        for group in np.unique(study.groups[~study.complete])
    }
    table = _last_values(study, list(means), curves[..., -1])
    graphs = _by_group(study, whole, layers), _by_group(study, close_up, gaps)
    return Findings(blocks=(heading, *graphs, table))


def _lines(times: Floats, curves: Floats) -> list[Layer]:
    """A group with no complete subject has NaN for their curve."""
    return [Line(times, y, series=k) for k, y in enumerate(curves) if not np.isnan(y).any()]


def _by_group(study: Study, frame: Chart, layers: Mapping[int, list[Layer]]) -> Graph:
    if study.group_count == 1:
        return replace(frame, layers=tuple(layers[0]))
    charts = tuple(
        replace(frame, title=study.group_names[group], layers=tuple(own))
        for group, own in layers.items()
    )
    return Panels(frame.key, frame.title, frame.x_title, frame.y_title, charts, frame.caption)


def _last_values(study: Study, methods: list[str], values: Floats) -> Table:
    names = study.group_names if study.group_count > 1 else (study.value_title,)
    fields = (texts("Method", methods), *map(numbers, names, values.T))
    return Table(f"Each curve's value at the last time, {exact(study.times[-1])}", fields)
