"""Subjects' own numbers, endpoints and sizes, with reports: python -m tests.benchmarks.subjects"""

from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from tests.benchmarks.harness import best_time, show
from tests.samples import growth

JOBS = {
    "The area, with dots": (Task.FIT, {"question": "area"}),
    "The nadir in percent, with responders": (
        Task.FIT,
        {"question": "nadir", "relative": "percent", "responders_below": 5},
    ),
    "The peak, with a baseline and cages": (
        Task.FIT,
        {"question": "peak", "baseline": True, "cluster": "Place"},
    ),
    "Time to an endpoint": (Task.FIT, {"endpoint": "1.3x"}),
    "The same, with cages": (Task.FIT, {"endpoint": "1.3x", "cluster": "Place"}),
    "The next study's size": (Task.PLAN, {"difference": 2, "dropout": 0.2}),
}


def main():
    rows = np.arange(60)
    for groups in (2, 6):
        study = study_from_arrays(*growth(60, 12), rows * groups // 60)
        study = with_columns(study, {"Place": rows // 5 + 10})
        for name, (task, options) in JOBS.items():
            request = Request(
                task, settings=Settings({"control": "0", "cluster": "none", **options})
            )
            show(f"{name}, in {groups} groups", best_time(partial(perform, request, study), 2), 1)


if __name__ == "__main__":
    main()
