"""Gompertz's curve."""

import numpy as np

from longimpute_gui.engine.estimands.derived import Link
from longimpute_gui.engine.estimands.shapes.shape import Formula, Shape, Unseen, doubling_formulas
from longimpute_gui.engine.estimands.shapes.sigmoid import sigmoid_form, sigmoid_formulas
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.nonlinear import Numbers, bounded_exp


def _unit(z: Numbers) -> tuple[Numbers, Numbers]:
    rest = bounded_exp(-z)
    share = np.exp(-rest)
    return share, rest * share


_FORM = sigmoid_form(_unit)
_AT_MIDPOINT = "at the relative rate that it has at the midpoint"

SHAPE = Shape(
    name="gompertz",
    title="Gompertz",
    advice="A lopsided S: it takes off quickly, and nears its plateau slowly.",
    equation_text="floor + (plateau − floor) × exp(−exp(−rate × (t − midpoint)))",
    form=_FORM,
    formulas=(
        *sigmoid_formulas(_FORM, "the time at which the curve is steepest, 37% of the way up"),
        *doubling_formulas(
            f"ln 2 / rate, in which the height above the floor would double {_AT_MIDPOINT}",
            f"ln 2 / |rate|, in which the height above the floor would halve {_AT_MIDPOINT}",
            Link.LOG,
            Unseen.ANY,
        ),
        Formula(
            Quantity("rate", "Rate constant", Unit.RATE, "that of the equation", is_main=False),
            lambda c: c.rate,
            Link.LOG,
            Unseen.FLOOR | Unseen.STEEPNESS,
        ),
    ),
    progress=lambda unit: unit,
)
