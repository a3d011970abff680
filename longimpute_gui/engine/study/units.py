"""The independent unit of a study: the column that was chosen, or the one that the sheet shows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from longimpute_gui.engine.common.design_options import CLUSTER, FACTOR
from longimpute_gui.engine.common.options import NONE, Settings, hint
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.sheet.sheet import MAX_GROUPS
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.engine.study.covariates import read_covariate
from longimpute_gui.engine.study.design import Clusters
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.unit_columns import UnitColumns, folded, has_repeats, label_count
from longimpute_gui.engine.study.unit_labels import (
    are_clearly_alike,
    factors_of,
    is_nested,
    spans,
    straddling,
)
from longimpute_gui.engine.study.unit_words import (
    UnitKind,
    is_innate,
    is_surely_unit,
    names_replicates,
    names_treatment,
    unit_kind,
)

_FEWEST_UNNAMED = 4  # labels that can show themselves to be units; twice as many with no groups


def units_of(study: Study, settings: Settings) -> "Units":
    """Of a study as it came from its sheet."""
    # The groups tell which labels start again, also where the analysis pools them.
    tells = settings[CLUSTER] is None and study.group_count <= MAX_GROUPS
    return _units_of(study, settings[GROUPS] or tells, settings[FACTOR])


@lru_cache(2)  # a dialog asks again for each method, whenever anything in it changes
def _units_of(study: Study, groups: bool, factor: str | None) -> "Units":
    return Units(designed(study, Settings({GROUPS.name: groups, FACTOR.name: factor})))


def with_clusters(study: Study, clusters: Clusters | None) -> Study:
    """A covariate that is the unit goes, where its effects could not be told from the groups'."""
    if clusters is None:
        return study
    dropped = clusters.name if is_nested(study, clusters.labels) else None
    covariates = tuple(each for each in study.covariates if each.name != dropped)
    return replace(study, clusters=clusters, covariates=covariates)


class Units(UnitColumns):
    """`name` is a value of `CLUSTER`."""

    def of(self, name: str | None) -> Clusters | None:
        """None where each row is a unit, or each group is."""
        if self._is_none(name):
            return None
        name = name or self._declared
        clusters = None if name is None else self._chosen(name)
        if name is None or (clusters is not None and self._is_each_group(clusters)):
            clusters = self._found
        return clusters if clusters is not None and self._is_usable(clusters) else None

    def confounded(self, name: str | None) -> Clusters | None:
        """A unit of which each group has one, so that the two cannot be told apart."""
        if self.study.group_count == 1 or self._is_none(name):
            return None
        found = list(self._named)
        if (name := name or self._declared) is not None:
            with suppress(DataProblem):
                found.append(self.read(name, True))
        return next(filter(self._is_each_group, found), None)

    @cached_property
    def possible(self) -> Clusters | None:
        """What only the user can tell to be the unit: IDs or litters that cross the groups."""
        shared = [each for each in self._named if is_surely_unit(each.name)]
        if not all(is_innate(each.name) for each in factors_of(self.study)):
            shared += filter(None, [self.ids(True)])
        return next(filter(self._is_usable, shared), None)

    @cached_property
    def _found(self) -> Clusters | None:
        study, ids = self.study, self.evident_ids
        found = [
            each
            for each in self._named
            if straddling(study, each.labels).mean() < 0.5
            or unit_kind(each.name) is UnitKind.INDIVIDUAL
            or self._has_replicates(each)
        ]
        found = list(filter(self._is_usable, found)) or list(self._shown_by_data())
        if ids is not None and any(spans(ids.labels, each) for each in factors_of(study)):
            found = [each for each in found if _holds(each, ids)]
        # The largest units hold any smaller ones.
        return min(found, key=lambda each: label_count(each.labels), default=ids)

    def _has_replicates(self, clusters: Clusters) -> bool:
        """Whether it is an experiment or a donor, and the rows are its technical replicates."""
        names = [*self.names, *([self.id_column.name] if self.id_column else [])]
        study, noun = self.study, clusters.noun.one
        is_biological = noun == "replicate" or (
            noun in ("experiment", "donor") and any(map(names_replicates, names))
        )
        return (
            is_biological
            and Nesting(clusters.labels, study.groups, study.group_count).has_replicates
        )

    @cached_property
    def _named(self) -> list[Clusters]:
        found = []
        for name in self.names:
            kind = unit_kind(name)
            if kind is None or (kind is UnitKind.PLACE and self.study.group_count == 1):
                continue
            try:
                found.append(self.read(name, False))
            except DataProblem:
                if is_surely_unit(name) and len(self.labelled(name).present) > 1:
                    raise
        return found

    def _shown_by_data(self) -> Iterator[Clusters]:
        study = self.study
        has_groups = study.group_count > 1
        fewest = max(_FEWEST_UNNAMED * (1 if has_groups else 2), 1.5 * study.group_count)
        for name in self.names:
            if unit_kind(name) is not None or names_treatment(name):
                continue
            with suppress(DataProblem):
                clusters = self.read(name, False)
                labels = clusters.labels
                is_likely = fewest <= label_count(labels) <= 0.6 * study.subject_count
                is_likely = is_likely and not clusters.restarts and is_nested(study, labels)
                # A few words, such as “stable” and “progressed”, are kinds and not units.
                levels = self.labelled(name).levels
                are_codes = all(len(each) < 3 or any(map(str.isdigit, each)) for each in levels)
                is_likely = is_likely and (
                    are_codes or len(levels) >= _FEWEST_UNNAMED * study.group_count
                )
                # With no groups to be nested in, numbers may be any quantity.
                is_likely = is_likely and bool(
                    has_groups or read_covariate(study, name, CLUSTER).levels
                )
                if is_likely and are_clearly_alike(study, labels):
                    yield clusters

    def _chosen(self, name: str) -> Clusters | None:
        if self.id_column is not None and folded(name) == folded(self.id_column.name):
            return self.ids(True)
        clusters, found = self.read(name, True), self.labelled(name)
        lead, cells = (
            f"“{found.name}” cannot be the unit{hint(CLUSTER)}",
            [Cell(None, found.position)],
        )
        remedy = "Choose a column with several cages, litters or subjects in each group."
        if len(found.present) == 1:
            raise DataProblem(f"{lead}: it is the same for every subject.", remedy, cells)
        given = ~np.isnan(found.values)
        for factor in factors_of(self.study):
            pairs = np.unique([found.values[given].astype(int), factor.codes[given]], axis=1).T
            if all(folded(found.levels[a]) == folded(factor.levels[b]) for a, b in pairs):
                cause = (
                    f"{lead}: it is a copy of “{factor.name}”, and the two cannot be told apart."
                )
                raise DataProblem(cause, remedy, cells)
        return clusters

    @cached_property
    def _declared(self) -> str | None:
        columns = filter(None, [*self.study.spare.values(), self.id_column])
        return next((column.name for column in columns if column.use is Use.CLUSTER), None)

    def _is_none(self, name: str | None) -> bool:
        return name is not None and name.casefold() == NONE and name not in self.names

    def _is_usable(self, clusters: Clusters) -> bool:
        return has_repeats(clusters.labels) and self._most_per_group(clusters) > 1

    def _is_each_group(self, clusters: Clusters) -> bool:
        return self._most_per_group(clusters) == 1 and label_count(clusters.labels) > 1

    def _most_per_group(self, clusters: Clusters) -> int:
        study = self.study
        return int(Nesting(clusters.labels, study.groups, study.group_count).clusters.max())


def _holds(outer: Clusters, inner: Clusters) -> bool:
    return Nesting(inner.labels, outer.labels, int(outer.labels.max()) + 1).is_nested
