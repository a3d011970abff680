"""Edits that add, change or remove a calculated outcome, and keep it up with all other edits."""

from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.columns import remove_columns
from longimpute_gui.engine.sheet.editing.layout import without_stale_fill_notes
from longimpute_gui.engine.sheet.editing.schedule import with_linked_times
from longimpute_gui.engine.sheet.expressions import Name, as_written, names_in, parse
from longimpute_gui.engine.sheet.formulas import (
    Calculation,
    calculated_outcomes,
    cannot_edit,
    measured_sources,
    sources_of,
)
from longimpute_gui.engine.sheet.names import Named, Slot, look_up, name_without_unit, named_columns
from longimpute_gui.engine.sheet.outcomes import (
    UNNAMED,
    named_outcomes,
    outcome_name,
    pick_variable,
    with_outcome,
)
from longimpute_gui.engine.sheet.sheet import MAX_COLUMNS, Sheet
from longimpute_gui.engine.sheet.variables import Formula, Variable, VariableKind


def calculate(sheet: Sheet, title: str, text: str, old: Variable | None = None) -> Sheet:
    """The sheet with a calculated outcome as the analysed one: a new one, or `old` changed.

    `title` is its name, with any unit in brackets.
    """
    name, unit = name_without_unit(title)
    formula = Formula(text.strip())
    if old is not None and old.formula is not None:
        formula = replace(formula, subtracts_blank=old.formula.subtracts_blank)
        formula = old.formula if old.formula.text == formula.text else formula
    return _with_calculated(sheet, name, unit, formula, old)


def subtract_blank(sheet: Sheet, label: str) -> Sheet:
    """Makes this group the blank, and subtracts it from the analysed outcome.

    A measured outcome stays as it is, and a calculated one takes its place.
    """
    sheet, outcome = replace(sheet, blank=_blank_named(sheet, label)), sheet.outcome
    if outcome.formula is not None:
        formula = replace(outcome.formula, subtracts_blank=True)
        return _with_calculated(sheet, outcome.name, outcome.unit, formula, outcome)
    name = outcome_name(sheet) or outcome.name or UNNAMED
    formula = Formula(as_written(name), subtracts_blank=True)
    old = next((each for each in sheet.outcomes() if each.formula == formula), None)
    title = f"{name} − blank" if old is None else old.name
    return _with_calculated(sheet, title, outcome.unit, formula, old)


def without_blank(sheet: Sheet) -> Sheet:
    """No group is a blank, whatever it is called, and none is subtracted."""
    for each in reversed(calculated_outcomes(sheet)):
        outcome = each.outcome
        if outcome is None or outcome.formula is None or not outcome.formula.subtracts_blank:
            continue
        is_used = any(each.name in names for names in _source_names(sheet).values())
        if isinstance(parse(outcome.formula.text), Name) and not is_used:
            sheet = remove_outcome(sheet, outcome)
        else:
            plain = replace(outcome.formula, subtracts_blank=False)
            sheet = sheet.with_variable(outcome, replace(outcome, formula=plain))
    return sheet if sheet.blank == "" else recalculated(replace(sheet, blank=""))


def remove_outcome(sheet: Sheet, outcome: Variable) -> Sheet:
    """If it was the analysed one, its first source or else the first outcome takes its place."""
    names = {each: name for name, each in named_outcomes(sheet).items()}
    if users := [f"“{n}”" for n, own in _source_names(sheet).items() if names[outcome] in own]:
        raise DataProblem(
            f"“{names[outcome]}” is needed to calculate {listed(users)}.", "Remove that first."
        )
    if outcome == sheet.outcome:
        others = [*measured_sources(sheet), *(each for each in names if each != outcome)]
        sheet = pick_variable(sheet, others[0]) if others else sheet
    return replace(remove_columns(sheet, sheet.outcomes()[outcome]), origin={})


def followed(before: Sheet, sheet: Sheet) -> Sheet:
    """`sheet`, an edit of `before`, with its formulas and filters kept up with that edit.

    Raises a DataProblem if the edit was of calculated cells, since it could not last.
    """
    if sheet.outcome.formula is not None and not sheet.analysed:
        sheet = replace(sheet, outcome=replace(sheet.outcome, formula=None))
    if sheet.filters or sheet.joins or calculated_outcomes(sheet):
        sheet = recalculated(with_linked_times(before, _with_new_names(before, sheet)), before)
    return sheet


def recalculated(sheet: Sheet, before: Sheet | None = None) -> Sheet:
    """Only what has changed since `before` is worked out again."""
    earlier = {} if before is None else {_key(e): e for e in calculated_outcomes(before)}
    for key in list(map(_key, calculated_outcomes(sheet))):
        own = next(each for each in calculated_outcomes(sheet) if _key(each) == key)
        then = None if before is None or key not in earlier else _Cells(before, earlier[key])
        sheet = _Cells(sheet, own).brought_up(then)
    return sheet


class _Cells:
    """A calculated outcome's columns in one sheet. They are empty while its formula is broken."""

    def __init__(self, sheet: Sheet, own: Named) -> None:
        assert own.outcome is not None
        self._sheet = sheet
        self._outcome = own.outcome
        self._places = own.slots
        self._columns = {
            slot: cast(NumberColumn, sheet.columns[i]) for slot, i in own.slots.items()
        }
        self._calculation = None
        with suppress(DataProblem):  # its tab and its analyses say why
            self._calculation = Calculation.of(sheet, own.outcome)

    @property
    def _slots(self) -> list[Slot]:
        return list(self._columns if self._calculation is None else self._calculation.by_slot)

    def _signature(self, slot: Slot) -> object:
        return self._calculation and self._calculation.signature(slot)

    def brought_up(self, then: "_Cells | None") -> Sheet:
        sheet = self._sheet
        same = {s for s in self._slots if then and then._signature(s) == self._signature(s)}
        columns = {}
        for slot in self._slots:
            column, old = self._columns.get(slot), then and then._columns.get(slot)
            is_kept = slot in same and column and old and column.states is old.states
            columns[slot] = column if column is not None and is_kept else self._column(slot)
        for slot, column in columns.items():
            if column.time is not None and column.name != (title := _title(self._outcome, slot)):
                columns[slot] = replace(column, name=title)
        if columns == self._columns:
            return sheet
        if then is not None and then._sheet.is_long == sheet.is_long:
            has_same_inputs = len(same) == len(columns) == len(then._slots)
            is_same_size = then._sheet.row_count == sheet.row_count
            is_undone = columns.keys() != self._columns.keys() or any(
                column.states is not self._columns[slot].states for slot, column in columns.items()
            )
            is_widened = self._columns.keys() - {*columns, *then._columns}
            if (has_same_inputs and is_same_size and is_undone) or is_widened:
                raise cannot_edit(self._outcome)
        moved = {index: columns.pop(slot, None) for slot, index in self._places.items()}
        last = max(moved)
        every = [moved.get(index, column) for index, column in enumerate(sheet.columns)]
        every[last + 1 : last + 1] = columns.values()
        kept = tuple(column for column in every if column is not None)
        return without_stale_fill_notes(replace(sheet, columns=kept))

    def _column(self, slot: Slot) -> NumberColumn:
        """The column worked out again. Its left-out and filled values stay so."""
        old = self._columns.get(slot) or _empty_column(self._sheet, self._outcome, slot)
        empty = NumberColumn.of("", np.full(len(old), np.nan))
        numbers, states, texts = empty.numbers.copy(), empty.states.copy(), empty.texts
        if self._calculation is not None:
            numbers, states, texts = self._calculation.cells(slot)
        for mark, state in ((State.LEFT_OUT, State.OBSERVED), (State.FILLED, State.MISSING)):
            states[(old.states == mark.value) & (states == state.value)] = mark
        numbers = np.where(states == State.FILLED.value, old.numbers, numbers)
        if (
            np.array_equal(states, old.states)
            and np.array_equal(numbers, old.numbers, equal_nan=True)
            and (texts is None or old.texts is None or np.array_equal(texts, old.texts))
        ):
            return old
        return replace(old, numbers=numbers, states=states, texts=texts)


def _key(named: Named) -> int:
    assert named.outcome is not None
    return named.outcome.key


def _source_names(sheet: Sheet) -> dict[str, set[str]]:
    known = named_columns(sheet)
    return {
        each.name: {source.name for source in sources_of(known, each.outcome)}
        for each in calculated_outcomes(sheet)
    }


def _blank_named(sheet: Sheet, label: str) -> str:
    columns = [c for c in sheet.columns if isinstance(c, TextColumn) and c.time is None]
    for role in (Role.GROUP, Role.IGNORED):
        for levels in (column.levels() for column in columns if column.role is role):
            alike = [level for level in levels if level.casefold() == label.strip().casefold()]
            if alike:
                return label if label in alike else alike[0]
    remedy = "The sheet has no groups. Join its plate map, or a list of the groups."
    if (groups := sheet.labels(Role.GROUP)) is not None:
        remedy = f"Choose from {listed([f'“{name}”' for name in groups.levels()], 12)}."
    raise DataProblem(f"There is no group “{label}” to take as the blank.", remedy)


def _with_calculated(
    sheet: Sheet, name: str, unit: str, formula: Formula, old: Variable | None
) -> Sheet:
    if not name:
        raise DataProblem("The outcome has no name.", "Give it one, such as Volume.")
    known = named_columns(sheet)
    taken = {n.casefold() for n, each in known.items() if old is None or each.outcome != old}
    if name.casefold() in taken:
        raise DataProblem(
            f"The sheet has an outcome or a column “{name}” already.",
            "Give the calculated outcome a name of its own.",
        )
    outcome = old or Variable(VariableKind.OUTCOME, sheet.free_key + len(sheet.columns))
    header = f"{name} ({unit})" if unit else name
    outcome = replace(outcome, name=name, unit=unit, header=header, formula=formula)
    if old is None:
        first = _empty_column(sheet, outcome, (None, 0))
        changed = replace(sheet, columns=(*sheet.columns, first), origin={})
    else:
        changed = _with_new_names(sheet, sheet.with_variable(old, outcome))
        places = sheet.outcomes()[old]
        titles = {i: _title(outcome, (sheet.columns[i].time, k)) for k, i in enumerate(places)}
        changed = changed.with_columns(
            {i: replace(changed.columns[i], name=title) for i, title in titles.items()}
        )
    slots = Calculation.of(changed, outcome).by_slot
    if len(sheet.columns) + len(slots) > MAX_COLUMNS:
        raise DataProblem(
            f"The sheet would have over {MAX_COLUMNS:,} columns.", "Remove another outcome first."
        )
    changed = with_outcome(recalculated(changed, sheet if old is None else None), outcome.key)
    own = changed.analysed_columns.values()
    if not any(column.is_measured.any() or column.texts is not None for column in own):
        raise DataProblem(
            f"The formula “{formula.text}” gives no finite number for any subject.",
            "Look for a division by zero, the logarithm of a negative value, or a vast power.",
        )
    return changed


def _title(outcome: Variable, slot: Slot) -> str:
    time, place = slot
    if time is None:
        return f"{outcome.name} {place + 1}" if place else outcome.header
    return f"{outcome.name} {exact(time)}"


def _empty_column(sheet: Sheet, outcome: Variable, slot: Slot) -> NumberColumn:
    column = NumberColumn.of(_title(outcome, slot), np.full(sheet.row_count, np.nan), slot[0])
    if outcome != sheet.outcome:
        return replace(column, role=Role.IGNORED, variable=outcome)
    return replace(column, role=Role.VALUE) if sheet.is_long else column


def _with_new_names(before: Sheet, sheet: Sheet) -> Sheet:
    """Formulas, filters and joins follow a column or an outcome that was renamed."""
    then, now = named_columns(before), named_columns(sheet)
    fresh = {id(_cells(each.first)): name for name, each in now.items() if name not in then}
    renamed = {
        name: fresh[id(_cells(each.first))]
        for name, each in then.items()
        if name not in now and id(_cells(each.first)) in fresh
    }
    if not renamed:
        return sheet
    for outcome in sheet.outcomes():
        if (formula := outcome.formula) is not None:
            text = formula.text
            with suppress(DataProblem):
                for name in reversed(list(names_in(parse(text)))):
                    if (named := look_up(then, name.text)) and named.name in renamed:
                        written = as_written(renamed[named.name])
                        text = text[: name.start] + written + text[name.stop :]
            sheet = sheet.with_variable(
                outcome, replace(outcome, formula=replace(formula, text=text))
            )
    filters = tuple(replace(f, column=renamed.get(f.column, f.column)) for f in sheet.filters)
    joins = tuple(
        replace(
            join,
            key=replace(join.key, name=renamed.get(join.key.name, join.key.name)),
            columns=tuple(replace(c, name=renamed.get(c.name, c.name)) for c in join.columns),
        )
        for join in sheet.joins
    )
    return replace(sheet, filters=filters, joins=joins)


def _cells(column: Column) -> object:
    return column.texts if isinstance(column, TextColumn) else column.numbers
