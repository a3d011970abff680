"""A formula, a join, a blank and a filter at 100,000 × 20, and an edit that they follow."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.editing.columns import remove_columns
from longimpute_gui.engine.sheet.editing.layout import with_rows

from tests.benchmarks.harness import best_time, show  # isort: skip

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.calculating import calculate, followed, subtract_blank
from longimpute_gui.engine.sheet.editing.entries import enter
from longimpute_gui.engine.sheet.editing.lookup import joined, keys_of
from longimpute_gui.engine.sheet.editing.rows import sort_rows
from longimpute_gui.engine.sheet.editing.update.merging import updated
from longimpute_gui.engine.sheet.filters import filter_from, filtered_rows
from longimpute_gui.files.read.second_table import read_join
from tests.benchmarks.grid import SUBJECTS, large_sheet


def main():
    sheet = large_sheet(SUBJECTS)
    doubled = calculate(sheet, "Width", "Measurement / 2")
    volume = calculate(doubled, "Volume", "Measurement * Width^2 / 2")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        rows = (f"s{n},{'FM'[n % 2]},{20 + n % 50},site {n % 7}" for n in reversed(range(SUBJECTS)))
        path.write_text("\n".join(["ID,Sex,Age,Site", *rows]))

        def join():
            keys_of.cache_clear()
            return joined(sheet, read_join(sheet, str(path), None))

        show("Read a list of 100,000 IDs, and join it", best_time(join), 1)

    def choose_rows():
        fresh = sheet.with_columns({1: replace(sheet.labels(Role.GROUP))})  # nothing is cached
        return filtered_rows(replace(fresh, filters=(filter_from(fresh, "Group=control"),)))

    jobs = {
        "A formula of two outcomes": lambda: calculate(doubled, "V", "Measurement * Width^2 / 2"),
        "Subtract a blank": lambda: subtract_blank(sheet, "control"),
        "Choose rows": choose_rows,
    }
    for label, job in jobs.items():
        show(f"{label}, 100,000 × 20", best_time(job), 1)
    edit = best_time(lambda: followed(volume, enter(volume, 5, 5, [["41"]])))
    show("An edit, followed by two formulas", 1000 * edit, 50, "ms")
    earlier = with_rows(remove_columns(sheet, [len(sheet.columns) - 1]), np.arange(SUBJECTS - 1000))
    edited = sort_rows(calculate(earlier, "Width", "Measurement / 2"), 3)
    update = best_time(lambda: updated(edited, earlier, sheet, Settings()))
    show("Merge a newer file into a sorted sheet with a formula", update, 2)


if __name__ == "__main__":
    main()
