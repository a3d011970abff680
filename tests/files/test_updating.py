"""A newer file gives the study that it would give afresh, with the user's work kept."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.calculating import calculate, subtract_blank
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.codes import with_codes
from longimpute_gui.engine.sheet.editing.columns import remove_columns, rename
from longimpute_gui.engine.sheet.editing.deaths import mark_dead
from longimpute_gui.engine.sheet.editing.entries import enter, leave_values_out, texts_of
from longimpute_gui.engine.sheet.editing.factors import combine
from longimpute_gui.engine.sheet.editing.rows import leave_out, remove_rows, sort_rows
from longimpute_gui.engine.sheet.editing.schedule import with_schedule
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project
from longimpute_gui.files.read.newer import read_newer
from longimpute_gui.files.read.preparing import prepared
from longimpute_gui.files.read.reading import read_data
from tests.cli.test_preparing import CALIPERS, GRID, READS, save
from tests.sheets import lines


class Work:
    def __init__(self, folder):
        self.folder = folder

    def read(self, rows, **flags):
        save(self.folder / "data.csv", rows)
        return read_data(self.folder / "data.csv", Settings(flags))

    def open(self, rows, **flags):
        reading = self.read(rows, **flags)
        self.sheet, self.source = reading.sheet, reading.remembered
        return self

    def edit(self, function, *arguments):
        self.sheet = function(self.sheet, *arguments)

    def update(self, rows, **flags):
        """By way of a saved project."""
        write_project(self.folder / "p.longimpute", Project(self.sheet, source=self.source))
        project = read_project(self.folder / "p.longimpute")
        save(self.folder / "newer.csv", rows)
        newer = read_newer(self.folder / "newer.csv", project.source, Settings(flags))
        update, source = newer.brought_into(project.sheet, Settings(flags))
        for question in update.questions:
            raise question
        self.sheet, self.source = update.sheet, source
        return " ".join(update.changes.sentences())

    def row(self, name):
        index = texts_of(self.sheet.labels(Role.ID)).index(name)
        return [texts_of(column)[index] for column in self.sheet.columns]


@pytest.fixture
def work(tmp_path):
    return Work(tmp_path)


def study(sheet):
    """Each analysed value with its state, by subject, group and time."""
    labels = [texts_of(c) for role in (Role.ID, Role.GROUP) if (c := sheet.labels(role))]
    own = [column.numbers for column in sheet.numbers_with(Role.TIME).values()]
    return sorted(
        (*(each[row] for each in labels), own[0][row] if own else c.time, text, int(c.states[row]))
        for c in sheet.analysed_columns.values()
        for row, text in enumerate(texts_of(c))
    )


def mice(count=6, days=(0, 3, 7)):
    rows = (
        [f"M{k}", "AB"[k % 2], *(round(20 + k + 1.1 * day, 1) for day in days)]
        for k in range(count)
    )
    return [["Mouse", "Group", *(f"Day {day}" for day in days)], *rows]


def visits(count=6, turns=(0, 1, 2), late=0):
    rows = (
        [
            f"P{k}",
            "AB"[k % 2],
            date(2025, 3, 20) + timedelta(7 * turn + late * k),
            50 + k + turn / 4,
        ]
        for k in range(count)
        for turn in turns
    )
    return [["Patient", "Arm", "Date", "Weight"], *rows]


@pytest.mark.parametrize("seed", range(10))
def test_any_edits_and_updates_give_what_editing_the_last_file_would(work, seed):
    luck = random.Random(seed)
    is_long, days = seed % 2, [0, 3, 7]
    groups = {f"M{k}": "AB"[k % 2] for k in range(8)}
    values = {(name, day): round(luck.gauss(30, 5), 1) for name in groups for day in days}

    def file(cells):
        names, times = (sorted({cell[k] for cell in cells}) for k in (0, 1))
        rows = [[n, groups[n], *(cells.get((n, day), "") for day in times)] for n in names]
        header = ["Mouse", "Group", *(f"Day {day}" for day in times)]
        if is_long:
            rows = [[name, groups[name], day, value] for (name, day), value in cells.items()]
            header = ["Mouse", "Group", "Day", "Weight"]
        order = luck.sample(range(len(header)), len(header)) if is_long else range(len(header))
        return [[row[k] for k in order] for row in (header, *luck.sample(rows, len(rows)))]

    work.open(file(values))
    mine, deleted, names = {}, set(), {}
    for _ in range(3):
        work.edit(sort_rows, luck.randrange(5), luck.random() < 0.5)
        ids = texts_of(work.sheet.labels(Role.ID))
        row, place = luck.randrange(len(ids)), luck.choice(work.sheet.analysed)
        mine[ids[row], work.sheet.columns[place].time] = typed = round(luck.gauss(60, 5), 2)
        work.edit(enter, row, place, [[str(typed)]])
        if luck.random() < 0.5:
            names = {"A": "Control"}
            labels = [[names.get(text, text)] for text in texts_of(work.sheet.columns[1])]
            work.edit(enter, 0, 1, labels)
            work.edit(rename, luck.randrange(2), f"Name {luck.random()}")
        if luck.random() < 0.5:
            deleted.add(ids[row := luck.randrange(len(ids))])
            work.edit(remove_rows, np.array([row]))
        days.append(days[-1] + 4)
        groups[f"M{len(groups)}"] = luck.choice("AB")
        lacking = [(n, day) for n in groups for day in days if (n, day) not in values]
        news = [cell for cell in lacking if luck.random() < 0.9] + luck.sample(sorted(values), 2)
        news = {cell: round(luck.gauss(30, 5), 1) for cell in news}
        values |= news
        scope = luck.choice(["whole", "additions"])
        work.update(file(values if scope == "whole" else news), update_as=scope, clashes="mine")
    groups = {name: names.get(group, group) for name, group in groups.items()}
    expected = {cell: value for cell, value in (values | mine).items() if cell[0] not in deleted}
    found = {(n, time): (g, float(text)) for n, g, time, text, _ in study(work.sheet) if text}
    assert found == {cell: (groups[cell[0]], value) for cell, value in expected.items()}
    assert work.update(file(values)).startswith("Nothing in the sheet changes")


def test_a_clash_is_a_question_and_is_asked_once(work):
    work.open(rows := mice())
    work.edit(enter, 1, 2, [["99"]])
    work.edit(leave_values_out, [Rectangle.between(2, 2, 2, 3)], True)
    rows[2][2], rows[3][2], rows[4][2] = 5, 6, 7
    with pytest.raises(DataProblem, match=r"in 2 cells. M1, value at 0 days: “99” here, “5” in"):
        work.update(rows)
    before = work.sheet, work.source
    assert work.update(rows, clashes="file") == "Changed: 3 values."
    assert work.sheet.columns[2].observed[1:4].tolist() == [5, 6, 7]
    assert work.sheet.columns[3].states[2] == State.LEFT_OUT
    work.sheet, work.source = before
    work.update(rows, clashes="mine")
    assert work.update(rows) == "Nothing in the sheet changes."
    assert work.row("M1")[2] == "99" and work.row("M3")[2] == "7"


def test_what_a_file_lacks_is_gone_only_if_it_is_the_whole_study(work):
    rows = mice(24)
    assert work.open(rows).update(rows[:-1]) == "Gone: 1 row (M23) and 3 values."
    assert work.update([rows[0], rows[-1]]) == "New: 1 row (M23) and 3 values."
    with pytest.raises(DataProblem, match="It has 36 of the 72 values") as asked:
        work.update(rows[:13])
    assert [reply.flags[1] for reply in asked.value.replies] == ["whole", "additions"]
    assert "Nothing" in work.update(rows[:13], update_as="additions")
    work.edit(enter, 23, 2, [["1"]])
    work.update([row[:-1] for row in rows[:13]], update_as="whole", clashes="mine")
    assert work.sheet.row_count == 13 and work.row("M23")[2:4] == ["1", "46.3"]


def test_a_further_day_gets_its_volumes_and_the_dead_stay_dead(work):
    rows = [list(row) for row in CALIPERS]
    rows[1][-2:] = "sac", ""
    work.open(rows, variable="Length")
    work.edit(mark_dead, ["sac"])
    work.edit(calculate, "Volume", "Length * Width^2 / 2")
    cells = [["Length day 14", "Width day 14"], ["", ""], ["sac", ""], *([9, k] for k in range(10))]
    whole = [[*row, *more] for row, more in zip(rows, cells, strict=True)]
    afresh = work.read(whole, variable="Length", dead="sac").sheet
    before = work.sheet, work.source
    for newer in (whole, [[row[0].lower(), *row[-2:]] for row in whole]):
        work.sheet, work.source = before
        assert work.update(newer) == "New: 1 time (14) and 20 values."
        assert study(work.sheet) == study(calculate(afresh, "Volume", "Length * Width^2 / 2"))


def test_a_day_s_column_is_read_whatever_words_stand_in_it(work):
    cells = ["dead", "", 30, "dead", 31, "dead"]
    work.open(mice()).update([["Mouse", "Day 9"], *([f"M{k}", cells[k]] for k in range(6))])
    assert texts_of(work.sheet.columns[-1]) == list(map(str, cells))


def test_a_remark_in_a_file_of_new_rows_goes_to_its_visit(work):
    def file(turns):
        header, *rows = visits(turns=turns)
        return [[*header, "Remark"], *([*row, f"seen {row[3]}"] for row in rows)]

    work.open(file([0, 1, 2])).update(file([3]))
    assert lines(work.sheet) == lines(work.read(file([0, 1, 2, 3])).sheet)


def test_new_wells_get_their_labels_and_lose_the_blank(work):
    def steps(sheet):
        return subtract_blank(prepared(sheet, flags, ""), "Blank")

    save(work.folder / "map.csv", GRID)
    flags = Settings({"join": str(work.folder / "map.csv"), "split": ("Strain", "Dose")})
    work.open([row[:-1] for row in READS[:-3]]).edit(steps)
    work.update(READS)
    assert study(work.sheet) == study(steps(work.read(READS).sheet))


def test_combined_groups_follow_their_parts(work):
    rows = [[*row, "Sex" if k == 0 else "FM"[k > 4]] for k, row in enumerate(mice(9))]
    work.open(rows[:-1], group_column="Group")
    work.edit(combine, [1, [column.name for column in work.sheet.columns].index("Sex")])
    work.update(rows)
    assert work.row("M8")[1] == "A, M"


@pytest.mark.parametrize(
    ("late", "flags"), [(0, {}), (2, {"time_zero": "subject"}), (2, {"time_zero": "study"})]
)
def test_dates_go_on_from_the_first_file(work, late, flags):
    work.open(visits(late=late), **flags)
    work.update(visits(turns=[3], late=late))
    work.update(visits(turns=[4], late=late))
    afresh = work.read(visits(turns=range(5), late=late), **flags).sheet
    assert study(work.sheet) == study(afresh)


def test_own_times_go_into_the_visits_that_were_made_of_them(work):
    def file(turns):
        return [
            ["ID", "Age", "Height"],
            *([f"S{k}", t + k / 20, 70 + k + t] for k in range(6) for t in turns),
        ]

    work.open(file([1, 2])).edit(into_visits, [1, 2])
    with pytest.raises(DataProblem, match="Add the further visits"):
        work.update(file([3]))
    work.edit(with_schedule, [1, 2, 3])
    work.update(file([3]))
    assert study(work.sheet) == study(into_visits(work.read(file([1, 2, 3])).sheet, [1, 2, 3]))


def test_a_long_sheet_keeps_out_who_was_left_out_or_deleted(work):
    work.open(visits(), schedule="own")
    work.edit(leave_out, np.array([0]), True)
    work.edit(remove_rows, np.arange(3, 6))
    work.edit(enter, 3, 0, [["X"]] * 3)
    work.update(visits(turns=range(4)))
    ids = work.sheet.labels(Role.ID).texts
    assert ids[work.sheet.excluded].tolist() == ["P0"] * 4
    assert Counter(ids) == dict.fromkeys(["P0", "X", "P3", "P4", "P5"], 4)


def test_rows_with_no_ids_are_known_by_their_values(work):
    def file(count, days):
        return [row[2:] for row in mice(count, days)]

    work.open(file(6, (0, 3, 7)))
    work.edit(sort_rows, 0, True)
    work.edit(with_schedule, [0, 30, 70])
    rows = file(7, (0, 3, 7, 9))
    rows[2][0] = 1
    assert "Changed: 1 value" in work.update([rows[0], rows[-1], *rows[1:-1]])
    assert work.sheet.columns[0].numbers.tolist() == [25, 24, 23, 22, 1, 20, 26]
    assert work.sheet.columns[3].time == 90 and work.sheet.columns[3].numbers[0] == 34.9
    work.update([rows[0], [50, 51, 52, 53], [60, 61, 62, 63]])
    assert work.sheet.row_count == 9


def test_ids_match_whatever_their_zeros_and_a_subject_may_have_two_conditions(work):
    rows = [[row[0] if k == 0 else f"00{(k + 1) // 2}", *row[1:]] for k, row in enumerate(mice())]
    work.open(rows, group_column="Group", cluster="Mouse")
    later = [[int(row[0]), row[1].lower(), k] for k, row in enumerate(rows[1:])]
    assert "row" not in work.update([["Mouse", "Group", "Day 9"], *reversed(later)])
    assert work.sheet.columns[-1].numbers.tolist() == list(range(6))


def test_limits_and_codes_go_on_to_new_values(work):
    rows = mice()
    rows[1][2] = 999
    work.open(rows).edit(with_codes, Settings({"missing": "999"}))
    work.edit(censor_beyond, None, 32)
    work.update([rows[0], ["M9", "A", 999, 20, 40]])
    assert work.row("M9")[2:] == ["", "20", ">32"]


def test_times_that_the_user_gave_are_asked_for_again(work):
    work.open(mice(days=(1, 2, 3)), times=(0, 7, 28))
    with pytest.raises(DataProblem, match="adds “Day 4”") as asked:
        work.update(mice(days=(1, 2, 3, 4)))
    assert asked.value.replies[0].flags == ["--times", "49"]
    work.update(mice(days=(1, 2, 3, 4)), times=(56,))
    work.update(mice(7, days=(1, 2, 3, 4)))
    assert [column.time for column in work.sheet.columns[2:]] == [0, 7, 28, 56]


def test_a_column_that_was_deleted_or_typed_is_not_added_again(work):
    work.open(mice()).edit(remove_columns, [2])
    work.edit(enter, 0, 4, [["5"]])
    work.edit(enter, 6, 0, [["M6", "A"]])
    work.update(mice(7, (0, 3, 7, 11)), clashes="mine")
    assert work.sheet.row_count == 7 and work.row("M0")[2:] == ["23.3", "27.7", "5"]


def test_without_the_earlier_file_every_difference_is_a_clash(work):
    work.open(mice()).edit(enter, 0, 2, [["1"]])
    work.source = replace(work.source, as_read=None)
    with pytest.raises(DataProblem, match="in 1 cell"):
        work.update(mice(7, (0, 3, 7, 9)))
    work.update(mice(7, (0, 3, 7, 9)), clashes="file")
    assert study(work.sheet) == study(work.read(mice(7, (0, 3, 7, 9))).sheet)


@pytest.mark.parametrize(
    ("rows", "words"),
    [(visits(), "no column “Mouse”"), ([["Mouse", "Age"], ["M1", 1]], "cannot be read as")],
)
def test_a_file_that_does_not_fit_is_refused(work, rows, words):
    with pytest.raises(DataProblem, match=words):
        work.open(mice()).update(rows)
