"""The columns that flags declare: a second factor, covariates, and groups combined from several."""

from dataclasses import replace
from typing import Any

from longimpute_gui.engine.common.design_options import ADJUST, ADJUST_BY_TIME, CATEGORIES, FACTOR
from longimpute_gui.engine.common.options import NONE, Option
from longimpute_gui.engine.sheet.editing.columns import order_groups
from longimpute_gui.engine.sheet.editing.factors import (
    as_factor,
    combination,
    declare,
    holds_labels,
)
from longimpute_gui.engine.sheet.sheet import Role, Sheet, TextColumn
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.files.read.detection.column_names import named_columns, option_value
from longimpute_gui.files.read.detection.labels import text_column, with_one_spelling
from longimpute_gui.files.read.inquiry import Inquiry
from longimpute_gui.files.read.read_options import DESIGN_OPTIONS, GROUP_COLUMN, IGNORE
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_USES = ((FACTOR, Use.FACTOR), (ADJUST, Use.COVARIATE), (ADJUST_BY_TIME, Use.BASELINE))


def given_names(inquiry: Inquiry, *options: Option[Any]) -> set[str]:
    """In lower case: what these options name, or else any of the design's."""
    names = (name for each in options or DESIGN_OPTIONS for name in inquiry.settings.columns(each))
    return {name.strip().casefold() for name in names}


def with_requested_names(table: RawTable, inquiry: Inquiry) -> RawTable:
    """A statistics package's column that was asked for by its name does not go by its label."""
    wanted = given_names(inquiry) - {column.name.casefold() for column in table.columns}
    columns = (
        replace(c, name=c.variable.name) if c.variable.name.casefold() in wanted else c
        for c in table.columns
    )
    return replace(table, columns=tuple(columns))


def with_combined_groups(
    table: RawTable, typed: bool, inquiry: Inquiry
) -> tuple[RawTable, Inquiry, tuple[str, ...]]:
    """Where several columns are named for the groups: with a column of them all, and its levels."""
    names = inquiry[GROUP_COLUMN]
    if not names or names == NONE or len(parts := named_columns(table, names)) < 2:
        return table, inquiry, ()
    labels = (with_one_spelling(text_column(part, Role.IGNORED, typed), inquiry) for part in parts)
    groups = combination(list(map(as_factor, labels)))
    position = table.columns[-1].position + 1
    added = RawColumn(position, groups.name, BETWEEN.join(groups.texts))
    ignored = [c for c in named_columns(table, inquiry[IGNORE]) if c not in parts] + parts
    changes = {
        GROUP_COLUMN.name: f"#{position + 1}",
        IGNORE.name: ",".join(map(option_value, ignored)),
    }
    inquiry.plan.reshaped = True
    table = replace(table, columns=(*table.columns, added))
    return table, inquiry.with_settings(**changes), groups.levels()


def with_declared_uses(sheet: Sheet, levels: tuple[str, ...], inquiry: Inquiry) -> Sheet:
    """The headers declare what was given. A name that fits no column is left to the analysis."""
    sheet = order_groups(sheet, levels) if levels else sheet
    for option, use in _USES:
        for name in given_names(inquiry, option):
            found = [i for i, column in enumerate(sheet.columns) if column.name.casefold() == name]
            column = sheet.columns[found[0]] if len(found) == 1 else None
            if column is not None and column.role is Role.IGNORED and column.use is None:
                as_labels = name in given_names(inquiry, CATEGORIES) or holds_labels(column)
                sheet = declare(sheet, found[0], use, as_labels)
    if (index := sheet.second_factor) is not None:
        factor = sheet.columns[index]
        assert isinstance(factor, TextColumn)
        if (merged := with_one_spelling(factor, inquiry)) is not factor:
            sheet = declare(sheet.with_columns({index: merged}), index, Use.FACTOR)
    return sheet
