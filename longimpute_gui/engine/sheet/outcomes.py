"""A sheet's outcomes by name and by key, and the sheet as an analysis of one of them sees it."""

from dataclasses import replace

from longimpute_gui.engine.common.options import Kind, Option, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Column, Role
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable, VariableKind

UNNAMED = "Measurement"
VARIABLE = Option[str | None](
    "variable",
    Kind.TEXT,
    "Outcome",
    "Which of several measured variables to analyse. The others are kept. In a data file, “all” "
    "takes every column of numbers as it is, with no times.",
    None,
    unset="Detect",
)


def named_outcomes(sheet: Sheet) -> dict[str, Variable]:
    """The outcomes by name, in the order of their columns. A repeated name gets a number."""
    named: dict[str, Variable] = {}
    for outcome in sheet.outcomes():
        name = bare = outcome.name or UNNAMED
        taken, number = {each.casefold() for each in named}, 1
        while name.casefold() in taken:
            name = f"{bare} {(number := number + 1)}"
        named[name] = outcome
    return named


def outcome_names(sheet: Sheet) -> list[str]:
    """The names that the option `VARIABLE` takes."""
    return list(named_outcomes(sheet))


def outcome_name(sheet: Sheet, key: int | None = None) -> str | None:
    """The name of the outcome with this key, or of the analysed one. None if there is only one."""
    named, wanted = named_outcomes(sheet), sheet.outcome.key if key is None else key
    return next((n for n, each in named.items() if each.key == wanted and len(named) > 1), None)


def outcome_named(sheet: Sheet, name: str | None) -> Variable:
    """The outcome with this name or column header, or the analysed one if `name` is None."""
    if name is None:
        return sheet.outcome
    named, wanted = named_outcomes(sheet), name.strip().casefold()
    for each, outcome in named.items():
        if each.casefold() == wanted:
            return outcome
    for outcome, places in sheet.outcomes().items():
        header = sheet.columns[places[0]].name if sheet.is_long else outcome.header
        if wanted and wanted in (header.casefold(), f"{outcome.name} ({outcome.unit})".casefold()):
            return outcome
    known = listed([f"“{each}”" for each in named], 12)
    raise DataProblem(
        f"There is no outcome “{name}”{hint(VARIABLE)}.",
        f"Choose from {known}." if named else "Type or paste some measurements, or open a file.",
    )


def outcome_with(sheet: Sheet, key: int) -> Variable | None:
    return next((each for each in (sheet.outcome, *sheet.outcomes()) if each.key == key), None)


def pick_variable(sheet: Sheet, outcome: Variable) -> Sheet:
    """The sheet with `outcome` as the analysed one. No column moves, and no value is lost."""
    if outcome == sheet.outcome:
        return sheet
    role = Role.VALUE if sheet.is_long else Role.MEASUREMENT
    changed: dict[int, Column] = {
        index: replace(column, role=Role.IGNORED, variable=sheet.outcome)
        for index, column in sheet.numbers_with(role).items()
    }
    ignored = sheet.numbers_with(Role.IGNORED)
    for index in sheet.outcomes()[outcome]:
        changed[index] = replace(ignored[index], role=role, variable=None, spellings=None)
    others = [note for note in sheet.other_fills if note.outcome != outcome.key]
    if sheet.fill is not None:
        others.append(replace(sheet.fill, outcome=sheet.outcome.key))
    return replace(
        sheet.with_columns(changed),
        outcome=outcome,
        fill=sheet.fill_of(outcome),
        other_fills=tuple(others),
    )


def with_outcome(sheet: Sheet, key: int) -> Sheet:
    """The sheet with the outcome that has this key as the analysed one."""
    if (outcome := outcome_with(sheet, key)) is None:
        raise DataProblem("That outcome is no longer in the sheet.", "Choose another.")
    return pick_variable(sheet, outcome)


def is_other_outcome(column: Column) -> bool:
    return column.variable is not None and column.variable.kind is VariableKind.OUTCOME
