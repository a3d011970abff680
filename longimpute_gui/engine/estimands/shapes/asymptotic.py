"""The asymptotic curve, also known as monomolecular, or as one-phase association or decay."""

import numpy as np

from longimpute_gui.engine.estimands.derived import Link
from longimpute_gui.engine.estimands.shapes.shape import Formula, Shape, Unseen
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.nonlinear import Form, Numbers, bounded_exp


def _unit(z: Numbers) -> tuple[Numbers, Numbers]:
    return (left := bounded_exp(-z)), -left


_HALF_LIFE = "ln 2 / rate, in which the distance to the plateau halves"

SHAPE = Shape(
    name="asymptotic",
    title="Asymptotic",
    advice="Fastest at the start, then rises or falls ever more slowly to a plateau.",
    equation_text="plateau + (start − plateau) × exp(−rate × t)",
    form=Form(_unit, tuple(0.1 * 1.5**k for k in range(18)), falls_by_height=True),
    formulas=(
        Formula(
            Quantity("asymptote", "Plateau", Unit.VALUE, "the level that the curve approaches"),
            lambda c: c.floor,
            Link.LOG_IF_CLEAR,
            Unseen.PLATEAU,
        ),
        Formula(
            Quantity("half_life", "Half-life", Unit.DURATION, _HALF_LIFE),
            lambda c: np.log(2) / c.rate,
            Link.LOG,
        ),
        Formula(
            Quantity("rate", "Rate constant", Unit.RATE, "that of the equation"),
            lambda c: c.rate,
            Link.LOG,
            Unseen.STEEPNESS,
        ),
        Formula(
            Quantity("start", "Start", Unit.VALUE, "the curve's value at time 0"),
            lambda c: c.floor + c.height * bounded_exp(c.rate * c.midpoint),
            lost_with=Unseen.STEEPNESS,
        ),
    ),
    floor=None,
    progress=lambda unit: 1 - unit,
)
