"""From a column's labels to clusters: which rows are one unit, where a label is in two groups."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.numerics.inference.distributions import f_p_value
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.trajectories import per_time
from longimpute_gui.engine.study.unit_words import UnitKind, is_innate, names_conditions

_CLEAR = 0.01  # a p. Units that are taken wrongly cost only a little power.
# Of labels that start again: numbers, letters, ear marks and colours.
_FIRST_LABEL = re.compile(r"(\D*)0*1(\.0)?|(.*[\W_])?[ai]|l|r|left|red|blue", re.IGNORECASE)


class Factor(NamedTuple):
    name: str
    levels: tuple[str, ...]
    codes: Ints  # per subject


def factors_of(study: Study) -> list[Factor]:
    if (crossing := study.two_factors) is not None:
        codes = np.array(crossing.places)[study.groups].T
        return list(map(Factor, crossing.names, crossing.levels, codes))
    whole = Factor(study.group_title, study.group_names, study.groups)
    return [whole] if study.group_count > 1 else []


def within(labels: Ints, *factors: Factor) -> Ints:
    """New labels, which also tell the factors' levels apart."""
    for factor in factors:
        labels = np.unique(labels * len(factor.levels) + factor.codes, return_inverse=True)[1]
    return labels


def spans(labels: Ints, factor: Factor) -> bool:
    """Whether some label occurs at two of the factor's levels."""
    return not Nesting(labels, factor.codes, len(factor.levels)).is_nested


def is_nested(study: Study, labels: Ints) -> bool:
    """In the groups, or in the levels of one of two factors."""
    factors = factors_of(study)
    return not factors or not all(spans(labels, each) for each in factors)


def straddling(study: Study, labels: Ints) -> Mask:
    """The subjects whose label is at several levels, of the factor that has the fewest such."""
    found = [
        np.bincount(labels[np.unique(within(labels, each), return_index=True)[1]])[labels] > 1
        for each in factors_of(study)
    ]
    return min(found, key=np.count_nonzero, default=np.zeros(len(labels), dtype=bool))


def are_clearly_alike(study: Study, labels: Ints) -> bool:
    """Whether subjects with one label are more alike than others, in their level or their trend."""
    values = per_time(study, study.values)
    moments = Moments.of(values, study.groups, study.group_count)
    scores = ratio(values - moments.means[study.groups], moments.sds[study.groups])
    counts, scores = (~np.isnan(scores)).sum(axis=1), np.nan_to_num(scores)
    sums = scores @ np.vander(np.linspace(-1, 1, values.shape[1]), 2)
    anova = Nesting(labels, study.groups, study.group_count).anova(ratio(sums, counts[:, None]))
    return any(
        2 * f_p_value(between / df1 / max(rest / df2, 1e-300), df1, df2) < _CLEAR
        for between, df1, rest, df2, _ in zip(*anova, strict=True)
        if min(df1, df2) > 0.99
    )


def _counts_from_one(
    labels: Ints, names: Sequence[str], factor: Factor, bare: bool = False
) -> bool:
    """Whether two of the factor's levels have a label such as 1, M01 or A; or if `bare`, 1."""
    firsts = [k for k, name in enumerate(names) if _FIRST_LABEL.fullmatch(name.strip())]
    firsts = [k for k in firsts if not bare or names[k].strip().lstrip("0") in ("1", "1.0")]
    return any(np.ptp(factor.codes[labels == k]) > 0 for k in firsts[:50] if k in labels)


def individuals(
    study: Study, labels: Ints, names: Sequence[str], innate: Sequence[Factor], is_chosen: bool
) -> Ints:
    """From IDs, which may restart in each group. `innate` are further factors: sex, or the cage."""
    factors = factors_of(study)
    # IDs that repeat within a group may be marks that tell only cage mates apart.
    is_local = Nesting(labels, study.groups, study.group_count).has_replicates
    innate = [each for each in innate if is_local or is_innate(each.name)]
    is_local = (
        is_local
        and not Nesting(within(labels, *innate), study.groups, study.group_count).has_replicates
    )
    apart = [*innate, *(each for each in factors if is_innate(each.name))]
    repeated = [
        each for each in factors if not is_innate(each.name) and spans(within(labels, *apart), each)
    ]
    if is_chosen and not repeated and len(factors) == 1:
        apart = list(innate)  # matched pairs, whatever the groups are called
    doubtful = [
        each
        for each in repeated
        if (is_local or _counts_from_one(labels, names, each))
        and not names_conditions(each.name, each.levels)
        and not are_clearly_alike(study, within(labels, *(f for f in factors if f is not each)))
    ]
    if not (is_chosen and len(doubtful) == len(repeated)):
        apart += doubtful
    return within(labels, *apart)


def shared_units(
    study: Study,
    labels: Ints,
    names: Sequence[str],
    kind: UnitKind | None,
    ids: Ints,
    places: Sequence[Factor],
    is_chosen: bool,
) -> Ints:
    """From the labels of cages, litters or sites. `ids` are the individuals, which stay whole.

    `places` are further factors, such as the experiment, that no cage or well can span.
    """
    apart = [
        each
        for each in (places if kind is UnitKind.HOUSING else ())
        if not spans(ids, each) and _counts_from_one(labels, names, each)
    ]
    is_literal = kind is UnitKind.PLACE or (is_chosen and kind is UnitKind.DONOR)
    if is_literal or not Nesting(labels, study.groups, study.group_count).has_replicates:
        return within(labels, *apart)
    factors = factors_of(study)
    if kind is not UnitKind.HOUSING:  # a litter has both sexes, and a cage has not
        factors = factors[:1]
    bare = kind is None or (is_chosen and kind is UnitKind.KIN)
    apart += [
        each
        for each in factors
        if not spans(ids, each) and _counts_from_one(labels, names, each, bare)
        if kind is UnitKind.HOUSING or not _are_shared(study, labels)
    ]
    return within(labels, *apart)


def _are_shared(study: Study, labels: Ints) -> bool:
    """Whether the means of a label's subjects in different groups are clearly alike."""
    values = per_time(study, study.values)
    cells = within(labels, Factor("", study.group_names, study.groups))
    firsts = np.unique(cells, return_index=True)[1]
    means = Moments.of(values, cells, len(firsts)).means
    of_cells = replace(study.subjects(firsts), values=means, times=np.arange(1.0 * means.shape[1]))
    return are_clearly_alike(of_cells, labels[firsts])
