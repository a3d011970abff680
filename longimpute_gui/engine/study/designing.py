"""A study as its options design it: with a second factor, and with covariates."""

from dataclasses import replace
from itertools import compress, product

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    ADJUST_BY_TIME,
    CATEGORIES,
    COMBINATION,
    FACTOR,
)
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.sheet.editing.factors import level_words
from longimpute_gui.engine.sheet.sheet import MAX_GROUPS
from longimpute_gui.engine.study.covariates import read_covariate
from longimpute_gui.engine.study.design import Covariate, Crossing
from longimpute_gui.engine.study.limits import limited
from longimpute_gui.engine.study.study import Study


def designed(study: Study, settings: Settings) -> Study:
    """Covariates may still have missing values."""
    study = limited(study, settings)
    whole = study = study if settings[GROUPS] else study.without_groups()
    if settings[FACTOR] is not None and settings[COMBINATION] is not None:
        raise DataProblem(
            "Four arms that are declared as 2 × 2 have their two factors already.",
            f"Choose a second factor or a combination arm{hint(FACTOR, COMBINATION)}, not both.",
        )
    if (name := settings[FACTOR]) is not None:
        study = _crossed(study, read_covariate(study, name, FACTOR, as_labels=True))
    elif (name := settings[COMBINATION]) is not None:
        study = _two_by_two(study, name, settings[CONTROL])
    if study.group_count > min(MAX_GROUPS, max(MANY_GROUPS, 0.6 * study.subject_count)):
        raise DataProblem(
            f"The group column has {study.group_count:,} different names among "
            f"{study.subject_count:,} subjects, and at most {MAX_GROUPS} groups can be compared, "
            "each of two subjects or more.",
            f"Check that it is not a column of IDs, or analyse without groups{hint(GROUPS)}.",
        )
    labelled = {read_covariate(whole, name, CATEGORIES, True).name for name in settings[CATEGORIES]}
    covariates = {}
    for option in (ADJUST, ADJUST_BY_TIME):
        for name in settings[option]:
            as_labels = name.strip().casefold() in map(str.casefold, labelled)
            found = read_covariate(whole, name, option, as_labels)
            covariates[found.name] = replace(found, by_time=option is ADJUST_BY_TIME)
    return replace(study, covariates=tuple(covariates.values())) if covariates else study


def control_of(study: Study, settings: Settings) -> int | None:
    """Among the groups, or with a second factor among the levels of the first."""
    if (name := settings[CONTROL]) is None:
        return None
    if (crossing := study.two_factors) is None:
        return study.group_named(name, CONTROL)
    return replace(study, group_names=crossing.levels[0]).group_named(name, CONTROL)


def references_of(study: Study, control: int) -> Ints:
    """Per group, the control group: with a second factor, that at the same level of it."""
    if (crossing := study.two_factors) is None:
        return np.full(study.group_count, control)
    groups = {place: group for group, place in enumerate(crossing.places)}
    return np.array([groups.get((control, other), own) for (_, other), own in groups.items()])


def _crossed(study: Study, factor: Covariate) -> Study:
    name, column = factor.name, [Cell(None, factor.position)]
    if study.group_count == 1:
        raise DataProblem(
            f"“{name}” cannot be a second factor{hint(FACTOR)}: this analysis has no groups.",
            "Make it the group column instead.",
            column,
        )
    if (blank := np.isnan(factor.values)).any():
        raise DataProblem(
            f"The second factor, “{name}”, is empty for {study.name_subjects(blank)}.",
            "Type each one's level, or leave those subjects out.",
            [Cell(int(row), factor.position) for row in study.sheet_rows[blank][:1000]],
        )
    count = len(factor.levels)
    most = min(MAX_GROUPS, max(MANY_GROUPS, study.subject_count // 2))
    if not 2 <= count <= most // study.group_count:
        raise DataProblem(
            f"The second factor, “{name}”, has {counted(count, 'level')}. It needs at least two, "
            f"and at most {most} combinations with the {study.group_count} groups.",
            f"Choose another column{hint(FACTOR)}. A number such as an age is a "
            f"covariate{hint(ADJUST)}.",
            column,
        )
    first = study.group_title
    crossing = Crossing(
        (first, name),
        (study.group_names, factor.levels),
        tuple(product(range(study.group_count), range(count))),
    )
    words = map(level_words, crossing.names, crossing.levels)
    names = tuple(map(", ".join, product(*words)))
    groups = study.groups * count + factor.values.astype(np.intp)
    sizes = np.bincount(groups, minlength=len(names)).reshape(-1, count)
    # A level of one subject, such as a mistyped one, cannot be in every combination.
    is_expected = np.outer(sizes.sum(axis=1) > 1, sizes.sum(axis=0) > 1)
    if (empty := (is_expected & (sizes == 0)).ravel()).any():
        raise DataProblem(
            f"No subject has the combination {listed([f'“{n}”' for n in compress(names, empty)])} "
            f"of “{first}” and “{name}”, so their interaction cannot be estimated.",
            f"Check the labels for a typing error. Or adjust for “{name}” instead{hint(ADJUST)}, "
            "or combine the two columns into one grouping.",
            column,
        )
    exists = sizes.ravel() > 0
    crossed = replace(study, groups=groups, group_names=names).of_groups(exists)
    places = tuple(compress(crossing.places, exists))
    return replace(crossed, crossing=replace(crossing, places=places))


def _two_by_two(study: Study, combination: str, control: str | None) -> Study:
    both = study.group_named(combination, COMBINATION)
    if study.group_count != 4:
        raise DataProblem(
            f"A combination arm{hint(COMBINATION)} needs four groups (control, A, B and A + B), "
            f"and the study has {study.group_count}.",
            "Leave the other groups' subjects out of the analysis, or choose no combination arm.",
        )
    if control is None or (neither := study.group_named(control, CONTROL)) == both:
        raise DataProblem(
            "A 2 × 2 design needs a control beside its combination arm.",
            f"Choose the arm that had neither treatment{hint(CONTROL)}.",
        )
    a, b = (group for group in range(4) if group not in (neither, both))
    places = {neither: (0, 0), a: (1, 0), b: (0, 1), both: (1, 1)}
    names = study.group_names[a], study.group_names[b]
    one, other = ((f"without {name}", f"with {name}") for name in names)
    crossing = Crossing(names, (one, other), tuple(places[g] for g in range(4)), of_arms=True)
    return replace(study, crossing=crossing)
