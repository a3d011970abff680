"""The specific growth rate with no named curve: python -m tests.calibration.growth_rates [PLATES].

Each plate has 12 like groups, so that a plate gives 12 estimates.
"""

import sys

import numpy as np

from longimpute_gui import engine

GROUPS = 12


def logistic(t, rate, start=0.006, top=1.2):
    return top / (1 + (top / start - 1) * np.exp(-rate * t))


def lagged(t, rate, start):
    """Baranyi's, with a lag of 3 hours."""
    h = 0.75 * 3
    return logistic(
        t + np.log(np.exp(-rate * t) * (1 - np.exp(-h)) + np.exp(-h)) / rate, rate, start
    )


def diauxic(t, rate):
    return logistic(t, rate, top=0.5) + logistic(t - 8, rate / 2, top=0.7) * (t > 8) * (
        1 - np.exp(8 - t)
    )


# The curve at a well's own rate; hours between reads; wells; the SDs of a read and a well's blank.
CASES = {
    "Logistic, from below the noise": (logistic, 0.25, 4, 0.004, 0),
    "The same, 3 wells with their own blanks": (logistic, 0.25, 3, 0.004, 0.003),
    "The same, read every 5 minutes, 8 wells": (logistic, 1 / 12, 8, 0.004, 0.003),
    "The same, read hourly": (logistic, 1, 4, 0.004, 0),
    "The same, three times as noisy": (logistic, 0.25, 4, 0.012, 0.003),
    "After a lag, from a small inoculum": (lambda t, r: lagged(t, r, 0.005), 0.25, 4, 0.003, 0.002),
    "After a lag, from a large inoculum": (lambda t, r: lagged(t, r, 0.05), 0.25, 4, 0.003, 0.002),
    "Exponential to a sudden stop": (
        lambda t, r: np.minimum(0.004 * np.exp(r * t), 1), 0.25, 4, 0.003, 0.002
    ),
    "Two phases": (diauxic, 0.25, 4, 0.003, 0.002),
}  # fmt: skip


def true_rate(curve):
    fine = np.linspace(0, 24, 2401)
    return np.diff(np.log(curve(fine, 0.75))).max() * 100


def plate(rng, curve, step, wells, noise, offset):
    """With the mean of 8 blank wells subtracted."""
    times, count = np.arange(0, 24.01, step), GROUPS * wells
    values = curve(times, 0.75 * np.exp(rng.normal(0, 0.02, (count, 1))))
    values = np.vstack(
        [values * np.exp(rng.normal(0, 0.03, (count, 1))), np.zeros((8, len(times)))]
    )
    values += rng.normal(0, noise, values.shape) + rng.normal(0, offset, (count + 8, 1))
    groups = [f"Strain {k // wells}" for k in range(count)]
    return values[:count] - values[count:].mean(axis=0), times, groups


def rates(values, times, groups):
    fit = engine.fit(values, times, groups=groups, control=groups[0])
    return [row for row in fit.parameters if row.name == "specific_growth_rate"]


def main(plates):
    print(f"{'':<42}{'Bias':>7}{'SD':>7}{'Worst':>7}{'Covers':>7}{'False':>7}  (percent)")
    for name, case in CASES.items():
        rng, truth = np.random.default_rng(1), true_rate(case[0])
        found = [rates(*plate(rng, *case)) for _ in range(plates)]
        own = np.array(
            [(r.estimate, r.lower, r.upper) for x in found for r in x if not r.versus], float
        )
        errors = own[:, 0] / truth - 1
        covers = np.mean((own[:, 1] <= truth) & (truth <= own[:, 2]))
        false = np.mean([any(r.p is not None and r.p < 0.05 for r in x) for x in found])
        figures = errors.mean(), errors.std(), np.abs(errors).max(), covers, false
        print(f"{name:<42}" + "".join(f"{100 * each:>7.1f}" for each in figures), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
