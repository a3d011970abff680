"""What a reading leaves unused is a question, where it could make another study."""

import datetime

import pytest

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.questions import Ambiguity
from tests.files.sheets import choices, flags, labels, times


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(names, of_subject, count=12, later=()):
    days = [f"Day {7 * t}" for t in range(4 + len(later))]
    rows = (
        [f"m{i}", *of_subject(i), *(20 + i % 5 + 2 * t + i * t % 3 / 10 for t in range(4)), *later]
        for i in range(count)
    )
    return text(["id", *names, *days], *rows)


def yearly(name, step=14):
    start = datetime.date
    rows = (
        [
            each,
            year,
            start(year, 1, 9) + datetime.timedelta(step * t),
            9.5 * t + year % 7 + len(each),
        ]
        for each in ("Alba", "Boras", "Catone", "Dun")
        for year in (2019, 2020, 2021)
        for t in range(6)
    )
    return text([name, "year", "date", "height"], *rows)


@pytest.mark.parametrize("first", ["sex", "cohort", "colour"])
@pytest.mark.parametrize("codes", [(0, 1), (0, 2.5)])
def test_a_coded_column_rivals_groups_that_are_not_named_so(read, first, codes):
    (doubt,) = read(wide([first, "rx"], lambda i: ["FM"[i % 2], codes[i // 6]])).doubts
    assert choices(doubt)[:2] == [first, "rx"]


def test_of_two_crossed_treatments_neither_is_taken_unasked(read):
    (doubt,) = read(wide(["diet", "treatment"], lambda i: ["FC"[i % 2], "ab"[i // 6]])).doubts
    assert flags(doubt.answers[2]) == {"factor": "treatment", "group_column": "diet"}


def test_a_column_headed_group_holds_the_groups_however_many(read):
    reading = read(wide(["group", "diet"], lambda i: [f"G{i // 4}", "FC"[i % 2]], 160))
    assert len(set(labels(reading.sheet, Role.GROUP))) == 40 and not reading.doubts


def test_a_variety_grown_in_several_years_is_not_pooled_unasked(read):
    with pytest.raises(Ambiguity, match="“year”") as asked:
        read(yearly("variety"))
    one, apart = map(flags, asked.value.answers[:2])
    assert read(yearly("variety"), **one).sheet.row_count == 4
    sheet = read(yearly("variety"), **apart).sheet
    assert sheet.row_count == 12 and list(times(sheet)) == [0, 14, 28, 42, 56, 70]


def test_named_subjects_are_in_doubt_only_if_their_times_break_off(read):
    assert "“year”" in read(yearly("tree id")).doubts[0].cause
    assert not read(yearly("tree id", step=61)).doubts


def test_a_templates_zeros_at_the_last_times_are_in_doubt(read):
    content = wide(["group"], lambda i: ["ab"[i // 6]], later=(0, 0))
    (doubt,) = read(content).doubts
    kept, dropped = (read(content, **flags(answer)) for answer in doubt.answers)
    assert (len(times(kept.sheet)), len(times(dropped.sheet))) == (6, 4)
    assert not kept.doubts and not dropped.doubts


def test_many_doses_of_equal_size_may_be_the_groups(read):
    (doubt,) = read(wide(["conc"], lambda i: [0.5 * (i // 3)], 36)).doubts
    assert choices(doubt) == ["none", "conc"]


@pytest.mark.parametrize(
    ("header", "middle"),
    [("Baseline weight,Middle of study weight,Weight End", "2.{}"), ("Start,Day 2,End wt", "")],
)
def test_no_occasion_is_left_out_unasked(read, header, middle):
    rows = ([f"m{i}", f"2.{i}", middle.format(9 - i), f"3.{i}"] for i in range(8))
    with pytest.raises(Ambiguity, match="may hold measurements"):
        read(text(["id", header], *rows))
