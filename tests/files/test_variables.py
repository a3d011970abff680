"""Outcomes, factors and covariates, from the file to the sheet and back."""

import numpy as np
import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.editing import columns, entries, rows, schedule
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.engine.sheet.outcomes import pick_variable
from longimpute_gui.engine.sheet.variables import VariableKind
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project
from longimpute_gui.files.write.losses import losses
from longimpute_gui.files.write.writing import write_data
from longimpute_gui.render.text import report_text
from tests.files.sheets import by_time, cells, ignored
from tests.samples import DATA

LONG = "id,week,Weight (g),Height (cm)\na,0,30,50\na,6,31,56\nb,0,32,51\nb,6,33,57\n"
WIDE = "id,Weight 0 (g),Weight 6 (g),Height 0 (cm),Height 6 (cm)\na,30,31,50,56\nb,32,33,51,57\n"
OTHERS = (
    "id;group;0;6;bmi;cage;born;remark\n"
    "007;ctl;30;31;21,50;01;2020-01-05;1\n"
    "008;trt;32;33;9999;02;2020-02-07;2\n"
    "009;ctl;34;35;NA;10;2020-03-09;3\n"
)


@pytest.fixture
def written(tmp_path):
    def written(sheet, **settings):
        write_data(tmp_path / "out.csv", sheet, Settings(settings))
        return (tmp_path / "out.csv").read_text()

    return written


def other(sheet):
    (outcome,) = set(sheet.outcomes()) - {sheet.outcome}
    return pick_variable(sheet, outcome)


@pytest.mark.parametrize(("text", "variable"), [(LONG, "Weight (g)"), (WIDE, "weight")])
def test_each_outcome_keeps_its_name_unit_and_columns(read, text, variable):
    sheet = schedule.with_names_and_units(
        read(text, variable=variable).sheet, "weeks", "Mass", "kg"
    )
    for index in range(1, 5):
        sheet = columns.rename(sheet, index, "x")
    height = other(sheet)
    assert (height.value_name, height.value_unit) == ("Height", "cm")
    assert by_time(height) == {0: [50, 51], 6: [56, 57]}
    again = other(height)
    assert (again.value_name, again.value_unit, by_time(again)) == ("Mass", "kg", by_time(sheet))


def test_outcomes_of_one_name_stay_apart(read):
    sheet = schedule.with_names_and_units(read(WIDE, variable="weight").sheet, "", "Height", "cm")
    assert by_time(other(other(sheet))) == {0: [30, 32], 6: [31, 33]}


def test_a_measurement_that_was_set_aside_stays_aside(read):
    sheet = columns.set_role(read(WIDE, variable="weight").sheet, 2, Role.IGNORED)
    assert by_time(other(other(sheet))) == {0: [30, 32]}


def test_a_long_file_is_written_back_whichever_outcome_is_analysed(read, written):
    sheet = read(LONG, variable="Weight (g)").sheet
    assert written(sheet, keep_layout=True) == written(other(sheet), keep_layout=True) == LONG


def test_a_new_value_column_brings_its_name(read):
    sheet = columns.set_role(read(LONG, variable="3", schedule="own").sheet, 3, Role.VALUE)
    assert [sheet.value_unit, other(sheet).value_unit] == ["cm", "g"]


def test_covariates_are_numbers_and_labels_stay_text(read):
    sheet = read(OTHERS, missing="9999").sheet
    bmi, *rest = sheet.columns[4:]
    assert (bmi.variable.kind, cells(bmi)) == (VariableKind.COVARIATE, [21.5, None, None])
    assert all(isinstance(column, TextColumn) for column in rest)
    assert list(sheet.outcomes()) == [sheet.outcome]


def test_a_covariate_in_doubt_stays_text_and_asks_nothing(read):
    assert ignored(read('id,0,6,pay\na,1,2,"4,120"\nb,3,4,"5,300"\n').sheet) == {
        "pay": ["4,120", "5,300"]
    }


def test_covariates_go_out_as_they_were_read_or_typed(read, written, tmp_path):
    sheet = read(OTHERS, missing="9999").sheet
    assert written(sheet, keep_layout=True) == OTHERS.replace("21,50", '"21,50"')
    sheet = rows.sort_rows(entries.enter(sheet, 2, 4, [["19,0"]]), 4)
    write_project(path := tmp_path / "study.longimpute", Project(sheet))
    sheet = read_project(path).sheet
    assert cells(sheet.columns[4]) == [19, 21.5, None]
    lines = written(sheet, keep_layout=True).splitlines()
    assert [line.split(";")[4] for line in lines] == ["bmi", '"19,0"', '"21,50"', "9999"]


def test_a_project_keeps_the_groups_order_and_a_data_file_says_that_it_cannot(read, tmp_path):
    sheet = read(OTHERS).sheet
    ordered = Project(columns.order_groups(sheet, ["trt", "ctl"]))
    write_project(path := tmp_path / "study.longimpute", ordered)
    assert study_from_sheet(read_project(path).sheet).group_names == ("trt", "ctl")
    said = [" ".join(losses(tmp_path / "a.csv", s, Settings())) for s in (sheet, ordered.sheet)]
    assert ["order is lost" in text for text in said] == [False, True]


def test_visits_keep_the_other_outcomes(read):
    text = LONG.replace("a,6,", "a,6.5,") + "a,11.8,,61\n"
    sheet = into_visits(read(text, variable="3", schedule="own").sheet, [0, 6, 12])
    assert by_time(sheet) == {0: [30, 32], 6: [31, 33], 12: [None, None]}
    assert by_time(other(sheet)) == {0: [50, 51], 6: [56, 57], 12: [61, None]}
    assert other(sheet).value_unit == "cm"


def test_another_outcome_is_never_averaged_unasked(read):
    sheet = read(LONG + "a,7,,58\n", variable="3", schedule="own").sheet
    assert ignored(into_visits(sheet, [0, 6])) == {}
    assert by_time(other(into_visits(sheet, [0, 6], average=True)))[6] == [57, 57]


def test_format_1_with_several_variables_and_filled_values():
    """Height was picked after a run on weight, and the first subject was left out."""
    project = read_project(DATA / "projects" / "version1_variables.longimpute")
    sheet, (earlier, filling) = project.sheet, project.runs
    study = study_from_sheet(sheet)
    assert study.group_names == ("trt", "ctl")
    assert earlier.fingerprint != filling.fingerprint == sheet.fill.fingerprint == study.fingerprint
    moved = columns.move_columns(sheet.without_fill(), range(2, 5), 3)
    assert by_time(filling.fill(moved, 1)) == by_time(sheet) != by_time(moved)
    assert [(v.name, v.unit, v.header) for v in sheet.outcomes()] == [
        ("Weight", "g", "Weight (g)"),
        ("Height", "", "Height (cm)"),
    ]
    assert all(report_text(run.report) for run in project.runs)


def test_format_1_with_own_times_in_sorted_rows():
    project = read_project(DATA / "projects" / "version1_own_times.longimpute")
    study = study_from_sheet(project.sheet)
    assert (study.group_names, study.value_title) == (("trt", "ctl"), "Weight (g)")
    assert project.runs[0].fingerprint == study.fingerprint
    assert study_from_sheet(other(project.sheet)).value_title == "Height (cm)"


def test_format_2_has_its_variables():
    sheet = read_project(DATA / "projects" / "version2.longimpute").sheet
    mass = sheet.columns[-1]
    assert (mass.variable.unit, mass.spellings[:2].tolist()) == ("kg", ["0.50", "9999"])
    np.testing.assert_array_equal(mass.numbers[:2], [0.5, np.nan])
    assert (other(sheet).value_name, list(by_time(other(sheet)))) == ("Height", [6, 9])
