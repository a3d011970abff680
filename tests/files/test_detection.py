"""Headers, roles, times, numbers, and the questions that a file leaves open."""

import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.meanings.time_scale import header_times
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import READ_OPTIONS
from longimpute_gui.files.read.reading import read_data
from tests.files.sheets import (
    CLEAN,
    CLEAN_CONTENT,
    by_time,
    choices,
    content,
    ignored,
    labels,
    said,
    times,
)
from tests.samples import DATA

INPUTS = DATA / "inputs"
ROWS = "\nA,21.5,22.5,24.5\nB,20.5,23.5,25.5\nC,22.5,24.5,26.5\n"


def asked(read, text, option):
    """The question must name its flag, and each of its choices must settle it."""
    with pytest.raises(Ambiguity) as caught:
        read(text)
    assert caught.value.option.name == option
    assert caught.value.option in READ_OPTIONS and caught.value.option.flag in str(caught.value)
    return {c: read(text, **{option: c}).sheet for c in choices(caught.value)}


def test_the_clean_file_needs_no_word():
    reading = read_data(INPUTS / "clean.csv")
    assert content(reading.sheet) == CLEAN_CONTENT
    assert reading.notices == ()


@pytest.mark.parametrize(
    ("header", "expected", "unit"),
    [
        ('6,"7,5",9', [6, 7.5, 9], ""),
        ("-1,0,.5", [-1, 0, 0.5], ""),
        ("week 1,Week 2,WEEK 12", [1, 2, 12], "weeks"),
        ("T1,T2,T3", [1, 2, 3], ""),
        ("T-1,T-2,T-3", [1, 2, 3], ""),
        ("T-1,T0,T1", [-1, 0, 1], ""),
        ("day -7,day 0,day 7", [-7, 0, 7], "days"),
        ("X6,X7.5,X9", [6, 7.5, 9], ""),
        ("week6,week7_5,week9", [6, 7.5, 9], "weeks"),
        ("CD4_1,CD4_2,CD4_6", [1, 2, 6], ""),
        ("IL6 day 1,IL6 day 2,IL6 day 4", [1, 2, 4], "days"),
        ("T1 CO2,T2 CO2,T4 CO2", [1, 2, 4], ""),
        ("2h,4h,24h", [2, 4, 24], "hours"),
        ("1st month,2nd month,6th month", [1, 2, 6], "months"),
        ("day 3,week 1,week 2", [3, 7, 14], "days"),
        ("Baseline,6 months,12 months", [0, 6, 12], "months"),
        ("2019,2020,2023", [2019, 2020, 2023], ""),
        ("0:00,0:30,2:15", [0, 0.5, 2.25], "hours"),
        ("2024-02-27,2024-03-01,2024-03-08", [0, 3, 10], "days"),
        ("27.02.24,01.03.24,08.03.24", [0, 3, 10], "days"),
        ("2/27/2024,3/1/2024,3/8/2024", [0, 3, 10], "days"),
        ("27 Feb 2024,1-Mar-24,8 March 2024", [0, 3, 10], "days"),
        ("Ozone,PM10,Wind", [None, None, None], ""),
    ],
)
def test_times_are_read_from_the_header(read, header, expected, unit):
    sheet = read(f"id,{header}{ROWS}").sheet
    assert (times(sheet), sheet.time_unit) == (expected, unit)


def test_header_times_for_pasted_headers():
    assert header_times(["week 1", "week 3"]) == [1, 3]
    assert header_times(["week 1", "note"]) is None
    assert header_times(["01/02/2024", "02/02/2024"]) is None


def test_names_and_units_come_from_the_header_or_the_user(read):
    text = f"id,Weight day 1 (g),Weight day 2 (g),Weight day 5 (g){ROWS}"
    sheet = read(text).sheet
    assert (sheet.value_name, sheet.value_unit, sheet.time_unit) == ("Weight", "g", "days")
    sheet = read(text, value_name="Mass", value_unit="kg", time_unit="weeks").sheet
    assert (sheet.value_name, sheet.value_unit, sheet.time_unit) == ("Mass", "kg", "weeks")


def test_unclear_dates_are_asked_about(read):
    sheets = asked(read, f"id,01/02/2024,01/03/2024,01/04/2024{ROWS}", "date_order")
    assert (times(sheets["dmy"]), times(sheets["mdy"])) == ([0, 29, 60], [0, 1, 2])


def test_given_times_replace_the_header_and_are_checked(read):
    assert times(read(CLEAN, times="-1,0,0.5,4").sheet) == [-1, 0, 0.5, 4]
    with pytest.raises(DataProblem, match="has 3 times, but the file has 4 columns"):
        read(CLEAN, times="1,2,3")
    with pytest.raises(DataProblem, match="time 2 is repeated"):
        read(CLEAN, times="1,2,2,3")


def test_columns_that_are_not_times():
    sheet = read_data(DATA / "airquality.csv").sheet
    assert times(sheet) == [None] * 4
    assert not study_from_sheet(sheet).timed


@pytest.mark.parametrize(
    ("text", "ids", "groups", "count"),
    [
        ("Kalb,6,9\n11,30.5,31.5\n14,30.1,32.5\n12,29.5,33.5\n", ["11", "14", "12"], None, 2),
        (",6,9\nA,30.5,31.5\nB,30.1,32.5\n", ["A", "B"], None, 2),
        ("A,30.5,31.5\nB,30.1,32.5\n", ["A", "B"], None, 2),
        ("B,2O.5,23,25\nA,21,22,24\nC,22,23,26\n", ["B", "A", "C"], None, 3),
        ("01 3.5 4.5\n02 3.1 4.2\n", ["01", "02"], None, 2),
        ("1 3.5 4.5\n2 3.1 4.2\n3 3.3 4.4\n4 3.6 4.1\n", ["1", "2", "3", "4"], None, 2),
        ("1 3.5 4.5\n1 3.1 4.2\n2 3.3 4.4\n2 3.6 4.1\n", None, None, 3),
        (
            "A,treatment,1.5\nB,treatment,2\nC,ctl,3\nD,ctl,4\n",
            list("ABCD"),
            ["treatment"] * 2 + ["ctl"] * 2,
            1,
        ),
        ("Animal no,Diet,1,2\n7,1,3.5,4\n8,2,3.5,4\n", ["7", "8"], ["1", "2"], 2),
        ("id,litter,1,2\nA,1,3,4\nB,1,3,4\nC,2,3,4\nD,2,3,4\n", list("ABCD"), None, 2),
        ("id,age,1,2\nA,10,3,4\nB,12,3,4\n", ["A", "B"], None, 2),
        ("id,1,2,Remarks\nA,3,4,x\nB,3,4,x\nC,3,4,y\nD,3,4,y\n", list("ABCD"), None, 2),
        ("id,1,2,3\nA,died,died,died\nB,1,2,3\nC,1,2,3\n", list("ABC"), None, 3),
    ],
)
def test_ids_and_groups_are_found(read, text, ids, groups, count):
    sheet = read(text).sheet
    assert (labels(sheet, Role.ID), labels(sheet, Role.GROUP), len(times(sheet))) == (
        ids,
        groups,
        count,
    )


def test_roles_can_be_corrected(read):
    text = "id,litter,sex,1,2,3\nA,1,f,3,4,5\nB,2,m,3,4,5\n"
    reading = read(text)
    assert ignored(reading.sheet) == {"litter": [1, 2]} and "“litter”" not in said(reading)
    sheet = read(text, group_column="LITTER", ignore="2", id_column="none").sheet
    assert content(sheet) == (None, ["1", "2"], {1: [3, 3], 3: [5, 5]})
    assert list(ignored(sheet)) == ["id", "sex", "2"]
    with pytest.raises(DataProblem, match=r"no column “cage”.*“litter”"):
        read(text, group_column="cage")


def test_a_first_row_of_numbers(read):
    body = "25.2,29.1,33.6\n27.3,32.1,37.4\n26.3,30.7,36.1\n"
    assert times(read(body).sheet) == [1, 2, 3]
    reading = read("2,4,8\n" + body)
    assert times(reading.sheet) == [2, 4, 8] and "read as the times" in said(reading)
    sheets = asked(read, "10,15,35\n" + body, "header")
    assert (sheets["yes"].row_count, sheets["no"].row_count) == (3, 4)
    reading = read(("2,4,8\n" + body).replace(",", " "), "values.asc")
    assert reading.sheet.row_count == 4 and "--header yes" in said(reading)


def test_an_id_alone_is_a_subject_and_a_row_with_neither_is_dropped(read):
    reading = read("id,group,1,2\nA,x,1,2\nB,x,,\n,x,NA,.\n,y,3,4\n")
    assert labels(reading.sheet, Role.ID) == ["A", "B", ""]
    assert "row 4" in said(reading)


def test_repeated_ids_are_named(read):
    assert "more than one row: “001”" in said(read(CLEAN.replace("002", "001")))


def test_several_variables(read):
    text = "id,weight_1,height_1,weight_2,height_2\nA,1,10,2,20\nB,3,30,4,40\n"
    sheets = asked(read, text, "variable")
    assert by_time(sheets["height"]) == {1: [10, 30], 2: [20, 40]}
    assert ignored(sheets["height"]) == {"weight_1": [1, 3], "weight_2": [2, 4]}
    assert times(read(text, variable="all").sheet) == [None] * 4


def test_declared_codes_are_missing_values_however_they_are_spelt(read):
    reading = read_data(INPUTS / "missing_code.csv", Settings({"missing": "9999"}))
    assert sum(column.count(None) for column in by_time(reading.sheet).values()) == 3
    assert not any(notice.warning for notice in reading.notices)
    sheet = read("id,1,2\n-99,-99.0,Not done\nB,1,2\n", missing="-99, not done").sheet
    assert content(sheet) == (["-99", "B"], None, {1: [None, 1], 2: [None, 2]})


def test_text_among_numbers_is_kept_and_holds_up_analyses(read):
    reading = read_data(INPUTS / "text_in_numbers.csv")
    assert by_time(reading.sheet) == {
        1: [21, "2O.5", 22, 20],
        2: [22.5, 23, "24.1*", 21.5],
        3: [24, 25.5, 26, "died"],
    }
    assert reading.notices[0].cells == (Cell(1, 1), Cell(2, 2), Cell(3, 3))
    with pytest.raises(DataProblem, match="died"):
        study_from_sheet(reading.sheet)
    odd = ["inf", "-Infinity", "1e999", "1_000", "0x10"]
    assert by_time(read("id,1\n" + "".join(f"S{n},{t}\n" for n, t in enumerate(odd))).sheet) == {
        1: odd
    }


def test_a_comma_that_could_be_either_is_asked_about(read):
    sheets = asked(read, (INPUTS / "ambiguous_comma.csv").read_bytes(), "decimal")
    assert by_time(sheets["point"])[2] == [5310, None, 5560]
    assert by_time(sheets["comma"])[2] == [5.31, None, 5.56]
    assert times(sheets["point"]) == [1, 2, 3]
    assert by_time(asked(read, "id;1\nA;980\nB;1.020\n", "decimal")["comma"]) == {1: [980, 1020]}
    assert by_time(asked(read, "id;1\nA;3.95\nB;4,120\n", "decimal")["both"]) == {1: [3.95, 4.12]}


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1\xa0234,5", "2 000"], [1234.5, 2000]),
        (["1'234.5", "7"], [1234.5, 7]),
        (["980.5", "1,020"], [980.5, 1020]),
        (["980,5", "1.020"], [980.5, 1020]),
        (["4,120", "0,950"], [4.12, 0.95]),
        (["4,120", "4,5"], [4.12, 4.5]),
        (["30.1", "32,5"], [30.1, 32.5]),
        (["4.120", "3.980"], [4.12, 3.98]),
        (["−1,5", "1,5E+2"], [-1.5, 150]),
    ],
)
def test_other_numbers_settle_the_decimal_mark(read, cells, numbers):
    assert by_time(read(f"id;1\nA;{cells[0]}\nB;{cells[1]}\n").sheet) == {1: numbers}


def test_groups_that_differ_in_case_are_asked_about(read):
    sheets = asked(read, CLEAN.replace("001,ctl", "001,CTL"), "letter_case")
    assert content(sheets["merge"]) == CLEAN_CONTENT
    assert labels(sheets["keep"], Role.GROUP)[:2] == ["CTL", "ctl"]


def test_groups_that_look_the_same_are_the_same(read):
    sheet = read("id,group,1\nA,caf\u00e9,1\nB,cafe\u0301,2\n").sheet
    assert labels(sheet, Role.GROUP) == ["café"] * 2


@pytest.mark.parametrize(
    "rows",
    [
        "Total,,356.6,349.6,370.2,409.6\n",
        "Mean,,29.7,31.8,33.7,37.2\nSD,,1.2,1.5,1.3,1.5\nn,,12,11,11,11\n",
        ",average,29.7,31.8,33.7,37.2\n",
        ",,29.72,31.55,33.65,37.24\n",
        ",,356.6,347.1,370.2,409.6\n",
    ],
)
def test_rows_of_totals_or_means_are_asked_about(read, rows):
    columns = [[v for v in column if v] for column in CLEAN_CONTENT[2].values()]
    if rows.startswith(",,"):
        divide = float(rows.split(",")[2]) < 100
        rows = ",," + ",".join(f"{sum(c) / (len(c) if divide else 1):.2f}" for c in columns)
    sheets = asked(read, CLEAN + rows, "totals")
    assert content(sheets["drop"]) == CLEAN_CONTENT
    assert sheets["keep"].row_count == 12 + len(rows.splitlines())


def test_subjects_are_not_mistaken_for_totals(read):
    assert read("id,1,2\nSummer,1,2\nN,3,4\nMin,5,6\nMax,3,4\n").sheet.row_count == 4
    assert read("1 2\n3 4\n5 6\n3 4\n", "a.asc").sheet.row_count == 4


def test_two_columns_at_one_time_are_asked_about(read):
    sheets = asked(read, "id,1,2,2\nA,1,2,4\nB,1,,6\n", "repeats")
    at_two = {answer: by_time(sheets[answer])[2] for answer in ("mean", "first", "last")}
    assert at_two == {"mean": [3, 6], "first": [2, 6], "last": [4, 6]}
    assert list(ignored(sheets["mean"]).values()) == [[2, None], [4, 6]]
    assert times(sheets["keep"]) == [1, 2, 2]
