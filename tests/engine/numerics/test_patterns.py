"""Work in padded batches, against the conditional normal law of one subject at a time."""

import numpy as np
import pytest

from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.numerics.normal.draws import draw_cross_products, draw_missing
from longimpute_gui.engine.numerics.patterns import BATCH_NUMBERS, batches, conditional_moments
from longimpute_gui.engine.numerics.sample import Sample

COVARIANCE = 0.7 ** np.abs(np.subtract.outer(range(5), range(5))) + 0.5
MEANS = np.linspace(-1, 1, 5)
CHAINS = 4000


def incomplete(count, seed=0):
    """One pattern is crowded, one subject is complete and one has no value."""
    rng = np.random.default_rng(seed)
    values = rng.multivariate_normal(MEANS, COVARIANCE, count)
    values[22:][rng.random((count - 22, 5)) < 0.4] = np.nan
    values[:20, 3:] = values[20] = np.nan
    return values


def conditional(row):
    seen = ~np.isnan(row)
    weights = np.linalg.solve(COVARIANCE[seen][:, seen], COVARIANCE[seen])
    return MEANS + (row - MEANS)[seen] @ weights, COVARIANCE - COVARIANCE[:, seen] @ weights


def chains(array):
    return np.repeat(array[None], CHAINS, axis=0)


@pytest.mark.parametrize(("rows", "times"), [(0, 3), (15, 12), (3000, 10), (40, 120)])
@pytest.mark.parametrize("room", [0, BATCH_NUMBERS // 7])
def test_batches_hold_every_row_once_with_its_missing_values(rows, times, room):
    rng = np.random.default_rng(rows)
    missing = rng.random((rows, times)) < rng.random((rows, 1))
    found = np.zeros((rows, times + 1), int)
    for batch in batches(missing, room):
        assert len(batch.rows) * room <= BATCH_NUMBERS
        np.add.at(found, (batch.rows[:, None], batch.row_columns), 1)
    assert np.array_equal(found[:, :-1], missing)
    assert sorted(row for batch in batches(missing, room) for row in batch.rows) == [*range(rows)]


def test_conditional_moments_are_those_of_each_subject_alone():
    values = incomplete(400)
    means, variances = conditional_moments(values - MEANS, np.linalg.inv(COVARIANCE))
    centres, covariances = map(np.array, zip(*map(conditional, values), strict=True))
    assert means + MEANS == pytest.approx(centres)
    assert variances == pytest.approx(np.linalg.diagonal(covariances), abs=1e-12)


def test_draws_follow_each_subjects_conditional_law():
    values, rng = incomplete(40), np.random.default_rng(1)
    completed = chains(values)
    completed[:, np.isnan(values)] = draw_missing(
        values, chains(MEANS), chains(np.linalg.inv(COVARIANCE)), rng, SILENT
    )
    for row, draws in zip(values, completed.swapaxes(0, 1), strict=True):
        centre, covariance = conditional(row)
        assert draws.mean(axis=0) == pytest.approx(centre, abs=0.07)
        assert np.cov(draws.T) == pytest.approx(covariance, abs=0.11)


def test_a_reduced_samples_cross_products_are_those_of_subjects_drawn_one_by_one():
    values, rng = incomplete(40), np.random.default_rng(2)
    sample = Sample.of(values, np.zeros(40, np.intp), 1)
    law = chains(MEANS[None]), chains(np.linalg.inv(COVARIANCE))
    completed = np.stack(
        [rng.multivariate_normal(*conditional(row), CHAINS, method="eigh") for row in values], 1
    )
    wanted = completed.sum(axis=1, keepdims=True), completed.mT @ completed
    for drawn, plain in zip(draw_cross_products(sample, *law, rng, SILENT), wanted, strict=True):
        assert (np.abs(drawn.mean(axis=0) - plain.mean(axis=0)) < 0.08 * plain.std(axis=0)).all()
        assert drawn.std(axis=0) == pytest.approx(plain.std(axis=0), rel=0.06)
