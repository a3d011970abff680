"""The part of a study that a curve is fitted to, and the words for what is left out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.parameters.options import check_parameters
from longimpute_gui.engine.analyses.fit.questions import check_questions
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import BASELINE, RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import UNTIL
from longimpute_gui.engine.estimands.times import table_times
from longimpute_gui.engine.imputation.adjusted import require_reference
from longimpute_gui.engine.imputation.base import Imputer
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.baseline_column import merged_with_first, put_first
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.eligibility import eligible
from longimpute_gui.engine.study.study import Study


class Selection(NamedTuple):
    study: Study
    times: Floats  # of the tables
    findings: Findings


def selected(job: Job, imputer: Imputer | None) -> Selection:
    """Subjects with no value say nothing about a curve. A single fill refuses them itself."""
    study, settings, notices, sentences = job.study, job.settings, [], []
    control_of(study, settings)
    require_reference(study, settings)
    study, merged = merged_with_first(study)
    study, added = put_first(study, settings)
    if (until := settings[UNTIL]) is not None and until < study.distinct_times[-1]:
        study = _until(study, until)
        sentences.append(f"Values after time {exact(until)} were left out of the analysis.")
        notices.append(Notice(sentences[-1]))
    so_far = f"up to time {exact(until or 0)}" if sentences else "at all"
    for group, counts in enumerate(study.counts):
        if not counts.any():
            raise DataProblem(
                f"There is no value {so_far}{study.in_group(group)}.",
                "Type its values, or leave its subjects out of the analysis.",
                study.subject_cells(study.groups == group),
            )
    kept, lacking = eligible(study, settings)
    study = study if kept.all() else study.subjects(kept)
    fills_once = imputer is not None and not imputer.multiple and fillable(study).any()
    if (empty := ~study.measured).any() and not fills_once:
        text = f"Left out, with no value {so_far}: {study.name_subjects(empty, 40)}."
        notices.append(Notice(text, cells=study.subject_cells(empty)))
        sentences.append(text)
        study = study.subjects(~empty)
    times = table_times(study)
    if study.planned and (empty := np.logical_not(study.counts.any(axis=0))).any():
        sentences.append(
            f"Passed over, since nobody was measured then: {study.name_columns(empty)}."
        )
        notices.append(Notice(sentences[-1], cells=study.column_cells(empty)))
        study = study.columns(~empty)
    if study.planned and _starts_with_no_change(study, settings):
        sentences.append(
            "Passed over, since all its values are 0: "
            f"{study.name_columns(study.times == times[0])}."
        )
        notices.append(Notice(sentences[-1]))
        study, times = study.columns(np.arange(study.time_count) > 0), times[1:]
    check_questions(study, settings)
    check_parameters(study, settings)
    left_out = Findings(notices=tuple(notices), methods=tuple(sentences))
    return Selection(study, times, merged + added + left_out + lacking)


def _starts_with_no_change(study: Study, settings: Settings) -> bool:
    """As where the outcome is a change already. A model with covariates cannot fit that time."""
    is_response = not (study.anchored or settings[BASELINE] or settings[RELATIVE])
    is_zero = study.time_count > 1 and not np.nan_to_num(study.values[:, 0]).any()
    return bool(study.covariates) and is_response and is_zero


def _until(study: Study, until: float) -> Study:
    if until < (first := study.distinct_times[0]):
        raise DataProblem(
            f"The study starts at time {exact(first)}, after {exact(until)}{hint(UNTIL)}.",
            "Give a later time.",
        )
    kept = study.times <= until
    if study.planned:
        return study.columns(kept)
    values, times = np.where(kept, [study.values, study.times], np.nan)
    return replace(study, values=values, times=times).columns(np.asarray(kept.any(axis=0)))
