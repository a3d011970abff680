"""Another sheet's measurements, added as further outcomes of the same subjects."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.entries import texts_of, written
from longimpute_gui.engine.sheet.editing.layout import require_size, with_empty_rows, with_rows
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.shared_deaths import with_deaths_shared
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.sheet.reshaping import concatenated, take_rows
from longimpute_gui.engine.sheet.sheet import MAX_COLUMNS, Sheet
from longimpute_gui.engine.sheet.variables import Variable


@dataclass(frozen=True)
class Joined:
    sheet: Sheet
    unmatched: str  # sentences on the subjects that only one side has
    rows: Mapping[int, int]  # where the other sheet's rows are now, unless it was reshaped
    columns: Mapping[int, int]  # and its outcomes' columns

    def moved(self, cells: Iterable[Cell]) -> tuple[Cell, ...]:
        """Where these cells of the other sheet are now."""
        return tuple(
            Cell(self.rows[row], self.columns[column])
            for row, column in cells
            if row is not None and column is not None
            if row in self.rows and column in self.columns
        )


def subject_key(text: str) -> str:
    """An ID without its case, extra spaces or leading zeros, for matching."""
    text = " ".join(text.casefold().split())
    return text.lstrip("0") or "0" if text.isdigit() else text


def add_outcomes(sheet: Sheet, other: Sheet) -> Joined:
    """Adds the outcomes of `other`, whose subjects are matched by their IDs.

    New subjects come last, and stay out of the outcomes that lack them. `other`'s outcome must have
    a name, and its times the same unit.
    """
    name = other.value_name
    if other.is_long and not sheet.is_long:
        raise DataProblem(
            f"In “{name}” the subjects have their own times, and here they share planned ones.",
            "Open that one first and add this one to it, or group it into planned visits.",
        )
    other = other.without_fill().without_other_fills()
    used = np.flatnonzero(np.any(list(map(has_content, other.columns)), axis=0))
    other = with_rows(other, used)
    if sheet.is_long and not other.is_long:
        other = _as_long(other)
        used = used[:0]
    own, theirs = _subjects(sheet, other)
    places, count = _places(_with_times(own, sheet), _with_times(theirs, other), name)
    unmatched = _unmatched(sheet, other, own, theirs)
    require_size(count, len(other.analysed))
    first_new, keys = sheet.row_count, sheet.free_key + len(sheet.columns)
    sources = np.full(count, -1)
    sources[places] = np.arange(other.row_count)
    sheet = with_empty_rows(sheet, first_new, count - first_new)
    columns = [marked_not_to_fill(c, np.arange(first_new, count)) for c in sheet.columns]
    positions = {}
    for index, column in enumerate(other.columns):
        variable, added = other.variable_at(index), take_rows(column, sources)
        is_outcome = index in other.outcomes().get(variable, ())
        if is_outcome or column.time is not None:
            variable = _renamed(variable, keys, outcome_names(sheet) if is_outcome else [])
            added = replace(added, role=Role.IGNORED, variable=variable)
            if is_outcome:
                added = replace(added, name=_title(added, variable))
            positions[index] = len(columns)
            columns.append(marked_not_to_fill(added, np.flatnonzero(sources < 0)))
        else:
            merge_column(columns, added, name)
    if len(columns) > MAX_COLUMNS:
        raise DataProblem(
            f"The sheet would have {len(columns):,} columns.", f"Stay within {MAX_COLUMNS:,}."
        )
    time_unit = sheet.time_unit or other.time_unit
    joined = replace(sheet, columns=tuple(columns), time_unit=time_unit, origin={})
    if sheet.is_long:
        new = [theirs[row] for row in sources[first_new:]]
        joined = with_subject_labels(joined, [*own, *new])
    rows = dict(zip(used.tolist(), places.tolist(), strict=False))
    return Joined(with_deaths_shared(joined), unmatched, rows, positions)


def _subjects(sheet: Sheet, other: Sheet) -> tuple[list[str], list[str]]:
    """Each sheet's subject key per row, or "" with no ID. IDs may repeat across groups."""
    keys = []
    for each, where in ((sheet, "This sheet"), (other, f"“{other.value_name}”")):
        if (ids := each.labels(Role.ID)) is None or not any(ids.texts):
            raise DataProblem(
                f"{where} has no IDs, so the subjects cannot be matched.",
                "Give both an ID column with the same names.",
            )
        keys.append(list(map(subject_key, ids.texts)))
    groups = [each.labels(Role.GROUP) for each in (sheet, other)]
    if not sheet.is_long and any(map(_repeated, keys)) and groups[0] and groups[1]:
        for own, labels in zip(keys, filter(None, groups), strict=True):
            own[:] = [
                k and f"{k} ({subject_key(g)})" for k, g in zip(own, labels.texts, strict=True)
            ]
    if "" in keys[1]:
        raise DataProblem(
            f"A row of “{other.value_name}” has no ID, so it cannot be matched.",
            "Give every subject its ID there.",
        )
    if set(keys[0]).isdisjoint(keys[1]):
        raise DataProblem(
            f"No ID of “{other.value_name}”, such as “{keys[1][0]}”, is in this sheet.",
            "An outcome must be of the same subjects. Spell their IDs alike in both.",
        )
    return keys[0], keys[1]


def _repeated(keys: Sequence[Hashable]) -> list[Hashable]:
    return [key for key, count in Counter(keys).items() if key and count > 1]


def _with_times(subjects: Sequence[str], sheet: Sheet) -> list[str]:
    times = [texts_of(column) for column in sheet.numbers_with(Role.TIME).values()]
    if not times:
        return list(subjects)
    return [key and f"{key} at time {time}" for key, time in zip(subjects, times[0], strict=True)]


def _places(own: Sequence[str], theirs: Sequence[str], name: str) -> tuple[Ints, int]:
    """The row in the joined sheet of each key of `theirs`, and that sheet's number of rows."""
    for keys, where in ((own, "this sheet"), (theirs, f"“{name}”")):
        if twice := [f"“{key}”" for key in _repeated(keys)]:
            raise DataProblem(
                f"Some IDs stand in more than one row of {where}: {listed(twice)}.",
                "Give each subject an ID of its own, so that they can be matched.",
            )
    rows = {key: row for row, key in enumerate(own)}
    new = [key for key in theirs if key not in rows]
    rows |= {key: row for row, key in enumerate(new, len(own))}
    return np.array([rows[key] for key in theirs]), len(own) + len(new)


def _unmatched(sheet: Sheet, other: Sheet, own: Sequence[str], theirs: Sequence[str]) -> str:
    sentences = []
    for each, keys, rest, words in (
        (sheet, own, {"", *theirs}, "Not in"),
        (other, theirs, set(own), "Only in"),
    ):
        ids = each.labels(Role.ID)
        assert ids is not None
        alone = list({k: t for k, t in zip(keys, ids.texts, strict=True) if k not in rest}.values())
        if alone:
            subjects = f"{counted(len(alone), 'subject')} ({listed(alone)})"
            sentences.append(f"{words} “{other.value_name}”: {subjects}.")
    if sentences:
        sentences.append("Each outcome is analysed with its own subjects.")
    return " ".join(sentences)


def marked_not_to_fill(column: Column, rows: Ints) -> Column:
    """An outcome's column with these rows marked as not to be filled. Other columns stay."""
    is_outcome = column.role is Role.MEASUREMENT or column.time is not None
    if not isinstance(column, NumberColumn) or not is_outcome or not len(rows):
        return column
    states = column.states.copy()
    states[rows] = State.NOT_TO_FILL
    return replace(column, states=states)


def _renamed(variable: Variable, keys: int, known: Sequence[str]) -> Variable:
    name, number = variable.name, 1
    while name.casefold() in map(str.casefold, known):
        name = f"{variable.name} ({(number := number + 1)})"
    header = f"{name} ({variable.unit})" if variable.unit else name
    return replace(variable, key=keys + variable.key, name=name, header=header)


def _title(column: Column, outcome: Variable) -> str:
    if column.time is not None:
        return f"{outcome.header} {exact(column.time)}"
    return outcome.header if column.name == "value" else column.name


def merge_column(columns: list[Column], added: Column, name: str) -> None:
    """Adds a column to `columns`. If both sheets have it, `added` supplies only the empty cells."""
    by_role = [i for i, c in enumerate(columns) if c.role is added.role is not Role.IGNORED]
    by_name = [i for i, c in enumerate(columns) if c.name.casefold() == added.name.casefold()]
    by_name = [i for i in by_name if columns[i].time is None]
    if not (found := by_name if by_name and added.role is not Role.ID else by_role) or (
        added.role is Role.GROUP and not by_name and _differs(columns[found[0]], added).all()
    ):
        columns.append(replace(added, role=Role.IGNORED) if by_role else added)
        return
    own = columns[found[0]]
    if added.role is not Role.ID and (clash := _differs(own, added)).any():
        if Role.GROUP in (own.role, added.role):
            ids = next(column for column in columns if column.role is Role.ID)
            row = np.flatnonzero(has_content(own) & has_content(added))[clash][:1]
            raise DataProblem(
                f"Subject {texts_of(ids, row)[0]} is in the group “{texts_of(own, row)[0]}” here, "
                f"and in “{texts_of(added, row)[0]}” in “{name}”.",
                "Correct the group or the ID in one of them.",
            )
        columns.append(replace(added, name=f"{added.name} ({name})", role=Role.IGNORED))
        return
    rows = np.flatnonzero(~has_content(own) & has_content(added))
    if len(rows):
        known = {subject_key(text): text for text in texts_of(own)}
        texts = [known.get(subject_key(text), text) for text in texts_of(added, rows)]
        columns[found[0]] = written(own, rows, texts)


def _differs(own: Column, added: Column) -> Mask:
    """For each row in which both columns have something, whether they differ."""
    rows = np.flatnonzero(has_content(own) & has_content(added))
    pairs = zip(texts_of(own, rows), texts_of(added, rows), strict=True)
    return np.array([subject_key(one) != subject_key(other) for one, other in pairs], dtype=bool)


def with_subject_labels(sheet: Sheet, subjects: Sequence[str]) -> Sheet:
    """A long sheet in which the new rows have their subject's group, covariates and exclusion."""
    firsts: dict[str, int] = {}
    rows = np.array([firsts.setdefault(k, row) if k else row for row, k in enumerate(subjects)])
    sheet = replace(sheet, excluded=sheet.excluded | sheet.excluded[rows])
    changed: dict[int, Column] = {}
    for index, column in enumerate(sheet.columns):
        if column.role is Role.GROUP or column.use is not None:
            texts = texts_of(column)
            given = {key: text for key, text in zip(subjects, texts, strict=True) if key and text}
            filled = [text or given.get(key, "") for key, text in zip(subjects, texts, strict=True)]
            changed[index] = written(column, np.arange(sheet.row_count), filled)
    return sheet.with_columns(changed)


def _as_long(sheet: Sheet) -> Sheet:
    """The sheet with a row for each subject at each time of any outcome."""
    timed = [(i, c) for i, c in enumerate(sheet.columns) if c.time is not None]
    if any(sheet.columns[index].time is None for index in sheet.analysed):
        raise DataProblem(
            f"The columns of “{sheet.value_name}” have no times.", "Give their times."
        )
    times = sorted({column.time or 0.0 for _, column in timed})
    rows = np.tile(np.arange(sheet.row_count), len(times))
    columns: list[Column] = [take_rows(c, rows) for c in sheet.columns if c.time is None]
    columns.append(NumberColumn.of("time", np.repeat(times, sheet.row_count), role=Role.TIME))
    spread: dict[Variable, dict[float | None, Column]] = {}
    for index, column in timed:
        spread.setdefault(sheet.variable_at(index), {})[column.time] = column
    for variable, parts in spread.items():
        blank = take_rows(next(iter(parts.values())), np.full(sheet.row_count, -1))
        whole = concatenated([parts.get(time, blank) for time in times])
        role = Role.VALUE if variable == sheet.outcome else Role.IGNORED
        columns.append(replace(whole, name=variable.header or "value", role=role, time=None))
    return Sheet.of(columns, outcome=sheet.outcome, time_unit=sheet.time_unit)
