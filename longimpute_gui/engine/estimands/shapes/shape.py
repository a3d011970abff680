"""What a named curve is: a form for least squares, and the numbers that people report of it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.estimands.derived import Link
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.nonlinear import Coefficients, Equation, Form, Numbers

DOUBLINGS = ("doubling_time", "half_life")


class Unseen(Flag):
    """The parts of a curve that its data may fail to show."""

    PLATEAU = auto()
    FLOOR = auto()
    STEEPNESS = auto()  # the whole change falls between two times
    ANY = PLATEAU | FLOOR | STEEPNESS


@dataclass(frozen=True)
class Formula:
    quantity: Quantity
    of: Callable[[Coefficients], Numbers]  # NaN where it does not apply; no `abs`, which is real
    link: Link = Link.PLAIN
    lost_with: Unseen = Unseen.ANY


@dataclass(frozen=True)
class Shape:
    name: str
    title: str
    advice: str
    equation_text: str
    form: Form
    formulas: tuple[Formula, ...]
    floor: float | None = 0.0  # None where it is always estimated
    # Of a curve that levels off: from its unit function to the share of the way to its plateau.
    progress: Callable[[Floats], Floats] | None = None

    @property
    def mention(self) -> str:
        return f"{self.title if self.name == 'gompertz' else self.title.lower()} curve"

    @property
    def takes_floor(self) -> bool:
        return self.form.has_midpoint

    def equation(self, floor: float | None, log_offset: float | None) -> Equation:
        return Equation(self.form, floor if self.takes_floor else self.floor, log_offset)

    def fewest_times(self, equation: Equation) -> int:
        """Nothing would show that a curve levels off if it could pass through every mean."""
        return equation.size + (self.progress is not None)


def doubling_formulas(rising: str, falling: str, link: Link, lost_with: Unseen) -> list[Formula]:
    """ln 2 over the rate, by the name that suits its sign. The texts are the definitions."""
    return [
        Formula(
            Quantity("doubling_time", "Doubling time", Unit.DURATION, rising),
            lambda c: np.where(c.rate.real > 0, np.log(2) / c.rate, np.nan),
            link,
            lost_with,
        ),
        Formula(
            Quantity("half_life", "Half-life", Unit.DURATION, falling),
            lambda c: np.where(c.rate.real < 0, -np.log(2) / c.rate, np.nan),
            link,
            lost_with,
        ),
    ]
