import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.samples import ramus


def changed(index, value):
    values = ramus("ramus_schneiderman")
    values[index] = value
    return values


COPIED = ramus()[:, [0, 1, 2, 3, 3]]
FITS = {
    "too few complete subjects: 4 of 7": (
        ramus("ramus_schneiderman")[:7],
        {},
    ),
    "constant in column “1”": (changed(np.s_[:, 0], 25), {}),
    "singular.*columns “4” and “5”": (COPIED, {}),
    "no value at all for subject 2": (changed(1, np.nan), {"impute": "regression"}),
    "time 2 is repeated": (ramus(), {"times": [1, 2, 2, 3, 4]}),
    "4 times for 5 columns": (ramus(), {"times": [1, 2, 3, 4]}),
    "time is missing or infinite": (ramus(), {"times": [1, 2, 3, 4, np.nan]}),
    "Degree 5 is too high.*4 or less": (ramus(), {"degree": 5}),
    "degree.*cannot be 1.5": (ramus(), {"degree": 1.5}),
    "level.*cannot be 95": (ramus(), {"level": 95}),
    "alpha.*cannot be 0": (ramus(), {"alpha": 0}),
    "subject 3 in column “2” is inf": (changed((2, 1), np.inf), {}),
    "not a regular array": ([[1, 2], [3]], {}),
    "not a regular array.*died": ([[1, 2], [3, "died"]], {}),
    "no measurements": (np.full((3, 3), np.nan), {}),
    "2 group labels for 12 subjects": (ramus(), {"groups": "ab"}),
    "no group, in row 12": (ramus(), {"groups": ["a"] * 11 + [None]}),
    "log scale needs positive.*subject 1 in column “1”": (changed((0, 0), 0), {"log": True}),
    "time 9 .at. lies outside": (ramus(), {"at": [9]}),
    "model.*cannot be 'roa'": (ramus(), {"model": "roa"}),
    "No degrees of freedom are left": (ramus(), {"model": "two-stage", "degree": 4}),
    "4 coefficients and needs more subjects": (ramus()[:4], {"model": "two-stage", "degree": 3}),
    "reduced degree, 3, is above": (
        ramus(),
        {"model": "two-stage", "reduced_degree": 3, "full_degree": 2},
    ),
    "random part's degree": (ramus(), {"model": "mixed", "degree": 1, "random_degree": 2}),
    "singular": (COPIED, {"model": "unstructured"}),
    "25.2 lies outside the bounds.*subject 1 in column “1”": (
        ramus("ramus_furey"),
        {"impute": "multiple", "lower": 25.3},
    ),
}


@pytest.mark.parametrize("message", FITS)
def test_refusal_names_the_cause_and_the_place(message):
    values, options = FITS[message]
    with pytest.raises(engine.DataProblem, match=message) as refusal:
        engine.fit(values, **{"model": "rao", **options})
    assert refusal.value.remedy


def test_unknown_option_is_a_programming_error():
    with pytest.raises(TypeError, match="degre"):
        engine.fit(ramus(), degre=2)


def long_sheet(ids, times, groups="aaaa"):
    return Sheet.of(
        [
            TextColumn.of("id", Role.ID, list(ids)),
            TextColumn.of("group", Role.GROUP, list(groups)),
            NumberColumn.of("time", times, role=Role.TIME),
            NumberColumn.of("value", [1, 2, 3, 4], role=Role.VALUE),
        ]
    )


@pytest.mark.parametrize(
    ("sheet", "message", "column"),
    [
        (long_sheet("xxyy", [1, 2, 3, 3]), "second time at the same time, in row 4", 2),
        (long_sheet("xxyy", [1, 2, 3, np.nan]), "no time, in row 4", 2),
        (long_sheet(["x", "x", "y", ""], [1, 2, 3, 4]), "no ID, in row 4", 0),
        (long_sheet("xxyy", [1, 2, 3, 4], "aaab"), "changes group, in row 4", 1),
    ],
)
def test_long_sheet_points_at_the_cell(sheet, message, column):
    with pytest.raises(engine.DataProblem, match=message) as refusal:
        study_from_sheet(sheet)
    assert refusal.value.cells == (Cell(3, column),)
