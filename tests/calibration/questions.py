"""The default question's errors: python -m tests.calibration.questions [SAMPLES]"""

import sys

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.answers import answers_of
from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.fit.overlooked import overlooked
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.study.intake import study_from_arrays

TIMES = np.array([0.0, 15, 30, 60, 90, 120])
LINE, HUMP = TIMES, np.array([0, 140, 160, 90, 45, 15])
# The course, each arm's multiple of it, the options, and the share of subjects who leave.
SCENARIOS = {
    "Four equal arms, all pairs": (LINE, (1, 1, 1, 1), {}, 0),
    "Four equal arms, against a control": (LINE, (1, 1, 1, 1), {"control": "0"}, 0),
    "Four unequal arms, all pairs": (LINE, (1, 1.2, 1.4, 1.6), {}, 0),
    "Three equal arms, the slope, with dropout": (LINE, (1, 1, 1), {"question": "slope"}, 0.3),
    "Two flat arms": (0 * LINE, (1, 1), {}, 0),
    "Two equal glucose curves, with dropout": (HUMP, (1, 1), {}, 0.3),
    "A glucose curve that is 40% higher": (HUMP, (1, 1.4), {}, 0),
}
TRUTHS = {
    "change": lambda course: course[-1] - course[0],
    "area": lambda course: np.trapezoid(course - course[0], TIMES),
    "slope": lambda course: np.polyfit(TIMES, course, 1)[0],
}
SIZE = 10


def trial(rng, course, multiples, options, leaving):
    """Whether the area was chosen, a difference found, every difference held, and a gap told."""
    groups = np.repeat(np.arange(len(multiples)), SIZE)
    sizes = np.array(multiples)[groups] + rng.normal(0, 0.15, len(groups))
    values = rng.normal(110, 10, (len(groups), 1)) + np.outer(sizes, course)
    values += rng.normal(0, 15, values.shape)
    if leaving:
        values[values[:, 3] > np.quantile(values[:, 3], 1 - leaving), 4:] = np.nan
    request = Request(Task.FIT, settings=Settings(options))
    fitted = fit_curves(Job(request, study_from_arrays(values, TIMES, groups)), SILENT)
    answers = answers_of(fitted, SILENT)
    question, rows = answers.main.question, answers.main.of(fitted.pairs)
    if question.times[-1] < TIMES[-1]:  # too few were left for the truth below
        return None
    unit = TRUTHS[question.quantity.name](course)
    truths = unit * fitted.pairs.weights @ multiples
    return (
        question.quantity.name == "area",
        any(row.p < 0.05 for row in rows),
        all(row.lower <= truth <= row.upper for row, truth in zip(rows, truths, strict=True)),
        bool(overlooked(fitted, answers, [(fitted.each_group, fitted.pairs)], SILENT)),
    )


def main(samples):
    print("| Study | Area chosen | A difference found | All intervals hold | A gap added |")
    print("| --- | --- | --- | --- | --- |")
    for name, scenario in SCENARIOS.items():
        rng = np.random.default_rng(0)
        results = filter(None, (trial(rng, *scenario) for _ in range(samples)))
        shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(list(results), axis=0))
        print(f"| {name} | {shares} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
