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
from longimpute_gui.engine.estimands.times import joined, smooth_times
from longimpute_gui.engine.models import recommended
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.report.blocks import Findings, Heading, Paragraph, Table, numbers, texts
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    Panels,
    Points,
)
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.observed import BOUNDS_NOTE, mean_sides
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import Support, planned_support


def _unfilled_fit(study: Study, settings: Settings, progress: Progress) -> Curves | None:
    if study.censored.any():  # its band would take the limits for values
        return None
    try:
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
    if not fillable(study).any():
        text = (
            "The sheet has no missing values that can be filled, so "
            "every method gives the same curve."
        )
        return Findings(blocks=(heading, Paragraph(text)))
    if (empty := np.logical_not(study.counts.any(axis=1))).any():
        text = f"There is no value in {study.name_groups(empty)}, so no curves are drawn."
        return Findings(blocks=(heading, Paragraph(text)))
    means, remark = dict(filled_means), ""
    if (complete := np.logical_not(fillable(study).any(axis=1))).any():
        means["Complete subjects alone"] = study.subjects(complete).moments.means
    else:
        remark = " No subject is complete."

    degree, back = settings[DEGREE], scale_of(settings).back
    reference, support = _unfilled_fit(study, settings, progress), planned_support(study)
    limits = None if reference is None else reference.at(study.times).table(settings[LEVEL])
    layers, gaps, ends = {}, {}, []
    sides = None
    if study.censored.any():
        sides = mean_sides(study)
        remark += f" {BOUNDS_NOTE}"
    for group, period in enumerate(support):
        nodes, times = period.times, smooth_times(period.start, period.end, period.times)
        columns = np.isin(study.times, nodes)
        tables = np.array([table[group, columns] for table in means.values()])
        curves = back(_through(nodes, tables, times, degree))
        layers[group] = _lines(times, curves)
        if fillable(study)[study.members[group]].any():
            gaps[group] = _lines(times, curves - curves[0])
        ends.append(curves[:, -1])
        if sides is not None:
            own = sides[group, columns]
            x, marks = nodes[np.abs(own) > 0], own[np.abs(own) > 0].astype(np.intp)
            layers[group].append(Points(x, np.interp(x, times, curves[0]), censoring=marks))
            ends[-1] = np.where(own[-1], np.nan, ends[-1])
        if limits is not None:
            (line,) = _through(nodes, limits.estimate[None, group, columns], times, degree)
            width = np.interp(times, nodes, limits.half_width[group, columns])
            label = f"{percent(settings[LEVEL])} band with no filling"
            layers[group].insert(
                0,
                Band(
                    times, back(line - width), back(line + width), label, feature=Feature.POINTWISE
                ),
            )
    how = "joins" if degree is None else f"is the polynomial of degree {degree} through"
    whole = Chart(
        "method_curves",
        "The average growth curve by each method",
        study.time_title,
        study.value_title,
        (),
        tuple(means),
        caption=f"Each curve {how} the means of the completed matrix.{remark}",
    )
    close_up = replace(
        whole,
        key="method_gaps",
        title="The same curves, magnified",
        y_title=f"Distance from “{whole.series[0]}”",
        caption="Where methods agree, their lines hide each other.",
    )
    table = _last_values(study, list(means), np.transpose(ends), support)
    graphs = _by_group(study, whole, layers), _by_group(study, close_up, gaps)
    return Findings(blocks=(heading, *graphs, table))


def _through(nodes: Floats, means: Floats, times: Floats, degree: int | None) -> Floats:
    """A curve for each row of `means`, which is NaN if any of them is."""
    known, curves = ~np.isnan(means).any(axis=1), np.full((len(means), len(times)), np.nan)
    if degree is None:
        curves[known] = joined(nodes, means[known].T, times).T
    else:
        basis = Polynomials.on(nodes, min(degree, len(nodes) - 1))
        curves[known] = means[known] @ basis.at_nodes @ basis.at(times).T
    return curves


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


def _last_values(study: Study, methods: list[str], values: Floats, support: Support) -> Table:
    names = study.group_names if study.group_count > 1 else (study.value_title,)
    title, ends = "Each curve's value at the last time", [exact(period.end) for period in support]
    if len(set(ends)) == 1:
        title += f", {ends[0]}"
    else:
        names = tuple(f"{name}, at {end}" for name, end in zip(names, ends, strict=True))
    note = (
        "A group is left empty where it has values beyond a limit." if study.censored.any() else ""
    )
    return Table(title, (texts("Method", methods), *map(numbers, names, values.T)), note)
