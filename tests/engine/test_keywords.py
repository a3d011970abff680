"""A message in Python names only keywords that the functions take."""

import pytest

from longimpute_gui import engine
from tests.samples import growth, ramus


def test_a_switch_that_is_on_by_default_is_named_as_false():
    notices = engine.impute(ramus("ramus_schneiderman"), method="em", residual=False).notices
    assert any(notice.startswith("residual=False had no effect") for notice in notices)


@pytest.mark.parametrize("keyword", ["no_residual", "no_groups"])
def test_a_negated_flag_is_no_keyword(keyword):
    with pytest.raises(TypeError, match=f"no option '{keyword}'"):
        engine.impute(ramus("ramus_schneiderman"), method="regression", **{keyword: True})


def test_the_advice_to_do_without_groups_names_no_keyword():
    with pytest.raises(engine.DataProblem, match=r"analyse without groups\."):
        engine.fit(growth(300, 4)[0], groups=range(300))
