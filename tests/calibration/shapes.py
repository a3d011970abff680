"""How often a named curve's parameters are covered: python -m tests.calibration.shapes

Subjects differ in level, timing and rate. The truth is the shape through the population's means,
found by SciPy, since that is what the parameters describe. The second group differs from the first
in every parameter, so that no comparison is of equals.
"""

import argparse
import os
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy import optimize

from longimpute_gui import engine

FREE = "free means"
TIMES = np.linspace(0, 20, 11)
FORMULAS = {
    "logistic": lambda t, a, m, k: a / (1 + np.exp(k * (m - t))),
    "gompertz": lambda t, a, m, k: a * np.exp(-np.exp(k * (m - t))),
    "exponential": lambda t, a, m, k: a * np.exp(k * t),
    "asymptotic": lambda t, a, m, k: a + (m - a) * np.exp(-k * t),
}
# Each group's typical subject; and the SDs between subjects of log a, of m and of log k.
SUBJECTS = {
    "logistic": ([(100, 8, 0.5), (80, 9.5, 0.42)], (0.15, 0.8, 0.1)),
    "gompertz": ([(100, 6, 0.3), (80, 7.5, 0.26)], (0.15, 0.8, 0.1)),
    "exponential": ([(10, 0, 0.12), (11, 0, 0.08)], (0.2, 0, 0.12)),
    "asymptotic": ([(100, 20, 0.25), (80, 22, 0.2)], (0.15, 3, 0.1)),
}


def parameters(shape, a, m, k):
    if shape == "exponential":
        return {"start": a, "rate": k, "doubling_time": np.log(2) / k}
    if shape == "asymptotic":
        return {"asymptote": a, "start": m, "rate": k, "half_life": np.log(2) / k}
    slope, lead = (1 / 4, 2) if shape == "logistic" else (1 / np.e, 1)
    own = {"asymptote": a, "midpoint": m, "max_rate": a * k * slope, "lag": m - lead / k}
    return own | {"doubling_time": np.log(2) / k}


@dataclass(frozen=True)
class Scenario:
    shape: str
    subjects: int
    design: str = "complete"  # or "random dropout", "dropout at a limit" or "own times"
    options: dict = field(default_factory=dict)
    fitted: str = ""  # a wrong shape, or FREE
    floor: float | None = None  # under all values, and not told to the fit
    scatter: float = 1  # a factor on the SDs between subjects

    @property
    def name(self):
        flags = "".join(f", {name}" for name in self.options)
        if self.floor is not None:
            flags += f", floor {self.floor}, scatter {self.scatter}"
        wrong = f" fitted as {self.fitted}" * bool(self.fitted)
        return f"{self.shape.capitalize()}{wrong}, {self.subjects} per group, {self.design}{flags}"

    @property
    def is_log(self):
        return "log" in self.options

    def draw(self, rng, group, times):
        (a, m, k), sds = SUBJECTS[self.shape][0][group], SUBJECTS[self.shape][1]
        z = rng.normal(size=(3, len(times), 1)) * np.reshape(sds, (3, 1, 1)) * self.scatter
        curves = FORMULAS[self.shape](times, a * np.exp(z[0]), m + z[1], k * np.exp(z[2]))
        curves += self.floor or 0
        noise = rng.normal(size=times.shape)
        return curves * np.exp(0.1 * noise) if self.is_log else curves + 3 * noise

    @cached_property
    def population(self):
        rng = np.random.default_rng(0)
        return [self.draw(rng, group, np.tile(TIMES, (200_000, 1))) for group in (0, 1)]

    @cached_property
    def means(self):
        """Per group, on the working scale."""
        return [(np.log(each) if self.is_log else each).mean(axis=0) for each in self.population]

    @cached_property
    def level(self):
        """A value that both groups reach."""
        middle = (self.means[1][0] + self.means[1][-1]) / 2
        return float(np.exp(middle) if self.is_log else middle)

    @cached_property
    def truths(self):
        """Per group."""
        truths = []

        def formula(t, a, m, k, floor=0):
            return floor + FORMULAS[self.shape](t, a, m, k)

        for means, typical in zip(self.means, SUBJECTS[self.shape][0], strict=True):

            def gaps(p, means=means):
                curve = formula(TIMES, *p)
                return (np.log(np.maximum(curve, 1e-99)) if self.is_log else curve) - means

            start = typical if self.floor is None else (*typical, self.floor)
            best = optimize.least_squares(gaps, start, x_scale=(10, 1, 0.1, 1)[: len(start)]).x
            time = optimize.brentq(lambda t, p=best: formula(t, *p) - self.level, 0, 20)
            own = parameters(self.shape, *best[:3]) | {"time_to_reach": time}
            if self.floor is not None:
                own["asymptote"] += best[3]
            if self.fitted == FREE:
                steepest = (np.diff(means) / np.diff(TIMES)).max()
                own |= {"max_rate": steepest, "peak_time": own["midpoint"]}
            truths.append(own | {"curve": lambda t, p=best: formula(t, *p)})
        return truths

    def sample(self, rng):
        groups, times = np.repeat([0, 1], self.subjects), np.tile(TIMES, (2 * self.subjects, 1))
        if self.design == "own times":
            times = np.sort(times + rng.uniform(-1, 1, times.shape))
        values = np.vstack([self.draw(rng, g, times[groups == g]) for g in (0, 1)])
        if self.design == "random dropout":
            last = np.where(rng.random(len(values)) < 1 / 3, rng.integers(3, 10, len(values)), 10)
            values[np.arange(len(TIMES)) > last[:, None]] = np.nan
        if self.design == "dropout at a limit":
            over = values > self.limits[groups, None]
            values[:, 1:][np.maximum.accumulate(over, axis=1)[:, :-1]] = np.nan
        return values, times if self.design == "own times" else TIMES, np.array(["A", "B"])[groups]

    @cached_property
    def limits(self):
        """A third of each group records a value above its limit, and is not measured again."""
        return np.array([np.quantile(each[:, :-1].max(axis=1), 2 / 3) for each in self.population])

    def truth(self, each):
        first, second = self.truths
        if each.name in ("treated_over_control", "growth_inhibition"):
            control, treated = (own["curve"](np.array([0, each.at])) for own in self.truths)
            if each.name == "treated_over_control":
                return 100 * treated[1] / control[1]
            changes = [np.diff(own)[0] / own[0] ** self.is_log for own in (treated, control)]
            return 100 * (1 - changes[0] / changes[1])
        # A baseline sets the groups alike at the start, at the sample's own mean.
        if each.name not in first or (each.name == "start" and "baseline" in self.options):
            return None
        if each.versus is None:
            return self.truths["AB".index(each.group)][each.name]
        a, b = second[each.name], first[each.name]
        return a / b if each.is_ratio else a - b


@dataclass(frozen=True)
class Outcome:
    """Percentages. Coverage is among the samples in which the parameter was given."""

    own: dict
    compared: dict
    unknown: float  # of the shape's parameters
    flagged: float  # of the samples, for missing the means or for having no plateau
    failed: int


def calibrate(scenario, samples):
    rng = np.random.default_rng(zlib.crc32(scenario.name.encode()))
    held, unknown, flagged, failed = (defaultdict(list), defaultdict(list)), [], [], 0
    shape = None if scenario.fitted == FREE else scenario.fitted or scenario.shape
    options = {"curve": shape, "control": "A", **scenario.options}
    for seed in range(samples):
        values, times, groups = scenario.sample(rng)
        asked = {"reaches": scenario.level, "inhibition": scenario.design != "own times"}
        asked |= {"seed": seed} if "impute" in options else {}
        try:
            fit = engine.fit(values, times, groups=groups, **asked, **options)
        except engine.DataProblem:
            failed += 1
            continue
        flagged.append(any("misses the" in n or "not reach a plateau" in n for n in fit.notices))
        for each in fit.parameters:
            if (truth := scenario.truth(each)) is None:
                continue
            unknown += [each.estimate is None] * (each.versus is None and each.at is None)
            if each.estimate is not None:
                lower = -np.inf if each.lower is None else each.lower
                upper = np.inf if each.upper is None else each.upper
                held[each.versus is not None][each.name].append(lower <= truth <= upper)
    rates = ({name: 100 * np.mean(hits) for name, hits in part.items()} for part in held)
    return Outcome(*rates, 100 * np.mean(unknown or [1]), 100 * np.mean(flagged), failed)


LOG = {"log": True}
PARTS = {
    "complete": [
        *(Scenario(shape, subjects) for subjects in (6, 20) for shape in FORMULAS),
        Scenario("exponential", 6, options=LOG),
        Scenario("logistic", 6, options=LOG),
        Scenario("logistic", 6, options={"ratios": True}),
    ],
    "dropout": [
        *(Scenario(shape, 10, "dropout at a limit") for shape in ("logistic", "gompertz")),
        Scenario("asymptotic", 10, "dropout at a limit"),
        Scenario("exponential", 10, "dropout at a limit", LOG),
        Scenario("gompertz", 6, "random dropout"),
        Scenario("logistic", 30, "dropout at a limit"),
    ],
    "other": [
        Scenario("logistic", 6, fitted=FREE),
        Scenario("logistic", 10, "own times"),
        Scenario("logistic", 10, "random dropout", {"impute": "multiple"}),
        Scenario("asymptotic", 10, options={"baseline": True}),
    ],
    "floors": [
        Scenario(shape, 6, floor=floor, scatter=scatter)
        for shape, scatter in (("logistic", 1), ("logistic", 0.2), ("gompertz", 0.2))
        for floor in (0, 2, 4, 10)
    ],
    "wrong": [
        Scenario("gompertz", 6, fitted="logistic"),
        Scenario("gompertz", 20, fitted="logistic"),
        Scenario("logistic", 20, fitted="gompertz"),
        Scenario("logistic", 6, fitted="asymptotic"),
        Scenario("logistic", 6, fitted="exponential"),
    ],
}


def _range(rates):
    if not rates:
        return ""
    worst = min(rates, key=rates.get)
    return f"{rates[worst]:.1f} (`{worst}`) to {max(rates.values()):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--scenario", default="", help="only those whose name has this text")
    arguments = parser.parse_args()
    print("| Scenario | Parameters | Comparisons | Unknown | Flagged | Cannot run |")
    print("| --- " * 6 + "|")
    for scenario in (each for part in arguments.parts for each in PARTS[part]):
        if arguments.scenario in scenario.name:
            o = calibrate(scenario, arguments.samples)
            cells = _range(o.own), _range(o.compared), f"{o.unknown:.1f}", f"{o.flagged:.1f}"
            print(f"| {scenario.name} | {' | '.join(cells)} | {o.failed} |", flush=True)


if __name__ == "__main__":
    main()
