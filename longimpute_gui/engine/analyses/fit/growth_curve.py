"""The analysis that fits the average growth curve."""

from dataclasses import replace

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.answers import Answers, answers_of
from longimpute_gui.engine.analyses.fit.design_answers import DesignAnswers, design_answers
from longimpute_gui.engine.analyses.fit.design_public import with_design
from longimpute_gui.engine.analyses.fit.findings import fit_findings, with_blocks
from longimpute_gui.engine.analyses.fit.fitting import check_fit, fit_curves
from longimpute_gui.engine.analyses.fit.parameters import subjects
from longimpute_gui.engine.analyses.fit.parameters.options import EACH_SUBJECT, PARAMETER_OPTIONS
from longimpute_gui.engine.analyses.fit.public import public_fit
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.analyses.methods import IMPUTE_SELECTOR, MODEL_SELECTOR, MODELS
from longimpute_gui.engine.analyses.scale_advice import scale_findings
from longimpute_gui.engine.analyses.sensitivity.reference_based import assumed, public_entries
from longimpute_gui.engine.analyses.sensitivity.reference_report import assumed_findings
from longimpute_gui.engine.common.design_options import (
    AFTER_DROPOUT,
    COMBINATION,
    COVARIATE_OPTIONS,
    FACTOR,
    RELATIVE,
)
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import (
    ALPHA,
    CONTROL,
    DEGREE,
    LEVEL,
    LOG,
    LOG_OFFSET,
    UNTIL,
)
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.models.coefficients import BASIS, CENTER
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.results import Fit
from longimpute_gui.engine.study.observed import data_findings


def _answers(job: Job, progress: Progress) -> Answers:
    return answers_of(job.once(fit_curves, progress.part(0, 0.9)), progress.part(0.9, 1))


def _design(job: Job, progress: Progress) -> DesignAnswers:
    return design_answers(job.once(fit_curves, progress), progress)


def fit_numbers(job: Job, progress: Progress) -> tuple[Fit, Findings]:
    """The findings lack their tables and graphs."""
    split = 0.3 if job.settings[AFTER_DROPOUT] else 1.0
    answers, fitted = job.once(_answers, progress.part(0, split)), job.once(fit_curves, progress)
    after_dropout, progress = assumed(fitted, answers, progress.part(split, 1)), progress.part(1, 1)
    findings = scale_findings(fitted.measured, fitted.scale, progress) + fit_findings(
        fitted, answers
    )
    result = public_fit(fitted, answers, progress)
    result = with_design(result, fitted, job.once(_design, progress), progress)
    if after_dropout:
        findings += assumed_findings(fitted, after_dropout)
        result = replace(result, after_dropout=tuple(public_entries(fitted, after_dropout)))
    if job.settings[EACH_SUBJECT]:
        own = job.once(_own_parameters, progress)
        result = replace(result, subjects=tuple(subjects.public_subjects(fitted.study, own)))
    return result, findings


def _own_parameters(job: Job, progress: Progress) -> subjects.OwnParameters:
    return subjects.own_parameters(job.once(fit_curves, progress), progress)


def _run(job: Job, progress: Progress) -> Outcome:
    result, findings = fit_numbers(job, progress.part(0, 0.95))
    answers, fitted = job.once(_answers, progress), job.once(fit_curves, progress)
    after = "" if fitted.imputer is None else f", after {fitted.imputer.mention}"
    findings = with_blocks(findings, fitted, answers, job.once(_design, progress), progress)
    if subjects.is_wanted(fitted):
        findings += subjects.subject_findings(fitted, job.once(_own_parameters, progress))
    findings = data_findings(job.study, findings)
    label = f"Growth curve{f' by {fitted.model.mention}' * (fitted.model is not MODELS[0])}{after}"
    if (shape := SHAPES.get(result.curve or "")) is not None:
        label = f"{shape.title} curve{after}"
    return Outcome(findings, vars(result), label)


ANALYSIS = Analysis(
    title="Growth curve",
    activity="Fitting the curve…",
    selectors=(MODEL_SELECTOR, IMPUTE_SELECTOR),
    options=(
        *(CONTROL, FACTOR, COMBINATION, *COVARIATE_OPTIONS, RELATIVE, UNTIL, AFTER_DROPOUT),
        *PARAMETER_OPTIONS,
        *(DEGREE, LEVEL, ALPHA, CENTER, LOG, LOG_OFFSET, BASIS, AT, BETWEEN),
    ),
    check=check_fit,
    run=_run,
)
