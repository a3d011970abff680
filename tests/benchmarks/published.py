"""The five published computations, with 10% missing values: python -m tests.benchmarks.published"""

from functools import partial

from longimpute_gui import engine
from tests.benchmarks.harness import best_time, show
from tests.samples import growth

JOBS = {
    "Rao's growth curve": partial(engine.fit, model="rao"),
    "Regression imputation": partial(engine.impute, method="regression", seed=1),
    "Two-stage model": partial(engine.fit, model="two-stage"),
    "MISDAT": partial(engine.impute, method="misdat"),
    "O'Grady's regression estimation": partial(engine.impute, method="ogrady"),
}


def main():
    for subjects, times, target in ((10_000, 10, 0.1), (100_000, 20, 3)):
        data = growth(subjects, times)
        for name, job in JOBS.items():
            show(f"{name}, {subjects:,} × {times}", best_time(partial(job, *data)), target)


if __name__ == "__main__":
    main()
