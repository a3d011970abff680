"""Opening and saving large files, and refusing files past the limits.

Each figure comes from a process of its own, so that its peak memory is its own too.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from itertools import pairwise
from pathlib import Path

from tests.benchmarks.harness import best_time, show


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss is inherited from the parent
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(path):
    from longimpute_gui.engine.common.problems import DataProblem
    from longimpute_gui.engine.common.progress import Progress
    from longimpute_gui.files.project.project_file import SUFFIX, read_project
    from longimpute_gui.files.read.reading import read_data

    read = read_project if path.suffix == SUFFIX else read_data
    figures = {"before": peak_megabytes(), "refused": False, "pause": 0}

    def work():
        calls = [time.perf_counter()]
        try:
            read(path, progress=Progress(lambda _: calls.append(time.perf_counter())))
        except DataProblem as problem:
            figures["refused"] = "too large" in problem.cause
        calls.append(time.perf_counter())
        figures["pause"] = max(b - a for a, b in pairwise(calls))
        figures.setdefault("peak", peak_megabytes())

    print(json.dumps({"seconds": best_time(work), **figures}))


def measured(path):
    command = [sys.executable, "-m", "tests.benchmarks.reading", str(path)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def study(subjects, decimals):
    from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
    from longimpute_gui.engine.sheet.sheet import Sheet
    from tests.samples import growth

    values, times = growth(subjects, 20)
    values = values if decimals is None else values.round(decimals)
    ids = TextColumn.of("id", Role.ID, [f"S{row:06}" for row in range(subjects)])
    groups = TextColumn.of("group", Role.GROUP, ["ctl", "trt"] * (subjects // 2))
    columns = [NumberColumn.of(f"{t:g}", v, t) for t, v in zip(times, values.T, strict=True)]
    return Sheet.of([ids, groups, *columns])


def opening(folder):
    from longimpute_gui.files.write.writing import write_data

    for digits, decimals in (("2 decimals", 2), ("17 digits", None)):
        figures = []
        for subjects in (10_000, 100_000):
            write_data(folder / "study.csv", study(subjects, decimals))
            figures.append(measured(folder / "study.csv"))
        small, large = figures
        show(f"Open a CSV, 100,000 × 20, {digits}", large["seconds"], 1.5)
        show("  longest wait for Cancel", large["pause"], 0.3)
        show("  peak memory", large["peak"], 500, "MB")
        show("  time, against a tenth of the size", large["seconds"] / small["seconds"], 12, "×")
        added = [figure["peak"] - figure["before"] for figure in figures]
        show("  added memory, against a tenth of the size", added[1] / added[0], 12, "×")


def guessing(folder):
    from longimpute_gui.engine.common.options import Settings
    from longimpute_gui.files.read.guess.guessing import guess
    from longimpute_gui.files.read.notes import Notes
    from longimpute_gui.files.read.reading import opened

    def row(name, count, seed):
        return [name, *(f"{20 + t / 9 + (seed * (t + 7)) % 31 / 9:.2f}" for t in range(count))]

    wells = [f"{letter}{n}" for letter in "ABCDEFGHIJKLMNOP" for n in range(1, 25)]
    visits = ([f"s{i}", t, 20 + t + i * t % 7] for i in range(100_000) for t in range(10))
    arms = (
        each
        for arm in range(40)
        for each in [[], [f"Arm {arm}"], ["id", *range(1000)]]
        + [row(f"s{arm}x{i}", 1000, 24 * arm + i) for i in range(24)]
    )
    shapes = {
        "100,000 × 20": (["id", *range(20)], (row(f"s{i}", 20, i) for i in range(100_000))),
        "1,000,000 measurements": (["id", "day", "weight"], visits),
        "384 wells down 3,000 reads": (["Time", *wells], (row(t, 384, t) for t in range(3000))),
        "384 × 5,000": (["id", *range(5000)], (row(w, 5000, i) for i, w in enumerate(wells))),
        "40 blocks of 1,000 columns": (["Weights"], arms),
    }
    for label, (header, rows) in shapes.items():
        path = folder / "guessed.csv"
        path.write_text("".join(",".join(map(str, each)) + "\n" for each in (header, *rows)))
        with opened(path, Settings()) as cells:
            cells.page("")
            seconds = best_time(lambda cells=cells: guess(cells, Settings(), Notes()), repeats=1)
        show(f"Guess how to read {label}", seconds, 0.5)


def recovery(folder):
    from longimpute_gui.files.project.project import Project
    from longimpute_gui.files.project.project_file import write_project

    project, path = Project(study(100_000, None)), folder / "study.longimpute"
    show("Save a project, 100,000 × 20", best_time(lambda: write_project(path, project)), 1.5)
    show("Open it", measured(path)["seconds"], 1.5)


def oversized_files(folder):
    import xlsxwriter

    (path := folder / "subjects.csv").write_text("id,1,2,3\n" + "A,1.5,2.5,3.5\n" * 1_000_001)
    yield "1,000,001 subjects", path
    header = ",".join(map(str, range(400)))
    (path := folder / "cells.csv").write_text(f"id,{header}\n" + f"A{',1.5' * 400}\n" * 50_500)
    yield "20.2 million cells", path
    rows = (f"S{n},{time},1.5\n" for n in range(1_000_001) for time in range(3))
    (path := folder / "long.csv").write_text("id,time,value\n" + "".join(rows))
    yield "1,000,001 subjects, one row per measurement", path
    header = ",".join(map(str, range(5001)))
    (path := folder / "times.csv").write_text(f"id,{header}\n" + f"A{',1.5' * 5001}\n" * 3000)
    yield "5,001 times", path
    for label, subjects, times in (
        ("1,000,001 subjects", 1_000_001, 1),
        ("5,001 times", 200, 5001),
    ):
        with xlsxwriter.Workbook(path := folder / "large.xlsx", {"constant_memory": True}) as book:
            page = book.add_worksheet()
            page.write_row(0, 0, ["id", *range(times)])
            for row in range(1, subjects + 1):
                page.write_row(row, 0, [f"S{row}", *[1.5] * times])
        yield f"a workbook with {label}", path
    with xlsxwriter.Workbook(path := folder / "far.xlsx") as book:
        page = book.add_worksheet()
        page.write("A1", 1)
        page.write("XFD1048576", 2)
    yield "a 5 kB workbook with one far cell", path
    path = folder / "bomb.longimpute"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("project.json", "w") as member,
    ):
        for _ in range(101):
            member.write(b" " * 10_000_000)
    yield "a project that unpacks to 1.01 GB", path
    yield "a workbook that unpacks to 1.01 GB", path.rename(folder / "bomb.xlsx")


def refusing(folder):
    for label, path in oversized_files(folder):
        figures = measured(path)
        assert figures["refused"], label
        show(f"Refuse {label}", figures["seconds"], 2)
        show("  peak memory", figures["peak"], 500, "MB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as name:
            for part in (opening, guessing, recovery, refusing):
                part(Path(name))
