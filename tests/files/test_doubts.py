"""What stops a reading, and the ordinary files that must not be taken for something else."""

import datetime

import pytest

from longimpute_gui.engine.common.front_end import FrontEnd, speaking_to
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.current_notices import current_notices
from longimpute_gui.files.read.guess.series import find_series
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.reading import read_data, read_text
from longimpute_gui.files.read.table import PackageColumn, RawColumn
from tests.files.sheets import CLEAN, CLEAN_CONTENT, by_time, choices, content, labels, said, times
from tests.files.test_binary_formats import TYPED, workbook
from tests.samples import DATA


def wide(header, label=lambda i: f"m{i},{'ab'[i // 3]}"):
    count = header.count(",") - label(0).count(",")
    rows = (
        label(i) + "".join(f",{20 + i * 7 % 5 + 2 * t}.{(i + t) % 3}" for t in range(count))
        for i in range(6)
    )
    return "\n".join([header, *rows]) + "\n"


def long(header, form, kinds):
    rows = (
        form.format(kind=kind, id=i, time=t, value=size + i + t)
        for kind, size in kinds.items()
        for i in range(1, 5)
        for t in (0, 2, 4)
    )
    return "\n".join([header, *rows]) + "\n"


def down(header, label=lambda t: str(3 * t)):
    return header + "".join(f"\n{label(t)},{5 + t},{6 + t}.5,{5 + t}.2,{4 + t}.9" for t in range(5))


SITES = long("site,id,week,y", "{kind},{id},{time},{value}", {"north": 20, "south": 21})
QUESTIONS = {
    "a last column with no time": (wide("id,group,day 0,day 7,Final"), "ignore"),
    "a dose per kg": (wide("id,dose,0,7", lambda i: f"m{i},{1.13 + i / 4}"), "group_column"),
    "IDs that restart at each site": (SITES, "id_column"),
    "variables under any word": (
        long("id,week,quoi,y", "{id},{time},{kind},{value}", {"poids": 20, "taille": 100}),
        "variable",
    ),
    "a first subject with a word for a role": (
        "m1,treatment,20,22,24\nm2,control,21,22,25\nm3,control,20,23,24\nm4,control,22,21,26\n",
        "header",
    ),
    "a row of values with no time": (
        down("Day,a,a,b,b", lambda t: str(3 * t or "")),
        "where",
    ),
    "means below, with no IDs": (f"{CLEAN}\n,ctl,30,31,33,37\n,trt,29,32,34,38\n", "totals"),
    "two tables side by side": ("id,0,7,,id,0,7\na,1,2,,c,3,4\nb,1,3,,d,3,5\n", "table"),
    "unlike columns beside a time": ("Day,Ozone,Wind\n1,41,7.4\n2,36,8\n3,12,12.6\n", "layout"),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_whose_first_answer_settles_it(read, name):
    text, option = QUESTIONS[name]
    with pytest.raises(Ambiguity) as caught:
        read(text)
    assert caught.value.option.name == option and caught.value.option.flag in str(caught.value)
    assert not read(text, **{option: choices(caught.value)[0]}).doubts


def test_a_table_below_that_has_no_times_is_left_out_and_named(read):
    reading = read(f"{CLEAN}\ncage,food,water,light,air,heat\n1,2,3,4,5,6\n")
    assert content(reading.sheet) == CLEAN_CONTENT and "A15:F" in said(reading)


def test_subjects_at_two_sites_are_never_to_be_averaged(read):
    with pytest.raises(Ambiguity) as caught:
        read(SITES)
    assert "--repeats" not in str(caught.value)
    assert labels(read(SITES, id_column="site,id").sheet, Role.ID)[3:5] == ["north 4", "south 1"]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (wide("id,group,Ozone,Wind"), "variable"),
        (wide("id,group,girth,day 0,day 7"), "ignore"),
        (wide("site,id,0,7", lambda i: f"{'NS'[i // 3]},{i % 3}"), "group_column"),
    ],
)
def test_a_likely_reading_goes_on_with_a_warning_that_names_the_flag(read, text, option):
    reading = read(text)
    (doubt,) = reading.doubts
    assert doubt.option.name == option
    assert any(n.warning and doubt.option.flag in n.text for n in reading.notices)
    assert not read(text, **{option: choices(doubt)[0]}).doubts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (wide("age,w1,w2,w3", lambda i: str(20 + 3 * i)), [1, 2, 3]),
        (wide("Day,0,7,14", lambda i: str(i + 1)), [0, 7, 14]),
        (wide("Day,0,7,14", lambda i: str(101 + 3 * i)), [0, 7, 14]),
        (wide("date,id,T1,T2", lambda i: f"2024-01-0{i + 1},{i + 11}"), [1, 2]),
        (wide("Kalb,T1,T2,T3", lambda i: str(11 + 2 * i)), [1, 2, 3]),
        (wide(",t1,t2,t3", str), [1, 2, 3]),
        (wide("id,group,,0,7", lambda i: f"m{i},{'ab'[i // 3]},"), [0, 7]),
        (wide("id,group,day 0,day 7,Mean"), [0, 7]),
        (wide("Fish,start date,w0,w7", lambda i: f"{101 + i},2020-01-0{i + 1}"), [0, 7]),
        (wide("Plot,T1,T2,T3", lambda i: f"{i // 3 + 1}/{i % 3 + 1}"), [1, 2, 3]),
        (wide("id,group,W1 03.05.21,W3 17.05.21"), [1, 3]),
        (wide("id,group,0,7").replace("\n", "\n,-,-,-\n", 1), [0, 7]),
        (wide("id,group,0,7") + "\nVarianzanalyse\nQuelle,QS,FG,F,p\nZwischen,2,1,3,0.1", [0, 7]),
        (wide("id,group,TV,TV").replace("\n", "\nDay,,0,7\n", 1), [0, 7]),
        (wide("id,Day 0,Day 7", "m{}".format) + wide("id,Day 9", "m{}".format), [0, 7, 9]),
    ],
)
def test_six_subjects_stay_six_subjects(read, text, expected):
    reading = read(text)
    assert (reading.sheet.row_count, times(reading.sheet), reading.doubts) == (6, expected, ())


@pytest.mark.parametrize(
    ("text", "ids", "groups"),
    [
        (down("Week,Rex,Fido,Bella,Max"), ["Rex", "Fido", "Bella", "Max"], None),
        (down("Day,1,2,3,4"), list("1234"), None),
        (down("Day,m1,m2,m3,Mean"), ["m1", "m2", "m3"], None),
        (down("Nap,a,a,b,b"), ["a 1", "a 2", "b 1", "b 2"], list("aabb")),
        (
            down("Group,a,a,b,b\nMouse,7,8,9,5", lambda t: f"Day {3 * t}"),
            list("7895"),
            list("aabb"),
        ),
    ],
)
def test_a_column_per_subject(read, text, ids, groups):
    sheet = read(text).sheet
    assert content(sheet)[:2] == (ids, groups) and times(sheet) == [0, 3, 6, 9, 12]
    assert by_time(sheet)[3][:3] == [6, 7.5, 6.2]


def test_the_direction_and_the_cells_can_be_given(read):
    sheet = read("x,a,b\n1,5,60\n2,6,70\n9,9,9\n", layout="turned", range="A1:C3").sheet
    assert content(sheet) == (["a", "b"], None, {1: [5, 60], 2: [6, 70]}) and not sheet.origin
    for wrong, message in (("A3", "no range"), ("X50:Z60", "no data in X50:Z60")):
        with pytest.raises(DataProblem, match=message):
            read(CLEAN, range=wrong)


def test_only_a_label_that_is_named_once_is_carried_down(read):
    text = wide("id,treatment,0,7", lambda i: f"m{i},{'' if i % 3 else 'drug'}")
    assert labels(read(text).sheet, Role.GROUP) == ["drug", "", ""] * 2
    text = wide("Dose,id,0,7", lambda i: f"{'' if i % 3 else i},m{i}")
    assert labels(read(text).sheet, Role.GROUP) == list("000333")
    assert labels(read(text, ignore_rows="5").sheet, Role.GROUP) == list("00033")


def test_a_column_with_one_value_is_never_the_group(read):
    sheet = read(wide("id,group,sex,0,7", lambda i: f"m{i},a,{'fm'[i % 2]}")).sheet
    assert sheet.labels(Role.GROUP).name == "sex"


def test_captions_between_the_subjects_are_their_groups(read):
    sheet = read("id,0,7\nControl,,\nm1,1,2\nm2,1,3\nTreated,,\nm3,2,3\nm4,2,4\n").sheet
    assert labels(sheet, Role.GROUP) == ["Control"] * 2 + ["Treated"] * 2


def test_a_sheet_per_day(read):
    pages = {f"Day {t}": [["id", "weight"], ["a", 20 + t], ["b", 22 + t], ["c", 9]] for t in (0, 7)}
    assert by_time(read(workbook(pages), sheet="all").sheet) == {0: [20, 22, 9], 7: [27, 29, 9]}


def test_values_after_a_word_for_death_are_refused(read):
    with pytest.raises(DataProblem, match="Values follow a word for death, in row 1"):
        read("id,1,2,3\na,5,dead,6\nb,5,6,7\n", dead="dead")
    text = "id,day,y\na,1,5\na,2,Tot\na,3,\nb,1,5\nb,2,6\nb,3,7\n"
    assert by_time(read(text, dead="tot").sheet)[2] == [None, 6]


@pytest.mark.parametrize("name", ["hours_hidden.xls", "hours_hidden.ods"])
def test_long_hours_and_hidden_rows_in_other_workbooks(name):
    sheet = read_data(DATA / "formats" / name, Settings({"hidden": "skip"})).sheet
    assert (times(sheet), labels(sheet, Role.ID)) == ([1, 6, 24, 26], ["p1", "p2"])


def test_hours_past_a_day_that_are_styled_as_a_clock(read):
    hours = [datetime.timedelta(hours=h) for h in (6, 24, 26)]
    data = workbook({"Data": [["id", *hours], ["a", 1, 2, 3], ["b", 2, 3, 4]]})
    assert times(read(data).sheet) == [6, 24, 26]


def test_a_hidden_column(read):
    data = workbook({"Data": TYPED}, finish=lambda p: p.set_column("D:D", options={"hidden": 1}))
    assert "hides column “7.5”" in said(read(data))
    assert times(read(data, hidden="skip").sheet) == [6, 9, 12]


@pytest.mark.parametrize("stored", ["", 0])
def test_a_column_of_formulas_with_no_saved_values_is_named(read, stored):
    def formulas(page):
        for row in range(2, 14):
            page.write_formula(f"F{row}", f"=E{row}+1", None, stored)

    assert "formulas in “12” have no saved values" in said(
        read(workbook({"A": TYPED}, finish=formulas))
    )


@pytest.mark.parametrize("name", ["clean.dta", "clean.xpt"])
def test_a_file_that_is_cut_off_is_named_so(read, name):
    with pytest.raises(DataProblem, match="is cut off"):
        read((DATA / "formats" / name).read_bytes()[:-150], name)


@pytest.mark.parametrize(
    ("names", "labelled", "expected"),
    [
        ("w0 w6 w12", "Weight at visit {} (2.5-7.5)", [0, 6, 12]),
        ("v1 v2 v3", "Weight at {}0 months", [10, 20, 30]),
        ("week1 week2 week3", "Mean of 2 weighings on scale {}0", [1, 2, 3]),
    ],
)
def test_a_package_s_names_give_the_times_unless_they_only_count(names, labelled, expected):
    columns = [
        RawColumn(n, labelled.format(n), "1", PackageColumn(name))
        for n, name in enumerate(names.split(), 1)
    ]
    (series,) = find_series(columns, Settings())
    assert [label.time for label in series.time_labels.values()] == expected


def test_full_width_digits_are_numbers(read):
    assert by_time(read("id,1\nA,１２．５\nB,－１\n").sheet) == {1: [12.5, -1]}


def test_a_paste_is_asked_about_where_a_file_gets_a_warning():
    text = wide("id,a,b,0,7", lambda i: f"m{i},{'xy'[i // 3]},{'uv'[i % 2]}")
    with pytest.raises(Ambiguity, match="read as the groups"):
        read_text(text)


def test_a_project_s_notices_do_not_point_to_the_import_dialog(read):
    with speaking_to(FrontEnd.WINDOW):
        reading = read(CLEAN.replace("28.2", "28x2"))
    before, after = (current_notices(reading, reading.sheet, True, c)[0] for c in (True, False))
    assert "File ▸ Correct" in before.text and after.text.endswith("a code for missing values.")
    assert content(reading.sheet)[0] == CLEAN_CONTENT[0]
