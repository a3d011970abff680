"""Studies whose values start or end wholly beyond a limit, or at the end of their range."""

import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_arrays

TIMES = np.array([0.0, 1, 2, 4, 8])
GROUPS = np.repeat(["Vehicle", "Drug"], 8)


def levels(curve, seed=0):
    rng = np.random.default_rng(seed)
    return np.array(curve) * np.exp(rng.normal(0, 0.15, (16, 1)) + rng.normal(0, 0.1, (16, 5)))


def test_a_start_below_the_limit_is_half_of_it_and_the_area_keeps_the_rise():
    values = levels([0.1, 100, 60, 30, 10])
    fit = engine.fit(values, TIMES, groups=GROUPS, censored_below=2)
    assert (fit.question.kind, fit.question.times) == ("area", (0, 8))
    assert not fit.curves[0].points[0].supported
    means = np.append(1, values[:8, 1:].mean(axis=0))
    assert fit.question.rows[0].estimate == pytest.approx(np.trapezoid(means - 1, TIMES))
    with pytest.raises(engine.DataProblem, match="give no baseline"):
        engine.fit(values, TIMES, censored_below=2, relative="percent")


def test_a_group_that_falls_wholly_below_the_limit_leads_the_conclusion():
    values = levels([40] * 5)
    values[8:, 1:] = 0.5
    request = Request(Task.FIT, settings=Settings({"censored_below": 2}))
    report = perform(request, study_from_arrays(values, TIMES, GROUPS)).report
    lead = next(block.text for block in report.blocks if getattr(block, "lead", False))
    assert lead.startswith("At time 8, all 8 values were below 2 in group “Drug”")
    assert f"{values[:8, -1].mean():.1f}" in lead


def test_the_dropout_analyses_see_censored_values_beyond_their_limit():
    values = levels([4, 3, 2, 1.3, 1])
    values[8:, -1] = [0.9, 1, 1.3, 1.1, 0.95, 0.5, 0.5, 0.5]
    values[[0, 9], -1] = np.nan
    options = {"log": True, "control": "Vehicle", "after_dropout": "mar", "censored_below": 0.88}
    fit = engine.fit(values, TIMES, groups=GROUPS, **options)
    assumed = next(e for e in fit.after_dropout if (e.group, e.versus, e.time) == ("Drug", None, 8))
    assert assumed.estimate == pytest.approx(fit.curves[1].points[-1].fitted, rel=0.02)
    at_limit = engine.fit(np.maximum(values[8:], 0.88), TIMES, log=True)
    assert assumed.estimate < 0.98 * at_limit.curves[0].points[-1].fitted


@pytest.mark.parametrize(
    "options", [{"impute": "multiple", "seed": 1}, {"adjust": {"x": range(16)}}]
)
def test_none_against_all_is_significant(options):
    values = np.zeros((16, 5))
    values[8:] = np.random.default_rng(2).random((8, 5)) < [0, 0.3, 0.6, 0.9, 1]
    values[[1, 9, 10], -1] = np.nan
    difference = engine.fit(values, TIMES, groups=GROUPS, **options).question.rows[-1]
    assert difference.p < 0.02 and difference.lower > 0.15
