"""Prism's own files, read and written."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.losses import losses
from longimpute_gui.files.write.writing import write_data
from tests.files.archives import replaced
from tests.files.prism_files import Table, prism, pzfx
from tests.files.sheets import by_time, content, filling_run, labels, said, times

VEHICLE = [["100.", "150,5", "210"], ["90", "", "2.01e+002"], []]
DRUG = [["95", "120", "130"], ["105", "125"], ["99", "111", "140"]]
TUMOURS = Table({"Vehicle": VEHICLE, "A & B": DRUG}, ["0", "4", "8"], "Tumour volume (mm³)")
MEANS = replace(TUMOURS, title="Means", values=("SDN", "y_sd_n"))
IDS = ["Vehicle 1", "Vehicle 2", "A & B 1", "A & B 2", "A & B 3"]
GROUPS = ["Vehicle"] * 2 + ["A & B"] * 3
VALUES = {0: [100, 90, 95, 105, 99], 4: [150.5, None, 120, 125, 111], 8: [210, 201, 130, None, 140]}
GROUPED = ("TwoWay", "grouped")


@pytest.fixture(params=[pzfx, prism])
def opened(request, read):
    def opened(*tables, **settings):
        return read(request.param(*tables), f"a.{request.param.__name__}", **settings)

    return opened


def test_a_data_set_is_a_group_and_a_subcolumn_a_subject(opened):
    reading = opened(TUMOURS)
    sheet = reading.sheet
    assert content(sheet) == (IDS, GROUPS, VALUES)
    assert (sheet.value_name, sheet.value_unit, sheet.time_unit) == ("Tumour volume", "mm³", "days")
    assert not reading.notices and not reading.doubts


@pytest.mark.parametrize(
    ("names", "ids"),
    [
        ([["a", "007"], ["c", "d", "e"]], ["a", "007", "c", "d", "e"]),
        ([["a", "b"], ["a", "b"]], ["Vehicle a", "Vehicle b", "A & B a", "A & B b", "A & B 3"]),
    ],
)
def test_subjects_keep_their_names_and_never_share_one(opened, names, ids):
    assert labels(opened(replace(TUMOURS, names=names)).sheet, Role.ID) == ids


def test_titles_that_all_data_sets_share(read):
    data = pzfx(replace(TUMOURS, names=[["a", "b", "c"]])).replace(b'OwnSet="1"', b'OwnSet="0"')
    assert labels(read(data).sheet, Role.ID)[1:3] == ["Vehicle b", "A & B a"]


def test_excluded_values_keep_their_numbers_and_are_not_analysed(opened):
    sets = {"Vehicle": VEHICLE, "A & B": [["95", "120*", "130"], *DRUG[1:]]}
    reading = opened(replace(TUMOURS, sets=sets, x=["0", "4", "8*"]))
    assert by_time(reading.sheet) == VALUES and "5 values" in said(reading)
    left_out = [(c.states == State.LEFT_OUT).sum() for c in reading.sheet.analysed_columns.values()]
    assert left_out == [0, 1, 4] and reading.sheet.fill is None
    assert 120 not in study_from_sheet(opened(replace(TUMOURS, sets=sets)).sheet).values


def test_means_are_refused_as_such(opened):
    with pytest.raises(DataProblem, match="“Means” holds means with their SDs"):
        opened(MEANS)
    with pytest.raises(DataProblem, match=r"means with.*Choose another.*“Tumour volume"):
        opened(MEANS, TUMOURS, sheet="means")
    with pytest.raises(DataProblem, match="is a survival table"):
        opened(replace(TUMOURS, kind=("Survival", "survival")))


def test_the_tables_are_sheets(opened):
    later = replace(TUMOURS, x=["1", "5", "9"])
    first = opened(MEANS, TUMOURS, later)
    assert times(first.sheet) == [0, 4, 8] and first.doubts
    for name in ("3", "Tumour volume (mm³) (2)"):
        assert times(opened(MEANS, TUMOURS, later, sheet=name).sheet) == [1, 5, 9]
    both = opened(MEANS, TUMOURS, replace(TUMOURS, title="Weight (g)"), sheet="all").sheet
    assert outcome_names(both) == ["Tumour volume", "Weight"]


def test_a_grouped_table_has_its_times_down_the_rows_or_across(opened):
    days = ["Day 0", "Day 4", "Day 8"]
    down = replace(TUMOURS, x=[], row_titles=days, kind=GROUPED)
    assert content(opened(down).sheet) == (IDS, GROUPS, VALUES)
    sets = {"Day 0": [["1.5", "3.5"], ["2.5", "4.5"]], "Day 7": [["5.5", "7.5"], ["6.5"]]}
    across = Table(sets, row_titles=["WT", "KO"], kind=GROUPED)
    assert content(opened(across).sheet) == (
        ["WT 1", "WT 2", "KO 1", "KO 2"],
        ["WT", "WT", "KO", "KO"],
        {0: [1.5, 2.5, 3.5, 4.5], 7: [5.5, 6.5, 7.5, None]},
    )


def test_a_column_table_has_a_row_per_subject(opened):
    table = Table({"Day 0": [["1", "2"]], "Day 7": [["5", "6"]]}, kind=("OneWay", "column"))
    assert content(opened(table).sheet) == (["1", "2"], None, {0: [1, 2], 7: [5, 6]})


def test_dates_are_read_from_their_text_and_a_series_is_counted_out(read):
    dates = "".join(f"<d>{day}-Jan-2024</d>" for day in (16, 20, 30))
    column = f"</XColumn><XAdvancedColumn><Subcolumn>{dates}</Subcolumn></XAdvancedColumn>"
    data = pzfx(TUMOURS).replace(b"</XColumn>", column.encode())
    assert times(read(data.replace(b"YFormat", b'XFormat="date" YFormat')).sheet) == [0, 4, 14]
    data = prism(replace(TUMOURS, x=[]), TUMOURS)
    data = replaced(data, "data/sheets/S0/sheet.json", b'"uid"', b'"xDataSet": "X1", "uid"')
    series = b'"startValue": 0.1, "interval": 0.1, "cellAttributes"'
    data = replaced(data, "data/sets/X1.json", b'"cellAttributes"', series)
    data = replaced(data, "document.json", b', "S1"', b"")
    assert times(read(data).sheet) == [0.1, 0.2, 0.3]


def test_a_written_file_opens_as_the_same_study(read, tmp_path):
    sets = {"Vehicle": VEHICLE, "<b>": [["95", "0.30000000000000004*", "130"], *DRUG[1:]]}
    names = [["=1+1", "007"], ["c & d", "Ωж", "e"]]
    sheet = read(pzfx(replace(TUMOURS, sets=sets, names=names))).sheet
    write_data(path := tmp_path / "out.pzfx", sheet)
    again = read_data(path).sheet
    assert content(again) == content(sheet) and again.columns[3].states[2] == State.LEFT_OUT
    assert (again.value_name, again.value_unit, again.time_unit) == ("Tumour volume", "mm³", "days")
    table = ElementTree.parse(path).find("Table")
    assert [len(y.findall("Subcolumn")) for y in table.findall("YColumn")] == [3, 3]
    assert table.get("Replicates") == "3" and not losses(path, sheet, Settings())


def test_filled_censored_and_several_imputations(read, tmp_path):
    sheet = read("id,0,1\na,<0.5,2.5\nb,1.5,\nc,1.25,3.5\n").sheet
    path = tmp_path / "out.pzfx"
    write_data(path, sheet, run=filling_run(sheet, 7.25))
    again = read_data(path).sheet
    assert by_time(again)[1] == [2.5, 7.25, 3.5] and again.columns[1].states[0] == State.LEFT_OUT
    assert "1 limit as excluded" in losses(path, sheet, Settings())[0]
    with pytest.raises(DataProblem, match="holds one imputation"):
        write_data(path, sheet, run=filling_run(sheet, 1.0, 2.0))


def test_prism_takes_256_subcolumns(tmp_path):
    def sheet(count):
        ids = TextColumn.of("id", Role.ID, [f"m{n}" for n in range(count)])
        return Sheet.of(
            [ids, *(NumberColumn.of(f"{t}", np.arange(count) + 0.5, t) for t in (0, 1))]
        )

    write_data(path := tmp_path / "a.pzfx", sheet(256))
    assert read_data(path).sheet.row_count == 256 and b"<HugeTable" in path.read_bytes()
    with pytest.raises(DataProblem, match="at most 256"):
        write_data(path, sheet(257))
    assert "at most 256" in " ".join(
        losses(tmp_path / "a.csv", sheet(257), Settings({"prism": True}))
    )
