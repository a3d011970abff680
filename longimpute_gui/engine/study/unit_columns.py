"""A sheet's columns, its IDs among them, read as clusters."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.design_options import CLUSTER
from longimpute_gui.engine.common.options import NONE, hint
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.reshaping import LEAST_REPEATED, factorize
from longimpute_gui.engine.study.covariates import covariate_names, read_covariate
from longimpute_gui.engine.study.design import Clusters, Covariate
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.unit_labels import Factor, factors_of, individuals, shared_units
from longimpute_gui.engine.study.unit_words import (
    ANY_SUBJECT,
    SERIES,
    Noun,
    UnitKind,
    is_innate,
    is_surely_unit,
    noun_of,
    unit_kind,
)

_UNKNOWN = re.compile(r"\W+|unk(nown)?|n\.? ?[ad]\.?|none")


@dataclass(frozen=True, eq=False)
class UnitColumns:
    study: Study  # grouped

    @cached_property
    def names(self) -> list[str]:
        """Of those that are named as units, or have a label or a whole number per subject."""
        plain = {
            column.name
            for column in self.study.spare.values()
            if column.time is None
            if isinstance(column, TextColumn) or not np.nan_to_num(column.numbers % 1).any()
        }
        factors = [each.name for each in factors_of(self.study)]
        return [
            name
            for name in covariate_names(self.study)
            if (name in plain or is_surely_unit(name)) and name not in factors
        ]

    @cached_property
    def id_column(self) -> TextColumn | None:
        return None if self.study.sheet is None else self.study.sheet.labels(Role.ID)

    @cached_property
    def subject(self) -> Noun:
        return noun_of("" if self.id_column is None else self.id_column.name, ANY_SUBJECT)

    @cached_property
    def evident_ids(self) -> Clusters | None:
        """The IDs as units, as far as the sheet shows rows with one ID to be one subject's."""
        if (ids := self.ids(False)) is None:
            return None
        return ids if np.mean(np.bincount(ids.labels)[ids.labels] > 1) >= LEAST_REPEATED else None

    def ids(self, is_chosen: bool) -> Clusters | None:
        """None if no ID repeats."""
        if (column := self.id_column) is None:
            return None
        texts = column.texts[self.study.sheet_rows]
        given, firsts = factorize(texts)
        is_blank = texts == ""
        given[is_blank] = len(firsts) + np.arange(is_blank.sum())
        if not has_repeats(given):
            return None
        labels = individuals(self.study, given, texts[firsts].tolist(), self._innate, is_chosen)
        found = Clusters(column.name, labels, self.subject, SERIES, is_chosen, is_id=True)
        return found if has_repeats(labels) else None

    def read(self, name: str, is_chosen: bool) -> Clusters:
        study, ids = self.study, self.evident_ids
        found = self.labelled(name)
        names, of_level = np.unique(list(map(folded, found.levels)), return_inverse=True)
        given = of_level[self._with_every_label(found, is_chosen)]
        kind, levels = unit_kind(found.name), names.tolist()
        if kind is UnitKind.INDIVIDUAL:
            labels = individuals(study, given, levels, self._innate, is_chosen)
        else:
            whole = np.arange(study.subject_count) if ids is None else ids.labels
            labels = shared_units(study, given, levels, kind, whole, self._places, is_chosen)
        noun = noun_of(found.name)
        member = self.subject if ids is None and self.subject != noun else SERIES
        restarts = label_count(labels) > label_count(given)
        return Clusters(found.name, labels, noun, member, is_chosen, restarts=restarts)

    def labelled(self, name: str) -> Covariate:
        found = read_covariate(self.study, name, CLUSTER, as_labels=True)
        unknown = [k for k, label in enumerate(found.levels) if _UNKNOWN.fullmatch(folded(label))]
        return replace(found, values=np.where(np.isin(found.values, unknown), np.nan, found.values))

    def _with_every_label(self, found: Covariate, is_chosen: bool) -> Ints:
        """A label may stand only in its unit's first row, as merged cells leave it."""
        study, is_blank = self.study, np.isnan(found.values)
        codes, groups = found.values[~is_blank].astype(np.intp), study.groups[~is_blank]
        if not is_blank.any():
            return codes
        above = np.cumsum(~is_blank) - 1
        if is_blank.sum() >= len(codes) > 1 and not is_blank[0]:
            is_once = not has_repeats(codes * study.group_count + groups)
            if is_once and (groups[above] == study.groups).all():
                return np.asarray(codes[above])
        noun = noun_of(found.name).one
        remedy = (
            f"Type each one's {noun}, or leave those subjects out. One that shared no {noun} gets "
            "a label of its own."
        )
        if not is_chosen:
            remedy += f" Only if no subjects shared one, count each row{hint(CLUSTER, value=NONE)}."
        raise DataProblem(
            f"The unit, “{found.name}”, is empty for {study.name_subjects(is_blank)}.",
            remedy,
            [Cell(int(row), found.position) for row in study.sheet_rows[is_blank][:1000]],
        )

    @cached_property
    def _innate(self) -> list[Factor]:
        """The columns that one individual has one label of."""
        return self._factors(
            n for n in self.names if is_innate(n) or unit_kind(n) is UnitKind.HOUSING
        )

    @cached_property
    def _places(self) -> list[Factor]:
        """With the sheet's groups, where the analysis pools them."""
        names = [name for name in self.names if unit_kind(name) in (UnitKind.PLACE, UnitKind.DONOR)]
        if self.study.group_count == 1:
            names += [c.name for c in self.study.spare.values() if c.role is Role.GROUP]
        return self._factors(names)

    def _factors(self, names: Iterable[str]) -> list[Factor]:
        found = []
        for name in names:
            with suppress(DataProblem):
                each = self.labelled(name)
                codes = np.nan_to_num(each.values, nan=len(each.levels)).astype(np.intp)
                found.append(Factor(name, (*each.levels, ""), codes))
        return found


def label_count(labels: Ints) -> int:
    return int(np.count_nonzero(np.bincount(labels)))


def has_repeats(labels: Ints) -> bool:
    return label_count(labels) < len(labels)


def folded(label: str) -> str:
    return " ".join(label.casefold().split())
