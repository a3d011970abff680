"""Studies of 100,000 subjects and more: python -m tests.benchmarks.large"""

import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from longimpute_gui import engine
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.benchmarks.harness import best_time, longest_wait, show
from tests.samples import growth, trial

TWENTY = Settings({"imputations": 20, "seed": 1})


def pooled_curve():
    study = study_from_arrays(*growth(100_000, 20))
    return best_time(lambda: perform(Request(Task.FIT, None, "multiple", TWENTY), study), 2)


def mmrm():
    study, groups = trial(100_000, 10), np.arange(100_000) % 2
    return best_time(lambda: engine.fit(*study, "mmrm", groups=groups, baseline=True), 2)


def with_memory(job):
    return job(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    for label, job in (
        ("20 imputations and the pooled curve, 100,000 × 20", pooled_curve),
        ("MMRM, 100,000 × 10", mmrm),
    ):
        with ProcessPoolExecutor(1) as fresh:
            seconds, megabytes = fresh.submit(with_memory, job).result()
        show(label, seconds, 5)
        show("Its peak memory", megabytes, 600, "MB")
    requests = [Request(Task.FIT, model.name) for model in MODELS]
    requests += [Request(Task.IMPUTE, None, imputer.name, TWENTY) for imputer in IMPUTERS]
    for subjects in (100_000, 1_000_000):
        study = study_from_arrays(*growth(subjects, 20))
        waits = {f"{r.task} {r.model or r.method}": longest_wait(r, study) for r in requests}
        worst = max(waits, key=waits.get)
        show(f"Cancel to the work's end, {subjects:,} × 20 ({worst})", waits[worst], 0.3)


if __name__ == "__main__":
    main()
