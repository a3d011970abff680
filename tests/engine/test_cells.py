import random

import numpy as np
import pytest

from longimpute_gui.engine.sheet.cells import read_cell, read_cells
from longimpute_gui.engine.sheet.columns import State


@pytest.mark.parametrize(
    ("text", "number"),
    [("1.5", 1.5), (" 1,5\xa0", 1.5), ("−2", -2), ("+.5e1", 5), ("7.", 7), ("１２", 12), ("0", 0)],
)
def test_numbers(text, number):
    assert read_cell(text) == (number, State.OBSERVED)


def test_holes_and_text():
    assert {read_cell(t)[1] for t in ("", " ", ".", "-", "NA", "NaN", "#DIV/0!")} == {State.MISSING}
    texts = ("2O.5", "inf", "1e999", "1_0", "1,2.5", "1 2", "²", "-nan")
    assert {read_cell(text)[1] for text in texts} == {State.UNREADABLE}


@pytest.mark.parametrize("marks", [".", ",", ".,"])
def test_many_cells_read_as_each_one_does(marks):
    rng = random.Random(0)
    pieces = ["1", "25", "0", ".", ",", "-", "−", "e", "_", " ", "nan", "inf", "NA", "３", "e400"]
    for _ in range(600):
        texts = ["".join(rng.choices(pieces, k=rng.randrange(4))) for _ in range(rng.randrange(6))]
        numbers, states = read_cells(texts, marks)
        np.testing.assert_array_equal(numbers, [read_cell(text, marks)[0] for text in texts])
        assert states.tolist() == [read_cell(text, marks)[1] for text in texts]
