"""Exponential growth or decay."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.estimands.derived import Link
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE
from longimpute_gui.engine.estimands.shapes.shape import Formula, Shape, Unseen, doubling_formulas
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.nonlinear import Form, Numbers, bounded_exp


def _unit(z: Numbers) -> tuple[Numbers, Numbers]:
    return (value := bounded_exp(z)), value


SHAPE = Shape(
    name="exponential",
    title="Exponential",
    advice="Grows or decays by the same factor in equal times, as young tumours do.",
    equation_text="start × exp(rate × t)",
    form=Form(_unit, tuple(sign * 0.25 * 1.5**k for k in range(14) for sign in (1, -1))),
    formulas=(
        # The rate's interval may hold 0, and then these have no upper limit.
        *doubling_formulas("ln 2 / rate", "ln 2 / |rate|", Link.RECIPROCAL, Unseen.ANY),
        Formula(
            Quantity("rate", "Rate", Unit.RATE, "the slope of the curve's natural logarithm"),
            lambda c: c.rate,
        ),
        Formula(
            replace(SPECIFIC_RATE, definition="the rate, where that is positive", is_main=False),
            lambda c: np.where(c.rate.real > 0, c.rate, np.nan),
        ),
        Formula(
            Quantity("start", "Start", Unit.VALUE, "the curve's value at time 0", is_main=False),
            lambda c: c.height * bounded_exp(-c.rate * c.midpoint),
            Link.LOG,
        ),
    ),
)
