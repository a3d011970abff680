import numpy as np
import pytest
from scipy import stats

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.published.misdat import IMPUTER
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.samples import dataset, growth, ramus

NAN = np.nan


def fill(values, times=None, groups=None, **options):
    study = study_from_arrays(values, times, groups)
    IMPUTER.check(study, Settings(options))
    return IMPUTER.fill(study, Settings(options), SILENT)


def anova(filling):
    return {row["source"]: row for row in filling.data["anova"]}


def residual_squares(y, *designs):
    design = np.column_stack(designs)
    return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)


def test_the_monkeys_get_the_quoted_values():
    expected = [39.010, 34.888, 26.383, 40.586, 38.363, 43.685]
    assert fill(ramus("ramus_schneiderman")).draws[0] == pytest.approx(expected, abs=5e-4)


def test_the_reported_terms_give_the_estimates_by_the_papers_formula():
    values = ramus("ramus_schneiderman")
    filling = fill(values)
    (terms,) = filling.data["trends"]
    offsets = filling.findings.details[0].fields[-1].values
    y = np.arange(1, 6) - 3
    trend = terms["linear"] * y + terms["quadratic"] * (y**2 - (25 - 1) / 12)
    assert terms["grand_mean"] == pytest.approx(np.nanmean(values))
    formula = terms["grand_mean"] + offsets[:, None] + trend
    assert filling.draws[0] == pytest.approx(formula[np.isnan(values)])


@pytest.mark.parametrize("levels", ["times", "equal", "means"])
def test_each_choice_of_levels_is_a_least_squares_parabola(levels):
    values, times = ramus("ramus_schneiderman"), np.array([0, 1, 3, 7, 20.0])
    means = np.nanmean(values, axis=0)
    y = {"times": times, "equal": np.arange(5.0), "means": means}[levels]
    trend = np.polyval(np.polyfit(y, means, 2), y) - means.mean() + np.nanmean(values)
    expected = trend + np.nanmean(values - means, axis=1)[:, None]
    assert fill(values, times, levels=levels).draws[0] == pytest.approx(expected[np.isnan(values)])


def test_calendar_years_lose_no_accuracy():
    values = ramus("ramus_schneiderman")
    assert fill(values, np.arange(2019, 2024)).draws == pytest.approx(fill(values).draws, abs=1e-9)


def test_two_columns_have_no_quadratic_term():
    filling = fill([[1, 3], [2, 5], [6, NAN]])
    assert filling.draws[0] == pytest.approx([3.4 + 3 + 0.5])
    assert np.isnan(filling.data["trends"][0]["quadratic"])
    assert "Times: quadratic" not in anova(filling)


def test_the_analysis_of_variance_equals_nested_regressions():
    values, _ = growth(14, 6, seed=3)
    times, groups = np.array([0, 1, 2, 4, 8, 9.0]), np.array([0] * 4 + [1] * 7 + [2] * 3)
    filling = fill(values, times, groups)
    completed = values.copy()
    completed[np.isnan(values)] = filling.draws[0]
    subject, column = np.indices(values.shape).reshape(2, -1)
    steps = {
        "Groups": np.eye(3)[groups[subject]],
        "Subjects within groups": np.eye(14)[subject],
        "Times: linear": times[column],
        "Times: quadratic": times[column] ** 2,
        "Times: remainder": np.eye(6)[column],
        "Groups × times": np.eye(18)[groups[subject] * 6 + column],
    }
    rows, y, design = anova(filling), completed.ravel(), [np.ones(84)]
    assert rows["Total"]["sum_of_squares"] == pytest.approx(residual_squares(y, *design))
    for source, term in steps.items():
        drop = residual_squares(y, *design) - residual_squares(y, *design, term)
        assert rows[source]["sum_of_squares"] == pytest.approx(drop)
        design.append(term)
    missing = np.isnan(values).sum()
    error, df = residual_squares(y, *design), 11 * 5 - missing
    assert (rows["Error"]["df"], rows["Total"]["df"]) == (df, 83 - missing)
    f = rows["Groups × times"]["sum_of_squares"] / 10 / (error / df)
    assert rows["Groups × times"]["p"] == pytest.approx(stats.f.sf(f, 10, df))
    levels = [completed[groups == group].mean(axis=1) for group in range(3)]
    assert rows["Groups"]["p"] == pytest.approx(stats.f_oneway(*levels).pvalue)


def test_two_complete_times_give_the_paired_t_test():
    values = ramus()[:, 3:]
    assert anova(fill(values))["Times"]["f"] == pytest.approx(stats.ttest_rel(*values.T)[0] ** 2)


def test_a_group_is_filled_as_if_it_were_alone():
    values, times, groups = dataset("orthodont_lr")
    girls = np.array(groups) == groups[0]
    in_girls = np.broadcast_to(girls[:, None], values.shape)[np.isnan(values)]
    together = fill(values, times, groups).draws[0]
    assert together[in_girls] == pytest.approx(fill(values[girls], times).draws[0])


def test_no_error_df_gives_estimates_but_no_test():
    filling = fill([[1, 2], [3, NAN]])
    assert np.isfinite(filling.draws).all()
    assert np.isnan(anova(filling)["Times"]["p"])
    assert any("no degrees of freedom" in notice.text for notice in filling.findings.notices)


def test_a_trend_that_misses_the_means_is_a_warning():
    values, _ = growth(30, 6, seed=1)
    assert not fill(values).findings.notices
    assert fill(values + np.array([0, 30, 0, 30, 0, 30])).findings.notices[0].warning


def test_a_subject_with_no_value_is_named():
    with pytest.raises(DataProblem, match="subject 3"):
        fill([[1, 2], [2, 4], [NAN, NAN]])
