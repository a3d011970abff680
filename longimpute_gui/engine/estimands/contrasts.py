"""Weights over the groups, with their labels: each group alone, or differences between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.distributions import holm, t_p_value
from longimpute_gui.engine.numerics.inference.dunnett import dunnett
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.support import Support, SupportedRange, common


@dataclass(frozen=True, eq=False)
class Contrasts:
    weights: Floats  # contrasts × groups
    groups: tuple[str, ...]  # per contrast; "" where the study has no groups
    versus: tuple[str | None, ...]
    control: int | None = None  # the group that every contrast subtracts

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

    @classmethod
    def against(cls, names: Sequence[str], control: int) -> "Contrasts":
        weights = np.delete(np.eye(len(names)) - np.eye(len(names))[control], control, axis=0)
        others = (*names[:control], *names[control + 1 :])
        return cls(weights, others, (names[control],) * len(others), control)

    @classmethod
    def between(cls, names: Sequence[str], control: int | None) -> "Contrasts":
        return cls.all_pairs(names) if control is None else cls.against(names, control)

    def chosen(self, rows: Ints) -> "Contrasts":
        groups, versus = (tuple(labels[k] for k in rows) for labels in (self.groups, self.versus))
        return Contrasts(self.weights[rows], groups, versus, self.control)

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

    @property
    def adjustment(self) -> str:
        return "Holm's" if self.control is None else "Dunnett's"

    def adjusted_p(self, t: Floats, df: Floats, ses: Floats, progress: Progress = SILENT) -> Floats:
        """Contrasts × functionals, for the number of contrasts. `ses` are each group's own."""
        if self.control is None:
            return holm(t_p_value(t, df))
        variances, p = np.nan_to_num(ses) ** 2, np.empty_like(t)
        shares = ratio(variances[self.control], self.weights**2 @ variances, 0.0)
        for k in range(t.shape[1]):
            progress.check()
            p[:, k] = dunnett(t[:, k], df[:, k], shares[:, k])
        return p

    def by_period(self, support: Support) -> dict[SupportedRange, Ints]:
        """The contrasts, by the times that their groups have in common."""
        rows: dict[SupportedRange, list[int]] = {}
        for k, among in enumerate(self.involved):
            rows.setdefault(common(support, among), []).append(k)
        return {period: np.array(alike) for period, alike in rows.items()}

    def shown(self, scale: Scale, working: Floats) -> Floats:
        """Back from the working scale."""
        return (scale.contrast_back if self.compares else scale.back)(working)

    def labels(self, sign: str) -> list[str]:
        pairs = zip(self.groups, self.versus, strict=True)
        return [group if versus is None else f"{group} {sign} {versus}" for group, versus in pairs]
