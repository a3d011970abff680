"""A linear model's mean: a sum of terms, each (columns of subjects) × (a basis in time).

It is never expanded to a row per measurement. The likelihood works on every pair of a column and
a function, and `narrowed` keeps the pairs that belong to a term.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bordered import Bordered, BorderedInverse


@dataclass(frozen=True, eq=False)
class Term:
    columns: Floats  # subjects × any number
    basis: Basis


@dataclass(frozen=True, eq=False)
class Design:
    """Each block of subjects has coefficients of its own: column by column, term by term.

    Groups that share no term are blocks, and the work then grows only with their number. Groups
    that do share one are columns of a single block.
    """

    terms: tuple[Term, ...]
    blocks: Ints  # per subject
    block_count: int = 1
    absent: tuple[int, ...] = ()  # the coefficients that no value bears on, which are left out
    group_count: int = 0  # of first columns that indicate groups, whose zeros are worth using

    @classmethod
    def by_group(cls, basis: Basis, groups: Ints, group_count: int = 1) -> "Design":
        return cls((Term(np.ones((len(groups), 1)), basis),), groups, group_count)

    @cached_property
    def columns(self) -> Floats:
        return np.hstack([term.columns for term in self.terms])

    @property
    def function_count(self) -> int:
        return sum(term.basis.size for term in self.terms)

    @property
    def coefficient_count(self) -> int:
        return self.block_count * len(self._places)

    def at(self, times: Floats) -> Floats:
        """The functions of all terms, side by side."""
        return np.concatenate([term.basis.at(times) for term in self.terms], axis=-1)

    def narrowed(self, pairs: Floats) -> Floats:
        """From … × columns × functions to … × coefficients."""
        flat = pairs.reshape(*pairs.shape[:-2], -1)
        return flat if flat.shape[-1] == len(self._places) else flat[..., self._places]

    def widened(self, coefficients: Floats) -> Floats:
        """The way back, with zeros for the pairs that are in no term."""
        shape = (*coefficients.shape[:-1], self.columns.shape[1], self.function_count)
        if shape[-2] * shape[-1] == len(self._places):
            return coefficients.reshape(shape)
        pairs = np.zeros(shape)
        pairs.reshape(*shape[:-2], shape[-2] * shape[-1])[..., self._places] = coefficients
        return pairs

    @cached_property
    def column_pairs(self) -> tuple[Ints, Ints]:
        """The pairs of columns whose products can matter. Two groups' never do."""
        sizes, is_indicator = np.abs(self.columns), self.columns.min(axis=0, initial=0) >= 0
        are_apart = (sizes.T @ sizes == 0) & (is_indicator[:, None] | is_indicator)
        first, second = np.nonzero(np.triu(~are_apart))
        return first, second

    def packed(self, products: Floats) -> Floats:
        """From … × columns × columns to … × `column_pairs`."""
        first, second = self.column_pairs
        return products[..., first, second]

    @cached_property
    def used(self) -> Ints:
        """The coefficients that its subjects bear on. A stratum lacks those of other groups."""
        return np.flatnonzero(
            np.asarray(self.columns.any(axis=0))[self._places // self.function_count]
        )

    def matrix_of(self, sums: Floats) -> Floats:
        """… × `used` × `used`, from a symmetric matrix of the functions for each of
        `column_pairs`."""
        if self._is_one_whole_column:
            return sums[..., 0, :, :]
        return _taken(sums, self._matrix_in_sums)

    def bordered(self, sums: Floats) -> Bordered:
        """The same over all coefficients, without the zeros between the groups."""
        if self._is_one_whole_column:
            none = np.empty((*sums.shape[:-3], 0, 0, 0))
            return Bordered(none, none, self.matrix_of(sums), np.empty((0, 0), dtype=bool))
        own, border, corner = (_taken(sums, each) for each in self._bordered_in_sums)
        return Bordered(own, border, corner, self._present)

    def by_pair(self, inverse: BorderedInverse) -> Floats:
        """The way back, from a symmetric matrix. A pair has the sum of both its orders."""
        if self._is_one_whole_column:
            return inverse.matrix[..., None, :, :]
        first, second = self.column_pairs
        shared = np.moveaxis(self.widened(inverse.shared.mT), -3, -1)
        pairs = shared[..., first, :, :] @ shared[..., second, :, :].mT
        pairs[..., first != second, :, :] += pairs[..., first != second, :, :].mT
        own, size = np.flatnonzero((first == second) & (first < self.group_count)), self._group_size
        pairs[..., own, :size, :size] += (inverse.own @ inverse.own.mT)[..., first[own], :, :]
        return pairs

    @cached_property
    def _is_one_whole_column(self) -> bool:
        return self.columns.shape[1] == 1 and len(self._places) == self.function_count

    @property
    def _group_size(self) -> int:
        return self.terms[0].basis.size if self.group_count else 0

    @cached_property
    def _group_places(self) -> Ints:
        columns = np.arange(self.group_count)[:, None]
        return columns * self.function_count + np.arange(self._group_size)

    @cached_property
    def _present(self) -> Mask:
        return np.isin(self._group_places, self._places)

    @cached_property
    def _matrix_in_sums(self) -> tuple[Ints, Mask]:
        return self._in_sums(self._places[self.used], self._places[self.used])

    @cached_property
    def _bordered_in_sums(self) -> list[tuple[Ints, Mask]]:
        own, shared = self._group_places, self._places[self._present.sum() :]
        return [self._in_sums(*each) for each in ((own, own), (own, shared), (shared, shared))]

    def _in_sums(self, rows: Ints, columns: Ints) -> tuple[Ints, Mask]:
        """Where the products of these `_places` lie in the flat sums, and whether they do."""
        first, second = self.column_pairs
        size, width = self.columns.shape[1], self.function_count
        numbers = np.full((size, size), -1)
        numbers[first, second] = numbers[second, first] = np.arange(len(first))
        rows, columns = rows[..., None], columns[..., None, :]
        pair = numbers[rows // width, columns // width]
        return (np.maximum(pair, 0) * width + rows % width) * width + columns % width, pair >= 0

    @cached_property
    def _places(self) -> Ints:
        numbers = np.arange(len(self.terms))
        of_column = np.repeat(numbers, [term.columns.shape[1] for term in self.terms])
        of_function = np.repeat(numbers, [term.basis.size for term in self.terms])
        return np.delete(np.flatnonzero(of_column[:, None] == of_function), self.absent)


def _taken(sums: Floats, where: tuple[Ints, Mask]) -> Floats:
    places, is_paired = where
    return np.asarray(sums.reshape(*sums.shape[:-3], -1).take(places, axis=-1) * is_paired)
