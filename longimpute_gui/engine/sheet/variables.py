"""Variables: what a column measures or labels. A variable has one column, or one per time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from longimpute_gui.engine.common.arrays import Texts


class VariableKind(StrEnum):
    OUTCOME = "outcome"  # numbers that were measured over time
    FACTOR = "factor"  # labels that put the subjects in groups
    COVARIATE = "covariate"  # other numbers, such as an age
    NOTE = "note"  # other text: with a column per time, or labels whose order is kept


class Use(StrEnum):
    """What a column's header declares it to be. Analyses start from that."""

    FACTOR = "factor"  # the second factor
    COVARIATE = "covariate"  # a number or a category, as its variable's kind has it
    BASELINE = "baseline"  # a covariate with an effect per time
    CLUSTER = "cluster"  # the independent unit, such as a cage


@dataclass(frozen=True)
class Formula:
    """How an outcome is calculated from others."""

    text: str  # such as "L * W^2 / 2"
    subtracts_blank: bool = False  # from each outcome in it, first
    below: float | None = None  # results at or beyond these limits are censored
    above: float | None = None


@dataclass(frozen=True)
class Variable:
    """An outcome, factor, covariate or note. A factor or covariate goes by its column's name."""

    kind: VariableKind
    key: int = 0  # tells a sheet's outcomes and notes apart, whatever they are called
    name: str = ""
    unit: str = ""
    header: str = ""  # of its one column, where each row is a measurement
    levels: tuple[str, ...] = ()  # a level keeps its place while no row has it
    control: str | None = None  # one of the levels
    use: Use | None = None
    minimum: float | None = None  # an outcome's lowest possible value
    maximum: float | None = None
    formula: Formula | None = None

    @property
    def value_range(self) -> tuple[float, float]:
        low = -math.inf if self.minimum is None else self.minimum
        return low, math.inf if self.maximum is None else self.maximum

    @property
    def words(self) -> tuple[str, ...]:
        """A yes/no outcome's words for 0 and for 1. Empty for any other variable."""
        return self.levels if self.kind is VariableKind.OUTCOME else ()

    def levels_among(self, labels: Iterable[str]) -> tuple[str, ...]:
        """The levels that occur in `labels`, in the stored order, followed by any new labels."""
        present = dict.fromkeys(labels)
        return tuple(
            filter(None, {level: None for level in self.levels if level in present} | present)
        )

    def with_levels(self, labels: Iterable[str]) -> "Variable":
        """The variable with the new ones among `labels` as its last levels."""
        return replace(self, levels=tuple(filter(None, dict.fromkeys([*self.levels, *labels]))))

    def retyped(self, before: Texts, after: Texts) -> "Variable":
        """The factor after its cells have changed from `before` to `after`.

        A level whose last cells all get one new label is renamed, and keeps its place. The last
        level counts as new, since renaming a cell at a time has just made it.
        """
        changed, left = before != after, set(after.tolist())
        replacements: dict[str, set[str]] = {}
        for old, new in zip(before[changed], after[changed], strict=True):
            if old and old not in left:
                replacements.setdefault(old, set()).add(new)
        older = {"", *before.tolist()} - set(self.levels[-1:]) if replacements else set()
        names = {
            old: new for old, (new, *more) in replacements.items() if not more and new not in older
        }
        levels = tuple(names.get(old, old) for old in self.levels if old not in names.values())
        control = self.control and names.get(self.control, self.control)
        return replace(self, levels=levels, control=control).with_levels(after[changed])
