"""The design that a sheet's headers declare, as an analysis's settings."""

from typing import Any

from longimpute_gui.engine.analyses.planning import all_options
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    ADJUST_BY_TIME,
    CLUSTER,
    COMBINATION,
    FACTOR,
)
from longimpute_gui.engine.common.options import NONE, Option, Settings
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_name
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use

# The unit is not among them: with none given, the analysis finds the declared one itself.
DECLARED_OPTIONS: tuple[Option[Any], ...] = (FACTOR, ADJUST, ADJUST_BY_TIME)


def declared_design(sheet: Sheet) -> Settings:
    """The settings that some column's header declares."""
    names: dict[Use, tuple[str, ...]] = {}
    for column in sheet.columns:
        if column.use is not None:
            names[column.use] = (*names.get(column.use, ()), column.name)
    values = {
        FACTOR.name: next(iter(names.get(Use.FACTOR, ())), None),
        CLUSTER.name: next(iter(names.get(Use.CLUSTER, ())), None),
        ADJUST.name: names.get(Use.COVARIATE),
        ADJUST_BY_TIME.name: names.get(Use.BASELINE),
    }
    return Settings({name: value for name, value in values.items() if value is not None})


def with_declared(sheet: Sheet, task: Task, given: Settings) -> Settings:
    """`given`, with the declared design where it says nothing. “none” turns a part off."""
    values = dict(given.values)
    used = {name.casefold() for option in DECLARED_OPTIONS for name in given.columns(option)}
    if given[COMBINATION] is not None or not given[GROUPS]:
        values.setdefault(FACTOR.name, None)
    for option in _taken_by(task):
        if option.name not in values:
            names = declared_design(sheet).columns(option)
            names = tuple(name for name in names if name.casefold() not in used)
            values[option.name] = (names[0] if option is FACTOR else names) if names else None
        elif given.columns(option) == (NONE,) and all(c.name != NONE for c in sheet.columns):
            values[option.name] = None
    return Settings({name: value for name, value in values.items() if value is not None})


def project_flags(sheet: Sheet, outcome: int, request: Request) -> list[str]:
    """The flags that repeat a request on a project, beyond its analysis's own options."""
    return [*VARIABLE.arguments(outcome_name(sheet, outcome)), *undeclaring_flags(sheet, request)]


def undeclaring_flags(sheet: Sheet, request: Request) -> list[str]:
    """The flags that turn off what the sheet declares and the request does without."""
    words = []
    for option in _taken_by(request.task):
        if declared_design(sheet)[option] and not request.settings[option]:
            words += [option.flag, NONE]
    return words


def _taken_by(task: Task) -> list[Option[Any]]:
    return [option for option in DECLARED_OPTIONS if option in all_options(task)]
