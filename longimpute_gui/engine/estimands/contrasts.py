"""Weights over the groups, with their labels: each group alone, or differences between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.study.support import Support, SupportedRange, common


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Comparisons that stand together are one family, whose number their tests allow for."""

    weights: Floats  # contrasts × groups
    groups: tuple[str, ...]  # per contrast; "" where the study has no groups
    versus: tuple[str | None, ...]
    control: str | None = None  # what every contrast subtracts
    family: str = ""  # its name, where the study has two factors

    @classmethod
    def each_group(cls, names: Sequence[str]) -> "Contrasts":
        return cls(np.eye(len(names)), tuple(names), (None,) * len(names))

    @classmethod
    def between(cls, names: Sequence[str], control: int | None) -> "Contrasts":
        """Each other group minus the control; with none, each later group minus each earlier."""
        if control is None:
            subtracted, added = np.triu_indices(len(names), 1)
        else:
            added = np.delete(np.arange(len(names)), control)
            subtracted = np.full(len(added), control)
        return cls(
            np.eye(len(names))[added] - np.eye(len(names))[subtracted],
            tuple(names[k] for k in added.tolist()),
            tuple(names[k] for k in subtracted.tolist()),
            None if control is None else names[control],
        )

    def chosen(self, rows: Ints) -> "Contrasts":
        return replace(
            self,
            weights=self.weights[rows],
            groups=tuple(self.groups[k] for k in rows),
            versus=tuple(self.versus[k] for k in rows),
        )

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def compares(self) -> bool:
        return any(name is not None for name in self.versus)

    @property
    def involved(self) -> Mask:
        return np.asarray(self.weights != 0)

    @property
    def adjustment(self) -> str:
        return "Holm's" if self.control is None else "Dunnett's"

    def by_period(self, support: Support) -> dict[SupportedRange, Ints]:
        """The contrasts, by the times that their groups have in common."""
        rows: dict[SupportedRange, list[int]] = {}
        for k, among in enumerate(self.involved):
            rows.setdefault(common(support, among), []).append(k)
        return {period: np.array(alike) for period, alike in rows.items()}

    def labels(self, sign: str) -> list[str]:
        pairs = zip(self.groups, self.versus, strict=True)
        return [group if versus is None else f"{group} {sign} {versus}" for group, versus in pairs]
