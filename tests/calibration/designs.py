"""The default with covariates and two factors: python -m tests.calibration.designs

Each study is 2 × 2. Both factors have an effect that grows with time, and they do not interact.
"""

import argparse
import os
import zlib
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property

from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.planning import job_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.effects import type_three
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from tests.calibration.scenarios import lines, walks

INTERACTIONS = ("group:factor", "group:factor:time")


@dataclass(frozen=True)
class Factorial:
    name: str
    size: int
    subjects: object
    time_count: int
    limit: float | None = None  # a subject leaves after a value above it; or else at random
    spread: float = 1.0  # of the treated, against the controls
    options: dict = field(default_factory=lambda: {"baseline": True, "adjust": "age"})

    @property
    def times(self):
        return np.linspace(0, 9, self.time_count)

    @cached_property
    def centres(self):
        return self.subjects(np.random.default_rng(0), np.tile(self.times, (20_000, 1))).mean(0)

    def sample(self, rng):
        treated, second = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], self.size, axis=1)
        times, age = np.tile(self.times, (len(treated), 1)), rng.normal(size=len(treated))
        own = self.subjects(rng, times) - self.centres
        own = (own - own[:, :1]) * np.where(treated, self.spread, 1)[:, None] + own[:, :1]
        values = (
            20
            + own
            + (2 - 0.3 * treated + 0.2 * second)[:, None] * times
            + age[:, None] * (times > 0)
        )
        if self.limit is None:
            leaves = rng.random(values.shape) < 0.35 / (self.time_count - 2)
            leaves[:, 0] = False
        else:
            leaves = values > self.limit
        values[np.cumsum(leaves, axis=1) - leaves > 0] = np.nan
        return values, treated, second, age


def scenarios():
    for size in (6, 12, 50):
        yield Factorial(f"Lines, 5 times, dropout at random, {size}", size, lines, 5)
        yield Factorial(f"Lines, 10 times, a limit, {size}", size, lines, 10, 37)
        yield Factorial(f"Walks, 6 times, a limit, {size}", size, walks, 6, 35)
        yield Factorial(f"Lines, 5 times, twice the spread, {size}", size, lines, 5, None, 2)
        yield Factorial(f"Lines, 5 times, no covariate, {size}", size, lines, 5, options={})
        yield Factorial(
            f"Lines, 10 times, a limit, no covariate, {size}", size, lines, 10, 37, options={}
        )


def fitted_to(scenario, impute, seed, values, treated, second, age):
    """As `engine.fit` does it, without the many other answers, which take most of its time."""
    columns = {"second": np.where(second, "b", "a"), "age": age}
    study = with_columns(study_from_arrays(values, scenario.times, treated), columns)
    options = {"factor": "second", "control": "0", **scenario.options}
    request = Request(Task.FIT, method=impute, settings=Settings({**options, "seed": seed}))
    return fit_curves(job_for(request, study), SILENT)


def calibrate(scenario, samples, impute=None):
    """Percentages: coverage of the differences at the worst time and on average, and rejections."""
    rng = np.random.default_rng(zlib.crc32(scenario.name.encode()))
    held, rejected, gone, failed = defaultdict(list), defaultdict(list), [], 0
    for seed in range(samples):
        sample = scenario.sample(rng)
        try:
            fitted = fitted_to(scenario, impute, seed, *sample)
        except DataProblem:
            failed += 1
            continue
        gone.append(np.isnan(sample[0][:, -1]).mean())
        curves, crossing, times = fitted.curves, fitted.study.crossing, scenario.times[1:]
        # Within each level of the second factor, and averaged over them.
        weights = np.vstack([fitted.pairs.weights, fitted.comparisons.factors[0].averaged.weights])
        pairs = Contrasts(weights, ("1",) * 3, ("0",) * 3)
        each = curves.at(times).across(pairs).table(0.95)
        holds = np.abs(each.estimate + 0.3 * times) <= each.half_width
        for k, among in enumerate(pairs.involved):
            for at in np.flatnonzero(np.isin(times, curves.compared_times(among))):
                held[k == 2, at].append(holds[k, at])
        for effect in type_three(curves, crossing, SILENT):
            rejected[effect.term].append(effect.test.p < 0.05)
    often = [np.mean(own) for own in held.values() if len(own) >= samples / 4]
    rates = [np.mean(gone), min(often), np.mean(np.concatenate(list(held.values())))]
    return [
        100 * rate for rate in rates + [np.mean(rejected[term]) for term in INTERACTIONS]
    ], failed


def row(job):
    scenario = job[0]
    rates, failed = calibrate(*job)
    return f"| {' | '.join([scenario.name, *(f'{rate:.1f}' for rate in rates), str(failed)])} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--scenario", default="", help="only those whose name has this text")
    parser.add_argument("--impute", choices=["multiple"], help="fill first")
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    print(
        "| Scenario, per combination | Left | Worst | Average | A × B | A × B × time | Cannot run |"
    )
    print(f"| {' | '.join(['---'] * 7)} |")
    jobs = [
        (each, arguments.samples, arguments.impute)
        for each in scenarios()
        if arguments.scenario in each.name
    ]
    with ProcessPoolExecutor(arguments.workers) as pool:
        for line in pool.map(row, jobs):
            print(line, flush=True)


if __name__ == "__main__":
    main()
