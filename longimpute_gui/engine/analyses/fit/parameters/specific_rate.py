"""The specific growth rate, where no named curve has a formula for it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    FLOOR_AT,
    PEAK,
    RATIOS,
    is_of_changes,
    log_offset,
)
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.common.preparing_options import blank_hint
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.derived import inferred
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE, specific_growth_rates
from longimpute_gui.engine.estimands.mean import Linearised
from longimpute_gui.engine.estimands.shapes.through import ShapedMean, supported_means
from longimpute_gui.engine.estimands.table import Estimate
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.study.study import Study

_LEAST_FOLD = 2  # by which some group's means must rise
_UNBLANKED = 1 / 30  # of the top. A culture seldom starts higher, but its medium may.
_MANY_READS = 20
_FEW_GROUPS = 6


def is_plate(study: Study) -> bool:
    """Many groups that a machine has read many times, or just very many groups."""
    is_read_often = len(study.distinct_times) >= _MANY_READS and study.time_count >= _MANY_READS
    return study.group_count > (_FEW_GROUPS if is_read_often else MANY_GROUPS)


def specific_rates(fitted: Fitted, progress: Progress) -> list[Estimate]:
    """None unless some group grows. A polynomial's logarithm would show only its misfit."""
    free, settings = fitted.curves.free, fitted.settings
    if _has_formula(fitted) or free.degree is not None or is_of_changes(settings):
        return []
    if fitted.words.average == "proportion" or not fitted.study.timed:
        return []
    times, means = _above_floor(fitted)
    lowest = np.fmin.accumulate(means.values, axis=1)
    if not ((means.values > 0) & (means.values > _LEAST_FOLD * lowest)).any():
        return []
    has_noise = log_offset(settings) != 0 or fitted.curves.through is not None
    derived = specific_growth_rates(free.estimates, times, means, has_noise, progress)
    if np.isnan(derived.values).all():
        return []
    # On the log scale the peak is a relative rate already.
    is_main = settings[PEAK] and fitted.scale.is_plain
    is_main |= settings[CURVE] == "gompertz" or _are_cultures(fitted, means.values)
    quantity = replace(SPECIFIC_RATE, is_main=is_main)
    tables = inferred(
        derived, free.estimates, fitted.comparisons, settings[LEVEL], settings[RATIOS]
    )
    return [row for table in tables for row in replace(table, quantity=quantity)]


def _has_formula(fitted: Fitted) -> bool:
    mean = fitted.curves.mean
    formulas = mean.fit.shape.formulas if isinstance(mean, ShapedMean) else ()
    return any(each.quantity.name == SPECIFIC_RATE.name for each in formulas)


def _are_cultures(fitted: Fitted, means: Floats) -> bool:
    """A plate whose curves multiply, and stay up."""
    known = [row[~np.isnan(row)] for row in means]
    ends = np.array([row[[0, -1]] for row in known if len(row)])
    is_read_often = means.shape[1] >= _MANY_READS
    multiplies = (ends[:, 1] > _LEAST_FOLD**2 * np.abs(ends[:, 0])).any()
    return bool(is_plate(fitted.study) and is_read_often and multiplies)


def _above_floor(fitted: Fitted) -> tuple[Floats, Linearised]:
    """The supported times, and the model's means then, in the data's units."""
    times, values, gradients = supported_means(fitted.curves.free, fitted.study)
    if (offset := log_offset(fitted.settings)) is not None:
        gradients = gradients * np.exp(np.nan_to_num(values))[..., None]
        values = np.exp(values) - offset
    mean = fitted.curves.mean
    if isinstance(mean, ShapedMean) and mean.fit.estimates_floor:
        floors = np.where(mean.fit.failed()[:, None], np.nan, mean.fit.coefficients.floor)
        return times, Linearised(values - floors, gradients - mean.projection[:, :1])
    is_given = not isinstance(mean, ShapedMean) or mean.fit.shape.takes_floor
    floor = fitted.settings[FLOOR_AT] if is_given else None
    return times, Linearised(values - (floor or 0), gradients)


def blank_notices(fitted: Fitted, rows: Sequence[Estimate]) -> Iterator[Notice]:
    """A blank that is left in the values flattens their logarithm."""
    is_stated = any(r.quantity.name == SPECIFIC_RATE.name and r.quantity.is_main for r in rows)
    mean = fitted.curves.mean
    has_floor = isinstance(mean, ShapedMean) and mean.fit.equation.floor != 0
    has_floor |= fitted.settings[FLOOR_AT] is not None
    if not is_stated or has_floor or fitted.study.time_count < _MANY_READS:
        return
    means = _above_floor(fitted)[1].values
    if np.isnan(means[:, 0]).all():
        return
    start = float(np.nanmedian(means[:, 0]))
    if start > _UNBLANKED * np.nanmax(means):
        text = (
            f"The curves start near {rounded(start, 2)}. If part of that is the medium's own "
            "reading, the specific growth rate is too low. "
            f"Subtract the blank{blank_hint()}, or give it as the floor{hint(FLOOR_AT)}."
        )
        yield Notice(text, warning=True)
