"""The variables beside the analysed one: covariates, and those with a column per time."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.columns import Column, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable, VariableKind
from longimpute_gui.files.read.meanings.dates import is_date
from longimpute_gui.files.read.meanings.numbers import decimal_mark, holds_numbers, number_column
from longimpute_gui.files.read.meanings.words import REMARK_WORDS, id_rank, name_and_unit, words
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import DECIMAL
from longimpute_gui.files.read.table import BETWEEN, RawColumn

# A leading zero, or more digits than a number holds.
_LABEL_LIKE = re.compile(r"\x00(?:0\d|\d{16})")


def with_headers(sheet: Sheet) -> Sheet:
    """Columns "height 6", "height 9" and so on are one column of a long file, spread out."""
    times = [sheet.columns[index].time for index in sheet.analysed]
    if not times or sheet.is_long or None in times:
        return sheet
    endings = [f" {exact(time or 0)}" for time in times]
    positions = {column.name: index for index, column in enumerate(sheet.columns)}
    for header in [n.removesuffix(endings[0]) for n in positions if n.endswith(endings[0])]:
        names = [header + ending for ending in endings]
        parts = {positions[n]: sheet.columns[positions[n]] for n in names if n in positions}
        if len(parts) < len(times) or len({(type(c), c.role) for c in parts.values()}) > 1:
            continue
        first = next(iter(parts))
        if parts[first].role is Role.MEASUREMENT:
            sheet = replace(sheet, outcome=replace(sheet.outcome, header=header))
        elif parts[first].role is Role.IGNORED:
            own = parts[first].variable
            variable = replace(sheet.variable_at(first), header=header)
            if own is None:
                name, unit = name_and_unit(header)
                variable = replace(variable, name=name, unit=unit)
            changed = {
                i: replace(c, variable=variable)
                for i, c in enumerate(sheet.columns)
                if own is not None and c.variable == own
            }
            for (index, column), time in zip(parts.items(), times, strict=True):
                changed[index] = replace(column, variable=variable, time=time)
            sheet = sheet.with_columns(changed)
    return sheet


def with_covariates(
    sheet: Sheet, measured: list[RawColumn], typed: bool, settings: Settings
) -> Sheet:
    """Ignored columns of numbers become covariates, unless their decimal mark is in doubt."""
    unset = settings.with_value(DECIMAL, None) if settings[DECIMAL] == "point" else settings
    # A covariate has no say in how the measurements are read, but they bear on how it is.
    examples = [c for mark in ".," for c in islice((c for c in measured if mark in c.joined), 2)]
    changed: dict[int, Column] = {}
    for index, column in enumerate(sheet.columns):
        if not isinstance(column, TextColumn) or not _may_be_covariate(column):
            continue
        raw = RawColumn(index, column.name, BETWEEN.join(column.texts))
        if not holds_numbers(raw, settings) or is_date(raw.sample[0]):
            continue
        if _LABEL_LIKE.search(BETWEEN + raw.joined):
            continue
        with suppress(Ambiguity):
            mark = decimal_mark([raw, *examples], [raw], typed, unset)
            numbers = number_column(raw, Role.IGNORED, mark, settings, limits=False)
            covariate = Variable(VariableKind.COVARIATE, unit=name_and_unit(raw.name)[1])
            changed[index] = replace(numbers, variable=covariate, spellings=column.texts)
    return sheet.with_columns(changed)


def _may_be_covariate(column: TextColumn) -> bool:
    is_loose = column.role is Role.IGNORED and column.variable is None
    return is_loose and not id_rank(column.name) and not REMARK_WORDS & set(words(column.name))
