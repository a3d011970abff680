"""Files for other programs, and their way back."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.losses import losses
from longimpute_gui.files.write.spss_names import spss_names
from longimpute_gui.files.write.writing import write_data
from tests.files.sheets import by_time, content, filling_run, labels

GROUPS = "id,group,day 0,day 3.5\na,Saline,1,2\nb,Drug,3,\nc,Saline,5,6.5\n"


@pytest.fixture
def export(tmp_path):
    def export(sheet, name="out.csv", run=None, **settings):
        write_data(tmp_path / name, sheet, Settings(settings), run)
        return tmp_path / name

    return export


def random_study(rng):
    """Its headers may say its times, other times or none, and its labels' names may mislead."""
    count = int(rng.integers(4, 9))
    ids = [str(rng.choice(["m{}", "00{}", "1.{}0", "Müller {}"])).format(n) for n in range(count)]
    columns = [TextColumn.of(str(rng.choice(["ID", "Mouse", "Kalb", "by"])), Role.ID, ids)]
    if rng.random() < 0.7:
        names = [["wt", "-/-"], ["1", "2"], ["low dose", "a;b"]][rng.integers(3)] * count
        name = str(rng.choice(["Group", "Sex", "Pen"]))
        columns.append(TextColumn.of(name, Role.GROUP, names[:count]))
        columns += [TextColumn.of("Diet", Role.IGNORED, ["x"] * count)] * (rng.random() < 0.5)
    columns = columns[rng.random() < 0.15 :]
    style = str(rng.choice(["{0:g}", "week {0:g}", "Day{0:g}", "visit {1}", "{2}"]))
    times = np.sort(rng.choice(np.arange(-8, 30) / 2, rng.integers(2, 6), replace=False))
    for place, time in enumerate(times.tolist()):
        values = rng.normal(30, 20, count).round(2)
        values[place % count] = np.nan
        columns.append(NumberColumn.of(style.format(time, place, "vwxyz"[place]), values, time))
    return Sheet.of(columns)


@pytest.mark.parametrize("seed", range(8))
def test_every_export_opens_as_the_same_study(export, seed):
    rng = np.random.default_rng(seed)
    for turn in range(20):
        sheet, name = random_study(rng), f"out{rng.choice(['.csv', '.csv', '.tsv', '.xlsx'])}"
        switches = ("long", "spss", "keep_headers", "other_columns", "mark_filled", "round_filled")
        settings = {switch: bool(rng.random() < 0.5) for switch in switches}
        if name == "out.csv":
            settings["excel_csv"] = [None, "point", "comma", "semicolon"][rng.integers(4)]
        run = filling_run(sheet, *[7.5, 8.5][: rng.integers(1, 3)])
        expected = sheet if run.imputations.count > 1 else run.fill(sheet)
        again = read_data(export(sheet, name, run, **settings)).sheet
        compared = slice(sheet.labels(Role.ID) is None, None)  # or else they were numbered
        if content(again)[compared] != content(expected)[compared]:
            # Plain headers are promised as they are, so a rival for the groups is only warned of.
            assert settings["other_columns"] and not settings["keep_headers"], (turn, settings)
            assert by_time(again) == by_time(expected)
            assert "check its" in " ".join(losses(Path(name), sheet, Settings(settings)))


def test_headers_give_way_only_where_they_would_mislead(read, export):
    sheet = read("Diet,Mouse,Sex,week 1,week 2\nx,a,f,1,2\ny,b,m,3,4\n", group_column="Sex").sheet
    assert export(sheet, keep_headers=True).read_text().startswith("Mouse,Sex,week 1,week 2\n")
    path = export(sheet, keep_headers=True, other_columns=True)
    assert "group (Sex),Diet,week 1" in path.read_text()
    sheet = sheet.with_columns({4: replace(sheet.columns[4], time=5.0)})
    assert export(sheet, keep_headers=True).read_text().startswith("Mouse,Sex,1,5\n")
    assert "in place of" in " ".join(losses(path, sheet, Settings({"keep_headers": True})))


@pytest.mark.parametrize(
    ("measured", "filled", "written"),
    [
        ("1,2.25", 1 / 3, "0.333"),
        ("100,250", 123.456, "123.5"),
        ("3.1e-09,2e-09", 2.34567e-9, "2.35e-09"),
        ("0.30000000000000004,2", 1 / 3, "0.33"),
        ("1,250", 0.012, "0.01"),
        ("0,250", -0.012, "0"),
    ],
)
def test_filled_values_get_one_more_decimal(read, export, measured, filled, written):
    sheet = read(f"id,1,2,3\na,{measured},\n").sheet
    path = export(sheet, run=filling_run(sheet, filled), round_filled=True)
    assert path.read_text().splitlines()[1] == f"a,{measured},{written}"


def test_prisms_layout_names_each_group_once_above_equal_blocks(read, export):
    sheet = read(GROUPS).sheet
    book = CalamineWorkbook.from_path(export(sheet, "out.xlsx", prism=True))
    assert book.get_sheet_by_index(0, load_merged_cells=False).to_python(skip_empty_area=False) == [
        ["Days", "Saline", "", "Drug"],
        [0, 1, 5, 3],
        [3.5, 2, 6.5, ""],
    ]
    assert export(sheet, prism=True).read_text() == "Days,Saline,,Drug,\n0,1,5,3,\n3.5,2,6.5,,\n"
    with pytest.raises(DataProblem, match="one imputation"):
        export(sheet, run=filling_run(sheet, 1, 2), prism=True)
    with pytest.raises(DataProblem, match="--prism and --long"):
        export(sheet, prism=True, long=True)


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_prisms_layout_opens_as_the_same_study(export, name):
    def subjects(sheet):
        groups = labels(sheet, Role.GROUP)
        groups = groups if len(set(groups or ())) > 1 else [""] * sheet.row_count
        return list(by_time(sheet)), sorted(
            map(str, zip(groups, *by_time(sheet).values(), strict=True))
        )

    for seed in range(20):
        sheet = random_study(np.random.default_rng(seed))
        assert subjects(read_data(export(sheet, name, prism=True)).sheet) == subjects(sheet), seed


def test_a_csv_for_excel_has_its_marks_in_headers_and_covariates_too(read, export):
    sheet = read("id,age,-0.5,2\nÜ.1,-1.25,1.5,2\nb,3,4,\n").sheet
    path = export(sheet, excel_csv="comma", other_columns=True)
    assert path.read_bytes().decode() == "\ufeffid;-0,5;2;age\r\nÜ.1;1,5;2;-1,25\r\nb;4;;3\r\n"
    with pytest.raises(DataProblem, match="--excel-csv"):
        export(sheet, "out.xlsx", excel_csv="comma")


def test_names_for_spss():
    names = ["BY", "to", "-2", "height -2", "height 2", "a b", "a-b", "ж" * 40]
    assert spss_names(names) == [
        *("BY_", "to_", "t_minus2", "height_minus2", "height_2", "a_b", "a_b_7", "ж" * 28)
    ]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_manuals_line_of_r_gives_the_imputations(read, export, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    line = re.search(r"```r\n(.*?)\n```", manual)[1]
    sheet = read("id,group,1,2\n1.1,a,1,\n1.10,a,2,3\n2,b,4,7\n3,b,6,5\n").sheet
    script = ['if (!requireNamespace("mice", quietly = TRUE)) quit(status = 77)']
    for name, long in (("wide.csv", False), ("long.csv", True)):
        export(sheet, name, filling_run(sheet, 10, 20), long=long)
        script.append(line.replace("completed.csv", name))
        script.append(
            "cat(sum(mice::complete(imputed, 2)[grep('X|value', names(imputed$data))]), '')"
        )
    done = subprocess.run(["Rscript", "-e", ";".join(script)], cwd=tmp_path, capture_output=True)
    if done.returncode == 77:
        pytest.skip("needs mice")
    assert done.stdout.split() == [b"48", b"48"], done.stderr
