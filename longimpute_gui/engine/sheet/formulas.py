"""Calculated outcomes. Their cells are held like any others, and worked out after each edit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Floats, Mask, Texts
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.blanks import blank_level, rows_to_subtract
from longimpute_gui.engine.sheet.cells import read_cells
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.expressions import (
    Expression,
    Name,
    as_written,
    evaluate,
    names_in,
    parse,
    problem_at,
)
from longimpute_gui.engine.sheet.names import Named, Slot, look_up, named_columns, of_subjects
from longimpute_gui.engine.sheet.reshaping import long_columns
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Formula, Variable

# How far beyond its limit a censored value is tried, as shares of the way to 0 or of its size.
_PROBES = (0.01, 0.5, 0.99)


@dataclass(frozen=True, eq=False)
class Calculation:
    """A formula, with its names found in a sheet."""

    sheet: Sheet
    formula: Formula
    inputs: Mapping[str, Named]  # by the names as they are written
    blanks: Mask | None  # the rows whose mean is subtracted

    @classmethod
    def of(cls, sheet: Sheet, outcome: Variable) -> "Calculation":
        """Raises a DataProblem if the formula does not fit the sheet."""
        assert outcome.formula is not None
        text, known = outcome.formula.text, named_columns(sheet)
        inputs = {name.text: _input(known, text, name, outcome) for name in names_in(parse(text))}
        if not any(each.outcome for each in inputs.values()):
            raise DataProblem(
                f"The formula “{text}” uses nothing that was measured over time.",
                f"Use {listed([as_written(name) for name in known if known[name].outcome])}.",
            )
        blanks = rows_to_subtract(sheet) if outcome.formula.subtracts_blank else None
        found = cls(sheet, outcome.formula, inputs, blanks)
        if not found.by_slot:
            names = listed([f"“{each.name}”" for each in inputs.values() if each.outcome])
            raise DataProblem(f"{names} have no time in common.", "Check their time schedules.")
        return found

    @cached_property
    def by_slot(self) -> dict[Slot, dict[str, Column]]:
        """The inputs' columns at each time that all the outcomes among them have."""
        timed = {name: each.slots for name, each in self.inputs.items() if each.outcome}
        steady = {
            name: of_subjects(self.sheet, each.first)
            for name, each in self.inputs.items()
            if name not in timed
        }
        return {
            slot: steady | {name: self.sheet.columns[own[slot]] for name, own in timed.items()}
            for slot in next(iter(timed.values()))
            if all(slot in own for own in timed.values())
        }

    def signature(self, slot: Slot) -> list[object]:
        """Equal for two living sheets only if these cells follow from the very same arrays."""
        columns = list(self.by_slot.get(slot, {}).values())
        if self.blanks is not None and (found := long_columns(self.sheet)) is not None:
            columns += found[:2]
        return [self.formula, self._blank_rows, *(_identity(column) for column in columns)]

    @cached_property
    def _blank_rows(self) -> bytes:
        return b"" if self.blanks is None else np.flatnonzero(self.blanks).tobytes()

    def operands(self, slot: Slot) -> dict[str, NumberColumn]:
        return {name: _as_numbers(column) for name, column in self.by_slot[slot].items()}

    def cells(self, slot: Slot) -> tuple[Floats, Codes, Texts | None]:
        """The numbers, states and unreadable texts. Filled and left-out inputs count as missing."""
        columns = self.operands(slot)
        values = {name: column.measured for name, column in columns.items()}
        for name, column in columns.items():
            if self.blanks is not None and self.inputs[name].outcome:
                net = values[name] - blank_level(self.sheet, column, self.blanks)
                # Rounding error must not turn 0 into a tiny value, whose logarithm is vast.
                values[name] = np.where(abs(net) < 1e-13 * abs(values[name]), 0.0, net)
        tree = parse(self.formula.text)
        numbers = evaluate(tree, values)
        for each in values.values():
            numbers[np.isnan(each)] = np.nan  # even x^0 needs its x
        states = np.full(len(numbers), State.OBSERVED, np.uint8)
        _carry_limits(tree, columns, values, numbers, states)
        for side, limit in ((State.BELOW, self.formula.below), (State.ABOVE, self.formula.above)):
            if limit is not None:
                beyond = numbers <= limit if side is State.BELOW else numbers >= limit
                beyond &= states == State.OBSERVED.value
                numbers[beyond] = limit
                states[beyond] = side
        states[np.isnan(numbers)] = State.MISSING
        texts = None
        for column in columns.values():
            if column.texts is not None:
                states[column.states == State.UNREADABLE.value] = State.UNREADABLE
                texts = (
                    column.texts if texts is None else np.where(texts == "", column.texts, texts)
                )
        for column in columns.values():
            ended = column.states == State.NOT_TO_FILL.value
            states[ended & (states == State.MISSING.value)] = State.NOT_TO_FILL
        return numbers, states, texts


def calculated_outcomes(sheet: Sheet) -> list[Named]:
    """Each after those that it is calculated from."""
    if sheet.outcome.formula is None and not any(
        column.variable and column.variable.formula for column in sheet.columns
    ):
        return []
    known = named_columns(sheet)
    found = [each for each in known.values() if each.outcome and each.outcome.formula]
    return sorted(found, key=lambda each: len(sources_of(known, each.outcome)))


def sources_of(known: Mapping[str, Named], outcome: Variable | None) -> list[Named]:
    """All that an outcome is calculated from, at first hand or through others."""
    found: dict[str, Named] = {}
    waiting = [outcome]
    while waiting:
        if (each := waiting.pop()) is None or each.formula is None:
            continue
        with suppress(DataProblem):  # the outcome's own calculation says what is wrong
            for name in names_in(parse(each.formula.text)):
                if (named := look_up(known, name.text)) and named.name not in found:
                    found[named.name] = named
                    waiting.append(named.outcome)
    return list(found.values())


def measured_sources(sheet: Sheet) -> list[Variable]:
    """The measured outcomes behind the analysed one, if that is calculated."""
    if sheet.outcome.formula is None:
        return []
    outcomes = (each.outcome for each in sources_of(named_columns(sheet), sheet.outcome))
    return [outcome for outcome in outcomes if outcome and outcome.formula is None]


def formula_steps(sheet: Sheet) -> list[Variable]:
    """The calculated outcomes that lead to the analysed one, and last that one."""
    if sheet.outcome.formula is None:
        return []
    used = [sheet.outcome, *(e.outcome for e in sources_of(named_columns(sheet), sheet.outcome))]
    return [e.outcome for e in calculated_outcomes(sheet) if e.outcome and e.outcome in used]


def formula_words(outcome: Variable) -> str:
    """Such as 'Volume (mm³) = L * W^2 / 2', as the flag takes it."""
    assert outcome.formula is not None
    unit = f" ({outcome.unit})" if outcome.unit else ""
    return f"{outcome.name}{unit} = {outcome.formula.text}"


def cannot_edit(outcome: Variable) -> DataProblem:
    assert outcome.formula is not None
    return DataProblem(
        f"“{outcome.name}” is calculated as {outcome.formula.text}, so it cannot be edited here.",
        "Edit the values that it comes from, on their own tabs, or change the formula.",
    )


def _input(known: Mapping[str, Named], text: str, name: Name, outcome: Variable) -> Named:
    def refusal(cause: str) -> DataProblem:
        usable = [n for n, each in known.items() if each.outcome != outcome and is_operand(each)]
        remedy = f"Choose from {listed(list(map(as_written, usable)), 12)}."
        return problem_at(text, name.start, cause, remedy)

    if (named := look_up(known, name.text)) is None:
        raise refusal(f"There is no outcome or column “{name.text}”")
    if outcome in (each.outcome for each in (named, *sources_of(known, named.outcome))):
        raise refusal(f"“{outcome.name}” would be calculated from itself, without end")
    if not is_operand(named):
        raise refusal(f"“{named.name}” holds labels, not numbers")
    return named


def is_operand(named: Named) -> bool:
    """Whether a formula can use it."""
    if named.outcome is not None:
        return True
    column = named.first
    if not named.is_per_row or column.role is Role.ID:
        return False
    return isinstance(column, NumberColumn) or bool(_as_numbers(column).is_measured.any())


def _as_numbers(column: Column) -> NumberColumn:
    return column if isinstance(column, NumberColumn) else _read(column)


@lru_cache(maxsize=8)
def _read(column: TextColumn) -> NumberColumn:
    """Labels such as doses."""
    numbers, states = read_cells(column.texts.tolist())
    unreadable = states == State.UNREADABLE.value
    texts = np.where(unreadable, column.texts, "") if unreadable.any() else None
    return NumberColumn(column.name, Role.IGNORED, numbers, states, texts)


def _identity(column: Column) -> tuple[int, ...]:
    if isinstance(column, TextColumn):
        return (id(column.texts),)
    return id(column.numbers), id(column.states)


def _carry_limits(
    tree: Expression,
    columns: Mapping[str, NumberColumn],
    values: Mapping[str, Floats],
    numbers: Floats,
    states: Codes,
) -> None:
    """A result is censored on the side to which it moves as its inputs go beyond their limits.

    Where it can move both ways, as <0.5 / <2 can, nothing is known, and it becomes NaN.
    """
    censored = {name: c.is_censored for name, c in columns.items() if c.is_censored.any()}
    if not censored:
        return
    rows = np.flatnonzero(np.any(list(censored.values()), axis=0))
    at_limits = {name: each[rows] for name, each in values.items()}
    rises, falls = np.zeros((2, len(rows)), dtype=bool)
    for moving in (*([name] for name in censored), censored):
        for share in _PROBES:
            tried = dict(at_limits)
            for name in moving:
                limits, sides = columns[name].numbers[rows], columns[name].sides[rows]
                # A value below a positive limit is still positive.
                reach = np.where((sides < 0) & (limits > 0), share, share / (1 - share))
                tried[name] = tried[name] + sides * reach * np.where(limits == 0, 1, abs(limits))
            result = evaluate(tree, tried)
            rises |= result > numbers[rows]
            falls |= result < numbers[rows]
    states[rows[falls]] = State.BELOW
    states[rows[rises]] = State.ABOVE
    numbers[rows[rises & falls]] = np.nan
