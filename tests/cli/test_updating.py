"""--update and --rerun."""

import json
import shlex

from longimpute_gui.files.project.project_file import read_project
from tests.cli.test_preparing import CALIPERS, VOLUME, save


def test_one_command_brings_the_file_in_and_repeats_the_runs(longimpute):
    save("old.csv", [row[:-2] for row in CALIPERS[:-1]])
    save("new.csv", CALIPERS)
    longimpute("impute old.csv --seed 1 --out a.longimpute", *VOLUME)
    done = longimpute(
        "convert a.longimpute --update new.csv --rerun --out b.longimpute --json"
    ).json
    assert "New: 1 time (10), 1 row (M11) and 30 values." in done["notices"][0]
    assert len(done["runs"]) == 1 and len(read_project("b.longimpute").runs) == 2
    assert "Repeated 0 runs" in longimpute("convert b.longimpute --rerun --out c.longimpute").out
    afresh = longimpute("fit new.csv --json", *VOLUME).json
    direct = longimpute("fit a.longimpute --update new.csv --json").json
    assert {**direct, "notices": []} == {**afresh, "notices": []}


def test_a_clash_is_a_question_with_answers(longimpute):
    rows = [list(row) for row in CALIPERS]
    rows[1][3] = 12345
    save("old.csv", rows)
    save("new.csv", CALIPERS)
    longimpute("convert old.csv --variable Length --out a.longimpute")
    longimpute("convert a.longimpute --missing 12345 --out b.longimpute")
    asked = longimpute(command := "describe b.longimpute --update new.csv --json")
    answers = json.loads(asked.out)["answers"]
    assert asked.code == 2 and [shlex.join(a["flags"]) for a in answers] == [
        "--clashes mine",
        "--clashes file",
    ]
    mine, theirs = (longimpute(command, *answer["flags"]).json["notices"][0] for answer in answers)
    assert "Nothing in the sheet changes" in mine and "New: 1 value" in theirs
    assert "is a data file" in longimpute("describe old.csv --update new.csv").err
    assert (
        "would overwrite" in longimpute("convert a.longimpute --update new.csv --out new.csv").err
    )
