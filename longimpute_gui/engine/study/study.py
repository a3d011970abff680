"""The study: the checked, numeric view of a sheet. It holds observed values only."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.options import Option, hint
from longimpute_gui.engine.common.phrases import counted, listed, noun_for
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.numerics.moments import Moments, sum_by
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.sheet.columns import Column, Role
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.design import Clusters, Covariate, Crossing

UNBOUNDED = (-np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class Study:
    """The subjects' values and design. At planned times, `times` has one entry per column, rising.

    Where subjects have their own times it is subjects × visits like `values`, and NaN in both pads
    the shorter rows. Such a study has no missing values.
    """

    values: Floats  # subjects × times, NaN for missing values
    times: Floats
    given_ids: Texts | None  # None where the subjects go by their rows' numbers
    groups: Ints  # per subject, an index into `group_names`
    group_names: tuple[str, ...]  # ("",) where there are no groups
    not_to_fill: Mask  # like `values`
    column_names: tuple[str, ...]
    sheet_rows: Ints  # per subject, its (first) row in the sheet
    sheet_columns: Ints  # per column of `values`, its column in the sheet
    timed: bool = True  # False if the columns stand for no times and were numbered 1, 2, 3…
    excluded: int = 0  # subjects that the user left out
    time_unit: str = ""
    time_name: str = ""  # "Age" where the times are ages
    value_name: str = ""
    value_unit: str = ""
    credit: str = ""
    outcome_key: int = 0  # which of its sheet's outcomes this is
    cell_rows: Ints | None = None  # from a long sheet: like `values`, each one's row
    spare: Mapping[int, Column] = field(default_factory=dict)  # the sheet's others, by position
    sheet: Sheet | None = None  # that it came from, for the rows that it leaves out
    crossing: Crossing | None = None
    covariates: tuple[Covariate, ...] = ()
    clusters: Clusters | None = None
    anchored: bool = False  # the first column is a baseline, and no response
    baselines: Floats | None = None  # where the values are changes: from what, in their units
    # Like `values`: −1 where the true value lies below the one that stands there, +1 above, else 0.
    censoring: Ints | None = None
    value_range: tuple[float, float] = UNBOUNDED  # as it was declared
    left_out_cells: tuple[tuple[int, int], ...] = ()  # each a row and a column of the sheet

    @property
    def subject_count(self) -> int:
        return len(self.values)

    @property
    def time_count(self) -> int:
        return int(self.values.shape[1])

    @property
    def group_count(self) -> int:
        return len(self.group_names)

    @property
    def planned(self) -> bool:
        return self.times.ndim == 1

    @cached_property
    def ids(self) -> Texts:
        return row_numbers(self.sheet_rows) if self.given_ids is None else self.given_ids

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def censored(self) -> Mask:
        """These count as observed, and `values` has their limits."""
        if self.censoring is None:
            return np.zeros_like(self.observed)
        return np.asarray((self.censoring != 0) & self.observed)

    @cached_property
    def left_out(self) -> Mask:
        """The missing values whose numbers the user left out. They are not filled."""
        rows, columns = np.array(self.left_out_cells, dtype=np.intp).reshape(-1, 2).T
        return np.column_stack(
            [np.isin(self.sheet_rows, rows[columns == column]) for column in self.sheet_columns]
        )

    @cached_property
    def missing(self) -> Mask:
        return ~self.observed if self.planned else np.zeros_like(self.observed)

    @cached_property
    def complete(self) -> Mask:
        """Per subject: it has no missing value."""
        return np.asarray((self.value_counts == self.time_count) | (not self.planned))

    @cached_property
    def measured(self) -> Mask:
        """Per subject: it has at least one value."""
        return self.value_counts > 0

    @cached_property
    def value_counts(self) -> Ints:
        """Each subject's number of values. A product is several times faster than a sum of rows."""
        return (self.observed @ np.ones(self.time_count, np.float32)).astype(np.intp)

    @cached_property
    def distinct_times(self) -> Floats:
        return self.times if self.planned else np.unique(self.times[self.observed])

    @cached_property
    def members(self) -> tuple[Ints, ...]:
        """Per group, the positions of its subjects."""
        return tuple(np.flatnonzero(self.groups == group) for group in range(self.group_count))

    @cached_property
    def counts(self) -> Floats:
        """Groups × times: how many values were observed."""
        return sum_by(self.groups, self.observed.astype(float), self.group_count)

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.values, self.groups, self.group_count)

    @property
    def cluster_labels(self) -> Ints | None:
        return None if self.clusters is None else self.clusters.labels

    @cached_property
    def nesting(self) -> Nesting | None:
        if self.clusters is None:
            return None
        return Nesting(self.clusters.labels, self.groups, self.group_count)

    @cached_property
    def units(self) -> Nesting:
        """The clusters, or else each subject as one."""
        return self.nesting or Nesting(np.arange(self.subject_count), self.groups, self.group_count)

    @cached_property
    def unit_counts(self) -> Floats:
        """Groups × times: the independent units that were measured."""
        return self.counts if self.nesting is None else self.nesting.measured(self.observed)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that a result rests on. Fills, units and moved columns leave it alone.

        Saved runs are compared with it, so a change here needs a new project format.
        """
        digest = hashlib.blake2b(digest_size=16)
        for numbers in (self.values, self.times):
            # NaN has many bit patterns.
            digest.update(np.where(np.isnan(numbers), np.inf, numbers).astype("<f8").tobytes())
        for whole in (self.groups, self.sheet_rows):
            digest.update(whole.astype("<i8").tobytes())
        digest.update(self.not_to_fill.tobytes() + bytes([self.timed]))
        if self.censoring is not None:
            digest.update(self.censoring.astype("i1").tobytes())
        if self.value_range != UNBOUNDED:
            digest.update(np.array(self.value_range, "<f8").tobytes())
        if self.clusters is not None:
            digest.update(self.clusters.labels.astype("<i8").tobytes())
        labels = (*self.ids, *self.group_names)
        for covariate in self.covariates:
            digest.update(np.nan_to_num(covariate.values, nan=np.inf).astype("<f8").tobytes())
            labels += covariate.levels
        digest.update("\0".join(labels).encode(errors="replace"))
        return digest.hexdigest()

    @property
    def time_title(self) -> str:
        name = self.time_name or "Time"
        return f"{name} ({self.time_unit})" if self.time_unit else name

    @property
    def value_title(self) -> str:
        name = self.value_name or "Measurement"
        return f"{name} ({self.value_unit})" if self.value_unit else name

    def with_values(self, values: Floats) -> "Study":
        return replace(self, values=values)

    def subjects(self, chosen: Ints | Mask) -> "Study":
        """Only these subjects. Every group keeps its number, even if it is left empty."""
        return replace(
            self,
            values=self.values[chosen],
            times=self.times if self.planned else self.times[chosen],
            given_ids=None if self.given_ids is None else self.given_ids[chosen],
            groups=self.groups[chosen],
            not_to_fill=self.not_to_fill[chosen],
            sheet_rows=self.sheet_rows[chosen],
            cell_rows=None if self.planned else self._rows_of_cells[chosen],
            covariates=tuple(each.of_subjects(chosen) for each in self.covariates),
            clusters=None if self.clusters is None else self.clusters.of_subjects(chosen),
            baselines=None if self.baselines is None else self.baselines[chosen],
            censoring=None if self.censoring is None else self.censoring[chosen],
        )

    def columns(self, chosen: Mask) -> "Study":
        """Only these columns of `values`."""
        return replace(
            self,
            values=self.values[:, chosen],
            times=self.times[..., chosen],
            not_to_fill=self.not_to_fill[:, chosen],
            column_names=tuple(compress(self.column_names, chosen)),
            sheet_columns=self.sheet_columns[chosen],
            cell_rows=None if self.planned else self._rows_of_cells[:, chosen],
            anchored=self.anchored and bool(chosen[0]),
            censoring=None if self.censoring is None else self.censoring[:, chosen],
        )

    def of_groups(self, chosen: Mask) -> "Study":
        """Only these groups, numbered anew."""
        part = self.subjects(chosen[self.groups])
        return replace(
            part,
            groups=(np.cumsum(chosen) - 1)[part.groups],
            group_names=tuple(compress(self.group_names, chosen)),
            crossing=self.crossing if chosen.all() else None,
        )

    @property
    def two_factors(self) -> Crossing | None:
        """The crossing of two columns. Four arms declared as 2 × 2 are still compared as arms."""
        return None if self.crossing is None or self.crossing.of_arms else self.crossing

    @property
    def group_title(self) -> str:
        return next((c.name for c in self.spare.values() if c.role is Role.GROUP), "") or "Group"

    def without_groups(self) -> "Study":
        return replace(self, groups=np.zeros_like(self.groups), group_names=("",), crossing=None)

    def by_group(self) -> list[tuple["Study", str]]:
        """Each group as a study of its own, with the words that name it."""
        if self.group_count == 1:
            return [(self, "")]
        return [
            (self.subjects(members).without_groups(), self.in_group(group))
            for group, members in enumerate(self.members)
        ]

    def name_subjects(self, chosen: Mask, most: int = 6) -> str:
        """'subject 7' or '3 subjects (7, 9 and 12)', for a message."""
        ids = self.ids[chosen]
        names = listed(list(ids[:most]), most, len(ids))
        return f"subject {names}" if len(ids) == 1 else f"{counted(len(ids), 'subject')} ({names})"

    def name_columns(self, chosen: Mask) -> str:
        names = [f"“{self.column_names[column]}”" for column in np.flatnonzero(chosen)]
        return f"{noun_for(len(names), 'column')} {listed(names)}"

    def in_group(self, group: int) -> str:
        """' in group “ctl”', or nothing where there are no groups."""
        return f" in group “{self.group_names[group]}”" if self.group_count > 1 else ""

    def name_groups(self, chosen: Mask, most: int = 6) -> str:
        names = [f"“{name}”" for name in compress(self.group_names, chosen)]
        return f"{noun_for(len(names), 'group')} {listed(names, most)}"

    def group_named(self, name: str, option: Option[Any]) -> int:
        if name not in self.group_names or self.group_count == 1:
            known = f"Choose from {listed(self.group_names, most=20)}."
            raise DataProblem(
                f"There is no group “{name}”{hint(option)}.",
                known if self.group_count > 1 else "This analysis has no groups: leave it out.",
            )
        return self.group_names.index(name)

    def name_cells(self, chosen: Mask) -> str:
        """'subject 7 in column “12”'."""
        subjects, columns = np.asarray(chosen.any(axis=1)), np.asarray(chosen.any(axis=0))
        return f"{self.name_subjects(subjects)} in {self.name_columns(columns)}"

    def subject_cells(self, chosen: Mask) -> tuple[Cell, ...]:
        return tuple(Cell(int(row), None) for row in self.sheet_rows[chosen][:_MOST_CELLS])

    def column_cells(self, chosen: Mask) -> tuple[Cell, ...]:
        return tuple(Cell(None, int(column)) for column in self.sheet_columns[chosen])

    def cells(self, chosen: Mask) -> tuple[Cell, ...]:
        rows = self._rows_of_cells
        return tuple(
            Cell(int(rows[subject, column]), int(self.sheet_columns[column]))
            for subject, column in np.argwhere(chosen)[:_MOST_CELLS]
        )

    @property
    def _rows_of_cells(self) -> Ints:
        """Each cell's row in the sheet, or its subject's first row where that is not known."""
        firsts = np.broadcast_to(self.sheet_rows[:, None], self.values.shape)
        if self.cell_rows is None or self.cell_rows.shape != firsts.shape:
            return firsts
        return np.where(self.cell_rows < 0, firsts, self.cell_rows)


def row_numbers(rows: Ints) -> Texts:
    return np.array(list(map(str, (rows + 1).tolist())), dtype=object)


_MOST_CELLS = 1000  # enough to point at, few enough to select at once
