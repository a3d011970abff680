import pytest

from longimpute_gui.desktop.dialogs.column import ColumnDialog
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from tests.sheets import times_of


@pytest.fixture
def last_column(qtbot):
    def last_column(*names):
        columns = [NumberColumn.of(n, [1.0], t) for n, t in zip(names, (0, 14, 28), strict=True)]
        qtbot.addWidget(dialog := ColumnDialog(Sheet.of(columns), 2))
        return dialog

    return last_column


@pytest.mark.parametrize(
    ("names", "typed", "time"),
    [
        (("0", "14", "28"), "30", 30),
        (("0", "14", "28"), "day 30", 30),
        (("0", "14", "28"), "final", 28),
        (("start", "middle", "end"), "30", 30),
        (("day 0", "day 14", "day 28"), "week 5", 35),
        (("2024-01-01", "2024-01-15", "2024-01-29"), "2024-01-31", 30),
        (("visit 1", "visit 2", "visit 3"), "visit 4", 28),
    ],
)
def test_the_time_follows_a_name_that_gives_it(last_column, names, typed, time):
    dialog = last_column(*names)
    for end in range(len(typed) + 1):
        dialog.name.setText(typed[:end])
    assert (dialog.sheet().columns[2].name, times_of(dialog.sheet())) == (typed, [0, 14, time])


def test_a_name_may_neither_repeat_a_time_nor_belie_its_own(last_column):
    dialog = last_column("0", "14", "28")
    dialog.name.setText("14")
    assert "repeated" in dialog.problem_banner.text()
    dialog.time.setText("29")
    dialog.name.setText("30")
    assert "cannot stand for the time 29" in dialog.problem_banner.text()
