"""Reading a file as its plan says. Nothing here chooses a role, or looks at the order of the rows.

What the plan does not settle, such as two values at one time, is a question.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from longimpute_gui.engine.common.design_options import (
    ADJUST,
    ADJUST_BY_TIME,
    CATEGORIES,
    CLUSTER,
    FACTOR,
)
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import WAS_FILLED, is_missing, limit_side, split_limit
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing.codes import is_scoped, split_codes, with_codes
from longimpute_gui.engine.sheet.editing.factors import (
    as_factor,
    combination,
    declare,
    holds_labels,
)
from longimpute_gui.engine.sheet.editing.ranges import with_yes_no
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.stand_ins import CODE_LIKE
from longimpute_gui.engine.sheet.variables import Use, Variable, VariableKind
from longimpute_gui.files.read.apply.gathering import (
    NUMBER_OF_BLOCK,
    filtered,
    gathered,
    joined_labels,
)
from longimpute_gui.files.read.apply.long import long_sheet, time_column
from longimpute_gui.files.read.apply.odd_cells import note_codes_and_errors, note_odd_cells
from longimpute_gui.files.read.apply.wide import wide_sheet
from longimpute_gui.files.read.cells import Cells
from longimpute_gui.files.read.filled_values import with_fill_notes
from longimpute_gui.files.read.meanings.column_names import stem, text_column, with_one_spelling
from longimpute_gui.files.read.meanings.dates import is_date
from longimpute_gui.files.read.meanings.numbers import (
    are_percentages,
    decimal_mark,
    declared_codes,
    holds_numbers,
    is_number,
    marked_number,
    number_column,
)
from longimpute_gui.files.read.meanings.words import (
    AGE_WORDS,
    REMARK_WORDS,
    id_rank,
    name_and_unit,
    words,
)
from longimpute_gui.files.read.notes import Notes, quoted_list
from longimpute_gui.files.read.plan import Plan
from longimpute_gui.files.read.questions import Ambiguity, choices_of
from longimpute_gui.files.read.read_options import (
    DECIMAL,
    MARKED,
    RANGE,
    TIME_UNIT,
    VALUE_NAME,
    VALUE_UNIT,
    declared_names,
)
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable, Source

# A leading zero, or more digits than a number holds.
_LABEL_LIKE = re.compile(r"\x00(?:0\d|\d{16})")

_USES = ((FACTOR, Use.FACTOR), (ADJUST, Use.COVARIATE), (ADJUST_BY_TIME, Use.BASELINE))


def apply(cells: Cells, plan: Plan, notes: Notes, progress: Progress = SILENT) -> Sheet:
    settings = plan.settings
    source = cells.page(plan.blocks[0].worksheet).source
    table, fill = gathered(cells, plan, notes)
    table = filtered(table, plan.filters)
    columns = _columns(table, plan, source.typed, notes, progress)
    measured = [table.column(position) for position in plan.outcomes[0].columns]
    if plan.time:
        sheet = long_sheet(table, columns, plan, notes, progress)
    else:
        sheet = wide_sheet(table, columns, plan, notes)
    sheet = _with_covariates(sheet, measured, source.typed, settings)
    _ask_about_marks(sheet, settings)
    sheet = with_yes_no(with_fill_notes(sheet, cells.file_name, fill, notes))
    of_columns = ",".join(filter(is_scoped, split_codes(settings[MISSING])))
    sheet = with_codes(sheet, Settings({MISSING.name: of_columns, DEAD.name: settings[DEAD]}))
    note_odd_cells(sheet, notes)
    sheet = _with_declared_uses(sheet, settings)
    if are_percentages(measured):
        plan = replace(plan, outcomes=(replace(plan.outcomes[0], unit="%"), *plan.outcomes[1:]))
    outcome = plan.outcomes[0]
    origin = {} if _is_reshaped(cells, plan) else _origin(sheet, table, columns, plan, source)
    sheet = with_names_and_units(
        sheet,
        plan.time_unit if settings[TIME_UNIT] is None else settings[TIME_UNIT] or "",
        outcome.name if settings[VALUE_NAME] is None else settings[VALUE_NAME] or "",
        outcome.unit if settings[VALUE_UNIT] is None else settings[VALUE_UNIT] or "",
    )
    timed = [table.column(position) for position in plan.time] or measured
    are_ages = all(AGE_WORDS.intersection(words(column.name)) for column in timed)
    return replace(sheet, origin=origin, time_name="Age" if are_ages else "")


def _columns(
    table: RawTable, plan: Plan, typed: bool, notes: Notes, progress: Progress
) -> dict[int, Column]:
    """Each column with its role, by its position. The ID and the groups come first."""
    settings = plan.settings
    mark = "both" if typed and settings[DECIMAL] == "comma" else settings[DECIMAL] or "point"
    columns: dict[int, Column] = {}
    if plan.ids:
        *outer, own_ids = (table.column(position) for position in plan.ids)
        ids = text_column(joined_labels([*outer, _without_missing(own_ids)]), Role.ID, typed)
        is_own = len(plan.ids) == 1 or id_rank(ids.name) > 1  # or else a plot or a nest stays too
        ids = ids if is_own else replace(ids, name="ID")
        ids = with_one_spelling(ids, settings) if plan.time else ids
        columns[plan.ids[-1] if is_own else -3] = ids
    if plan.groups:
        is_added = len(plan.groups) > 1 or plan.groups == plan.ids[-1:]
        columns[-1 if is_added else plan.groups[0]] = _groups(table, plan, typed)
    if plan.time:
        columns[plan.time[0] if len(plan.time) == 1 else -2] = time_column(table, plan, mark)
    numbers: dict[int, NumberColumn] = {}
    for key, outcome in enumerate(plan.outcomes):
        own = Role.VALUE if plan.time else Role.MEASUREMENT
        variable = Variable(VariableKind.OUTCOME, key, outcome.name, outcome.unit) if key else None
        times = outcome.times or (None,) * len(outcome.columns)
        for position, time in zip(outcome.columns, times, strict=True):
            progress.at(0.7 * len(numbers) / len(table.columns))
            raw = table.column(position)
            unnamed = "value" if plan.time else raw.title if time is None else exact(time)
            column = number_column(raw, Role.IGNORED if key else own, mark, settings)
            numbers[position] = replace(
                column, name=raw.name or unnamed, time=time, variable=variable
            )
    if plan.time:
        columns[plan.outcomes[0].columns[0]] = numbers[plan.outcomes[0].columns[0]]
    for raw in table.columns:
        is_idle = raw.is_added and raw.name == NUMBER_OF_BLOCK and raw.position not in plan.series
        if raw.position in numbers:
            columns.setdefault(raw.position, numbers[raw.position])
        elif raw.position not in columns and not is_idle:
            columns[raw.position] = text_column(raw, Role.IGNORED, typed)
    note_codes_and_errors(table, [table.column(position) for position in numbers], plan, notes)
    return columns


def _without_missing(ids: RawColumn) -> RawColumn:
    """Among codes, NA is no ID. Among initials it may be one."""
    if not any(map(is_missing, ids.sample)) or any(c.isalpha() and c != "NA" for c in ids.sample):
        return ids
    return ids.with_cells("" if is_missing(cell) else cell for cell in ids.cells())


def _groups(table: RawTable, plan: Plan, typed: bool) -> TextColumn:
    parts = [table.column(position) for position in plan.groups]
    if plan.groups == plan.ids[-1:]:
        parts = [replace(parts[0].with_cells(map(stem, parts[0].cells())), name="Group")]
    elif parts[0].name == f"Row {parts[0].row}":
        parts[0] = replace(parts[0], name="Group")
    role = Role.GROUP if len(parts) == 1 else Role.IGNORED
    labels = [with_one_spelling(text_column(part, role, typed), plan.settings) for part in parts]
    if len(labels) == 1:
        return labels[0]
    return replace(combination(list(map(as_factor, labels))), role=Role.GROUP)


def _ask_about_marks(sheet: Sheet, settings: Settings) -> None:
    """Where all that is wrong with the odd cells is a footnote's mark, or a unit."""
    columns = sheet.analysed_columns.values()
    odd = dict.fromkeys(text for c in columns if c.texts is not None for text in c.texts)
    numbers = [text for text in odd if any(map(str.isdigit, text)) and not limit_side(text)]
    if numbers and all(map(marked_number, numbers)) and settings[MARKED] is None:
        shown = quoted_list(numbers, most=3)
        cause = f"Some numbers have a mark or a unit in their cell: {shown}."
        raise Ambiguity(cause, choices_of(MARKED))


def _with_declared_uses(sheet: Sheet, settings: Settings) -> Sheet:
    """The headers declare what was given. A name that fits no column is left to the analysis."""
    for option, use in _USES:
        for name in declared_names(settings, option):
            found = [i for i, column in enumerate(sheet.columns) if column.name.casefold() == name]
            column = sheet.columns[found[0]] if len(found) == 1 else None
            if column is not None and column.role is Role.IGNORED and column.use is None:
                as_labels = name in declared_names(settings, CATEGORIES) or holds_labels(column)
                sheet = declare(sheet, found[0], use, as_labels)
    ids = sheet.labels(Role.ID)
    if ids is not None and ids.name.casefold() in declared_names(settings, CLUSTER):
        unit = replace(ids, variable=Variable(VariableKind.FACTOR, use=Use.CLUSTER))
        sheet = sheet.with_columns({sheet.columns.index(ids): unit})
    if (index := sheet.second_factor) is not None:
        factor = sheet.columns[index]
        assert isinstance(factor, TextColumn)
        if (merged := with_one_spelling(factor, settings)) is not factor:
            sheet = declare(sheet.with_columns({index: merged}), index, Use.FACTOR)
    return sheet


def _is_reshaped(cells: Cells, plan: Plan) -> bool:
    """Whether the sheet no longer mirrors the file."""
    block, *more = plan.blocks
    page = cells.page(block.worksheet)
    is_cut = len(block.columns) < len(page.grid.used) or bool(plan.settings[RANGE] or plan.filters)
    is_cut = is_cut or not page.wanted_rows(plan.settings).all()
    is_cut = is_cut or int((page.grid.numbers > (block.bottom or np.inf)).sum()) > 3
    is_rewritten = block.turned or block.split or block.overnight or block.grids
    return bool(more or is_rewritten or is_cut or len(plan.groups) > 1)


def _origin(
    sheet: Sheet, table: RawTable, columns: Mapping[int, Column], plan: Plan, source: Source
) -> dict[str, Any]:
    """How the file was laid out, so that it can be written back alike."""
    outcome, block = plan.outcomes[0], plan.blocks[0]
    times = outcome.times or [c.time for c in sheet.analysed_columns.values() if c.time is not None]
    origin = {
        **source.origin,
        "header": bool(block.header),
        "decimal": plan.settings[DECIMAL],
        "columns": [columns[raw.position].name for raw in table.columns],
        "times": list(times),
        "described": list(filter(None, (outcome.name, outcome.unit, plan.time_unit))),
    }
    if block.titles:
        origin["titles"] = list(block.titles)
    if len(plan.time) == 1:
        origin["long"] = {
            "time": columns[plan.time[0]].name,
            "value": columns[outcome.columns[0]].name,
        }
    if not source.typed:
        spelled = [position for each in plan.outcomes for position in each.columns]
        spelled += () if plan.times else plan.time[:1]
        origin["formats"] = {columns[p].name: _number_format(table.column(p)) for p in spelled}
        origin["hole"] = _missing_spelling(map(table.column, outcome.columns), plan.settings)
    return origin


def _number_format(column: RawColumn) -> dict[str, int | bool]:
    """The most decimals that its values have, and whether nearly all are written with as many."""
    decimals = {count for count in map(_decimals, column.sample) if count is not None}
    if not decimals or -1 in decimals:
        return {}
    return {"decimals": max(decimals), "padded": len(decimals) == 1}


@lru_cache(maxsize=8192)
def _decimals(cell: str) -> int | None:
    """None unless it is a measured number, and -1 if it has an exponent."""
    if not is_number(cell) or CODE_LIKE.fullmatch(cell) or split_limit(cell)[1] != cell:
        return None
    return -1 if "e" in cell.lower() else len(f"{cell}.".replace(",", ".").split(".")[1])


def _missing_spelling(columns: Iterable[RawColumn], settings: Settings) -> str | None:
    codes = declared_codes(settings)
    counts = Counter(cell for c in columns for cell in c.joined[:4000].split(BETWEEN)[:500])
    spellings = [text for text in counts if text in codes or (is_missing(text) and "#" not in text)]
    spellings = [text for text in spellings if WAS_FILLED not in text]
    return max(spellings, key=counts.__getitem__, default=None)


def _with_covariates(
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
