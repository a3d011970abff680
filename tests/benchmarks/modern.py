"""Multiple imputation and the likelihood models, beside R: python -m tests.benchmarks.modern

Needs Rscript with Amelia, mice, lme4 and norm. NORM_RSCRIPT may name another Rscript for norm.
"""

import os
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from longimpute_gui.engine.analyses.methods import FILLERS, MODELS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.imputation.multiple import FILLER as MULTIPLE
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.mixed import MODEL as MIXED
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.benchmarks.harness import best_time, show
from tests.samples import growth

TWENTY = Settings({"imputations": 20, "seed": 1})


def against_r():
    study = study_from_arrays(*growth(10_000, 10))
    steps = MULTIPLE.fill(study, TWENTY, SILENT).data["steps"]
    imputing = best_time(lambda: MULTIPLE.fill(study, TWENTY, SILENT), 10)
    mixed = best_time(lambda: MIXED.fit(Datasets(study), Settings({"degree": 2}), SILENT), 10)
    print(f"10,000 × 10: 20 imputations of {steps} steps {imputing:.4f} s, mixed {mixed:.4f} s")
    rivals = ("Amelia", imputing, 20), ("mice", imputing, 100), ("norm", imputing, 5)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "values.csv"), study.values, delimiter=",")
        for package, ours, target in (*rivals, ("lme4", mixed, 300)):
            rscript = os.environ.get(f"{package.upper()}_RSCRIPT", "Rscript")
            command = [rscript, Path(__file__).with_name("rivals.R"), package, path, str(steps)]
            theirs = float(subprocess.run(command, capture_output=True, check=True).stdout)
            show(f"Faster than {package} ({theirs:.2f} s)", theirs / ours, target, "×", True)


def pooled_curve():
    study = study_from_arrays(*growth(100_000, 20))
    seconds = best_time(lambda: perform(Request(Task.FIT, None, "multiple", TWENTY), study), 2)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def longest_wait(request, study):
    """Between two chances to stop. The window does not wait: it drops the work at once."""
    moments = [time.perf_counter()]
    perform(request, study, Progress(lambda _: moments.append(time.perf_counter())))
    return np.diff([*moments, time.perf_counter()]).max()


def main():
    with ProcessPoolExecutor(1) as fresh:
        seconds, megabytes = fresh.submit(pooled_curve).result()
    show("20 imputations and the pooled curve, 100,000 × 20", seconds, 5)
    show("Its peak memory", megabytes, 600, "MB")
    against_r()
    small = study_from_arrays(*growth(100, 6))
    show("The recommended way, 100 × 6", best_time(lambda: perform(Request(Task.FIT), small)), 0.1)
    requests = [Request(Task.FIT, model.name) for model in MODELS]
    requests += [Request(Task.IMPUTE, None, filler.name, TWENTY) for filler in FILLERS]
    for subjects in (100_000, 1_000_000):
        study = study_from_arrays(*growth(subjects, 20))
        waits = {f"{r.task} {r.model or r.method}": longest_wait(r, study) for r in requests}
        worst = max(waits, key=waits.get)
        show(f"Cancel to the work's end, {subjects:,} × 20 ({worst})", waits[worst], 0.3)


if __name__ == "__main__":
    main()
