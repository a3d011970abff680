"""Contrasts of two factors' combinations: each factor alone, and within the other's levels."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.study.design import Crossing


def level_names(crossing: Crossing, factor: int) -> tuple[str, ...]:
    """With the factor's name, where both have a level of the same one."""
    if set(crossing.levels[0]).isdisjoint(crossing.levels[1]):
        return crossing.levels[factor]
    return tuple(f"{crossing.names[factor]} {level}" for level in crossing.levels[factor])


def _over_groups(crossing: Crossing, factor: int, own: Floats, other: Floats) -> Floats:
    return crossing.weights(*((other, own) if factor else (own, other)))


def averaged(crossing: Crossing, factor: int, of_levels: Contrasts) -> Contrasts:
    """Contrasts of one factor's levels, over the other's with equal weights."""
    count = len(crossing.levels[1 - factor])
    weights = _over_groups(crossing, factor, of_levels.weights, np.full((1, count), 1 / count))
    return Contrasts(weights, of_levels.groups, of_levels.versus)


def simple_effects(
    crossing: Crossing, names: tuple[str, ...], factor: int, control: int | None
) -> Contrasts:
    """Its levels compared within each of the other's, in turn. `names` are the groups'."""
    own, others = Contrasts.between(crossing.levels[factor], control), crossing.levels[1 - factor]
    weights = np.vstack(
        [_over_groups(crossing, factor, own.weights, row[None]) for row in np.eye(len(others))]
    )
    groups, versus = (tuple(names[k] for k in (sign * weights).argmax(axis=1)) for sign in (1, -1))
    return Contrasts(weights, groups, versus)
