"""Graphs and reports with every kind of layer and block, and with awkward text."""

import numpy as np

from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import (
    Command,
    Heading,
    Notice,
    Paragraph,
    Report,
    Style,
    Table,
    facts_table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import (
    Band,
    CellMap,
    Chart,
    Feature,
    Line,
    Panels,
    Points,
    Rule,
    SubjectLines,
)
from tests.samples import growth

AWKWARD = ("_control", "<b>bold</b> & co", "$x$ and $y_1$", "Ωμέγα", "Группа Б")
BANDS = {Feature.POINTWISE: 1.0, Feature.SIMULTANEOUS: 1.8, Feature.PREDICTION: 4.0}


def names(count):
    return np.array([f"S{number}" for number in range(1, count + 1)], dtype=object)


def curve_chart(series=("All",), subjects=12, times=6, bars=False, hidden=()):
    values, x = growth(subjects, times)
    groups = np.arange(subjects) % len(series)
    values = values + groups[:, None] * x
    smooth = x if bars else np.linspace(1, times, 60)
    filled = np.isnan(values) & (np.arange(subjects) % 2 == 0)[:, None]
    layers = []
    for index in range(len(series)):
        means = np.nanmean(values[groups == index], axis=0)
        curve = np.polyval(np.polyfit(x, means, 2), smooth)
        layers.append(Line(smooth, curve, "Average growth curve", index))
        layers += [
            Band(smooth, curve - half, curve + half, f"95% {kind} band", index, kind, bars)
            for kind, half in BANDS.items()
        ]
        layers.append(Points(x, means, "Observed mean", index, Feature.MEANS))
    values = np.where(filled, np.nanmean(values, axis=0), values)
    rows = np.arange(subjects)
    layers.append(SubjectLines(x, values, names(subjects), groups, rows, filled, "Subject"))
    titles = ("Average growth curve", "Age (years)", "Height (mm)")
    return Chart("curve", *titles, tuple(layers), series, hidden, caption="With its bands.")


def map_chart(subjects=12, times=6):
    """Its rows are the sheet's in reverse, and its columns start at the sheet's second."""
    rng = np.random.default_rng(1)
    codes = (rng.random((subjects, times)) < 0.08).astype(np.uint8)
    last = np.sort(rng.integers(2, 2 * times, subjects))[::-1]
    codes[np.arange(times) >= last[:, None]] = 2
    layer = CellMap(
        codes,
        ("Observed", "Gap", "After dropout"),
        names(subjects),
        tuple(map(str, range(1, times + 1))),
        np.arange(subjects)[::-1],
        np.arange(times) + 1,
    )
    return Chart("map", "Map of the missing values", "Time", "Subject", (layer,))


def scatter_chart(count=60):
    x, y = np.random.default_rng(2).normal(size=(2, count))
    layers = (Points(x, y, "Residual", names=names(count)), Rule(0), Rule(1, True, "Tipping point"))
    return Chart("residuals", "Residuals", "Fitted", "Residual", layers)


def category_chart():
    methods = ("Column mean", "Last value carried forward", "Regression", "MISDAT", "O'Grady", "EM")
    x, y = np.arange(6.0), np.array([3, 2.5, 1.2, 1.4, 1, 0.9])
    layers = (Band(x, y - 0.2, y + 0.2, "95% interval", bars=True), Points(x, y, "Error"))
    return Chart("errors", "Error by method", "", "Error (mm)", layers, x_categories=methods)


def panels(count=12):
    values, x = growth(count, 6)
    charts = tuple(
        Chart("", name, "", "", (Points(x, own, "Observed"), Line(x, 28 + 2.8 * x, "Own curve")))
        for name, own in zip(names(count), values, strict=True)
    )
    return Panels("subjects", "Each subject", "Age (years)", "Height (mm)", charts)


def matrix_table(rows, columns):
    values, times = growth(rows, columns, missing=0)
    estimated = np.random.default_rng(3).random(values.shape) < 0.1
    fields = (
        numbers(f"Week {time:g}", column, underlined=marks)
        for time, column, marks in zip(times, values.T, estimated.T, strict=True)
    )
    return Table(
        "Completed matrix", (texts("ID", names(rows)), *fields), "Estimates are underlined."
    )


TESTS = Table(
    "Tests",
    (
        texts("Group", AWKWARD),
        numbers("Time", [1, 2.5, 10, 12.25, 100], Style.EXACT),
        numbers("Estimate", [33.74761, 6.3723, -0.46, 0.000123, np.nan]),
        numbers("p", [0.5, 0.04321, 1e-9, 0.00012, 1], Style.P),
        numbers("Share missing", [0, 0.125, 1, 1e-5, 0.5], Style.PERCENT),
    ),
)


def report(*more):
    blocks = (
        Paragraph(f"The groups differ: {', '.join(AWKWARD)}.", lead=True),
        Notice("Two values look like <i>slips</i>.", True, (Cell(1, 2), Cell(3, 1))),
        Heading("Results"),
        TESTS,
        curve_chart(AWKWARD, 40, hidden=(Feature.SUBJECTS, Feature.PREDICTION)),
        *more,
        Heading("Methods"),
        Paragraph("A sentence that is long enough to wrap when it is repeated. " * 6),
        facts_table("Options", [("Seed", "7"), ("Notes", "A long remark. " * 20)]),
        Command("longimpute fit 'a <b>.csv' --seed 7"),
    )
    return Report("Growth of <b>Ωμέγα</b> & $x$", blocks)
