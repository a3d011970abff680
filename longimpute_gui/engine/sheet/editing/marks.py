"""What there is to point out in a sheet: missing values, filled values, and likely mistakes."""

from collections import Counter
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Ints, Mask
from longimpute_gui.engine.common.phrases import counted, exact, numbered_list, percent, rounded
from longimpute_gui.engine.sheet.blanks import as_analysed, blank_rows
from longimpute_gui.engine.sheet.cells import limit_side
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.stray_groups import stray_groups
from longimpute_gui.engine.sheet.editing.typing_marks import TypingMarks
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use


class Mark(IntEnum):
    NONE = State.OBSERVED
    MISSING = State.MISSING
    NOT_TO_FILL = State.NOT_TO_FILL
    FILLED = State.FILLED
    UNREADABLE = State.UNREADABLE
    BELOW = State.BELOW
    ABOVE = State.ABOVE
    VALUE_LEFT_OUT = State.LEFT_OUT
    TYPING_ERROR = 8
    REPEATED = 9
    LEFT_OUT = 10
    STRAY_GROUP = 11
    OUT_OF_RANGE = 12


_OF_ANY_OUTCOME = (Mark.FILLED, Mark.BELOW, Mark.ABOVE, Mark.VALUE_LEFT_OUT)


class Marks:
    """The marks of a sheet's cells. Only the rows asked for are worked out, so painting is fast."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet = as_analysed(whole := sheet)
        self._whole = whole
        self._values = sheet.numbers_with(Role.VALUE if sheet.is_long else Role.MEASUREMENT)
        self._typing = TypingMarks(sheet)

    def of_column(self, index: int, rows: slice = slice(None)) -> Codes:
        column, excluded = self.sheet.columns[index], self.sheet.excluded[rows]
        marks = np.zeros(len(excluded), dtype=np.uint8)
        if column.role is Role.ID:
            marks[self._repeated[rows]] = Mark.REPEATED
        elif column.role is Role.GROUP and isinstance(column, TextColumn):
            for name in self._stray_groups:
                marks[column.texts[rows] == name] = Mark.STRAY_GROUP
        elif isinstance(column, NumberColumn) and column.role.numeric:
            marks[:] = column.states[rows]
            marks[(marks == Mark.MISSING.value) & ~self._in_use[rows]] = Mark.NONE
        elif isinstance(column, NumberColumn):
            for pointed_out in (Mark.UNREADABLE,) if column.use else _OF_ANY_OUTCOME:
                marks[column.states[rows] == pointed_out.value] = pointed_out
        if isinstance(column, NumberColumn):
            span = range(self.sheet.row_count)[rows]
            errors = self._typing.of_column(index, span)
            marks[[row - span.start for row in errors]] = Mark.TYPING_ERROR
            marks[self._outside_range(index, column, rows)] = Mark.OUT_OF_RANGE
        marks[excluded] = Mark.LEFT_OUT
        return marks

    def tally(self) -> dict[Mark, int]:
        """How many cells have each mark; for LEFT_OUT, how many rows."""
        counts = np.zeros(len(Mark), dtype=np.intp)
        for index in set(range(len(self.sheet.columns))) - self.sheet.hidden():
            marks = self.of_column(index)
            counts += np.bincount(marks[marks > 0], minlength=len(Mark))
        counts[Mark.LEFT_OUT] = self.sheet.excluded.sum()
        return {mark: int(counts[mark]) for mark in Mark}

    def explanation(self, row: int, index: int) -> str:
        column = self.sheet.columns[index]
        match self.of_column(index, slice(row, row + 1))[0]:
            case Mark.MISSING:
                return "A missing value."
            case Mark.NOT_TO_FILL:
                return "Not to be filled: this cell stays empty, here and in exports."
            case Mark.FILLED if isinstance(column, NumberColumn):
                note = self.sheet.fill_of(self.sheet.variable_at(index))
                how = f" {note.description.rstrip('.')}." if note else ""
                return f"Filled, not measured: {self.filled_value(row, index)}.{how}"
            case Mark.BELOW | Mark.ABOVE as side if isinstance(column, NumberColumn):
                return (
                    f"Known only to lie {Mark(side).name.lower()} {exact(column.numbers[row])}. "
                    "It is analysed as censored, and never filled."
                )
            case Mark.VALUE_LEFT_OUT:
                return "This value is left out: it is analysed as missing, and not filled."
            case Mark.OUT_OF_RANGE:
                low, high = self.sheet.variable_at(index).value_range
                is_low = isinstance(column, NumberColumn) and column.numbers[row] < low
                end = f"lowest possible value is {low:g}"
                if not is_low:
                    end = f"highest possible value is {high:g}"
                return (
                    f"The {end}, and analyses wait for this one. Correct it, leave it out, or "
                    "change the range from the column's header."
                )
            case Mark.UNREADABLE if column.texts is not None and column.use:
                return (
                    f"“{column.texts[row]}” is not a number, as this covariate needs. Correct or "
                    "clear it. If the column holds categories, set its role from its header."
                )
            case Mark.UNREADABLE if column.texts is not None and limit_side(column.texts[row]):
                return (
                    f"“{column.texts[row]}” needs its limit, and analyses wait for it. Give it "
                    "with Data ▸ Values beyond a limit, or type the cell as <0.5 or >300."
                )
            case Mark.UNREADABLE if column.texts is not None:
                return (
                    f"“{column.texts[row]}” is not a number, and analyses wait for it. Correct or "
                    "clear it. If the column holds labels, set its role from its header."
                )
            case Mark.TYPING_ERROR:
                return self._typing.of_column(index, range(row, row + 1))[row].reason
            case Mark.REPEATED if isinstance(column, TextColumn):
                return self._repetition(column, row)
            case Mark.STRAY_GROUP if isinstance(column, TextColumn):
                return self._stray_groups[column.texts[row]]
            case Mark.LEFT_OUT if self._whole.excluded[row]:
                return "This subject is left out of analyses."
            case Mark.LEFT_OUT if blank_rows(self._whole)[row]:
                return "A blank. It is not compared with the groups."
            case Mark.LEFT_OUT:
                return "This row fails a filter, so it is left out of analyses."
        return ""

    def filled_value(self, row: int, index: int) -> str:
        """Such as '31.42 (95% interval 28.10 to 34.75)'. Empty if the cell is not filled."""
        column = self.sheet.columns[index]
        if not isinstance(column, NumberColumn) or column.states[row] != State.FILLED:
            return ""
        text = f"{column.numbers[row]:.8g}"
        note = self.sheet.fill_of(self.sheet.variable_at(index))
        if not note or column.lower is None or column.upper is None or np.isnan(column.lower[row]):
            return text
        numbers = (column.numbers[row], column.lower[row], column.upper[row])
        # The digits must tell the limits apart, however narrow the interval.
        spread = abs(numbers[0]) / (numbers[2] - numbers[1] or np.inf)
        digits = 4 + int(np.log10(max(spread / 10, 1)))
        value, lower, upper = (rounded(float(number), digits) for number in numbers)
        return f"{value} ({percent(note.level)} interval {lower} to {upper})"

    def summary(self) -> str:
        """The status line, such as '20 subjects: 14 complete, 6 incomplete · 8 missing values'."""
        rows = self._in_use & ~self.sheet.excluded & ~self.sheet.lacks_outcome()
        if not self._values or not self._in_use.any():
            return "No measurements yet"
        ids = self.sheet.labels(Role.ID)
        if self.sheet.is_long:
            names = set() if ids is None else set(ids.texts[rows].tolist()) - {""}
            measured = sum(int((c.is_measured & rows).sum()) for c in self._values.values())
            parts = [counted(len(names), "subject"), counted(measured, "measurement")]
        else:
            complete = rows.copy()
            for column in self._values.values():
                complete &= column.is_measured
            subjects, whole = int(rows.sum()), int(complete.sum())
            filled = self._count(State.FILLED, rows)
            states = (State.MISSING, State.NOT_TO_FILL, State.LEFT_OUT)
            empty = sum(self._count(state, rows) for state in states)
            # Rows that share an ID are not always as many subjects.
            named = [] if ids is None else [name for name in ids.texts[rows].tolist() if name]
            noun = "row" if len(set(named)) < len(named) else "subject"
            parts = [
                f"{counted(subjects, noun)}: {whole:,} complete, {subjects - whole:,} incomplete",
                counted(empty + filled, "missing value")
                + (f", {filled:,} filled" if filled else ""),
            ]
        if censored := self._count(State.BELOW, rows) + self._count(State.ABOVE, rows):
            parts.append(f"{censored:,} beyond a limit")
        if left_out := int(self.sheet.excluded.sum()):
            parts.append(f"{counted(left_out, 'row')} left out")
        return " · ".join(parts)

    def _outside_range(self, index: int, column: NumberColumn, rows: slice) -> Ints:
        """The positions of the values that the outcome cannot take, counted within `rows`."""
        low, high = self.sheet.variable_at(index).value_range
        numbers = column.numbers[rows]
        found = np.flatnonzero((numbers < low) | (numbers > high))
        states = column.states[rows][found]
        return np.extract((states != State.FILLED) & (states != State.LEFT_OUT), found)

    def _count(self, state: State, rows: Mask) -> int:
        columns = self._values.values()
        return sum(int(np.count_nonzero((c.states == state.value) & rows)) for c in columns)

    @cached_property
    def _in_use(self) -> Mask:
        """Per row, whether it has an ID or a value. Empty cells of other rows are not missing."""
        used = np.zeros(self.sheet.row_count, dtype=bool)
        for column in self._values.values():
            used |= has_content(column)
        if (ids := self.sheet.labels(Role.ID)) is not None:
            rest = np.flatnonzero(~used)
            used[rest] = has_content(ids, rest)
        return used

    @property
    def _times(self) -> NumberColumn | None:
        return next(iter(self.sheet.numbers_with(Role.TIME).values()), None)

    @cached_property
    def _repeated(self) -> Mask:
        ids = self.sheet.labels(Role.ID)
        if ids is None or (self.sheet.is_long and self._times is None):
            return np.zeros(self.sheet.row_count, dtype=bool)
        factors = (c for c in self.sheet.columns if c.role is Role.GROUP or c.use is Use.FACTOR)
        return _repeats(ids, self._times, *(c for c in factors if isinstance(c, TextColumn)))

    @property
    def _stray_groups(self) -> dict[str, str]:
        groups = self.sheet.labels(Role.GROUP)
        ids = self.sheet.labels(Role.ID) if self.sheet.is_long else None
        return {} if groups is None else stray_groups(groups, ids)

    def _repetition(self, ids: TextColumn, row: int) -> str:
        same = ids.texts == ids.texts[row]
        if self._times is not None:
            same &= self._times.numbers == self._times.numbers[row]
        same[row] = False
        rows = numbered_list("row", np.flatnonzero(same) + 1)
        what = "ID" if self._times is None else "ID and time"
        return f"The same {what} as in {rows}."


@lru_cache(maxsize=2)  # most edits leave these columns alone
def _repeats(ids: TextColumn, times: NumberColumn | None, *factors: TextColumn) -> Mask:
    names = ids.texts.tolist()
    if times is not None:
        hashes = np.fromiter(map(hash, names), np.int64, len(names))
        order = np.lexsort((times.numbers, hashes))
        who, when = hashes[order], times.numbers[order]
        pairs = np.flatnonzero((who[1:] == who[:-1]) & (when[1:] == when[:-1]))
        rows = np.concatenate([order[pairs], order[pairs + 1]])
        repeated = np.zeros(len(names), dtype=bool)
        repeated[rows] = has_content(ids, rows)
        return repeated
    named = list(filter(None, names))
    if len(set(named)) == len(named):
        return np.zeros(len(names), dtype=bool)
    # Where most IDs come again, subjects are paired, and each may have a row per condition.
    conditions = factors if len(set(named)) < 0.75 * len(named) else ()
    keys = list(zip(names, *(column.texts.tolist() for column in conditions), strict=True))
    twice = {key for key, count in Counter(keys).items() if count > 1 and key[0]}
    return np.fromiter(map(twice.__contains__, keys), bool, len(keys))
