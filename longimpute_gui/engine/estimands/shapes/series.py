"""A shape fitted to series of values, groups' means or subjects' own, and what they show."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask, extent
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.estimands.shapes.shape import Formula, Shape, Unseen
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.nonlinear import (
    ENDLESS,
    Coefficients,
    Equation,
    influence,
    least_squares,
)

_BELOW_FLOOR = 0.1  # of the values' reach above it. Less is noise, as after subtracting a blank.
_UNDER_WAY = 0.02  # of the whole change: nearer to either end, a value says nothing of the rate
_NEARLY_THERE = 0.85  # of the way to the plateau
_SLIGHT = 1 / 30  # of the largest rise in the study; half as much for a curve that doubles
_VAGUE = 0.5  # a level's SE, as a share of the curve's height


class Failure(Enum):
    """Why a series has no parameters at all."""

    TOO_FEW = auto()
    FLAT = auto()
    BELOW_FLOOR = auto()
    NO_CURVE = auto()
    ENDLESS = auto()  # it never levels off. Only here is there a curve to draw.


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """Arrays are series × times, on the working scale, with NaN where a series has no value."""

    shape: Shape
    equation: Equation
    times: Floats
    values: Floats
    coefficients: Coefficients
    failures: tuple[Failure | None, ...]
    level_ses: Floats  # series × 2: of the plateau and of the floor, once they are known

    @classmethod
    def of(
        cls,
        shape: Shape,
        equation: Equation,
        times: Floats,
        values: Floats,
        progress: Progress = SILENT,
    ) -> "SeriesFit":
        natural = equation.natural(values)
        low, high = np.fmin.reduce(natural, axis=1), np.fmax.reduce(natural, axis=1)
        floor = low if equation.floor is None else equation.floor
        reasons = {
            Failure.TOO_FEW: (~np.isnan(values)).sum(axis=1) < shape.fewest_times(equation),
            Failure.FLAT: high - low <= 1e-10 * np.abs(high),
            Failure.BELOW_FLOOR: floor - low > _BELOW_FLOOR * (high - floor),
        }
        refused = np.any(list(reasons.values()), axis=0)
        found = least_squares(equation, times, np.where(refused[:, None], np.nan, values), progress)
        reasons[Failure.NO_CURVE] = np.isnan(found.rate[:, 0])
        if shape.progress is not None:
            reasons[Failure.ENDLESS] = np.abs(found.height[:, 0]) > ENDLESS * (high - floor)
        failures = tuple(
            next((why for why, applies in zip(reasons, row, strict=True) if applies), None)
            for row in np.transpose(list(reasons.values())).tolist()
        )
        own = np.where(np.isnan(values), np.nan, times)
        return cls(shape, equation, own, values, found, failures, np.zeros((len(values), 2)))

    @property
    def estimates_floor(self) -> bool:
        """Of a sigmoid."""
        return self.shape.takes_floor and self.equation.floor is None

    def failing(self, chosen: Mask, why: Failure) -> "SeriesFit":
        pairs = zip(self.failures, chosen, strict=True)
        return replace(self, failures=tuple(why if new else old for old, new in pairs))

    def failed(self, *reasons: Failure) -> Mask:
        """For these reasons, or for any."""
        return np.array([why in (reasons or Failure.__members__.values()) for why in self.failures])

    def negligible(self, beside: "SeriesFit") -> Mask:
        """They move by next to nothing beside the largest clear rise or fall, as a blank drifts."""
        is_clear = ~beside.failed() | beside.failed(Failure.ENDLESS)
        natural = self.equation.natural
        largest = np.max(extent(natural(beside.curve)), where=is_clear, initial=0)
        widest = np.max(extent(beside.curve), where=is_clear, initial=0)
        rise, lowest = extent(natural(self.curve)), np.fmin.reduce(natural(self.curve), axis=1)
        is_slight = ~(rise >= np.where(rise < lowest, _SLIGHT, _SLIGHT / 2) * largest)
        # The values have noise too; and on the log scale, what is small may still multiply.
        is_slight &= extent(self.values) < 3 * _SLIGHT * widest
        return np.asarray(is_slight & ~self.failed(Failure.TOO_FEW))

    @cached_property
    def _linearised(self) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            curve, jacobian = self.equation.at(self.coefficients, self.times)
        return curve, np.nan_to_num(jacobian, posinf=0, neginf=0)

    @property
    def curve(self) -> Floats:
        return self._linearised[0]

    @property
    def jacobian(self) -> Floats:
        return self._linearised[1]

    @cached_property
    def influence(self) -> Floats:
        """Series × coefficients × times."""
        return influence(self.jacobian)

    @property
    def level_rows(self) -> Floats:
        """The plateau and the floor, as sums of the coefficients."""
        return np.array([[1.0, self.shape.form.has_midpoint, 0, 0], [1, 0, 0, 0]])

    @cached_property
    def progress(self) -> Floats:
        """At each time, the share of the way from the curve's other end to its plateau."""
        assert self.shape.progress is not None
        return self.shape.progress(self.equation.unit(self.coefficients, self.times))

    @cached_property
    def unseen(self) -> dict[Unseen, Mask]:
        """A level is unknown unless the data come at least halfway to it, and pin it down."""
        fitted = ~self.failed()
        if self.shape.progress is None:
            return {}
        progress, is_sigmoid = self.progress, self.shape.form.has_midpoint
        furthest = np.fmax.reduce(progress, axis=1)
        under_way = ((progress > _UNDER_WAY * furthest[:, None]) & (progress < 1 - _UNDER_WAY)).sum(
            axis=1
        )
        vague = self.level_ses > _VAGUE * np.abs(self.coefficients.height)
        steepest = float(self.shape.form.unit(np.zeros(()))[0])
        no_floor = (np.fmin.reduce(progress, axis=1) > steepest) | vague[:, 1]
        no_plateau = (furthest < 0.5) | vague[:, 0]
        no_floor &= is_sigmoid and self.equation.floor is None
        return {
            Unseen.PLATEAU: fitted & no_plateau,
            Unseen.FLOOR: fitted & no_floor,
            Unseen.STEEPNESS: fitted & (under_way < 1 + is_sigmoid),
        }

    @property
    def reached(self) -> Floats:
        """The share of the way to the plateau. An estimated floor may lie far below the data, and
        the way up from it is then no part of what they show."""
        least, most = np.fmin.reduce(self.progress, axis=1), np.fmax.reduce(self.progress, axis=1)
        if self.estimates_floor:
            return ratio(most - least, 1 - least)
        return np.asarray(most)

    @property
    def falls_short(self) -> Mask:
        """Its plateau can be estimated, but only by extrapolation."""
        if self.shape.progress is None:
            return np.zeros(len(self.values), dtype=bool)
        is_known = ~(self.failed() | self.unseen[Unseen.PLATEAU])
        return np.asarray(is_known & (self.reached < _NEARLY_THERE))

    @property
    def formulas(self) -> list[Formula]:
        """Those that apply to some series. The value at time 0 needs data near that time."""
        first, last = np.fmin.reduce(self.times, None), np.fmax.reduce(self.times, None)
        idle = {"floor"} if self.equation.floor is not None else set()
        idle |= {"start"} if max(first, -last) > last - first else set()
        return [
            formula
            for formula in self.shape.formulas
            if formula.quantity.name not in idle and self.applies(formula).any()
        ]

    def applies(self, formula: Formula) -> Mask:
        """A series with no curve counts as going the way of most."""
        c, failed = self.coefficients, self.failed()[:, None]
        usual = -1.0 if np.sign(c.rate[~failed]).sum() < 0 else 1.0
        stand_in = Coefficients.of(np.where(failed, [0, 1, usual, 0], np.hstack(c)))
        with np.errstate(all="ignore"):
            return np.asarray(~np.isnan(formula.of(stand_in)[:, 0]))

    def known(self, formula: Formula) -> Floats:
        """Per series; NaN where the data do not show it."""
        lost = self.failed()
        for part, unseen in self.unseen.items():
            lost = lost | (unseen & (part in formula.lost_with))
        with np.errstate(all="ignore"):
            values = formula.of(self.coefficients)[:, 0]
        return np.where(lost | np.isinf(values), np.nan, values)
