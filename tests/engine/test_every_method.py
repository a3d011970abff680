"""What every method in the catalogues must do. A new one inherits these tests."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from longimpute_gui import engine
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import obstacle
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.progress import Cancelled, Progress
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.reports import column, words
from tests.samples import dataset, growth

VALUES, TIMES = growth(40, 5, missing=0.08, seed=3)
MISSING = np.isnan(VALUES)
GROUPS = np.array(["a", "b"] * 20)
REQUESTS = [Request(Task.IMPUTE, method=imputer.name) for imputer in IMPUTERS]
REQUESTS += [Request(Task.FIT, model.name) for model in MODELS]
FILES = ["orthodont", "orthodont_lr", "chickweight", "bodyweight", "sleepstudy", "oxboys_long"]

every_imputer = pytest.mark.parametrize("method", [imputer.name for imputer in IMPUTERS])
every_model = pytest.mark.parametrize("model", [model.name for model in MODELS])
every_request = pytest.mark.parametrize(
    "asked", REQUESTS, ids=lambda r: f"{r.task}-{r.model or r.method}"
)


def filled(values, method, times=TIMES, **options):
    return engine.impute(values, times, method, seed=1, **options).completed()


def bands(values, model, times=TIMES, **options):
    points = engine.fit(values, times, model, **options).curves[0].points
    return np.column_stack([column(points, n) for n in ("fitted", "pointwise", "simultaneous")])


@every_imputer
@pytest.mark.parametrize("options", [{}, {"groups": GROUPS}, {"log": True}])
def test_observed_values_are_kept_and_no_hole_is_left(method, options):
    given = VALUES.copy()
    completed = filled(given, method, **options)
    assert_array_equal(given, VALUES)
    assert_array_equal(completed[~MISSING], VALUES[~MISSING])
    assert np.abs(completed - np.nanmean(VALUES, axis=0)).max() < 20


@every_imputer
def test_filling_ignores_the_order_of_subjects_and_of_columns(method):
    rows, columns = np.random.default_rng(0).permutation(40), [3, 0, 4, 1, 2]
    shuffled = filled(VALUES[rows][:, columns], method, TIMES[columns])
    assert_allclose(shuffled, filled(VALUES, method)[rows][:, columns], rtol=1e-9)


@every_imputer
@pytest.mark.parametrize("unit", [1e-6, 2540])
def test_filling_follows_a_change_of_unit(method, unit):
    assert_allclose(filled(VALUES * unit, method), filled(VALUES, method) * unit, rtol=1e-7)


@every_imputer
def test_filling_never_pulls_groups_toward_each_other(method):
    shift = 100.0 * (GROUPS == "b")[:, None]
    options = {"groups": GROUPS, "degree": 2}
    moved = filled(VALUES + shift, method, **options)
    assert_allclose(moved, filled(VALUES, method, **options) + shift, rtol=1e-7)


@every_model
def test_curves_ignore_order_centering_and_the_origin_of_time(model):
    expected = bands(VALUES, model, degree=2)
    assert_allclose(bands(VALUES[::-1], model, degree=2), expected, rtol=1e-8)
    assert_allclose(bands(VALUES, model, degree=2, center=True), expected, rtol=1e-12)
    assert_allclose(bands(VALUES, model, TIMES + 2018, degree=2), expected, rtol=1e-8)


@every_model
@pytest.mark.parametrize("unit", [1e-6, 2540])
def test_curves_follow_a_change_of_unit(model, unit):
    expected = bands(VALUES, model, degree=1) * unit
    assert_allclose(bands(VALUES * unit, model, TIMES * 365, degree=1), expected, rtol=1e-6)


@every_model
def test_log_scale_is_the_fit_to_the_logarithms(model):
    expected = np.exp(bands(np.log(VALUES), model, degree=1))
    assert_allclose(bands(VALUES, model, degree=1, log=True), expected, rtol=1e-10)


@every_model
@every_imputer
def test_any_way_to_fill_feeds_any_model(model, method):
    fit = engine.fit(VALUES, TIMES, model, method, GROUPS, degree=2, imputations=4, seed=1)
    for curve in fit.curves:
        truth = np.polyval([-6, 20, 30], np.linspace(0, 1, 5))
        assert (
            np.abs(column(curve.points, "fitted") - truth) < 4 * column(curve.points, "se")
        ).all()
    assert [test.hypothesis for test in fit.group_tests] == ["equal", "parallel"]
    assert any("too narrow" in notice and "once" in notice for notice in fit.notices) == (
        method != "multiple"
    )


@every_model
def test_groups_that_differ_in_level_are_unequal_but_parallel(model):
    values = VALUES + 10.0 * (GROUPS == "b")[:, None]
    before = engine.fit(VALUES, TIMES, model, groups=GROUPS, degree=2)
    after = engine.fit(values, TIMES, model, groups=GROUPS, degree=2)
    assert before.group_tests[0].p > 0.05
    assert after.group_tests[0].p < 1e-4
    assert_allclose(after.group_tests[1].p, before.group_tests[1].p, rtol=1e-5)


@every_request
def test_cancelling_is_honoured_at_any_point(asked):
    study, calls = study_from_arrays(VALUES, TIMES), []
    perform(asked, study, Progress(calls.append))
    assert len(calls) >= 3
    assert calls[-1] == 1

    def stop_at(last):
        remaining = iter(range(last, -1, -1))

        def listener(_):
            if not next(remaining):
                raise Cancelled

        return Progress(listener)

    for last in range(3):
        with pytest.raises(Cancelled):
            perform(asked, study, stop_at(last))


@every_request
@pytest.mark.parametrize("name", [*FILES, "airquality", "inputs/constant_baseline"])
def test_runs_on_real_data_or_says_why_and_what_can(asked, name):
    study = study_from_arrays(*dataset(name))
    if (problem := obstacle(asked, study)) is None:
        run = perform(asked, study)
        json.dumps(run.data, allow_nan=False)
        assert "LongImpute" in words(run)
        return
    assert (asked.model or asked.method) != "recommended" or asked.task is Task.IMPUTE
    with pytest.raises(engine.DataProblem) as refusal:
        perform(asked, study)
    assert refusal.value.cause == problem.cause
    if name == "oxboys_long":
        assert "own times" in problem.cause
    else:
        assert name == "inputs/constant_baseline"
        assert "constant" in problem.cause and "“6”" in problem.cause
        assert "can run on this sheet" in problem.remedy


@pytest.mark.parametrize("method", [*IMPUTERS, *MODELS], ids=lambda method: method.title)
def test_report_cites_the_method_and_carries_its_caution(method):
    is_imputer = method in IMPUTERS
    asked = (
        Request(Task.IMPUTE, None, method.name) if is_imputer else Request(Task.FIT, method.name)
    )
    run = perform(asked, study_from_arrays(VALUES, TIMES))
    assert all(reference in words(run) for reference in method.references)
    assert not method.caution or Notice(method.caution) in run.report.blocks
    assert 20 < len(method.advice) < 110


@every_request
@pytest.mark.parametrize("seed", range(4))
def test_awkward_small_studies_give_numbers_or_a_reason(asked, seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        values, times = growth(*rng.integers(1, [14, 7]), rng.choice([0, 0.2, 0.5]), rng)
        values = np.round(values / rng.choice([0.01, 5, 100]))  # coarse enough for ties
        groups = rng.integers(rng.integers(1, 4), size=len(values))
        try:
            run = perform(asked, study_from_arrays(values, times, groups))
        except engine.DataProblem as problem:
            assert problem.cause.endswith(".") and problem.remedy.endswith(".")
        else:
            json.dumps(run.data, allow_nan=False)
            assert run.imputations is None or np.isfinite(run.imputations.draws).all()
