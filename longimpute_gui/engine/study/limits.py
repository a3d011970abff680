"""The range that an outcome can take, and the limits beyond which it was not measured."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.study.observed import observed_moments
from longimpute_gui.engine.study.study import UNBOUNDED, Study

FEW_LEVELS = 12  # of a score
_NEAR = 4  # SEs. Further from 0, and an SD too, a mean count is as good as normal.

LOWER = Option[float | None](
    "lower",
    Kind.NUMBER,
    "Lowest possible value",
    "Filled values and intervals stay at or above it.",
    None,
    "No bound",
    rare=True,
)
UPPER = Option[float | None](
    "upper",
    Kind.NUMBER,
    "Highest possible value",
    "Filled values and intervals stay at or below it.",
    None,
    "No bound",
    rare=True,
)
CENSORED_BELOW = Option[float | None](
    "censored_below",
    Kind.NUMBER,
    "Lower limit of measurement",
    "Values at or below it, and words such as ND, are known only to lie below it.",
    None,
    "None",
    rare=True,
)
CENSORED_ABOVE = Option[float | None](
    "censored_above",
    Kind.NUMBER,
    "Upper limit of measurement",
    "Values at or above it, such as a test's cut-off time, are known only to lie above it.",
    None,
    "None",
    rare=True,
)
LIMIT_OPTIONS = (LOWER, UPPER, CENSORED_BELOW, CENSORED_ABOVE)


def limited(study: Study, settings: Settings) -> Study:
    """The study with the range and the limits of the options, which overrule the sheet's."""
    return _censored(_in_range(study, settings), settings)


def is_yes_no(study: Study) -> bool:
    """Whether every value is 0 or 1, so that a mean is a proportion."""
    values = study.values
    if np.nanmin(values) < 0 or np.nanmax(values) > 1 or study.censored.any():
        return False
    is_declared = study.value_range == (0, 1)
    is_possible = study.value_range[1] in (1, np.inf) and study.value_range[0] in (0, -np.inf)
    return is_whole(study) and (is_declared or (is_possible and np.nanmax(values) == 1))


def outcome_range(study: Study) -> tuple[float, float]:
    return (0.0, 1.0) if is_yes_no(study) else study.value_range


def mean_bounds(study: Study) -> tuple[float, float]:
    """The range of the means: as declared, as yes/no implies, or from 0 for small counts."""
    low, high = outcome_range(study)
    if np.isinf(low) and np.nanmin(study.values) == 0 and is_whole(study):
        moments = observed_moments(study, study.values)[1]
        is_near = moments.means <= np.nan_to_num(np.maximum(_NEAR * moments.ses, moments.sds))
        if (is_near & (moments.counts > 2))[:, 1:].any():
            low = 0.0
    return low, high


def inferred_range(study: Study) -> Floats:
    """2 × columns. Where no bound is declared, values that are never negative cannot be."""
    bounds = np.tile(np.array(outcome_range(study))[:, None], study.time_count)
    is_negative = ((study.values < 0) & ~study.censored).any(axis=None if study.timed else 0)
    bounds[0] = np.where(np.isinf(bounds[0]) & ~is_negative, 0, bounds[0])
    return bounds


def is_whole(study: Study) -> bool:
    return not (study.values[:1] % 1 > 0).any() and not (study.values % 1 > 0).any()


def _in_range(study: Study, settings: Settings) -> Study:
    low, high = (
        declared if given is None else given
        for declared, given in zip(
            study.value_range, (settings[LOWER], settings[UPPER]), strict=True
        )
    )
    if (low, high) == UNBOUNDED:
        return study
    if low >= high:
        raise DataProblem(
            "The bounds leave no room for a value.",
            f"Set {LOWER.named()} below {UPPER.named()}, or clear them.",
        )
    if (outside := (study.values < low) | (study.values > high)).any():
        raise DataProblem(
            f"The value {exact(study.values[outside][0])} lies outside the bounds of the outcome's "
            f"range: see {study.name_cells(outside)}.",
            f"Correct the values, or widen the bounds{hint(LOWER, UPPER)}.",
            study.cells(outside),
        )
    return replace(study, value_range=(low, high))


def _censored(study: Study, settings: Settings) -> Study:
    below, above = settings[CENSORED_BELOW], settings[CENSORED_ABOVE]
    if below is not None and above is not None and below >= above:
        raise DataProblem(
            "The limits of measurement leave no room for a value.",
            f"Set {CENSORED_BELOW.named()} below {CENSORED_ABOVE.named()}, or clear one.",
        )
    for side, limit in ((-1, below), (1, above)):
        if limit is None:
            continue
        if (beyond := (side * study.values >= side * limit) & ~study.censored).any():
            sides = np.where(beyond, side, 0 if study.censoring is None else study.censoring)
            study = replace(study, values=np.where(beyond, limit, study.values), censoring=sides)
    return study
