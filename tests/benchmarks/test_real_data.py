import numpy as np

from tests.benchmarks.real_data import RealSet, cases, dropout, members

WALKS = np.random.default_rng(0).normal(size=(40, 8)).cumsum(axis=1)
SET = RealSet("walks", "tune", WALKS, np.arange(8.0), np.repeat(["a", "b"], 20))


def test_hiding_leaves_enough_of_each_group():
    for case in cases([SET], 20):
        groups = np.zeros(len(case.truth)) if case.groups is None else case.groups
        assert case.hidden.any()
        assert (~case.hidden).sum(axis=1).min() >= 2
        for rows in members(groups):
            assert len(rows) >= 5
            assert (~case.hidden[rows]).sum(axis=0).min() >= 3


def test_dropout_is_final_and_never_depends_on_the_values_that_it_hides():
    for seed in range(20):
        hidden = dropout(np.random.default_rng(seed), WALKS, SET.groups, by_value=True)
        changed = np.where(hidden, 99, WALKS)
        changed[:, -1] = 99
        again = dropout(np.random.default_rng(seed), changed, SET.groups, by_value=True)
        assert np.array_equal(hidden, again)
        assert np.array_equal(hidden, np.maximum.accumulate(hidden, axis=1))
        assert not hidden[:, :4].any()
