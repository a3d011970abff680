"""Errors of filled values in real data, beside the last release's and those of R's mice:
python -m tests.benchmarks.accuracy

Needs git, and Rscript with mice and the packages that real_sets.R names. RSCRIPT may name it.
"""

import argparse
import hashlib
import pickle
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from longimpute_gui import engine
from tests.benchmarks.harness import show
from tests.benchmarks.real_data import HALVES, cases, load, run_r

ROOT = Path(__file__).parents[2]
METHODS = ("ours", "release", "mice")
IN_RELEASE = """
import pickle, sys
from pathlib import Path
from longimpute_gui import engine

assert Path.cwd() in Path(engine.__file__).resolve().parents, engine.__file__
fills = []
for values, times, groups in pickle.load(sys.stdin.buffer):
    try:
        fills.append(engine.impute(values, times, groups=groups).completed())
    except engine.DataProblem:
        fills.append(values)
pickle.dump(fills, sys.stdout.buffer)
"""


def _output(*command, cwd=ROOT, given=None):
    return subprocess.run(command, cwd=cwd, input=given, stdout=subprocess.PIPE, check=True).stdout


def by_release(commit, chosen):
    studies = pickle.dumps([(each.values, each.times, each.groups) for each in chosen])
    with tempfile.TemporaryDirectory() as folder:
        _output("tar", "-x", cwd=folder, given=_output("git", "archive", commit))
        return pickle.loads(_output(sys.executable, "-c", IN_RELEASE, cwd=folder, given=studies))


def by_mice(chosen):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{k}.csv") for k in range(len(chosen))]
        for each, path in zip(chosen, paths, strict=True):
            np.savetxt(path, np.c_[_codes(each), each.values], delimiter=",")
        run_r("accuracy.R", folder)
        return [np.loadtxt(path, delimiter=",") for path in paths]


def _codes(case):
    if case.groups is None:
        return np.zeros(len(case.truth))
    return np.unique(case.groups, return_inverse=True)[1]


def _key(case):
    return hashlib.sha256(np.r_[case.values.ravel(), case.times, _codes(case)]).hexdigest()[:20]


def cached(folder, fill, chosen):
    """A fill is kept under a digest of its data, so a changed case is filled again."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{_key(each)}.npy" for each in chosen]
    if new := {path: each for path, each in zip(paths, chosen, strict=True) if not path.exists()}:
        for path, filled in zip(new, fill(list(new.values())), strict=True):
            np.save(path, filled)
    return [np.load(path) for path in paths]


def peers(chosen, release, cache=None):
    """The release's fills and mice's: an array per case, with NaN in the cells left empty."""
    if cache is None:
        return by_release(release, chosen), by_mice(chosen)
    commit = _output("git", "rev-parse", f"{release}^{{commit}}").decode().strip()
    return (
        cached(Path(cache, commit), partial(by_release, commit), chosen),
        cached(Path(cache, "mice"), by_mice, chosen),
    )


def by_this_checkout(case):
    """The fill, and whether each interval that was given holds the hidden value."""
    try:
        imputed = engine.impute(case.values, case.times, groups=case.groups)
    except engine.DataProblem:
        return case.values, np.zeros(0, bool)
    filled = imputed.completed()
    lower, upper = imputed.limits()
    held = (lower <= case.truth) & (case.truth <= upper)
    return filled, held[case.hidden & ~np.isnan(filled)]


class Score:
    """Of one set and pattern, over its sizes and samples."""

    def __init__(self):
        self.squares = np.zeros(len(METHODS))
        self.empty = np.zeros(len(METHODS), int)
        self.refused = np.zeros(len(METHODS), int)
        self.compared = 0
        self.held = []

    def add(self, case, fills, held):
        errors = np.array([case.errors(filled) for filled in fills])
        empty = np.isnan(errors)
        refused = empty.all(axis=1)
        common = ~empty.any(axis=0)
        self.squares += (errors[:, common] ** 2).sum(axis=1)
        self.empty += empty.sum(axis=1) * ~refused
        self.refused += refused
        self.compared += common.sum()
        self.held.extend(held)

    @property
    def figures(self):
        """Our error, its ratios to the release's and to mice's, and the coverage."""
        ours, release, mice = np.sqrt(self.squares / self.compared)
        return ours, ours / release, ours / mice, 100 * np.mean(self.held)


def _row(label, figures, counts=""):
    error, to_release, to_mice, coverage = figures
    print(f"{label:<18}{error:>7.3f}{to_release:>11.2f}{to_mice:>8.2f}{coverage:>8.1f}{counts}")


def report(half, pattern, scores):
    heads = f"{'Error':>7}{'/ release':>11}{'/ mice':>8}{'Cover':>8}{'Cells':>7}"
    print(f"\n{f'{half}: {pattern}':<18}{heads}{'Empty cells':>14}{'Refused':>12}")
    for name, score in scores.items():
        empty, refused = ("/".join(map(str, each)) for each in (score.empty, score.refused))
        _row(name, score.figures, f"{score.compared:>7}{empty:>14}{refused:>12}")
    table = np.array([score.figures for score in scores.values()])
    _, to_release, to_mice, coverage = table.mean(axis=0)
    _row("Mean", table.mean(axis=0))
    _row("Worst", [*table[:, :3].max(axis=0), table[:, 3].min()])
    if pattern == "dropout":
        show("Error over the release's, on average", to_release, 0.88, "×")
        show("Error over the release's, on the worst set", table[:, 1].max(), 1.1, "×")
        show("Error over mice's, on average", to_mice, 0.65, "×")
    show("Coverage, on average", coverage, 91, "%", at_least=True)
    show("Coverage, on average", coverage, 98, "%")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", help="the folder that real_sets.R wrote; otherwise it is run")
    parser.add_argument("--half", choices=HALVES, help="only this half")
    parser.add_argument("--samples", type=int, default=8, help="per set, size and pattern")
    parser.add_argument("--release", default="36c07e6", help="the commit to compare with")
    parser.add_argument("--cache", help="a folder that keeps the release's fills and mice's")
    arguments = parser.parse_args()
    chosen = cases(load(arguments.sets, arguments.half), arguments.samples)
    tables = {}
    for each, *theirs in zip(
        chosen, *peers(chosen, arguments.release, arguments.cache), strict=True
    ):
        ours, held = by_this_checkout(each)
        scores = tables.setdefault((each.source.half, each.pattern), {})
        scores.setdefault(each.source.name, Score()).add(each, [ours, *theirs], held)
    print("Error is the root mean square, in SDs, of the cells that all three filled.")
    print(f"Empty cells and refused samples are counted as {'/'.join(METHODS)}.")
    for (half, pattern), scores in tables.items():
        report(half, pattern, scores)


if __name__ == "__main__":
    main()
