"""What the S-shaped curves share. With a negative rate they fall, from the plateau to the floor."""

from collections.abc import Callable

import numpy as np

from longimpute_gui.engine.estimands.derived import Link
from longimpute_gui.engine.estimands.shapes.shape import Formula, Unseen
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.nonlinear import Coefficients, Form, Numbers

_RATES = tuple(sign * 1.5 * 2.0**k for k in range(6) for sign in (1, -1))


def sigmoid_form(unit: Callable[[Numbers], tuple[Numbers, Numbers]]) -> Form:
    """`unit` rises from 0 to 1, and is steepest at 0."""
    return Form(unit, _RATES, has_midpoint=True)


def sigmoid_formulas(form: Form, midpoint: str) -> list[Formula]:
    share, slope = (float(each) for each in form.unit(np.zeros(())))

    def lag(c: Coefficients) -> Numbers:
        return np.asarray(c.midpoint - np.where(c.rate.real > 0, share, share - 1) / slope / c.rate)

    tangent = (
        "the time at which the steepest tangent meets the floor, or the plateau if the curve falls"
    )
    return [
        Formula(
            Quantity("asymptote", "Plateau", Unit.VALUE, "the upper level of the curve"),
            lambda c: c.floor + c.height,
            Link.LOG_IF_CLEAR,
            Unseen.PLATEAU,
        ),
        Formula(
            Quantity("floor", "Floor", Unit.VALUE, "the lower level of the curve", is_main=False),
            lambda c: c.floor,
            lost_with=Unseen.FLOOR,
        ),
        Formula(
            Quantity("max_rate", "Top rate", Unit.VELOCITY, "the slope at the midpoint"),
            lambda c: c.height * c.rate * slope,
            Link.LOG,
        ),
        Formula(Quantity("lag", "Lag", Unit.TIME, tangent), lag),
        Formula(Quantity("midpoint", "Midpoint", Unit.TIME, midpoint), lambda c: c.midpoint),
        Formula(
            Quantity("peak_time", "Time of the top rate", Unit.TIME, "the midpoint", is_main=False),
            lambda c: c.midpoint,
        ),
    ]
