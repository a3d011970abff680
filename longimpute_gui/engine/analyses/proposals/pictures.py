"""Each question and each shape as a small picture on the study's own data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.parameters.sketches import Sketch
from longimpute_gui.engine.analyses.proposals.proposal import Proposal
from longimpute_gui.engine.common.arrays import Floats, Ints, evenly_spaced
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.numerics.survival import Survival
from longimpute_gui.engine.study.baseline import baseline_time
from longimpute_gui.engine.study.endpoints import Endpoint, Events
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.trajectories import mean_course

_MOST_GROUPS, _FEW_SUBJECTS, _MOST_DOTS = 5, 3, 12  # that so small a picture can show
Line = tuple[Floats, Floats]  # times and values


class Picture(NamedTuple):
    """All but the marks set its extent."""

    groups: Sequence[Line] = ()  # drawn faintly
    together: Sequence[Line] = ()
    dots: Sequence[Line] = ()
    marks: Sequence[Line] = ()  # what is asked about. One of a single point is a spot
    shade: Sequence[Line] = ()


def _line(times: Sequence[float], values: Sequence[float]) -> Line:
    return np.array(times, dtype=float), np.array(values, dtype=float)


def _some_groups(study: Study) -> list[Ints]:
    chosen = evenly_spaced(study.group_count, _MOST_GROUPS) if study.group_count > 1 else ()
    return [study.members[k] for k in chosen if study.measured[study.members[k]].any()]


def curve_pictures(proposal: Proposal) -> dict[str, Picture]:
    """By the question's name. The marks are on the curve of all subjects, and compare nothing."""
    study, (times, means) = proposal.sample, proposal.course
    groups = [mean_course(study.subjects(members)) for members in _some_groups(study)]
    plain = Picture(groups, [(times, means)])
    first = int(np.searchsorted(times[:-1], baseline_time(study)))
    times, means = times[first:], means[first:]
    start, end = times[[0, -1]]
    low, high = means[[0, -1]]
    spot = _line([end], [high])
    floor = means.min() - np.ptp(means) / 3
    return {
        "change": plain._replace(marks=[_line([start, end, end], [low, low, high]), spot]),
        "value": plain._replace(marks=[_line([start, end], [high, high]), spot]),
        "area": plain._replace(shade=[(np.append(times, end), np.append(means, low))]),
        "total-area": plain._replace(
            shade=[(np.r_[times, end, start], np.r_[means, floor, floor])]
        ),
        "peak": _extremes(study, 1),
        "nadir": _extremes(study, -1),
        "rate": plain._replace(marks=[_tangent(times, means)]),
    }


def _extremes(study: Study, side: int) -> Picture:
    """A few subjects from a common start, each with a spot at its own."""
    rows = np.flatnonzero(study.measured)
    times = np.broadcast_to(study.times, study.values.shape)
    lines = []
    for row in rows[evenly_spaced(len(rows), 10 * _FEW_SUBJECTS)]:
        x, y = times[row, study.observed[row]], study.values[row, study.observed[row]]
        lines.append((np.sort(x), y[x.argsort()] - y[x.argmin()]))
    lines.sort(key=lambda line: (side * line[1]).max())
    lines = [lines[k] for k in evenly_spaced(len(lines), _FEW_SUBJECTS + 1)[1:] if k] or lines
    spots = [(x[at], y[at]) for x, y in lines for at in [[(side * y).argmax()]]]
    return Picture(together=lines, marks=spots)


def _tangent(times: Floats, means: Floats) -> Line:
    """Where the curve is steepest."""
    if len(times) < 2:
        return times, means
    at = np.linspace(times[0], times[-1], 9)
    values = np.interp(at, times, means)
    k = np.abs(np.diff(values)).argmax()
    reach = np.array([-1.2, 2.2])
    return at[k] + reach * (at[k + 1] - at[k]), values[k] + reach * (values[k + 1] - values[k])


def endpoint_picture(study: Study, endpoint: str) -> Picture:
    """The share of subjects that have yet to reach it. Empty if it is no endpoint."""
    try:
        survival = Events.of(study, Endpoint.of(endpoint, study), Scale(), False).survival
    except DataProblem:
        return Picture()
    start, end = study.distinct_times[[0, -1]]

    def stairs(own: Survival) -> Line:
        at = np.concatenate([[start], own.steps, [own.times.max()]])
        return np.repeat(at, 2)[1:-1], np.repeat(np.append(1, own.curve), 2)

    groups = [stairs(survival.chosen(members)) for members in _some_groups(study)]
    return Picture([_line([start, start, end], [1, 0, 0]), *groups], marks=[stairs(survival)])


def shape_pictures(sketches: Sequence[Sketch]) -> dict[str, Picture]:
    """By the shape's name, with “slope” for the straight line and “rate” for no shape."""
    if not sketches:
        return {}
    first = sketches[0]
    known = np.isfinite(first.means)
    groups = [k for k in evenly_spaced(len(known), _MOST_GROUPS) if known[k].sum() > 1]
    means = [(first.times[k, known[k]], first.means[k, known[k]]) for k in groups]
    dots = [(x[some], y[some]) for x, y in means for some in [evenly_spaced(len(x), _MOST_DOTS)]]
    lines = [(x, np.polynomial.Polynomial.fit(x, y, 1)(x)) for x, y in means]
    pictures = {"slope": Picture(dots=dots, marks=lines), "rate": Picture(dots=dots, marks=means)}
    for each in sketches:
        curves = [(each.line_times[k], each.lines[k]) for k in groups]
        pictures[each.shape] = Picture(dots=dots, marks=curves)
    return pictures
