"""Subjects' own numbers, endpoints and sizes: python -m tests.calibration.subjects"""

import argparse
import os
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from longimpute_gui import engine
from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.fit.own.endpoint import time_to_endpoint
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import job_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from tests.calibration.clusters import CHANGE_SD, Design

TIMES = np.arange(8.0)
DIP = -np.array([0, 4, 8, 9, 7, 4, 2, 1])


def weights(rng, count):
    """Subjects who lose weight and regain it, each in its own measure and with some drift."""
    level, size = rng.normal([[100], [1]], [[8], [0.4]], (2, count))
    drift = np.cumsum(rng.normal(0, 1, (count, len(TIMES))), axis=1)
    return level[:, None] + np.outer(size, DIP) + drift + rng.normal(0, 1.5, drift.shape)


def with_dropout(rng, values):
    """A third leave: half of them by chance, and half after a value well under their first."""
    leaves = (rng.random(values.shape) < 0.033) | (values - values[:, :1] < -13.5)
    return np.where(np.cumsum(leaves, axis=1) - leaves > 0, np.nan, values)


def percent(values):
    return 100 * (values[:, 1:] / values[:, :1] - 1)


# The options, and each subject's true number.
QUESTIONS = {
    "Change": ({"question": "change"}, lambda v: v[:, -1] - v[:, 0]),
    "Value, in percent": (
        {"question": "value", "relative": "percent"},
        lambda v: percent(v)[:, -1],
    ),
    "Area": ({"question": "area"}, lambda v: np.trapezoid(v - v[:, :1], TIMES)),
    "Slope": ({"question": "slope"}, lambda v: np.polyfit(TIMES, v.T, 1)[0]),
    "Peak": ({"question": "peak"}, lambda v: v.max(axis=1)),
    "Nadir": ({"question": "nadir"}, lambda v: v.min(axis=1)),
    "Nadir, in percent": (
        {"question": "nadir", "relative": "percent"},
        lambda v: percent(v).min(1),
    ),
    "Responders, by the change": (
        {"question": "change", "responders_below": -3},
        lambda v: 100.0 * (v[:, -1] - v[:, 0] <= -3),
    ),
}


def _rng(name):
    return np.random.default_rng(zlib.crc32(name.encode()))


def coverage(name, samples, size=12):
    """Of a group's estimate and of the difference, in two like groups."""
    (options, number), rng = QUESTIONS[name], _rng(name)
    truth, held, left = number(weights(rng, 200_000)).mean(), [], []
    for _ in range(samples):
        values = with_dropout(rng, weights(rng, 2 * size))
        fit = engine.fit(values, TIMES, groups=np.arange(2 * size) // size, **options)
        rows = [row for row in fit.parameters if row.name == "responders"] or fit.question.rows
        if fit.question.times[-1] == TIMES[-1]:
            truths = zip(rows, (truth, truth, 0), strict=True)
            held.append([row.lower <= value <= row.upper for row, value in truths])
            left.append(np.isnan(values[:, -1]).mean())
    one, other, difference = 100 * np.mean(held, axis=0)
    return [100 * np.mean(left), (one + other) / 2, difference]


# The groups' sizes, each one's chance of leaving at a visit, and the ICC in cages of five.
ENDPOINTS = {
    "5 against 5": ((5, 5), (0, 0), None),
    "8 against 8, with dropout": ((8, 8), (0.05, 0.05), None),
    "5 against 10, unequal dropout": ((5, 10), (0.1, 0), None),
    "15 against 15": ((15, 15), (0.03, 0.03), None),
    "4 arms of 5": ((5,) * 4, (0,) * 4, None),
    "5 arms of 10": ((10,) * 5, (0,) * 5, None),
    "4 arms of 15": ((15,) * 4, (0,) * 4, None),
    "4 arms of 2 cages of 5, ICC 0.3": ((10,) * 4, (0,) * 4, 0.3),
    "2 arms of 4 cages of 5, ICC 0.3": ((20, 20), (0, 0), 0.3),
}


def false_positives(name, samples):
    """Of any log-rank test against the control, of the overall test, and of restricted means."""
    (sizes, leaving, icc), rng, found = ENDPOINTS[name], _rng(name), []
    groups = np.repeat(np.arange(len(sizes)), sizes)
    cages, options = np.arange(len(groups)) // 5, {"control": "0", "endpoint": "5"}
    # The endpoint's analysis takes only the design from the curve, so one fit serves all samples.
    study = with_columns(
        study_from_arrays(weights(rng, len(groups)), TIMES, groups), {"c": cages + 9}
    )
    request = Request(Task.FIT, settings=Settings(options | ({"cluster": "c"} if icc else {})))
    fitted = fit_curves(job_for(request, study), SILENT)
    for _ in range(samples):
        shared, own = rng.normal(size=(2, len(groups)))
        rates = 1 + 0.35 * (np.sqrt(icc or 0) * shared[cages] + np.sqrt(1 - (icc or 0)) * own)
        values = np.outer(rates, TIMES) + rng.normal(0, 0.3, (len(groups), len(TIMES)))
        leaves = rng.random(values.shape) < np.array(leaving)[groups, None]
        values[np.cumsum(leaves, axis=1) - leaves > 0] = np.nan
        study = fitted.measured.with_values(values)
        own = replace(fitted, measured=study, modelled=fitted.modelled._replace(study=study))
        result = time_to_endpoint(own, SILENT)
        means = [row.p for row in result.restricted.of(result.pairs)]
        found.append([min(result.p), result.overall.p, np.fmin.reduce(means)])
    return list(100 * np.mean(np.less(found, 0.05), axis=0))


def _glucose(rng, count, effect):
    course = np.array([0, 9, 12, 9, 6, 3, 1, 0])
    sizes = rng.normal(1, 0.25, count) + effect / np.trapezoid(course, TIMES)
    values = 10 + np.outer(sizes, course) + rng.normal(0, 1.2, (count, len(TIMES)))
    leaves = rng.random(values.shape) < 0.04
    return np.where(np.cumsum(leaves, axis=1) - leaves > 0, np.nan, values)


def _in_arms(subjects, arms=2):
    def sample(rng, size, effect):
        values = [subjects(rng, size, effect * (arm == 1)) for arm in range(arms)]
        return np.vstack(values), TIMES, np.arange(arms * size) // size, None

    return sample


def _regaining(rng, count, effect):
    values = with_dropout(rng, weights(rng, count))
    return values + effect * np.minimum(TIMES / 2, 1)


def _in_units(per_unit, **design):
    def sample(rng, size, effect):
        return Design("", (per_unit,) * (size // per_unit), **design).sample(
            rng, effect / CHANGE_SD
        )

    return sample


# How a study is drawn, the options, the difference, and the pilot's size per group.
PLANS = {
    "The area of glucose curves, with dropout": (_in_arms(_glucose), {"question": "area"}, 14, 12),
    "The same, 3 arms against a control": (_in_arms(_glucose, 4), {"question": "area"}, 18, 8),
    "The last value, given the baseline": (
        _in_arms(_regaining),
        {"question": "value", "baseline": True},
        4,
        20,
    ),
    "The nadir, with dropout": (
        _in_arms(_regaining),
        {"question": "nadir", "baseline": True},
        4.5,
        15,
    ),
    "Cages of 4, ICC 0.3": (_in_units(4, icc=0.3), {}, 3, 32),
    "A crossover, ICC 0.6": (_in_units(1, icc=0.6, crossed=True), {}, 2.2, 12),
}


def delivered_power(name, samples):
    """Each sample is a pilot, and then a study of the size that it gave for 80%."""
    (sample, options, difference, pilot_size), rng, found = PLANS[name], _rng(name), []
    for _ in range(samples):
        values, times, groups, labels = sample(rng, pilot_size, 0)
        study, settings = (
            study_from_arrays(values, times, groups),
            {**options, "difference": difference},
        )
        if labels is not None:
            study, settings["cluster"] = with_columns(study, {"c": labels + 9}), "c"
        size = perform(Request(Task.PLAN, settings=Settings(settings)), study).data["per_group"]
        values, times, groups, labels = sample(rng, size, difference)
        fit = engine.fit(values, times, groups=groups, cluster=labels, control="0", **options)
        found.append([size, 100 * (next(r for r in fit.question.rows if r.versus).p < 0.05)])
    return list(np.mean(found, axis=0))


PARTS = {
    "questions": (coverage, QUESTIONS, ("Question", "Left", "A group", "The difference")),
    "endpoints": (false_positives, ENDPOINTS, ("Study", "Log-rank", "Overall", "Restricted mean")),
    "sizes": (delivered_power, PLANS, ("Study", "Mean size", "Power")),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--scenario", default="", help="only those whose name has this text")
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for part in arguments.parts:
            rates, names, headers = PARTS[part]
            print(f"\n| {' | '.join(headers)} |\n|{' --- |' * len(headers)}")
            chosen = [name for name in names if arguments.scenario in name]
            for name, row in zip(
                chosen, pool.map(rates, chosen, repeat(arguments.samples)), strict=True
            ):
                print(f"| {' | '.join([name, *(f'{rate:.1f}' for rate in row)])} |", flush=True)


if __name__ == "__main__":
    main()
