"""Multiple imputation and the likelihood models, beside R: python -m tests.benchmarks.modern

Needs Rscript with Amelia, mice, lme4 and norm. NORM_RSCRIPT may name another Rscript for norm.
"""

import os
import resource
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from longimpute_gui import engine
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.benchmarks.harness import best_time, longest_wait, show
from tests.samples import growth

TWENTY = Settings({"imputations": 20, "seed": 1})


def against_r():
    values, times = growth(10_000, 10)
    request = Request(Task.IMPUTE, None, "multiple", TWENTY)
    steps = perform(request, study_from_arrays(values, times)).data["steps"]
    imputing = best_time(lambda: engine.impute(values, times, "multiple", **TWENTY.values), 20)
    mixed = best_time(lambda: engine.fit(values, times, "mixed", degree=2), 20)
    print(f"10,000 × 10: 20 imputations of {steps} steps {imputing:.4f} s, mixed {mixed:.4f} s")
    rivals = ("Amelia", imputing, 20), ("mice", imputing, 100), ("norm", imputing, 7)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "values.csv"), values, delimiter=",")
        for package, ours, target in (*rivals, ("lme4", mixed, 500)):
            rscript = os.environ.get(f"{package.upper()}_RSCRIPT", "Rscript")
            command = [rscript, Path(__file__).with_name("rivals.R"), package, path, str(steps)]
            theirs = float(subprocess.run(command, capture_output=True, check=True).stdout)
            show(f"Faster than {package} ({theirs:.2f} s)", theirs / ours, target, "×", True)


def pooled_curve():
    study = study_from_arrays(*growth(100_000, 20))
    seconds = best_time(lambda: perform(Request(Task.FIT, None, "multiple", TWENTY), study), 2)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    with ProcessPoolExecutor(1) as fresh:
        seconds, megabytes = fresh.submit(pooled_curve).result()
    show("20 imputations and the pooled curve, 100,000 × 20", seconds, 5)
    show("Its peak memory", megabytes, 600, "MB")
    against_r()
    requests = [Request(Task.FIT, model.name) for model in MODELS]
    requests += [Request(Task.IMPUTE, None, imputer.name, TWENTY) for imputer in IMPUTERS]
    for subjects in (100_000, 1_000_000):
        study = study_from_arrays(*growth(subjects, 20))
        waits = {f"{r.task} {r.model or r.method}": longest_wait(r, study) for r in requests}
        worst = max(waits, key=waits.get)
        show(f"Cancel to the work's end, {subjects:,} × 20 ({worst})", waits[worst], 0.3)


if __name__ == "__main__":
    main()
