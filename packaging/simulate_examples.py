"""Remakes the simulated examples in resources/examples:  python packaging/simulate_examples.py"""

import csv
from collections.abc import Callable
from itertools import count, islice
from pathlib import Path

import numpy as np
from numpy.random import Generator

EXAMPLES = Path(__file__).resolve().parents[1] / "resources" / "examples"
Rows = list[list[object]]

_STRAINS = dict.fromkeys("ABCD", "Wild type") | dict.fromkeys("EFGH", "Mutant")  # by row of wells
_DOSES = (0, 1, 2, 4)  # by column


def tumours(random: Generator) -> Rows:
    """Exponential growth. A and B each slow it, and together by more than the sum."""
    days = np.array([0, 3, 7, 10, 14, 17, 21, 24, 28])
    limit = 1500  # mm³; a mouse is put down after the first measurement above it
    # The tumour's growth rate per day, and the share of body weight that is lost around day 10.
    arms = {
        "Vehicle": (0.108, 0.0),
        "Drug A": (0.088, 0.01),
        "Drug B": (0.082, 0.04),
        "A + B": (0.018, 0.09),
    }
    dip = days / 10 * np.exp(1 - days / 10)
    rows: Rows = [
        ["Mouse", "Cage", "Treatment", "Day", "Length (mm)", "Width (mm)", "Body weight (g)"]
    ]
    mice = count(1)
    for cage, arm in enumerate(np.repeat(list(arms), 3), start=1):
        of_cage = random.normal(arms[arm], (0.005, 0.005))
        for mouse in islice(mice, 4):
            rate, loss = random.normal(of_cage, (0.011, 0.012))
            drift = np.cumsum(random.normal(0, 0.05, len(days)))
            volumes = random.lognormal(np.log(120), 0.18) * np.exp(rate * days + drift)
            elongation = random.uniform(1.2, 1.6)
            widths = np.cbrt(2 * volumes / elongation)
            calipers = np.outer(widths, (elongation, 1)) * random.lognormal(0, 0.03, (len(days), 2))
            weights = random.normal(21, 1.1) * (1 + 0.003 * days - loss * dip)
            weights += random.normal(0, 0.25, len(days))
            is_past_limit = False
            for day, (length, width), weight in zip(days, calipers.round(1), weights, strict=True):
                cells = ["sac"] * 3 if is_past_limit else [length, width, f"{weight:.1f}"]
                rows.append([f"M{mouse:02}", f"C{cage:02}", arm, day, *cells])
                if is_past_limit:
                    break
                is_past_limit = length * width**2 / 2 > limit
    return rows


def plate(random: Generator) -> Rows:
    """Logistic growth above the medium's own absorbance. The drug slows the mutant less."""
    hours = np.arange(0, 24.1, 0.5)
    halving_dose = {"Wild type": 5, "Mutant": 24}
    wells = {}
    for letter, strain in _STRAINS.items():
        for number, dose in enumerate([*_DOSES, None], start=1):
            readings = random.normal(0.09, 0.002) + random.normal(0, 0.003, len(hours))
            if dose is not None:
                slowing = 1 / (1 + dose / halving_dose[strain])
                plateau, rate, start = random.lognormal(
                    np.log([0.8 + 0.4 * slowing, 0.8 * slowing, 0.005]), (0.025, 0.025, 0.1)
                )
                readings += plateau / (1 + (plateau / start - 1) * np.exp(-rate * hours))
            wells[f"{letter}{number}"] = readings
    rows: Rows = [["Simulated plate"], ["Read", "Absorbance 600 nm"], []]
    rows.append(["Time", "T° 600", *wells])
    for k, hour in enumerate(hours):
        clock, degrees = f"{int(hour)}:{int(hour % 1 * 60):02}:00", random.normal(37, 0.05)
        rows.append([clock, f"{degrees:.1f}", *(f"{well[k]:.3f}" for well in wells.values())])
    return rows


def plate_map(_: Generator) -> Rows:
    """A grid of the strains and one of the doses. The last column has medium alone."""
    numbers = range(1, len(_DOSES) + 2)
    return [
        ["Strain", *numbers],
        *([letter, *[strain] * len(_DOSES), "Blank"] for letter, strain in _STRAINS.items()),
        [],
        ["Dose", *numbers],
        *([letter, *(f"{dose} µM" for dose in _DOSES), ""] for letter in _STRAINS),
    ]


def glucose(random: Generator) -> Rows:
    """Each mouse is tested twice. A fat diet raises the excursion, and less so in knockouts."""
    minutes = np.array([0, 15, 30, 60, 90, 120])
    excursion = minutes / 28 * np.exp(1 - minutes / 28)
    added_by_diet = {"Wild type": 85, "Knockout": 30}  # mg/dL at the peak
    rows: Rows = [["Mouse", "Genotype", "Diet", *(f"{minute} min" for minute in minutes)]]
    for number, genotype in enumerate(np.repeat(list(added_by_diet), 10), start=1):
        fasting, peak = random.normal((105, 170), (10, 35))
        for diet, added in {"Chow": 0, "High fat": added_by_diet[genotype]}.items():
            levels = fasting + 0.2 * added + random.normal(peak + added, 12) * excursion
            levels *= random.lognormal(0, 0.04, len(minutes))
            missed = (random.random(len(minutes)) < 0.03) & (minutes > 0)
            cells = np.where(missed, "", [f"{level:.0f}" for level in levels])
            rows.append([f"M{number:02}", genotype, diet, *cells])
    return rows


def children(random: Generator) -> Rows:
    """Each child keeps near a centile of its own. The first is only six years old."""
    ages = np.arange(2, 11)
    rows: Rows = [["Child", "Sex", *(f"Age {age} years" for age in ages)]]
    for number, sex in enumerate(["Girl", "Boy"] * 40, start=1):
        means = 86 + 1.2 * (sex == "Boy") + 9.0 * (ages - 2) ** 0.845
        size, tempo = random.normal(0, (0.035, 0.0025))
        heights = means * (1 + size + tempo * (ages - 4))
        heights += np.cumsum(random.normal(0, 0.4, len(ages))) + random.normal(0, 0.4, len(ages))
        missed = ages > 6 if number == 1 else (random.random(len(ages)) < 0.05) & (ages > 2)
        cells = np.where(missed, "", [f"{height:.1f}" for height in heights])
        rows.append([f"C{number:02}", sex, *cells])
    return rows


def trial(random: Generator) -> Rows:
    """A symptom score that falls. Those who do badly leave more often, and a few miss a visit."""
    weeks = np.array([0, 2, 4, 8, 12])
    progress = 1 - np.exp(-weeks / 4.5)
    together = 0.45 + 0.55 * 0.8 ** np.abs(weeks[:, None] - weeks)
    spread = 4 + 2.5 * progress
    covariance = together * np.outer(spread, spread)
    rows: Rows = [["Patient", "Arm", "Sex", "Age", *(f"Week {week}" for week in weeks)]]
    others = random.permutation(np.repeat(["Placebo", "Drug"], 79))
    for number, arm in enumerate(["Placebo", "Drug", *others], start=1):
        sex, age = random.choice(["Female", "Male"], p=[0.6, 0.4]), random.integers(22, 71)
        fall = 6.5 + 3.4 * (arm == "Drug")
        means = 36 + 1.2 * (sex == "Female") + 0.06 * (age - 46) - fall * progress
        scores = (means + np.linalg.cholesky(covariance) @ random.normal(size=len(weeks))).clip(0)
        cells = [f"{score:.0f}" for score in scores]
        for visit in range(2, len(weeks)):
            odds = np.exp(-2.5 + 0.12 * (scores[visit - 1] - 32) + 0.3 * (arm == "Drug"))
            if random.random() < odds / (1 + odds):
                cells[visit:] = [""] * (len(weeks) - visit)
                break
            if random.random() < 0.02:
                cells[visit] = ""
        rows.append([f"P{number:03}", arm, sex, age, *cells])
    return rows


STUDIES: dict[str, Callable[[Generator], Rows]] = {
    "simulated_tumours.csv": tumours,
    "simulated_plate.csv": plate,
    "simulated_plate_map.csv": plate_map,
    "simulated_glucose.csv": glucose,
    "simulated_children.csv": children,
    "simulated_trial.csv": trial,
}

if __name__ == "__main__":
    for name, simulate in STUDIES.items():
        with (EXAMPLES / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(simulate(np.random.default_rng(1)))
