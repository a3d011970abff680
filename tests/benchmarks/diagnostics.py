"""The missing-data summary and the comparison: python -m tests.benchmarks.diagnostics"""

from functools import partial

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.benchmarks.harness import best_time, longest_wait, show
from tests.samples import growth


def main():
    study = study_from_arrays(*growth(100, 6))
    for name, task, target in (("Missing data", Task.DESCRIBE, 0.2), ("Compare", Task.COMPARE, 3)):
        show(f"{name}, 100 × 6", best_time(partial(perform, Request(task), study)), target)
    for subjects, times, missing in ((60, 24, 0.1), (200, 12, 0.5)):
        study, request = study_from_arrays(*growth(subjects, times, missing)), Request(Task.COMPARE)
        name = f"Compare, {subjects} × {times}, {missing:.0%} missing"
        show(name, best_time(partial(perform, request, study), 2), 5)
        show("Its longest wait for Cancel", longest_wait(request, study), 0.3)


if __name__ == "__main__":
    main()
