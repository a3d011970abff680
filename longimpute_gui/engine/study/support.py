"""The times about which a group's data still say enough."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.study.dropout import last_observed
from longimpute_gui.engine.study.study import Study

_FEWEST_SUBJECTS = 3
_SPANS = 12  # at most so many average rates across planned times
_FINE_POINTS = 81


@dataclass(frozen=True)
class SupportedRange:
    """Of one group, or what several have in common."""

    start: float  # supported from here to `end`; nowhere if that is earlier
    end: float
    first: float  # with any value at all
    last: float
    visits: tuple[float, ...] | None = None  # the planned times with a value
    gaps: frozenset[tuple[float, float]] = frozenset()  # where only other groups were measured

    def __and__(self, other: "SupportedRange") -> "SupportedRange":
        visits = None
        if self.visits is not None and other.visits is not None:
            visits = tuple(sorted(set(self.visits) & set(other.visits)))
        ends = max(self.start, other.start), min(self.end, other.end)
        outer = max(self.first, other.first), min(self.last, other.last)
        return SupportedRange(*ends, *outer, visits, self.gaps | other.gaps)

    def covers(self, times: ArrayLike) -> Mask:
        return (np.asarray(times) >= self.start) & (np.asarray(times) <= self.end)

    def meets_gap(self, starts: ArrayLike, ends: ArrayLike) -> Mask:
        met = np.zeros(np.shape(starts), dtype=bool)
        for after, before in self.gaps:
            met |= (np.asarray(ends) > after) & (np.asarray(starts) < before)
        return met

    def supports(self, times: ArrayLike) -> Mask:
        """For a curve with no shape to carry it across a gap."""
        return self.covers(times) & ~self.meets_gap(times, times)

    @property
    def times(self) -> Floats:
        """The supported visits; or where subjects have their own, a fine grid."""
        if self.visits is None:
            times = np.unique(np.linspace(self.start, self.end, _FINE_POINTS))
        else:
            times = np.array(self.visits)
        return times[self.covers(times)]

    def nodes(self, start: float, end: float) -> Floats:
        """These two times with the visits between them; where there are no visits, a fine grid."""
        if self.visits is None:
            return np.linspace(start, end, _FINE_POINTS)
        return np.array([start, *(time for time in self.visits if start < time < end), end])

    def rate_spans(self, times: Floats) -> Floats:
        """Per time, from and to of the span whose average rate stands for it; NaN if none does.

        A supported time gets a supported span.
        """
        if self.visits is None:
            length = (self.end - self.start) / 6
            lowest, highest = np.minimum(times, self.start), np.maximum(times, self.end)
            starts = np.clip(times - length / 2, lowest, highest - length)
            spans = np.column_stack([starts, np.minimum(starts + length, highest)])
            known = (length > 0) & (times >= self.first) & (times <= self.last)
        else:
            visits, last = np.array(self.visits or (np.nan,)), len(self.times) - 1
            gaps, place = int(gaps_per_span(last)), np.searchsorted(visits, times)
            ends = np.clip(place + gaps // 2, gaps, np.maximum(place, max(last, gaps)))
            spans = visits[np.clip(np.column_stack([ends - gaps, ends]), 0, len(visits) - 1)]
            known = np.isin(times, visits) & (len(visits) > 1)
        return np.where(known[:, None], spans, np.nan)


Support = tuple[SupportedRange, ...]  # per group


def gaps_per_span(gaps: int | Ints) -> Ints:
    """How many of the gaps between visits an average rate spans."""
    return np.asarray(np.maximum(-(-gaps // _SPANS), 1))


def common(support: Support, among: Mask | None = None) -> SupportedRange:
    chosen = support if among is None else compress(support, among)
    return reduce(SupportedRange.__and__, dict.fromkeys(chosen))


def planned_support(study: Study) -> Support:
    """A time is supported while a third of the group, 3 subjects and two clusters are left."""
    support, last = [], last_observed(study)
    groups = zip(study.members, study.counts, mostly_limits(study), strict=True)
    for members, counts, is_poor in groups:
        ends = np.sort(last[members][last[members] >= 0])
        # Where each time has subjects of its own, as in destructive sampling, they are the group.
        size = len(ends) if 2 * counts.max() >= len(ends) else int(counts.max())
        needed = max(min(_FEWEST_SUBJECTS, len(ends)), -(-size // 3))
        visits = study.times[counts > 0].tolist()
        end = float(study.times[min(ends[-needed], _last_of_two(study, members, last))])
        gaps = _gaps(study.times[counts > 0], study.times[study.counts.any(axis=0)], 0, 0)
        period = SupportedRange(visits[0], end, visits[0], visits[-1], tuple(visits), gaps)
        if is_poor.any():
            period = _without(period, study.times, counts, is_poor)
        support.append(period)
    return tuple(support)


def _last_of_two(study: Study, members: Ints, ends: Floats | Ints) -> Any:
    """The end of the group's second-latest cluster. One cluster alone shows no error."""
    latest = members[ends[members].argmax()]
    if (labels := study.cluster_labels) is None or (labels[members] == labels[latest]).all():
        return ends[latest]
    return ends[members[labels[members] != labels[latest]]].max()


def mostly_limits(study: Study) -> Mask:
    """Groups × planned times: too few values there were measured exactly."""
    if study.censoring is None or not study.planned:
        return np.zeros(study.counts.shape, dtype=bool)
    censored = np.array([study.censored[members].sum(axis=0) for members in study.members])
    least = np.maximum(_FEWEST_SUBJECTS, study.counts / 10)
    return np.asarray((censored > 0) & (study.counts - censored < least))


def _without(
    period: SupportedRange, times: Floats, counts: Floats, is_poor: Mask
) -> SupportedRange:
    good = times[(counts > 0) & ~is_poor & period.covers(times)].tolist()
    if not good:
        return replace(period, start=period.last, end=period.first - 1)
    passed = times[is_poor & (times > good[0]) & (times < good[-1])].tolist()
    gaps = {(a, b) for a, b in pairwise(good) if any(a < time < b for time in passed)}
    visits = period.visits and tuple(time for time in period.visits if time not in passed)
    return replace(period, start=good[0], end=good[-1], visits=visits, gaps=period.gaps | gaps)


def unsupported_times(study: Study) -> Mask:
    """Groups × planned times: with values, but too few."""
    if not study.timed or not study.counts.any(axis=1).all():
        return np.zeros(study.counts.shape, dtype=bool)
    support = planned_support(study)
    is_poor = [~period.supports(study.times) for period in support]
    return np.asarray(is_poor & (study.counts > 0))


def _gaps(
    own: Floats, everyone: Floats, longer: float, near: float
) -> frozenset[tuple[float, float]]:
    """Long stretches between a group's times, in which others were measured; less their edges."""
    after, before = own[:-1] + near, own[1:] - near
    others = np.searchsorted(everyone, before) > np.searchsorted(everyone, after, side="right")
    chosen = others & (np.diff(own) > longer)
    return frozenset(zip(after[chosen].tolist(), before[chosen].tolist(), strict=True))


def own_support(study: Study) -> Support:
    """From the third-earliest first time to the third-latest last time.

    A curve may be read a little before its first value, since groups start on different days.
    """
    # A limit is no measurement, unless a subject has nothing else.
    measured = study.observed & ~study.censored
    measured[~measured.any(axis=1)] = study.observed[~measured.any(axis=1)]
    times = np.where(measured, study.times, np.nan)
    firsts, lasts, support = np.fmin.reduce(times, 1), np.fmax.reduce(times, 1), []
    whole = float(np.ptp(study.distinct_times))
    for members in study.members:
        first, last = np.sort(firsts[members]).tolist(), np.sort(lasts[members]).tolist()
        third, lead = min(_FEWEST_SUBJECTS, len(members)), (last[-1] - first[0]) / 20
        own = np.unique(times[members][~np.isnan(times[members])])
        gaps = _gaps(own, study.distinct_times, whole / 4, whole / 20)
        end = min(last[-third], float(_last_of_two(study, members, lasts)))
        support.append(SupportedRange(first[third - 1], end, first[0] - lead, last[-1], None, gaps))
    return _alike(support, whole / 20) if len(support) > MANY_GROUPS else tuple(support)


def _alike(support: list[SupportedRange], near: float) -> Support:
    """Groups that span the whole study share one range. Each other range costs a pass over all."""
    start, end = min(each.start for each in support), max(each.end for each in support)
    is_whole = [not r.gaps and r.start <= start + near and r.end >= end - near for r in support]
    if not any(is_whole):
        return tuple(support)
    shared = common(tuple(support), np.array(is_whole))
    return tuple(shared if whole else own for own, whole in zip(support, is_whole, strict=True))


def polynomial_support(study: Study) -> Support:
    """A polynomial's value just outside the range of subjects' own times is no extrapolation."""
    if study.planned:
        return planned_support(study)
    first, last = study.distinct_times[[0, -1]].tolist()
    near = (last - first) / 20
    return tuple(
        replace(
            period,
            start=first if period.start - first <= near else period.start,
            end=last if last - period.end <= near else period.end,
        )
        for period in own_support(study)
    )


def well_measured(study: Study, times: Floats) -> Mask:
    """Groups × times: three subjects were measured within a twentieth of the study's range."""
    own = np.where(study.observed, study.times, np.nan)
    near = np.ptp(study.distinct_times) / 20 * (1 + 1e-9)
    close = np.array([(np.abs(own - time) <= near).any(axis=1) for time in times]).T
    return np.array([close[members].sum(axis=0) >= _FEWEST_SUBJECTS for members in study.members])
