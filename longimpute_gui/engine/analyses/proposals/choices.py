"""What there is to choose in a study: its options, its columns and its units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    FLOOR,
    FLOOR_AT,
    INHIBITION,
    RATIOS,
    REACHES,
)
from longimpute_gui.engine.analyses.planning import options_for, selectors_of
from longimpute_gui.engine.analyses.proposals.design import readable
from longimpute_gui.engine.analyses.proposals.proposal import Proposal
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, COMBINATION, FACTOR
from longimpute_gui.engine.common.options import NONE, Kind, Option
from longimpute_gui.engine.common.shared_options import CONTROL, DEGREE, GROUPS, LOG, LOG_OFFSET
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.sheet.variables import VariableKind
from longimpute_gui.engine.study.covariates import covariate_names
from longimpute_gui.engine.study.endpoints import CENSOR_DEATHS, DEATH, ENDPOINT, death_times
from longimpute_gui.engine.study.observed import unit_total
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.units import Units


def open_options(
    request: Request, proposal: Proposal, value: Callable[[Option[Any]], Any]
) -> list[Option[Any]]:
    """Those of the request's methods that matter, given each option's present `value`."""
    study, shape = proposal.study, SHAPES.get(value(CURVE))
    grouped = study.group_count > 1 and value(GROUPS)
    has_floor = shape is not None and shape.takes_floor
    is_value = value(ENDPOINT) not in (None, DEATH)
    applies: dict[Option[Any], object] = {
        REAL: False,  # it is asked where it matters, and the runs remember it
        LOG_OFFSET: value(LOG),
        GROUPS: study.group_count > 1,
        FACTOR: grouped,
        CONTROL: grouped and (request.task is Task.FIT or value(AFTER_DROPOUT)),
        COMBINATION: grouped and value(FACTOR) is None and study.group_count == 4,
        AFTER_DROPOUT: grouped and study.missing.any(),
        DEGREE: shape is None,
        FLOOR: has_floor,
        FLOOR_AT: has_floor and not value(FLOOR),
        RATIOS: shape is not None and grouped,
        INHIBITION: grouped,
        # Where subjects leave on passing a value, their own times say more than the curve's.
        REACHES: value(REACHES) or proposal.rule_of_leaving in (None, DEATH),
        CENSOR_DEATHS: is_value and not np.isnan(death_times(study)).all(),
    }
    idle = {option.name for option, holds in applies.items() if not holds}
    # An addition's options wait for its switch, unless a method takes them too.
    added = additions(request.task)
    methods = filter(None, (each.used(request) for each in selectors_of(request.task)))
    wanted = {option.name for method in methods for option in method.options}
    wanted |= {o.name for switch in added if value(switch) for o in added[switch].options}
    idle |= {option.name for each in added.values() for option in each.options} - wanted
    options = [option for option in options_for(request) if option.name not in idle]
    return [option for option in options if grouped or option.kind is not Kind.GROUP]


def design_columns(study: Study) -> list[str]:
    """The columns to offer as a factor or covariate. Outcomes that vary over time are left out."""
    outcomes = {
        name
        for column in study.spare.values()
        if column.variable is not None and column.variable.kind is VariableKind.OUTCOME
        for name in (column.name, column.variable.header, column.variable.name)
    }
    return [
        name for name in covariate_names(study) if name not in outcomes or readable(study, name)
    ]


def unit_answers(units: Units, chosen: str | None) -> tuple[dict[str | None, str], str]:
    """The answers by their values, with the proposed one first; and any doubt of the chosen one."""
    found, count = units.of(None), units.study.subject_count
    if (clusters := found or units.possible) is None:
        return {None: units.subject.counted(count), NONE: ""}, ""
    study = replace(units.study, clusters=clusters)
    noun, total = clusters.noun, unit_total(study)
    apart = f"{(noun if clusters.is_id else clusters.member).counted(count)} as independent"
    if found is not None:
        wrong = f"That is wrong if these are {total}." if chosen == NONE else ""
        return {None: total, NONE: apart, clusters.name: ""}, wrong
    question = f"Do the groups share their {noun.many} (“{clusters.name}”)?"
    if clusters.is_id:
        question = f"Are rows with one ID the same {noun.one}?"
    doubt = f"{question} If so, count {total}." if chosen is None else ""
    return {None: apart, clusters.name: total, NONE: ""}, doubt
