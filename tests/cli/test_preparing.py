"""From raw numbers to the outcome, by flags."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.calculating import recalculated
from longimpute_gui.engine.sheet.editing.lookup import joined, split_labels
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project.project_file import read_project
from longimpute_gui.files.read.reading import read_data

RANDOM = np.random.default_rng(4)
DAYS = (0, 3, 7, 10)
LENGTHS = (6 + np.arange(4) + RANDOM.normal(0, 0.5, (12, 4))).round(1)
WIDTHS = (4 + np.arange(4) + RANDOM.normal(0, 0.4, (12, 4))).round(1)
CALIPERS = [
    [
        "Mouse",
        "Group",
        "Sex",
        *(f"{side} day {day}" for day in DAYS for side in ("Length", "Width")),
    ],
    *(
        [f"M{k}", ("Vehicle", "Drug")[k // 6], "FM"[k % 2], *np.c_[LENGTHS[k], WIDTHS[k]].ravel()]
        for k in range(12)
    ),
]
VOLUME = ("--formula", "Volume (mm³) = Length * Width^2 / 2")
LABELS = {
    f"{row}{k}": "Blank" if k == 3 else f"{'WT' if row in 'ABC' else 'mut'} {(0, 0.25)[k - 1]}"
    for row in "ABCDEF"
    for k in (1, 2, 3)
}
IS_BLANK = np.array([label == "Blank" for label in LABELS.values()])
DENSITIES = (
    0.1 + np.outer(~IS_BLANK, [0.1, 0.3, 0.6, 0.8]) + RANDOM.normal(0, 0.01, (18, 4))
).round(3)
READS = [
    ["Well", "0 h", "1 h", "2 h", "3 h"],
    *([f"{well[0]}0{well[1]}", *row] for well, row in zip(LABELS, DENSITIES, strict=True)),
]
GRID = [["", 1, 2, 3], *([row, *(LABELS[f"{row}{k}"] for k in (1, 2, 3))] for row in "ABCDEF")]
NET = DENSITIES[~IS_BLANK] - DENSITIES[IS_BLANK].mean(axis=0)


def save(name, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def save_plate():
    with xlsxwriter.Workbook("plate.xlsx") as book:
        for name, rows in (("Reads", READS), ("Map", [["Layout of 3 May"], [], *GRID])):
            page = book.add_worksheet(name)
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)


def project(longimpute, *words):
    done = longimpute(["convert", *words, "--out", "p.longimpute"])
    assert (done.code, done.err) == (0, "")
    return read_project(Path("p.longimpute")).sheet


def repeats(longimpute, words):
    """The report, whose own command must give it again."""
    text = longimpute(words).out
    command = next(line for line in text.splitlines() if line.strip().startswith("longimpute "))
    assert longimpute(shlex.split(command)[1:]).out == text
    return " ".join(text.split())


def test_a_formula_gives_what_a_file_of_its_results_does(longimpute):
    save("calipers.csv", CALIPERS)
    volumes = LENGTHS * WIDTHS**2 / 2
    rows = [[*row[:2], *own] for row, own in zip(CALIPERS[1:], volumes, strict=True)]
    save("volumes.csv", [["Mouse", "Group", *DAYS], *rows[::2]])
    words = ["fit", "calipers.csv", *VOLUME, "--where", "sex=f"]
    curves = longimpute(words, "--json").json["curves"]
    assert curves == longimpute("fit volumes.csv --json").json["curves"]
    text = repeats(longimpute, words)
    assert "Volume was calculated as Length * Width^2 / 2." in text
    assert "Only rows in which “Sex” is “F” were used: 6 of 12." in text
    longimpute(["convert", *words[1:], "--out", "out.csv"])
    assert study_from_sheet(read_data(Path("out.csv")).sheet).values == pytest.approx(volumes[::2])


def test_a_project_keeps_the_formula_and_takes_more(longimpute):
    save("calipers.csv", CALIPERS)
    sheet = project(longimpute, "calipers.csv", *VOLUME, "--censored-above", "200")
    assert (sheet.outcome.formula.above, sheet.value_unit) == (200, "mm³")
    assert recalculated(sheet) is sheet and study_from_sheet(sheet).censored.any()
    text = repeats(longimpute, ["describe", "p.longimpute", "--formula", "Root = Volume^(1/3)"])
    assert text.index("Volume was calculated") < text.index("Root was calculated")


def test_a_code_in_an_input_is_asked_about(longimpute):
    rows = [list(row) for row in CALIPERS]
    rows[2][6] = rows[5][8] = 999
    save("calipers.csv", rows)
    words = ["fit", "calipers.csv", *VOLUME, "--json"]
    asked = json.loads(longimpute(words).out)
    assert "999" in asked["question"]
    assert longimpute(words, *asked["answers"][0]["flags"]).code == 0


def test_a_plate_goes_through_its_map_and_its_blanks(longimpute):
    save_plate()
    words = ["plate.xlsx", "--join-sheet", "Map", "--blank", "blank"]
    assert study_from_sheet(project(longimpute, *words)).group_names == ("WT", "mut")
    study = study_from_sheet(project(longimpute, *words, "--group-column", "Label"))
    assert study.group_names == ("WT 0", "WT 0.25", "mut 0", "mut 0.25")
    assert study.values == pytest.approx(NET)
    text = repeats(longimpute, ["fit", *words, "--split", "Strain,Dose"])
    assert "mean of the 6 blanks" in text and "Dose 0.25" in text and "and not “Map”" not in text


def test_a_list_gives_two_factors_and_names_what_has_no_match(longimpute):
    save("reads.csv", READS)
    rows = [[*[*label.split(), ""][:2], well] for well, label in LABELS.items()]
    save("map.csv", [["Strain", "Conc", "Position"], ["WT", "0", "H12"], *rows[:0:-1]])
    sheet = project(longimpute, "reads.csv", "--join", "map.csv")
    assert sheet.labels(Role.GROUP).name == "Strain"
    assert sheet.columns[sheet.second_factor].levels() == ("0", "0.25")
    notices = " ".join(longimpute("fit p.longimpute --json").json["notices"])
    assert "Not in “map.csv”: 1 ID (A01). Only in “map.csv”: 1 ID (H12)." in notices
    words = ["reads.csv", "--join", "map.csv", "--group-column", "Strain,Conc", "--blank", "Blank"]
    assert study_from_sheet(project(longimpute, *words)).values == pytest.approx(NET[1:])
    # The stored table serves a newer sheet.
    save("next.csv", [READS[0], *READS[:1:-1]])
    newer = joined(read_data(Path("next.csv")).sheet, sheet.joins[0])
    assert newer.labels(Role.GROUP).texts.tolist() == [row[0] for row in rows[:0:-1]]


def test_a_list_by_cage_and_an_unclear_one(longimpute):
    save(
        "mice.csv", [["ID", "Cage", *DAYS], *([k + 1, k // 3 + 1, *LENGTHS[k]] for k in range(12))]
    )
    save("cages.csv", [["Cage", "Treatment"], *zip(range(1, 5), "ABBA", strict=True)])
    groups = project(longimpute, "mice.csv", "--join", "cages.csv").labels(Role.GROUP)
    assert "".join(groups.texts) == "AAABBBBBBAAA"
    save(
        "two.csv",
        [["ID", "Diet", "Room"], *([k + 1, "xy"[k % 2], "pq"[k // 6]] for k in range(12))],
    )
    asked = json.loads(longimpute("fit mice.csv --join two.csv --json").out)
    assert asked["answers"][0]["flags"] == ["--group-column", "Diet"]
    save("twice.csv", [["ID", "Diet"], [1, "x"], [1, "y"]])
    assert "stands in two rows" in longimpute("fit mice.csv --join twice.csv").err


@pytest.mark.parametrize(
    ("labels", "parts"),
    [
        ("WT 0|WT 0.25|KO 0|KO 0.25", ("KO", "0.25")),
        ("wild type_1 µM|wild type_10 µM|d acrB_1 µM|d acrB_10 µM", ("d acrB", "10 µM")),
        ("WT, chow|WT, high fat|KO, chow|KO, high fat", ("KO", "high fat")),
        ("Drug A|Drug B|Drug C", None),
    ],
)
def test_labels_part_in_two(labels, parts):
    assert split_labels(labels.split("|")).get(labels.split("|")[-1]) == parts


def test_a_flag_tells_repeats_apart_and_a_time_can_be_dropped(longimpute):
    rows = [[f"M{k}", day, LENGTHS[k, j], "Y"] for k in range(12) for j, day in enumerate(DAYS)]
    save("long.csv", [["ID", "day", "size", "flag"], ["M3", 7, 50, ""], *rows])
    sheet = project(longimpute, "long.csv", "--where", "flag=Y", "--where", "day!=0")
    assert study_from_sheet(sheet).values == pytest.approx(LENGTHS[:, 1:])
    assert "“flag” is “Y” and “day” is not “0” were" in repeats(longimpute, ["fit", "p.longimpute"])


def test_the_joined_file_is_never_written_over(longimpute):
    save("reads.csv", READS)
    save("map.csv", GRID)
    before = Path("map.csv").read_bytes()
    assert longimpute("convert reads.csv --join map.csv --out map.csv").code == 2
    assert Path("map.csv").read_bytes() == before


def test_predicting_a_subject_that_a_filter_left_out_says_so(longimpute):
    save("calipers.csv", CALIPERS)
    refused = longimpute("predict calipers.csv --variable Length --where Sex=F --subject M1")
    assert refused.code == 2 and "a filter leaves it out" in refused.err
