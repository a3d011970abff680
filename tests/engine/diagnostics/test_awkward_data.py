"""Every diagnostic answers, or refuses with a reason, on small and degenerate sheets."""

import contextlib
import os
from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Cancelled, Progress
from longimpute_gui.engine.study.intake import study_from_arrays
from longimpute_gui.render.text import report_text
from tests.engine.diagnostics.support import dropping_out, run
from tests.samples import growth

SEEDS = range(int(os.environ.get("N", 30)))


def awkward_study(seed):
    rng = np.random.default_rng(seed)
    subjects, times = rng.choice([1, 2, 3, 5, 9, 20]), rng.choice([1, 2, 3, 6])
    values = growth(subjects, times, missing=0, seed=seed)[0]
    match rng.integers(6):
        case 0:
            values[:, 0] = 5
        case 1:
            values[:, -1] = values[:, 0]
        case 2:
            values = np.round(values / 8)
        case 3:
            values *= 10.0 ** rng.choice([-30, 30])
    lost = rng.random(values.shape) < rng.choice([0, 0.1, 0.4])
    lost[0, 0] = False
    values[lost] = np.nan
    own_times = rng.random(values.shape) + np.arange(times) if rng.random() < 0.1 else None
    study = study_from_arrays(values, own_times, np.arange(subjects) % rng.choice([1, 1, 2, 3]))
    return replace(study, timed=not study.planned or rng.random() < 0.9)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_sheet_breaks_a_diagnostic(seed):
    study = awkward_study(seed)
    assert "nan" not in report_text(run("describe", study).report).split()
    try:
        plain = run("fit", study)
    except DataProblem:
        return
    full = run("fit", study, sensitivity=True, diagnostics=True)
    assert full.data["curves"] == plain.data["curves"]
    assert "nan" not in report_text(full.report).split()


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_no_sheet_breaks_the_comparison_of_methods(seed):
    with contextlib.suppress(DataProblem):
        report = run("compare", awkward_study(seed), rounds=2).report
        assert "nan" not in report_text(report).split()


@pytest.mark.parametrize("task", [Task.DESCRIBE, Task.COMPARE, Task.FIT])
def test_cancelling_is_honoured_late_in_the_work(task):
    def cancel(fraction):
        if 0.7 < fraction < 1:
            raise Cancelled

    study = study_from_arrays(dropping_out(growth(40, 4)[0], np.random.default_rng(0)))
    settings = Settings({"sensitivity": True, "diagnostics": True, "rounds": 4})
    with pytest.raises(Cancelled):
        perform(Request(task, settings=settings), study, Progress(cancel))
