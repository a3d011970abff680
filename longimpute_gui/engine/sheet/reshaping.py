"""Long to wide: from a row per measurement to a row per subject."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.columns import (
    AnyColumn,
    Column,
    NumberColumn,
    Role,
    State,
    TextColumn,
    rearranged,
)
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use, VariableKind

LEAST_REPEATED = 0.25  # the share of IDs that must repeat for it to be no typing error
# Which of two cells at one place is kept. Text outranks a number, so that it stays in sight.
_RANK_OF = {State.MISSING: 0, State.NOT_TO_FILL: 1, State.FILLED: 2, State.LEFT_OUT: 3}
_RANKS = np.array([5 if state is State.UNREADABLE else _RANK_OF.get(state, 4) for state in State])


def take_rows(column: AnyColumn, rows: Ints) -> AnyColumn:
    """The cells in these rows. Row -1 gives an empty cell."""
    absent = rows < 0
    return rearranged(
        column, lambda cells, empty: np.where(absent, np.array(empty, cells.dtype), cells[rows])
    )


def concatenated(columns: Sequence[AnyColumn]) -> AnyColumn:
    arrays = {}
    for name in ("numbers", "states", "texts", "spellings", "lower", "upper"):
        parts = [getattr(column, name, None) for column in columns]
        if (some := next((part for part in parts if part is not None), None)) is not None:
            empty = "" if some.dtype == object else np.nan
            arrays[name] = np.concatenate(
                [
                    np.full(len(column), empty, some.dtype) if part is None else part
                    for column, part in zip(columns, parts, strict=True)
                ]
            )
    return replace(columns[0], **arrays)  # type: ignore[arg-type]


def factorize(labels: Texts | Ints) -> tuple[Ints, Ints]:
    """Each label's code, in order of first appearance, and each code's first row."""
    texts = labels.tolist()
    numbers = {label: number for number, label in enumerate(dict.fromkeys(texts))}
    codes = np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))
    return codes, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def series_labels(sheet: Sheet, ids: TextColumn) -> Texts:
    """Per row of a long sheet, its ID; with its condition, if the subjects have several."""
    labels = ids.texts
    for column in sheet.columns:
        if isinstance(column, TextColumn) and (
            column.role is Role.GROUP or column.use is Use.FACTOR
        ):
            codes, levels = factorize(ids.texts)[0], factorize(column.texts)[0]
            pairs, counts = np.unique(
                (codes * len(codes) + levels)[column.texts != ""], return_counts=True
            )
            conditions = np.bincount(pairs[counts > 1] // len(codes))
            if (conditions > 1).sum() >= max(LEAST_REPEATED * np.count_nonzero(conditions), 2):
                labels = labels + "\n" + column.texts
    return labels


def chosen_rows(column: NumberColumn, places: Ints, count: int, keep: str | None) -> Ints:
    """For each of `count` places, the row whose cell is kept, or -1 if it has none."""
    rows = np.arange(len(places))
    chosen = np.full(count, -1)
    chosen[places] = rows
    if np.count_nonzero(chosen >= 0) < len(rows):
        order = np.lexsort((rows if keep == "last" else -rows, _RANKS[column.states], places))
        best = order[np.append(np.diff(places[order]) != 0, True)]
        chosen[places[best]] = best
    return chosen


def one_per_place(column: NumberColumn, places: Ints, count: int, keep: str | None) -> NumberColumn:
    """A cell for each place. Of several values it keeps the "first", the "last" or their "mean"."""
    result = take_rows(column, chosen_rows(column, places, count, keep))
    if keep != "mean":
        return result
    observed = column.is_measured
    counts = np.bincount(places[observed], minlength=count)
    shares = column.numbers[observed] / counts[places[observed]]
    means = np.bincount(places[observed], shares, minlength=count)
    several = (counts > 1) & result.is_measured
    # The mean of 0.7 and <0.5 is known only to be <0.6.
    sides = np.bincount(places, column.sides, minlength=count)
    states = np.select(
        [~several, sides < 0, sides > 0], [result.states, State.BELOW, State.ABOVE], State.OBSERVED
    )
    numbers = result.numbers.copy()
    # Fourteen digits drop the floating-point error of 45.900000000000006.
    numbers[several] = [float(f"{mean:.14g}") for mean in means[several].tolist()]
    return replace(result, numbers=numbers, states=states.astype(np.uint8))


def long_columns(sheet: Sheet) -> tuple[TextColumn, NumberColumn, NumberColumn] | None:
    """The IDs, the times and the values, if the sheet has one column of each."""
    ids = sheet.labels(Role.ID)
    times, values = (list(sheet.numbers_with(role).values()) for role in (Role.TIME, Role.VALUE))
    return (
        (ids, times[0], values[0]) if ids is not None and len(times) == len(values) == 1 else None
    )


@dataclass(frozen=True, eq=False)
class Placement:
    """Where rows of a long sheet go in a table of subjects × times."""

    rows: Ints
    subjects: Ints  # per entry of `rows`
    visits: Ints  # likewise: an index into `times`
    times: Floats  # rising
    firsts: Ints  # per subject, the row that holds its labels

    @classmethod
    def of(cls, rows: Ints, times: NumberColumn, subjects: Ints, firsts: Ints) -> "Placement":
        """The placement of `rows`, with a column per time. `subjects` is per row of the sheet."""
        distinct, visits = np.unique(times.numbers[rows], return_inverse=True)
        return cls(rows, subjects[rows], visits, distinct, firsts)

    @cached_property
    def places(self) -> Ints:
        return self.subjects * len(self.times) + self.visits

    def duplicates(self, among: Mask) -> tuple[Ints, Ints]:
        """The rows of `among` that share a subject and a time, and their places, in order."""
        rows, places = self.rows[among[self.rows]], self.places[among[self.rows]]
        ordered = np.sort(places)
        shared = np.flatnonzero(np.isin(places, ordered[1:][np.diff(ordered) == 0]))
        shared = shared[np.argsort(places[shared], kind="stable")]
        return rows[shared], places[shared]

    def inconsistent_rows(self, column: Column) -> Ints:
        """The rows whose cell differs from that of their subject's first row."""
        cells = column.texts if isinstance(column, TextColumn) else column.numbers
        own, first = cells[self.rows], cells[self.firsts[self.subjects]]
        differs = own != first
        if isinstance(column, NumberColumn):
            differs &= ~(np.isnan(own) & np.isnan(first))
        return np.extract(differs, self.rows)

    def rows_by_visit(self) -> Ints:
        """Subjects × visits: each subject's rows in order of time, and -1 after its last."""
        order = np.argsort(self.places, kind="stable")
        subjects = self.subjects[order]
        turns = np.arange(len(order)) - np.searchsorted(subjects, subjects)
        grid = np.full((len(self.firsts), turns.max() + 1), -1)
        grid[subjects, turns] = self.rows[order]
        return grid

    def varying(self, sheet: Sheet) -> list[Column]:
        """The columns that need one column per time: outcomes, and what differs within subjects."""
        return [
            column
            for index, column in enumerate(sheet.columns)
            if column.role in (Role.VALUE, Role.IGNORED)
            and (
                sheet.variable_at(index).kind is VariableKind.OUTCOME
                or self.inconsistent_rows(column).size
            )
        ]

    def widened(self, sheet: Sheet, varying: Collection[Column], keep: str | None) -> Sheet:
        """The wide sheet, a row per subject with an ID. For `keep`, see `one_per_place`."""
        found = long_columns(sheet)
        assert found is not None
        ids, times, values = found
        named = np.flatnonzero(ids.texts[self.firsts] != "")
        count = len(self.firsts) * len(self.times)
        columns: list[Column] = []
        for index, column in enumerate(sheet.columns):
            if column is times:
                continue
            if column not in varying:
                columns.append(take_rows(column, self.firsts[named]))
                continue
            variable = replace(sheet.variable_at(index), header=column.name)
            whole: Column = take_rows(column, self.rows)
            if isinstance(whole, NumberColumn):
                whole = one_per_place(whole, self.places, count, keep)
            else:
                whole = take_rows(
                    whole, chosen_rows(take_rows(values, self.rows), self.places, count, keep)
                )
            if column is values:
                prefix, whole = "", replace(whole, role=Role.MEASUREMENT)
            else:
                prefix, whole = f"{column.name} ", replace(whole, variable=variable)
            for visit, time in enumerate(self.times.tolist()):
                part = take_rows(whole, named * len(self.times) + visit)
                columns.append(replace(part, name=prefix + exact(time), time=time))
        return replace(
            sheet,
            columns=tuple(columns),
            excluded=sheet.excluded[self.firsts[named]],
            outcome=replace(sheet.outcome, header=values.name),
        )
