"""The layouts that labs save: each file of data/layouts gives the study beside it."""

import csv

import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.reading import read_data, read_text
from tests.files.sheets import by_time, choices, labels, said
from tests.samples import DATA

LAYOUTS = DATA / "layouts"
FILES = {path.name[:2]: path for path in sorted(LAYOUTS.iterdir()) if ".expected" not in path.name}
FLAGS = {
    "11": {"variable": "weight"},
    "15": {"variable": "weight"},
    "16": {"sheet": "all"},
    "18": {"variable": "Volume"},
    "22": {"decimal": "comma"},
    "23": {"dead": "sac,found dead"},
    "25": {"variable": "weight"},
}


def expected(number):
    header, *rows = csv.reader(FILES[number].with_suffix(".expected.csv").read_text().splitlines())
    columns = dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
    del columns["id"]
    groups = columns.pop("group", None)
    return groups, {float(t): [float(v) if v else None for v in c] for t, c in columns.items()}


def assert_right(reading, number):
    sheet = reading.sheet
    assert (labels(sheet, Role.GROUP), by_time(sheet)) == expected(number)
    assert len(set(labels(sheet, Role.ID))) == sheet.row_count
    assert not reading.doubts


@pytest.mark.parametrize("number", [number for number in FILES if number != "13"])
def test_each_layout_gives_its_study(number):
    assert_right(read_data(FILES[number], Settings(FLAGS.get(number, {}))), number)


@pytest.mark.parametrize("number", [n for n in FILES if FILES[n].suffix in (".csv", ".tsv")])
def test_each_layout_can_be_pasted(number):
    text = FILES[number].read_text()
    if FILES[number].suffix == ".csv":
        text = "\n".join(map("\t".join, csv.reader(text.splitlines())))
    assert_right(read_text(text, Settings(FLAGS.get(number, {}))), number)


@pytest.mark.parametrize("number", ["11", "15", "18", "22", "25"])
def test_what_needs_a_flag_is_asked_for(number):
    ((name, value),) = FLAGS[number].items()
    with pytest.raises(Ambiguity) as caught:
        read_data(FILES[number])
    assert caught.value.option.name == name and value in choices(caught.value)


def test_hidden_rows_are_named_and_can_be_left_out():
    reading = read_data(FILES["13"])
    assert reading.sheet.row_count == 8 and reading.doubts[0].option.name == "hidden"
    assert "row 3" in said(reading) and "--hidden skip" in said(reading)
    skipped, kept = (read_data(FILES["13"], Settings({"hidden": h})) for h in ("skip", "read"))
    assert labels(skipped.sheet, Role.ID) == list("1345678") and not skipped.doubts
    assert kept.sheet.row_count == 8 and not kept.notices


def test_sheets_with_the_same_headers_are_offered_for_stacking():
    reading = read_data(FILES["16"])
    assert reading.sheet.row_count == 3 and "--sheet all" in said(reading)
    assert not read_data(FILES["16"], Settings({"sheet": "Vehicle"})).doubts


def test_nothing_is_filled_from_a_word_for_death_on():
    assert '--dead "found dead,sac"' in said(read_data(FILES["23"]))
    sheet = read_data(FILES["23"], Settings(FLAGS["23"])).sheet
    marked = [(column.states == State.NOT_TO_FILL).tolist()[:3] for column in sheet.columns[4:]]
    assert marked == [[False, True, False], [True, True, False]]


@pytest.mark.parametrize("number", ["01", "02", "10", "11", "16", "25"])
def test_a_reshaped_sheet_does_not_claim_the_layout_of_its_file(number):
    assert read_data(FILES[number], Settings(FLAGS.get(number, {}))).sheet.origin == {}


def test_headers_keep_the_labels_of_a_time_column():
    names = [column.name for column in read_data(FILES["08"]).sheet.columns]
    assert names == ["USUBJID", "TRT01P", "Baseline", "Week 4", "Week 12"]
