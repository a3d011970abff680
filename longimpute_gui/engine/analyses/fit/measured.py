"""The values as they were measured, summed up for the plots: their means, spreads and counts."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.report.charts import Counts
from longimpute_gui.engine.study.observed import time_windows
from longimpute_gui.engine.study.study import Study

_MOST_SYMBOLS = 25  # on one line; more would hide it
_THINNED_SYMBOLS = 12
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Measured:
    times: Floats  # groups × times
    moments: Moments

    @classmethod
    def of(cls, study: Study, values: Floats) -> "Measured":
        """In a window of subjects' own times each subject counts once, as an SEM assumes."""
        if study.planned:
            moments = Moments.of(values, study.groups, study.group_count)
            return cls(np.broadcast_to(study.times, moments.means.shape), moments)
        window = time_windows(study)
        shape = study.subject_count, int(window.max()) + 1
        cells = np.ravel_multi_index((np.nonzero(study.observed)[0], window), shape)

        def over_subjects(numbers: Floats) -> Moments:
            size = shape[0] * shape[1]
            sums = np.bincount(cells, numbers[study.observed], size).astype(float)
            means = ratio(sums, np.bincount(cells, minlength=size).astype(float))
            return Moments.of(means.reshape(shape), study.groups, study.group_count)

        return cls(over_subjects(study.times).means, over_subjects(values))

    def seen(self, group: int) -> Ints:
        return np.flatnonzero(self.moments.counts[group])

    def counts(self, group: int, subjects: int | None = None) -> Counts:
        seen = self.seen(group)
        return Counts(self.times[group, seen], self.moments.counts[group, seen], group, subjects)


def thinning(times: int) -> int:
    """One symbol is drawn in so many."""
    return 1 if times <= _MOST_SYMBOLS else -(-times // _THINNED_SYMBOLS)


def thinning_note(every: int) -> str:
    return f" One symbol in {every} is drawn." * (every > 1)


def windows_note(study: Study) -> str:
    return (" Subjects' own times are pooled into windows, in which each subject counts once.") * (
        not study.planned
    )


def sizes_words(study: Study, counts: Floats) -> str:
    """`counts` has a row per group, whose range is given. Zeros are passed over."""
    sizes = [_range(row) for row in counts]
    if len(set(sizes)) == 1 or len(sizes) > _MOST_NAMED:
        return f"n = {_range(counts)}" + " per group" * (len(sizes) > 1)
    named = [f"{size} ({name})" for size, name in zip(sizes, study.group_names, strict=True)]
    return f"n = {listed(named, _MOST_NAMED)}"


def subjects_sentence(study: Study) -> str:
    sizes = np.array([[len(own)] for own in study.members], dtype=float)
    words = sizes_words(study, sizes)
    if study.planned and (fewer := study.counts[(study.counts > 0) & (study.counts < sizes)]).size:
        words += f", with as few as {fewer.min():,.0f} measured at some times"
    return f"{words}."


def _range(counts: Floats) -> str:
    some = counts[counts > 0] if counts.any() else counts
    return " to ".join(dict.fromkeys(f"{n:,.0f}" for n in (some.min(), some.max())))
