"""Random small studies with random designs give a refusal, or intervals that agree with their p."""

import json

import numpy as np
import pytest

from longimpute_gui.engine import DataProblem
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from longimpute_gui.render.text import report_text


def random_case(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    count, size, length = one_of(1, 2, 2, 3, 4), one_of(2, 4, 6, 14), one_of(2, 3, 4, 6)
    groups, times = np.repeat(np.arange(count), size), np.cumsum(rng.integers(1, 4, length)) - 1.0
    values = 20 + times * (1 + groups[:, None] / 3) + rng.normal(size=(len(groups), 1))
    values = (values + one_of(1, 1, 1, 0.01) * rng.normal(size=values.shape)).round(one_of(0, 3, 3))
    values[rng.random(values.shape) < one_of(0, 0.05, 0.3)] = np.nan
    last = np.where(
        rng.random(len(groups)) < one_of(0, 0.3, 0.7),
        rng.integers(length, size=len(groups)),
        length,
    )
    values[np.arange(length) > last[:, None]] = np.nan
    if rng.random() < 0.15:
        values[groups == rng.integers(count), rng.integers(length) : one_of(None, -1)] = np.nan
    if rng.random() < 0.1:
        values[:, rng.integers(length)] = 20
    if rng.random() < 0.12:
        times = times + rng.random(values.shape) / 2
    if rng.random() < 0.15:
        groups[rng.integers(len(groups))] = 9
    columns = {
        "age": np.where(
            rng.random(len(groups)) < one_of(0, 0.15), np.nan, rng.normal(size=len(groups))
        ),
        "site": rng.choice(["a", "b", "c"], len(groups), p=[0.6, 0.3, 0.1]),
        "sex": np.resize(["f", "m"], len(groups)),
    }
    options = {
        "seed": 1,
        "imputations": 3,
        "control": one_of("0", "0", None) if count > 1 else None,
        "factor": one_of(None, None, "sex") if count > 1 else None,
        "baseline": one_of(True, False),
        "adjust": one_of(None, "age", "site", "age,site"),
        "adjust_by_time": one_of(None, None, None, "site"),
        "relative": one_of(None, None, "change", "percent"),
        "log": one_of(False, False, True),
        "after_dropout": one_of(None, None, "mar", "j2r", "cr", "cir"),
        "own_covariance": one_of(False, False, False, True),
        "covariance": one_of(None, None, None, "ar1h", "toeplitz", "cs", "antedependence"),
        "degree": one_of(None, None, None, 1),
        "curve": one_of(None, None, None, None, None, "exponential", "logistic"),
        "sensitivity": one_of(False, False, False, True),
        "diagnostics": one_of(False, False, False, True),
        "question": one_of(None, None, "change", "value", "area", "slope"),
        "at": one_of(None, None, None, [float(np.max(times))]),
        "between": one_of(None, None, None, np.quantile(times, [0.3, 0.9]).tolist()),
        "reaches": one_of(None, None, [22.0]),
        "inhibition": one_of(False, False, count > 1),
    }
    if options["control"] is None:
        options["after_dropout"] = one_of(None, None, "mar")
    elif count == 4 and options["factor"] is None:
        options["combination"] = "3"
    model, method = (
        one_of(None, None, None, "mmrm", "mmrm", "mixed"),
        one_of(None, None, None, "multiple", "em"),
    )
    request = Request(Task.FIT, model, method, Settings(options))
    if rng.random() < 0.15:
        request = Request(Task.IMPUTE, None, method, request.settings)
    return request, with_columns(study_from_arrays(values, times, groups), columns)


@pytest.mark.parametrize("seed", range(24))
def test_a_refusal_or_intervals_that_agree_with_their_p(seed):
    try:
        run = perform(*random_case(seed))
    except DataProblem as problem:
        assert problem.cause.endswith(".") and problem.remedy
        return
    json.dumps(run.data, allow_nan=False)
    assert not {"nan", "inf", "None"} & set(report_text(run.report).replace("(", " ").split())
    if "question" in run.data:
        nothing = 1 if run.request.settings.values.get("log") else 0
        tested = [(row["lower"], row["upper"], row["p"]) for row in run.data["question"]["rows"]]
        tested += [(row["lower"], row["upper"], row["p"]) for row in run.data["quantities"]]
        for difference in run.data["differences"]:
            tested += [(*(at["adjusted"] or (0, 0)), at["p"]) for at in difference["points"]]
        for lower, upper, p in tested:
            assert p is None or (p < 0.05) == (not lower <= nothing <= upper)
