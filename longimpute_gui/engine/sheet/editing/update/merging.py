"""The sheet takes what its file has changed, except where the user has changed it too."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.preparing_options import CLASHES, UPDATE_AS
from longimpute_gui.engine.common.problems import DataProblem, Reply
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.calculating import recalculated
from longimpute_gui.engine.sheet.editing.columns import remove_columns
from longimpute_gui.engine.sheet.editing.joining import marked_not_to_fill
from longimpute_gui.engine.sheet.editing.layout import (
    require_size,
    with_empty_rows,
    with_rows,
    without_stale_fill_notes,
)
from longimpute_gui.engine.sheet.editing.lookup import unmatched
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.update.cells import (
    cleared,
    differs,
    has_state,
    is_held,
    like,
    with_cells,
)
from longimpute_gui.engine.sheet.editing.update.changes import Changes, Difference, row_names
from longimpute_gui.engine.sheet.editing.update.habits import habit_of
from longimpute_gui.engine.sheet.editing.update.matching import (
    is_outcome,
    matched_columns,
    matched_rows,
    traced,
)
from longimpute_gui.engine.sheet.editing.update.overlay import (
    Overlay,
    empty_column,
    overlaid,
    with_keys_of,
)
from longimpute_gui.engine.sheet.editing.update.recipes import in_visits, later_times, with_recipes
from longimpute_gui.engine.sheet.reshaping import concatenated, take_rows
from longimpute_gui.engine.sheet.sheet import Sheet


@dataclass(frozen=True, eq=False)
class Update:
    """Until its questions are answered, nothing is gone and the user's edits stay."""

    sheet: Sheet
    as_read: Sheet  # for the next update
    changes: Changes
    is_whole: bool | None
    questions: tuple[DataProblem, ...]


def updated(sheet: Sheet, as_read: Sheet | None, new: Sheet, settings: Settings) -> Update:
    """`as_read` is what the file said last time. Without it, every difference is a clash."""
    new = with_keys_of(new.without_fill().without_other_fills(), *filter(None, (as_read, sheet)))
    old = as_read or replace(new, columns=(), excluded=new.excluded[:0])
    if (old.is_long != new.is_long and as_read) or (sheet.is_long and not new.is_long):
        raise _unfit("One has a row per subject, and the other a row per measurement.")
    if old.time_unit and new.time_unit not in ("", old.time_unit):
        raise _unfit(f"Its times are {new.time_unit}, and they were {old.time_unit}.")
    scope = settings[UPDATE_AS]
    first = files = overlaid(old, new, None if scope is None else scope == "whole")
    as_read = _without(files.after, files.gone_rows, files.gone_columns)
    if not sheet.analysed:
        raise _unfit("The sheet has no column of measurements.")
    if new.is_long and not sheet.is_long:
        earlier, later = in_visits(old, as_read, sheet)
        old = earlier
        files = overlaid(earlier, later, bool(files.is_whole) or None)
    merge = _Merge(sheet, old, files, settings)
    merged = merge.result(settings[CLASHES] == "file")
    questions = []
    if first.doubt and scope is None:
        questions.append(_question(f"Is the newer file the whole study? {first.doubt}", UPDATE_AS))
    if (count := merge.changes.counts[Difference.CLASH]) and settings[CLASHES] is None:
        shown = "; ".join(map(str, merge.changes.cells[Difference.CLASH][:4]))
        cause = f"The newer file clashes with your edits in {counted(count, 'cell')}. {shown}"
        questions.append(_question(f"{cause}{'; and more' if count > 4 else ''}.", CLASHES))
    elif count and settings[CLASHES] == "mine":
        merge.changes.notes.append(f"Your edits stay in {counted(count, 'cell')}.")
    return Update(
        merged, _sharing(as_read, merged), merge.changes, first.is_whole, tuple(questions)
    )


def _sharing(as_read: Sheet, sheet: Sheet) -> Sheet:
    """Numbers that nobody edited are one array in both, which a project then stores once."""
    known = {c.numbers.tobytes(): c.numbers for c in sheet.columns if isinstance(c, NumberColumn)}
    changed: dict[int, Column] = {
        index: replace(column, numbers=known.get(column.numbers.tobytes(), column.numbers))
        for index, column in enumerate(as_read.columns)
        if isinstance(column, NumberColumn)
    }
    return replace(as_read.with_columns(changed), origin={})


def _question(cause: str, option: Option[str | None]) -> DataProblem:
    replies = [Reply(label, option.name, value) for value, label in option.choices]
    ways = " or ".join(f"{' '.join(each.flags)} ({each.text.lower()})" for each in replies)
    return DataProblem(cause, f"Give {ways}.", replies=replies)


def _unfit(why: str) -> DataProblem:
    return DataProblem(f"The newer file does not fit the sheet. {why}", "Open it by itself.")


def _without(sheet: Sheet, rows: Mask, columns: Collection[int]) -> Sheet:
    sheet = remove_columns(sheet, list(columns))
    return with_rows(sheet, np.flatnonzero(~rows)) if rows.any() else sheet


class _Merge:
    """The sheet, with room for what is new, and the place in it of each of the file's cells."""

    def __init__(self, sheet: Sheet, old: Sheet, files: Overlay, settings: Settings) -> None:
        self.changes = Changes()
        self._files = files
        self._original = self._sheet = sheet
        self._rows, self._columns = traced(old, sheet)
        if 2 * (self._rows >= 0).sum() < min(old.row_count, sheet.row_count, 2) or (
            old.outcomes() and not any(is_outcome(old, index) for index in self._columns)
        ):
            raise _unfit("The sheet no longer holds the rows that were read.")
        self._add_columns(old, settings)
        self._add_rows(old)

    def _add_columns(self, old: Sheet, settings: Settings) -> None:
        """Those of an outcome that the user removed stay out. One may have been typed already."""
        sheet, after = self._sheet, self._files.after
        kept = {
            old.variable_at(index).key
            for index in self._columns
            if old.columns[index].time is not None
        }
        removed = {
            old.variable_at(i).key for i, c in enumerate(old.columns) if c.time is not None
        } - kept
        fresh = [
            index
            for index in range(len(old.columns), len(after.columns))
            if after.columns[index].time is None or after.variable_at(index).key not in removed
        ]
        after = after.with_columns(later_times(after, fresh, sheet, self._columns, settings))
        deleted = dict.fromkeys(set(range(len(after.columns))) - {*fresh, *self._columns}, -1)
        pairs = matched_columns(after, sheet, self._columns | deleted)
        columns = list(sheet.columns)
        placed = {index: columns[place] for index, place in pairs.items() if place >= 0}
        added = [index for index in fresh if index not in pairs]
        variables = [sheet.variable_at(index).key for index in range(len(columns))]
        for index in added:
            column, key = empty_column(sheet, after, index), after.variable_at(index).key
            own = [i for i, c in enumerate(columns) if variables[i] == key and c.time is not None]
            own = own if column.time is not None else []
            earlier = [i for i in own if (columns[i].time or 0) < (column.time or 0)]
            at = earlier[-1] + 1 if earlier else own[0] if own else len(columns)
            if own and own[-1] < at:  # the dead stay so
                ended = has_state(columns[at - 1], State.NOT_TO_FILL)
                column = marked_not_to_fill(column, np.flatnonzero(ended))
            columns.insert(at, placed.setdefault(index, column))
            variables.insert(at, key)
        self._sheet = replace(sheet, columns=tuple(columns))
        self._columns = {index: columns.index(column) for index, column in placed.items()}
        self._name_columns(Difference.NEW, [placed[index] for index in added])

    def _add_rows(self, old: Sheet) -> None:
        """Subjects that the user deleted stay out. A new one may have been typed already."""
        sheet, after = self._sheet, self._files.after
        fresh = np.arange(old.row_count, after.row_count)
        spare = np.setdiff1d(np.arange(sheet.row_count), self._rows)
        places = np.full(len(fresh), -1)
        if len(fresh) and len(spare):
            typed = matched_rows(with_rows(after, fresh), with_rows(sheet, spare), self._columns)
            places = np.where(typed >= 0, spare[typed], -1)
        added = places < 0
        if sheet.is_long and (ids := after.labels(Role.ID)) is not None:
            earlier = ids.texts[: old.row_count]
            deleted = set(earlier) - set(earlier[self._rows >= 0])
            added &= np.array([name not in deleted for name in ids.texts[fresh]], dtype=bool)
        places[added] = sheet.row_count + np.arange(added.sum())
        self._rows = np.concatenate([self._rows, places])
        require_size(sheet.row_count + int(added.sum()), len(sheet.analysed))
        if added.any():
            self._sheet = with_empty_rows(sheet, sheet.row_count, int(added.sum()))
        self.changes.add_names(Difference.NEW, "row", row_names(after, fresh[added]))
        if len(out := self._files.places[self._rows[self._files.places] < 0]):
            names = listed(row_names(after, out[:6]), total=len(out))
            self.changes.notes.append(f"The rows that you deleted stay out: {names}.")

    def result(self, file_wins: bool) -> Sheet:
        sheet, files = self._sheet, self._files
        sources = np.full(sheet.row_count, -1)
        sources[self._rows[self._rows >= 0]] = np.flatnonzero(self._rows >= 0)
        is_new = np.arange(sheet.row_count) >= self._original.row_count
        gone = files.gone_rows[sources] & (sources >= 0)
        offers = dict(self._offers(sources, is_new, gone))
        clashing = self._others_in(gone)
        for _, _, clashes in offers.values():
            clashing |= clashes & gone
        stays = clashing & (not file_wins)  # a row goes or stays whole
        taken = {}
        for index, (_, wanted, clashes) in offers.items():
            taken[index] = wanted & ~stays & (~clashes | file_wins)
        merged = sheet.with_columns(
            {i: with_cells(sheet.columns[i], taken[i] & ~gone, offers[i][0]) for i in offers}
        )
        merged = with_recipes(sheet, merged, is_new, set(self._columns.values()))
        # New rows have their names only now.
        labels = {i: c for i, c in enumerate(merged.columns) if c.role in (Role.ID, Role.TIME)}
        named = sheet.with_columns(
            {i: with_cells(sheet.columns[i], is_new, c) for i, c in labels.items()}
        )
        for index, (cells, _, clashes) in offers.items():
            had = is_held(sheet.columns[index])
            has = is_held(cells)
            rows = taken[index] & (~(is_new | gone) | is_outcome(sheet, index))
            for kind, chosen in zip(
                Difference,
                (clashes, rows & had & ~has, rows & had & has, rows & ~had & has),
                strict=True,
            ):
                self.changes.add_cells(kind, named, index, chosen, cells)
        gone &= ~stays
        emptied = [self._columns[index] for index in files.gone_columns if index in self._columns]
        emptied = [i for i in emptied if not is_held(merged.columns[i])[~gone].any()]
        self.changes.add_names(Difference.GONE, "row", row_names(sheet, np.flatnonzero(gone)))
        self._name_columns(Difference.GONE, [sheet.columns[index] for index in emptied])
        self.changes.notes += filter(
            None, (unmatched(merged, join) for join in merged.joins if is_new.any())
        )
        order = self._order(np.flatnonzero(~gone), sources)
        if not np.array_equal(order, np.arange(sheet.row_count)):
            merged = with_rows(merged, order)
        return recalculated(without_stale_fill_notes(remove_columns(merged, emptied)))

    def _offers(
        self, sources: Ints, is_new: Mask, gone: Mask
    ) -> Iterator[tuple[int, tuple[Column, Mask, Mask]]]:
        """Per column: the file's cells, those that are to be taken, and those that clash."""
        sheet, files = self._sheet, self._files
        variables: dict[object, list[int]] = {}
        for index, place in self._columns.items():
            own = sheet.columns[place]
            key = place if own.time is None else (sheet.variable_at(place).key, type(own))
            variables.setdefault(key, []).append(index)
        known = np.flatnonzero((sources >= 0) & ~is_new)
        for indexes in variables.values():
            mine = [sheet.columns[self._columns[index]] for index in indexes]
            read, now = (
                [
                    like(take_rows(each.columns[i], sources), c)
                    for i, c in zip(indexes, mine, strict=True)
                ]
                for each in (files.before, files.after)
            )
            habit = habit_of(
                *(concatenated([take_rows(c, known) for c in each]) for each in (read, mine))
            )
            for index, own, before, after in zip(indexes, mine, read, now, strict=True):
                if not (wanted := differs(before, after) | gone).any():
                    continue
                cells = with_cells(habit(after), gone, cleared(after, len(after)))
                edited = differs(own, habit(before))
                is_same = ~differs(own, cells)
                if isinstance(own, NumberColumn) and isinstance(cells, NumberColumn):
                    is_same |= has_state(own, State.LEFT_OUT) & (own.numbers == cells.numbers)
                    is_same |= edited & has_state(own, State.NOT_TO_FILL) & ~has_content(cells)
                    edited &= is_held(own) | is_held(cells)
                yield self._columns[index], (cells, wanted & ~is_same, wanted & ~is_same & edited)

    def _others_in(self, gone: Mask) -> Mask:
        """The rows that would take with them values which never came from the file."""
        sheet, found = self._sheet, np.zeros(len(gone), dtype=bool)
        for index in set(range(len(sheet.columns))) - set(self._columns.values()):
            if gone.any() and is_outcome(sheet, index) and not sheet.variable_at(index).formula:
                column = sheet.columns[index]
                rows = gone & is_held(column)
                empty = cleared(column, len(gone))
                self.changes.add_cells(Difference.CLASH, sheet, index, rows, empty)
                found |= rows
        return found

    def _order(self, rows: Ints, sources: Ints) -> Ints:
        """New rows stand where a whole file has them, unless the user has sorted the sheet."""
        files, earlier = self._files, sources[: self._original.row_count]
        is_sorted = (np.diff(earlier) < 0).any() or (earlier < 0).any()
        if (
            is_sorted
            or len(earlier) == len(sources)
            or not np.isin(sources[rows], files.places).all()
        ):
            return rows
        turns = np.zeros(files.after.row_count, dtype=np.intp)
        turns[files.places] = np.arange(len(files.places))
        return rows[np.argsort(turns[sources[rows]])]

    def _name_columns(self, kind: Difference, columns: Sequence[Column]) -> None:
        times = sorted(column.time for column in columns if column.time is not None)
        self.changes.add_names(kind, "time", [exact(float(f"{time:.6g}")) for time in times])
        self.changes.add_names(kind, "column", [f"“{c.name}”" for c in columns if c.time is None])
