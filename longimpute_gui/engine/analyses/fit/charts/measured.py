"""The values as they were measured, summed up for the plots: their means, spreads and counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.report.charts import Counts
from longimpute_gui.engine.study.observed import BOUNDS_NOTE, beyond_limits, unit_total
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import Support, mostly_limits
from longimpute_gui.engine.study.trajectories import per_time

ENDS_NOTE = " They stop where too few subjects are left."
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Measured:
    times: Floats  # groups × times
    moments: Moments  # with limits in the place of the values beyond them
    below: Mask  # some value lies below its limit
    above: Mask
    units: tuple[str, ...]  # per group, its clusters in words
    is_late: Mask  # after the end of the group's curve

    @classmethod
    def of(cls, study: Study, values: Floats, support: Support = ()) -> "Measured":
        """In a window of subjects' own times each subject counts once, as an SEM assumes."""
        moments = _per_time(study, values)
        times = study.times if study.planned else _per_time(study, study.times).means
        below = above = np.zeros(moments.means.shape, dtype=bool)
        if study.censoring is not None:
            below, above = (_per_time(study, each).means > 0 for each in beyond_limits(study))
        units = ("",) * study.group_count
        if study.clusters is not None:
            units = tuple(map(study.clusters.noun.counted, study.units.clusters.tolist()))
        times = np.broadcast_to(times, below.shape)
        return cls(times, moments, below, above, units, _late(study, times, support))

    def seen(self, group: int) -> Ints:
        """The times with a mean to draw. Limits on both sides leave it unknown."""
        return np.flatnonzero(self.is_drawn[group])

    @cached_property
    def is_drawn(self) -> Mask:
        return np.asarray((self.moments.counts > 0) & ~(self.below & self.above) & ~self.is_late)

    @property
    def ends_note(self) -> str:
        return ENDS_NOTE if (self.moments.counts[self.is_late] > 0).any() else ""

    def sides(self, group: int) -> Ints | None:
        """At those times, where the true mean lies beside the one with limits in it."""
        sides = (self.above[group].astype(np.intp) - self.below[group])[self.seen(group)]
        return sides if sides.any() else None

    def counts(self, group: int, subjects: int | None = None) -> Counts:
        seen = self.seen(group)
        x, counts = self.times[group, seen], self.moments.counts[group, seen]
        return Counts(x, counts, group, subjects, units=self.units[group])


def _late(study: Study, times: Floats, support: Support) -> Mask:
    is_late = times > np.array([[period.end] for period in support] or [[np.inf]])
    # A curve also ends where most values are limits, though no one has left.
    return np.asarray(is_late & ~mostly_limits(study) if study.planned else is_late)


def _per_time(study: Study, numbers: Floats) -> Moments:
    return Moments.of(per_time(study, numbers), study.groups, study.group_count)


def bounds_note(study: Study) -> str:
    return f" {BOUNDS_NOTE}" if study.censored.any() else ""


def windows_note(study: Study) -> str:
    if study.planned:
        return ""
    return " Times are pooled into windows, in which each subject counts once."


def sizes_words(study: Study, counts: Floats) -> str:
    """`counts` has a row per group, whose range is given. Zeros are passed over."""
    sizes = [_range(row) for row in counts]
    if len(set(sizes)) == 1 or len(sizes) > _MOST_NAMED:
        return f"n = {_range(counts)} per group" if len(sizes) > 1 else f"n = {_range(counts)}"
    named = [f"{size} ({name})" for size, name in zip(sizes, study.group_names, strict=True)]
    return f"n = {listed(named, _MOST_NAMED)}"


def group_sizes(study: Study) -> str:
    sizes = np.array([[len(own)] for own in study.members], dtype=float)
    return sizes_words(study, sizes) if study.clusters is None else _clusters_words(study)


def subjects_sentence(study: Study, support: Support = ()) -> str:
    """With `support`, the times after a group's curve has ended do not count."""
    sizes, words = np.bincount(study.groups)[:, None], group_sizes(study)
    if not study.planned:
        return f"{words}."
    is_short = (study.counts > 0) & (study.counts < sizes) & ~_late(study, study.times, support)
    if is_short.any():
        fewest = int(study.counts[is_short].min())
        who = f"{fewest:,}" if study.clusters is None else study.clusters.member.counted(fewest)
        words += f", at times as few as {who}"
    return f"{words}."


def _clusters_words(study: Study) -> str:
    """'n = 8 litters (65 pups) in Control and 8 litters (58 pups) in BPA'."""
    clusters, nesting = study.clusters, study.units
    assert clusters is not None
    if study.group_count == 1 or study.group_count > _MOST_NAMED or not nesting.is_nested:
        return f"n = {unit_total(study)}"
    sizes = [
        f"{clusters.noun.counted(count)} ({clusters.member.counted(len(members))})"
        for count, members in zip(nesting.clusters.tolist(), study.members, strict=True)
    ]
    if len(set(sizes)) == 1:
        return f"n = {sizes[0]} per group"
    named = [f"{size} in {name}" for size, name in zip(sizes, study.group_names, strict=True)]
    return f"n = {listed(named, _MOST_NAMED)}"


def _range(counts: Floats) -> str:
    some = counts[counts > 0] if counts.any() else counts
    return " to ".join(dict.fromkeys(f"{n:,.0f}" for n in (some.min(), some.max())))
