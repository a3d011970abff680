"""The part of a study that a curve is fitted to, and the words for what is left out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.parameters.options import check_parameters
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN, check_questions
from longimpute_gui.engine.common.arrays import Floats, Mask, evenly_spaced
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, BASELINE, COVARIANCE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.shared_options import CONTROL, UNTIL
from longimpute_gui.engine.estimands.comparisons import has_too_many_pairs, reference_among
from longimpute_gui.engine.estimands.times import table_times, tabulated_times
from longimpute_gui.engine.imputation.adjusted import require_reference
from longimpute_gui.engine.imputation.base import Imputer
from longimpute_gui.engine.models import means, recommended
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.recommended import schedules_differ
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.baseline import (
    baseline_time,
    has_run_in,
    needs_baseline,
)
from longimpute_gui.engine.study.baseline_column import merged_with_first, put_first
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.doses import doses_of
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.eligibility import eligible
from longimpute_gui.engine.study.endpoints import ENDPOINT
from longimpute_gui.engine.study.lone_groups import with_control_kept, without_lone_groups
from longimpute_gui.engine.study.long_series import affordable_times, is_long_series
from longimpute_gui.engine.study.study import Study


class Selection(NamedTuple):
    study: Study
    times: Floats  # of the tables
    settings: Settings
    findings: Findings
    zero_time: float | None  # of a first column of zeros that was passed over


def in_period(job: Job) -> tuple[Study, Findings]:
    """All subjects, from their baseline to the last time that was asked for."""
    study, findings = _from_baseline(job.study, job.settings)
    study, merged = merged_with_first(study)
    study, added = put_first(study, job.settings)
    study, ended = _until(study, job.settings)
    return study, findings + merged + added + ended


def selected(job: Job, model: CurveModel, imputer: Imputer | None) -> Selection:
    settings = job.settings
    control_of(job.study, settings)
    study, findings = in_period(job)

    # A lone group is set apart before it can be refused, and again once subjects have gone.
    zero_time = None
    for step in (without_lone_groups, _eligible, _without_zeros, without_lone_groups):
        smaller, left_out = step(study, settings)
        if step is _without_zeros and smaller is not study:
            zero_time = float(study.times[study.counts.any(axis=0)][0])
        settings = with_control_kept(study, smaller, settings)
        study, findings = smaller, findings + left_out
    _require_values(study, settings)
    require_reference(study, settings)

    # Subjects with no value say nothing about a curve. A single fill refuses them itself.
    fills_once = imputer is not None and not imputer.multiple and fillable(study).any()
    if (empty := ~study.measured).any() and not fills_once:
        text = f"Left out, with no value {_so_far(settings)}: {study.name_subjects(empty, 40)}."
        findings += _left_out(text, study.subject_cells(empty))
        study = study.subjects(~empty)
    times = table_times(study)
    if study.planned and (empty := np.logical_not(study.counts.any(axis=0))).any():
        text = f"Passed over, since nobody was measured then: {study.name_columns(empty)}."
        findings += _left_out(text, study.column_cells(empty))
        study = study.columns(~empty)
    if not _takes_all_times(study, model, imputer, settings):
        study, times, thinned = _thinned(study, times, settings)
        findings += thinned
    if len(shown := tabulated_times(times, study.group_count)) < len(times):
        text = f"The tables and the graphs give {len(shown):,} of the {len(times):,} times."
        times, findings = shown, findings + Findings(notices=(Notice(text),))
    settings, chosen = _with_control(study, settings)
    findings += chosen
    check_questions(study, settings)
    check_parameters(study, settings)
    return Selection(study, times, settings, findings, zero_time)


def _takes_all_times(
    study: Study, model: CurveModel, imputer: Imputer | None, settings: Settings
) -> bool:
    has_means = model in (recommended.MODEL, means.MODEL) and settings[COVARIANCE] is None
    is_plain = imputer is None and not (settings[BASELINE] or settings[AFTER_DROPOUT])
    if not (has_means and is_plain and is_long_series(study)):
        return False
    return not schedules_differ(study)


def _thinned(study: Study, times: Floats, settings: Settings) -> tuple[Study, Floats, Findings]:
    is_adjusted = bool(settings[BASELINE] or settings[AFTER_DROPOUT] or settings[COVARIANCE])
    if (count := affordable_times(study, is_adjusted)) >= study.time_count:
        return study, times, Findings()
    kept = np.isin(study.times, [*settings[AT], *settings[BETWEEN]])
    kept[evenly_spaced(study.time_count, count)] = True
    # Each subject and each group keeps a value, even if it has only times that are passed over.
    kept[study.observed[study.measured & ~study.observed[:, kept].any(axis=1)].argmax(axis=1)] = (
        True
    )
    sentence = f"An even sample of {kept.sum():,} of the {study.time_count:,} times was analysed."
    text = (
        f"{sentence} So many times are all used only by the default method with no covariates or "
        "filling, and only where the series have no long gaps and no limits. For more detail, "
        f"analyse up to an earlier time{hint(UNTIL)}."
    )
    findings = Findings(notices=(Notice(text),), methods=(sentence,))
    return study.columns(kept), study.times[kept], findings


def _with_control(study: Study, settings: Settings) -> tuple[Settings, Findings]:
    if not has_too_many_pairs(study) or settings[CONTROL] is not None:
        return settings, Findings()
    factors = study.two_factors
    title, names = study.group_title, factors.levels[0] if factors else study.group_names
    if (reference := reference_among(title, names)) is None:
        return settings, Findings()
    name = names[reference]
    text = (
        f"With {study.group_count} groups, each is compared with one control, and not all "
        f"pairs. None was named, so “{name}” was taken{hint(CONTROL)}."
    )
    is_guess = likely_control(names) is None and doses_of(title, names) is None
    return settings.with_value(CONTROL, name), Findings(notices=(Notice(text, is_guess),))


def _left_out(text: str, cells: tuple[Cell, ...] = ()) -> Findings:
    return Findings(notices=(Notice(text, cells=cells),), methods=(text,))


def _so_far(settings: Settings) -> str:
    until = settings[UNTIL]
    return "at all" if until is None else f"up to time {exact(until)}"


def _require_values(study: Study, settings: Settings) -> None:
    for group, counts in enumerate(study.counts):
        if not counts.any():
            raise DataProblem(
                f"There is no value {_so_far(settings)}{study.in_group(group)}.",
                "Type its values, or leave its subjects out of the analysis.",
                study.subject_cells(study.groups == group),
            )


def _eligible(study: Study, settings: Settings) -> tuple[Study, Findings]:
    _require_values(study, settings)
    kept, lacking = eligible(study, settings)
    return study if kept.all() else study.subjects(kept), lacking


def _without_zeros(study: Study, settings: Settings) -> tuple[Study, Findings]:
    """Where the outcome is a change already, a model with covariates cannot fit its first time."""
    if needs_baseline(study, settings) or not (study.planned and study.covariates):
        return study, Findings()
    first, *later = np.flatnonzero(study.counts.any(axis=0))
    if not later or np.nan_to_num(study.values[:, first]).any():
        return study, Findings()
    columns = np.arange(study.time_count)
    text = f"Passed over, since all its values are 0: {study.name_columns(columns == first)}."
    return study.columns(columns > first), _left_out(text)


def _until(study: Study, settings: Settings) -> tuple[Study, Findings]:
    if (until := settings[UNTIL]) is None or until >= study.distinct_times[-1]:
        return study, Findings()
    if until < (first := study.distinct_times[0]):
        raise DataProblem(
            f"The study starts at time {exact(first)}, after {exact(until)}{hint(UNTIL)}.",
            "Give a later time.",
        )
    findings = _left_out(f"Values after time {exact(until)} were left out of the analysis.")
    return _at(study, study.times <= until), findings


def _from_baseline(study: Study, settings: Settings) -> tuple[Study, Findings]:
    """Where a baseline is needed, earlier values would pass for it, or for responses."""
    if not ((needs_baseline(study, settings) or settings[ENDPOINT]) and has_run_in(study)):
        return study, Findings()
    start = min([baseline_time(study), *settings[BETWEEN][:1]])
    if study.planned:
        kept, which = study.times >= start, f"time {exact(start)}"
    else:
        times = np.where(study.observed & (study.times <= start), study.times, -np.inf)
        kept = study.times >= times.max(axis=1, keepdims=True)
        which = f"each subject's last value up to time {exact(start)}"
    if (kept | ~study.observed).all():
        return study, Findings()
    return _at(study, kept), _left_out(f"The baseline was {which}; earlier values were left out.")


def _at(study: Study, kept: Mask) -> Study:
    """`kept` is shaped like the study's times."""
    if study.planned:
        return study.columns(kept)
    values, times = np.where(kept, [study.values, study.times], np.nan)
    return replace(study, values=values, times=times).columns(np.asarray(kept.any(axis=0)))
