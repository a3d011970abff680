"""Who is compared with whom: the groups, or the levels of two factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS, MANY_TIMES
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.design import Crossing
from longimpute_gui.engine.study.doses import doses_of
from longimpute_gui.engine.study.study import Study

INTERACTION = "Interaction"
_FEW_LEVELS = 3
_MOST_LONG_GROUPS = 6


class FactorContrasts(NamedTuple):
    """Of one of two factors. Averages weigh the other's levels alike."""

    name: str
    other: str
    margins: Contrasts  # each level, averaged
    averaged: Contrasts  # the differences of those
    within: Contrasts  # the same differences, at each level of the other factor in turn


@dataclass(frozen=True, eq=False)
class Comparisons:
    each_group: Contrasts
    pairs: Contrasts  # with two factors, the first within each level of the second
    factors: tuple[FactorContrasts, ...] = ()
    interaction: Contrasts | None = None  # of 2 × 2: the difference of the differences

    @classmethod
    def of(cls, study: Study, control: int | None) -> "Comparisons":
        """With two factors, `control` is a level of the first."""
        names, crossing = study.group_names, study.crossing
        each_group = Contrasts.each_group(names)
        if crossing is None:
            return cls(each_group, Contrasts.between(names, control))
        first = _factor(crossing, names, 0, None if crossing.of_arms else control)
        reference = None
        if has_too_many_pairs(study):
            reference = reference_among(crossing.names[1], crossing.levels[1])
        second = _factor(crossing, names, 1, reference)
        pairs = Contrasts.between(names, control) if crossing.of_arms else first.within
        return cls(each_group, pairs, (first, second), _interaction(first, second))


def has_too_many_pairs(study: Study) -> bool:
    """They would be too many to read, to tabulate at every time, and to find anything."""
    most = _MOST_LONG_GROUPS if study.time_count > MANY_TIMES else MANY_GROUPS
    return study.group_count > most


def reference_among(title: str, levels: Sequence[str]) -> int | None:
    """In a study of many groups: the lowest dose, a control by its name, or else the first level.

    None where the levels are so few that all their pairs can be compared.
    """
    if (doses := doses_of(title, levels)) is not None:
        return int(np.argmin(doses.amounts))
    if (name := likely_control(levels)) is not None:
        return levels.index(name)
    return 0 if len(levels) > _FEW_LEVELS else None


def _factor(
    crossing: Crossing, names: tuple[str, ...], factor: int, control: int | None
) -> FactorContrasts:
    name, other = crossing.names[factor], crossing.names[1 - factor]
    count = len(crossing.levels[1 - factor])

    def over_groups(own: Floats, of_other: Floats) -> Floats:
        rows = (of_other[None], own) if factor else (own, of_other[None])
        return crossing.weights(*rows)

    def averaged(of_levels: Contrasts) -> Contrasts:
        weights = over_groups(of_levels.weights, np.full(count, 1 / count))
        return replace(of_levels, weights=weights, family=f"{name}, averaged over {other}")

    levels = _level_names(crossing, factor)
    pairs = Contrasts.between(levels, control)
    simple = np.vstack([over_groups(pairs.weights, row) for row in np.eye(count)])
    within = Contrasts(
        simple,
        tuple(names[k] for k in simple.argmax(axis=1)),
        tuple(names[k] for k in simple.argmin(axis=1)),
        family=f"{name}, within {other}",
    )
    margins = averaged(Contrasts.each_group(levels))
    return FactorContrasts(name, other, margins, averaged(pairs), within)


def _level_names(crossing: Crossing, factor: int) -> tuple[str, ...]:
    """With the factor's name, where both have a level of the same one."""
    if set(crossing.levels[0]).isdisjoint(crossing.levels[1]):
        return crossing.levels[factor]
    return tuple(f"{crossing.names[factor]} {level}" for level in crossing.levels[factor])


def _interaction(first: FactorContrasts, second: FactorContrasts) -> Contrasts | None:
    if len(first.margins) != 2 or len(second.margins) != 2:
        return None
    effect = f"{first.averaged.groups[0]} against {first.averaged.versus[0]}"
    earlier, later = (f"({effect}, {level})" for level in second.margins.groups)
    weights = np.diff(first.within.weights, axis=0)
    return Contrasts(weights, (later,), (earlier,), family=INTERACTION)
