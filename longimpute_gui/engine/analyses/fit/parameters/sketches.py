"""Each shape on the study's own means, as little pictures from which to choose."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.analyses.fit.parameters.options import FLOOR, FLOOR_AT
from longimpute_gui.engine.analyses.fit.parameters.ranking import Candidate, candidates, cost
from longimpute_gui.engine.analyses.planning import explained, job_for
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import (
    CLUSTER,
    COMBINATION,
    COVARIATE_OPTIONS,
    FACTOR,
    RELATIVE,
)
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET, UNTIL
from longimpute_gui.engine.estimands.shapes.lack_of_fit import is_far
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.shape import Unseen
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS
from longimpute_gui.engine.study.study import Study

# The options that change the means, or the curves through them.
SKETCH_OPTIONS = (
    *(GROUPS, CONTROL, FACTOR, COMBINATION, CLUSTER, *COVARIATE_OPTIONS),
    *(RELATIVE, UNTIL, LOG, LOG_OFFSET, FLOOR, FLOOR_AT, *LIMIT_OPTIONS),
)
_POINTS = 49


@dataclass(frozen=True, eq=False)
class Sketch:
    """Arrays are groups × points, on the working scale, with NaN for none."""

    shape: str
    has_floor: bool
    times: Floats
    means: Floats
    line_times: Floats
    lines: Floats
    verdict: str  # in a word or two
    suits: bool
    is_best: bool


def sketches(study: Study, settings: Settings, progress: Progress) -> list[Sketch]:
    """Those that suit come first, and then the nearer. Raises DataProblem if there are no means."""
    job = job_for(Request(Task.FIT, settings=settings.only(SKETCH_OPTIONS)), study)
    with explained(job):
        fitted = fit_curves(job, progress)
        tried = candidates(fitted.curves, fitted.study, job.settings, progress)
    return [_sketch(each) for each in sorted(tried, key=lambda each: (not each.suits, cost(each)))]


def _sketch(candidate: Candidate) -> Sketch:
    fit = candidate.mean.fit
    ends = np.fmin.reduce(fit.times, axis=1), np.fmax.reduce(fit.times, axis=1)
    times = np.linspace(*ends, _POINTS, axis=1)
    with np.errstate(all="ignore"):
        lines = fit.equation.at(fit.coefficients, times)[0]
    lines[fit.failed(Failure.FLAT, Failure.TOO_FEW)] = np.nan
    arrays = fit.times, fit.values, times, lines
    share = _most_groups(candidate)
    verdict = share or _verdict(candidate), candidate.suits or bool(share), candidate.is_best
    return Sketch(fit.shape.name, fit.estimates_floor, *arrays, *verdict)


def _most_groups(candidate: Candidate) -> str:
    """A dose that hardly grows does not speak against the shape of a whole plate."""
    fit = candidate.mean.fit
    total = int((~fit.failed(Failure.FLAT, Failure.TOO_FEW)).sum())
    good = int((~(fit.failed() | candidate.mean.missed | is_far(fit))).sum())
    return f"Fits {good} of {total}" if 0.75 * total <= good < total else ""


def _verdict(candidate: Candidate) -> str:
    if candidate.is_best or candidate.fault:
        return candidate.fault or "Best fit"
    is_open = candidate.mean.fit.unseen.get(Unseen.PLATEAU, np.False_).any()
    return "No plateau yet" if is_open else "Fits"
