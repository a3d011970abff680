"""The analysis that fits the average growth curve."""

from dataclasses import replace

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.answers import Answers, answers_of
from longimpute_gui.engine.analyses.fit.brief_methods import brief_methods
from longimpute_gui.engine.analyses.fit.clusters import unit_findings
from longimpute_gui.engine.analyses.fit.conclusion import conclusion, states_question
from longimpute_gui.engine.analyses.fit.fitting import Fitted, check_fit, fit_curves
from longimpute_gui.engine.analyses.fit.own.answers import OwnAnswers, is_asked, unasked_answers
from longimpute_gui.engine.analyses.fit.own.charts import subject_plots
from longimpute_gui.engine.analyses.fit.own.numbers import asked_question
from longimpute_gui.engine.analyses.fit.own.results import (
    OWN_OPTIONS,
    OwnResults,
    check_own,
    own_results,
    with_own,
    with_own_columns,
)
from longimpute_gui.engine.analyses.fit.parameters import subjects
from longimpute_gui.engine.analyses.fit.parameters.options import (
    CURVE,
    EACH_SUBJECT,
    PARAMETER_OPTIONS,
)
from longimpute_gui.engine.analyses.fit.parameters.plate import plate_conclusion
from longimpute_gui.engine.analyses.fit.public import public_fit
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS, asked_extreme
from longimpute_gui.engine.analyses.fit.sections import fit_findings, with_blocks
from longimpute_gui.engine.analyses.fit.without_errors import without_errors
from longimpute_gui.engine.analyses.methods import (
    IMPUTE_SELECTOR,
    MODEL_SELECTOR,
    MODELS,
    PUBLISHED,
)
from longimpute_gui.engine.analyses.sensitivity.reference_based import (
    dropout_analyses,
    dropout_records,
)
from longimpute_gui.engine.analyses.sensitivity.reference_report import dropout_findings
from longimpute_gui.engine.analyses.writers.sentences import Topic
from longimpute_gui.engine.common.design_options import (
    AFTER_DROPOUT,
    BASELINE,
    CLUSTER,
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
from longimpute_gui.engine.study.endpoints import ENDPOINT
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS
from longimpute_gui.engine.study.observed import data_findings


def answers_for(job: Job, progress: Progress) -> Answers:
    has_draws = job.study.censored.any() or job.request.method is not None
    is_adjusted = job.settings[BASELINE] or job.study.covariates
    fitting, answering = progress.stages(15 if has_draws else 0.7 if is_adjusted else 4, 1)
    return answers_of(job.once(fit_curves, fitting), answering)


def _own_results(job: Job, progress: Progress) -> OwnResults:
    return own_results(
        job, job.once(fit_curves, progress), job.once(answers_for, progress), progress
    )


def _own_answers(job: Job, progress: Progress) -> OwnAnswers | None:
    fitted, answers = job.once(fit_curves, progress), job.once(answers_for, progress)
    return job.once(_own_results, progress).answers or unasked_answers(fitted, answers, progress)


def _check(job: Job) -> None:
    check_own(job)
    check_fit(job)


def fit_numbers(job: Job, progress: Progress) -> tuple[Fit, Findings]:
    """The findings lack their tables and graphs."""
    check_own(job)
    settings = job.settings
    curve, dropout, subjects_own, progress = progress.stages(
        1, 1.3 if settings[AFTER_DROPOUT] else 0, 0.5 if is_asked(settings) else 0, 0.05
    )
    answers = job.once(answers_for, curve)
    fitted = job.once(fit_curves, curve)
    after_dropout = dropout_analyses(fitted, answers, dropout)
    own = job.once(_own_results, subjects_own)
    progress = progress.part(0, 0)
    findings = fitted.scale.findings
    findings += unit_findings(fitted, job.study) + fit_findings(fitted, answers)
    findings += replace(own.findings, blocks=())
    result = with_own(public_fit(fitted, answers, progress), fitted, own)
    if after_dropout:
        findings += dropout_findings(fitted, after_dropout)
        entries = dropout_records(after_dropout, job.settings[AFTER_DROPOUT])
        result = replace(result, after_dropout=tuple(entries))
    if job.settings[EACH_SUBJECT]:
        table = job.once(_own_parameters, progress)
        result = replace(result, subjects=tuple(subjects.public_subjects(fitted.study, table)))
    if sentences := job.once(_without_errors, progress):
        result = replace(result, notices=(" ".join(sentences),))
    return result, findings


def _without_errors(job: Job, progress: Progress) -> Topic:
    fitted, answers = job.once(fit_curves, progress), job.once(answers_for, progress)
    return without_errors(job, fitted, answers, job.once(_own_results, progress), progress)


def _own_parameters(job: Job, progress: Progress) -> subjects.OwnParameters:
    fitted, endpoint = job.once(fit_curves, progress), job.once(_own_results, progress).endpoint
    table = subjects.own_parameters(fitted, progress)
    return with_own_columns(table, fitted, job.once(_own_answers, progress), endpoint)


def _run(job: Job, progress: Progress) -> Outcome:
    first, dots, progress = progress.stages(0.87, 0.03, 0.1)
    result, findings = fit_numbers(job, first)
    answers, fitted = job.once(answers_for, progress), job.once(fit_curves, progress)
    own, numbers = job.once(_own_results, progress), job.once(_own_answers, dots)
    progress = progress.part(0, 0)
    plots = [] if numbers is None else subject_plots(fitted, numbers)
    findings = with_blocks(findings, fitted, answers, own, plots, progress)
    paragraphs = conclusion(
        fitted, answers, own.topics, progress, job.once(_without_errors, progress)
    )
    findings = replace(findings, conclusion=(*paragraphs, *findings.conclusion))
    if subjects.is_wanted(fitted, bool(own.topics)):
        findings += subjects.subject_findings(fitted, job.once(_own_parameters, progress))
    findings += Findings(brief_methods=tuple(brief_methods(fitted, own, numbers, job.study)))
    question = (
        "" if plate_conclusion(fitted, answers) and not own.topics else _question(fitted, own)
    )
    return Outcome(
        data_findings(job.study, findings), vars(result), _label(fitted), question=question
    )


def _question(fitted: Fitted, own: OwnResults) -> str:
    if own.endpoint is not None:
        return f"time to {own.endpoint.endpoint.words(fitted.measured)}"
    if fitted.model in PUBLISHED or not (states_question(fitted) or own.extreme):
        return ""
    question = asked_question(fitted)
    return f"{question.quantity.label} {fitted.words.when(question.times)}"


def _label(fitted: Fitted) -> str:
    label = "Growth curve"
    if fitted.settings[ENDPOINT] is not None:
        label = "Time to an endpoint"
    elif (extreme := asked_extreme(fitted.settings)) is not None:
        label = f"Each subject's {extreme.quantity.name}"
    elif (shape := SHAPES.get(fitted.settings[CURVE] or "")) is not None:
        label = f"{shape.title} curve"
    elif fitted.model is not MODELS[0]:
        label += f" by {fitted.model.mention}"
    return label if fitted.imputer is None else f"{label}, after {fitted.imputer.mention}"


ANALYSIS = Analysis(
    title="Growth curve",
    activity="Fitting the curve…",
    selectors=(MODEL_SELECTOR, IMPUTE_SELECTOR),
    options=(
        *(
            CONTROL,
            FACTOR,
            COMBINATION,
            CLUSTER,
            *COVARIATE_OPTIONS,
            RELATIVE,
            UNTIL,
            AFTER_DROPOUT,
        ),
        *PARAMETER_OPTIONS,
        *OWN_OPTIONS,
        *LIMIT_OPTIONS,
        *(DEGREE, LEVEL, ALPHA, CENTER, LOG, LOG_OFFSET, BASIS, *QUESTION_OPTIONS),
    ),
    check=_check,
    run=_run,
)
