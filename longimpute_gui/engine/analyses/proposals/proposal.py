"""The question and the scale that suit an outcome, from the curve of all its subjects together."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.fit.parameters.options import CURVE, PEAK
from longimpute_gui.engine.analyses.fit.parameters.sketches import sketches
from longimpute_gui.engine.analyses.fit.parameters.specific_rate import is_plate
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN, QUESTION
from longimpute_gui.engine.analyses.planning import obstacle
from longimpute_gui.engine.analyses.proposals.design import with_likely_design
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.arrays import Floats, evenly_spaced, extent
from longimpute_gui.engine.common.design_options import CLUSTER, COVARIATE_OPTIONS, FACTOR, RELATIVE
from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.study.baseline import (
    baseline_time,
    needs_baseline,
)
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.endpoints import ENDPOINT, likely_endpoint
from longimpute_gui.engine.study.log_fit import proposed_logs, starts_unmeasured
from longimpute_gui.engine.study.observed import observed_moments
from longimpute_gui.engine.study.scale import LogScale, Scale
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import mostly_limits
from longimpute_gui.engine.study.trajectories import departs_and_returns, mean_course, meet_again

QUESTION_SETTERS = (QUESTION, CURVE, PEAK, ENDPOINT)
_ENOUGH_SUBJECTS = 2000
_MANY_READS = 20
_LEAST_FOLD = 2
_DECADES = 50
_SOON = 1 / 3  # of the last time. A later first time is likelier an age
_MOST_GROUPS, _MOST_TIMES = 2, 25  # on which the shapes are tried
_BODY_WEIGHT = re.compile(r"(mouse |rat |animal |body[ _]?)?(weights?|wt|mass)|b\.?w\.?|\w*gewicht")
_TUMOUR = re.compile(r"tumou?r|volume|cal+iper|width")


class Proposal:
    """For one outcome. Its parts are worked out when they are first needed."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def completed(self, task: Task, settings: Settings) -> Settings:
        """A scale of None marks an outcome that has not been asked about. It gets the question and
        the scale that suit it. Any other curve gets the question that the default would take.
        """
        is_open = settings.values.get(LOG.name, False) is None
        values = dict(settings.values)
        if settings[LOG] and settings[RELATIVE]:  # either change of logarithms is a ratio
            values[RELATIVE.name] = "change"
        if is_open and not settings[RELATIVE]:
            values |= self._scale()
        if task is Task.FIT and not settings.only(QUESTION_SETTERS).values:
            values |= (is_open and self._special(Settings(values))) or self._plain(settings)
        return Settings({name: value for name, value in values.items() if value is not None})

    @cached_property
    def sample(self) -> Study:
        return self.study.subjects(evenly_spaced(self.study.subject_count, _ENOUGH_SUBJECTS))

    @cached_property
    def course(self) -> tuple[Floats, Floats]:
        return mean_course(self.sample)

    @cached_property
    def logs(self) -> LogScale | None:
        """An area is wanted in the values' own units, unless they span decades, as titres do."""
        means = self.course[1]
        if self.returns and means.max() < _DECADES * means.min():
            return None
        return proposed_logs(self.study, SILENT)

    @cached_property
    def returns(self) -> bool:
        last = float(self.study.distinct_times[-1])
        return departs_and_returns(self.sample, baseline_time(self.study), last)

    @cached_property
    def _meet_again(self) -> bool:
        return meet_again((self.logs or Scale()).applied_to(self.sample), baseline_time(self.study))

    @cached_property
    def area(self) -> str:
        """Day 1 of an infection is no baseline, and a ratio to a zero or a limit means little."""
        study = self.study
        first, last = study.distinct_times[[0, -1]]
        has_begun = study.time_unit and not study.time_name and 0 < first <= _SOON * last
        lacks_baseline = has_begun or (self.logs and starts_unmeasured(self.sample))
        ends_elsewhere = self._meet_again and not self.returns
        return "total-area" if lacks_baseline or ends_elsewhere else "area"

    @cached_property
    def falls(self) -> bool:
        means = self.course[1]
        return bool(means[0] - means.min() > means.max() - means[0])

    @cached_property
    def extreme(self) -> str:
        return "nadir" if self.falls or self._is_tolerability else "peak"

    @cached_property
    def rule_of_leaving(self) -> str | None:
        return likely_endpoint(self.study)

    @cached_property
    def endpoint(self) -> str:
        """The rule by which subjects left; or else a round value halfway along the curve."""
        if self.rule_of_leaving is not None:
            return self.rule_of_leaving
        means = self.course[1]
        rise = (means.min() if self.falls else means.max()) - means[0]
        digits = -math.floor(math.log10(abs(rise) / 3)) if rise else 2
        return exact(round(float(means[0] + rise / 2), digits) + 0.0)

    def _scale(self) -> dict[str, object]:
        offset = (self.logs and self.logs.offset) or None
        return {LOG.name: self.logs is not None, LOG_OFFSET.name: offset}

    def _plain(self, settings: Settings) -> dict[str, object]:
        is_passing = self.returns or self._meet_again
        name = self.area if is_passing else "change"
        is_at = settings[AT] and not settings[BETWEEN]
        is_unknown = mostly_limits(self.sample)[:, 0].all()  # as a drug's level before its dose
        lacks_start = is_unknown or starts_after_baseline(self.study, settings)
        if is_at or (lacks_start and not is_passing):
            name = "value"
        return {QUESTION.name: name}

    def _special(self, settings: Settings) -> dict[str, object]:
        if self._is_tolerability:
            nadir = {QUESTION.name: "nadir", RELATIVE.name: "percent"}
            values: dict[str, object] = {**nadir, LOG.name: None, LOG_OFFSET.name: None}
            if obstacle(Request(Task.FIT, settings=Settings(values)), self.study) is None:
                return values
        if self.returns or not self._grows:
            return {}
        with suppress(DataProblem):  # the dialog's own check says why
            study = designed(self.study, settings.only((GROUPS, FACTOR)))
            if is_plate(study) or self._levels_off:
                if (shape := _best_sigmoid(study, settings)) is not None:
                    return {CURVE.name: shape}
                return {PEAK.name: True} if is_plate(study) else {}
        return {}

    @cached_property
    def _is_tolerability(self) -> bool:
        """Body weight that dips, or that is watched beside a tumour: its loss is what matters."""
        study = self.study
        if not _BODY_WEIGHT.fullmatch(study.value_name.casefold()) or study.time_count < 3:
            return False
        names = [] if study.sheet is None else outcome_names(study.sheet)
        is_beside = len(names) > 1 and any(_TUMOUR.search(name.casefold()) for name in names)
        return (is_beside and not self._grows_twofold) or (self.returns and self.falls)

    @property
    def _grows_twofold(self) -> bool:
        means = self.course[1]
        return bool(means[-1] > _LEAST_FOLD * abs(means[0]))

    @property
    def _grows(self) -> bool:
        """As a culture does, which a machine reads."""
        return self.study.timed and self.study.time_count >= _MANY_READS and self._grows_twofold

    @property
    def _levels_off(self) -> bool:
        """Of six stretches, the first and the last are much flatter than the steepest."""
        times, means = self.course
        steps = np.diff(np.interp(np.linspace(times[0], times[-1], 7), times, means))
        return bool(steps[-1] < 0.4 * steps.max() and steps[0] < 0.8 * steps.max())


def with_proposals(request: Request, proposal: Proposal) -> Request:
    """The request that a dialog starts from. One that names no method has not been asked yet."""
    settings, study = request.settings, proposal.study
    is_new = request.task in (Task.FIT, Task.IMPUTE) and not (request.model or request.method)
    if (is_new or not settings[GROUPS]) and settings[CONTROL] is None:
        settings = settings.with_value(CONTROL, likely_control(study.group_names))
    if is_new:
        settings = with_likely_design(study, settings)
    if is_new and not settings[LOG]:
        settings = Settings({**settings.values, LOG.name: None})
    return replace(request, settings=proposal.completed(request.task, settings))


def starts_after_baseline(study: Study, settings: Settings) -> bool:
    """With the baseline in a column of its own, the first time is a response and no start."""
    if study.distinct_times[0] <= 0 or settings[BETWEEN] or needs_baseline(study, settings):
        return False
    with suppress(DataProblem):
        covariates = designed(study, settings.only(COVARIATE_OPTIONS)).covariates
        return any(each.by_time and not each.levels for each in covariates)
    return False


def _best_sigmoid(study: Study, settings: Settings) -> str | None:
    """Tried on the groups that rise most, as they show the whole curve. A plate's all take long."""
    rises = np.nan_to_num(extent(observed_moments(study, study.values)[1].means))
    part = study.of_groups(np.isin(np.arange(len(rises)), np.argsort(-rises)[:_MOST_GROUPS]))
    part = part.subjects(evenly_spaced(part.subject_count, _ENOUGH_SUBJECTS // 10))
    part = part.columns(
        np.isin(np.arange(part.time_count), evenly_spaced(part.time_count, _MOST_TIMES))
    )
    scale = settings.only((LOG, LOG_OFFSET)).with_value(CLUSTER, NONE)
    tried = sketches(part, scale, SILENT)
    return next(
        (each.shape for each in tried if each.suits and SHAPES[each.shape].takes_floor), None
    )
