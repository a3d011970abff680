"""Cages, litters and crossovers: python -m tests.calibration.clusters

A cluster and a subject each add a line and noise, in the shares that the ICC gives. The groups have
one true curve, except where an effect is added to the last for the power.
"""

import argparse
import os
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.planning import job_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.estimands.group_tests import compare_groups
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns

TIMES = np.linspace(0, 1, 6)
CHANGE_SD = np.sqrt(3**2 + 2 * 0.7**2)
TUMOUR_SD = 0.12  # of the logarithm, per unit of the plain values' deviations


@dataclass(frozen=True)
class Design:
    name: str
    sizes: tuple[int, ...]  # of the clusters in each group
    icc: float
    groups: int = 2
    crossed: bool = False  # each cluster has every group
    limit: bool = False  # a subject leaves after a value above one, as about 40% do
    spreads: tuple[float, ...] = (1, 1, 1, 1)
    lacking: float = 0.0  # the share of rows that are not there at all
    tumours: bool = False
    own_times: bool = False
    impute: str | None = None
    options: dict = field(default_factory=dict)

    def truth(self, times):
        if not self.tumours:
            return 20 + 10 * times
        variance = 4 + 9 * times**2 + 0.7**2
        return 100 * np.exp(2 * times + TUMOUR_SD**2 * variance / 2)

    def sample(self, rng, effect=0.0):
        own = np.repeat(np.arange(len(self.sizes)), self.sizes)
        groups = np.repeat(np.arange(self.groups), len(own))
        labels = np.tile(own, self.groups) + (0 if self.crossed else groups * len(self.sizes))
        times = np.tile(TIMES, (len(groups), 1))
        if self.own_times:
            times[:, 1:] += rng.uniform(-0.08, 0.08, times[:, 1:].shape)
        shared, alone = rng.normal(size=(2, len(groups), 2 + len(TIMES)))
        draws = np.sqrt(self.icc) * shared[labels] + np.sqrt(1 - self.icc) * alone
        deviations = 2 * draws[:, :1] + 3 * draws[:, 1:2] * times + 0.7 * draws[:, 2:]
        deviations *= np.array(self.spreads)[groups, None]
        deviations += effect * CHANGE_SD * (groups == self.groups - 1)[:, None] * times
        values = 20 + 10 * times + deviations
        if self.tumours:
            values = 100 * np.exp(2 * times + TUMOUR_SD * deviations)
        if self.limit:
            leaves = values > (100 * np.exp(1.6 + TUMOUR_SD * 0.8) if self.tumours else 28.8)
            values[np.cumsum(leaves, axis=1) - leaves > 0] = np.nan
        kept = rng.random(len(groups)) >= self.lacking
        return values[kept], times[kept] if self.own_times else TIMES, groups[kept], labels[kept]


FOUR_ARMS = Design("4 arms of 2 cages of 5", (5, 5), 0, 4)
DESIGNS = (
    Design("3 cages of 5", (5,) * 3, 0),
    Design("3 cages of 5", (5,) * 3, 0.4),
    Design("2 cages of 5", (5,) * 2, 0.4),
    Design("6 cages of 4, a limit", (4,) * 6, 0.2, limit=True),
    Design("Litters of 2, 3, 6 and 10, a limit", (2, 3, 6, 10), 0.4, limit=True),
    Design("3 groups of litters of 2, 3, 6 and 10", (2, 3, 6, 10), 0.6, 3),
    Design("4 groups of 4 cages of 4", (4,) * 4, 0.3, 4),
    Design("Two tumours in each of 6 mice", (2,) * 6, 0.6),
    Design("3 groups of two tumours in 3 mice", (2,) * 3, 0.5, 3),
    Design("A crossover of 10", (1,) * 10, 0.6, crossed=True),
    Design("A crossover of 10", (1,) * 10, 0, crossed=True),
    Design("A crossover of 8 with 4 conditions", (1,) * 8, 0.6, 4, crossed=True),
    Design(
        "A crossover of 12, a limit, a tenth lacking", (1,) * 12, 0.6, 2, True, True, lacking=0.1
    ),
    Design("Both treatments within 4 litters of 6", (3,) * 4, 0.3, crossed=True),
    FOUR_ARMS,
    replace(FOUR_ARMS, icc=0.3),
    replace(FOUR_ARMS, name="The same, spreads 2 : 2 : 1 : 1", icc=0.3, spreads=(2, 2, 1, 1)),
    replace(FOUR_ARMS, name="The same, a limit", icc=0.3, limit=True),
    Design("3 arms of cages of 3, 4 and 6", (3, 4, 6), 0.6, 3),
)
# The default's other routes, which take much longer.
ROUTES = (
    replace(FOUR_ARMS, name="4 arms of 2 cages, the baseline", icc=0.3, options={"baseline": True}),
    replace(
        FOUR_ARMS,
        name="4 arms of 2 cages, plain tumours, a limit",
        icc=0.3,
        limit=True,
        tumours=True,
    ),
    replace(DESIGNS[3], name="6 cages of 4, a limit, the baseline", options={"baseline": True}),
    replace(DESIGNS[3], name="6 cages of 4, a limit, imputed", icc=0.5, impute="multiple"),
    replace(DESIGNS[12], name="The crossover of 12, imputed", impute="multiple"),
    Design("5 cages of 4, own times", (4,) * 5, 0.4, own_times=True),
    Design("A crossover of 10, own times", (1,) * 10, 0.6, crossed=True, own_times=True),
    replace(FOUR_ARMS, name="4 arms of 2 cages, own times", icc=0.3, own_times=True),
    Design(
        "5 cages of 4, own times, the baseline",
        (4,) * 5,
        0.4,
        own_times=True,
        options={"baseline": True},
    ),
)


def trial(design, rng, effect=0.0, counted=True):
    """The p of the last group against the first, the overall test's, and which means are held."""
    values, times, groups, labels = design.sample(rng, effect)
    study = with_columns(study_from_arrays(values, times, groups), {"cluster": labels + 100})
    options = {**design.options, "cluster": "cluster" if counted else "none", "seed": 1}
    request = Request(Task.FIT, method=design.impute, settings=Settings(options))
    fitted = fit_curves(job_for(request, study), SILENT)
    curves, pair = fitted.curves, fitted.pairs.chosen(np.array([design.groups - 2]))
    p = fitted.questions[0].estimates(curves, pair, 0.95).p[0, 0]
    if effect:
        return p, np.nan, None
    (verdicts,) = compare_groups(curves, np.ones((1, design.groups), dtype=bool), SILENT)
    at = TIMES[1:] if design.options else TIMES
    means = curves.at(at).table(0.95)
    truth = design.truth(at)
    if design.options:  # adjusted means stand at this sample's baseline
        truth = truth + 4 / (4 + 0.7**2) * (values[:, 0].mean() - 20)
    holds = (means.lower <= truth) & (truth <= means.upper)
    supported = np.array([period.covers(at) for period in curves.support])
    return p, verdicts["equal"].p if verdicts else np.nan, np.where(supported, holds, np.nan)


def calibrate(design, samples, effect=0.0, counted=True):
    """Percentages: rejections by the question and by the overall test, and the means' coverage."""
    rng = np.random.default_rng(zlib.crc32(design.name.encode()))
    question, overall, held = zip(
        *(trial(design, rng, effect, counted) for _ in range(samples)), strict=True
    )
    rates = [np.mean(np.less(question, 0.05)), np.mean(np.less(overall, 0.05))]
    if not effect:
        rates += [np.nanmean(held), np.nanmean(held, axis=(0, 1)).min()]
    return [100 * rate for rate in rates]


def _null_row(design, samples):
    return [design.name, f"{design.icc:g}", *(f"{x:.1f}" for x in calibrate(design, samples))]


def _power_row(design, samples, effect):
    powers = (calibrate(design, samples, effect, counted)[0] for counted in (False, True))
    return [design.name, f"{design.icc:g}", f"{effect:g}", *(f"{x:.0f}" for x in powers)]


POWERS = (
    (FOUR_ARMS, 1.5),
    (FOUR_ARMS, 2.5),
    (DESIGNS[0], 1.4),
    (replace(DESIGNS[2], icc=0), 2.5),
    (Design("6 cages of 4", (4,) * 6, 0), 1),
    (DESIGNS[10], 1.2),
    (DESIGNS[9], 0.8),
)
NULL_HEADERS = ("Design, per group", "ICC", "Question", "Overall", "Means", "Worst time")
PARTS = {
    "designs": (NULL_HEADERS, [(_null_row, each) for each in DESIGNS]),
    "routes": (NULL_HEADERS, [(_null_row, each) for each in ROUTES]),
    "power": (
        ("Design, per group", "ICC", "Effect, in SDs", "By rows", "By clusters"),
        [(_power_row, *each) for each in POWERS],
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--scenario", default="", help="only those whose name has this text")
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for part in arguments.parts:
            headers, jobs = PARTS[part]
            print(f"\n| {' | '.join(headers)} |\n|{' --- |' * len(headers)}")
            rows = [
                pool.submit(row, design, arguments.samples, *more)
                for row, design, *more in jobs
                if arguments.scenario in design.name
            ]
            for row in rows:
                print(f"| {' | '.join(row.result())} |", flush=True)


if __name__ == "__main__":
    main()
