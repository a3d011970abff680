import csv
import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Cancelled, Progress
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.losses import losses
from longimpute_gui.files.write.writing import write_data
from tests.files.sheets import CLEAN, by_time, cells, content, filling_run, random_sheet
from tests.samples import DATA

SMALL = "Note,Animal,week 2,Diet,week 0.5\nill,007,2.25,a,1\n,=1+1,,b,3.5\n"


@pytest.fixture
def written(tmp_path):
    def written(sheet, name="out.csv", run=None, **settings):
        write_data(tmp_path / name, sheet, Settings(settings), run)
        return (tmp_path / name).read_bytes()

    return written


def test_the_promised_layouts(read, written):
    sheet = read(SMALL).sheet
    assert written(sheet) == b"Animal,Diet,0.5,2\n007,a,1,2.25\n'=1+1,b,3.5,\n"
    assert written(sheet, "out.asc") == b"1 2.25\n3.5 .\n"
    assert written(sheet, long=True).splitlines() == [
        *(b"Animal,Diet,time,value", b"007,a,0.5,1", b"007,a,2,2.25"),
        *(b"'=1+1,b,0.5,3.5", b"'=1+1,b,2,"),
    ]
    assert written(sheet, other_columns=True).splitlines()[1] == b"007,a,1,2.25,ill"


def test_subjects_with_no_id_are_numbered(read, written):
    assert written(read("1.5 2\n. 4\n", "a.asc").sheet) == b"id,1,2\n1,1.5,2\n2,,4\n"


def test_unusual_names_of_id_and_group_are_known_again(read, written):
    sheet = read(
        "Kalb,Stall,1,2\n5,1,2.5,3\n5,2,3.5,4\n", id_column="Kalb", group_column="Stall"
    ).sheet
    assert content(read(written(sheet)).sheet) == content(sheet)


def test_rounding_and_codes_for_missing_values(read, written):
    sheet = read("id,0.25,2\nA,-0.04,\nB,1.26,9999\n").sheet
    assert written(sheet, decimals=1, hole_code="NA") == b"id,0.25,2\nA,0.0,NA\nB,1.3,9999.0\n"
    assert written(sheet, "out.asc", hole_code="-9") == b"-0.04 -9\n1.26 9999\n"
    with pytest.raises(DataProblem, match="value in row 2"):
        written(sheet, hole_code="9999")


def test_filled_cells_can_be_recorded(read, written):
    sheet = read(SMALL).sheet
    data = written(sheet, run=filling_run(sheet, 0.1 + 0.2), mark_filled=True)
    assert data.splitlines()[::2] == [
        b"Animal,Diet,0.5,2,filled 0.5,filled 2",
        b"'=1+1,b,3.5,0.30000000000000004,0,1",
    ]
    assert by_time(read(data).sheet) == {0.5: [1, 3.5], 2: [2.25, 0.1 + 0.2]}
    data = written(sheet, run=filling_run(sheet, 7), mark_filled=True, long=True)
    assert data.endswith(b"2,7,1\n") and by_time(read(data).sheet)[2] == [2.25, 7]


def test_imputations_are_stacked_under_the_original(read, written):
    sheet = read("id,1,7.5\nA,1,\nB,2,3\n").sheet
    run = filling_run(sheet, 10, 20)
    stacked = b".imp,id,1,7.5\n0,A,1,\n0,B,2,3\n1,A,1,10\n1,B,2,3\n2,A,1,20\n2,B,2,3\n"
    assert written(sheet, run=run) == written(run.fill(sheet, 1), run=run) == stacked
    assert written(sheet, run=run, spss=True).startswith(b"Imputation_,id,t1,t7.5\n0,A,1,\n")
    assert written(sheet, run=run, imputation=2) == b"id,1,7.5\nA,1,20\nB,2,3\n"
    with pytest.raises(DataProblem, match="no imputation 3"):
        written(sheet, run=run, imputation=3)
    again = read(stacked)
    assert content(again.sheet) == content(sheet)
    assert again.notices[0].warning and "several imputations" in again.notices[0].text
    with pytest.raises(DataProblem, match="several imputations"):
        read(b".imp,id,1,7.5\n1,A,1,10\n2,A,1,20\n")


def test_a_missing_value_that_is_not_to_be_filled_stays_empty(read, written):
    sheet = read("id,1,2\nA,,\nB,2,3\n").sheet
    states = np.array([State.NOT_TO_FILL, State.OBSERVED], np.uint8)
    sheet = sheet.with_columns({2: replace(sheet.columns[2], states=states)})
    assert written(sheet, run=filling_run(sheet, 5)) == b"id,1,2\nA,5,\nB,2,3\n"


def test_own_times_get_a_column_each_unless_long_is_asked(read, written):
    sheet = read_data(DATA / "oxboys_long.csv").sheet
    header, *rows = csv.reader(io.StringIO(written(sheet).decode()))
    assert [float(time) for time in header[1:]] == sorted(set(cells(sheet.columns[1])))
    assert len(rows) == 26 and sum(bool(cell) for row in rows for cell in row[1:]) == 234
    again = read(written(sheet, long=True)).sheet
    assert list(map(cells, again.columns)) == list(map(cells, sheet.columns))
    with pytest.raises(DataProblem, match=r"measured twice.*--long"):
        written(read("id,time,value\nA,1,2\nA,1,3\n", repeats="keep").sheet)


@pytest.mark.parametrize(
    ("name", "original", "settings"),
    [
        ("a.asc", (DATA / "ramus_schneiderman.asc").read_bytes(), {}),
        ("a.asc", (DATA / "ramus_furey.asc").read_bytes(), {"missing": "9999"}),
        ("a.csv", CLEAN.encode(), {}),
        ("a.csv", (DATA / "oxboys_long.csv").read_bytes(), {}),
        ("a.csv", (DATA / "airquality.csv").read_bytes(), {}),
        ("a.dat", (DATA / "formats" / "clean.dat").read_bytes(), {}),
        ("a.dat", b"A125.229.0\nB227.3    \n", {"widths": "2,4,4"}),
        (
            "a.csv",
            "Kälber\r\nT2;Tier;T1;Notiz\r\n2,50;A;1,0;ü\r\nNA;B;3,5;\r\n".encode("cp1252"),
            {},
        ),
        ("a.txt", "id\t1\t2\nA\t1.5\t\n".encode("utf-16"), {}),
        (
            "a.csv",
            b"day,id,w,h,note\n1,A,10,1.5,\n2,A,11,1.6,ill\n1,B,12,,\n2,B,13,2.0,\n",
            {"variable": "w"},
        ),
    ],
)
def test_a_file_is_written_back_as_it_came(read, written, name, original, settings):
    assert written(read(original, name, **settings).sheet, name, keep_layout=True) == original


def test_filled_values_take_the_original_number_format(read, written):
    sheet = read("  9.50   .\n 10.25 7.0\n", "a.asc").sheet
    data = written(sheet, "a.asc", filling_run(sheet, 6.6666), keep_layout=True)
    assert data == b"  9.50 6.7\n 10.25 7.0\n"
    typed = sheet.with_columns({1: NumberColumn.of("2", [123.456, 7], 2.0)})
    assert written(typed, "a.asc", keep_layout=True) == b"  9.50 123.456\n 10.25 7.0\n"


def test_a_changed_time_is_never_written_under_its_old_name(read, written):
    sheet = read("id,week 1,week 2\nA,1,2\n").sheet
    sheet = sheet.with_columns({2: replace(sheet.columns[2], time=5.0)})
    assert written(sheet, keep_layout=True) == b"id,1,5\nA,1,2\n"


def test_a_workbook_marks_filled_cells_and_runs_no_formula(read, written):
    sheet = read(SMALL).sheet
    data = written(sheet, "out.xlsx", filling_run(sheet, 0.1 + 0.2))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    rows = book.get_sheet_by_name("Data", load_merged_cells=False).to_python()
    assert rows[2] == ["=1+1", "b", 3.5, 0.1 + 0.2]
    about = dict(book.get_sheet_by_name("About", load_merged_cells=False).to_python())
    assert about["How they were made"] == "By a rule" and "--seed 7" in about["To repeat"]
    page = zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml").decode()
    assert "<f>" not in page and '<c r="D3" s=' in page and '<c r="C3">' in page


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx"])
@pytest.mark.parametrize("long", [False, True])
def test_any_sheet_comes_back(read, written, name, long):
    for seed in range(25):
        sheet = random_sheet(np.random.default_rng(seed))
        again = read(written(sheet, name, long=long), name).sheet
        assert content(again) == content(sheet), seed


def test_any_values_come_back_from_asc(read, written):
    for seed in range(60):
        sheet = random_sheet(np.random.default_rng(seed))
        columns = [column for _, column in sorted(by_time(sheet).items())]
        rows = [row for row in zip(*columns, strict=True) if set(row) != {None}]
        if rows and not any(isinstance(cell, str) for row in rows for cell in row):
            again = read(written(sheet, "a.asc"), "a.asc").sheet
            assert list(zip(*by_time(again).values(), strict=True)) == rows, seed


def test_losses_name_all_that_the_file_lacks(read, tmp_path):
    def lost(name, sheet, **settings):
        return " ".join(losses(tmp_path / name, sheet, Settings(settings)))

    assert lost("a.csv", read(CLEAN).sheet) == ""
    sheet = read(SMALL).sheet
    assert lost("a.csv", sheet, keep_layout=True) == ""
    filled = replace(filling_run(sheet, 1).fill(sheet), excluded=np.array([True, False]))
    for phrase in ("“Note”", "“weeks”", "1 filled value", "left out of the analysis"):
        assert phrase in lost("a.csv", filled)
    assert "“Animal” and “Diet”" in lost("a.asc", filled) and "times" in lost("a.asc", filled)


def test_refusals(written):
    with pytest.raises(DataProblem, match=r"\.csv"):
        written(Sheet.of([NumberColumn.of("1", [1.0], 1.0)]), "out.pdf")
    with pytest.raises(DataProblem, match="no measurements"):
        written(Sheet.of([TextColumn.of("id", Role.ID, ["A"])]))


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_cancelling_leaves_the_old_file(read, tmp_path, name):
    def cancel(_):
        raise Cancelled

    sheet = read(CLEAN, name).sheet
    with pytest.raises(Cancelled):
        write_data(tmp_path / name, sheet, progress=Progress(cancel))
    assert [path.read_text() for path in tmp_path.iterdir()] == [CLEAN]
