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


def test_plots_and_figures_become_panels_with_one_caption(longimpute):
    picture, report = svg(longimpute, "--panels mean-sd,3 --y-title Grams --dosing-times 0,7")
    assert "Growth velocity" in picture and picture.count(">Grams<") == 1
    assert "(B) Growth velocity." in report and "(A, B) Arrows mark dosing, at 0 and 7." in report


@pytest.mark.parametrize(
    ("header", "rows", "title"),
    [
        ("id,Age 8,Age 10", "a,1,2 b,2,4 c,2,3", "Age"),
        ("id,age (years),h", "a,8,1 a,10,2 b,8,2 b,10,4 c,8,2 c,10,3", "Age (years)"),
        ("id,age,Week 1,Week 2", "a,31,1,2 b,45,2,4 c,52,2,3", "Time (weeks)"),
    ],
)
def test_an_age_is_called_an_age(longimpute, header, rows, title):
    Path("ages.csv").write_text("\n".join([header, *rows.split()]))
    assert f">{title}<" in svg(longimpute, "", "ages.csv")[0]


def test_figures_keep_their_numbers(longimpute):
    assert "Difference between groups" in svg(longimpute, "--plot subjects --figure 2")[0]
    assert "Growth velocity" in svg(longimpute, "--figure 3")[0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--plot difference --no-groups", "no difference to plot"),
        ("--plot difference --y-log", "cannot have a log axis"),
        ("--panels curve,survival", "need an endpoint"),
        ("--panels curve,0", "no figure 0"),
        ("--y-log --y-min 0", "cannot reach 0"),
    ],
)
def test_a_plot_that_cannot_be_drawn_is_refused(longimpute, flags, words):
    outcome = longimpute(f"fit chickweight.csv --graph g.png {flags}")
    assert outcome.code != 0
    assert words in outcome.err
    assert not Path("g.png").exists()
