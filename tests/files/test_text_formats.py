"""Separators, encodings, titles and other dress of text files."""

import csv
import io
import locale

import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Cancelled, Progress
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import SEPARATOR, SHORT_ROWS
from longimpute_gui.files.read.reading import read_data, read_text
from tests.files.sheets import CLEAN, CLEAN_CONTENT, CLEAN_ROWS, by_time, content, labels, said
from tests.samples import DATA


def joined(separator, cell=str, rows=CLEAN_ROWS):
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def decimal_comma(cell):
    return cell.replace(".", ",")


HEAD, BODY = CLEAN.split("\n", 1)
VARIANTS = {
    "semicolons": joined(";"),
    "tabs": joined("\t"),
    "bars": joined("|"),
    "decimal commas": joined(";", decimal_comma),
    "decimal commas in quotes": joined(",", lambda cell: f'"{decimal_comma(cell)}"'),
    "decimal commas between spaces": joined(" ", lambda cell: decimal_comma(cell) or "."),
    "padding": joined(" , "),
    "no-break spaces": joined(",", lambda cell: f"{cell}\xa0"),
    "quotes": joined(",", lambda cell: f'"{cell}"'),
    "spaces and NA": joined("  ", lambda cell: cell or "NA"),
    "aligned by tabs": joined("\t", lambda cell: cell or ".").replace("001\t", "001\t\t"),
    "fixed width, right": joined("", lambda cell: cell.rjust(7)),
    "fixed width, left": joined("", lambda cell: cell.ljust(7)),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "DOS end mark": CLEAN + "\x1a",
    "no last line end": CLEAN.strip(),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": joined("\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "upper-case header": f"{HEAD.upper()}\n{BODY}",
    "title": f"Growth of rats, 2024\n\n{CLEAN}",
    "padded titles": f"Growth of rats,,,,,\nStudy,17,,,,\n,,,,,\n{CLEAN}",
    "title above spaces": "Growth of 12 rats\n" + joined(" ", lambda cell: cell or "."),
    "comments": f"# exported 2024-01-01\n# by the balance\n{CLEAN}# end\n",
    "separator hint": "sep=;\n" + joined(";"),
    "empty rows": CLEAN.replace("\n", "\n\n") + ",,,,,\n" * 3,
    "empty columns": joined(",", rows=[["", *row, "", ""] for row in CLEAN_ROWS]),
    "footnote": f"{CLEAN}\n* weighed after feeding\n",
    "header twice": CLEAN.replace("007,", f"{HEAD}\n007,"),
    "row of units": f"{HEAD}\n,,mm,mm,mm,mm\n{BODY}",
    "times under a merged cell": f"id,group,Week,,,\n,,6,7.5,9,12\n{BODY}",
    "caption over the header": f"Details,,Values,,,\n{CLEAN}",
    "reversed columns": joined(",", rows=[row[::-1] for row in CLEAN_ROWS]),
    "R's row names": joined(",", rows=[[str(n or ""), *row] for n, row in enumerate(CLEAN_ROWS)]),
    "R's write.table": joined(
        " ",
        lambda cell: cell or "NA",
        [[f'"{c}"' for c in CLEAN_ROWS[0]]]
        + [[f'"{n}"', f'"{r[0]}"', f'"{r[1]}"', *r[2:]] for n, r in enumerate(CLEAN_ROWS[1:], 1)],
    ),
    **{f"hole {h}": joined(",", lambda c, h=h: c or h) for h in ("NA", "nan", ".", "-", "#N/A")},
}


@pytest.mark.parametrize("name", VARIANTS)
def test_ordinary_variants_give_the_clean_sheet(read, name):
    assert content(read(VARIANTS[name]).sheet) == CLEAN_CONTENT


def test_what_was_understood_reads_the_same_again(read):
    for variant in VARIANTS.values():
        understood = read(variant).understood
        assert content(read(variant, **understood.values).sheet) == CLEAN_CONTENT


@pytest.mark.parametrize(
    ("own", "encoding", "name"),
    [
        ("UTF-8", "cp1252", "Müller"),
        ("cp1252", "cp1252", "Drug® 5 µg/m³ at 4 °C"),
        ("cp1250", "cp1250", "Dvořák"),
        ("cp1254", "cp1254", "Işık"),
        ("cp1257", "cp1257", "Bērziņš"),
        ("cp1251", "cp1251", "Ян"),
        ("cp932", "cp932", "対照"),
        ("cp1251", "cp1252", "Müller"),
    ],
)
def test_this_pc_s_code_page_and_the_western_one_are_recognised_and_named(
    read, monkeypatch, own, encoding, name
):
    monkeypatch.setattr(locale, "getencoding", lambda: own)
    reading = read(f"id,1,2\n{name},1,2\n".encode(encoding))
    assert labels(reading.sheet, Role.ID) == [name]
    assert f"read as {encoding}" in said(reading)


def test_plain_ascii_counts_as_utf_8(read):
    reading = read("id,group,0,7\nm1,treated,83,164\nm2,vehicle,99,240\n")
    assert reading.sheet.origin["encoding"] == "utf-8" and "encoding" not in said(reading)


def test_the_only_accent_may_be_far_down(read):
    text = "id,1,2\n" + "".join(f"S{n},1,2\n" for n in range(30_000)) + "Zoë,1,2\n"
    assert labels(read(text.encode("cp1252")).sheet, Role.ID)[-1] == "Zoë"
    with pytest.raises(DataProblem, match="Row 30002 is not valid"):
        read(text.encode("cp1252"), encoding="utf-8")


@pytest.mark.parametrize(
    ("remembered", "encoding", "name"),
    [
        ("cp850", "cp850", "Bär"),
        ("mac_roman", "mac_roman", "Müller"),
        ("cp1251", "cp1251", "Иванова"),
        ("cp1251", "cp1252", "Müller"),
        ("cp1251", "utf-8", "Иванова"),
        ("unicode_escape", "cp1252", "Müller"),
    ],
)
def test_a_remembered_encoding_is_one_more_candidate(tmp_path, remembered, encoding, name):
    (path := tmp_path / "a.csv").write_text(f"id,1,2\n{name},1,2\n", encoding)
    assert labels(read_data(path, remembered_encoding=remembered).sheet, Role.ID) == [name]


def test_a_short_file_may_have_dos_s_end_mark(read):
    assert by_time(read(b"1 2\r\n3 4\r\n\x1a", "old.asc").sheet) == {1: [1, 3], 2: [2, 4]}


def test_an_encoding_can_be_given_and_is_checked(read):
    text = "id,1,2\nΑ,1,2\n"
    assert labels(read(text.encode("cp737"), encoding="cp737").sheet, Role.ID) == ["Α"]
    for wrong, message in (
        ("utf-8", "Row 2 is not valid"),
        ("klingon", "no encoding"),
        ("hex", "no encoding"),
    ):
        with pytest.raises(DataProblem, match=message):
            read(text.encode("cp737"), encoding=wrong)


def test_values_alone_get_the_times_1_2_3():
    sheet = read_data(DATA / "ramus_schneiderman.asc").sheet
    assert list(by_time(sheet)) == [1, 2, 3, 4, 5]
    assert [column[5] for column in by_time(sheet).values()] == [None, 32.5, 36.3, None, 43.8]
    assert sheet.labels(Role.ID) is None


def test_blanks_in_fixed_columns_are_missing_values(read):
    reading = read("25.2 29.0 33.6\n27.3      37.0\n     30.7 36.1\n26.0 34.5\n", "old.dat")
    assert by_time(reading.sheet) == {
        1: [25.2, 27.3, None, 26],
        2: [29, None, 30.7, 34.5],
        3: [33.6, 37, 36.1, None],
    }
    assert reading.understood[SEPARATOR] == "fixed"


def test_touching_columns_are_cut_by_given_widths(read):
    sheet = read("A125.229.0\nB227.3    \n", "old.dat", widths="2,4,4").sheet
    assert content(sheet) == (["A1", "B2"], None, {1: [25.2, 27.3], 2: [29, None]})


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("25.2 29.0 33.6\n27.3 37.0\n26.3 30.7 36.1\n", 2),
        ("25.2 29.0\n27.3 32.1 37.0\n26.3 30.7 36.1\n", 1),
        ("1 2 3\n4 5\n", 2),
        ("id,1,2\nA,1.5,2.5\n\nB,1.5\n", 4),
    ],
)
def test_a_short_row_is_named_and_never_padded_unasked(read, text, row):
    with pytest.raises(Ambiguity, match=f"too few cells in row {row}:") as caught:
        read(text)
    assert caught.value.option is SHORT_ROWS
    assert None in list(by_time(read(text, short_rows="holes").sheet).values())[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "is empty"),
        (b" \r\n\n", "is empty"),
        (b",,,\n,,,\n", "holds no data"),
        (b"id,1,2\n", "no data below it"),
        (bytes(range(256)) * 4, "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"<html><table><tr><td>1", "not a plain table"),
        (b"Dear colleague\nthe data will follow\n", "no column of numbers|no data|too"),
        (b"id,1,2\nA,1,2\nB,1,5,2\nC,1,2\n", "too many cells in row 3: 4, where the header has 3"),
        (b"1 2\n1 2 3\n1 2\n4 5\n", "too many cells in row 2"),
        (b'id,1,2\nA,1,"2\nB,1,2\nC,3,4\n', "row 2 opens with a quotation mark"),
        (CLEAN.encode().replace(b"28.2", b"28\0"), "Row 5 holds a zero byte"),
    ],
)
def test_bad_files_get_a_cause_and_a_remedy(read, text, message):
    with pytest.raises(DataProblem, match=message) as caught:
        read(text)
    assert caught.value.remedy


def test_an_absent_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(DataProblem, match=r"no file .*gone\.csv"):
        read_data(tmp_path / "gone.csv")
    with pytest.raises(DataProblem, match="not a file"):
        read_data(tmp_path)


def test_text_that_is_called_xls_is_read_as_text(read):
    assert content(read(joined("\t"), "balance.xls").sheet) == CLEAN_CONTENT


def test_pasted_text_may_be_ragged():
    sheet = read_text((DATA / "inputs" / "paste_ragged.tsv").read_text()).sheet
    assert by_time(sheet)[2] == [33, None, 32.8, 31.7]
    assert by_time(sheet)[5] == [None, None, None, 40.2]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_long_file_is_the_same_across_batches(read, line_end):
    rows = [[f"é{n}" if n < 20_000 else f"a,\n{n}", n / 4, ""] for n in range(30_000)]
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows([["id", 1, 2], *rows])
    ids, values, _ = map(list, zip(*rows, strict=True))
    assert content(read(text.getvalue()).sheet) == (ids, None, {1: values, 2: [None] * len(rows)})


def test_reading_reports_progress_and_can_be_cancelled(tmp_path):
    path = tmp_path / "large.csv"
    path.write_text("id,1,2\n" + "".join(f"S{n},1.5,2.5\n" for n in range(40_000)))
    shares = []
    read_data(path, Settings(), Progress(shares.append))
    assert len(shares) > 5 and shares == sorted(shares)

    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        read_data(path, Settings(), Progress(cancel))


@pytest.mark.parametrize("rows", ['b,",3\nc,",4\n', 'b,3,"\nc,4,"\n'])
def test_ditto_marks_never_join_rows(read, rows):
    with pytest.raises(DataProblem, match=r"row 3.*ditto"):
        read("id,1,2\na,1,2\n" + rows)
