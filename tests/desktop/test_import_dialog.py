"""Any table can be rescued: before it is opened, and in the sheet."""

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt

from longimpute_gui.desktop.dialogs.study_cards import StudyPicture
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.columns import Role, State
from tests.desktop.user import wait_until
from tests.files.sheets import content, labels, times
from tests.files.test_kinds_of_table import staged, text
from tests.files.test_layouts import FILES


def select(dialog, top, left, bottom=None, right=None):
    wait_until(lambda: not dialog.busy)
    view, model = dialog.file.view, dialog.file.view.model()
    corners = model.index(top, left), model.index(bottom or top, right or left)
    view.selectionModel().select(
        QItemSelection(*corners), QItemSelectionModel.SelectionFlag.ClearAndSelect
    )


def opened(window, user, path, *steps, corrections=None):
    def work(dialog):
        for step in steps:
            wait_until(lambda: not dialog.busy)
            step(dialog)
        wait_until(lambda: not dialog.busy)
        user.ok(dialog)

    user.will(work)
    window.opening.open(path, corrections)
    return window.document.sheet


def giving(action, *cells):
    def step(dialog):
        select(dialog, *cells)
        assert action(dialog.file).isEnabled()
        action(dialog.file).trigger()

    return step


def test_a_doubt_opens_the_dialog_and_an_answer_settles_it(window, user):
    def answer(dialog):
        assert [button.text() for button in dialog.answers] == ["Leave them out", "Read them too"]
        user.click(dialog.answers[0])

    assert opened(window, user, FILES["13"], answer).row_count == 7
    assert window.document.source.corrections.values == {"hidden": "skip"}


def test_a_question_stands_beside_the_workbook_s_cells(window, user):
    def answer(dialog):
        model = dialog.file.view.model()
        assert model.index(0, 2).data() == "Day 0" and not dialog.ok_button.isEnabled()
        assert model.headerData(1, Qt.Orientation.Horizontal) == "B\ngroup"
        user.click(dialog.answers[2])

    assert opened(window, user, FILES["18"], answer).value_name == "Volume"


def test_a_table_is_selected_and_its_rows_and_columns_get_roles(window, user, tmp_path):
    (path := tmp_path / "odd.csv").write_text(
        "x,y,z,w,v,9\nk,n,0,7,last,9\na,1,20,22,25,9\na,2,21,23,26,9\nb,3,0,0,0,9\nb,4,22,24,27,9\n"
    )

    def time_the_last(dialog):
        def enter(prompt):
            prompt.setTextValue("14")
            prompt.accept()

        user.will(enter)
        giving(lambda file: file.column_roles[Role.MEASUREMENT], 2, 4)(dialog)

    sheet = opened(
        window,
        user,
        path,
        giving(lambda file: file.as_table, 1, 0, 5, 4),
        giving(lambda file: file.as_header, 1, 0),
        giving(lambda file: file.column_roles[Role.ID], 2, 1),
        giving(lambda file: file.column_roles[Role.GROUP], 2, 0),
        giving(lambda file: file.left_out, 4, 0),
        time_the_last,
        corrections=Settings(),
    )
    assert content(sheet) == (
        list("124"),
        list("aab"),
        {0: [20, 21, 22], 7: [22, 23, 24], 14: [25, 26, 27]},
    )


def test_a_close_call_shows_each_study_and_none_of_these_leads_to_the_cells(window, user, tmp_path):
    (path := tmp_path / "a.csv").write_text(text(*staged()))

    def look(dialog):
        first, *_ = dialog.answers
        assert "6 mice with 12 series in 4 groups, at 4 times" in first.accessibleDescription()
        assert len(first.findChild(StudyPicture).lines) == 12
        assert not dialog.file.isVisible() and not dialog.form.isVisible()
        user.click(dialog.answers[1])

    def go_back(dialog):
        assert dialog.reading.sheet.row_count == 6
        user.click(dialog.back)

    def point(dialog):
        user.click(dialog.cells_button)
        select(dialog, 2, 0, 2, 1)
        assert dialog.file.isVisible() and not dialog.form.isVisible()
        user.click(dialog.file.role_buttons[Role.ID])

    sheet = opened(window, user, path, look, go_back, point)
    assert len(set(labels(sheet, Role.ID))) == 12
    assert window.document.project.source.plans[0].ids == (0, 1)


def test_tables_are_ticked_to_be_stacked(window, user, tmp_path):
    (path := tmp_path / "a.csv").write_text("id,0,7,,id,0,7\na,1,2,,c,3,4\nb,1,3,,d,3,5\n")

    def tick(row, state):
        return lambda dialog: dialog.tables.item(row).setCheckState(state)

    steps = tick(0, Qt.CheckState.Unchecked), tick(0, Qt.CheckState.Checked)
    for count, ids in ((1, "cd"), (2, "abcd")):
        sheet = opened(window, user, path, *steps[:count], corrections=Settings())
        assert labels(sheet, Role.ID) == list(ids)


def test_the_true_times_can_be_typed_under_the_question(window, user, tmp_path):
    (path := tmp_path / "a.csv").write_text("id,E18,P1,P7\na,1,2,3\nb,2,3,5\n")

    def type_times(dialog):
        dialog.question.entry.setText("-2, 1, 7")
        user.click(dialog.question.use_entry)

    assert times(opened(window, user, path, type_times)) == [-2, 1, 7]


def test_time_can_be_made_to_run_down(window, user, tmp_path):
    (path := tmp_path / "down.csv").write_text("id,t1,t2,t3\n1,5,6,70\n2,6,7,80\n")

    def turn(dialog):
        editor = dialog.form.editor("layout")
        editor.setCurrentIndex(editor.findData("turned"))

    unused = giving(lambda file: file.column_roles[Role.IGNORED], 1, 3)
    sheet = opened(window, user, path, turn, unused, corrections=Settings())
    assert content(sheet) == (["t1", "t2"], None, {1: [5, 6], 2: [6, 7]})


def test_words_for_death_are_offered_for_marking(window, user):
    window.opening.open(FILES["23"])
    user.will(user.ok)
    user.click(window.news.file_bar.buttons["Mark as deaths…"])
    assert window.document.sheet.columns[-1].states[:2].tolist() == [State.NOT_TO_FILL] * 2
    window.document.undo_stack.undo()
    assert window.document.sheet.columns[-1].texts[0] == "sac"


def test_turn_carry_down_and_headers_are_one_undo_step_each(window, user, tmp_path):
    (path := tmp_path / "raw.csv").write_text("arm,a,,b,\nDay 0,1,2,3,4\nDay 7,5,6,7,8\n")
    settings = Settings({"header": "no", "layout": "wide", "skip_rows": 0, "id_column": "1"})
    before = opened(window, user, path, corrections=settings)
    grid, stack = window.grid, window.document.undo_stack
    grid.whole.turn.trigger()
    grid.view.go_to(0, 1)
    grid.whole.carry_down.trigger()
    sheet = window.document.sheet
    assert list(sheet.columns[1].texts) == list("aabb") and times(sheet) == [0, 7]
    assert content(sheet)[2] == {0: [1, 2, 3, 4], 7: [5, 6, 7, 8]}
    grid.view.go_to(1, 2)
    grid.whole.carry_down.trigger()
    assert "would pass for measured" in window.news.problem_bar.text()
    grid.view.go_to(1, 2)
    grid.whole.as_headers.trigger()
    sheet = window.document.sheet
    assert times(sheet) == [2, 6] and sheet.excluded.tolist() == [True, False, False]
    assert stack.count() == 3
    stack.setIndex(0)
    assert content(window.document.sheet) == content(before)
    assert labels(before, Role.ID) == ["arm", "Day 0", "Day 7"]


def test_a_chosen_encoding_is_recognised_in_the_next_file(window, user, tmp_path):
    for name, subject in (("first.csv", "Иванова"), ("next.csv", "Петрова")):
        (tmp_path / name).write_text(f"id,1,2\n{subject},1,2\n", "cp1251")
    opened(window, user, tmp_path / "first.csv", corrections=Settings({"encoding": "cp1251"}))
    window.opening.open(tmp_path / "next.csv")
    assert labels(window.document.sheet, Role.ID) == ["Петрова"]
