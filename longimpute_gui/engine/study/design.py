"""What a study knows of its subjects beside their values: a second factor, clusters, covariates."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.study.unit_words import Noun


@dataclass(frozen=True)
class Crossing:
    """Two factors, whose levels' combinations are the groups."""

    names: tuple[str, str]
    levels: tuple[tuple[str, ...], tuple[str, ...]]
    places: tuple[tuple[int, int], ...]  # per group, its level of each factor
    of_arms: bool = False  # declared from four arms, which keep their own names

    def of_groups(self, chosen: Mask) -> "Crossing | None":
        """None unless these groups still have every combination of their levels."""
        places = list(compress(self.places, chosen))
        first, second = (sorted({place[factor] for place in places}) for factor in range(2))
        if min(len(first), len(second)) < 2 or len(places) < len(first) * len(second):
            return None
        one, other = self.levels
        return replace(
            self,
            levels=(tuple(one[k] for k in first), tuple(other[k] for k in second)),
            places=tuple((first.index(a), second.index(b)) for a, b in places),
        )

    def weights(self, first: Floats, second: Floats) -> Floats:
        """Rows over the groups, for every pair of a row over each factor's levels."""
        one, other = np.transpose(self.places)
        return (first[:, None, one] * second[None, :, other]).reshape(-1, len(self.places))


@dataclass(frozen=True, eq=False)
class Clusters:
    """The independent units, where those are not the subjects."""

    name: str  # of the column
    labels: Ints  # per subject
    noun: Noun  # for a cluster
    member: Noun  # for a subject
    is_chosen: bool = False  # by the user
    is_id: bool = False  # the rows of a cluster have one ID
    restarts: bool = False  # a label stands for another cluster in each group

    def of_subjects(self, chosen: Ints | Mask) -> "Clusters":
        return replace(self, labels=self.labels[chosen])


@dataclass(frozen=True, eq=False)
class Covariate:
    name: str
    values: Floats  # per subject, NaN if it is missing; of a category, an index into `levels`
    levels: tuple[str, ...] = ()
    by_time: bool = False  # it has an effect per time, not one for all
    position: int | None = None  # of its column in the sheet; the baseline has none

    def of_subjects(self, chosen: Ints | Mask) -> "Covariate":
        return replace(self, values=self.values[chosen])

    @property
    def present(self) -> Ints:
        """The levels that some subject has."""
        return np.unique(self.values[~np.isnan(self.values)]).astype(np.intp)

    @property
    def columns(self) -> Floats:
        """Its columns in a design matrix: the number, or an indicator per level after the first."""
        if not self.levels:
            return self.values[:, None]
        return np.asarray(self.values[:, None] == self.present[1:], dtype=float)

    @property
    def labels(self) -> list[str]:
        """The names of its `columns`."""
        if not self.levels:
            return [self.name]
        first, *others = (self.levels[level] for level in self.present)
        return [f"{self.name}: {level} against {first}" for level in others]
