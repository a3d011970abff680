"""Several outcomes, and a project's declared design, on the command line."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from xlsxwriter import Workbook

from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.files.project.project_file import read_project
from longimpute_gui.files.write.losses import count_cells


def rows(subjects, times, size, seed):
    rng = np.random.default_rng(seed)
    table = [
        [i, ("WT", "KO")[i % 2], *(size + 2 * np.arange(3) + rng.normal(0, 2, 3)).round(1).tolist()]
        for i in subjects
    ]
    table[2][3] = ""
    return [["Mouse", "Group", *times], *table]


VOLUMES = rows(range(1, 17), (0, 3, 7), 200, 1)
WEIGHTS = rows(range(17, 1, -1), (0, 7, 14), 25, 2)


def workbook(sheets):
    with Workbook("book.xlsx") as book:
        for name, table in sheets.items():
            page = book.add_worksheet(name)
            for number, row in enumerate(table):
                page.write_row(number, 0, row)


def save(name, table):
    Path(name).write_text("\n".join(",".join(map(str, row)) for row in table))


def numbers(result):
    return [point["estimate"] for point in points(result.json)]


def points(data):
    if isinstance(data, dict) and "estimate" in data:
        return [data]
    parts = data.values() if isinstance(data, dict) else data if isinstance(data, list) else []
    return [point for part in parts for point in points(part)]


def repeated(result):
    return shlex.split(re.search(r"longimpute (fit .*)", result.out)[1])


@pytest.mark.parametrize("names", [("Volume (mm3)", "Weight"), ("TV", "Wt")])
def test_each_sheet_is_an_outcome_with_the_numbers_that_it_has_alone(longimpute, names):
    workbook(dict(zip(names, (VOLUMES, WEIGHTS), strict=True)))
    assert "--sheets-as outcomes" in longimpute("fit book.xlsx --json").json["notices"][0]
    longimpute("convert book.xlsx --sheet all --out both.longimpute")
    for name in names:
        alone = numbers(longimpute("fit book.xlsx --model means --json --sheet", name))
        assert len(alone) > 5
        for source in ("book.xlsx --sheet all", "book.xlsx", "both.longimpute"):
            together = longimpute(f"fit {source} --model means --json --variable", name)
            assert numbers(together) == pytest.approx(alone)
    assert "Choose from" in longimpute("fit both.longimpute --variable height").err


def test_sheets_that_may_be_groups_are_not_stacked_in_silence(longimpute):
    plain = [[row[0], *row[2:]] for row in VOLUMES]
    workbook({"Control": plain, "Insulin": plain})
    said = longimpute("convert book.xlsx --sheet all --out a.csv").out
    assert "--sheets-as outcomes" in said and "Read 32 rows" in said
    assert "Read 16 rows" in longimpute("convert book.xlsx --sheets-as outcomes --out b.csv").out


def test_each_outcome_keeps_its_filled_values_in_a_project_and_its_exports(longimpute):
    save("volume.csv", VOLUMES)
    save("weight.csv", WEIGHTS)
    longimpute("impute volume.csv --add-outcome weight.csv --method em --out a.longimpute")
    longimpute("impute a.longimpute --variable weight --method em --out b.longimpute")
    project = read_project(Path("b.longimpute"))
    assert [run.label.split(" · ")[0] for run in project.runs] == ["volume", "weight"]
    assert count_cells(project.sheet, State.FILLED) == 2
    longimpute("convert b.longimpute --other-columns --mark-filled --out c.csv")
    header, *lines = (line.split(",") for line in Path("c.csv").read_text().splitlines())
    marks = [k for k, name in enumerate(header) if name.startswith("filled")]
    assert len(set(header)) == len(header)
    assert sum(int(line[k]) for line in lines for k in marks) == 2
    longimpute("impute b.longimpute --method multiple --seed 1 --other-columns --out d.csv")
    header, *lines = (line.split(",") for line in Path("d.csv").read_text().splitlines())
    assert {line[header.index("volume 3")] for line in lines if line[1] == "3"} == {""}


def test_a_project_s_design_is_used_and_spelled_out(longimpute):
    diets = ["diet", *(("chow", "lard")[i // 2 % 2] for i in range(16))]
    save("a.csv", [[*row, diet] for row, diet in zip(VOLUMES, diets, strict=True)])
    longimpute("impute a.csv --factor diet --method em --out a.longimpute")
    declared, off = longimpute("fit a.longimpute"), longimpute("fit a.longimpute --factor none")
    assert "WT, lard" in declared.out and "WT, lard" not in off.out
    assert repeated(declared)[2:4] == ["--factor", "diet"]
    for result in (declared, off):
        assert longimpute(repeated(result)).out == result.out
