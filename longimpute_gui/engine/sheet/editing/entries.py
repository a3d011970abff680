"""What the cells hold: reading it as text, typing, pasting, clearing and marking."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Texts
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.cells import read_cells, refuse_limits
from longimpute_gui.engine.sheet.columns import (
    LIMIT_SIGNS,
    Column,
    NumberColumn,
    Role,
    State,
    TextColumn,
)
from longimpute_gui.engine.sheet.editing.blocks import Rectangle, cells_of, columns_from, columns_of
from longimpute_gui.engine.sheet.editing.layout import grown, without_stale_fill_notes
from longimpute_gui.engine.sheet.editing.ranges import with_yes_no
from longimpute_gui.engine.sheet.editing.shared_deaths import with_deaths_changed
from longimpute_gui.engine.sheet.formulas import cannot_edit
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import VariableKind

TextRows = Sequence[Sequence[str]]  # rows of text, which may differ in length


def texts_of(
    column: Column, rows: Ints | slice = slice(None), filled: bool = True, words: Sequence[str] = ()
) -> list[str]:
    """The cells as they would be typed, in full precision. `words` are a yes/no outcome's."""
    if isinstance(column, TextColumn):
        return list(column.texts[rows])
    numbers = column.numbers[rows]
    if not filled:
        numbers = np.where(column.states[rows] == State.FILLED, np.nan, numbers)
    texts = [exact(number) if number == number else "" for number in numbers.tolist()]
    return spelled(texts, column, rows, words)


def spelled(
    texts: list[str], column: NumberColumn, rows: Ints | slice, words: Sequence[str]
) -> list[str]:
    """`texts`, the numbers of these rows, with signs of limits, words and any other text."""
    numbers, states = column.numbers[rows], column.states[rows]
    for answer, word in enumerate(words):
        for place in np.flatnonzero(numbers == answer).tolist():
            texts[place] = texts[place] and word
    for state, sign in LIMIT_SIGNS.items():
        for place in np.flatnonzero(states == int(state)).tolist():
            texts[place] = sign + exact(numbers[place])
    if column.texts is None:
        return texts
    return [text or other for text, other in zip(texts, column.texts[rows], strict=True)]


def entered_column(
    name: str, role: Role, texts: Sequence[str], is_covariate: bool = False
) -> NumberColumn:
    """A column of numbers, as if these texts had been typed into it."""
    numbers, states = read_cells(texts)
    if is_covariate or role is Role.TIME:
        refuse_limits(numbers, states)
    unreadable = np.flatnonzero(states == State.UNREADABLE)
    kept = np.full(len(texts), "", dtype=object)
    kept[unreadable] = [texts[row].strip() for row in unreadable.tolist()]
    return NumberColumn(name, role, numbers, states, kept if len(unreadable) else None)


def written(column: Column, rows: Ints, texts: Sequence[str]) -> Column:
    """The column with `texts` typed into these rows: one text per row, or one for them all."""
    if isinstance(column, NumberColumn):
        cells = entered_column(column.name, column.role, texts, column.spellings is not None)
        changed = _with_cells(column, rows, cells)
        if column.spellings is None:
            return changed
        spellings = _with_texts(column.spellings, rows, texts)
        return changed if spellings is column.spellings else replace(changed, spellings=spellings)
    labels = _with_texts(column.texts, rows, texts)
    if labels is column.texts:
        return column
    variable = column.variable
    if variable is not None and variable.kind is VariableKind.FACTOR:
        variable = variable.retyped(column.texts, labels)
    return replace(column, texts=labels, variable=variable)


def _with_texts(cells: Texts, rows: Ints, texts: Sequence[str]) -> Texts:
    trimmed = np.array([text.strip() for text in texts], dtype=object)
    if (cells[rows] == trimmed).all():
        return cells
    changed = cells.copy()
    changed[rows] = trimmed
    return changed


def with_changes(sheet: Sheet, columns: Mapping[int, Column]) -> Sheet:
    if all(column is sheet.columns[index] for index, column in columns.items()):
        return sheet
    return without_stale_fill_notes(with_yes_no(sheet.with_columns(columns)))


def enter(sheet: Sheet, top: int, left: int, table: TextRows) -> Sheet:
    """Writes `table` from this cell on. The sheet grows as far as there is something to hold.

    A short row leaves the cells beyond it as they are.
    """
    lengths = [_used_length(row) for row in table]
    targets = columns_from(sheet, left, max(map(len, table), default=0))
    if any(lengths):
        sheet = grown(sheet, top + _used_length(lengths), targets[max(lengths) - 1] + 1)
    table = table[: max(0, sheet.row_count - top)]
    changed = {}
    for offset, index in enumerate(i for i in targets if i < len(sheet.columns)):
        if (variable := sheet.variable_at(index)).formula is not None:
            raise cannot_edit(variable)
        rows = top + np.flatnonzero([len(row) > offset for row in table])
        texts = [row[offset] for row in table if len(row) > offset]
        changed[index] = written(sheet.columns[index], rows, texts)
    return with_changes(sheet, changed)


def enter_everywhere(sheet: Sheet, blocks: Sequence[Rectangle], text: str) -> Sheet:
    """Writes the same text in every cell of the blocks. Empty text clears them."""
    if text.strip():
        sheet = covering(sheet, blocks)
    cells = cells_of(sheet, blocks)
    return with_changes(sheet, {i: written(sheet.columns[i], rows, [text]) for i, rows in cells})


def covering(sheet: Sheet, blocks: Sequence[Rectangle]) -> Sheet:
    rows = max((block.rows.stop for block in blocks), default=0)
    return grown(sheet, rows, max((block.columns.stop for block in blocks), default=0))


def fill_down(sheet: Sheet, blocks: Sequence[Rectangle]) -> Sheet:
    """Copies each block's first row through it; into a block of one row, the row above.

    A filled value is no measurement, so it is copied as a missing value.
    """
    for rows, columns in blocks:
        source = rows.start - 1 if len(rows) == 1 else rows.start
        if not 0 <= source < sheet.row_count:
            continue
        sheet = grown(sheet, rows.stop, 0)
        first, rest = np.array([source]), np.arange(source + 1, rows.stop)
        changed: dict[int, Column] = {}
        for index in columns_of(sheet, [Rectangle(rows, columns)]):
            column = sheet.columns[index]
            if isinstance(column, NumberColumn) and column.states[source] in _MARKED_STATES:
                state = State(column.states[source])
                changed[index] = with_state(column, rest, state, column.numbers[source])
            else:
                changed[index] = written(column, rest, texts_of(column, first, filled=False))
        sheet = with_changes(sheet, changed)
    return sheet


def missing_states(sheet: Sheet, blocks: Sequence[Rectangle]) -> set[State]:
    """Which of missing, filled and not to be filled occur among the blocks' measurements."""
    found = set()
    for index, column in sheet.numbers_with(Role.MEASUREMENT).items():
        for rows, columns in blocks:
            if index in columns:
                states = column.states[rows.start : rows.stop]
                found |= {state for state in _EMPTY_STATES if state.value in states}
    return found


def mark_not_to_fill(sheet: Sheet, blocks: Sequence[Rectangle], marked: bool) -> Sheet:
    """Marks the missing values in the blocks, or takes their marks off. Observed values stay.

    Marks that end a subject's series are its death, which its other outcomes share.
    """
    measurements = sheet.numbers_with(Role.MEASUREMENT)
    before, after = (
        (_EMPTY_STATES, State.NOT_TO_FILL) if marked else ((State.NOT_TO_FILL,), State.MISSING)
    )
    changed = {
        index: with_state(column, rows[np.isin(column.states[rows], before)], after)
        for index, rows in cells_of(sheet, blocks)
        if (column := measurements.get(index)) is not None
    }
    return with_deaths_changed(sheet, with_changes(sheet, changed))


def value_states(sheet: Sheet, blocks: Sequence[Rectangle]) -> set[State]:
    """Which of observed and left out occur among the blocks' values, of any outcome."""
    chosen = set(columns_of(sheet, blocks))
    return {
        state
        for index, column in _outcome_columns(sheet).items()
        if index in chosen
        for rows, columns in blocks
        for state in (State.OBSERVED, State.LEFT_OUT)
        if index in columns and state.value in column.states[rows.start : rows.stop]
    }


def leave_values_out(sheet: Sheet, blocks: Sequence[Rectangle], left_out: bool) -> Sheet:
    """Leaves the blocks' observed values out of analyses, or puts them back. The numbers stay."""
    before = State.OBSERVED if left_out else State.LEFT_OUT
    after = State.LEFT_OUT if left_out else State.OBSERVED
    columns = _outcome_columns(sheet)
    changed = {}
    for index, rows in cells_of(sheet, blocks):
        if (column := columns.get(index)) is not None:
            chosen = rows[column.states[rows] == before]
            changed[index] = with_state(column, chosen, after, column.numbers[chosen])
    return with_changes(sheet, changed)


def _outcome_columns(sheet: Sheet) -> dict[int, NumberColumn]:
    places = (index for own in sheet.outcomes().values() for index in own)
    return {i: column for i in places if isinstance(column := sheet.columns[i], NumberColumn)}


_MARKED_STATES = (State.NOT_TO_FILL, State.LEFT_OUT)  # which no text can give
_EMPTY_STATES = (State.MISSING, State.FILLED, State.NOT_TO_FILL)


def _used_length(entries: Sequence[str] | Sequence[int]) -> int:
    """How many entries there are, up to the last that is not empty."""
    return next((n for n in range(len(entries), 0, -1) if entries[n - 1]), 0)


def with_state(
    column: NumberColumn, rows: Ints, state: State, numbers: Floats | float = np.nan
) -> NumberColumn:
    """The column with this state in these rows, and one number for each or for them all."""
    cells = NumberColumn(
        column.name, column.role, np.array(numbers, ndmin=1), np.array([state], np.uint8)
    )
    return _with_cells(column, rows, cells)


def _with_cells(column: NumberColumn, rows: Ints, cells: NumberColumn) -> NumberColumn:
    old = column.numbers[rows]
    texts = "" if cells.texts is None else cells.texts
    if (
        (column.states[rows] == cells.states).all()
        and ((old == cells.numbers) | np.isnan(old)).all()
        and (column.texts is None or (column.texts[rows] == texts).all())
    ):
        return column
    all_numbers, all_states, all_texts = column.numbers.copy(), column.states.copy(), None
    all_numbers[rows], all_states[rows] = cells.numbers, cells.states
    if State.UNREADABLE.value in all_states:
        all_texts = (
            np.full(len(column), "", object) if column.texts is None else column.texts.copy()
        )
        all_texts[rows] = texts
    return replace(column, numbers=all_numbers, states=all_states, texts=all_texts)
