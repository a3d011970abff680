"""Trials within days, and columns or sheets that only look like a part of the study."""

from itertools import zip_longest

import numpy as np
import pytest

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.result import study_sentence
from tests.files.sheets import by_time, flags, labels, times
from tests.files.test_binary_formats import workbook
from tests.files.test_kinds_of_table import ARMS, DAYS, EACH, VALUES, answered, long, text

# mice × days × trials
LATENCY = (np.random.default_rng(5).normal(60, 3, (6, 4, 3)) - 8 * np.arange(4)[:, None]).round(1)
CELLS = list(np.ndindex(LATENCY.shape))


def across(header):
    names = [header.format(day=day + 1, trial=trial + 1) for day, trial in np.ndindex(4, 3)]
    return text(["Mouse", *names], *([n + 1, *own.ravel()] for n, own in enumerate(LATENCY)))


def down(outer, inner, trials):
    rows = ([n + 1, day + 1, trials[trial], LATENCY[n, day, trial]] for n, day, trial in CELLS)
    return text(["Mouse", outer, inner, "Latency"], *rows)


def assert_trials_are_replicates(sheet):
    assert labels(sheet, Role.ID) == [str(n + 1) for n in range(6) for _ in range(3)]
    assert by_time(sheet) == {day + 1: LATENCY[:, day].ravel().tolist() for day in range(4)}


@pytest.mark.parametrize(
    "header", ["D{day}T{trial}", "d{day}_{trial}", "{day}.{trial}", "Day{day}-{trial}"]
)
def test_two_counts_in_a_header_may_be_trials_within_days(read, header):
    assert_trials_are_replicates(answered(read, across(header), "Keep them").sheet)
    means = by_time(answered(read, across(header), "Use their mean").sheet)
    assert np.allclose(list(means.values()), LATENCY.mean(axis=2).T)


def test_such_headers_may_also_be_decimal_times(read):
    sheet = answered(read, across("{day}.{trial}"), "Each is a time").sheet
    assert times(sheet)[:4] == [1.1, 1.2, 1.3, 2.1]


def test_a_second_time_never_makes_further_subjects(read):
    content = down("Session", "Minute", [5, 10, 15])
    assert_trials_are_replicates(answered(read, content, "Times in “Session”, with each").sheet)
    sheet = answered(read, content, "Times in “Minute”, and subjects in “Mouse”. The same").sheet
    assert study_sentence(sheet).startswith("6 mice with 24 series in 4 groups, at 3 times")


def test_a_position_that_every_animal_visits_is_asked_about_first(read):
    content = down("Day", "Position", "NES")
    [answer] = [a for a in read(content).doubts[0].answers if a.text.endswith("a replicate")]
    assert_trials_are_replicates(read(content, **flags(answer)).sheet)


def test_an_arm_that_alternates_within_subjects_is_asked_about(read):
    given = ("placebo", "sugar")
    rows = ([n + 1, given[k % 2], k, LATENCY[n].flat[k]] for n, k in np.ndindex(6, 12))
    content = text(["subject", "supplement", "day", "load"], *rows)
    sheet = answered(read, content, "The same subjects, under").sheet
    assert set(labels(sheet, Role.GROUP)) == set(given)


def test_a_latency_named_time_is_no_rival_for_the_occasions(read):
    rows = ([f"B{n}", f"tone {k + 1}", LATENCY[n, :, 0][k * 3 % 4]] for n, k in np.ndindex(6, 4))
    with pytest.raises(Ambiguity) as caught:
        read(text(["Animal", "Component", "Time Freezing"], *rows))
    assert flags(caught.value.answers[0])["time_column"] == "Component"


def test_dates_that_lost_their_slashes_are_asked_about(read):
    dates = [12302016, 1062017, 1132017, 1272017]
    content = text(*long("id,Date,height", lambda i, v: [i + 1, dates[v]]))
    assert times(answered(read, content, "They are days").sheet) == DAYS


def test_a_group_that_some_rows_give_as_missing_holds_for_the_subject(read):
    content = long("id,group,day,y", lambda i, v: [i + 1, "NA" if v == 2 else ARMS[i], DAYS[v]])
    assert labels(read(text(*content)).sheet, Role.GROUP) == ARMS


def test_a_sheet_of_examples_is_passed_over(read):
    rows = [["Mouse", *DAYS], *([n + 1, *own] for n, own in enumerate(VALUES.tolist()))]
    reading = read(workbook({"Example": rows[:4], "Exp 1": rows}), name="a.xlsx")
    assert (reading.sheet.row_count, reading.doubts) == (12, ())
    assert (
        read(workbook({"Example": rows, "Notes": [["none"]]}), name="a.xlsx").sheet.row_count == 12
    )


def test_percentages_of_the_same_animals_are_not_stacked_under_their_grams(read):
    def block(values):
        return [["Mouse", *DAYS], *([4100 + n, *own] for n, own in enumerate(values)), []]

    percentages = (100 * VALUES / VALUES[:, :1]).round(1)
    with pytest.raises(Ambiguity, match="Several tables"):
        read(text(*block(VALUES), *block(percentages)))


def test_the_stems_of_the_ids_become_the_groups(read):
    content = text(*long("id,day,y", lambda i, v: [f"{ARMS[i]}_{i}", DAYS[v]]))
    answer = read(content).doubts[0].answers[1]
    assert labels(read(content, **flags(answer)).sheet, Role.GROUP) == ARMS


def test_words_for_a_limit_do_not_break_up_a_table(read):
    rows = ([f"P{i}", f"Week {DAYS[v]}", "Not detected" if v else 600 + i] for i, v in EACH)
    sheet = read(text(["patient", "visit", "copies"], *rows), censored_below=50.0).sheet
    assert study_sentence(sheet) == "12 patients, at 4 times from 0 to 28 weeks; copies"


def test_a_number_in_the_name_of_a_staged_variable_is_no_time(read):
    rows = ([n + 1, *own] for n, own in enumerate(VALUES))
    content = text(["id", "BB55-Pre", "BB55-Post", "BB45-Pre", "BB45-Post"], *rows)
    sheet = answered(read, content, "BB45").sheet
    assert by_time(sheet) == {1: VALUES[:, 2].tolist(), 2: VALUES[:, 3].tolist()}


def test_times_of_their_own_hide_no_variable(read):
    rows = ([i + 1, DAYS[v] + i / 20, v % 2 + 0.5, VALUES[i, v]] for i, v in EACH)
    sheet = answered(read, text(["id", "time", "step", "flux"], *rows), "flux").sheet
    assert sheet.value_name == "flux"


def test_a_label_of_the_same_form_beside_the_times_is_asked_about(read):
    with pytest.raises(Ambiguity, match="“E18” may hold measurements"):
        read("id,E18,P1,P7\na,1,2,3\nb,2,3,5\n")


@pytest.mark.parametrize("gap", [[], [None]], ids=["touching", "apart"])
def test_output_of_spss_beside_the_data_is_no_part_of_them(read, gap):
    output = [["Group", "time", "Mean", "Std. Error", "Lower Bound", "Upper Bound"]]
    output += ([ARMS[6 * (n // 4)], n % 4 + 1, 50.1 + n, 1.2, 47.7, 52.5] for n in range(8))
    rows = [["Mouse", "Group", *(f"Day {day}" for day in DAYS)]]
    rows += ([n + 1, ARMS[n], *own] for n, own in enumerate(VALUES.tolist()))
    rows = [[*left, *gap, *right] for left, right in zip_longest(rows, output, fillvalue=[])]
    sheet = read(workbook({"Data": rows}), name="a.xlsx").sheet
    assert by_time(sheet) == dict(zip(DAYS, VALUES.T.tolist(), strict=True))
    assert labels(sheet, Role.GROUP) == ARMS


def field_trial(header):
    values = np.random.default_rng(0).normal([10, 30, 60], 2, (96, 3)).round(1)
    rows = ([n + 1, f"V{n % 24:02}", *own] for n, own in enumerate(values))
    return text(["Plot", header, "Day 14", "Day 28", "Day 42"], *rows)


def test_many_varieties_are_the_groups(read):
    assert len(set(labels(read(field_trial("Cultivar")).sheet, Role.GROUP))) == 24


def test_many_labels_under_no_telling_name_are_offered_as_groups(read):
    entries, dams = (read(field_trial(name)).notices for name in ("Entry", "Dam"))
    assert "“Entry” could hold the groups" in " ".join(notice.text for notice in entries)
    assert not any("could hold the groups" in notice.text for notice in dams)


def test_a_variable_of_a_wide_table_is_no_subject(read):
    header = ["Leaf", *(f"{size} day {day}" for day in DAYS for size in ("Length", "Width"))]
    rows = ([f"M{n}", *np.repeat(own, 2)] for n, own in enumerate(VALUES))
    sheet = read(text(header, *rows), variable="Length").sheet
    assert by_time(sheet) == dict(zip(DAYS, VALUES.T.tolist(), strict=True))


def test_an_answer_on_the_times_also_says_who_the_subjects_are(read):
    with pytest.raises(Ambiguity, match="more than one study") as caught:
        read(down("Session", "Minute", [5, 10, 15]))
    whole = [answer for answer in caught.value.answers if "Ask me" not in answer.text]
    sheets = [read(down("Session", "Minute", [5, 10, 15]), **flags(a)).sheet for a in whole]
    assert all(study_sentence(sheet).startswith("6 mice with") for sheet in sheets)
    assert len({study_sentence(sheet) for sheet in sheets}) == len(sheets) > 2


def test_replicates_never_join_two_species(read):
    rows = (
        [("oak", "ash")[i // 6], "uvw"[i % 3], "xy"[i % 6 // 3], DAYS[v], VALUES[i, v]]
        for i, v in EACH
    )
    sheet = read(text(["Species", "Tree", "Twig", "Day", "y"], *rows), repeats="replicates").sheet
    assert study_sentence(sheet).startswith("6 trees with 12 series in 2 groups")


def test_many_numbered_parts_are_not_offered_as_groups(read):
    values = np.random.default_rng(1).normal(9, 1, (9, 14, 4)) + np.arange(9)[:, None, None]
    rows = ([f"K{n}", k + 1, DAYS[v], values[n, k, v]] for n, k, v in np.ndindex(values.shape))
    with pytest.raises(Ambiguity) as caught:
        read(text(["Tree", "Apple", "Day", "y"], *rows))
    assert [list(flags(a)) for a in caught.value.answers] == [["id_column"], ["repeats"]]


def test_an_id_that_was_given_in_two_tanks_is_two_subjects(read):
    content = long("id,Tank,day,y", lambda i, v: [f"F{70 + i % 11}", 1 + i // 4, DAYS[v]])
    assert by_time(read(text(*content)).sheet) == dict(zip(DAYS, VALUES.T.tolist(), strict=True))


def test_a_label_that_changes_on_the_way_parts_no_subjects(read):
    def cells(i, v):
        return [
            f"01-{i:03}",
            "kit B" if v > 1 and i % 2 else "kit A",
            f"Visit {v + 1} W{DAYS[v]:02}",
        ]

    sheet = read(text(*long("ranid,assay,visit,y", cells))).sheet
    assert by_time(sheet) == dict(zip(DAYS, VALUES.T.tolist(), strict=True))


def test_nothing_is_averaged_while_an_id_stands_in_two_groups(read):
    content = long("id,group,day,y", lambda i, v: [f"M{70 + i}", ARMS[i], DAYS[v]])
    content += [["M70", ARMS[-1], 35, 5.5], ["M71", ARMS[1], DAYS[0], 6.5]]
    reading = read(text(*content))
    assert reading.sheet.row_count == 50 and "changes group" in reading.notices[0].text


def test_a_trait_that_many_subjects_change_is_not_the_groups(read):
    content = long(
        "id,sex,day,y", lambda i, v: [i + 1, "FM"[(i + (i < 3 and v == 2)) % 2], DAYS[v]]
    )
    assert study_sentence(read(text(*content)).sheet).startswith("12 subjects, at 4 times")


def test_a_status_is_the_groups_only_if_the_user_says_so(read):
    content = text(*long("id,Status,day,y", lambda i, v: [i + 1, ARMS[i], DAYS[v]]))
    reading = read(content)
    assert reading.sheet.labels(Role.GROUP) is None
    assert labels(read(content, **flags(reading.doubts[0].answers[1])).sheet, Role.GROUP) == ARMS


def test_each_way_of_typing_a_date_has_its_own_order(read):
    dates = ["11-19-2016", "11-26-2016", "3/12/2016", "17/12/2016"]
    assert times(read(text(*long("id,date,y", lambda i, v: [i + 1, dates[v]]))).sheet) == DAYS


def test_visits_with_no_place_among_the_weeks_are_not_numbered(read):
    visits = ["Week 1", "Week 2", "Week 4", "Unscheduled"]
    order = [np.roll(visits, i) for i in range(12)]
    with pytest.raises(Ambiguity) as caught:
        read(text(*long("id,visit,y", lambda i, v: [i + 1, order[i][v]])))
    assert [answer.text for answer in caught.value.answers] == ["Leave out “Unscheduled”"]


def test_columns_whose_names_recur_in_turn_are_a_block_per_visit(read):
    rows = ([n + 1, *np.outer(own, [1, 2, 4]).ravel()] for n, own in enumerate(VALUES))
    content = text(["ID", *["Length (cm)", "Width1 (cm)", "Width2 (cm)"] * 4], *rows)
    sheet = answered(read, content, "Width1").sheet
    assert by_time(sheet) == dict(enumerate((2 * VALUES).T.tolist(), 1))


def test_dotted_dates_may_have_the_month_first(read):
    dates = ["10.10.14", "10.17.14", "10.24.14", "11.07.14"]
    assert times(read(text(*long("id,date,y", lambda i, v: [i + 1, dates[v]]))).sheet) == DAYS


def test_many_tags_are_no_german_days(read):
    rows = ([500 + n, DAYS[v], VALUES[n % 12, v] + n / 10] for n, v in np.ndindex(120, 4))
    sheet = read(text(["tag", "visit", "y"], *rows)).sheet
    assert study_sentence(sheet).startswith("120 subjects, at 4 times from 0 to 28")


def test_averaging_a_stray_repeat_does_not_pool_two_experiments(read):
    content = long("Experiment,Frog ID,Day,y", lambda i, v: ["AB"[i // 6], i % 6 + 1, DAYS[v]])
    twice = [[*content[1][:3], content[1][3] + step] for step in (-1, 1)]
    sheet = answered(read, text(*content[:1], *twice, *content[2:]), "Use the mean of 1").sheet
    assert np.allclose([by_time(sheet)[day] for day in DAYS], VALUES.T)


def test_a_row_that_was_pasted_twice_counts_once(read):
    content = long("Frog ID,Day,y", lambda i, v: [i + 1, DAYS[v]])
    sheet = read(text(*content, content[1])).sheet
    assert by_time(sheet) == dict(zip(DAYS, VALUES.T.tolist(), strict=True))


def test_mice_that_restart_in_each_group_keep_both_paws(read):
    values = np.random.default_rng(2).normal(9, 1, (2, 8, 2, 4))
    rows = (
        [g + 1, n + 1, "LR"[p], DAYS[v], values[g, n, p, v]]
        for g, n, p, v in np.ndindex(2, 8, 2, 4)
    )
    content = text(["Group", "Mouse", "Paw", "Day", "y"], *rows)
    sheet = answered(read, content, "The same subjects, under each Paw").sheet
    assert study_sentence(sheet).startswith("16 mice with 32 series in 4 groups")


def test_zeitgeber_times_name_no_outcome(read):
    rows = ([n + 1, *own] for n, own in enumerate(VALUES))
    sheet = read(text(["Mouse", "ZT0", "ZT4", "ZT8", "ZT12"], *rows)).sheet
    assert study_sentence(sheet) == "12 mice, at 4 times from 0 to 12 hours"


def test_what_the_animals_ate_is_never_offered_as_their_ids(read):
    rng = np.random.default_rng(1)
    rows = (
        [500 + n, v + 1, "Jan" if v < 3 else "Mar", f"shrub {rng.integers(9)}", rng.normal(30, 3)]
        for n, v in np.ndindex(120, 6)
    )
    sheet = read(text(["Tag", "Visit", "month", "plant", "y"], *rows)).sheet
    assert study_sentence(sheet).startswith("120 subjects, at 6 times")


def test_blocks_that_each_repeat_the_ids_under_a_date_are_visits(read):
    dates = ["2021-07-01", "2021-07-08", "2021-07-15", "2021-07-29"]
    header = [name for date in dates for name in (date, "Mass", "Count")]
    rows = (
        [c for v in range(4) for c in (700 + 13 * i, VALUES[i, v], (i + v) % 5)] for i in range(12)
    )
    sheet = read(text(header, *rows), variable="Mass").sheet
    assert by_time(sheet) == dict(zip(DAYS, VALUES.T.tolist(), strict=True))


@pytest.mark.parametrize("are_marked", [False, True])
def test_fish_that_are_numbered_anew_at_each_catch_are_not_followed_unasked(read, are_marked):
    rng = np.random.default_rng(3)
    sizes = rng.normal(0, 3, (6, 9)) * are_marked
    rows = (
        [f"T{tank}", fish + 1, day, round(20 + day + sizes[tank, fish] + rng.normal(), 2)]
        for tank in range(6)
        for day in DAYS
        for fish in range(rng.integers(7, 10))
    )
    content = text(["Tank", "Fish", "Day", "Length"], *rows)
    if are_marked:
        assert answered(read, content, "Each Tank has its own").sheet.row_count > 45
    else:
        assert answered(read, content, "Other ones each time").sheet.row_count == 6
