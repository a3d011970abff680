"""Remakes the simulated examples in resources/examples:  python packaging/simulate_examples.py"""

import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator

EXAMPLES = Path(__file__).resolve().parents[1] / "resources" / "examples"
Rows = list[list[object]]


def tumours(random: Generator) -> Rows:
    """Exponential growth. A and B each slow it, and together by more than the sum."""
    days = np.array([0, 3, 7, 10, 14, 17, 21, 24, 28])
    limit = 1500  # mm³; a mouse leaves after the first measurement above it
    # Per day: the tumour's growth rate, and the change in body weight.
    arms = {
        "Vehicle": (0.108, 0.06),
        "Drug A": (0.088, 0.05),
        "Drug B": (0.082, -0.01),
        "A + B": (0.028, -0.03),
    }
    rows: Rows = [["Mouse", "Treatment", "Day", "Tumour volume (mm³)", "Body weight (g)"]]
    for number, arm in enumerate(np.repeat(list(arms), 10), start=1):
        rate, gain = random.normal(arms[arm], (0.012, 0.02))
        drift = np.cumsum(random.normal(0, 0.05, len(days)))
        errors = random.normal(0, 0.08, len(days))
        volumes = random.lognormal(np.log(120), 0.18) * np.exp(rate * days + drift + errors)
        weights = random.normal(21, 1.1) + gain * days + random.normal(0, 0.3, len(days))
        for day, volume, weight in zip(days, volumes, weights, strict=True):
            rows.append([f"M{number:02}", arm, day, f"{volume:.0f}", f"{weight:.1f}"])
            if volume > limit:
                break
    return rows


def plate(random: Generator) -> Rows:
    """Logistic growth above the medium's own absorbance, with a row per reading."""
    hours = np.arange(0, 24.1, 0.5)
    # The rise in optical density, the time of its middle, and the rate per hour.
    strains = {
        "Wild type": (1.20, 8.0, 0.80),
        "Slow": (1.12, 11.5, 0.52),
        "Late": (1.18, 13.0, 0.78),
        "Low yield": (0.68, 8.2, 0.76),
    }
    wells = {}
    for strain, shape in strains.items():
        for replicate in range(1, 7):
            rise, middle, rate = random.normal(shape, (0.03, 0.25, 0.025))
            growth = rise / (1 + np.exp(-rate * (hours - middle)))
            errors = random.normal(0, 0.006, len(hours))
            wells[f"{strain} {replicate}"] = random.normal(0.09, 0.008) + growth + errors
    rows: Rows = [["Simulated plate"], ["Read", "Absorbance 600 nm"], []]
    rows.append(["Time", "T° 600", *wells])
    for k, hour in enumerate(hours):
        clock, degrees = f"{int(hour)}:{int(hour % 1 * 60):02}:00", random.normal(37, 0.05)
        rows.append([clock, f"{degrees:.1f}", *(f"{well[k]:.3f}" for well in wells.values())])
    return rows


def genotype_and_diet(random: Generator) -> Rows:
    """A fat diet adds weight, and much less so in the knockouts. A few weighings are missed."""
    weeks = np.arange(0, 13, 2)
    gains = {  # g in 12 weeks
        ("Wild type", "Chow"): 6.0,
        ("Wild type", "High fat"): 17.0,
        ("Knockout", "Chow"): 5.5,
        ("Knockout", "High fat"): 10.5,
    }
    course = (weeks / weeks[-1]) ** 0.8
    rows: Rows = [["Mouse", "Genotype", "Diet", *(f"Week {week}" for week in weeks)]]
    for (genotype, diet), gain in gains.items():
        for _ in range(10):
            weights = random.normal(22, 1.3) + random.normal(gain, 2) * course
            weights += np.cumsum(random.normal(0, 0.35, len(weeks)))
            weights += random.normal(0, 0.4, len(weeks))
            missed = (random.random(len(weeks)) < 0.03) & (weeks > 0)
            cells = np.where(missed, "", [f"{weight:.1f}" for weight in weights])
            rows.append([f"M{len(rows):02}", genotype, diet, *cells])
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
    "simulated_genotype_diet.csv": genotype_and_diet,
    "simulated_trial.csv": trial,
}

if __name__ == "__main__":
    for name, simulate in STUDIES.items():
        with (EXAMPLES / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(simulate(np.random.default_rng(1)))
