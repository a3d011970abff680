"""Any sequence of edits undoes to the start and redoes to the end, in little memory."""

import contextlib
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing import columns, entries, patches, rows, schedule, search
from longimpute_gui.engine.sheet.editing.blocks import Rectangle
from longimpute_gui.engine.sheet.editing.factors import combine, declare
from longimpute_gui.engine.sheet.editing.joining import add_outcomes
from longimpute_gui.engine.sheet.editing.marks import Marks
from longimpute_gui.engine.sheet.editing.visits import into_visits
from longimpute_gui.engine.sheet.outcomes import pick_variable
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.files.project.checks import check_project
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.read.reading import read_text
from tests.sheets import contents, filled, wide

TEXTS = ["1", "2,5", "-0", "", "NA", "x", "007", "1e300", "1e-300", "321", "=1+1", "é"]
VARIABLES = (
    "id,group,week,weight,height,bmi,note\n"
    "a,x,0,31,50,21.50,\na,x,2,32,52,21.50,ill\nb,y,0,30,51,NA,\nb,y,2,,53,NA,\n"
)


def first_sheet(seed):
    if seed < 25:
        return wide("a 31 32 .", "b 30 . 35", "c 33 34 36", "d . 31 33")
    times = "own" if seed % 3 else "planned"
    return read_text(VARIABLES, Settings({"variable": "weight", "schedule": times})).sheet


def random_edit(sheet, rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    height, width = sheet.row_count, len(sheet.columns)
    corners = rng.integers(0, [height + 2, width + 1] * 2).tolist()
    block, index = Rectangle.between(*corners), int(rng.integers(max(1, width)))
    chosen, flag = np.array(block.within(sheet).rows, dtype=np.intp), pick([True, False])
    table = [[pick(TEXTS) for _ in range(rng.integers(4))] for _ in range(rng.integers(1, 4))]
    edits = [
        lambda: entries.enter(sheet, *corners[:2], table),
        lambda: entries.enter_everywhere(sheet, [block], pick(TEXTS)),
        lambda: entries.fill_down(sheet, [block]),
        lambda: entries.mark_not_to_fill(sheet, [block], flag),
        lambda: search.replace_all(sheet, [block], search.Query(pick(TEXTS)), pick(TEXTS))[0],
        lambda: rows.insert_rows(sheet, corners[0], 2),
        lambda: rows.remove_rows(sheet, chosen),
        lambda: rows.move_rows(sheet, block.rows, pick([-1, 1])),
        lambda: rows.leave_out(sheet, chosen, flag),
        lambda: columns.insert_columns(sheet, corners[1], 1),
        lambda: columns.add_labels(sheet, pick([Role.ID, Role.GROUP])),
        lambda: columns.remove_columns(sheet, [index]),
        lambda: columns.move_columns(sheet, block.columns, pick([-1, 1])),
        lambda: into_visits(sheet, [0, 2], flag),
        lambda: schedule.with_names_and_units(sheet, pick(TEXTS), "", ""),
        lambda: filled(sheet, 4.25),
    ]
    if width:
        edits += [
            lambda: rows.sort_rows(sheet, index, flag),
            lambda: columns.rename(sheet, index, pick(TEXTS)),
            lambda: columns.set_role(sheet, index, pick(list(Role))),
            lambda: declare(sheet, index, pick(list(Use)), flag),
            lambda: combine(sheet, [0, index]),
            lambda: add_outcomes(sheet, first_sheet(int(flag))).sheet,
        ]
    if outcomes := list(sheet.outcomes()):
        edits.append(lambda: pick_variable(sheet, pick(outcomes)))
    return pick(edits)()


def assert_sound(sheet):
    for column in sheet.columns:
        if isinstance(column, NumberColumn):
            valued = np.isin(column.states, [State.OBSERVED, State.FILLED])
            assert (np.isfinite(column.numbers) == valued).all()
            unreadable = column.states == State.UNREADABLE
            assert (column.texts is None) != unreadable.any()
            assert column.texts is None or ((column.texts != "") == unreadable).all()
            if State.FILLED in column.states and column.variable is None:
                assert sheet.fill is not None
            elif State.FILLED in column.states:
                assert column.variable.key in [note.outcome for note in sheet.other_fills]
    check_project(Project(sheet))
    marks = Marks(sheet)
    assert marks.summary()
    for index in range(len(sheet.columns)):
        assert all(
            marks.explanation(row, index) for row in np.flatnonzero(marks.of_column(index))[:2]
        )


@pytest.mark.parametrize("seed", range(45))
def test_any_sequence_of_edits_undoes_to_the_start(qapp, monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr(patches, "_MANY_CELLS", 0)  # as if the sheet were large
    rng = np.random.default_rng(seed)
    document = Document(Project(first_sheet(seed)))
    stack, history = document.undo_stack, [contents(document.sheet)]
    for _ in range(60):
        if rng.random() < 0.1:
            stack.undo()
            del history[stack.index() + 1 :]
        with contextlib.suppress(DataProblem):
            document.edit("Edit", random_edit(document.sheet, rng))
        history[stack.index() :] = [contents(document.sheet)]
        assert_sound(document.sheet)
    for index in [*range(len(history) - 1, -1, -1), *range(len(history))]:
        stack.setIndex(index)
        assert contents(document.sheet) == history[index]


def test_undo_steps_hold_the_cells_that_changed_and_no_more(qapp):
    values = np.random.default_rng(0).normal(size=(15, 20_000))
    sheet = Sheet.of([NumberColumn.of(str(time), v, time) for time, v in enumerate(values)])
    document = Document(Project(sheet))
    tracemalloc.start()
    for step in range(40):
        document.edit("Typing", entries.enter(document.sheet, step * 400, step % 5, [["1"]]))
        document.edit("Typing", entries.enter(document.sheet, 20_000 + step, 0, [["1"]]))
        document.edit("Remove", rows.remove_rows(document.sheet, np.array([step * 300])))
    for index in range(8):
        document.edit("Sort", rows.sort_rows(document.sheet, index))
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3 * values.nbytes


@pytest.mark.parametrize("fills", [False, True])
def test_an_interposed_step_keeps_what_can_be_redone(qapp, fills):
    document = Document(Project(wide("a 31 .", "b 30 35")))
    stack, history = document.undo_stack, [contents(document.sheet)]
    for row in (2, 3):
        document.edit(f"Typing {row}", entries.enter(document.sheet, row, 1, [["7"]]))
        history.append(contents(document.sheet))
    stack.setIndex(0)
    sheet = filled(document.sheet, 4.25) if fills else document.sheet
    history.insert(1, contents(sheet))
    document.insert_step("Run", sheet, lambda project: replace(project, decimals=3))
    del sheet  # so that it has to be rebuilt
    assert (stack.undoText(), stack.redoText(), stack.count()) == ("Run", "Typing 2", 3)
    for index in (1, 2, 3, 2, 1, 0, 3):
        stack.setIndex(index)
        assert contents(document.sheet) == history[index]
        assert document.project.decimals == (3 if index else None)


def test_changes_beside_the_sheet_undo_too(qapp):
    document = Document(Project(wide("a 1")))
    sheet = document.sheet
    document.change("Decimals", replace(document.project, decimals=2))
    document.undo_stack.undo()
    assert document.project.decimals is None
    assert document.sheet is sheet
