"""The options that ask for parameters, and the shape that they lead to."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import CONTROL, LOG
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.estimands.shapes.floor import with_floor_if_needed
from longimpute_gui.engine.estimands.shapes.shape import DOUBLINGS, Shape
from longimpute_gui.engine.estimands.shapes.through import ShapedMean, shape_through, shaped_curves
from longimpute_gui.engine.numerics.nonlinear import Equation
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

CURVE = Option[str | None](
    "curve",
    Kind.CHOICE,
    "Shape of the curve",
    "A named curve gives rates, lags, plateaus and doubling times. It needs no starting values.",
    None,
    unset="No shape assumed",
    choices=tuple(Choice(shape.name, shape.title) for shape in SHAPES.values()),
)
FLOOR = Option(
    "floor",
    Kind.SWITCH,
    "Always estimate a floor",
    "Otherwise a logistic or Gompertz curve has one only where the data need it, as over a blank.",
    False,
)
FLOOR_AT = Option[float | None](
    "floor_at",
    Kind.NUMBER,
    "Fix the floor at",
    "The known lower level, such as a blank's, for a logistic or Gompertz curve and the specific "
    "growth rate. 0 means none.",
    None,
    unset="As the data need",
    rare=True,
)
RATIOS = Option(
    "ratios",
    Kind.SWITCH,
    "Compare parameters as ratios",
    "For a named curve's plateau, rates and doubling time. Lag and midpoint stay differences.",
    False,
    rare=True,
)
REACHES = Option[tuple[float, ...]](
    "reaches",
    Kind.NUMBERS,
    "Time to reach",
    "Values, such as 500,1000. Gives the time at which each curve gets there, and the delays.",
    (),
    unset="No value",
)
INHIBITION = Option(
    "inhibition",
    Kind.SWITCH,
    "Growth inhibition",
    "Treated over control (T/C) and growth inhibition, in percent. They need a control group.",
    False,
)
PEAK = Option(
    "peak",
    Kind.SWITCH,
    "Peak velocity",
    "Puts the peak velocity, its time and any specific growth rate into the conclusion and the "
    "table of results.",
    False,
)
EACH_SUBJECT = Option(
    "each_subject",
    Kind.SWITCH,
    "Each subject's own parameters",
    "A table of each subject's area and peak, and its parameters if a shape is chosen.",
    False,
)
SHAPE_OPTIONS = (CURVE, FLOOR, FLOOR_AT, RATIOS)
PARAMETER_OPTIONS = (*SHAPE_OPTIONS, REACHES, INHIBITION, PEAK, EACH_SUBJECT)


def log_offset(settings: Settings) -> float | None:
    """The working scale is log(value + this); None if it is the plain one."""
    scale = scale_of(settings)
    return None if scale.is_plain else 0.0 - float(scale.back(np.array(-np.inf)))


def is_of_changes(settings: Settings) -> bool:
    """They start at 0, unlike ratios to the baseline."""
    return bool(settings[RELATIVE]) and not settings[LOG]


def chosen_shape(settings: Settings) -> tuple[Shape, Equation] | None:
    if (name := settings[CURVE]) is None:
        return None
    floor = None if settings[FLOOR] else settings[FLOOR_AT] or 0.0
    shape = SHAPES[name]
    if is_of_changes(settings) and shape.takes_floor:  # a change that doubles is no doubling
        of_sizes = (*DOUBLINGS, SPECIFIC_RATE.name)
        kept = (each for each in shape.formulas if each.quantity.name not in of_sizes)
        shape = replace(shape, formulas=tuple(kept))
    return shape, shape.equation(floor, log_offset(settings))


def leaves_floor_open(settings: Settings) -> bool:
    return not settings[FLOOR] and settings[FLOOR_AT] is None


def shaped_mean(free: Curves, study: Study, settings: Settings) -> ShapedMean:
    """Of the chosen shape. A sigmoid takes a floor where the means need one, unless it was set."""
    chosen = chosen_shape(settings)
    assert chosen is not None
    shape, equation = chosen
    mean = shape_through(free, study, shape, equation)
    if not (shape.takes_floor and leaves_floor_open(settings)):
        return mean
    with_floor = shape_through(free, study, shape, replace(equation, floor=None))
    others = (
        shape_through(free, study, each, each.equation(0.0, log_offset(settings)))
        for each in SHAPES.values()
        if each.takes_floor and each.name != shape.name
    )
    return with_floor_if_needed(mean, with_floor, others)


def with_shape(curves: Curves, study: Study, settings: Settings) -> Curves:
    if settings[CURVE] is None:
        return curves
    return shaped_curves(shaped_mean(curves, study, settings))


def _check_changes(settings: Settings) -> None:
    remedy = (
        f"Leave out the change{hint(RELATIVE)}, or add the log scale{hint(LOG)}, on "
        "which the changes are ratios to the baseline."
    )
    if settings[CURVE] == "exponential":
        raise DataProblem(
            "A change from baseline starts at 0, which an exponential curve cannot: its rate and "
            "doubling time would not be those of the growth.",
            remedy,
        )
    if settings[INHIBITION]:
        raise DataProblem(
            f"T/C{hint(INHIBITION)} is a ratio of sizes, and cannot be taken of changes from "
            "baseline. Growth inhibition allows for the baseline by itself.",
            remedy,
        )


def check_parameters(study: Study, settings: Settings) -> None:
    if settings[INHIBITION] and settings[CONTROL] is None:
        raise DataProblem(
            f"Growth inhibition{hint(INHIBITION)} is measured against a control group.",
            f"Name the control{hint(CONTROL)}."
            if study.group_count > 1
            else "This analysis has no groups: leave it out.",
        )
    if is_of_changes(settings):
        _check_changes(settings)
    if settings[FLOOR] and settings[FLOOR_AT] is not None:
        raise DataProblem(
            f"The floor cannot be both estimated and fixed{hint(FLOOR, FLOOR_AT)}.", "Choose one."
        )
    if (chosen := chosen_shape(settings)) is not None:
        shape, equation = chosen
        if (count := len(study.distinct_times)) < (fewest := shape.fewest_times(equation)):
            floor = " with a floor" if shape.takes_floor and equation.floor is None else ""
            raise DataProblem(
                f"The {shape.mention}{floor} needs at least {fewest} times, "
                f"and there {'is' if count == 1 else 'are'} only {counted(count, 'time')}.",
                f"Choose a simpler shape, or none{hint(CURVE)}.",
            )
