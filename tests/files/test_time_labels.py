"""A label of time is understood whole, or asked about: in a header and in a time column."""

import pytest

from longimpute_gui.files.read.questions import Ambiguity
from tests.files.sheets import by_time, choices, said


def wide(labels):
    rows = ([f"m{i}", *(f"{20 + i + 2 * t}.5" for t in range(len(labels)))] for i in range(4))
    return "".join("\t".join(row) + "\n" for row in [["id", *labels], *rows])


def long(labels):
    rows = (f"m{i}\t{x}\t{20 + i + 2 * t}.5\n" for i in range(4) for t, x in enumerate(labels))
    return "id\tvisit\ty\n" + "".join(rows)


both = pytest.mark.parametrize("layout", [wide, long])


@both
@pytest.mark.parametrize(
    ("labels", "times"),
    [
        ("Week-4|Week-2|Baseline", [-4, -2, 0]),
        ("Baseline|Week-2|Week-4", [0, 2, 4]),
        ("Day-1|Day-7|Day-14", [1, 7, 14]),
        ("24.01.|31.01.|07.02.", [0, 7, 14]),
        ("20240124|20240131|20240207", [0, 7, 14]),
        ("2023-11|2023-12|2024-01", [0, 1, 2]),
        ("240124|240131|240207", [0, 7, 14]),
        ("240124|310124|070224", [0, 7, 14]),
        ("01.24|01.31|02.07", [0, 7, 14]),
        ("2023.11|2023.12|2024.01", [0, 1, 2]),
        ("2023.25|2023.75|2024.25", [2023.25, 2023.75, 2024.25]),
        ("0800|0830|1000", [8, 8.5, 10]),
        ("PHQ9pre|PHQ9_3m|PHQ9_6m", [0, 3, 6]),
        ("HbA1c_BL|HbA1c_3m|HbA1c_6m", [0, 3, 6]),
        ("5 min vorher|10 min nachher|60 min nachher", [-5, 10, 60]),
        ("Nov 2021|Mar 2022|Dec 2023", [0, 4, 25]),
        ("Nov-21|Dec-21|Feb-22", [0, 1, 3]),
        ("2023-W50|2023-W52|2024-W02", [0, 2, 4]),
        ("22:00|23:30|01:00", [22, 23.5, 25]),
        ("9:45 AM|11:15 AM|1:30 PM", [9.75, 11.25, 13.5]),
        ("W1D5|W2D1|W3D3", [12, 15, 24]),
        ("pre 30 min|post 10 min|post 60 min", [-30, 10, 60]),
        ("500|1,000|2,000", [500, 1000, 2000]),
        ("19-janv.|26-janv.|2-févr.", [0, 7, 14]),
        ("28 Dec|4 Jan|11 Jan", [0, 7, 14]),
        ("22-Feb|1-Mar|8-Mar", [0, 7, 14]),
        ("Mon 3 Jan|Wed 5 Jan|Fri 7 Jan", [0, 2, 4]),
        ("Oct|Dec|Jan", [0, 2, 3]),
        ("1y 6m|2y|2y 6m", [18, 24, 30]),
        ("30m|1h|2h", [30, 60, 120]),
        ("Day 1 08:00|Day 1 20:00|Day 2 08:00", [32, 44, 56]),
        ("Visit 1 (Week 0)|Visit 2 (Week 4)|Visit 3 (Week 12)", [0, 4, 12]),
        ("baseline_arm_1|week_4_arm_1|week_12_arm_1", [0, 4, 12]),
        ("Gen 1|Gen 2|Gen 5", [1, 2, 5]),
    ],
)
def test_labels_that_are_understood(read, layout, labels, times):
    reading = read(layout(labels.split("|")))
    assert {t: values[0] for t, values in by_time(reading.sheet).items()} == dict(
        zip(times, [20.5, 22.5, 24.5], strict=True)
    )
    assert [column.name for column in reading.sheet.columns[1:]] == labels.split("|")
    assert not reading.doubts


@both
@pytest.mark.parametrize(
    "labels",
    [
        "E18|P1|P7",
        "C1D1|C1D8|C2D1",
        "Week 51|Week 52|Week 1",
        "19-xyz|26-xyz|2-abc",
        "Screening|Week 4|Week 8",
        "Week 4|Week 8|End of study",
        "Pre|0|30",
        "Q3 2021|Q4 2021|Q1 2022",
    ],
)
def test_labels_that_get_a_question_which_the_times_settle(read, layout, labels):
    text = layout(labels.split("|"))
    with pytest.raises(Ambiguity, match="--times"):
        read(text)
    reading = read(text, times="-1,1,7")
    assert sorted(by_time(reading.sheet)) == [-1, 1, 7] and not reading.doubts


@both
def test_dates_with_no_year_may_pass_a_leap_day(read, layout):
    text = layout(["20-Feb", "25-Feb", "3-Mar"])
    with pytest.raises(Ambiguity, match="--year 2024"):
        read(text)
    assert [max(by_time(read(text, year=year).sheet)) for year in (2023, 2024)] == [11, 12]


@both
def test_times_in_alphabetical_order_are_put_in_order_with_a_doubt(read, layout):
    reading = read(layout(["day 1", "day 10", "day 2"]))
    assert by_time(reading.sheet)[10][0] == 22.5 and "another order" in said(reading)
    (doubt,) = reading.doubts
    again = read(layout(["day 1", "day 10", "day 2"]), times=choices(doubt)[0])
    assert by_time(again.sheet) == by_time(reading.sheet) and not again.doubts


@both
def test_dashes_before_falling_numbers_may_be_minus_signs_or_the_latest_first(read, layout):
    text = layout(["Day-14", "Day-7", "Day-1"])
    with pytest.raises(Ambiguity, match="minus sign") as caught:
        read(text)
    sheets = [by_time(read(text, times=times).sheet) for times in choices(caught.value)]
    assert [sheets[0][14][0], sheets[1][-14][0]] == [20.5, 20.5]


def test_pre_and_post_at_each_time_are_two_variables(read):
    text = wide(["day 1 pre", "day 1 post", "day 7 pre", "day 7 post"])
    assert list(by_time(read(text, variable="pre").sheet)) == [1, 7]


@both
def test_a_clock_of_twelve_hours_does_not_pass_for_the_night(read, layout):
    with pytest.raises(Ambiguity, match="another order"):
        read(layout(["11:00", "12:00", "1:00", "3:00"]))
