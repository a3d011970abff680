"""Headers that give their times only beside their neighbours, and columns that only seem to."""

import pytest

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.questions import Ambiguity
from tests.files.sheets import by_time, flags, labels
from tests.files.test_binary_formats import workbook
from tests.files.test_kinds_of_table import (
    DAYS,
    NO_ARMS,
    VALUES,
    WELLS,
    answered,
    expected,
    long,
    study,
    text,
)


def across(names, rest=lambda i: []):
    return text(["id", *names.split("|")], *([f"m{i}", *VALUES[i], *rest(i)] for i in range(12)))


def twice(i):
    return 2 * VALUES[i]


def holds(sheet, times):
    return by_time(sheet) == dict(zip(times, VALUES.T.tolist(), strict=True))


@pytest.mark.parametrize(
    ("names", "times"),
    [
        ("Jun_01_2014|Jun_08_2014|Jun_15_2014|Jun_29_2014", DAYS),
        ("SL_11012022|SL_11082022|SL_11152022|SL_11292022", DAYS),
        ("mass_g_Jun|mass_g_Jul|mass_g_Oct|mass_g_Jan", [0, 1, 4, 7]),
        ("IgG_May_2020|IgG_November_2020|IgG_June_2021|IgG_July_2021", [0, 6, 13, 14]),
        ("1 dpch|2 dpch|4 dpch|8 dpch", [1, 2, 4, 8]),
        ("Day 0 Saturday|Day 3 Tuesday|Day 7 Saturday|Day 10 Tuesday", [0, 3, 7, 10]),
    ],
)
def test_times_at_the_end_of_a_name(read, names, times):
    reading = read(across(names))
    assert holds(reading.sheet, times) and not reading.doubts


@pytest.mark.parametrize("names", ["fc|fc_2|fc_3|fc_4", "WM.initial|WM.midpt|WM.post|WM.endpt"])
def test_occasions_with_an_order_and_no_times(read, names):
    reading = read(across(names))
    assert holds(reading.sheet, [1, 2, 3, 4]) and "name no times" in reading.doubts[0].cause


@pytest.mark.parametrize(
    ("names", "variable"),
    [
        ("w1_54a|w2_54a|w3_54a|w4_54a|w1_54b|w2_54b|w3_54b|w4_54b", "54a"),
        ("eat_1|eat_2|eat_3|eat_4|eat_time_1|eat_time_2|eat_time_3|eat_time_4", "eat"),
    ],
)
def test_variables_that_differ_by_little(read, names, variable):
    assert holds(answered(read, across(names, twice), variable).sheet, [1, 2, 3, 4])


def test_a_variable_with_a_number_in_its_name_may_recur_for_each_visit(read):
    rows = ([i, *(x for value in VALUES[i] for x in (value, 2 * value))] for i in range(12))
    content = text(["id", *["WT-IC50", "Alpha-IC50"] * 4], *rows)
    assert holds(answered(read, content, "WT").sheet, [1, 2, 3, 4])


def test_a_week_and_its_session_are_no_weeks_and_seconds(read):
    rows = ([i, f"w{v // 2 + 1}s{v % 2 + 1}", VALUES[i, v]] for i in range(12) for v in range(4))
    content = text(["id", "visit", "y"], *rows)
    assert holds(answered(read, content, "Number them").sheet, [1, 2, 3, 4])


@pytest.mark.parametrize("ending", [" (Std Dev Well)", " norm"])
def test_a_second_column_for_each_well_is_no_further_well(read, ending):
    header = ["Elapsed", *WELLS, *(well + ending for well in WELLS)]
    rows = ([day, *own, *own / 9] for day, own in zip(DAYS, VALUES.T, strict=True))
    assert study(answered(read, text(header, *rows), "Only").sheet) == expected(NO_ARMS)


def test_the_numbers_of_the_rows_are_no_subject(read):
    rows = ([v, *VALUES[:, v], DAYS[v]] for v in range(4))
    content = text(["", *(f"T{500 + 7 * i}x" for i in range(12)), "weeks"], *rows)
    assert study(read(content).sheet) == expected(NO_ARMS)


def test_a_logger_that_has_the_time_of_day_alone(read):
    rows = ([f"{(15 + 4 * n) % 24}:30", n, 2 * n + 0.5, 3 * n + 0.25] for n in range(20))
    found = by_time(read(text(["time", 0, 1, 2], *rows)).sheet)
    assert found == {15.5 + 4 * n: [n, 2 * n + 0.5, 3 * n + 0.25] for n in range(20)}


def test_a_wide_export_with_a_block_for_each_label_and_cycles_that_never_came(read):
    def block(label, size):
        wells = [f"{row}{n}" for row in "ABCDEFGH" for n in range(1, 13)]
        return [
            *([], [label], ["Cycle Nr.", *range(1, 501)], ["Time [s]", *range(0, 6000, 600)]),
            *([w, *(size * (1 + k / 99 + t) for t in range(10))] for k, w in enumerate(wells)),
        ]

    settings = [row for n in range(9) for row in ([f"Setting {'abcdefghi'[n]}"], [])]
    with pytest.raises(Ambiguity) as caught:
        read(content := text(*settings, *block("OD", 1), *block("Green", 3), *block("Red", 5)))
    sheet = read(content, **flags(caught.value.answers[1])).sheet
    assert sheet.row_count == 96 and {t: v[0] for t, v in by_time(sheet).items()} == {
        600 * t: 3 * (1 + t) for t in range(10)
    }


def test_a_treatment_with_a_longer_name_outranks_sex(read):
    content = across("0|7|14|28|sex|primary_treatment", lambda i: ["mf"[i % 2], "AB"[i // 6]])
    assert labels(read(content).sheet, Role.GROUP) == ["A"] * 6 + ["B"] * 6


def test_every_block_of_a_wide_sheet_is_found_and_names_its_group(read):
    def block(arm):
        rows = ([f"s{arm}x{i}", *(i + t / 8 for t in range(300))] for i in range(16))
        return [[], [f"Arm {arm}"], ["id", *range(300)], *rows]

    sheet = read(text(*(row for arm in range(30) for row in block(arm)))).sheet
    assert labels(sheet, Role.GROUP) == [f"Arm {arm}" for arm in range(30) for _ in range(16)]


def test_a_sheet_for_each_time(read):
    sheets = {f"{day}h": [["id", "OD"], *enumerate(VALUES[:, v])] for v, day in enumerate(DAYS)}
    with pytest.raises(Ambiguity, match="named like times") as caught:
        read(workbook(sheets), "a.xlsx")
    assert holds(read(workbook(sheets), "a.xlsx", **flags(caught.value.answers[0])).sheet, DAYS)


@pytest.mark.parametrize(
    "content",
    [
        across("weight|weight_2|weight_4|weight_6"),
        across("08:00|09:00|01:00|13:00"),
        text(
            ["Time", *WELLS], *([f"{5 * (n % 4)}:00:00", *VALUES[:, n % 4] + n] for n in range(8))
        ),
    ],
    ids=["a baseline with no number", "a mistyped hour", "two runs of a plate"],
)
def test_what_only_looks_like_a_known_kind_is_asked_about(read, content):
    with pytest.raises(Ambiguity):
        read(content)


def test_a_header_may_say_that_a_clock_shows_minutes(read):
    rows = ([f"{day}:00", *own] for day, own in zip(DAYS, VALUES.T, strict=True))
    sheet = read(text(["Time (mm:ss)", *WELLS], *rows)).sheet
    assert holds(sheet, DAYS) and sheet.time_unit == "minutes"


def test_a_lot_of_the_diet_is_not_taken_for_the_groups_unasked(read):
    def rest(i):
        return [("sham", "cut")[i // 6], ("L23A", "L23B")[i % 2]]

    reading = read(across("0|7|14|28|surgery|diet_lot", rest))
    assert labels(reading.sheet, Role.GROUP)[0] == "sham" and reading.doubts


def test_turned_blocks_whose_corners_are_their_captions(read):
    def block(arm):
        rows = ([f"2023-09-{1 + day:02}", *VALUES[6 * arm :][:6, v]] for v, day in enumerate(DAYS))
        return [[f"Female Day {3 + 2 * arm}", "Control", "", "", "Drug", "", ""], *rows, []]

    reading = answered(read, text(*block(0), *block(1)), "A column per subject")
    assert sorted(by_time(reading.sheet)[28]) == sorted(VALUES[:, 3])


@pytest.mark.parametrize("form", ["dbh_Jun{}", "Jun-{}"])
def test_numbers_after_one_month_may_be_days_or_years(read, form):
    content = text(
        ["tree", *map(form.format, range(19, 23))], *([f"t{i}", *VALUES[i]] for i in range(12))
    )
    days, years = (
        answered(read, content, f"A month and a {what}").sheet for what in ("day", "year")
    )
    assert (sorted(by_time(days)), days.time_unit) == ([0, 1, 2, 3], "days")
    assert (sorted(by_time(years)), years.time_unit) == ([0, 12, 24, 36], "months")


def test_dates_that_lost_their_format_are_dates_but_tags_and_seconds_are_not(read):
    serials = [44197 + day for day in DAYS]
    across = read(text(["id", *serials], *([f"m{i}", *VALUES[i]] for i in range(12)))).sheet
    down = read(text(*long("cow,date,y", lambda i, v: [44100 + i, serials[v]]))).sheet
    timed = read(text(*long("cow,time (s),y", lambda i, v: [44100 + i, serials[v]]))).sheet
    for sheet in (across, down):
        assert (by_time(sheet), sheet.time_unit) == (
            dict(zip(DAYS, VALUES.T.tolist(), strict=True)),
            "days",
        )
    cycles = [40000 + 60 * day for day in DAYS]
    rows = ([f"m{i}", *VALUES[i]] for i in range(12))
    assert list(by_time(read(text(["id", *cycles], *rows)).sheet)) == cycles
    assert (sorted(by_time(timed)), timed.time_unit) == (serials, "seconds")


@pytest.mark.parametrize(
    "names",
    [
        ["heightWinter24", "heightFall24", "heightWinter25", "heightFall25"],
        ["dbh_Spring24", "dbh_Fall24", "dbh_Winter24", "dbh_Spring25"],
        ["lactate_pre", "lactate_post0", "lactate_post10", "lactate_post30"],
    ],
)
def test_seasons_and_numbered_stages_are_one_variable_s_occasions(read, names):
    reading = read(text(["id", *names], *([f"t{i}", *VALUES[i]] for i in range(12))))
    assert by_time(reading.sheet) == dict(enumerate(VALUES.T.tolist(), 1))
    assert "name no times" in reading.doubts[0].cause


def test_a_wavelength_before_minutes_and_seconds_is_no_part_of_the_time(read):
    names = [
        f"Raw Data (340) {seconds // 60} min {seconds % 60} s" for seconds in (20, 50, 80, 110)
    ]
    sheet = read(text(["Well", *names], *([WELLS[i], *VALUES[i]] for i in range(12)))).sheet
    assert (sorted(by_time(sheet)), sheet.time_unit) == ([20, 50, 80, 110], "seconds")
