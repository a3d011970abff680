import numpy as np
import pytest
from scipy import stats

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.published.ogrady import IMPUTER
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.samples import dataset, growth, ramus


def fill(values, groups=None, **options):
    study = study_from_arrays(values, None, groups)
    IMPUTER.check(study, Settings(options))
    return IMPUTER.fill(study, Settings(options), SILENT)


def plugged(values):
    return np.where(np.isnan(values), np.nanmean(values, axis=0), values)


def by_least_squares(values, current, intercepts):
    result = values.copy()
    for row, missing in enumerate(np.isnan(values)):
        design = np.column_stack([intercepts, current[:, ~missing]])
        result[row, missing] = design[row] @ np.linalg.lstsq(design, current[:, missing])[0]
    return result


def test_the_monkeys_get_the_quoted_values():
    expected = [40.136, 36.194, 26.401, 41.093, 38.488, 42.168]
    assert fill(ramus("ramus_schneiderman")).draws[0] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("iterations", [1, 3])
def test_iterations_equal_row_by_row_regressions(iterations):
    values = dataset("airquality")[0]
    current = plugged(values)
    for _ in range(iterations):
        current = by_least_squares(values, current, np.ones(len(values)))
    assert fill(values, iterations=iterations).draws[0] == pytest.approx(current[np.isnan(values)])


def test_groups_have_their_own_intercepts():
    values, _ = growth(30, 4, missing=0.2)
    groups = np.arange(30) // 18
    values += 100 * groups[:, None]
    start = np.vstack([plugged(values[:18]), plugged(values[18:])])
    expected = by_least_squares(values, start, np.eye(2)[groups])
    assert fill(values, groups).draws[0] == pytest.approx(expected[np.isnan(values)])


def test_the_printed_statistics():
    values = dataset("airquality")[0]
    data, start = fill(values).data, plugged(values)
    r = np.corrcoef(start.T)
    assert data["correlations"] == pytest.approx(r)
    assert data["determinant"] == pytest.approx(np.linalg.det(r))
    assert data["rms_correlation"] == pytest.approx(np.sqrt((np.sum(r**2) - 4) / 12))
    statistic = -(152 - 13 / 6) * np.log(np.linalg.eigvalsh(r)).sum()
    expected = {"statistic": statistic, "df": 6, "p": stats.chi2.sf(statistic, 6)}
    assert data["bartlett_test"] == pytest.approx(expected, rel=1e-9, abs=0)
    design = np.column_stack([np.ones(153), start[:, 1:]])
    predicted = design @ np.linalg.lstsq(design, start[:, 0])[0]
    assert data["multiple_correlations"][0] == pytest.approx(
        stats.pearsonr(predicted, start[:, 0])[0]
    )


def test_bartletts_test_of_two_variables_is_nearly_pearsons():
    values = np.random.default_rng(2).normal(size=(40, 2))
    p = fill(values).data["bartlett_test"]["p"]
    assert p == pytest.approx(stats.pearsonr(*values.T).pvalue, rel=1e-3)


def test_the_listing_underlines_the_estimates():
    values = ramus("ramus_schneiderman")
    filling = fill(values)
    columns = filling.findings.details[0].fields[1:]
    underlined = np.column_stack([column.underlined for column in columns])
    listed = np.column_stack([column.values for column in columns])
    assert np.array_equal(underlined, np.isnan(values))
    assert np.array_equal(listed[underlined], filling.draws[0])
    assert np.array_equal(listed[~underlined], values[~underlined])


def test_units_do_not_matter():
    values, units = dataset("airquality")[0], np.array([1e-9, 1e9, 1, 1e3])
    scale = np.broadcast_to(units, values.shape)[np.isnan(values)]
    assert fill(values * units).draws[0] / scale == pytest.approx(fill(values).draws[0])


def test_a_singular_matrix_names_its_columns():
    values = ramus()
    values[:, 4] = values[:, 0] + values[:, 1]
    with pytest.raises(DataProblem, match=r"singular.*“1”, “2” and “5”"):
        fill(values)
    values[:, 4] = 7
    with pytest.raises(DataProblem, match=r"constant.*“5”"):
        fill(values)
    with pytest.raises(DataProblem, match="it takes 6 subjects"):
        fill(ramus()[:5])
