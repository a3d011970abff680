"""The independent unit of a study: the column that was chosen, or the one that the sheet shows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.design_options import CLUSTER, FACTOR
from longimpute_gui.engine.common.options import NONE, Settings, hint
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.factors import holds_labels
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.engine.sheet.sheet import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.engine.study.covariates import read_covariate
from longimpute_gui.engine.study.design import Clusters, Covariate
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.unit_labels import (
    Factor,
    are_clearly_alike,
    factors_of,
    individuals,
    shared_units,
    spans,
    within,
)
from longimpute_gui.engine.study.unit_words import (
    ANY_SUBJECT,
    SERIES,
    Noun,
    UnitKind,
    is_innate,
    names_treatment,
    noun_of,
    unit_kind,
)

_LEAST_REPEATED = 0.25  # of the rows. Fewer repeated IDs are typing errors.
_FEWEST_UNNAMED = 4  # labels that can show themselves to be units; twice as many with no groups


def units_of(study: Study, settings: Settings) -> "Units":
    """Of a study as it came from its sheet."""
    return _units_of(study, settings[GROUPS], settings[FACTOR])


@lru_cache(2)  # a dialog asks again for each method, whenever anything in it changes
def _units_of(study: Study, groups: bool, factor: str | None) -> "Units":
    return Units(designed(study, Settings({GROUPS.name: groups, FACTOR.name: factor})))


def with_clusters(study: Study, clusters: Clusters | None) -> Study:
    """A covariate that is the unit goes, where its effects could not be told from the groups'."""
    if clusters is None:
        return study
    is_nested = not all(spans(clusters.labels, each) for each in factors_of(study))
    covariates = tuple(c for c in study.covariates if not (is_nested and c.name == clusters.name))
    return replace(study, clusters=clusters, covariates=covariates)


@dataclass(frozen=True, eq=False)
class Units:
    """The ways in which the rows of a study, which is whole and grouped, may share a unit."""

    study: Study

    def of(self, name: str | None) -> Clusters | None:
        """For a value of `CLUSTER`. None where each row is a unit, or each group is."""
        if self._is_none(name):
            return None
        name = name or self._declared
        clusters = None if name is None else self._chosen(name)
        if name is None or (clusters is not None and self._is_each_group(clusters)):
            clusters = self._found
        if clusters is None or self._is_each_group(clusters) or not _has_repeats(clusters.labels):
            return None
        return clusters

    def confounded(self, name: str | None) -> Clusters | None:
        """A unit of which each group has one, so that the two cannot be told apart."""
        names = [each for each in self._columns if unit_kind(each) is not None]
        if self.study.group_count > 1 and not self._is_none(name):
            for each in (*names, *filter(None, [name or self._declared])):
                with suppress(DataProblem):
                    if self._is_each_group(clusters := self._read(each, each == name)):
                        return clusters
        return None

    @cached_property
    def id_name(self) -> str | None:
        """Of the ID column, if it has the same ID in several rows."""
        if self._ids is None or not _has_repeats(self._ids[0]):
            return None
        return self._id_column.name if self._id_column is not None else None

    @property
    def possible_pairs(self) -> Clusters | None:
        """The IDs as units, where they repeat between groups and the default does not take them."""
        pairs = self._individuals(True)
        if pairs is None or self._individuals(False) is not None:
            return None
        is_innate_only = all(is_innate(each.name) for each in factors_of(self.study))
        return pairs if _has_repeats(pairs.labels) and not is_innate_only else None

    @cached_property
    def subject(self) -> Noun:
        return (
            ANY_SUBJECT if self._id_column is None else noun_of(self._id_column.name, ANY_SUBJECT)
        )

    @cached_property
    def _found(self) -> Clusters | None:
        ids = self._individuals(False)
        found = [each for name in self._columns if (each := self._candidate(name)) is not None]
        if ids is not None and any(spans(ids.labels, each) for each in factors_of(self.study)):
            pairs = Factor("", ("",) * self.study.subject_count, ids.labels)
            found = [c for c in found if _count(within(c.labels, pairs)) == _count(ids.labels)]
        # The largest units hold any smaller ones.
        return min(found, key=lambda each: _count(each.labels), default=ids)

    def _candidate(self, name: str) -> Clusters | None:
        study, kind, factors = self.study, unit_kind(name), factors_of(self.study)
        is_named = kind is not None and (kind is not UnitKind.PLACE or bool(factors))
        if any(name == each.name for each in factors) or (not is_named and names_treatment(name)):
            return None
        try:
            clusters = self._read(name, False)
        except DataProblem:
            # A site that some rows lack is no reason to stop, since it would not be used.
            if is_named and kind is not UnitKind.PLACE and self._is_in_use(name):
                raise
            return None
        labels, count = clusters.labels, _count(clusters.labels)
        is_nested = not factors or not all(spans(labels, each) for each in factors)
        is_nested |= kind is UnitKind.INDIVIDUAL
        is_spread = Nesting(labels, study.groups, study.group_count).clusters.max() > 1
        if not (is_nested and is_spread and _has_repeats(labels)):
            return None
        if is_named:
            return clusters
        fewest = max(_FEWEST_UNNAMED * (1 if factors else 2), 1.5 * study.group_count)
        is_number = isinstance(study.spare[self._columns[name]], NumberColumn)
        is_likely = fewest <= count <= 0.6 * study.subject_count and not clusters.restarts
        is_likely &= bool(factors) or not (is_number or self._is_numeric(name))
        return clusters if is_likely and are_clearly_alike(study, labels) else None

    def _chosen(self, name: str) -> Clusters | None:
        column = self._id_column
        if column is not None and name.strip().casefold() == column.name.casefold():
            return self._individuals(True)
        clusters = self._read(name, True)
        found = read_covariate(self.study, name, CLUSTER, as_labels=True)
        cells = [Cell(None, found.position)]
        if len(found.present) == 1:
            raise DataProblem(
                f"“{found.name}” is the same for every subject, so it cannot be the "
                f"unit{hint(CLUSTER)}.",
                "Choose a column whose labels tell the cages, litters or subjects apart.",
                cells,
            )
        for factor in factors_of(self.study):
            pairs = np.unique(np.column_stack([found.values.astype(int), factor.codes]), axis=0)
            if all(_folded(found.levels[a]) == _folded(factor.levels[b]) for a, b in pairs):
                raise DataProblem(
                    f"“{found.name}” is a copy of “{factor.name}”, so it cannot be the "
                    f"unit{hint(CLUSTER)}: unit and treatment could not be told apart.",
                    "Choose a column with several cages, litters or subjects in each group.",
                    cells,
                )
        return clusters

    def _read(self, name: str, is_chosen: bool) -> Clusters:
        study = self.study
        found = read_covariate(study, name, CLUSTER, as_labels=True)
        names, of_level = np.unique(list(map(_folded, found.levels)), return_inverse=True)
        given = of_level[self._with_every_label(found)]
        kind, levels = unit_kind(found.name), names.tolist()
        if kind is UnitKind.INDIVIDUAL:
            labels = individuals(study, given, levels, (), is_chosen)
        else:
            ids = self._individuals(False)
            whole = np.arange(study.subject_count) if ids is None else ids.labels
            labels = shared_units(study, given, levels, kind, whole, is_chosen)
        noun = noun_of(found.name)
        member = ANY_SUBJECT if self.subject == noun else self.subject
        if self._individuals(False) is not None:
            member = SERIES
        restarts = _count(labels) > _count(given)
        return Clusters(found.name, labels, noun, member, is_chosen, restarts=restarts)

    def _with_every_label(self, found: Covariate) -> Ints:
        """A label may stand only in its unit's first row, as merged cells leave it."""
        is_blank = np.isnan(found.values)
        codes = found.values[~is_blank].astype(np.intp)
        groups = self.study.groups
        above = np.cumsum(~is_blank) - 1
        is_first_only = is_blank.sum() >= len(codes) > 1 and not is_blank[0]
        is_first_only = is_first_only and (groups[~is_blank][above] == groups).all()
        if is_first_only and not _has_repeats(codes * self.study.group_count + groups[~is_blank]):
            return np.asarray(codes[above])
        if is_blank.any():
            raise DataProblem(
                f"The unit, “{found.name}”, is empty for {self.study.name_subjects(is_blank)}.",
                f"Type each one's {noun_of(found.name).one}, or leave those subjects out. A "
                "subject that shared nothing with others gets a label of its own.",
                [Cell(int(row), found.position) for row in self.study.sheet_rows[is_blank][:1000]],
            )
        return codes

    def _individuals(self, is_chosen: bool) -> Clusters | None:
        if is_chosen not in self._by_id:
            self._by_id[is_chosen] = None
            if self.id_name is not None and self._ids is not None:
                given, names = self._ids
                labels = individuals(self.study, given, names, self._innate, is_chosen)
                repeated = np.mean(np.bincount(labels)[labels] > 1)
                if repeated >= _LEAST_REPEATED or is_chosen:
                    restarts = _count(labels) > _count(given)
                    self._by_id[is_chosen] = Clusters(
                        self.id_name, labels, self.subject, SERIES, is_chosen, True, restarts
                    )
        return self._by_id[is_chosen]

    @cached_property
    def _by_id(self) -> dict[bool, Clusters | None]:
        return {}

    @cached_property
    def _innate(self) -> list[Factor]:
        """The columns that one individual cannot have two labels of."""
        found = []
        for name in self._columns:
            if is_innate(name) or unit_kind(name) is UnitKind.HOUSING:
                with suppress(DataProblem):
                    each = read_covariate(self.study, name, CLUSTER, as_labels=True)
                    codes = np.nan_to_num(each.values, nan=len(each.levels)).astype(np.intp)
                    found.append(Factor(name, (*each.levels, ""), codes))
        return found

    @cached_property
    def _id_column(self) -> TextColumn | None:
        return None if self.study.sheet is None else self.study.sheet.labels(Role.ID)

    @cached_property
    def _ids(self) -> tuple[Ints, list[str]] | None:
        if self._id_column is None:
            return None
        texts = self._id_column.texts[self.study.sheet_rows]
        codes, firsts = factorize(texts)
        is_blank = texts == ""
        codes[is_blank] = len(firsts) + np.arange(is_blank.sum())
        return codes, texts[firsts].tolist()

    @cached_property
    def _columns(self) -> dict[str, int]:
        """Those with labels or whole numbers, and no time."""
        return {
            column.name: position
            for position, column in self.study.spare.items()
            if column.role is Role.IGNORED
            and column.time is None
            and column.use is not Use.BASELINE
            if isinstance(column, TextColumn) or not np.nan_to_num(column.numbers % 1).any()
        }

    @cached_property
    def _declared(self) -> str | None:
        return next((c.name for c in self.study.spare.values() if c.use is Use.CLUSTER), None)

    def _is_none(self, name: str | None) -> bool:
        return name is not None and name.casefold() == NONE and name not in self._columns

    def _is_in_use(self, name: str) -> bool:
        """Whether the column has labels at all."""
        column = self.study.spare[self._columns[name]]
        return len(set(texts_of(column, self.study.sheet_rows)) - {""}) > 1

    def _is_numeric(self, name: str) -> bool:
        return not holds_labels(self.study.spare[self._columns[name]])

    def _is_each_group(self, clusters: Clusters) -> bool:
        study = self.study
        nesting = Nesting(clusters.labels, study.groups, study.group_count)
        return bool(nesting.clusters.max() == 1 and (nesting.count > 1 or study.group_count == 1))


def _count(labels: Ints) -> int:
    return int(np.count_nonzero(np.bincount(labels)))


def _has_repeats(labels: Ints) -> bool:
    return _count(labels) < len(labels)


def _folded(label: str) -> str:
    return " ".join(label.casefold().split())
