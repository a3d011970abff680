"""The calibration study: python -m tests.calibration. It prints a Markdown table per part."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.calibration import scenarios as s
from tests.calibration.study import METHODS, calibrate

RECOMMENDED, MULTIPLE, *OTHERS = METHODS
QUANTITIES = ("average", "band", "difference", "change", "area", "velocity", "prediction")
TESTS = ("equal", "parallel")
EVERYTHING = ("worst", *QUANTITIES, *TESTS, "dunnett", "on logs")

# Each part's jobs, and its columns.
PARTS = {
    "planned": ([(each, RECOMMENDED) for each in s.MILD + s.LIMITS + s.SHAPES], EVERYTHING),
    "hard": ([(each, RECOMMENDED) for each in s.NONLINEAR + s.HARD], EVERYTHING),
    "scales": ([(each, RECOMMENDED) for each in s.SCALES], EVERYTHING),
    "own": ([(each, RECOMMENDED) for each in s.OWN], EVERYTHING),
    "tests": ([(each, RECOMMENDED) for each in s.TESTS], TESTS),
    "multiple": (
        [
            (each, MULTIPLE)
            for each in (
                *s.MILD[:4],
                *s.MILD[5:7],
                s.MILD[8],
                *s.LIMITS,
                s.NONLINEAR[1],
                s.PLAIN_TUMOURS,
                *s.SCALES[8:12],
            )
        ],
        ("worst", *QUANTITIES, *TESTS),
    ),
    "others": (
        [(each, method) for each in s.PUBLISHED_FOUR for method in OTHERS],
        ("worst", "average", "band"),
    ),
}


def row(job):
    part, number, samples = job
    (scenario, method), columns = PARTS[part][0][number], PARTS[part][1]
    outcome = calibrate(scenario, method, samples)
    rates = [outcome.worst if name == "worst" else outcome.rates[name] for name in columns]
    cells = ["" if rate is None else f"{rate:.1f}" for rate in rates]
    return _line([scenario.name, method, *cells, f"{outcome.width:.3g}", str(outcome.failed)])


def _line(cells):
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--scenario", default="", help="only those whose name has this text")
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for part in arguments.parts:
            jobs, columns = PARTS[part]
            headers = ["Scenario", "Method", *map(str.capitalize, columns), "Width", "Cannot run"]
            print(f"\n{_line(headers)}\n{_line(['---'] * len(headers))}")
            chosen = [k for k, (each, _) in enumerate(jobs) if arguments.scenario in each.name]
            for line in pool.map(row, [(part, k, arguments.samples) for k in chosen]):
                print(line, flush=True)


if __name__ == "__main__":
    main()
