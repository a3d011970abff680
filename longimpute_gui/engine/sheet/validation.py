"""What a sheet must satisfy before its values can be taken out of it."""

from collections.abc import Iterable

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.phrases import counted, exact, listed, numbered_list
from longimpute_gui.engine.common.problems import Cell, DataProblem, Reply
from longimpute_gui.engine.sheet.cells import limit_side
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.reshaping import Placement, factorize, long_columns, series_labels
from longimpute_gui.engine.sheet.sheet import Sheet


def limit_words(sheet: Sheet) -> dict[State, dict[str, list[Cell]]]:
    """By side, the analysed outcome's words such as ND, each with some of its cells."""
    found: dict[State, dict[str, list[Cell]]] = {}
    for index, column in sheet.analysed_columns.items():
        if column.texts is None:
            continue
        texts = np.where(sheet.excluded, "", column.texts)
        for word in dict.fromkeys(texts.tolist()):
            if (side := limit_side(word)) is not None:
                cells = [Cell(int(row), index) for row in np.flatnonzero(texts == word)[:100]]
                found.setdefault(side, {}).setdefault(word, []).extend(cells)
    return found


def limit_question(side: State, words: Iterable[str]) -> str:
    where = "below a limit of detection" if side is State.BELOW else "above a limit of measurement"
    shown = listed([f"“{word}”" for word in words])
    return f"Cells with {shown} seem to hold values {where}, and the limit is not known."


def require_limits(sheet: Sheet) -> None:
    """Such values are the smallest or the largest, so to call them missing would bias the means."""
    for side, words in limit_words(sheet).items():
        cells = sorted(cell for own in words.values() for cell in own)
        row, index = cells[0]
        assert row is not None and index is not None
        give = "with Data ▸ Values beyond a limit"
        otherwise = "clear the cells"
        replies = []
        if FRONT_END.get() is FrontEnd.COMMAND_LINE:
            give = f"with --censored-{side.name.lower()} X"
            codes = ",".join(words)
            replies = [
                *_likely_limit(sheet, side),
                Reply("Nothing was measured there", "missing", codes),
            ]
            otherwise = "give --missing " + (codes if codes.isalnum() else f'"{codes}"')
        raise DataProblem(
            f"{limit_question(side, words)} The first is in row {row + 1}, column "
            f"“{sheet.columns[index].name}”.",
            f"Give the limit {give}. Only if nothing was measured there, {otherwise}.",
            cells,
            replies=replies,
        )


def usual_limit(sheet: Sheet, side: State) -> float | None:
    """The commonest limit of the cells that are censored on this side."""
    limits = [column.numbers[column.states == side] for column in sheet.analysed_columns.values()]
    distinct, counts = np.unique(np.concatenate([[], *limits]), return_counts=True)
    return float(distinct[counts.argmax()]) if len(distinct) else None


def _likely_limit(sheet: Sheet, side: State) -> list[Reply]:
    limit, source = usual_limit(sheet, side), "as in other cells"
    if limit is None:
        extreme = np.fmin if side is State.BELOW else np.fmax
        limit = float(
            extreme.reduce([extreme.reduce(c.observed) for c in sheet.analysed_columns.values()])
        )
        source = "the most extreme value; give the true limit if you know it"
    name = f"censored_{side.name.lower()}"
    return (
        [Reply(f"The limit is {exact(limit)}, {source}", name, exact(limit))]
        if limit == limit
        else []
    )


def require_readable(sheet: Sheet) -> None:
    require_limits(sheet)
    cells: list[Cell] = []
    places: list[str] = []
    total = 0
    for index, column in enumerate(sheet.columns):
        if isinstance(column, NumberColumn) and column.role.numeric and column.texts is not None:
            rows = np.flatnonzero((column.states == State.UNREADABLE) & ~sheet.excluded)
            total += len(rows)
            cells += [Cell(int(row), index) for row in rows[:100]]
            places += [
                f"“{column.texts[row]}” (row {row + 1}, column “{column.name}”)" for row in rows[:6]
            ]
    if total:
        raise DataProblem(
            f"There is text that is not a number in {counted(total, 'cell')}: "
            f"{listed(places, total=total)}.",
            "Correct each cell, clear it, or declare its text as a code for missing values.",
            cells,
        )


def require_values(any_value: bool) -> None:
    if not any_value:
        raise DataProblem(
            "There are no measurements to analyse.", "Type or paste some, or open a file."
        )


def required_columns(sheet: Sheet) -> tuple[TextColumn, NumberColumn, NumberColumn]:
    if (columns := long_columns(sheet)) is None:
        raise DataProblem(
            "A sheet with one row per measurement needs one ID, one time and one value column.",
            "Set the columns' roles from their headers.",
        )
    return columns


def checked_placement(sheet: Sheet, used: Mask) -> Placement:
    """The placement of the observed values in a long sheet's `used` rows, or a DataProblem."""
    ids, times, values = required_columns(sheet)
    at = sheet.columns.index
    rows = np.flatnonzero(values.is_measured & used)
    require_values(len(rows) > 0)
    nameless, timeless = ids.texts[rows] == "", times.states[rows] != State.OBSERVED
    refuse_rows(rows[nameless], at(ids), "A value has no ID", "Type the subject's ID.")
    refuse_rows(rows[timeless], at(times), "A value has no time", "Type its time.")
    subjects = np.full(sheet.row_count, -1)
    subjects[rows], firsts = factorize(series_labels(sheet, ids)[rows])
    placement = Placement.of(rows, times, subjects, rows[firsts])
    duplicates, places = placement.duplicates(used)
    refuse_rows(
        duplicates[1:][np.diff(places) == 0],
        at(times),
        "A subject is measured a second time at the same time",
        "Correct the time, or remove one of the two rows.",
    )
    if (groups := sheet.labels(Role.GROUP)) is not None:
        remedy = "Give all of a subject's rows the same group."
        refuse_rows(
            placement.inconsistent_rows(groups), at(groups), "A subject changes group", remedy
        )
    return placement


def refuse_rows(rows: Ints, column: int | None, cause: str, remedy: str) -> None:
    if len(rows):
        raise DataProblem(
            f"{cause}, in {numbered_list('row', rows + 1)}.",
            remedy,
            [Cell(int(row), column) for row in rows[:1000]],
        )
