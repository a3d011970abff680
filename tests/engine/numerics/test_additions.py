"""What docs/architecture.md says of adding to the engine, done with parts that it lacks."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from longimpute_gui.engine.analyses import methods
from longimpute_gui.engine.estimands.curves import Curves, scatter_between
from longimpute_gui.engine.estimands.mean import Linearised, Mean
from longimpute_gui.engine.estimands.question import KINDS, QuestionKind
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.design_matrix import Design, Term
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.numerics.likelihood.covariance import Structured
from longimpute_gui.engine.numerics.likelihood.newton import maximise
from longimpute_gui.engine.numerics.likelihood.planned import PlannedData, PlannedEvaluation
from longimpute_gui.render.text import report_text
from tests.reports import conclusion, run_fit
from tests.samples import dataset, reference

VALUES, TIMES, _ = dataset("dropout")


def exchangeable(parameters, times):
    return np.eye(len(times)) + parameters[..., None] ** 2


def heterogeneous_ar1(parameters, times):
    places = np.arange(len(times))
    sds = np.exp(parameters * (places > 0))[..., None]
    return sds * sds.mT * np.tanh(parameters[..., :1, None]) ** np.abs(places[:, None] - places)


@pytest.mark.parametrize(
    ("structure", "start"), [(exchangeable, [1.0]), (heterogeneous_ar1, [1.0, 0, 0, 0, 0, 0])]
)
def test_a_new_structure_with_a_factor_and_a_covariate_matches_nlme(structure, start):
    ids, constant = np.arange(1, 17), Polynomials.on(TIMES, 0)
    by_time = Term(np.column_stack([np.ones(16), ids % 2]), Visits(TIMES))
    covariate = Term(np.sqrt(ids)[:, None] / constant.at(TIMES)[0], constant)
    design = Design((by_time, covariate), np.zeros(16, dtype=np.intp))
    data = PlannedData(VALUES, TIMES, design, True)
    fit = maximise(partial(PlannedEvaluation, data), Structured(structure, TIMES, np.array(start)))
    gls, order = reference("dropout")[structure.__name__], [*range(6), *range(7, 13), 6]
    assert abs(fit.loglik - gls["loglik"]) < 1e-6
    assert_allclose(fit.point.coefficients[0], np.array(gls["beta"])[order], rtol=1e-4)
    ses = np.sqrt(np.diag(fit.variability.blocks[0]))
    assert_allclose(ses, np.array(gls["se"])[order], rtol=1e-4)


class Exponential(Mean):
    def at(self, parameters, times):
        values = np.exp(parameters[:, :1] + parameters[:, 1:] * times)
        return Linearised(values, np.stack([values, values * times], axis=-1))


def fit_exponential(datasets, settings, progress):
    """The mean of the subjects' own parameters."""
    study = datasets.first
    own = np.polynomial.polynomial.polyfit(study.times, np.log(study.values).T, 1).T
    parts = [
        Estimates(
            own[members].mean(axis=0)[None],
            (Wishart(np.eye(1), np.cov(own[members].T) / len(members), len(members) - 1),),
        )
        for members in study.members
    ]
    scatter = scatter_between(study.times, study.moments.sds**2)
    return Curves(study.group_names, Estimates.stacked(parts), Exponential(), scatter)


def test_a_new_curve_shape_gets_its_whole_report(monkeypatch):
    model = replace(methods.MODELS[1], name="exponential", fit=fit_exponential)
    selector = vars(methods.MODEL_SELECTOR)
    monkeypatch.setitem(selector, "methods", (*methods.MODELS, model))
    monkeypatch.setitem(selector, "option", replace(methods.MODEL_SELECTOR).option)
    values, times, groups = dataset("orthodont")
    run = run_fit(values, times, groups, "exponential")
    own = np.polynomial.polynomial.polyfit(times, np.log(values[:16]).T, 1)

    def area(parameters):
        return np.diff(np.exp(parameters[0] + parameters[1] * times[[0, -1]]))[0] / parameters[1]

    gradient = optimize.approx_fprime(own.mean(axis=1), area, 1e-9)
    ours = next(each for each in run.data["quantities"] if each["kind"] == "area")
    assert_allclose(ours["estimate"], area(own.mean(axis=1)), rtol=1e-10)
    assert_allclose(ours["se"] ** 2, gradient @ np.cov(own) @ gradient / 16, rtol=1e-4)
    assert run.data["differences"] and run.data["group_tests"] and len(run.report.graphs) >= 2
    assert "nan" not in report_text(run.report).split()


def test_a_new_question_gets_its_sentence_table_and_checks_of_dropout(monkeypatch):
    def average(curves, period, times):
        return curves.area(*times).per_unit_of_time()

    quantity = Quantity("average", "Average", Unit.VALUE)
    monkeypatch.setitem(KINDS, "slope", QuestionKind(quantity, "Average", average))
    values, times, groups = dataset("chickweight")
    values, times = values[:, [0, 4, 8, 11]], times[[0, 4, 8, 11]]
    asked = {"control": "diet1", "question": "slope", "sensitivity": True, "after_dropout": "j2r"}
    run = run_fit(values, times, groups, **asked)
    second = run.data["question"]["rows"][1]["estimate"]
    assert second == pytest.approx(np.trapezoid(values[20:30], times).mean() / 21)
    said = conclusion(run)
    assert f"{second:.1f} in diet2" in said and "the average of the mean was" in said
    assert said.count("in average over times 0 to 21") == 4
