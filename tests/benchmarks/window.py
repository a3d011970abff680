"""From launch to the first paint, from OK to a drawn curve, and from an edit to its recovery."""

import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from tests.benchmarks.harness import show
from tests.benchmarks.sweep import SIZES, write_study

# The real entry point, told to stop once its window has been painted.
LAUNCH = """
import os, sys, time
from longimpute_gui.__main__ import main
from longimpute_gui.desktop import app

def painted(*_):
    print(time.time(), flush=True)
    os._exit(0)

app.open_at_start = painted
sys.argv[1:] = []
main()
"""


def first_paint():
    start = time.time()
    ended = subprocess.run([sys.executable, "-c", LAUNCH], capture_output=True, check=True)
    return float(ended.stdout) - start


def small_fit(folder):
    write_study(path := Path(folder, "study.csv"), *SIZES["small"], 0)
    start = time.time()
    subprocess.run(
        [sys.executable, "-m", "longimpute_gui", "fit", path], capture_output=True, check=True
    )
    return time.time() - start


def ok_to_curve(window, user):
    from PySide6.QtWidgets import QApplication

    from tests.desktop.user import last_run, open_example, wait_until

    moments = {}

    def press_ok(dialog):
        moments["ok"] = time.perf_counter()
        user.ok(dialog)

    open_example(window, "ramus")
    user.will(press_ok)
    window.commands.curve.trigger()
    last_run(window)
    canvas = window.results.graphs.canvas
    wait_until(lambda: not canvas.figure.stale)
    QApplication.processEvents()
    return time.perf_counter() - moments["ok"]


def edit_to_recovery(window):
    """And the longest that the window was kept waiting meanwhile."""
    from longimpute_gui.engine.sheet.columns import NumberColumn
    from longimpute_gui.engine.sheet.sheet import Sheet
    from longimpute_gui.files.project.project import Project
    from tests.desktop.user import enter, wait_until
    from tests.samples import growth

    values, times = growth(100_000, 20)
    columns = [NumberColumn.of(f"{t:g}", v, t) for t, v in zip(times, values.T, strict=True)]
    window.document.load(Project(Sheet.of(columns)))
    settled = time.perf_counter() + 2
    wait_until(lambda: time.perf_counter() > settled)
    enter(window, 0, 0, "31.5")
    moments = [time.perf_counter()]
    wait_until(lambda: moments.append(time.perf_counter()) or window.recovery.slot.path.exists())
    return moments[-1] - moments[0], max(b - a for a, b in pairwise(moments))


def main():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["LONGIMPUTE_HOME"] = home
        # As in any installation, the modules are compiled once and not at every launch.
        if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
            os.environ["PYTHONPYCACHEPREFIX"] = home
        show("Launch to first paint, warm", min(first_paint() for _ in range(6)), 0.6)
        show("A small fit on the command line", min(small_fit(home) for _ in range(6)), 1)

        from longimpute_gui.desktop.app import make_application, make_window
        from tests.desktop.user import User

        make_application()
        window, user = make_window(), User()
        seconds = min(ok_to_curve(window, user) for _ in range(6))
        show("OK to the example's drawn curve, warm", seconds, 0.3)
        kept, pause = edit_to_recovery(window)
        show("An edit to its recovery file, 100,000 × 20", kept, 5)
        show("The longest pause in the window meanwhile", 1000 * pause, 100, "ms")
        user.leave()
        window.document.undo_stack.setClean()
        window.close()


if __name__ == "__main__":
    main()
