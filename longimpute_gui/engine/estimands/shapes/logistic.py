"""The logistic curve."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.estimands.derived import Link
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE
from longimpute_gui.engine.estimands.shapes.shape import Formula, Shape, Unseen, doubling_formulas
from longimpute_gui.engine.estimands.shapes.sigmoid import sigmoid_form, sigmoid_formulas
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.nonlinear import Numbers, bounded_exp


def _unit(z: Numbers) -> tuple[Numbers, Numbers]:
    odds = bounded_exp(-z)
    share = 1 / (1 + odds)
    return share, odds * share * share


_FORM = sigmoid_form(_unit)
# Its tail is exponential, so the rate is known even where the plateau is not.
_TAIL = Unseen.FLOOR | Unseen.STEEPNESS

SHAPE = Shape(
    name="logistic",
    title="Logistic",
    advice="A symmetric S: a lag, fast growth, then a plateau.",
    equation_text="floor + (plateau − floor) / (1 + exp((midpoint − t) / scale))",
    form=_FORM,
    formulas=(
        *sigmoid_formulas(_FORM, "the time at which the curve is steepest, and halfway up"),
        Formula(
            replace(
                SPECIFIC_RATE,
                definition="1 / scale, the slope of the natural logarithm of the height above the "
                "floor, early on",
            ),
            lambda c: np.where(c.rate.real > 0, c.rate, np.nan),
            Link.LOG,
            _TAIL,
        ),
        *doubling_formulas(
            "ln 2 × scale, in which the height above the floor doubles early on",
            "ln 2 × |scale|, in which the height above the floor halves late in the fall",
            Link.LOG,
            _TAIL,
        ),
        Formula(
            Quantity("scale", "Scale", Unit.DURATION, "that of the equation", is_main=False),
            lambda c: 1 / c.rate,
            Link.LOG,
            _TAIL,
        ),
    ),
    progress=lambda unit: unit,
)
