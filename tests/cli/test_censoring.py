"""One flag gives a limit of measurement to the reading and to the analysis."""

import json
from pathlib import Path

import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project

TEXT = "id,0,7\na,ND,2\nb,0.4,3\nc,1,300\n"


@pytest.mark.parametrize(
    "command", ["convert nd.csv --out out.csv", "describe nd.csv", "fit nd.csv"]
)
def test_a_word_is_refused_with_both_answers(longimpute, command):
    Path("nd.csv").write_text(TEXT)
    outcome = longimpute(command)
    assert outcome.code == 2
    assert "--censored-below X" in outcome.err and "--missing ND" in outcome.err


def test_the_flags_serve_a_data_file_and_a_project(longimpute):
    Path("nd.csv").write_text(TEXT)
    assert longimpute("convert nd.csv --censored-below 0.5 --out nd.longimpute").code == 0
    assert longimpute("convert nd.longimpute --censored-above 300 --out out.csv").code == 0
    assert Path("out.csv").read_text() == "id,0,7\na,<0.5,2\nb,<0.5,3\nc,1,>300\n"
    assert longimpute("describe nd.csv --censored-below 0.5").out.count("--censored-below") == 1


def test_json_gives_the_flags_of_each_answer(longimpute):
    Path("nd.csv").write_text(TEXT.replace("0.4", "<0.5"))
    answers = json.loads(longimpute("describe nd.csv --json").out)["answers"]
    assert [a["flags"] for a in answers] == [["--censored-below", "0.5"], ["--missing", "ND"]]


def test_a_project_with_subjects_curves_through_censored_values_opens_again(longimpute):
    longimpute("convert orthodont.csv --censored-above 30 --out a.longimpute")
    project = read_project("a.longimpute")
    run = perform(Request(Task.FIT, "two-stage"), study_from_sheet(project.sheet))
    write_project(Path("b.longimpute"), Project(project.sheet, (run,)))
    assert read_project("b.longimpute").runs[0].key == run.key
