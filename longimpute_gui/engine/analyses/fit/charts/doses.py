"""Each parameter against the dose, with a series per level of the other factor."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.charts.measured import subjects_sentence
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.plate import plate_results
from longimpute_gui.engine.analyses.fit.parameters.specific_rate import is_plate
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.estimands.table import Estimate, by_quantity, own_rows
from longimpute_gui.engine.report.blocks import Block, Heading, Section
from longimpute_gui.engine.report.charts import Band, Chart, Layer, Line, PlotKind, Points
from longimpute_gui.engine.study.doses import DoseLayout

_SHOWN = 2  # in a plate's short report


def dose_blocks(fitted: Fitted, answers: Answers) -> list[Block]:
    """The foremost come first. The others, and those of any other study, are shown on request."""
    if (layout := fitted.doses) is None:
        return []
    others = [*by_quantity(answers.parameters).values(), answers.main.of(fitted.each_group)]
    parts = {rows[0].quantity: rows for rows in [*plate_results(fitted, answers), *others] if rows}
    charts = [
        _chart(fitted, layout, own_rows(rows))
        for rows in parts.values()
        if sum(row.is_reliable for row in own_rows(rows)) > 1
    ]
    if not charts:
        return []
    charts[0] = replace(charts[0], key=PlotKind.DOSE.value)
    shown = _SHOWN if is_plate(fitted.study) or fitted.curves.through else 0
    blocks: list[Block] = [Heading("Against the dose"), *charts[:shown]] if shown else []
    if charts[shown:]:
        title = "More against the dose" if shown else "Against the dose"
        blocks += [Heading(title, Section.PARAMETERS), *charts[shown:]]
    return blocks


def _chart(fitted: Fitted, layout: DoseLayout, rows: Sequence[Estimate]) -> Chart:
    words, first, names = fitted.words, rows[0], fitted.study.group_names
    numbers = np.full((3, len(names)), np.nan)
    for row in rows:
        if row.is_reliable:
            numbers[:, names.index(row.group)] = row.estimate, row.lower, row.upper
    is_log, label = layout.doses.is_dilution, first.quantity.label
    note = "Points are the estimates, joined by straight lines."
    layers: list[Layer] = []
    for series, groups in enumerate(layout.series.values()):
        x, (y, lower, upper) = layout.amounts[groups], numbers[:, groups]
        is_joined, has_limits = (x > 0) | (not is_log), np.isfinite(lower) & np.isfinite(upper)
        bars = x[has_limits], lower[has_limits], upper[has_limits]
        layers += [
            Line(x[is_joined], y[is_joined], label, series, joining=True, note=note),
            Points(x, y, label, series, note=note),
            Band(*bars, words.ci, series, bars=True, note=f"Bars are {words.ci}s."),
        ]
    sentences = []
    if is_log:
        apart = ", with 0 set apart" if layout.amounts.min() == 0 else ""
        sentences.append(f"The doses are on a logarithmic axis{apart}.")
    if np.isnan(numbers[0]).any():
        sentences.append("A dose with no point has no reliable estimate, as where nothing grew.")
    when = "" if math.isnan(first.end) else f" {words.when((first.start, first.end))}"
    at = "" if first.quantity.at is None else f"-{exact(first.quantity.at)}"
    return Chart(
        f"dose-{first.quantity.name}{at}",
        f"{label}{when} against the dose",
        layout.doses.title,
        words.titled(first.quantity, first.is_ratio),
        tuple(layers),
        tuple(layout.series) if len(layout.series) > 1 else (),
        caption=" ".join([*sentences, subjects_sentence(fitted.analysed)]),
        x_doses=tuple(sorted(layout.doses.amounts)) if is_log else (),
    )
