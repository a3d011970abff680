"""The window at 100,000 × 20 on a full-HD screen: each action with its repaint, and the memory."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from itertools import count

from tests.benchmarks.harness import best_time, show

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from longimpute_gui.desktop.app import make_application, make_window
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.project.project import Project
from tests.samples import growth

SUBJECTS, TIMES, EDITS = 100_000, 20, 600


def large_sheet(subjects):
    values, times = growth(subjects, TIMES)
    return Sheet.of(
        [
            TextColumn.of("ID", Role.ID, [f"S{n}" for n in range(subjects)]),
            TextColumn.of("Group", Role.GROUP, ["control", "treated"] * (subjects // 2)),
            *(
                NumberColumn.of(f"{t:g}", v.round(2), t)
                for t, v in zip(times, values.T, strict=True)
            ),
        ]
    )


def measure(subjects):
    """Seconds by action; then the peak memory in MB."""
    app, window = make_application(), make_window()
    document, view, numbers = window.document, window.grid.view, count()
    document.load(Project(large_sheet(subjects)), None)
    window.resize(1920, 1040)
    window.grid.setMinimumWidth(1500)
    for _ in range(300):  # the window loads its libraries in the background
        app.processEvents()
        time.sleep(0.01)

    def timed(action):
        def work():
            action()
            app.processEvents()

        return best_time(work, 9)

    def type_at(row, column):
        view.go_to(row, column)
        QTest.keyClicks(view, f"4{next(numbers) % 10}")
        QTest.keyClick(view, Qt.Key.Key_Return)

    def sort_by(column):
        view.go_to(0, column)
        window.grid.columns.ascending.trigger()

    def select_all():
        view.go_to(*view.cursor_place)
        view.selectAll()

    figures = {
        "Scroll a page": timed(lambda: QTest.keyClick(view, Qt.Key.Key_PageDown)),
        "Edit a value": timed(lambda: type_at(subjects // 2, 5)),
        "Undo it": timed(document.undo_stack.undo),
        "Edit an ID": timed(lambda: type_at(subjects // 2, 0)),
        "Type a new row at the end": timed(lambda: type_at(document.sheet.row_count, 2)),
        "Undo that": timed(document.undo_stack.undo),
        "Select All": timed(select_all),
        "Scroll with all selected": timed(
            lambda: view.verticalScrollBar().setValue(50 * next(numbers))
        ),
    }
    for column in range(2, TIMES + 2):
        sort_by(column)
    figures["Undo a sort"] = timed(document.undo_stack.undo)
    for edit in range(EDITS):
        type_at(document.sheet.row_count if edit % 6 == 0 else edit * 13, edit % (TIMES + 2))
    app.processEvents()
    while document.undo_stack.canUndo():
        document.undo_stack.undo()
    assert document.sheet.row_count == subjects
    document.undo_stack.setClean()
    window.close()
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return figures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte


def in_own_process(subjects):
    command = [sys.executable, "-m", __spec__.name, str(subjects)]
    with tempfile.TemporaryDirectory() as home:
        environment = {**os.environ, "LONGIMPUTE_HOME": home}
        done = subprocess.run(command, check=True, capture_output=True, env=environment)
    return json.loads(done.stdout)


def main():
    (small, small_peak), (large, peak) = map(in_own_process, (SUBJECTS // 10, SUBJECTS))
    for label, seconds in large.items():
        show(f"{label}, 100,000 × 20", 1000 * seconds, 50, "ms")
    show(f"Peak memory, with {EDITS} edits and their undoing", peak, 500, "MB")
    show(
        "Time from a tenth of the size, at worst", max(large[k] / small[k] for k in large), 12, "×"
    )
    show("Memory from a tenth of the size", peak / small_peak, 12, "×")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(int(sys.argv[1]))))
    else:
        main()
