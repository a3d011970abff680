"""Censored, yes/no and filled values in data files: read, written, and read again."""

import re
from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.entries import leave_values_out, texts_of
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.sheet.sheet import FillNote
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.losses import losses
from longimpute_gui.files.write.writing import write_data
from tests.files.archives import rezipped
from tests.sheets import imputations_for

MARKER = """id,group,0,7,14
m1,ctl,<0.5,<0.5,<0.5
m2,ctl,1.25,,>300
m3,ctl,2.5,3.5,
m4,drug,<0.5,,4.75
m5,drug,1.5,,
m6,drug,0.75,2.25,6.5
"""
SICK = "mouse,day 0,day 7,day 14\nm1,no,Yes,yes\nm2,no,,yes\nm3,no,no,\nm4,NO,yes,no\n"
EXPORTS = [
    ("xlsx", {}),
    ("xlsx", {"long": True, "decimals": 1}),
    ("xlsx", {"intervals": True, "round_filled": True, "keep_headers": True}),
    ("csv", {"mark_filled": True}),
    ("csv", {"intervals": True, "excel_csv": "comma"}),
    ("csv", {"intervals": True, "spss": True}),
    ("tsv", {"intervals": True, "long": True}),
]


@pytest.fixture
def read(tmp_path):
    def reading(text, **settings):
        (path := tmp_path / "typed.csv").write_text(text, "utf-8")
        return read_data(path, Settings(settings))

    return reading


def cells(sheet):
    columns = sheet.analysed_columns.values()
    return [texts_of(column, words=sheet.outcome.words) for column in columns]


def states(sheet):
    return np.column_stack([column.states for column in sheet.analysed_columns.values()])


def filled(sheet, draws=None):
    imputations = imputations_for(sheet, 0)
    if draws is None:
        draws = np.random.default_rng(1).uniform(1, 5, len(imputations.rows))
    imputations = replace(imputations, draws=draws[None], lower=draws - 1, upper=draws + 2)
    return imputations.applied_to(sheet, FillNote("run", "By hand", "", level=0.9))


def edit_data(path, edit):
    def edited(name, xml):
        return edit(xml) if name.endswith("sheet1.xml") else xml

    path.write_bytes(rezipped(path.read_bytes(), edited))


def typed_over(xml):
    """With a measurement in place of m2's filled value."""
    return re.sub(rb'(<c r="D3"[^>]*><v>)[^<]*', rb"\g<1>2.25", xml)


def test_limits_are_read_in_any_layout_and_notation(read):
    expected = cells(read(MARKER).sheet)
    assert expected[2] == ["<0.5", ">300", "", "4.75", "", "6.5"]
    german = MARKER.replace(",", ";").replace(".", ",").replace("<", "≤ ")
    rows = [line.split(",") for line in MARKER.split()]
    stacked = (
        f"{r[0]},{t},{c}\n" for r in rows[1:] for t, c in zip(rows[0][2:], r[2:], strict=True)
    )
    turned = "\n".join(map(",".join, zip(*(r[:1] + r[2:] for r in rows), strict=True)))
    for text in (german, "id,day,crp\n" + "".join(stacked), turned.replace("id", "Day")):
        reading = read(text)
        assert cells(reading.sheet) == expected and not reading.doubts


def test_words_ask_for_their_limit_or_can_be_missing(read):
    text = MARKER.replace("<0.5", "ND")
    reading = read(text)
    assert reading.doubts[0].limit.name == "censored_below"
    assert not any("missing" in notice.text for notice in reading.notices)
    assert cells(read(text, censored_below=0.5).sheet) == cells(read(MARKER).sheet)
    for same, code in ((text, "ND"), (MARKER, "<0.5")):
        assert cells(read(same, missing=code).sheet)[0][0] == ""
    assert cells(read(MARKER, missing="0.5").sheet)[0][0] == "<0.5"


@pytest.mark.parametrize("names", [("<65", "≥65"), ("ND", "HFD"), ("no", "yes")])
def test_labels_like_limits_or_answers_stay_groups(read, names):
    text = MARKER.replace("ctl", names[0]).replace("drug", names[1]).replace("group", "kind")
    assert read(text).sheet.labels(Role.GROUP).levels() == names


def test_yes_and_no_are_an_outcome_and_yield_to_numbers(read):
    sheet = read(SICK).sheet
    assert cells(sheet)[1] == ["yes", "", "no", "yes"] and sheet.outcome.value_range == (0, 1)
    rows = [
        (n, day, 20.5 + n + day, "NY"[(n + day) % 2]) for n in range(1, 5) for day in (0, 7, 14)
    ]
    both = "id,day,weight,sick\n" + "".join(f"m{n},{d},{w},{s}\n" for n, d, w, s in rows)
    assert outcome_names(sheet := read(both).sheet) == ["weight", "sick"]
    assert sheet.value_name == "weight"
    alone = "id,age,day,sick\n" + "".join(f"m{n},{n + 30},{d},{s}\n" for n, d, _, s in rows)
    for reading in (read(both, variable="sick"), read(alone)):
        assert cells(reading.sheet)[0] == ["Y", "N", "Y", "N"]


@pytest.mark.parametrize(("suffix", "settings"), EXPORTS)
@pytest.mark.parametrize("text", [MARKER, SICK], ids=["marker", "sick"])
def test_a_filled_export_gives_the_study_that_was_filled(read, tmp_path, text, suffix, settings):
    sheet = filled(read(text).sheet, np.array([1.0, 0.25]) if text is SICK else None)
    write_data(path := tmp_path / f"out.{suffix}", sheet, Settings(settings))
    reading = read_data(path)
    assert not reading.doubts and not any(notice.warning for notice in reading.notices)
    again = reading.sheet
    np.testing.assert_array_equal(states(again), states(sheet))
    assert (again.fill.run, len(again.columns)) == ("", len(sheet.columns))
    assert sum("as filled" in notice.text for notice in reading.notices) == 1
    if "decimals" not in settings:
        assert study_from_sheet(again).fingerprint == study_from_sheet(sheet).fingerprint
    if "intervals" in settings or suffix == "xlsx":
        assert again.fill.level == 0.9
        np.testing.assert_allclose(again.columns[-1].upper, sheet.columns[-1].upper, atol=0.051)
    assert not any("as observed" in line for line in losses(path, sheet, Settings(settings)))


def test_a_workbook_that_was_sorted_and_typed_in_keeps_its_other_fills(read, tmp_path):
    sheet = filled(read(MARKER).sheet)
    write_data(path := tmp_path / "out.xlsx", sheet, Settings({"round_filled": True}))

    def edited(xml):
        xml = typed_over(xml).replace(b">m5<", b">renamed<")  # which the list no longer finds
        rows = xml.split(b"<row ")
        # As a sort that takes no style along.
        rows[4:6] = (
            re.sub(rb'( s="\d+")|(r="[A-Z]?)\d+', lambda m, n=n: m[2] + n if m[2] else b"", row)
            for row, n in ((rows[5], b"4"), (rows[4], b"5"))
        )
        return b"<row ".join(rows)

    edit_data(path, edited)
    reading = read_data(path)
    expected = states(sheet)[[0, 1, 3, 2, 4, 5]]
    expected[1, 1] = State.OBSERVED
    np.testing.assert_array_equal(states(reading.sheet), expected)
    assert any("4 values as filled" in n.text and "1 cell." in n.text for n in reading.notices)


def test_the_style_alone_tells_as_in_an_earlier_release_or_for_prism(read, tmp_path):
    sheet = filled(read(MARKER).sheet)
    write_data(path := tmp_path / "out.xlsx", sheet, Settings({"prism": True}))
    np.testing.assert_array_equal(states(read_data(path).sheet), states(sheet))
    write_data(path, sheet)
    edit_data(path, typed_over)
    listed = re.compile(rb'<sheet name="Filled values"[^>]*>')
    path.write_bytes(rezipped(path.read_bytes(), lambda _, xml: listed.sub(b"", xml)))
    expected = states(sheet)
    expected[1, 1] = State.OBSERVED  # among estimates with all their digits
    np.testing.assert_array_equal(states(read_data(path).sheet), expected)


def test_a_column_named_filled_can_be_the_users_own(read):
    rows = (f"m{n},{d},{n + d + 0.5},{(n + d) % 2}\n" for n in range(4) for d in (0, 1, 2))
    text = "id,day,weight,filled\n" + "".join(rows)
    assert (states(read(text).sheet) == State.FILLED).sum() == 6
    assert read(text, ignore="filled").sheet.fill is None


def test_a_value_that_is_left_out_is_written_as_missing_and_that_is_said(read, tmp_path):
    sheet = leave_values_out(read(MARKER).sheet, [Rectangle.between(1, 2, 1, 2)], True)
    write_data(path := tmp_path / "out.csv", sheet)
    assert path.read_text().split()[1:3] == ["m1,ctl,<0.5,<0.5,<0.5", "m2,ctl,,,>300"]
    assert any(
        "left out are written as missing" in line for line in losses(path, sheet, Settings())
    )


def test_a_workbook_that_has_lost_every_mark_gets_a_warning(read, tmp_path):
    write_data(path := tmp_path / "out.xlsx", filled(read(MARKER).sheet), Settings({"prism": True}))
    edit_data(path, lambda xml: re.sub(rb' s="\d+"', b"", xml))
    edit = re.compile(rb'<sheet name="Filled values"[^>]*>')
    path.write_bytes(rezipped(path.read_bytes(), lambda _, xml: edit.sub(b"", xml)))
    assert any(n.warning and "no longer shows" in n.text for n in read_data(path).notices)


def test_marks_are_found_in_another_spelling_or_else_missed_aloud(read):
    text = "id,0,7.0,filled 0,filled 7\na,1,2.5,0,1e0\nb,2,3,FALSE,\n"
    assert states(read(text).sheet)[0].tolist() == [State.OBSERVED, State.FILLED]
    notices = read(text.replace("7.0", "8")).notices
    assert any(n.warning and "seems to mark filled" in n.text for n in notices)
