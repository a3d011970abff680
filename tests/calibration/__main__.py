"""The calibration study: python -m tests.calibration. It prints a Markdown table."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.calibration.scenarios import PUBLISHED_FOUR, SCENARIOS, SKEWED
from tests.calibration.study import METHODS, calibrate


def verdict(scenario, method, outcome):
    if scenario is SKEWED:
        return ""
    if method == "Recommended":
        checks = [outcome.worst >= 93.5, outcome.average <= 96.5, outcome.simultaneous >= 93.5]
        if outcome.rejected is not None and min(scenario.sizes) > 4:
            checks.append(3.5 <= outcome.rejected <= 6.5)
    elif method.startswith("Multiple") and any(scenario is each for each in PUBLISHED_FOUR):
        checks = [outcome.worst >= 93.5]
    else:
        return ""
    return "met" if all(checks) and not outcome.failed else "MISSED"


def row(job):
    number, method, samples = job
    scenario = SCENARIOS[number]
    o = calibrate(scenario, method, samples)
    cells = [f"{value:.1f}" for value in (o.worst, o.average, o.simultaneous)]
    cells += [f"{o.width:.2f}", "" if o.rejected is None else f"{o.rejected:.1f}", str(o.failed)]
    return f"| {' | '.join([scenario.name, method, *cells, verdict(scenario, method, o)])} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--scenario", default="", help="only those whose name has this text")
    parser.add_argument("--method", default="", help="likewise")
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    jobs = [
        (number, method, arguments.samples)
        for number, scenario in enumerate(SCENARIOS)
        for method in METHODS
        if arguments.scenario in scenario.name and arguments.method in method
        if method == "Recommended" or number < len(PUBLISHED_FOUR) or scenario is SKEWED
    ]
    headers = ["Subjects and holes", "Method", "Worst time", "Average", "Band", "Width"]
    headers += ["Test rejects", "Cannot run", "Targets"]
    print(f"| {' | '.join(headers)} |\n{'| --- ' * len(headers)}|")
    with ProcessPoolExecutor(arguments.workers) as pool:
        for line in pool.map(row, jobs):
            print(line, flush=True)


if __name__ == "__main__":
    main()
