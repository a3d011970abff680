"""What passes for a time, a group, a subject or a small number, and is none."""

import numpy as np
import pytest

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.questions import Ambiguity
from tests.files.sheets import choices, flags, ignored, labels, said, times

_RNG = np.random.default_rng(1)
VALUES = (_RNG.normal(20, 2, (9, 1)) + 3 * np.arange(4) + _RNG.normal(0, 0.5, (9, 4))).round(1)


def joined(numbers):
    return ",".join(f"{number:g}" for number in numbers)


def table(header, row):
    return "\n".join([header, *(row(i, joined(own)) for i, own in enumerate(VALUES))]) + "\n"


@pytest.mark.parametrize(("name", "start"), [("2024", 30), ("2024", 1), ("7731", 1)])
def test_a_header_far_from_the_times_is_asked_about(read, name, start):
    text = table(f"id,0,4,7,14,{name}", lambda i, own: f"m{i},{own},{start + i}")
    (doubt,) = read(text).doubts
    answered = [read(text, **flags(answer)) for answer in doubt.answers]
    assert [times(each.sheet) for each in answered] == [[0, 4, 7, 14, int(name)], [0, 4, 7, 14]]
    assert not any(each.doubts for each in answered)


def test_so_is_such_a_row_of_a_turned_table(read):
    rows = (f"{day},{joined(own)}" for day, own in zip((0, 4, 7, 14), VALUES.T, strict=True))
    text = "\n".join(["Day,a,b,c,d,e,f,g,h,i", *rows, f"2024,{joined(range(9))}"])
    (doubt,) = read(text).doubts
    answer = doubt.answers[-1]
    assert times(read(text, **flags(answer)).sheet) == [0, 4, 7, 14]


@pytest.mark.parametrize("header", ["0,5,10,1440", "2019,2020,2021,2024", "1,10,100,1000"])
def test_a_late_measurement_is_not_asked_about(read, header):
    assert not read(table(f"id,{header}", lambda i, own: f"m{i},{own}")).doubts


def test_remarks_at_uneven_steps_are_not_taken_for_groups_unasked(read):
    remarks = {0: "bitten", 3: "ear tag lost", 7: "limps"}
    text = table("id,huom,0,4,7,14", lambda i, own: f"m{i},{remarks.get(i, '')},{own}")
    (doubt,) = read(text).doubts
    answered = [read(text, group_column=value) for value in choices(doubt)]
    assert [labels(each.sheet, Role.GROUP) is None for each in answered] == [False, True]
    assert ignored(answered[1].sheet)["huom"] == [remarks.get(i, "") for i in range(9)]
    assert not any(each.doubts for each in answered)


@pytest.mark.parametrize("place", [1, 2])
def test_a_name_within_its_block_is_pointed_out(read, place):
    names = dict(zip(range(place, 9, 3), ("ctl", "low", "high"), strict=True))
    reading = read(table(",id,0,4,7,14", lambda i, own: f"{names.get(i, '')},m{i},{own}"))
    assert any(n.warning and "“ctl”, “low” and “high”" in n.text for n in reading.notices)


def test_medians_are_known_under_any_label(read):
    text = table("id,0,4,7,14", "m{},{}".format) + f"Kesk,{joined(np.median(VALUES, axis=0))}\n"
    with pytest.raises(Ambiguity, match="Kesk"):
        read(text)
    assert read(text, totals="drop").sheet.row_count == 9


@pytest.mark.parametrize(
    ("last", "is_pointed_out"),
    [
        (("1.04", "1.1", "998"), True),
        (("2", "1.21", ""), True),
        (("1.04", "0.6", "3.2"), False),
        (("1.04", "25", "3.2"), False),
        (("1.04", "120.5", "3.2"), False),
        (("4", "3", "8"), False),
    ],
)
def test_thousands_that_became_decimals(read, last, is_pointed_out):
    text = "id,0,7,14\na,850,999,{}\nb,870,960,{}\nc,820,930,{}\n".format(*last)
    assert ("mark of thousands" in said(read(text))) == is_pointed_out


def test_numbered_subjects_with_rows_of_means_are_no_table_of_their_own(read):
    lines = ["Tray,Plant,Light,Day 0,Day 4,Day 7,Day 14"]
    for tray, own in enumerate(np.split(VALUES, 3)):
        names, light = ("1", "2", "3", "Mean"), "Low" if tray else "High"
        for name, row in zip(names, [*own, own.mean(axis=0)], strict=True):
            lines.append(f"Tray {tray + 1},{name},{light},{joined(row)}")
    assert read("\n".join(lines)).sheet.row_count == len(VALUES)
