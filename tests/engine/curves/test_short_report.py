"""The default report: what it leads with, and what it keeps for a request."""

import io
import re

import docx
import numpy as np
import pytest

from longimpute_gui.desktop.results.documents import report_bytes
from longimpute_gui.engine.report.blocks import Paragraph, Section, Table
from longimpute_gui.render.outline import labelled
from tests.reports import run_fit, table, words
from tests.samples import dataset, growth


def labels(report):
    return [label for _, label in labelled(report) if label.startswith(("Table", "Figure"))]


def test_it_has_one_figure_and_one_table_and_the_others_keep_their_numbers():
    report = run_fit(*dataset("chickweight"), sensitivity=True).report
    assert [graph.key for graph in report.graphs[:3]] == ["curve", "differences", "velocity"]
    assert labels(report) == ["Figure 1.", "Table 1.", "Figure 4.", "Table 2."]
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
    lead = next(b.text for b in run.report.blocks if isinstance(b, Paragraph) and b.lead)
    *_, cells, p = table(run, "Measurement").values()
    changes = [q for q in run.data["quantities"] if q["kind"] == "change" and not q["versus"]]
    for group in (1, 2):
        sentence = re.search(f"In {group} it (.*?)\\)", lead)[1]
        estimate, limits = cells[group].removesuffix(")").split(" (")
        assert f"{estimate}, 95% CI {limits}" in sentence
        assert ("not significantly" in sentence) == (p[group] >= 0.05)
        own, control = (abs(changes[k]["estimate"] - log) for k in (group, 0))
        assert ("significantly less" if own > control else "significantly more") not in sentence


def test_every_method_that_is_named_is_cited():
    text = words(run_fit(*dataset("chickweight"), control="diet1"))
    for name in ("Bell RM", "Welch BL", "Dunnett CW", "Holm S", "Šidák Z", "Brunner E"):
        assert name in text


@pytest.mark.parametrize(("locale", "width"), [("en_US.UTF-8", 216), ("de_DE", 210), ("C", 210)])
def test_the_paper_follows_the_locale(locale, width, monkeypatch):
    monkeypatch.setenv("LC_ALL", locale)
    content = report_bytes(run_fit(*growth(5, 3)).report, ".docx")
    assert round(docx.Document(io.BytesIO(content)).sections[0].page_width.mm) == width
