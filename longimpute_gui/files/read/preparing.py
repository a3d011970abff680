"""The flags that prepare a sheet, carried out; and the flags that would prepare it again."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from longimpute_gui.engine.common.options import NONE, Settings, hint, quoted_name, split_names
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.preparing_options import (
    BLANK,
    FORMULA,
    JOIN,
    JOIN_SHEET,
    SPLIT,
    WHERE,
)
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.blanks import rows_labelled
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.calculating import (
    calculate,
    recalculated,
    subtract_blank,
    without_blank,
)
from longimpute_gui.engine.sheet.editing.lookup import (
    are_crossed,
    joined,
    part_names,
    split_labels,
    with_groups,
    with_roles,
    with_split,
)
from longimpute_gui.engine.sheet.expressions import Name, parse
from longimpute_gui.engine.sheet.filters import condition_of, filter_from, spent_filter
from longimpute_gui.engine.sheet.formulas import formula_steps, formula_words, measured_sources
from longimpute_gui.engine.sheet.names import look_up, name_without_unit, named_columns
from longimpute_gui.engine.sheet.outcomes import (
    VARIABLE,
    outcome_name,
    outcome_named,
    pick_variable,
)
from longimpute_gui.engine.sheet.sheet import Join, Sheet
from longimpute_gui.files.read.read_options import GROUP_COLUMN
from longimpute_gui.files.read.second_table import conditions, read_join, with_likely_roles

_TITLED = re.compile(r"([^=]*)=(.*)", re.DOTALL)


def joins_a_table(settings: Settings) -> bool:
    return settings[JOIN] is not None or settings[JOIN_SHEET] is not None


def prepared(sheet: Sheet, settings: Settings, file: str) -> Sheet:
    """The sheet that was read from `file`, joined, filtered, calculated and less its blank."""
    if joins_a_table(settings):
        sheet = _joined(sheet, settings, file)
    elif settings[SPLIT]:
        raise DataProblem(f"There are no joined labels to split{hint(SPLIT)}.", "Give --join too.")
    for text in settings[FORMULA]:
        title, formula = found.groups() if (found := _TITLED.fullmatch(text)) else ("", text)
        name = name_without_unit(title := title.strip() or "Calculated")[0]
        old = next((o for o in sheet.outcomes() if o.formula and o.name == name), None)
        sheet = calculate(sheet, title, formula, old)
    if names_a_formula(settings):
        sheet = pick_variable(sheet, outcome_named(sheet, settings[VARIABLE]))
    for text in (text for text in settings[WHERE] if spent_filter(text) not in sheet.filters):
        if (chosen := filter_from(sheet, text)) not in sheet.filters:
            sheet = replace(sheet, filters=(*sheet.filters, chosen))
    if settings[BLANK] == NONE and not rows_labelled(sheet, NONE).any():
        sheet = without_blank(sheet)
    elif (label := settings[BLANK]) is not None:
        sheet = subtract_blank(sheet, label)
    return recalculated(sheet)


def names_a_formula(settings: Settings) -> bool:
    """Whether the outcome that was asked for is one that a formula makes."""
    names = (name_without_unit(text.partition("=")[0])[0] for text in settings[FORMULA])
    return (settings[VARIABLE] or "\0").casefold() in map(str.casefold, names)


def preparation_of(sheet: Sheet, file: Path) -> Settings:
    """The settings with which `prepared` should give this sheet's study from its data file."""
    steps = formula_steps(sheet)
    formulas = [outcome for outcome in steps if outcome.formula is not None]
    values: dict[str, object] = {BLANK.name: NONE if sheet.blank == "" else None}
    if (last := sheet.outcome.formula) is not None and last.subtracts_blank:
        values[BLANK.name] = sheet.blank
        if isinstance(parse(last.text), Name) and len(steps) == 1:
            formulas = []
            values[VARIABLE.name] = outcome_name(sheet, measured_sources(sheet)[0].key)
    values[FORMULA.name] = tuple(map(formula_words, formulas))
    values[WHERE.name] = tuple(map(condition_of, sheet.filters))
    for join in sheet.joins[-1:]:
        table = Path(join.file)
        if table != file or not join.worksheet:
            values[JOIN.name] = table.name if table.parent == file.parent else join.file
        values |= {JOIN_SHEET.name: join.worksheet or None, SPLIT.name: join.split}
        if not join.split:
            groups = [column.name for column in join.columns if column.role is Role.GROUP]
            own = NONE if sheet.labels(Role.GROUP) is None else None
            values[GROUP_COLUMN.name] = quoted_name(groups[0]) if groups else own
    return Settings({name: value for name, value in values.items() if value})


def _split_if_crossed(join: Join) -> Join:
    """Labels such as “WT 0.25” are two factors, as the window proposes too."""
    if len(join.columns) == 1 and (labels := join.columns[0]).role is Role.GROUP:
        halves = split_labels(labels.texts.tolist())
        if halves and are_crossed(*zip(*halves.values(), strict=True)):
            with suppress(DataProblem):  # the column itself has one of the names
                return with_split(join, labels.name, part_names(halves))
    return join


def _joined(sheet: Sheet, settings: Settings, file: str) -> Sheet:
    """Here `GROUP_COLUMN` can name the table's columns too."""
    join = read_join(sheet, settings[JOIN] or file, settings[JOIN_SHEET])
    wanted = settings[GROUP_COLUMN]
    if parts := settings[SPLIT]:
        labels = next(iter(conditions(sheet, join)), join.columns[0])
        join = with_split(join, labels.name, parts)
    elif wanted is None:
        join = _split_if_crossed(with_likely_roles(sheet, join))
    if wanted is None:
        return joined(sheet, join)
    join = with_roles(join, None)
    known = named_columns(unassigned := joined(sheet, join))
    found = [look_up(known, name) for name in split_names(wanted)]
    columns = [each for each in found if each is not None and each.is_per_row]
    if wanted == NONE or (len(columns) < len(found) and sheet.labels(Role.GROUP) is not None):
        return unassigned
    if len(columns) < len(found):
        names = [f"“{name}”" for name, each in known.items() if each.is_per_row]
        raise DataProblem(
            f"There is no column “{wanted}”{hint(GROUP_COLUMN)}.",
            f"Choose from {listed(names, 12)}.",
        )
    own = {column.name for column in join.columns}
    if len(columns) == 1 and columns[0].name in own:
        return joined(sheet, with_roles(join, columns[0].name))
    if own.isdisjoint(each.name for each in columns) and sheet.labels(Role.GROUP) is not None:
        return unassigned
    return with_groups(unassigned, [next(iter(each.columns)) for each in columns])
