"""The average growth curve after each way to fill, and from the complete subjects alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.arrays import Floats
from longimpute_gui.engine.charts import Band, Chart, Feature, Graph, Layer, Line, Panels
from longimpute_gui.engine.curves import bands, recommended
from longimpute_gui.engine.curves.base import Curves
from longimpute_gui.engine.curves.datasets import Datasets
from longimpute_gui.engine.method import DEGREE, LEVEL, LOG
from longimpute_gui.engine.numerics.em import SingularCovariance
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.numerics.polynomials import Polynomials
from longimpute_gui.engine.options import Settings
from longimpute_gui.engine.phrases import exact, percent
from longimpute_gui.engine.problems import DataProblem
from longimpute_gui.engine.progress import Progress
from longimpute_gui.engine.report import Findings, Heading, Paragraph, Table, numbers, texts
from longimpute_gui.engine.study import Study

_TITLE = "The average growth curve by each method"


def means_after(study: Study, draws: Floats) -> Floats:
    """Groups × times, with the holes filled by the average of `draws`."""
    completed = Datasets(study, draws.mean(axis=0, keepdims=True)).first
    return Moments.of(completed.values, study.groups, study.group_count).means


def _unfilled_fit(study: Study, settings: Settings, progress: Progress) -> Curves | None:
    try:
        recommended.MODEL.check(study, settings)
        return recommended.MODEL.fit(Datasets(study), settings, progress)
    except (DataProblem, SingularCovariance, np.linalg.LinAlgError):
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
    means, caption = dict(filled_means), ""
    if study.complete.any():
        chosen = study.subjects(study.complete)
        moments = Moments.of(chosen.values, chosen.groups, study.group_count)
        means["Complete subjects alone"] = moments.means
    else:
        caption = " No subject is complete."

    reference = _unfilled_fit(study, settings, progress)
    if (degree := settings[DEGREE]) is None:
        degree = reference.polynomial.basis.degree if reference else min(2, study.time_count - 1)
    basis, times = Polynomials.on(study.times, degree), bands.smooth_times(study)
    shown = np.exp if settings[LOG] else np.asarray
    # Methods × groups × times.
    curves = shown(np.array(list(means.values())) @ basis.at_nodes @ basis.at(times).T)

    charts = []
    for group, name in enumerate(study.group_names):
        layers: list[Layer] = []
        if reference is not None:
            level = settings[LEVEL]
            band = bands.curve_bands(reference, reference.polynomial, times, level, group).pointwise
            label = f"{percent(level)} band with no filling"
            layers.append(
                Band(times, shown(band.lower), shown(band.upper), label, 0, Feature.POINTWISE)
            )
        layers += [
            Line(times, curve, series=series)
            for series, curve in enumerate(curves[:, group])
            if not np.isnan(curve).any()
        ]
        x_title, y_title = study.time_title, study.value_title
        charts.append(Chart("method_curves", name, x_title, y_title, tuple(layers), tuple(means)))
    caption = (
        f"Each curve is the polynomial of degree {degree} through the means of the completed "
        f"matrix. Where methods agree, their curves hide each other.{caption}"
    )
    first = charts[0]
    graph: Graph = replace(first, title=_TITLE, caption=caption)
    if len(charts) > 1:
        graph = Panels(first.key, _TITLE, first.x_title, first.y_title, tuple(charts), caption)
    return Findings(blocks=(heading, graph, _last_values(study, list(means), curves[..., -1])))


def _last_values(study: Study, methods: list[str], values: Floats) -> Table:
    names = study.group_names if study.group_count > 1 else (study.value_title,)
    fields = (texts("Method", methods), *map(numbers, names, values.T))
    return Table(f"Each curve's value at the last time, {exact(study.times[-1])}", fields)
