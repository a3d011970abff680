"""Where a study's values stand in the sheet, and what puts a run out of date."""

from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing import columns, schedule
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.examples import example_named
from tests.sheets import long, wide

OWN_TIMES = long(("a", 9, 1), ("b", 1, 2), ("a", 0, 3), ("b", 4, 4), ("a", 5, 5))


def test_a_long_sheet_s_cells_are_found_in_any_part_of_its_study():
    study = study_from_sheet(OWN_TIMES)
    later = study.columns(np.array([False, True, True]))
    assert (later.column_names, later.times[0].tolist()) == (("visit 2", "visit 3"), [5, 9])
    for part in (study, later, study.subjects(np.array([1, 0]))):
        for value in part.values[part.observed]:
            assert part.cells(part.values == value) == (Cell(int(value) - 1, 2),)


def test_a_wild_value_in_a_long_sheet_is_pointed_at():
    with pytest.raises(DataProblem, match="too large") as caught:
        study_from_sheet(long(("a", 0, 1), ("b", 0, 2), ("a", 1, 1e200)))
    assert caught.value.cells == (Cell(2, 2),)


def test_some_columns_of_a_planned_study():
    part = study_from_sheet(wide("a 1 2 .", "b 4 5 6")).columns(np.array([True, False, True]))
    assert (part.times.tolist(), part.cells(part.missing)) == ([1, 3], (Cell(0, 3),))


def test_a_run_outlasts_notes_units_and_moved_columns():
    sheet = example_named("ramus").load()
    run = perform(Request(Task.IMPUTE, method="misdat"), study_from_sheet(sheet))
    note = TextColumn.of("Notes", Role.IGNORED, ["x"] * sheet.row_count)
    edited = schedule.with_names_and_units(
        replace(sheet, columns=(note, *sheet.columns)), "d", "Jaw", "cm"
    )
    edited = columns.move_columns(edited, range(2, 4), 1)
    assert study_from_sheet(edited).fingerprint == run.fingerprint

    def by_time(sheet):
        return {c.time: c.numbers.tolist() for c in sheet.numbers_with(Role.MEASUREMENT).values()}

    assert by_time(run.fill(edited)) == by_time(run.fill(sheet))
    assert not np.isnan(list(by_time(run.fill(edited)).values())).any()


def test_setting_the_times_puts_a_run_out_of_date():
    untimed = Sheet.of([NumberColumn.of(name, [1, 2]) for name in "ab"])
    timed = schedule.with_schedule(untimed, [1, 2])
    assert study_from_sheet(timed).fingerprint != study_from_sheet(untimed).fingerprint
