"""Kinds of table that labs save. Each gives its study, at once or after the answers named here."""

import json

import numpy as np
import pytest

from longimpute_gui import cli
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project
from longimpute_gui.files.read.apply.applying import apply
from longimpute_gui.files.read.notes import Notes
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.reading import opened
from tests.files.sheets import by_time, flags, ignored, labels, said
from tests.files.test_binary_formats import workbook

_RNG = np.random.default_rng(3)
DAYS = [0, 7, 14, 28]
VALUES = (_RNG.normal(40, 4, (12, 1)) + 6 * np.arange(4) + _RNG.normal(0, 1, (12, 4))).round(1)
ARMS = ["Wasser"] * 6 + ["Saft"] * 6
NO_ARMS = [""] * 12
WELLS = [f"{row}{n}" for row in "CDE" for n in range(5, 9)]
EACH = [(i, v) for i in range(12) for v in range(4)]
MEANS = [VALUES[:6].mean(axis=0).round(2), VALUES[6:].mean(axis=0).round(2)]


def text(*rows):
    width = max(map(len, rows))
    cells = (["" if c is None else str(c) for c in row] + [""] * (width - len(row)) for row in rows)
    return "".join("\t".join(row) + "\n" for row in cells)


def long(header, cells):
    return [header.split(","), *([*cells(i, v), VALUES[i, v]] for i, v in EACH)]


def plate(*first):
    return [[*first, *WELLS], *([day, 37.0, *own] for day, own in zip(DAYS, VALUES.T, strict=True))]


def staged():
    def cells(i, v):
        return [("vorher", "nachher")[i // 6], i % 6 + 1, ("sham", "cut")[i % 2], DAYS[v]]

    return long("Abschnitt,mouse,group,day,y", cells)


def study(sheet):
    found = by_time(sheet)
    groups = labels(sheet, Role.GROUP) or [""] * sheet.row_count
    return sorted(found), sorted(zip(groups, *map(found.get, sorted(found)), strict=True))


def expected(groups):
    return DAYS, sorted(zip(groups, *VALUES.T.tolist(), strict=True))


def answered(read, content, *wanted):
    """Each of `wanted` is the start of the text of an answer to the next question."""
    settings = {}
    for start in wanted:
        with pytest.raises(Ambiguity) as caught:
            read(content, **settings)
        settings |= flags(next(a for a in caught.value.answers if a.text.startswith(start)))
    return read(content, **settings)


def arm_block(arm):
    dates = ["2023-03-01", "2023-03-08", "2023-03-15", "2023-03-29"]
    rows = ([ARMS[i], 700 + i, *VALUES[i]] for i in range(6 * arm, 6 * arm + 6))
    return [
        ["Bogen", f"Nr {arm}", *dates],
        ["Gruppe", "Tier", *DAYS],
        *rows,
        ["", "MW", *MEANS[arm]],
    ]


def panel(arm):
    rows = ([n + 1, *VALUES[6 * arm + n]] for n in range(6))
    return [[None, ARMS[6 * arm]], ["Tag", *DAYS], *rows, []]


def beside(left, right, gap):
    width = max(map(len, left)) + gap
    left = left + [[]] * (len(right) - len(left))
    right = right + [[]] * (len(left) - len(right))
    return [[*a, *[None] * (width - len(a)), *b] for a, b in zip(left, right, strict=True)]


SUMMARY = [
    ["Zeit", *DAYS],
    ["MW Wasser", *MEANS[0]],
    ["MW Saft", *MEANS[1]],
    ["p", 0.3, 0.2, 0.2, 0.1],
]
NAMED = [[], *([f"{ARMS[i]}{i % 6 + 1}", *VALUES[i]] for i in range(12))]
COUNTS = [
    ["Abb. 1b", "Gefäße"],
    [None, "Wasser", "Saft"],
    *([n, 9 + n % 4, 8 + n % 3] for n in range(1, 7)),
]
GRID = [
    [],
    ["Ergebnis"],
    [None, 5, 6, 7, 8],
    *([row, 2.1, 1.8, 2.6, 2.3 + n] for n, row in enumerate("CDE")),
]
SETUP = [["Lauf", 14], [], ["Volumen", 1, 2, 3], ["A", 56, 56, 56], ["B", 62, 62, 62]]
IN_ORDER = long("Tier,Gruppe,Tag,Masse", lambda i, v: [f"t{i}", ARMS[i], DAYS[v]])
KINDS = {
    "subjects named by three columns": (
        long(
            "Wdh,Klon,Medium,Tag,Dichte",
            lambda i, v: [i % 2 + 1, f"k{i // 2 % 3}", ARMS[i], DAYS[v]],
        ),
        ARMS,
        {"group_column": "Medium"},
    ),
    "trials in columns": (
        [
            [*row[:3], *(("V1", "V2") if not n else (row[3] - 1 - n % 2, row[3] + 1)), row[3]]
            for n, row in enumerate(IN_ORDER)
        ],
        ARMS,
        "Masse",
    ),
    "wells down the rows": (
        [
            ["Zyklus", 1, 2, 3, 4],
            ["Zeit [d]", *DAYS],
            ["Temp. [°C]", 30.1, 29.9, 30, 30.2],
            *([w, *v] for w, v in zip(WELLS, VALUES, strict=True)),
        ],
        NO_ARMS,
    ),
    "a grid of results below": ([*plate("Zeit", "T° 600"), *GRID], NO_ARMS),
    "unused cycles": ([*plate("Zeit", "T° 600"), *[[0]] * 600], NO_ARMS),
    "day and month in four digits": (
        [
            ["Topf", "Gruppe", "h_2006", "h_2706", "h_0407", "h_1807"],
            *([i, ARMS[i], *VALUES[i]] for i in range(12)),
        ],
        ARMS,
        "They are days",
    ),
    "the rows of a tray": (
        [["Rij", "Plant", *DAYS], *([w[0], w, *v] for w, v in zip(WELLS, VALUES, strict=True))],
        NO_ARMS,
    ),
    "a block per arm, with its mean": ([*arm_block(0), [], [], *arm_block(1)], ARMS),
    "a setup in the first sheet": ({"Plan": SETUP, "Werte": IN_ORDER}, ARMS),
    "means on the left, with no gap": (beside(SUMMARY, NAMED, 0), ARMS),
    "figure panels": (beside([["Abb. 1a", "Volumen"], *panel(0), *panel(1)], COUNTS, 1), ARMS),
    "an outcome called Obs": (long("id,group,day,Obs", lambda i, v: [i, ARMS[i], DAYS[v]]), ARMS),
    "hyphens, and the latest first": (
        [IN_ORDER[0], *([*row[:2], f"visit-{row[2]}", row[3]] for row in IN_ORDER[:0:-1])],
        ARMS,
    ),
    "rows that a trial filled": (
        [
            [*IN_ORDER[0], "Herkunft"],
            *([*row, None] for row in IN_ORDER[1:]),
            ["t1", ARMS[1], 56, 9, "LOCF"],
        ],
        ARMS,
        "Leave them out",
    ),
    "rows with no time": (
        [*IN_ORDER, ["t1", ARMS[1], "NA", 9]],
        ARMS,
        "Leave out 1 row with no time",
    ),
    "a row of types under the header": (
        [
            ["Tier", "Gruppe", *DAYS],
            ["text", "text", *["Zahl"] * 4],
            *([f"t{i}", ARMS[i], *VALUES[i]] for i in range(12)),
        ],
        ARMS,
    ),
    "numbers with a footnote's mark": (
        [[*row[:3], f"{row[3]}†" if n % 9 == 4 else row[3]] for n, row in enumerate(IN_ORDER)],
        ARMS,
        "Use the numbers",
    ),
    "subject and time in one header": (
        [
            ["Stoff", *(f"Ratte {i + 1} Tag {DAYS[v]}" for i, v in EACH)],
            ["Zucker", *VALUES.ravel()],
            ["Salz", *VALUES.ravel() / 50],
        ],
        NO_ARMS,
        "Zucker",
    ),
    "IDs that start again in each arm and study": (
        long(
            "Maus,Versuch,Behandlung,Tag,y",
            lambda i, v: [i % 3 + 1, i // 3 % 2 + 1, ARMS[i], DAYS[v]],
        ),
        ARMS,
    ),
    "wide, with IDs that start again": (
        [["arm", "nr", *DAYS], *([i // 6 + 1, i % 6 + 1, *VALUES[i]] for i in range(12))],
        ["1"] * 6 + ["2"] * 6,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_its_study(read, kind):
    table, groups, *more = KINDS[kind]
    content = workbook(table) if isinstance(table, dict) else text(*table)
    if more and isinstance(more[0], dict):
        sheet = read(content, **more[0]).sheet
    else:
        sheet = answered(read, content, *more).sheet
    assert study(sheet) == expected(groups)
    assert len(set(labels(sheet, Role.ID))) == 12


def test_times_that_start_again_in_a_second_stage_are_never_to_be_averaged(read):
    with pytest.raises(Ambiguity, match="Abschnitt") as caught:
        read(content := text(*staged()))
    assert "--repeats" not in str(caught.value)
    assert answered(read, content, "Only Abschnitt nachher").sheet.row_count == 6
    sheet = answered(read, content, "The same subjects").sheet
    assert labels(sheet, Role.ID) == list("123456") * 2


@pytest.mark.parametrize("name", ["P{}", "{}"])
def test_a_crossover_keeps_its_ids_with_no_warning(read, name):
    rows = (
        [name.format(i + 1), drink, DAYS[v], round(VALUES[i, v] + shift + (i * v) % 3 / 2, 1)]
        for drink, shift in (("Tee", 0), ("Kakao", 4))
        for i, v in EACH
    )
    reading = read(text(["Proband", "Getränk", "Tag", "y"], *rows))
    assert labels(reading.sheet, Role.ID) == [name.format(i + 1) for i in range(12)] * 2
    assert not any(notice.warning for notice in reading.notices)


@pytest.mark.parametrize(
    "table",
    [
        [
            ["Zeit", *(f"{WELLS[i // 2]}, Bild {i % 2 + 1}" for i in range(12))],
            *zip(DAYS, *VALUES, strict=True),
        ],
        long("well,run,day,y", lambda i, v: [WELLS[i // 2], i % 2 + 1, DAYS[v]]),
        [["well", *DAYS], *([WELLS[i // 2], *VALUES[i]] for i in range(12))],
        [
            ["sample id", *np.repeat(DAYS, 2)],
            *([WELLS[i], *VALUES[2 * i : 2 * i + 2].T.ravel()] for i in range(6)),
        ],
    ],
    ids=["turned", "long", "rows", "columns"],
)
def test_replicates_are_kept_under_one_id_or_averaged(read, table):
    settings = {"id_column": "well"} if table[0][:2] == ["well", 0] else {}
    with pytest.raises(Ambiguity, match="--repeats replicates"):
        read(text(*table), **settings)
    kept = read(text(*table), repeats="replicates", **settings)
    assert study(kept.sheet) == expected(NO_ARMS) and not kept.doubts
    assert labels(kept.sheet, Role.ID) == np.repeat(WELLS[:6], 2).tolist()
    means = by_time(read(text(*table), repeats="mean", **settings).sheet)
    np.testing.assert_allclose(means[7], VALUES[:, 1].reshape(6, 2).mean(axis=1))


@pytest.mark.parametrize("word", ["Wdh", "Ismétlés"])
def test_replicates_are_no_times(read, word):
    rows = ([f"Klon {i}", *(VALUES[i : i + 4, 0])] for i in (0, 4, 8))
    with pytest.raises(Ambiguity, match="with no times"):
        read(text(["", *(f"{word}{n}" for n in range(1, 5))], *rows))


@pytest.mark.parametrize(
    "title", [["Soll-Temperatur:", 30], ["Set temperature 30"], ["Figure 3 (g)"]]
)
def test_an_outcome_takes_no_name_from_a_setting_or_a_figure(read, title):
    sheet = read(text(title, [], *plate("Time", "T° 600"))).sheet
    assert (sheet.value_name, sheet.value_unit) == ("", "")


def test_marked_numbers_can_be_left_out_and_keep_their_number(read):
    sheet = answered(read, "id,0,7\na,1,2*\nb,3,4\n", "Leave them out").sheet
    assert (sheet.columns[2].numbers[0], sheet.columns[2].states[0]) == (2, State.LEFT_OUT)


def test_length_and_width_under_each_day_are_two_outcomes(read):
    header = [
        ["Mouse", *(cell for day in DAYS for cell in (f"Day {day}", None))],
        [None, *"LW" * 4],
    ]
    rows = ([f"m{i}", *np.repeat(VALUES[i], 2)] for i in range(12))
    assert outcome_names(answered(read, text(*header, *rows), "L").sheet) == ["L", "W"]


def test_tables_are_numbered_through_all_sheets_and_can_be_stacked(read):
    def titled(title, arm):
        return [
            [title],
            ["id", *DAYS],
            *([f"m{i}", *VALUES[i]] for i in range(6 * arm, 6 * arm + 6)),
        ]

    content = workbook({"A": [*titled("Fig. 1a", 0), [], *titled("Fig. 1b", 1)], "B": IN_ORDER})
    with pytest.raises(Ambiguity, match="Several tables") as caught:
        read(content)
    assert [flags(answer)["table"] for answer in caught.value.answers] == ["1", "2", "3", "1,2"]
    assert study(read(content, table="3").sheet) == expected(ARMS)
    assert study(read(content, table="1,2").sheet) == expected(["Fig. 1a"] * 6 + ["Fig. 1b"] * 6)
    with pytest.raises(DataProblem, match="3 for B, A1:D"):
        read(content, table="4")


def test_rows_are_chosen_by_their_labels(read):
    content = text(*IN_ORDER)
    assert labels(read(content, where=("Gruppe=saft", "Tier!=t6,t7")).sheet, Role.ID)[0] == "t8"
    with pytest.raises(DataProblem, match="“Wasser” and “Saft”"):
        read(content, where="Gruppe=Milch")


def test_the_command_line_gives_each_answer_with_its_study_and_flags(tmp_path, capsys):
    (path := tmp_path / "a.tsv").write_text(text(*staged()), "utf-8")
    command = ["convert", str(path), "--json", "--out", str(tmp_path / "b.csv")]
    assert cli.main(command) == 2
    for answer in json.loads(capsys.readouterr().out)["answers"]:
        assert "at 4 times from 0 to 28 days" in answer["text"]
        assert cli.main([*command, *answer["flags"]]) == 0


def test_a_project_s_plan_reads_a_longer_file_with_its_rows_in_any_order(read, tmp_path):
    first = read(text(*IN_ORDER[:29]), group_column="Gruppe")
    write_project(path := tmp_path / "a.longimpute", Project(first.sheet, source=first.source))
    (plan,) = read_project(path).source.plans
    rows = [IN_ORDER[n] for n in np.random.default_rng(1).permutation(48) + 1]
    (path := tmp_path / "next.tsv").write_text(text(IN_ORDER[0], *rows))
    with opened(path, Settings()) as cells:
        assert study(apply(cells, plan, Notes())) == expected(ARMS)


def test_a_large_file_sorted_by_time_is_judged_by_whole_subjects(read):
    rows = (
        [f"s{n}", "ab"[n // 1500], t, 20 + n % 7 + t / 2] for t in (0, 2, 5) for n in range(3000)
    )
    reading = read(text(["kdo", "skupina", "kdy", "kolik"], *rows))
    assert (reading.sheet.row_count, list(by_time(reading.sheet))) == (3000, [0, 2, 5])
    assert "“kdy” was read as the times" in said(reading) and not ignored(reading.sheet)


def test_unnamed_ids_that_start_again_are_not_paired(read):
    rows = ([ARMS[i], i % 6 + 1, *VALUES[i]] for i in range(12))
    sheet = read(text(["", "", *(f"{day} h" for day in DAYS)], *rows)).sheet
    assert study(sheet) == expected(ARMS) and len(set(labels(sheet, Role.ID))) == 12


def test_a_well_called_o2_is_no_gas(read):
    header, *rows = plate("Time", "Temp")
    header[2:] = [f"{row}{n}" for row in "NOP" for n in range(1, 5)]
    assert study(read(text(header, *rows)).sheet) == expected(NO_ARMS)


def test_dates_with_the_month_first_outrank_a_phase(read):
    dates = ["3/6/21", "3/13/21", "3/20/21", "4/3/21"]
    table = long("mouse,date,phase,mass", lambda i, v: [f"K{i}", dates[v], v // 2])
    assert study(read(text(*table), variable="mass").sheet) == expected(NO_ARMS)


def test_naming_the_subjects_and_the_times_settles_the_direction(read):
    table = long("kdo,s1,s2,day,y", lambda i, v: [i + 0.5, VALUES[i, 0], VALUES[i, 1], DAYS[v]])
    sheet = read(text(*table), id_column="kdo", time_column="day").sheet
    assert study(sheet) == expected(NO_ARMS)


def disturbed(table, rng, how):
    header, *rows = table
    if how == "rows":
        rows = [rows[n] for n in rng.permutation(len(rows))]
    elif how == "words":
        header = [
            "".join(rng.choice(list("qxzvkj"), 6)) if isinstance(name, str) else name
            for name in header
        ]
    order = rng.permutation(len(header)) if how == "columns" else range(len(header))
    return [[row[n] for n in order] for row in [header, *rows]]


PLAIN = {
    "long": (IN_ORDER, ARMS),
    "numbered": (
        long("id,group,day,y", lambda i, v: [i + 1, i // 6, DAYS[v]]),
        list("000000111111"),
    ),
    "sessions": (long("id,group,session,y", lambda i, v: [i + 1, ARMS[i], f"ses-{DAYS[v]}"]), ARMS),
    "restarting": KINDS["IDs that start again in each arm and study"][:2],
    "wide": ([["id", "group", *DAYS], *([i + 1, ARMS[i], *VALUES[i]] for i in range(12))], ARMS),
    "turned": ([["Day", *WELLS], *zip(DAYS, *VALUES, strict=True)], NO_ARMS),
}


@pytest.mark.parametrize("how", ["rows", "columns", "words"])
@pytest.mark.parametrize("name", PLAIN)
def test_order_and_words_give_the_same_study_or_a_question(read, name, how):
    table, groups = PLAIN[name]
    for seed in range(3):
        try:
            reading = read(text(*disturbed(table, np.random.default_rng(seed), how)))
        except Ambiguity:
            continue
        assert reading.doubts or study(reading.sheet) == expected(groups), seed
