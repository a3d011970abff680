"""Tables whose labels and codes say more than a subject, a time or a group."""

import datetime

import numpy as np
import pytest

from longimpute_gui.engine.study.intake import study_from_sheet
from tests.files.sheets import by_time
from tests.files.test_kinds_of_table import (
    ARMS,
    DAYS,
    NO_ARMS,
    VALUES,
    answered,
    expected,
    long,
    study,
    text,
)


@pytest.mark.parametrize(
    "form",
    ["HeLa_{arm}_t{day}_{n}_0{day:02}922.tif", "{arm}-{n} day {day}", "D1_{day}h_{arm}_1234{n}0"],
)
def test_names_that_hold_the_subject_and_the_time(read, form):
    rows = long("Label,Area", lambda i, v: [form.format(arm=ARMS[i], day=DAYS[v], n=i % 6 + 1)])
    days, subjects = study(read(text(*rows)).sheet)
    assert (days, [own[1:] for own in subjects]) == (DAYS, [own[1:] for own in expected(ARMS)[1]])
    assert all(arm[0] in own[0] for arm, own in zip(expected(ARMS)[1], subjects, strict=True))


def test_a_time_that_was_merged_over_several_columns_holds_for_each(read):
    header = ["Mouse", *(name for day in DAYS for name in (f"Day {day}", "", ""))]
    rows = ([i + 1, *(v + step for v in VALUES[i] for step in (-1, 0, 1))] for i in range(12))
    found = by_time(answered(read, text(header, *rows), "Use their mean").sheet)
    assert [found[day] for day in DAYS] == pytest.approx(VALUES.T)


def test_doses_are_no_measurements(read):
    header, *rows = long("ID,TIME,EVID,DV", lambda i, v: [i + 1, DAYS[v], 0])
    doses = ([i + 1, day, 1, 0] for i in range(12) for day in (0, 10))
    assert study(read(text(header, *rows, *doses)).sheet) == expected([""] * 12)


def test_groups_that_may_be_the_pens_of_a_treatment_are_asked_about(read):
    rows = ([f"pen {i // 2}", "ab"[i // 8], i, *VALUES[i % 12]] for i in range(16))
    (doubt,) = read(text(["Group", "Treatment", "id", *DAYS], *rows)).doubts
    assert doubt.answers[1].text == "Group by Treatment"


def test_a_count_with_no_name_is_the_time_though_subjects_end_far_apart(read):
    ends = [3] * 20 + [30]
    rows = ([f"f{i}", k, i / 9 + k**0.5] for i, end in enumerate(ends) for k in range(end))
    found = study_from_sheet(read(text(["id", "annulus", "radius"], *rows)).sheet)
    assert np.isfinite(found.values).sum() == sum(ends)


def test_a_column_that_keeps_step_with_the_dates_gives_the_times(read):
    def cells(i, v):
        day = datetime.date(2024, 1, 1) + datetime.timedelta(DAYS[v] + 3 * i)
        return [f"b{i}", f"{day:%Y%m%d}", DAYS[v]]

    assert study(read(text(*long("id,date,dppi,mass", cells))).sheet) == expected(NO_ARMS)


def test_a_time_that_was_measured_yields_to_the_trials(read):
    spent = np.random.default_rng(1).uniform(5, 300, (12, 4)).round(2)
    header, *rows = long("id,trial,time.in.center,path", lambda i, v: [i, v + 1, spent[i, v]])
    content = text(header, *sorted(rows, key=lambda row: row[1]))
    assert study(answered(read, content, "path").sheet)[1] == expected(NO_ARMS)[1]


def test_a_column_that_says_what_the_value_is(read):
    header, *rows = long("trial_id,test,day,value", lambda i, v: [i + 1, "PANAS", DAYS[v]])
    others = (
        [i, name, day, y + up] for i, _, day, y in rows for name, up in (("a", 18), ("b", 36))
    )
    assert study(answered(read, text(header, *rows, *others), "PANAS").sheet) == expected(NO_ARMS)


def test_a_row_of_missing_values_is_no_header(read):
    header, *rows = long("subject,site,day,count", lambda i, v: [f"P{i}", "S", DAYS[v]])
    rows = [[*row, 1.5, 2.5] for row in rows]
    rows.insert(20, ["P4", "T", "B", "NA", "NA", "NA"])
    reading = read(text([*header, "a", "b"], *rows), variable="count")
    assert study(reading.sheet) == expected(NO_ARMS)


def test_a_cell_may_hold_a_line_break_alone(read):
    header, *rows = long("id,day,note,y", lambda i, v: [i, DAYS[v], '"\n"' * (i == 5)])
    assert study(read(text(header, *rows)).sheet) == expected(NO_ARMS)


def test_rows_of_a_form_that_are_only_numbered_do_not_decide_the_reading(read):
    header, *rows = long("No,Plant,Day,Height", lambda i, v: [4 * i + v + 1, f"p{i}", DAYS[v]])
    content = text(header, *rows, *([n] for n in range(49, 300)))
    assert study(read(content).sheet) == expected(NO_ARMS)


def test_a_temperature_that_rises_day_for_day_is_no_time(read):
    rows = long("id,date,warmth,mass", lambda i, v: [i, f"2024-01-{1 + DAYS[v]:02}", 1 + DAYS[v]])
    assert study(read(text(*rows), variable="mass").sheet) == expected(NO_ARMS)


@pytest.mark.parametrize("month", [str, lambda n: ("nov", "dec")[n - 11]])
def test_a_date_in_three_columns_goes_on_past_the_month_s_end(read, month):
    dates = [datetime.date(2020, 11, 12) + datetime.timedelta(day) for day in DAYS]
    rows = long(
        "year,month,day,pot,num", lambda i, v: [2020, month(dates[v].month), dates[v].day, f"p{i}"]
    )
    assert study(read(text(*rows)).sheet) == expected(NO_ARMS)


def test_days_in_words_are_times(read):
    names = ["day_zero", "day_one", "day_two", "day_ten"]
    sheet = read(text(*long("cage,when,y", lambda i, v: [f"c{i}", names[v]]))).sheet
    assert by_time(sheet) == dict(zip([0, 1, 2, 10], VALUES.T.tolist(), strict=True))


def test_rows_that_count_bins_under_id_are_the_times(read):
    header = ["ID", *(f"{ARMS[i]}-{i % 6 + 1}" for i in range(12))]
    sheet = read(text(header, *([f"bin{v + 1}", *VALUES[:, v]] for v in range(4)))).sheet
    assert study(sheet) == ([1, 2, 3, 4], expected(ARMS)[1])


def test_a_study_s_months_beside_a_year_are_no_calendar(read):
    months = [3, 6, 9, 12]
    rows = long("id,year,month,y", lambda i, v: [f"p{i}", 2020 + (v > 2), months[v]])
    assert list(by_time(read(text(*rows)).sheet)) == months


@pytest.mark.parametrize("name", [str, lambda n: ("May", "Jun", "Jul", "", "Sep")[n - 5]])
def test_a_month_and_a_day_in_two_columns_are_a_date(read, name):
    dates = [(5, 2), (6, 9), (7, 17), (9, 25)]
    rows = long("tree,month,day,y", lambda i, v: [f"t{i}", name(dates[v][0]), dates[v][1]])
    assert list(by_time(read(text(*rows)).sheet)) == [0, 38, 76, 146]


def test_t1_and_t2_may_be_treatments_beside_other_occasions(read):
    rows = (
        [v + 1, f"T{i // 3 + 1}", i % 3 + 1, round(20 * (i // 3) + VALUES[i, v], 1)]
        for i, v in np.ndindex(VALUES.shape)
    )
    sheet = answered(read, text(["corte", "cv", "rep", "y"], *rows), "Times in “corte”").sheet
    assert sheet.row_count == 12 and len(by_time(sheet)) == 4


def test_a_variable_column_that_names_the_occasions_names_no_variables(read):
    rows = long("cage,variable,time,sum", lambda i, v: [i + 1, f"count {'abcd'[v]}", DAYS[v]])
    assert study(read(text(*rows)).sheet) == expected(NO_ARMS)


def test_a_condition_with_its_unit_beside_wells_is_no_well(read):
    wells = [f"{letter}{n}" for letter in "ABC" for n in range(1, 5)]
    rows = ([day, *VALUES[:, v], 44 + v / 10] for v, day in enumerate(DAYS))
    assert study(read(text(["Time", *wells, "Salinity [g/kg]"], *rows)).sheet) == expected(NO_ARMS)
