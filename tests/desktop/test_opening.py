import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QFileOpenEvent
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.app import FinderOpener
from longimpute_gui.desktop.common.preferences import recent_files, remember_file
from longimpute_gui.files.examples import EXAMPLES
from tests.desktop.user import enter, matrix, open_example, wait_until
from tests.samples import DATA, dataset

INPUTS = DATA / "inputs"


def test_every_format_opens_at_once_and_says_what_was_understood(window, user):
    paths = sorted((DATA / "formats").glob("clean.*"))
    assert len(paths) >= 9
    for path in paths:
        window.opening.open(path)
        assert window.windowTitle().startswith(path.name)
        assert "12 subjects; 2 groups" in window.news.file_bar.text()
        assert "6, 7.5, 9 and 12" in window.news.file_bar.text()
        assert "3 missing values" in window.news.file_bar.text()
    assert recent_files()[0] == paths[-1]
    user.click(window.news.file_bar.close_button)
    assert not window.news.file_bar.isVisible()


def test_every_example_opens(window):
    for example in EXAMPLES:
        open_example(window, example.key)
        assert window.document.sheet.credit == example.credit
        assert not window.isWindowModified()


@pytest.mark.parametrize("value", [4120, 4.12])
def test_an_ambiguous_file_asks(window, user, value):
    def settle(dialog):
        wait_until(lambda: not dialog.busy)
        assert not dialog.ok_button.isEnabled()
        user.click(next(button for button in dialog.answers if str(value) in button.text()))
        wait_until(lambda: not dialog.busy)
        assert dialog.preview.rowCount() == dialog.reading.sheet.row_count
        user.ok(dialog)

    user.will(settle)
    window.opening.open(INPUTS / "ambiguous_comma.csv")
    assert value in matrix(window.document.sheet)


def test_the_preview_follows_corrections_and_recovers_from_a_bad_one(window, user):
    def correct(dialog):
        def after(name, text):
            dialog.form.editor(name).setText(text)
            assert not dialog.ok_button.isEnabled()
            wait_until(lambda: not dialog.busy)

        wait_until(lambda: not dialog.busy)
        assert "Comma" in dialog.form.editor("separator").currentText()
        after("times", "1, 2")
        assert dialog.problem_banner.text()
        after("times", "1, 2, 4.5, 8")
        assert dialog.preview.horizontalHeaderItem(4).text().endswith("time 4.5")
        user.ok(dialog)

    user.will(user.picks(INPUTS / "clean.csv"), correct)
    window.commands.import_data.trigger()
    assert [column.time for column in window.document.sheet.columns[2:]] == [1, 2, 4.5, 8]


def test_notices_point_at_their_cells(window, user):
    window.opening.open(INPUTS / "text_in_numbers.csv")
    assert window.news.file_bar.warning
    user.click(window.news.file_bar.buttons["Show the cells"])
    assert len(window.grid.view.blocks()) == 3


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.csv", b""), ("b.csv", bytes(range(256)) * 9), ("c.longimpute", b"PK"), ("d.csv", None)],
)
def test_a_file_that_cannot_be_read_leaves_the_work_as_it_was(
    window, user, tmp_path, name, content
):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    remember_file(tmp_path / name)
    enter(window, 0, 1, "5")
    user.will(user.answers("Don't save"), user.answers("OK", about=name))
    window.opening.open(tmp_path / name)
    assert matrix(window.document.sheet).tolist() == [[5]]
    assert window.isWindowModified()
    assert bool(recent_files()) == (content is not None)


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # older Qt has no other way to make one
def test_a_dropped_file_opens(window):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(DATA / "orthodont_lr.csv")])
    actions = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
    how = (actions, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier)
    sheet = window.grid.view.viewport()
    QApplication.sendEvent(sheet, QDragEnterEvent(QPoint(50, 50), *how))
    QApplication.sendEvent(sheet, drop := QDropEvent(QPointF(50, 50), *how))
    assert drop.dropAction() == Qt.DropAction.CopyAction
    wait_until(lambda: window.document.path)
    np.testing.assert_array_equal(matrix(window.document.sheet), dataset("orthodont_lr")[0])


def test_a_file_from_the_finder_opens_in_the_unused_window(window, qapp):
    assert FinderOpener().eventFilter(qapp, QFileOpenEvent(str(DATA / "orthodont.csv")))
    assert window.document.path == DATA / "orthodont.csv"


def test_new_study_lays_out_a_sheet(window, user):
    user.will(user.ok)
    window.commands.new_study.trigger()
    assert window.document.sheet.row_count > 0
    assert np.isnan(matrix(window.document.sheet)).all()
