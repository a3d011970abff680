"""The one question that a report leads with, spelled alike in its conclusion and its table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import fixed, interval_decimals
from longimpute_gui.engine.study.baseline_column import starts_after_baseline

RowName = tuple[str, str | None]  # a group, and the one that it is compared with


@dataclass(frozen=True, eq=False)
class Amounts:
    """Estimates, lower and upper limits of one kind, with even digits."""

    shown: Floats
    column: Floats | None = None  # all that they stand with, if they are only some

    @cached_property
    def _decimals(self) -> int:
        estimates, lower, upper = self.shown if self.column is None else self.column
        return interval_decimals(estimates, (upper - lower) / 2)

    def estimate(self, k: int, unsigned: bool = False) -> str:
        return fixed(abs(self.shown[0, k]) if unsigned else self.shown[0, k], self._decimals)

    def limits(self, k: int, negated: bool = False) -> str:
        ends = -self.shown[:0:-1, k] if negated else self.shown[1:, k]
        return " to ".join(fixed(end, self._decimals) for end in ends)

    def cell(self, k: int) -> str:
        return f"{self.estimate(k)} ({self.limits(k)})"


@dataclass(frozen=True, eq=False)
class Spelled:
    """An answer's supported rows."""

    answer: Answer
    groups: dict[str, int]  # into `own`
    pairs: dict[RowName, int]  # into `compared` and `p`
    own: Amounts
    compared: Amounts
    p: Floats

    @classmethod
    def of(cls, answer: Answer) -> "Spelled":
        who, is_pair = answer.contrasts, np.array([v is not None for v in answer.contrasts.versus])
        own, pairs = (np.flatnonzero(answer.supported & kind) for kind in (~is_pair, is_pair))
        return cls(
            answer,
            {who.groups[k]: place for place, k in enumerate(own)},
            {(who.groups[k], who.versus[k]): place for place, k in enumerate(pairs)},
            Amounts(answer.shown[:, own]),
            Amounts(answer.shown[:, pairs]),
            answer.p[pairs],
        )

    @property
    def is_change(self) -> bool:
        return self.answer.kind == "change"


def headline(fitted: Fitted, answers: Answers) -> Spelled | None:
    """The value, if only that was asked for, and else the change; by choice one that every group
    supports."""
    settings = fitted.settings
    is_value = (settings[AT] or lacks_its_start(fitted)) and not settings[BETWEEN]
    kind = "value" if is_value else "change"
    usable = [each for each in answers.quantities if each.kind != "area" and each.supported.any()]
    usable = usable[::-1] if settings[AT] else usable
    best = min(usable, key=lambda each: (each.kind != kind, not each.supported.all()), default=None)
    return None if best is None else Spelled.of(best)


def later_answers(fitted: Fitted, answers: Answers, main: Spelled) -> list[Spelled]:
    """The same question, of the groups that went on for longer."""
    alike = [each for each in answers.quantities if each.kind == main.answer.kind]
    later = [each for each in alike if each.times[-1] > main.answer.times[-1]]
    return [Spelled.of(each) for each in later if each.supported.any() and not fitted.settings[AT]]


def lacks_its_start(fitted: Fitted) -> bool:
    """The curve begins after the baseline, so its last value is the change that matters."""
    has_baseline = fitted.settings[RELATIVE] or starts_after_baseline(fitted.study)
    return fitted.curves.free.anchor is None and bool(has_baseline)


def reference_of(fitted: Fitted) -> str | None:
    """The group that all others are compared with, if there is one."""
    return next(iter(versus)) if len(versus := set(fitted.comparisons.versus)) == 1 else None
