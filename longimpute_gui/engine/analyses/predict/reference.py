"""The study as the reference for a prediction: its scale, its supported times and its laws."""

from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.predict.laws import Law, LawAt, law_of
from longimpute_gui.engine.analyses.predict.subjects import Subject
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.times import smooth_times, table_times
from longimpute_gui.engine.imputation.log_normal import highest_by_time
from longimpute_gui.engine.imputation.modelled import Modelled
from longimpute_gui.engine.imputation.smooth import Guide
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.study.limits import inferred_range
from longimpute_gui.engine.study.log_fit import suitable_logs
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import own_support, planned_support

# The share of a variance below which a subject is too slight to be worth a refit.
_SLIGHT = 0.02
_GREAT = 0.2  # and above which the fit with it may be another maximum than the fit without
_SWEEPS = 30


class Schedule:
    """The times at which each group's subjects can be predicted."""

    def __init__(self, study: Study) -> None:
        self._study = study
        measured = np.bincount(study.groups[study.measured], minlength=study.group_count) > 0
        support = (planned_support if study.planned else own_support)(study.of_groups(measured))
        self.periods = dict(zip(np.flatnonzero(measured).tolist(), support, strict=True))
        self.near = 0.0 if study.planned else float(np.ptp(study.distinct_times)) / 20

    def supports(self, group: int, times: Floats, roughly: bool = False) -> Mask:
        """`roughly` takes in the values that fell just outside the range of subjects' own times."""
        period = self.periods[group]
        if period.visits is not None:
            return period.supports(times) & np.isin(times, period.visits)
        held = np.clip(times, period.start, period.end)
        return period.supports(held) & (np.abs(held - times) <= (self.near if roughly else 0))

    def round_times(self, group: int) -> Floats:
        """The supported visits, or else round times up to the last that is supported."""
        times = self._table_times
        if not self._study.planned and self.near:
            step = 10 ** np.floor(np.log10(self.near))
            end = float(f"{np.floor(self.periods[group].end / step + 1e-9) * step:.12g}")
            times = np.append(times[times < end - self.near], min(end, self.periods[group].end))
        return times[self.supports(group, times)]

    def drawn_times(self, group: int) -> Floats:
        period = self.periods[group]
        return self._study.times if self._study.planned else smooth_times(period.start, period.end)

    @cached_property
    def _table_times(self) -> Floats:
        return table_times(self._study)


class Reference:
    def __init__(self, study: Study, settings: Settings, progress: Progress) -> None:
        self.study = study
        self.schedule = Schedule(study)
        self._progress = progress
        asked = scale_of(settings)
        working = asked.applied_to(study.subjects(study.measured))
        self.logs = suitable_logs(working, progress) if asked.is_plain else None
        self.scale = self.logs or asked  # that is modelled
        modelled = Modelled.of(working, self.logs, progress)
        self._inner = self._scattered = modelled.inner
        if modelled.beyond is not None:
            # At their expectations, censored values would make the centiles too narrow.
            values = self._inner.values.copy()
            values[working.censored] = modelled.beyond.draws[0]
            self._scattered = self._inner.with_values(values)
        self._places = np.cumsum(study.measured) - 1
        self._laws: dict[tuple[Study, int], Law] = {}
        self._guides: dict[tuple[Study, bytes], Guide | None] = {}  # by the visits attended

    def values_of(self, subject: Subject) -> Floats:
        """On the modelled scale. What lies beyond a limit is at its expectation."""
        if subject.place is not None:
            return np.array(self._inner.values[self._places[subject.place], : len(subject.times)])
        values, sides = self.scale.forward(subject.values), subject.censoring
        if (has_no_log := np.isneginf(values)).any():  # so it lies below all the study's values
            values = np.where(has_no_log, np.nanmin(self._inner.values), values)
            sides = np.where(has_no_log, -1, sides)
        if not sides.any():
            return values
        return _beyond_limits(values, sides, self.filling_law(subject.group).at(subject.times))

    def filling_law(self, group: int) -> Law:
        return self._law(self._inner, group)

    def others_law(self, subject: Subject) -> Law:
        """Of its group, without the subject itself."""
        whole = self._law(self._scattered, subject.group)
        if subject.place is None:
            return whole
        means, covariance, _ = whole.at(subject.times)
        squares = (self.values_of(subject) - means) ** 2
        part = 1 + ratio(np.nan_to_num(squares), np.diag(covariance), 0.0).max()
        if part <= _SLIGHT * whole.size:
            return whole
        guide = None
        if whole.guide is not None and part < _GREAT * whole.df:
            guide = whole.guide._replace(is_start=part > _SLIGHT * whole.df)
        others = np.arange(self._scattered.subject_count) != self._places[subject.place]
        return law_of(self._scattered.subjects(others), subject.group, self._progress, guide)

    def highest(self, group: int, times: Floats) -> Floats:
        """The group's highest value at each planned time, or else at any, on the modelled scale."""
        highest = self._highest[group]
        if self.study.planned:
            return np.asarray(highest[np.searchsorted(self.study.times, times)])
        return np.full(len(times), highest.max())

    @cached_property
    def _highest(self) -> Floats:
        return highest_by_time(self._inner)

    def possible(self, values: Floats, times: Floats) -> Floats:
        """From the modelled scale to the data's, within what the outcome can be."""
        columns = np.searchsorted(self.study.times, times) if self.study.planned else 0
        low, high = self._range[:, columns]
        return np.asarray(np.clip(self.scale.back(values), low, high))

    @cached_property
    def _range(self) -> Floats:
        return inferred_range(self.study)

    def _law(self, study: Study, group: int) -> Law:
        if (study, group) not in self._laws:
            section = study, (study.counts[group] > 0).tobytes()
            law = law_of(study, group, self._progress, self._guides.get(section))
            self._laws[study, group], self._guides[section] = law, law.guide
        return self._laws[study, group]


def _beyond_limits(values: Floats, sides: Ints, law: LawAt) -> Floats:
    """One subject's values, with each limit moved in turn to its mean given the others."""
    from scipy.special import erfcx

    used = (np.diag(law.covariance) > 0) & ~np.isnan(values - law.means)
    limits, sides = (values - law.means)[used], sides[used]
    residuals, precision = limits.copy(), inverse(law.covariance[np.ix_(used, used)])
    for k in np.tile(np.flatnonzero(sides), _SWEEPS):
        sd = precision[k, k] ** -0.5
        centre = residuals[k] - precision[k] @ residuals * sd**2
        depth = sides[k] * (limits[k] - centre) / sd
        residuals[k] = centre + sides[k] * sd * np.sqrt(2 / np.pi) / erfcx(depth / np.sqrt(2))
    moved = values.copy()
    moved[used] = law.means[used] + residuals
    return moved
