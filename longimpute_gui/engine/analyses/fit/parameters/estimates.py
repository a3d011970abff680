"""Each parameter for each group and comparison."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.inhibitions import inhibitions
from longimpute_gui.engine.analyses.fit.parameters.options import (
    INHIBITION,
    PEAK,
    RATIOS,
    REACHES,
    log_offset,
)
from longimpute_gui.engine.analyses.fit.parameters.sharing import Refit, cautioned, misfits, refits
from longimpute_gui.engine.analyses.fit.parameters.specific_rate import specific_rates
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.arrival import arrival
from longimpute_gui.engine.estimands.derived import inferred
from longimpute_gui.engine.estimands.peak import peaks
from longimpute_gui.engine.estimands.shapes.shape import Formula
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Caution, Estimate, EstimateTable, Quantity, Unit

TIME_TO_REACH = "time_to_reach"
NO_LAG = Caution("‡", "No lag seen", "A lag before the first time means that no lag was seen.")
_ALIKE = 1.05  # a ratio of spans: with their own times, groups always end a little apart


def parameters_of(fitted: Fitted, progress: Progress) -> list[Estimate]:
    shared = refits(fitted)
    mean = fitted.curves.mean
    rows = []
    if isinstance(mean, ShapedMean):
        for formula in mean.fit.formulas:
            progress.check()
            rows += _of_formula(fitted, mean, formula, shared)
    if not (isinstance(mean, ShapedMean) and mean.fit.shape.takes_floor):
        rows += _peaks(fitted, shared, progress)
    rows += specific_rates(fitted, progress)
    for value in dict.fromkeys(fitted.settings[REACHES]):
        rows += _arrival(fitted, value, shared, progress)
    if fitted.settings[INHIBITION]:
        rows += inhibitions(fitted, shared)
    return rows


def _rows(quantity: Quantity, tables: Iterable[EstimateTable], missed: Mask) -> list[Estimate]:
    return cautioned((row for each in tables for row in replace(each, quantity=quantity)), missed)


def _with_pairs(fitted: Fitted, groups: Mask) -> Mask:
    """These groups, and then the comparisons that have one of them."""
    return np.concatenate([groups, fitted.pairs.involved @ groups])


def _of_formula(
    fitted: Fitted, mean: ShapedMean, formula: Formula, shared: list[Refit]
) -> list[Estimate]:
    quantity, settings = formula.quantity, fitted.settings
    as_ratio = settings[RATIOS] or (quantity.unit is Unit.VALUE and not fitted.scale.is_plain)
    as_ratio &= quantity.unit is not Unit.TIME and quantity.name != "floor"

    def tables(mean: ShapedMean) -> tuple[EstimateTable, EstimateTable]:
        redone = [(each.rows, mean.within(each.period).derived(formula)) for each in shared]
        estimates, level = fitted.curves.estimates, settings[LEVEL]
        return inferred(
            mean.derived(formula), estimates, fitted.comparisons, level, as_ratio, redone
        )

    own, compared = tables(mean)
    if mean.rival is not None:
        own, compared = map(_spanning, (own, compared), tables(mean.rival))
    if quantity.name == "start" and fitted.curves.anchor is not None:
        # The groups were set alike there, so only the shape's misfit could make them differ.
        quantity = replace(quantity, is_main=False)
        compared = compared.only(np.zeros(len(fitted.pairs), dtype=bool))
    rows = _rows(quantity, (own, compared), misfits(fitted, shared))
    if quantity.name == "lag":
        is_early = own.estimate < np.fmin.reduce(mean.fit.times, axis=1)
        rows = cautioned(rows, _with_pairs(fitted, is_early), NO_LAG)
    # A falling curve has no doubling time, say.
    return list(compress(rows, ~_with_pairs(fitted, ~mean.fit.applies(formula))))


def _spanning(table: EstimateTable, other: EstimateTable) -> EstimateTable:
    """With limits that take in the other's where it is reliable, and the larger p."""
    other = other.only(other.supported & ~np.isnan(table.estimate))
    return replace(
        table,
        lower=np.where(other.lower < table.lower, other.lower, table.lower),
        upper=np.where(other.upper > table.upper, other.upper, table.upper),
        p=np.where(other.p > table.p, other.p, table.p),
    )


def _peaks(fitted: Fitted, shared: list[Refit], progress: Progress) -> list[Estimate]:
    curves, pairs, level = fitted.curves, fitted.pairs, fitted.settings[LEVEL]
    found = [(np.arange(len(pairs)), peaks(curves, pairs, level, progress))]
    spans = np.array([own.end - own.start for own in curves.support])
    for period, rows in pairs.by_period(curves.support).items():
        # A group that goes on for longer has more time in which to be steep.
        is_cut = pairs.involved[rows] @ (spans > _ALIKE * (period.end - period.start))
        if len(rows := rows[is_cut]):
            within = replace(curves.within(period), support=(period,) * len(curves.groups))
            found.append((rows, peaks(within, pairs.chosen(rows), level, progress)))
    estimates = []
    for k, quantity in enumerate(_peak_quantities(fitted)):
        own, _ = found[0][1][k]
        compared = EstimateTable.gathered(pairs, [(rows, each[k][1]) for rows, each in found])
        estimates += _rows(quantity, (own, compared), misfits(fitted, shared))
    return estimates


def _peak_quantities(fitted: Fitted) -> tuple[Quantity, Quantity]:
    steepest, when = "the curve's steepest slope", "the time of that slope"
    if not fitted.curves.has_slopes:
        steepest = "the steepest of the average rates"
        when = "where a parabola through that rate and its neighbours peaks"
    when += "; unknown if the curve is steepest at an end"
    label, unit = "Peak velocity", Unit.VELOCITY
    if not fitted.scale.is_plain:
        label, unit = "Peak relative rate", Unit.RATE
        steepest += ", on the log scale"
    if len(fitted.pairs):
        steepest += "; groups are compared over the times that they share"
    return (
        Quantity("max_rate", label, unit, steepest, fitted.settings[PEAK]),
        Quantity("peak_time", "Time of the peak", Unit.TIME, when, fitted.settings[PEAK]),
    )


def _arrival(
    fitted: Fitted, value: float, shared: list[Refit], progress: Progress
) -> list[Estimate]:
    curves, pairs, offset = fitted.curves, fitted.pairs, log_offset(fitted.settings)
    used = []
    redone = []
    with np.errstate(all="ignore"):
        height = value if offset is None else np.log(value + offset)
        derived = arrival(curves, height, progress)
        for rows, period, mean in shared:
            anew = arrival(replace(curves, mean=mean), height, progress)
            # Only a group's later values can tell when it gets there after the other has ended.
            is_late = ~(period.covers(derived.values) | period.covers(anew.values))
            if len(rows := rows[~(pairs.involved[rows] @ is_late)]):
                used.append(Refit(rows, period, mean))
                redone.append((rows, anew))
    definition = "the time at which the average curve first gets there"
    if not curves.mean.known_between:
        definition += ", with the means joined by straight lines"
    if len(pairs):
        definition += "; a difference between groups is a delay"
    if shared:
        definition += ", and one that runs past their shared times rests on each group's own curve"
    label = f"Time to reach {exact(value)} {fitted.study.value_unit}".strip()
    quantity = Quantity(TIME_TO_REACH, label, Unit.TIME, definition, at=value)
    level = fitted.settings[LEVEL]
    tables = inferred(derived, curves.estimates, fitted.comparisons, level, False, redone)
    return _rows(quantity, tables, misfits(fitted, used))
