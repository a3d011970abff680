"""A plate with a grid for each time."""

import numpy as np
import pytest

from longimpute_gui.engine.sheet.columns import Role
from tests.files.sheets import by_time, labels
from tests.files.test_binary_formats import workbook
from tests.files.test_kinds_of_table import DAYS, answered, text
from tests.files.test_updating import Work

_RNG = np.random.default_rng(5)
READS = (_RNG.uniform(0.1, 0.2, (4, 8, 12)) + 0.3 * np.arange(4)[:, None, None]).round(3)
WELLS = [f"{letter}{n}" for letter in "ABCDEFGH" for n in range(1, 13)]


def grid(values, corner=None):
    numbers = range(1, len(values[0]) + 1)
    return [[corner, *numbers], *([a, *row] for a, row in zip("ABCDEFGH", values, strict=False))]


def below_each_other(above):
    return [row for v, day in enumerate(DAYS) for row in [*above(day), *grid(READS[v]), []]]


def holds_the_plate(sheet, reads=READS, times=DAYS):
    found = by_time(sheet)
    wanted = {time: own.ravel().tolist() for time, own in zip(times, reads, strict=True)}
    return labels(sheet, Role.ID) == WELLS and found == wanted


LAYOUTS = {
    "captions": below_each_other(lambda day: [[f"Day {day}"]]),
    "dates": below_each_other(lambda day: [["Date:", f"2024-03-{day + 1:02}"], ["User", "AB"]]),
    "a date and an hour": below_each_other(
        lambda day: [["Date:", f"2024-03-{day + 1:02}"], ["Time:", f"09:{day + 10}:00"]]
    ),
    "a temperature beside": below_each_other(lambda day: [[f"Day {day}", f"25.{day} °C"]]),
    "an instrument's": below_each_other(lambda day: [["Time [s]", day], ["Temp. [°C]", 37.1]]),
    "corners": [row for v, day in enumerate(DAYS) for row in grid(READS[v], f"{day} h")],
    "side by side": [
        [cell for row in rows for cell in (*row, None)]
        for rows in zip(*(grid(READS[v], f"d{day}") for v, day in enumerate(DAYS)), strict=True)
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_well_is_a_subject(read, layout):
    assert holds_the_plate(read(text(*LAYOUTS[layout])).sheet)


def test_a_sheet_for_each_time(read):
    content = workbook({f"Day {day}": grid(READS[v]) for v, day in enumerate(DAYS)})
    assert holds_the_plate(read(content, "plate.xlsx", sheet="all").sheet)


def test_grids_with_no_times_are_a_question(read):
    content = text(*below_each_other(lambda _: []))
    assert holds_the_plate(answered(read, content, "They are its").sheet, times=[1, 2, 3, 4])
    assert holds_the_plate(read(content, times="0,7,14,28").sheet)


def test_a_second_wavelength_is_another_table(read):
    rows = (
        row
        for v, day in enumerate(DAYS)
        for factor in (1, 100)
        for row in [[f"Day {day}"], *grid(factor * READS[v])]
    )
    assert holds_the_plate(read(text(*rows), table="2").sheet, 100 * READS)


def test_wells_that_are_always_empty_are_no_subjects(read):
    inner = READS.astype(object)
    inner[:, [0, -1]] = None
    rows = [row for v, day in enumerate(DAYS) for row in grid(inner[v], f"Day {day}")]
    assert labels(read(text(*rows)).sheet, Role.ID) == WELLS[12:-12]


def test_lettered_animals_under_their_arms_are_no_plate(read):
    rows = [["Control"], *grid(READS[0], "Mouse"), [], ["Treated"], *grid(READS[1], "Mouse")]
    assert read(text(*rows)).sheet.row_count == 16


def test_a_project_takes_in_a_further_grid(tmp_path):
    rows = [row + [""] * (13 - len(row)) for row in LAYOUTS["captions"]]
    work = Work(tmp_path).open([["" if c is None else c for c in row] for row in rows[:33]])
    work.update([["" if c is None else c for c in row] for row in rows])
    assert holds_the_plate(work.sheet)


def test_no_time_is_lost_for_a_grid_that_is_short_or_overflows(read):
    grids = [
        grid(READS[0]),
        grid(READS[1, :7]),
        grid(READS[2, :, :10]),
        grid([["OVRFLW"] * 12] * 8),
    ]
    rows = [row for day, own in zip(DAYS, grids, strict=True) for row in [[f"Day {day}"], *own]]
    found = by_time(read(text(*rows)).sheet)
    assert list(found) == DAYS
    assert [found[day][0] for day in DAYS[:3]] == READS[:3, 0, 0].tolist()


def test_plates_go_by_their_names_and_not_by_their_turn(read):
    rows = [
        row
        for v, day in enumerate(DAYS)
        for n, (name, factor) in enumerate([("WT", 1), ("KO", 10)][:: -1 if v == 2 else 1])
        for row in [*[[f"Day {day}"]] * (n == 0), [name], *grid(factor * READS[v])]
    ]
    assert holds_the_plate(read(text(*rows), table="1").sheet)


def test_a_few_wells_may_be_animals_and_their_trials(read):
    rows = [row for v, day in enumerate(DAYS) for row in grid(READS[v, :4, :6], f"Day {day}")]
    assert answered(read, text(*rows), "Each cell is a well").sheet.row_count == 24


def test_a_corner_that_names_the_times_heads_no_plate(read):
    rows = [
        row for v in (0, 1) for row in [[f"Light {12 + v} h"], *grid(READS[0] + v / 99, "Week"), []]
    ]
    assert list(by_time(read(text(*rows)).sheet)) == list(range(1, 13))


def test_a_running_clock_goes_on_past_24_hours(read):
    rows = below_each_other(lambda hour: [[f"Cell Index at: {hour}:00:00"]])
    assert holds_the_plate(read(text(*rows)).sheet)


@pytest.mark.parametrize("place", [1, 6])
def test_a_grid_with_a_damaged_header_does_not_vanish(read, place):
    rows = [list(row) for row in LAYOUTS["captions"]]
    rows[1][place] = "x"
    sheet = answered(read, text(*rows), "Leave those rows out").sheet
    assert holds_the_plate(sheet, READS[1:], DAYS[1:])
