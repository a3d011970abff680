"""The missing-data summary and the comparison: python -m tests.benchmarks.diagnostics"""

from functools import partial

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.benchmarks.harness import best_time, show
from tests.samples import growth


def main():
    study = study_from_arrays(*growth(100, 6))
    for name, task, target in (("Missing data", Task.DESCRIBE, 0.2), ("Compare", Task.COMPARE, 3)):
        show(f"{name}, 100 × 6", best_time(partial(perform, Request(task), study)), target)


if __name__ == "__main__":
    main()
