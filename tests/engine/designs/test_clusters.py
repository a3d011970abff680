"""The numbers of clustered studies, against R's clubSandwich and closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from longimpute_gui import engine
from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.planning import job_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns
from tests.calibration.clusters import DESIGNS, FOUR_ARMS, TIMES, Design, calibrate
from tests.samples import DATA

R = json.loads((DATA / "clusters.json").read_text())
TABLE = np.genfromtxt(DATA / "clusters.csv", delimiter=",", names=True, dtype=None, encoding="utf8")
COMPLETE, SEEN, OWN = (
    np.column_stack([TABLE[f"{name}{k}"] for k in "1234"]) for name in ("y", "seen", "own")
)
PAIRS = np.vstack([np.eye(3), [[-1, 1, 0], [-1, 0, 1], [0, -1, 1]]])
ROUTES = {
    "complete": (None, {}),
    "dropout": ("means", {"ml": True}),
    "adjusted": ("mmrm", {"adjust": "age"}),
    "mixed": ("mixed", {"degree": 1}),
}


def sample(design, seed=0):
    return design.sample(np.random.default_rng(seed))


def fitted(design, seed=0, **options):
    values, times, groups, labels = sample(design, seed)
    return engine.fit(values, times, groups=groups, **{"cluster": labels, **options})


def numbers(fit):
    return np.array([[row.estimate, row.se, row.df] for row in fit.question.rows])


@pytest.mark.parametrize("unit", ["cage", "site"])
@pytest.mark.parametrize("route", ROUTES)
def test_errors_and_df_are_clubsandwichs(route, unit):
    model, options = ROUTES[route]
    values = COMPLETE if route == "complete" else np.where(SEEN, COMPLETE, np.nan)
    study = study_from_arrays(values, OWN if route == "mixed" else range(4), TABLE["group"])
    study = with_columns(study, {name: TABLE[name] for name in (unit, "age")})
    request = Request(Task.FIT, model, settings=Settings({**options, "cluster": unit}))
    curves = fit_curves(job_for(request, study), SILENT).curves
    change = curves.change(np.array([[0.0, 3]])).own
    # R leaves out the variance that estimating the covariance adds.
    variances, df = replace(curves.estimates, added=None).errors(PAIRS, change.gradients)
    r = R[unit][route]
    assert_allclose(PAIRS @ change.values[:, 0], r["estimate"], atol=1e-5)
    assert_allclose(np.sqrt(variances[:, 0]), r["se"], rtol=1e-5)
    assert_allclose(df[:, 0], r["df"], rtol=1e-5)


@pytest.mark.parametrize("size", [3, 10, 400])
def test_a_complete_crossover_is_the_paired_t_test(size):
    design = Design("", (1,) * size, 0.7, crossed=True)
    values = sample(design)[0]
    before, after = np.split(values[:, -1] - values[:, 0], 2)
    paired, row = stats.ttest_rel(after, before), fitted(design).question.rows[-1]
    assert_allclose([row.p, row.df], [paired.pvalue, size - 1])
    assert_allclose([row.lower, row.upper], paired.confidence_interval())


@pytest.mark.parametrize(("cages", "groups"), [(2, 1), (3, 2), (4, 4), (7, 3)])
def test_equal_cages_have_the_error_of_their_means(cages, groups):
    design = Design("", (5,) * cages, 0.4, groups)
    of_cages = sample(design)[0].reshape(groups, cages, 5, -1).mean(axis=2)
    found = numbers(fitted(design))[:groups]
    assert_allclose(found[:, 1], stats.sem(of_cages[..., -1] - of_cages[..., 0], axis=1))
    assert_allclose(found[:, 2], cages - 1)


def test_few_cages_share_the_ratio_of_their_variances():
    values = sample(FOUR_ARMS)[0]
    changes = (values[:, -1] - values[:, 0]).reshape(4, 2, 5)
    within = changes.var(axis=2, ddof=1).mean(axis=1)
    variances = np.mean(changes.mean(axis=2).var(axis=1, ddof=1) / within) * within / 2
    found = numbers(fitted(FOUR_ARMS))
    assert_allclose(found[:5, 1] ** 2, [*variances, variances[:2].sum()])
    assert_allclose(found[:, 2], 4)


def test_a_value_of_the_whole_cage_counts_once():
    values, times, groups, labels = sample(replace(FOUR_ARMS, icc=1))
    by_cage = engine.fit(values[::5], times, groups=groups[::5])
    found = engine.fit(values, times, groups=groups, cluster=labels)
    assert_allclose(numbers(found)[:, :2], numbers(by_cage)[:, :2])


def test_a_group_with_one_cage_borrows_the_others_design_effect():
    values, times, groups, labels = sample(Design("", (6,) * 4, 0.8), 3)
    kept = labels < 5
    found = engine.fit(values[kept], times, groups=groups[kept], cluster=labels[kept])
    by_rows = engine.fit(values[kept], times, groups=groups[kept])
    assert numbers(found)[1, 1] > 2 * numbers(by_rows)[1, 1]
    assert_allclose(numbers(found)[:, 2], 3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"baseline": True},
        {"log": True, "question": "area"},
        {"relative": "percent"},
        {"impute": "multiple", "seed": 1},
        {"curve": "exponential"},
        {"degree": 1},
        {"lower": 0, "upper": 60},
        {"own": True, "question": "area"},
        {"own": True, "baseline": True},
    ],
    ids=str,
)
def test_copies_of_each_subject_add_nothing(options):
    """Counted as subjects, three copies would cut every error by 42%."""
    options = dict(options)
    design = Design("", (1,) * 12, 0, limit=True, own_times=options.pop("own", False))
    values, times, groups, labels = sample(design, 4)
    once = engine.fit(values, times, groups=groups, **options)
    times = np.repeat(times, 3, axis=0) if design.own_times else times
    values, groups, labels = (np.repeat(each, 3, axis=0) for each in (values, groups, labels))
    thrice = engine.fit(values, times, groups=groups, cluster=labels, **options)
    assert thrice.cluster.count == 24
    assert thrice.cluster.icc == pytest.approx(1)
    assert_allclose(numbers(thrice)[:, 1], numbers(once)[:, 1], rtol=0.25)


def test_the_jackknife_leaves_out_whole_units():
    design = Design("", (1,) * 9, 0.8, crossed=True)
    fit = fitted(design, control="0", after_dropout="j2r", question="value")
    last = [row for row in fit.after_dropout if row.time == 1 and row.versus is not None]
    assert_allclose([last[0].se, last[0].p], [fit.question.rows[-1].se, fit.question.rows[-1].p])
    cages = fitted(Design("", (4,) * 3, 0.8), control="0", after_dropout="j2r", question="value")
    last = [row for row in cages.after_dropout if row.time == 1]
    assert_allclose([row.se for row in last], numbers(cages)[:, 1])


def test_genotype_by_before_and_after_tests_the_interaction_within_subjects():
    values, times, phase, mouse = sample(Design("", (1,) * 16, 0.8, crossed=True))
    fit = engine.fit(values, times, groups=mouse // 8, factor=phase, cluster=mouse)
    gains = np.diff((values[:, -1] - values[:, 0]).reshape(2, 2, 8), axis=0)[0]
    row = fit.question.rows[-1]
    assert_allclose(row.estimate, np.diff(gains.mean(axis=1))[0])
    assert_allclose(row.se, np.linalg.norm(stats.sem(gains, axis=1)))
    assert 12 < row.df <= 14


@pytest.mark.parametrize("design", [DESIGNS[4], DESIGNS[12], DESIGNS[17]], ids=lambda d: d.name)
def test_the_order_of_the_rows_and_the_labels_do_not_matter(design):
    values, times, groups, labels = sample(design)
    order = np.argsort(groups + np.random.default_rng(1).random(len(groups)))
    renamed = [f"unit {97 * k % 31 + 2}" for k in labels[order]]
    shuffled = engine.fit(values[order], times, groups=groups[order], cluster=renamed)
    assert_allclose(numbers(shuffled), numbers(fitted(design)), rtol=1e-6)
    assert shuffled.group_tests[0].p == pytest.approx(fitted(design).group_tests[0].p, rel=1e-6)


@pytest.mark.parametrize("crossed", [False, True])
def test_the_icc_is_found(crossed):
    design = Design("", (2, 3, 7) * 100, 0.35, crossed=crossed)
    values, _, groups, labels = sample(design)
    assert Nesting(labels, groups, 2).anova(values).icc == pytest.approx(0.35, abs=0.04)


def test_the_designs_df_are_those_of_a_fit_with_equal_spreads():
    labels, groups = np.array([0, 0, 1, 2, 2, 2, 3, 0, 1, 1, 4, 4, 3, 5]), np.repeat([0, 1], 7)
    values = np.tile(np.random.default_rng(0).normal(size=(7, len(TIMES))), (2, 1))
    fit = engine.fit(values, TIMES, groups=groups, cluster=labels + 10)
    weights = np.array([[1.0, 0], [0, 1], [-1, 1]])
    assert_allclose(Nesting(labels, groups, 2).df(weights), numbers(fit)[:, 2])


@pytest.mark.parametrize("design", [DESIGNS[1], DESIGNS[9], DESIGNS[15]], ids=lambda d: d.name)
def test_a_slice_of_the_calibration(design):
    question, overall, means, _ = calibrate(design, 100)
    assert max(question, overall) <= 11
    assert means >= 91
