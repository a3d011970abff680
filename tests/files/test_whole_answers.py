"""Answers that settle several small matters at once, or lead to another sheet."""

import datetime

import numpy as np
import pytest

from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.result import study_sentence
from tests.files.sheets import by_time, flags
from tests.files.test_binary_formats import workbook
from tests.files.test_kinds_of_table import DAYS, VALUES, text


def staggered():
    """Each starts on another day. One weighing was entered twice, and one has no ID."""
    start = datetime.date(2024, 3, 1)
    dates = [
        [start + datetime.timedelta(i + day + i * v) for v, day in enumerate(DAYS)]
        for i in range(12)
    ]
    rows = [[f"m{i}", dates[i][v], VALUES[i, v]] for i, v in np.ndindex(VALUES.shape)]
    again = [[*rows[0][:2], VALUES[0, 0] + 2], ["", dates[3][1], 99]]
    return text(["Mouse", "Date", "Weight"], *rows[:9], *again, *rows[9:])


def question(read, content, **settings):
    with pytest.raises(Ambiguity) as caught:
        read(content, **settings)
    return caught.value


def test_one_answer_settles_the_first_date_and_the_stray_rows(read):
    own, shared, *_ = question(read, staggered()).answers
    assert own.text == (
        "Count from each subject's first date. Leave out 1 row with no ID. "
        "Use the mean of 1 repeated measurement"
    )
    assert flags(shared)["time_zero"] == "study"
    for answer in (own, shared):
        sheet = read(staggered(), **flags(answer)).sheet
        assert study_sentence(sheet) == answer.study
        assert not read(staggered(), **flags(answer)).doubts
        values = next(iter(sheet.analysed_columns.values())).observed
        assert values.sum() == pytest.approx(VALUES.sum() + 1)


def test_the_answers_that_a_whole_one_passes_over_can_still_be_reached(read):
    rest = next(a for a in question(read, staggered()).answers if "Ask me" in a.text)
    assert flags(rest) == {"time_zero": "subject"}
    texts = [answer.text for answer in question(read, staggered(), **flags(rest)).answers]
    assert "Keep them, to mend in the sheet" in texts


def test_a_variable_is_chosen_with_nothing_else(read):
    header, *rows = staggered().splitlines()
    content = "\n".join(
        [f"{header}\tLength", *(f"{row}\t{n**0.5:.2f}" for n, row in enumerate(rows))]
    )
    assert [flags(a) for a in question(read, content).answers] == [
        {"variable": "Weight"},
        {"variable": "Length"},
    ]


def test_another_sheet_is_offered_before_the_first_is_settled(read):
    mice = ([f"m{i}", DAYS[v], VALUES[i, v], 2 * VALUES[i, v]] for i, v in np.ndindex(12, 4))
    plants = [["Plant", *DAYS], *([f"p{i}", *row] for i, row in enumerate(VALUES + 5))]
    content = workbook({"Mice": [["Mouse", "Day", "Weight", "Length"], *mice], "Plants": plants})
    last = question(read, content, name="two.xlsx").answers[-1]
    assert last.text.startswith("Another sheet: Plants")
    found = by_time(read(content, "two.xlsx", **flags(last)).sheet)
    assert np.allclose([found[day] for day in DAYS], VALUES.T + 5)


def test_rows_that_a_label_tells_apart_are_not_averaged_though_few_subjects_have_them(read):
    rng = np.random.default_rng(0)
    subjects = [("first", f"s{i}") for i in range(900)] + [("second", "s451")]
    rows = ([*who, day, round(day + rng.normal(), 2)] for who in subjects for day in range(8))
    asked = question(read, content := text(["Season", "ID", "Day", "y"], *rows))
    assert not any(flags(answer).get("repeats") == "mean" for answer in asked.answers)
    assert read(content, **flags(asked.answers[0])).sheet.row_count == 901
