"""How often the intervals and centiles of a predicted subject hold its real values:
python -m tests.benchmarks.prediction

Needs Rscript with the packages that real_sets.R names, unless --sets gives what it wrote.
"""

import argparse
import zlib
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.benchmarks.harness import show
from tests.benchmarks.real_data import HALVES, SIZES, load, members

MOST_NEW = 12


def own_times(rng, values, times):
    """Each subject loses about 30% of its visits, and its clock is off by up to a fifth of a gap.

    The values are real, so their times are moved and never the values.
    """
    gaps = np.minimum(np.r_[np.inf, np.diff(times)], np.r_[np.diff(times), np.inf])
    moved = times + gaps * rng.uniform(-0.2, 0.2, values.shape)
    ranks = rng.random(values.shape).argsort(axis=1).argsort(axis=1)
    return np.where(ranks < max(3, round(0.7 * len(times))), moved, np.nan)


def sheet_of(values, times, left_out):
    """Long where `times` is shaped like `values`. A row with a time and no value asks for one."""
    ids = np.arange(len(values)).astype(str)
    if times.ndim == 1:
        columns = [NumberColumn.of(f"{t:g}", v, t) for t, v in zip(times, values.T, strict=True)]
        rows = np.arange(len(values))
    else:
        rows, visits = np.nonzero(~np.isnan(times))
        columns = [
            NumberColumn.of("time", times[rows, visits], role=Role.TIME),
            NumberColumn.of("value", values[rows, visits], role=Role.VALUE),
        ]
    sheet = Sheet.of([TextColumn.of("ID", Role.ID, ids[rows].tolist()), *columns])
    return replace(sheet, excluded=left_out[rows])


def trial(source, size, planned, number):
    """Of new subjects: whether each interval held its later value, and its values' centiles."""
    rng = np.random.default_rng([zlib.crc32(source.name.encode()), size, number])
    pools = [rows for rows in members(source.groups) if len(rows) > size]
    pool = pools[number % len(pools)] if pools else np.arange(len(source.values))
    truth = source.values[rng.permutation(pool)[: size + MOST_NEW]]
    is_new = np.arange(len(truth)) >= size
    times = source.times if planned else own_times(rng, truth, source.times)
    each = np.broadcast_to(times, truth.shape)
    visits = np.cumsum(~np.isnan(each), axis=1)
    known = rng.integers(1, visits[:, -1])
    values = np.where(is_new[:, None] & (visits > known[:, None]), np.nan, truth)
    data = perform(Request(Task.PREDICT), study_from_sheet(sheet_of(values, times, is_new))).data
    held = [
        row["lower"] <= truth[k][each[k] == row["time"]][0] <= row["upper"]
        for row in data["predictions"]
        if is_new[k := int(row["subject"])]
    ]
    centiles = [
        row["centile"]
        for row in data["measured"]
        if is_new[int(row["subject"])] and row["centile"] is not None
    ]
    return held, centiles


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", help="the folder that real_sets.R wrote; otherwise it is run")
    parser.add_argument("--half", choices=HALVES, help="only this half")
    parser.add_argument("--samples", type=int, default=8, help="per set, size and kind of times")
    arguments = parser.parse_args()
    sets = load(arguments.sets, arguments.half)
    for planned, size in product((True, False), SIZES):
        label = f"{'Planned' if planned else 'Own'} times, {size} subjects"
        print(f"\n{label:<28}{'Cover':>7}{'< 3':>6}{'> 97':>6}{'25–75':>7}{'Cells':>7}")
        held, centiles, refused, table = defaultdict(list), defaultdict(list), 0, []
        for source, number in product(sets, range(arguments.samples)):
            if size < len(source.values):
                try:
                    inside, places = trial(source, size, planned, number)
                except DataProblem:  # such as an outcome of yes or no
                    refused += 1
                else:
                    held[source.name] += inside
                    centiles[source.name] += places
        for name, inside in held.items():
            own = np.array(centiles[name])
            shares = (inside, own < 3, own > 97, np.abs(own - 50) < 25)
            table.append([100 * np.mean(each) for each in shares])
            print(
                "{:<28}{:>7.1f}{:>6.1f}{:>6.1f}{:>7.1f}{:>7}".format(name, *table[-1], len(inside))
            )
        means = np.mean(table, axis=0)
        print("{:<28}{:>7.1f}{:>6.1f}{:>6.1f}{:>7.1f}".format("Mean", *means), f"{refused} refused")
        show("Coverage, on average", means[0], 91, "%", at_least=True)
        show("Coverage, on average", means[0], 98, "%")


if __name__ == "__main__":
    main()
