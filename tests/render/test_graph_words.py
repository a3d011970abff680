"""Captions, typesetting, and the numbers behind a figure."""

import numpy as np
import pytest
from scipy import stats

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Significance
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_numbers import numbers_of
from longimpute_gui.render.graph_text import typeset, typeset_names
from tests.render.plots import GROUPS, NAMES, TIMES, plots, tumour_run, tumours
from tests.reports import run_fit


def columns(graph, **values):
    return {field.header: field.values for field in numbers_of(graph, Settings(values)).fields}


@pytest.mark.parametrize(("kind", "name"), [("mean-sem", "SEM"), ("mean-sd", "SD")])
def test_the_means_are_the_plain_ones_and_each_group_ends_with_its_curve(kind, name):
    table, values = columns(plots()[kind]), tumours()
    assert list(table) == ["Group", "Time", "Mean", "n", name]
    assert table["Time"][table["Group"] == "Vehicle"].tolist() == TIMES[:-2].tolist()
    for group, time, mean, n, spread in zip(*table.values(), strict=True):
        own = values[group == GROUPS, time == TIMES]
        own = own[~np.isnan(own)]
        expected = stats.sem(own) if name == "SEM" else own.std(ddof=1)
        assert (mean, n, spread) == pytest.approx((own.mean(), len(own), expected), nan_ok=True)


def test_a_subject_counts_once_in_a_window_of_its_own_times():
    rng = np.random.default_rng(1)
    times = np.sort(rng.uniform(0, 10, (5, 40)), axis=1)
    table = columns(plots(run_fit(times + rng.normal(0, 1, times.shape), times))["mean-sem"])
    assert len(table["n"]) == 12
    assert table["n"].max() == 5


def test_the_curve_copies_only_what_was_estimated():
    table, points = columns(plots()["curve"]), tumour_run().data["curves"][1]["points"]
    own = table["Group"] == "Low"
    assert table["Time"][own].tolist() == TIMES.tolist()
    assert table["Estimated geometric mean"][own] == pytest.approx([p["fitted"] for p in points])
    lower = [p["pointwise"][0] for p in points]
    assert table["95% pointwise band, lower"][own] == pytest.approx(lower)


def test_every_subject_is_in_its_groups_panel():
    graph = plots()["subjects"]
    assert tuple(chart.title for chart in graph.charts) == NAMES
    values = tumours()
    assert sorted(columns(graph)["Measurement"]) == sorted(values[~np.isnan(values)])


def test_the_marks_are_the_adjusted_tests_of_the_table():
    marks = [layer for layer in plots()["mean-sem"].layers if isinstance(layer, Significance)]
    assert [(mark.series, mark.versus) for mark in marks] == [(1, 0), (2, 0)]
    for mark, difference in zip(marks, tumour_run().data["differences"], strict=True):
        p = np.array([point["p"] for point in difference["points"]], dtype=float)
        assert mark.p == pytest.approx(p, nan_ok=True)


@pytest.mark.parametrize(
    ("kind", "part", "words"),
    [
        ("curve", "pointwise", "95% pointwise"),
        ("curve", "simultaneous", "95% simultaneous"),
        ("curve", "prediction", "for a new subject"),
        ("curve", "means", "observed geometric means"),
        ("curve", "unsupported", "Pale symbols"),
        ("curve", "subjects", "each subject's values"),
        ("mean-sem", "significance", "against Vehicle, by the model's test at each time, with Dun"),
        ("mean-sem", "log", "logarithmic"),
        ("mean-sd", "spread", "shifted sideways"),
        ("difference", "simultaneous", "the groups differ"),
    ],
)
def test_a_caption_follows_the_switches(kind, part, words):
    assert words in caption_of(plots()[kind], Settings({"show": part}))
    assert words not in caption_of(plots()[kind], Settings({"hide": part}))


def test_a_caption_gives_the_bars_and_the_n():
    caption = caption_of(plots()["mean-sem"], Settings())
    assert "arithmetic means of the subjects still measured" in caption
    assert "Bars are ± 1 SEM." in caption
    assert "n = 6 (Vehicle), 5 to 6 (Low) and 6 (High)" in caption
    assert "n = 6 per group, at times as few as 5" in caption_of(plots()["curve"], Settings())
    assert "at times as few as 1" in caption_of(plots()["subjects"], Settings())


def test_a_caption_owns_up_to_values_that_a_log_axis_cannot_show():
    values = tumours()
    values[12, 3] = 0
    graph = plots(run_fit(values, TIMES, GROUPS))["subjects"]
    assert "left out" in caption_of(graph, Settings({"y_log": True}))
    assert "left out" not in caption_of(graph, Settings())


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("Volume (mm^3)", "Volume (mm³)"),
        ("5% CO_2 in H_2O, 10^-3 h^-1", "5% CO₂ in H₂O, 10⁻³ h⁻¹"),
        ("OD_600, log_10 and Ca^2+", "OD₆₀₀, log₁₀ and Ca²⁺"),
        ("V_{max}", "Vₘₐₓ"),
        *(
            (text, text)
            for text in ("mouse_2", "KO_2", "day_14", "C_3", "body_weight", "anti-PD_1")
        ),
        *((text, text) for text in ("kg^0.75", "$x^a$", "^2", "T_{½}", "^_^")),
    ],
)
def test_only_powers_and_formulas_are_typeset(typed, shown):
    assert typeset(typed) == shown


def test_numbered_names_are_no_formulas():
    assert typeset_names(["H_1", "H_2", "CO_2"]) == ["H_1", "H_2", "CO₂"]


@pytest.mark.parametrize("text", ["[]", "{", '{"a": 1}', '{"a": {"colour": 5}}', '{"a": {"b": 1}}'])
def test_damaged_group_styles_are_a_problem(text):
    with pytest.raises(DataProblem, match="styles"):
        style.checked(Settings({"group_styles": text}))
