from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from longimpute_gui.engine.analyses.describe.dropout import dropout_test
from longimpute_gui.engine.analyses.describe.little import normal_estimates
from longimpute_gui.engine.study.intake import study_from_arrays
from tests.engine.diagnostics.support import dropping_out, graph, prose, run, table
from tests.samples import dataset, growth, ramus, reference

NAN = np.nan
SMALL = [[1, 2, 3, 4], [2, NAN, 5, 6], [0, 1, NAN, NAN], [NAN, 3, 4, NAN], [3, 5, 6, 9]]


@pytest.mark.parametrize("name", ["airquality", "chickweight", "orthodont_lr"])
def test_littles_test_and_the_moments_match_r(name):
    data, expected = run("describe", *dataset(name)).data, reference(name)
    little = expected["little_mcar"]
    assert data["mcar_test"] == pytest.approx(
        {"statistic": little["statistic_tight"], "df": little["df"], "p": little["p_tight"]}, 1e-7
    )
    assert data["ml_mean"] == pytest.approx(expected["mvn_ml"]["mean"], 1e-7)
    assert np.array(data["ml_covariance"]) == pytest.approx(np.array(expected["mvn_ml"]["cov"]))
    assert (data["subjects"], data["missing"]) == (expected["n_subjects"], expected["n_missing"])


def test_littles_test_passes_over_what_cannot_inform_it():
    values = dataset("orthodont_lr")[0]
    padded = np.pad(values, ((0, 1), (0, 2)), constant_values=NAN)
    padded[3:-1, -1] = 7
    view = normal_estimates(padded)
    assert view.test.statistic == pytest.approx(normal_estimates(values).test.statistic)
    assert view.test.df == 3
    assert view.means[-2:] == pytest.approx([NAN, 7], nan_ok=True)


def test_dropout_is_told_apart_from_gaps():
    result = run("describe", SMALL)
    counts = table(result, "Missing values by time")
    assert counts["In gaps"] == [1, 1, 0, 0]
    assert counts["After dropout"] == [0, 0, 1, 2]
    assert counts["Still in the study"] == [1, 1, 0.8, 0.6]
    assert result.data["dropouts"] == 2
    (cells,) = graph(result, "holes").layers
    assert [cells.legend[code] for code in cells.codes[3]] == [
        *("Gap", "Observed", "Observed", "After dropout")
    ]
    assert table(result, "Patterns of missing values")["Subjects"] == [2, 1, 1, 1]


def test_counts_by_group_and_subject():
    result = run("describe", SMALL, None, list("aabbb"))
    assert table(result, "Missing values by group")["Missing"] == [1, 4]
    assert table(result, "Missing values by group")["Dropped out"] == [0, 2]
    assert table(result, "Missing values by subject")["Last seen"] == ["2", "3", "4"]


def test_a_sorted_map_still_points_at_the_right_cells():
    values = dropping_out(growth(400, 5)[0], np.random.default_rng(0))
    (cells,) = graph(run("describe", values), "holes").layers
    assert not np.array_equal(cells.sheet_rows, np.arange(400))
    assert np.array_equal(cells.codes > 0, np.isnan(values[cells.sheet_rows]))


def test_the_cohorts_curves_are_their_observed_means():
    chart = graph(run("describe", SMALL), "dropout_means")
    assert chart.series == ("Stayed to the end", "Last seen at 2", "Last seen at 3")
    assert chart.layers[0].y == pytest.approx([2, 3.5, 14 / 3, 19 / 3])
    assert chart.layers[2].x.tolist() == [1, 2]


def rejections(subjects, slope, samples, skew=False):
    rng, p = np.random.default_rng(5), []
    groups = np.arange(subjects) % 2
    for seed in range(samples):
        values = growth(subjects, 5, missing=0.05, seed=seed)[0]
        values = (np.exp(values / 3) if skew else values) + 50 * groups[:, None]
        # The groups differ both in level and in how many leave: that alone must not count.
        for group, rate in enumerate((0.05, 0.2)):
            values[groups == group] = dropping_out(values[groups == group], rng, slope, rate)
        if test := dropout_test(study_from_arrays(values, None, groups)):
            p.append(test.p)
    return np.mean(np.array(p) < 0.05)


@pytest.mark.parametrize(("subjects", "skew"), [(14, False), (60, True)])
def test_the_dropout_test_holds_its_level(subjects, skew):
    assert 0.03 < rejections(subjects, 0, 1000, skew) < 0.07


def test_the_dropout_test_finds_dropout_that_depends_on_the_last_value():
    assert rejections(60, 1.5, 40) > 0.9
    assert "those who left had lower values" in prose(run("describe", *dataset("chickweight")))


def test_with_one_stratum_the_dropout_test_is_van_der_waerdens():
    values = ramus()[:, :2]
    values[[1, 4, 5, 9], 1] = NAN
    scores = stats.norm.ppf(stats.rankdata(values[:, 0]) / 13)
    r = np.corrcoef(scores, np.isnan(values[:, 1]))[0, 1]
    assert dropout_test(study_from_arrays(values)).z == pytest.approx(r * np.sqrt(11))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ((ramus(),), "No value is missing"),
        (dataset("orthodont_lr"), "No subject dropped out"),
        (dataset("oxboys_long"), "at their own times"),
        (([[1, 2, 3], [2, 5, NAN], [4, 4, 8]],), "covariance matrix is singular"),
        (([[1, NAN], [2, NAN]],), "Dropout cannot be tested"),
        (([[5]],), "No value is missing"),
    ],
)
def test_what_does_not_apply_says_so(data, words):
    result = run("describe", *data)
    assert words in prose(result)
    assert result.report.graphs


def test_columns_that_are_not_times_have_no_dropout():
    result = run("describe", replace(study_from_arrays(SMALL), timed=False))
    assert (result.data["dropouts"], result.data["dropout_test"]) == (0, None)
    assert "not times" in prose(result)


def test_no_test_is_said_to_prove_the_missing_values_harmless():
    assert "No test can prove" in prose(run("describe", growth(40, 4)[0]))
