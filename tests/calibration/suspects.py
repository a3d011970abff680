"""How often clean studies get a question or a mark, and how often a fault is found.

python -m tests.calibration.suspects [--samples N] [FILE ...] prints the tables.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.intake import study_from_arrays, study_from_sheet
from longimpute_gui.engine.study.piles import pile_notices
from longimpute_gui.engine.study.suspects import value_questions
from longimpute_gui.engine.study.typing_errors import TypingErrors, typing_error_cells
from longimpute_gui.files.read.reading import read_data

SIZES = (4, 5, 6, 8, 10, 15, 30, 200)  # per group


class Draws:
    """Two groups at times from 0 to 1."""

    def __init__(self, rng):
        self.rng = rng
        self.treated = np.repeat([0, 1], rng.choice(SIZES))[:, None]
        self.t = np.linspace(0, 1, rng.choice([3, 4, 5, 8, 12]))
        self.shape = len(self.treated), len(self.t)

    def own(self, mean, sd):
        return self.rng.normal(mean, sd, self.treated.shape)

    def noise(self, sd):
        return self.rng.normal(0, sd, self.shape)

    def latent(self):
        return self.own(0, 0.8) + self.t * (self.own(0, 0.5) - self.treated) + self.noise(0.6)


def weights(d):
    return (d.own(24, 2) + d.t * (d.own(5, 1.5) - 3 * d.treated) + d.noise(0.5)).round(1)


def growth_through_99(d):
    return np.exp(
        d.own(3.7, 0.05) + d.t * d.own(d.rng.uniform(0.5, 2), 0.2) + d.noise(0.03)
    ).round()


def tumours(d):
    return np.exp(d.own(4.6, 0.3) + d.t * (d.own(2.3, 0.5) - d.treated) + d.noise(0.15)).round()


def regressing_tumours(d):
    rate = np.where(d.treated, d.own(d.rng.uniform(-4, 0), 1.5), d.own(2.3, 0.5))
    volumes = np.exp(d.own(4.8, 0.3) + d.t * rate + d.noise(0.15)).round()
    return np.where(volumes < d.rng.choice([4, 14, 30]), 0, volumes)


def linear_regressions(d):
    rate = np.where(d.treated, d.own(-150, 100), d.own(700, 200))
    return np.maximum(d.own(150, 25) + d.t * rate + d.noise(15), 0).round()


def glucose(d):
    rise = d.own(1.1, 0.2) * 5 * d.t * np.exp(1 - 5 * d.t)
    return np.exp(d.own(4.5, 0.12) + rise + d.noise(0.08)).round()


def drug_levels(d):
    absorbed = 1 - np.exp(-20 * d.t) * d.rng.integers(2)
    levels = absorbed * np.exp(d.own(3, 0.3) - d.t * d.own(d.rng.uniform(2, 7), 0.8) + d.noise(0.2))
    return np.where(levels < d.rng.choice([0.1, 0.5, 2]), 0, levels).round(2)


def scores(d):
    top = d.rng.choice([3, 4, 5, 10, 27, 52])
    return np.clip(top * (d.rng.uniform(0.2, 0.8) + d.latent() / 5), 0, top).round()


def counts(d):
    mean = np.exp(d.rng.uniform(-1, 4) + d.latent())
    return d.rng.poisson(mean) * (d.rng.random(d.shape) > d.rng.choice([0, 0.1, 0.4]))


def yes_no(d):
    return d.latent() > d.rng.uniform(-1, 1)


def optical_densities(d):
    grown = d.own(1.2, 0.1) / (1 + np.exp(-12 * (d.t - d.own(0.4, 0.04) - 0.2 * d.treated)))
    return (grown + d.rng.choice([0, 0.09]) + d.noise(0.008)).round(3)


def percentages(d):
    return np.clip(d.rng.uniform(20, 95) + 15 * d.latent(), 0, 100).round(d.rng.integers(2))


def near_999(d):
    return (d.rng.uniform(700, 1100) + 80 * d.latent()).round()


def changes(d):
    values = d.rng.choice([1, 3, 30]) * (d.latent() + d.rng.uniform(-3, 3) * d.t)
    return (values - values[:, :1]).round(d.rng.integers(2))


def skewed(d):
    return np.exp(d.rng.uniform(1, 5) + d.latent()).round(d.rng.integers(2))


def heavy_tails(d):
    return (d.own(60, 6) + 10 * d.t + 2 * d.rng.standard_t(3, d.shape)).round(1)


KINDS = (
    *(weights, growth_through_99, tumours, regressing_tumours, linear_regressions, glucose),
    *(drug_levels, scores, counts, yes_no, optical_densities, percentages, near_999, changes),
    *(skewed, heavy_tails),
)


def clean(kind, rng):
    """With dropout, gaps and a covariate; and one time in four with subjects' own times."""
    d = Draws(rng)
    values = np.array(kind(d), dtype=float)
    lost = np.logical_or.accumulate(rng.random(d.shape) < rng.choice([0, 0.4]) / len(d.t), axis=1)
    lost |= rng.random(d.shape) < 0.03
    lost[:, 0] = False
    values[lost] = np.nan
    times = d.t + (rng.uniform(0, 0.05, d.shape) if rng.random() < 0.25 else 0)
    covariate = [d.own(50, 15).clip(18), d.own(75, 14), np.exp(d.own(1, 1))][rng.integers(3)]
    study = study_from_arrays(values, times, d.treated[:, 0])
    return replace(study, covariates=(Covariate("x", covariate[:, 0].round()),))


def is_asked(study):
    return any(True for _ in value_questions(study, ()))


def alarms(study):
    return {
        "question": is_asked(study),
        "mark": len(TypingErrors.of(study, (), SILENT)) > 0,
        "offer": any(pile_notices(study)),
    }


def false_alarms(kind, samples):
    """In percent of the studies."""
    rng, total = np.random.default_rng(1), Counter()
    for _ in range(samples):
        total.update(alarms(clean(kind, rng)))
    return {name: 100 * count / samples for name, count in total.items()}


def _some(study, rng, count):
    return tuple(rng.permutation(np.argwhere(study.observed))[:count].T)


def mistyped(slip):
    def is_found(study, rng):
        values, cell = study.values.copy(), _some(study, rng, 1)
        values[cell] = slip(values[cell])
        if 0.67 < values[cell][0] / study.values[cell][0] < 1.5:
            return None  # as 23 for 32, which nobody could tell
        return typing_error_cells(study.with_values(values), SILENT)[cell][0]

    return is_found


def swapped(values):
    text = f"{values[0]:.1f}"
    return float(text[1::-1] + text[2:])


def coded(code):
    def is_found(study, rng):
        values = study.values.copy()
        values[_some(study, rng, rng.integers(1, 5))] = code
        return is_asked(study.with_values(values))

    return is_found


def coded_age(study, rng):
    ages = rng.integers(20, 61, study.subject_count).astype(float)
    ages[: rng.integers(1, 3)] = 99
    return is_asked(replace(study, covariates=(Covariate("age", ages),)))


def deaths(study, rng):
    values = study.values.copy()
    for subject in rng.permutation(study.subject_count)[: 1 + study.subject_count // 6]:
        gone = np.arange(study.time_count) >= rng.integers(study.time_count // 2, study.time_count)
        values[subject, gone & study.observed[subject]] = 0
    return is_asked(study.with_values(values)) if (values == 0).any() else None


def capped(study, rng):
    values = np.minimum(study.values * 300 / np.nanquantile(study.values, 0.8), 300).round()
    return any(pile_notices(study.with_values(values)))


FAULTS = {
    "swapped digits": mistyped(swapped),
    "ten times": mistyped(lambda values: 10 * values),
    "a tenth": mistyped(lambda values: values / 10),
    "999": coded(999),
    "-99": coded(-99),
    "-1": coded(-1),
    "age 99": coded_age,
    "0 for the dead": deaths,
    "a fifth capped": capped,
}


def detection(kind, fault, samples):
    rng = np.random.default_rng(2)
    found = [FAULTS[fault](clean(kind, rng), rng) for _ in range(samples)]
    return 100 * np.mean([each for each in found if each is not None])


def _line(*cells):
    print(f"| {' | '.join(f'{c:.1f}' if isinstance(c, float) else str(c) for c in cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="real data, in place of simulations")
    parser.add_argument("--samples", type=int, default=1000)
    arguments = parser.parse_args()
    _line("Clean data", "Question", "Mark", "Offer")
    for path in arguments.files:
        try:
            _line(path.name, *alarms(study_from_sheet(read_data(path).sheet)).values())
        except DataProblem as problem:
            _line(path.name, problem.cause)
    if arguments.files:
        return
    for kind in KINDS:
        _line(kind.__name__, *false_alarms(kind, arguments.samples).values())
    kinds = weights, growth_through_99, glucose, tumours
    _line("Found", *(kind.__name__ for kind in kinds))
    for fault in FAULTS:
        _line(fault, *(detection(kind, fault, arguments.samples // 4) for kind in kinds))


if __name__ == "__main__":
    main()
