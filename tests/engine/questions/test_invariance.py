"""What must not matter to the answer: names, idle factors, order, units and layout."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.read.reading import read_text
from tests.engine.questions.studies import DAYS, arms, row
from tests.reports import conclusion

pytestmark = pytest.mark.parametrize("seed", range(4))


def study(seed, missing=True):
    """Three groups that grow, or at odd seeds rise and return; and each subject's age."""
    rng = np.random.default_rng(seed)
    course = DAYS * (21 - DAYS) / 20 if seed % 2 else DAYS / 3
    values, groups = arms(*(20 + size * course for size in (1, 1.1, 1.4)), seed=seed)
    if missing:
        values[rng.random(30) < 0.2, 4:] = values[rng.random(30) < 0.1, 2] = np.nan
    return values.round(2), groups, rng.integers(20, 60, 30)


def numbers(found):
    return np.array([found.estimate, found.lower, found.upper, found.p])


def of_text(lines, **options):
    sheet = read_text("\n".join(lines).replace("nan", ""), Settings()).sheet
    return perform(Request(Task.FIT, settings=Settings(options)), study_from_sheet(sheet))


def wide(values, groups, ages, days=DAYS, age="Age"):
    yield f"id,group,{age}," + ",".join(f"day {day:g}" for day in days)
    for k, own in enumerate(values):
        yield f"S{k},{groups[k]},{ages[k]}," + ",".join(map(str, own))


def long(values, groups, ages, days=DAYS, outcome="Weight"):
    yield f"id,group,Age,day,{outcome}"
    for (k, column), value in np.ndenumerate(values):
        yield f"S{k},{groups[k]},{ages[k]},{days[column]:g},{value}"


@pytest.mark.parametrize("first_day", [0, 2])
def test_the_name_of_a_covariate_or_of_the_outcome(seed, first_day):
    values, groups, ages = study(seed)
    days = DAYS + first_day
    questions = [
        engine.fit(values, days, groups=groups, adjust={name: ages}).question
        for name in ("Age", "Age at baseline", "Baseline", "BL")
    ]
    assert len(set(questions)) == 1 and questions[0].kind == ("area" if seed % 2 else "change")
    runs = [
        of_text(long(values, groups, ages, days, name), adjust="Age")
        for name in ("Weight", "Change")
    ]
    runs.append(of_text(wide(values, groups, ages, days, "Baseline age"), adjust="Baseline age"))
    assert runs[0].data["question"] == runs[1].data["question"] == runs[2].data["question"]


def test_wide_against_long(seed):
    data = study(seed)
    one, other = of_text(wide(*data)), of_text(long(*data, outcome="value"))
    assert one.data["question"] == other.data["question"]
    assert conclusion(one) == conclusion(other).replace(" value ", " ")


def test_an_idle_factor(seed):
    values, groups, _ = study(seed, missing=False)
    plain = engine.fit(values, DAYS, groups=groups, control="A")
    idle = engine.fit(values, DAYS, groups=groups, control="A", factor=["f", "m"] * 15)
    assert (idle.question.kind, idle.question.times) == (plain.question.kind, plain.question.times)
    for group in "BC":
        assert row(idle, group, "A").estimate == pytest.approx(row(plain, group, "A").estimate)
        assert row(idle, group, "A").se == pytest.approx(row(plain, group, "A").se, rel=0.2)


@pytest.mark.parametrize("adjusts", [False, True])
def test_the_order_of_rows_and_groups(seed, adjusts):
    values, groups, ages = study(seed)
    fits = [
        engine.fit(
            values[k],
            DAYS,
            groups=groups[k],
            control="B",
            adjust={"age": ages[k]} if adjusts else None,
        )
        for k in (np.arange(30), np.append(29, np.random.default_rng(seed).permutation(29)))
    ]
    assert fits[0].curves[0].group != fits[1].curves[0].group
    for group in "AC":
        assert_allclose(*(numbers(row(fit, group, "B")) for fit in fits), rtol=1e-4)


@pytest.mark.parametrize(("question", "power"), [(None, None), ("value", 0), ("slope", -1)])
def test_the_units_of_values_and_times(seed, question, power):
    values, groups, _ = study(seed)
    plain = engine.fit(values, DAYS, groups=groups, question=question)
    other = engine.fit(1000 * values + 5, 24 * DAYS + 100, groups=groups, question=question)
    factor = 1000 * 24.0 ** (seed % 2 if power is None else power)
    scaled = numbers(row(plain, "C", "A")) * [factor, factor, factor, 1]
    assert_allclose(numbers(row(other, "C", "A")), scaled, rtol=1e-4)
