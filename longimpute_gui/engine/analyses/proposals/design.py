"""The design that a sheet suggests: its second factor, and which covariates are labels."""

import re
from contextlib import suppress

import numpy as np

from longimpute_gui.engine.common.design_options import (
    ADJUST,
    ADJUST_BY_TIME,
    CATEGORIES,
    CLUSTER,
    COMBINATION,
    FACTOR,
)
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.study.covariates import covariate_names, is_coded, read_covariate
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.unit_columns import UnitColumns
from longimpute_gui.engine.study.unit_words import is_innate, unit_kind
from longimpute_gui.engine.study.units import units_of

_MOST_LEVELS = 12
_SURELY_MANY_UNITS = 10_000  # subjects, among whom the units are slow to find
_FACTOR = re.compile(
    r"geno|strain|stamm|species|breed|cultivar|variety|\bline$|diet|\bfeed$|treat|drug|\bdos(e|age)|"
    r"condition|surgery|medium|\bsex[eo]?\b|gender|geschlecht"
)
_SEX = re.compile(r"sex|gender|geschlecht")
# These were found out during the study, or only tell subjects apart.
_NO_FACTOR = re.compile(
    r"status|outcome|respon|result|surviv|dead|death|complet|adhere|prior|previous|note|comment|"
    r"remark|\brep|mark|\btag|\bear\b|colou?r"
)
_PEOPLE = ("patient", "participant", "volunteer", "person", "child", "infant")


def with_likely_design(study: Study, settings: Settings) -> Settings:
    """`settings`, with what they leave open."""
    if settings[GROUPS] and settings[FACTOR] is None and settings[COMBINATION] is None:
        settings = settings.with_value(FACTOR, likely_factor(study, settings))
    covariates = (*settings[ADJUST], *settings[ADJUST_BY_TIME])
    labels = [name for name in covariates if (each := readable(study, name)) and is_coded(each)]
    return settings.with_value(CATEGORIES, (*settings[CATEGORIES], *labels))


def likely_factor(study: Study, settings: Settings) -> str | None:
    """A column that the design crosses with the groups. A treatment comes before the sex."""
    if not 1 < study.group_count <= MANY_GROUPS:
        return None
    taken = (*settings[ADJUST], *settings[ADJUST_BY_TIME], settings[CLUSTER])
    found: dict[str, tuple[bool, bool]] = {}
    for name in covariate_names(study):
        words = name.casefold().replace("_", " ")
        if name in taken or unit_kind(name) is not None or _NO_FACTOR.search(words):
            continue
        is_sex, is_named = bool(_SEX.search(words)), bool(_FACTOR.search(words))
        # People are enrolled as they come, so their traits are no part of the design.
        if is_innate(name) and _is_of_people(study):
            continue
        with suppress(DataProblem):
            if _crosses_groups(study, name, is_named) and _keeps_units(study, name):
                found[name] = not is_named, is_sex
    return min(found, key=found.__getitem__, default=None)


def _is_of_people(study: Study) -> bool:
    has_placebo = any("placebo" in name.casefold() for name in study.group_names)
    return has_placebo or UnitColumns(study).subject.one in _PEOPLE


def _crosses_groups(study: Study, name: str, is_named: bool) -> bool:
    """Where the name says nothing, only words in equal numbers show that a column was planned."""
    factor = read_covariate(study, name, FACTOR, as_labels=is_named)
    if not 1 < len(factor.levels) <= _MOST_LEVELS or np.isnan(factor.values).any():
        return False
    sizes = np.zeros((study.group_count, len(factor.levels)))
    np.add.at(sizes, (study.groups, factor.values.astype(np.intp)), study.value_counts > 1)
    if is_named:
        return bool(sizes.min() >= 2)
    are_words = all(len(level) > 1 for level in factor.levels)
    return are_words and bool(sizes.min() >= 3 and np.ptp(sizes) == 0)


def _keeps_units(study: Study, name: str) -> bool:
    """With a cage of each sex in each group, no combination would have a second cage."""
    if study.subject_count > _SURELY_MANY_UNITS:
        return True
    plain, crossed = (units_of(study, Settings({FACTOR.name: each})) for each in (None, name))
    if (clusters := plain.of(None)) is None or clusters.is_id:
        return crossed.confounded(None) is None or plain.confounded(None) is not None
    nesting = Nesting(clusters.labels, crossed.study.groups, crossed.study.group_count)
    return bool(nesting.clusters.min() > 1)


def readable(study: Study, name: str) -> Covariate | None:
    try:
        return read_covariate(study, name, ADJUST)
    except DataProblem:  # the dialog shows it, if the column is chosen
        return None
