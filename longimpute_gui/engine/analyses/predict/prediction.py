"""The analysis that predicts a subject."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.questions import AT
from longimpute_gui.engine.analyses.predict.reference import Reference, Schedule
from longimpute_gui.engine.analyses.predict.reporting import records, track_findings
from longimpute_gui.engine.analyses.predict.subjects import SUBJECT, Candidates, Subject, candidates
from longimpute_gui.engine.analyses.predict.tracks import track_of
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import counted, exact, listed, noun_for
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import GROUPS, LEVEL, LOG, LOG_OFFSET
from longimpute_gui.engine.imputation.censoring import censoring_findings
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS, is_yes_no
from longimpute_gui.engine.study.long_series import require_few_times
from longimpute_gui.engine.study.observed import data_findings
from longimpute_gui.engine.study.requirements import require_times
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

PREDICT_AT = replace(
    AT,
    label="Predict at",
    help="The times to predict, such as 7,10.5.",
    unset="Each visit that has no value",
    rare=False,
)
_FEWEST_OTHERS = 3
_MOST_SUBJECTS = 5000


class _Plan(NamedTuple):
    wanted: dict[Subject, Floats]  # the times to predict
    notices: tuple[Notice, ...]


def _plan(job: Job) -> _Plan:
    require_few_times(job.study, "Prediction", "Fill the missing values instead.")
    study, at = job.study, np.unique(job.settings[PREDICT_AT])
    _require_suitable(study, at)
    scale_of(job.settings).applied_to(study)
    schedule = Schedule(study)
    found, named = candidates(study, job.settings)
    chosen = _unfinished(found, schedule, at) if named is None else named
    chosen, notices = _with_enough_others(found, chosen)
    wanted, unsupported = {}, set()
    for subject in found.subjects(chosen):
        times = _times_for(subject, at, schedule, study.planned)
        supported = schedule.supports(subject.group, times)
        wanted[subject] = times[supported]
        unsupported |= {(subject.group, time) for time in times[~supported].tolist()}
    for group in sorted({group for group, _ in unsupported}):
        late = [f"{time:.6g}" for own, time in sorted(unsupported) if own == group]
        text = (
            f"Nothing is predicted at {noun_for(len(late), 'time')} {listed(late)}"
            f"{study.in_group(group)}: too few subjects were measured then to guide it."
        )
        notices.append(Notice(text, warning=len(at) > 0))
    return _Plan(wanted, (*found.notices, *notices))


def _require_suitable(study: Study, at: Floats) -> None:
    require_times(study, 2)
    if is_yes_no(study):
        raise DataProblem(
            "The outcome is yes or no, which has no centiles and no interval for one subject.",
            "Fit the growth curve, which gives each group's proportions.",
        )
    if study.planned and len(strange := np.setdiff1d(at, study.times)):
        raise DataProblem(
            f"The study has no visit at time {exact(strange[0])}{hint(PREDICT_AT)}.",
            f"Choose from {listed([exact(time) for time in study.times], 20)}.",
        )


def _unfinished(found: Candidates, schedule: Schedule, at: Floats) -> Mask:
    """The subjects that are left out, or that end before their group does."""
    study, everyone = found.study, found.everyone
    if study.planned:
        pending = np.logical_and.accumulate(everyone.missing[:, ::-1], axis=1)[:, ::-1]
        pending &= ~everyone.not_to_fill & (study.counts > 0).any(axis=0)
        is_early = pending.any(axis=1)
    else:
        ends = {study.group_names[g]: period.end for g, period in schedule.periods.items()}
        limits = np.array([ends.get(name, -np.inf) for name in everyone.group_names])
        limits = np.full(len(limits), at[-1]) if len(at) else limits - schedule.near
        is_early = np.fmax.reduce(everyone.times, axis=1) < limits[everyone.groups]
    chosen = np.asarray((is_early | found.left_out) & everyone.measured)
    if not chosen.any():
        raise DataProblem(
            " ".join(
                ["No subject to predict has later visits empty, or is left out of the study."]
                + [notice.text for notice in found.notices]
            ),
            f"Add a row with a new subject's first values, or name a subject{hint(SUBJECT)} to "
            "see its centiles.",
        )
    if chosen.sum() > _MOST_SUBJECTS:
        raise DataProblem(
            f"There are {chosen.sum():,} subjects to predict, and a report takes "
            f"{_MOST_SUBJECTS:,}.",
            f"Name one{hint(SUBJECT)}, or fill the missing values, which gives the same values.",
        )
    return chosen


def _with_enough_others(found: Candidates, chosen: Mask) -> tuple[Mask, list[Notice]]:
    study, everyone = found.study, found.everyone
    sizes = np.bincount(
        everyone.groups[everyone.measured & ~found.left_out], minlength=everyone.group_count
    )
    others = sizes[everyone.groups] - ~found.left_out
    if not (alone := chosen & (others < _FEWEST_OTHERS)).any():
        return chosen, []
    rows = everyone.sheet_rows[alone]
    pooling = f", or analyse without groups{hint(GROUPS)}" if study.group_count > 1 else ""
    problem = DataProblem(
        f"A prediction needs {_FEWEST_OTHERS} other subjects with values in the same group, and "
        f"there are fewer for {noun_for(len(rows), 'subject')} {listed(list(found.names[rows]))}.",
        f"Add subjects{pooling}.",
        [Cell(int(row), None) for row in rows],
    )
    if (alone == chosen).all():
        raise problem
    return chosen & ~alone, [Notice(str(problem), cells=problem.cells)]


def _times_for(subject: Subject, at: Floats, schedule: Schedule, planned: bool) -> Floats:
    """Supported or not. None of them has a value, or is marked as not to be filled."""
    measured = subject.times[~np.isnan(subject.values)]
    times = at if len(at) else subject.times if planned else subject.booked
    if not planned:
        if not len(at) and not (times > measured[-1]).any():
            later = schedule.round_times(subject.group)
            times = np.append(times, later[later > measured[-1] + schedule.near / 2])
        # A mark after its last value ends the subject, as a death does.
        ends = subject.not_to_fill[subject.not_to_fill > measured[-1]]
        times = times[times < ends.min(initial=np.inf)]
    return np.setdiff1d(times, np.append(measured, subject.not_to_fill))


def _check(job: Job) -> None:
    _plan(job)


def _run(job: Job, progress: Progress) -> Outcome:
    plan, level, tracks = _plan(job), job.settings[LEVEL], []
    try:
        reference = Reference(job.study, job.settings, progress.part(0, 0.1))
        for done, (subject, times) in enumerate(plan.wanted.items()):
            progress.at(0.1 + 0.9 * done / len(plan.wanted))
            tracks.append(track_of(subject, times, reference, level))
    except np.linalg.LinAlgError:
        raise DataProblem(
            "The other subjects' values are too few, or too alike, to show how subjects differ.",
            "Add subjects or measurements.",
        ) from None
    findings = (
        Findings(notices=plan.notices)
        + track_findings(tracks, reference, level)
        + scale_of(job.settings).findings
        + censoring_findings(job.study)
    )
    who = (
        f"subject {tracks[0].subject.name}" if len(tracks) == 1 else counted(len(tracks), "subject")
    )
    return Outcome(data_findings(job.study, findings), records(tracks), f"Prediction of {who}")


ANALYSIS = Analysis(
    title="Predict a subject",
    activity="Predicting…",
    options=(
        SUBJECT,
        PREDICT_AT,
        FACTOR,
        LOG,
        LOG_OFFSET,
        replace(LEVEL, help="For each predicted value's interval."),
        *LIMIT_OPTIONS,
    ),
    check=_check,
    run=_run,
)
