from pathlib import Path

import pytest


def svg(longimpute, flags, file="chickweight.csv"):
    outcome = longimpute(f"fit {file} --graph g.svg --show title {flags}")
    assert outcome.code == 0, outcome.err
    return Path("g.svg").read_text(encoding="utf-8"), " ".join(outcome.out.split())


@pytest.mark.parametrize(
    ("plot", "title"),
    [("mean-sd", "Observed mean ± SD"), ("difference", "Difference from diet1")],
)
def test_the_plot_is_the_main_figure_of_the_graph_and_the_report(longimpute, plot, title):
    picture, report = svg(longimpute, f"--control diet1 --plot {plot} --report r.txt")
    assert title in picture
    assert f"Figure 1. {title}." in report
    assert f"Figure 1. {title}." in Path("r.txt").read_text(encoding="utf-8")


def test_figures_keep_their_numbers(longimpute):
    assert "Difference between groups" in svg(longimpute, "--plot subjects --figure 2")[0]
    assert "Growth velocity" in svg(longimpute, "--figure 3")[0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--plot difference --no-groups", "no difference to plot"),
        ("--plot difference --y-log", "cannot have a log axis"),
        ("--y-log --y-min 0", "cannot reach 0"),
    ],
)
def test_a_plot_that_cannot_be_drawn_is_refused(longimpute, flags, words):
    outcome = longimpute(f"fit chickweight.csv --graph g.png {flags}")
    assert outcome.code != 0
    assert words in outcome.err
    assert not Path("g.png").exists()
