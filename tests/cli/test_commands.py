import csv
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from longimpute_gui import __version__
from longimpute_gui.files.project.project_file import read_project
from tests.samples import reference


def rows(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_fit_gives_the_papers_curve(longimpute):
    fit = longimpute("fit ramus.asc --model rao --json").json
    assert fit["degree"] == 2
    (curve,) = fit["curves"]
    assert_allclose([c["estimate"] for c in curve["coefficients"]], [18.557, 8.819, -0.82], 1e-3)
    assert [point["time"] for point in curve["points"]] == [1, 2, 3, 4, 5]


def test_negative_times_give_the_centered_coefficients(longimpute):
    plain = longimpute("fit ramus.asc --model rao --center --level 0.9 --json").json
    shifted = longimpute("fit ramus.asc --model rao --times -2,-1,0,1,2 --level 0.9 --json").json
    for ours, theirs in zip(
        *(f["curves"][0]["coefficients"] for f in (plain, shifted)), strict=True
    ):
        assert ours == pytest.approx(theirs)


def test_the_default_fit_gives_complete_groups_their_observed_means(longimpute):
    fit = longimpute("fit chickweight.csv --json").json
    last = {curve["group"]: curve["points"][-1]["fitted"] for curve in fit["curves"]}
    assert fit["degree"] is None
    assert (last["diet2"], last["diet3"]) == pytest.approx((214.7, 270.3))


def test_describe_matches_r(longimpute):
    found = longimpute("describe airquality.csv --json").json
    assert (found["subjects"], found["missing"]) == (153, 44)
    assert_allclose(found["ml_mean"], reference("airquality")["mvn_ml"]["mean"], rtol=1e-6)


def test_impute_writes_one_matrix_and_keeps_what_was_observed(longimpute):
    assert longimpute("impute clean.csv --out filled.csv --json").json["filled"] == 3
    before, after = rows("clean.csv"), rows("filled.csv")
    assert [row[:2] for row in after] == [row[:2] for row in before]
    for old, new in zip(np.ravel(before)[6:], np.ravel(after)[6:], strict=True):
        assert new and (not old or old == new or float(old) == float(new))


def test_multiple_imputations_are_stacked_under_the_original(longimpute):
    assert not longimpute("impute clean.csv --method multiple --imputations 3 --out all.csv").code
    header, *body = rows("all.csv")
    assert header[0] == ".imp"
    assert [row[0] for row in body] == [str(k) for k in range(4) for _ in range(12)]
    assert [sum(row.count("") for row in body[k : k + 12]) for k in (0, 12)] == [3, 0]


def test_convert_writes_values_alone_to_asc(longimpute):
    assert not longimpute("convert ramus_furey.asc --missing 9999 --out clean.asc").code
    cells = Path("clean.asc").read_text().split()
    assert (len(cells), cells.count(".")) == (60, 6)


@pytest.mark.parametrize(
    "command",
    [
        "fit chickweight.csv --log --between 2,14 --sensitivity",
        "fit ramus_furey.asc --missing 9999 --times 0,1,2,4,8 --model rao --impute regression",
        "fit orthodont_lr.csv --model mixed --impute multiple --lower 0 --no-groups --level 0.9",
        "fit oxboys_long.csv --visits -1,-0.75,-0.45,-0.17,0,0.25,0.55,0.78,1 --degree 2",
        "compare orthodont_lr.csv --rounds 2",
    ],
)
def test_the_reports_command_line_gives_its_numbers_again(longimpute, command):
    first = longimpute(command, "--json", "--report", "report.txt").json
    report = Path("report.txt").read_text(encoding="utf-8")
    line = next(line for line in report.splitlines() if line.strip().startswith("longimpute "))
    assert longimpute(shlex.split(line)[1:], "--json").json == first


def test_outputs_follow_their_endings(longimpute):
    outputs = "--report r.docx --full-report --graph g.png --width 85 --height 60 --dpi 254"
    assert not longimpute(f"fit orthodont_lr.csv {outputs}").code
    with Image.open("g.png") as image, zipfile.ZipFile("r.docx") as report:
        assert image.size == (850, 600)
        assert "The groups compared" in report.read("word/document.xml").decode()


def test_a_project_keeps_its_run_and_a_curve_ignores_its_filled_values(longimpute):
    assert not longimpute("impute clean.csv --out study.longimpute").code
    assert len(read_project(Path("study.longimpute")).runs) == 1
    fits = (longimpute(f"fit {name} --json").json for name in ("study.longimpute", "clean.csv"))
    assert next(fits)["curves"] == next(fits)["curves"]


def test_a_flag_that_does_nothing_is_pointed_out(longimpute):
    notices = longimpute("fit ramus.asc --iterations 3 --dpi 600 --json").json["notices"]
    assert sum("had no effect" in notice for notice in notices) == 2


def test_help_and_version(longimpute):
    assert __version__ in longimpute("--version").out
    assert "--imputations" in longimpute("impute --help").out
    assert "describe" in longimpute("--help").out


SCRIPT = """
import sys
from longimpute_gui import cli
code = cli.main(["fit", "chickweight.csv", "--sensitivity", "--title", "Ωμέγα"])
sys.exit(code or any(name in sys.modules for name in ("PySide6", "matplotlib")))
"""


def test_a_command_loads_no_qt_and_prints_on_an_ascii_console(longimpute, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True)
    assert b"shift delta" in done.stdout


def test_visits_warn_of_an_outcome_that_they_leave_behind(longimpute, tmp_path):
    rows = "A,0.1,1,5\nA,0.2,,6\nA,6.1,2,7\nB,0.3,3,8\nB,5.8,4,9\n"
    (tmp_path / "own.csv").write_text("id,time,weight,height\n" + rows)
    outcome = longimpute("convert own.csv --variable weight --visits 0,6 --out wide.csv")
    assert (
        "Warning. Not carried over, as they do not fit into these visits: “height”" in outcome.out
    )


def test_spss_users_are_told_to_split_the_file(longimpute):
    outcome = longimpute(
        "impute clean.csv --method multiple --imputations 2 --spss --out a.csv --json"
    )
    assert any("split the file by Imputation_" in notice for notice in outcome.json["notices"])


def test_pooled_subjects_need_no_answer_about_their_groups(longimpute, tmp_path):
    rows = (
        f"{i},{4 + i / 7:.2f},{t},{i + t + i * t % 3 / 2}\n" for i in range(8) for t in (0, 2, 4)
    )
    (tmp_path / "doses.csv").write_text("id,Dose,time,y\n" + "".join(rows))
    assert "named like groups" in longimpute("fit doses.csv").err
    assert longimpute("fit doses.csv --no-groups").code == 0
