"""Weights over the groups, with their labels: each group alone, or differences between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Contrasts:
    weights: Floats  # contrasts × groups
    groups: tuple[str, ...]  # per contrast; "" where the study has no groups
    versus: tuple[str | None, ...]

    @classmethod
    def each_group(cls, names: Sequence[str]) -> "Contrasts":
        return cls(np.eye(len(names)), tuple(names), (None,) * len(names))

    @classmethod
    def all_pairs(cls, names: Sequence[str]) -> "Contrasts":
        """Each later group minus each earlier one."""
        earlier, later = np.triu_indices(len(names), 1)
        weights = np.eye(len(names))[later] - np.eye(len(names))[earlier]
        labels = np.array(names, dtype=object)
        return cls(weights, tuple(labels[later]), tuple(labels[earlier]))

    def __len__(self) -> int:
        return len(self.weights)

    def __add__(self, other: "Contrasts") -> "Contrasts":
        weights = np.vstack([self.weights, other.weights])
        return Contrasts(weights, self.groups + other.groups, self.versus + other.versus)

    @property
    def compares(self) -> bool:
        return any(name is not None for name in self.versus)

    @property
    def involved(self) -> Mask:
        return np.asarray(self.weights != 0)

    def labels(self, sign: str) -> list[str]:
        pairs = zip(self.groups, self.versus, strict=True)
        return [group if versus is None else f"{group} {sign} {versus}" for group, versus in pairs]
