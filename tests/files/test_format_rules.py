"""What a format's own rules decide: units in styles, calendars, precision and encodings."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.formats.package_dates import dates_as_text
from longimpute_gui.files.read.formats.typed import NO_RESULT
from longimpute_gui.files.read.reading import read_data
from tests.files.archives import replaced
from tests.files.sheets import by_time, labels, said, times
from tests.files.test_binary_formats import TYPED, workbook
from tests.samples import DATA

PERCENTAGES = {0: [20.3, 7, 20.41, 29], 1: [22.9, 115, -0.4, 0]}
SHARES = [["m1", 0.02, 0.203, 0.229], ["m2", 0.02, 0.07, 1.15]]
SHARES += [["m3", 0.05, 0.2041, -0.004], ["m4", 0.05, 0.29, 0]]
HEADER = ["id", "dose", "week 0", "week 1"]


def sample(name, **settings):
    return read_data(DATA / "formats" / name, Settings(settings))


def styled(rows, formats):
    """`formats` has the number formats by column."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        page = book.add_worksheet()
        for column, style in formats.items():
            page.set_column(column, column, None, book.add_format({"num_format": style}))
        for index, row in enumerate(rows):
            page.write_row(index, 0, row)
    return file.getvalue()


def test_percentages_read_alike_in_every_format(read):
    text = (
        "id,dose,week 0,week 1\nm1,2%,20.3%,22.9%\nm2,2%,7%,115%\nm3,5%,20.41%,-0.4%\nm4,5%,29%,0%"
    )
    german = text.replace(",", ";").replace(".", ",").replace("%", "\xa0%")
    book = styled([HEADER, *SHARES], {1: 9, 2: 10, 3: "0.0%;[Red]-0.0%"})
    for reading in (read(text), read(book), sample("percent.xls"), sample("percent.ods")):
        sheet = reading.sheet
        assert by_time(sheet) == PERCENTAGES and sheet.value_unit == "%"
        assert labels(sheet, Role.GROUP) == ["2%", "2%", "5%", "5%"]
    assert by_time(read(german).sheet) == PERCENTAGES


def test_percentages_with_one_row_per_measurement_or_one_column_per_subject(read):
    long = "id,day,viable\n" + "".join(
        f"m{n},{day},{100 - 25 * day}%\n" for n in range(4) for day in range(3)
    )
    assert by_time(read(long).sheet) == {0: [100] * 4, 1: [75] * 4, 2: [50] * 4}
    rows = "".join(
        f"{day},{20.1 + day},{21.3 + day},{19.2 - day},{18.4 - day}\n" for day in range(6)
    )
    assert labels(read(f"Day,2%,2%,5%,5%\n{rows}").sheet, Role.GROUP) == ["2%", "2%", "5%", "5%"]


def test_a_percent_sign_that_is_only_text_scales_nothing(read):
    sheet = read(styled([HEADER, *SHARES], {2: '0.0"%"', 3: r"0.0\%"})).sheet
    assert by_time(sheet)[0] == [0.203, 0.07, 0.2041, 0.29] and by_time(sheet)[1][0] == 0.229


def test_fractions_among_percentages_are_not_taken_for_small_ones(read):
    with pytest.raises(DataProblem, match=r"“20\.3%”.*fractions, such as “0\.229”"):
        read(styled([HEADER, *SHARES], {2: "0.0%"}))


def test_a_stopwatch_s_tenths_and_the_calendar_of_1904(read):
    rows = [[f"m{n}", 1.5 * t / 86400, 20.5 + n + t] for n in range(3) for t in range(4)]
    sheet = read(styled([["id", "time", "force"], *rows], {1: "mm:ss.0"})).sheet
    assert (times(sheet), sheet.time_unit) == ([0, 1.5, 3, 4.5], "seconds")
    sheet = sample("clock_1904_wide.xlsx").sheet
    assert (times(sheet), sheet.time_unit) == ([0, 12, 24, 36], "hours")


@pytest.mark.parametrize("saved", [b"", b"<v/>", b"<v>0</v>"])
def test_a_shared_formula_with_no_saved_value_is_named(read, saved):
    data = workbook({"Data": TYPED}, finish=lambda page: page.write_formula("C2", "=1+1"))
    formula = b'<f t="shared" si="0"/>' + saved
    data = replaced(data, "xl/worksheets/sheet1.xml", b"<f>1+1</f><v>0</v>", formula)
    assert by_time(read(data).sheet)[6][0] == NO_RESULT


def test_a_formula_with_no_saved_value_in_an_ods_file(read):
    data = (DATA / "formats" / "clean.ods").read_bytes()
    content = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    old = re.search(rb'<[^<]*value="30.1".*?</table:table-cell>', content)[0]
    for ending, value in ((b"/>", NO_RESULT), (b"><text:p/></table:table-cell>", None)):
        cell = b'<table:table-cell table:formula="of:=A1"' + ending
        assert by_time(read(replaced(data, "content.xml", old, cell)).sheet)[6][0] == value


def test_imputations_from_spss_open_as_their_original():
    reading = sample("spss_mi.sav")
    assert times(reading.sheet) == [0, 1, 2, 3] and by_time(reading.sheet)[3][:2] == [26.9, None]
    assert "Only the original data" in said(reading)


def test_four_byte_numbers_have_the_digits_that_were_typed():
    values = by_time(sample("stata_float_code.dta", missing="99.9").sheet)
    assert values[0][:3] == [20.3, 20.9, 20.4] and values[3][:3] == [25, 26.9, None]


def test_dates_and_hours_of_stata():
    assert times(sample("stata_td_import_excel.dta").sheet) == [0, 7, 14, 21]
    assert times(sample("stata_hours.dta").sheet) == [0, 12, 24, 48]


@pytest.mark.parametrize(
    ("package", "styles", "value", "text"),
    [
        ("dta", "%td %tdDD/NN/CCYY %-td %d %dD_m_Y", 23467, "2024-04-01"),
        ("dta", "%tc %tC %tcDDmonCCYY_HH:MM %tcHH:MM", 2027592000000, "2024-04-01 12:00:00"),
        ("dta", "%tcHH:MM:SS.sss %tchh:MM_am", 90001500, "25:00:01.5"),
        ("dta", "%tm %tmMon_CCYY", 771, "2024-04"),
        ("dta", "%tq", 257, "2024-04"),
        ("dta", "%th", 129, "2024-07"),
        ("dta", "%tw", 64 * 52 + 1, "2024-01-08"),
        ("sav", "DATE11 ADATE10 EDATE8 SDATE10 JDATE7 MOYR8 QYR6", 13931308800, "2024-04-01"),
        ("sav", "DATETIME23.2 YMDHMS19", 13931352000, "2024-04-01 12:00:00"),
        ("sav", "TIME8 DTIME11.2 MTIME5", 90000, "25:00:00"),
        ("sas7bdat", "DATE9 YYMMDDN8 DDMMYYP10 WORDDATE E8601DA10 MONYY7", 23467, "2024-04-01"),
        ("xport", "DATETIME20 E8601DT19 DTDATE9 TOD8", 2027592000, "2024-04-01 12:00:00"),
        ("xport", "TIME8 HHMM5 MMSS8.1 TIMEAMPM", 90000, "25:00:00"),
        ("xport", "BEST12 TIMEPT DAYFMT", 1, None),
        ("dta", "%9.0g %ty %tg", 1, None),
        ("sav", "F8.2 MONTH3 WKDAY9 DOLLAR8", 1, None),
    ],
)
def test_every_format_of_a_date(package, styles, value, text):
    for style in styles.split():
        assert dates_as_text([value, None], package, style) == (text and [text, ""]), style


def test_packages_that_declare_no_encoding():
    assert sample("sas_latin1.xpt").sheet.columns[2].name == "week 0 (µg)"
    assert "choose the encoding" in said(sample("stata13_cp1251.dta"))
    assert (
        labels(sample("stata13_cp1251.dta", encoding="cp1251").sheet, Role.GROUP)[0] == "контроль"
    )
    with pytest.raises(DataProblem, match="not valid text in the encoding utf-8"):
        sample("stata13_cp1251.dta", encoding="utf-8")


def test_a_transport_file_s_data_sets_are_sheets():
    assert "“B”" in said(first := sample("sas_two_members.xpt"))
    assert times(first.sheet) == [0, 1, 2, 3]
    assert sample("sas_two_members.xpt", sheet="b").sheet.value_name == "weight"


def test_formats_that_cannot_be_read_are_named(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
    with pytest.raises(DataProblem, match=r"binary workbook \(\.xlsb\).*save it as \.xlsx"):
        read(file.getvalue(), "a.xlsb")
    with pytest.raises(DataProblem, match=r"binary format \(\.pzf\).*save it as \.pzfx"):
        read(b"PCFFGRA4" + bytes(100), "a.pzf")
