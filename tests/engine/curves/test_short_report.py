"""The default report: what it leads with, and what it keeps for a request."""

import io
import re

import docx
import numpy as np
import pytest

from longimpute_gui.desktop.results.documents import report_bytes
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.phrases import p_clause
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Heading, Notice, Section, Table
from longimpute_gui.engine.report.charts import Chart
from longimpute_gui.engine.study.intake import study_from_arrays
from longimpute_gui.render.outline import labelled
from tests.reports import lead, run_fit, table, words
from tests.samples import dataset, growth


def labels(report):
    return [label for _, label in labelled(report) if label.startswith(("Table", "Figure"))]


def test_it_has_one_figure_and_one_table_and_numbers_the_others_without_gaps():
    report = run_fit(*dataset("chickweight"), sensitivity=True).report
    assert [graph.key for graph in report.graphs[:3]] == ["curve", "differences", "velocity"]
    assert labels(report) == ["Table 1.", "Figure 1.", "Figure 2.", "Table 2."]
    assert report.figure_order[:3] == [0, 3, 1]
    assert len(labels(report.in_full())) > 12


def test_a_published_method_keeps_its_whole_printout():
    report = run_fit(*dataset("orthodont"), "rao").report
    assert set(report.offered) - set(report.sections) == {Section.OPTIONS}


def test_no_note_and_no_slope_is_repeated():
    run = run_fit(*growth(20, 13), degree=1)
    tables = [block for block, _ in labelled(run.report.in_full()) if isinstance(block, Table)]
    notes = [each.note for each in tables if each.note]
    assert len(notes) == len(set(notes))
    assert len(table(run, "Velocity")["Velocity"]) == 1


@pytest.mark.parametrize("seed", range(12))
def test_the_conclusion_has_the_tables_numbers_and_their_direction(seed):
    rng = np.random.default_rng(seed)
    values, times = growth(24, 5, seed=seed)
    groups, log = np.arange(24) % 3, bool(seed % 2)
    values = 60 + rng.choice([-1, 1]) * values + np.outer(rng.normal(size=3)[groups], times)
    run = run_fit(values, times, groups, control="0", log=log, baseline=seed % 3 == 0)
    *_, cells, p = table(run, "Measurement").values()
    changes = [q for q in run.data["quantities"] if q["kind"] == "change" and not q["versus"]]
    for group in (1, 2):
        (clause,) = (each for each in re.split(r"; |\. ", lead(run)) if f" {group} (p" in each)
        assert f" {group} ({p_clause(p[group])})" in clause
        assert ("did not differ" in clause) == (p[group] >= 0.05)
        own, control = (abs(changes[k]["estimate"] - log) for k in (group, 0))
        assert ("significantly less" if own > control else "significantly more") not in clause
        is_higher = float(cells[group].split()[0].replace("−", "-")) > log
        assert ("significantly lower" if is_higher else "significantly higher") not in clause


@pytest.mark.parametrize("groups", [1, 2, 4, 7])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"curve": "asymptotic", "reaches": 40},
        {"question": "peak", "responders_above": 45, "endpoint": "1.3x"},
        {"factor": np.arange(56) // 28, "log": True},
    ],
)
def test_the_answer_is_three_sentences_and_a_short_paragraph_of_methods(groups, options):
    values, times = growth(56, 5)
    labels = np.array(list("ABCDEFG"))[np.arange(56) % groups]
    if groups == 1:
        options = {name: value for name, value in options.items() if name != "factor"}
    run = run_fit(values + np.outer(np.arange(56) % groups, times), times, labels, **options)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", lead(run))
    assert len(sentences) <= 3 and max(len(each.split()) for each in sentences) < 50
    blocks = run.report.blocks
    assert 30 < len(blocks[blocks.index(Heading("Methods")) + 1].text.split()) < 125


def test_only_two_warnings_come_before_the_figure_and_none_is_lost():
    notices = [Notice(f"Problem {k}.", True, (Cell(0, 0),) if k == 3 else ()) for k in range(4)]
    report = perform(Request(Task.FIT), study_from_arrays(*growth(9, 4)), notices=notices).report
    shown = [block for block in report.shown if isinstance(block, Chart) or block in notices[1:3]]
    assert shown == [report.graphs[0], *notices[1:3]]
    first, second = (block.text for block in report.blocks[2:4])
    assert (first, second) == ("Problem 3.", "Problem 0. (2 more warnings under Notes)")


@pytest.mark.parametrize("log", [False, True])
def test_each_comparison_has_a_bar_that_crosses_the_rule_as_its_interval_does(log):
    run = run_fit(*dataset("chickweight"), control="diet1", log=log)
    first = next(block for block in run.report.blocks if isinstance(block, Table))
    *_, compared, p = first.fields
    lower, estimate, upper, rule = compared.bars[1:].T
    assert np.isnan(compared.bars[0]).all() and np.ptp(rule) == 0
    assert estimate == pytest.approx((lower + upper) / 2, abs=0 if log else 0.1, rel=1e-6)
    assert list(lower > rule) == list(p.values[1:] < 0.05)
    assert report_bytes(run.report, ".html").count(b"data:image/png") == 3
    assert len(docx.Document(io.BytesIO(report_bytes(run.report, ".docx"))).inline_shapes) == 4


def test_every_method_that_is_named_is_cited():
    text = words(run_fit(*dataset("chickweight"), control="diet1"))
    for name in ("Bell RM", "Welch BL", "Dunnett CW", "Holm S", "Šidák Z", "Brunner E"):
        assert name in text


@pytest.mark.parametrize(("locale", "width"), [("en_US.UTF-8", 216), ("de_DE", 210), ("C", 210)])
def test_the_paper_follows_the_locale(locale, width, monkeypatch):
    monkeypatch.setenv("LC_ALL", locale)
    content = report_bytes(run_fit(*growth(5, 3)).report, ".docx")
    assert round(docx.Document(io.BytesIO(content)).sections[0].page_width.mm) == width
