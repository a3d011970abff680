"""The analysis that gives the next study's size, with its paragraph for a grant and its graph."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.clusters import unit_findings
from longimpute_gui.engine.analyses.fit.fitting import Fitted, check_fit, fit_curves
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS
from longimpute_gui.engine.analyses.plan.options import DIFFERENCE, PLAN_OPTIONS, POWER
from longimpute_gui.engine.analyses.plan.pilot import Pilot, pilot_of
from longimpute_gui.engine.analyses.writers.sentences import subject_of
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.design_options import CLUSTER, COVARIATE_OPTIONS, FACTOR, RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact, listed, percent, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, CONTROL, LOG, LOG_OFFSET, UNTIL
from longimpute_gui.engine.estimands.question import CHANGE
from longimpute_gui.engine.numerics.power import NextStudy, pilot_factors
from longimpute_gui.engine.report.blocks import Findings, Heading, Paragraph
from longimpute_gui.engine.report.charts import Chart, Layer, Line, Rule
from longimpute_gui.engine.study.adjusting import covariate_words
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS
from longimpute_gui.engine.study.observed import data_findings, unit_total
from longimpute_gui.engine.study.requirements import require_planned_times
from longimpute_gui.engine.study.units import Units

_MOST_UNITS = 100_000


def _difference(settings: Settings) -> float:
    """On the working scale."""
    if (given := settings[DIFFERENCE]) is None:
        raise DataProblem(
            "A study's size depends on the difference that it is to detect.",
            f"Give the smallest that would matter{hint(DIFFERENCE)}. Do not take the one that this "
            "study happened to find, which is likely to be too large.",
        )
    if settings[LOG] and given <= 0:
        raise DataProblem(
            f"On the log scale the difference is a ratio, which cannot be {exact(given)}.",
            f"Give one such as 0.5 for a halving{hint(DIFFERENCE)}.",
        )
    if not (difference := math.log(given) if settings[LOG] else given):
        raise DataProblem(
            "No study, however large, can detect a difference of nothing.",
            f"Give the smallest that would matter{hint(DIFFERENCE)}.",
        )
    if settings[POWER] < 0.5:
        raise DataProblem(
            f"A power of {percent(settings[POWER])} would miss the difference more often than not.",
            f"Give 50% or more{hint(POWER)}.",
        )
    return difference


def _check(job: Job) -> None:
    require_planned_times(job.study)
    _difference(job.settings)
    check_fit(job)


def _run(job: Job, progress: Progress) -> Outcome:
    _check(job)
    settings, difference = job.settings, _difference(job.settings)
    fitted = fit_curves(job, progress.part(0, 0.5))
    pilot = pilot_of(fitted, progress.part(0.5, 0.9))
    trial = pilot.trial
    factors = pilot_factors(pilot.df, settings[ALPHA], settings[POWER])
    trials = [replace(trial, variance=trial.variance * factor) for factor in factors]
    usual, cautious = (each.size(difference, settings[POWER], _MOST_UNITS) for each in trials)
    if usual is None or cautious is None:
        raise DataProblem(
            f"So small a difference would need over {_MOST_UNITS:,} per group.",
            f"Check that it is in the units of the question: {_question(fitted, pilot)}.",
        )
    asked = _asked(fitted, pilot)
    conclusion = (
        f"To detect {asked} with {percent(settings[POWER])} power, the next study needs "
        f"{_size(fitted, pilot, usual)}. This study may by chance have too little scatter: to be "
        f"cautious, take {_size(fitted, pilot, cautious)}."
    )
    blocks = (
        _chart(fitted, pilot, trials, difference, cautious),
        Heading("For a grant or an ethics form"),
        Paragraph(_paragraph(fitted, pilot, usual, cautious)),
    )
    method = (
        "Power is that of the noncentral t for the comparison's variance, which follows from this "
        "study's covariance and the share of subjects at each visit. It allows for the error of a "
        f"variance on {pilot.df:.0f} degrees of freedom, and is reached on average over such "
        "pilots. The cautious size takes that variance's upper 80% confidence limit."
    )
    about_data = fitted.about_data + unit_findings(fitted, job.study)
    notices = tuple(each for each in about_data.notices if each.warning)
    findings = Findings((conclusion,), blocks, notices=notices, methods=(method,))
    per_group, per_group_cautious = (_subjects(pilot, size) for size in (usual, cautious))
    data = {"per_group": per_group, "per_group_cautious": per_group_cautious}
    return Outcome(data_findings(job.study, fitted.scale.findings + findings), data)


def _subjects(pilot: Pilot, units: int) -> int:
    return math.ceil(round(units * pilot.trial.subjects, 6))


def _size(fitted: Fitted, pilot: Pilot, units: int) -> str:
    clusters, count = fitted.working.clusters, _subjects(pilot, units)
    if clusters is None:
        return f"{Units(fitted.measured).subject.counted(count)} per group"
    if not pilot.trial.is_paired:
        return f"{clusters.noun.counted(units)} ({clusters.member.counted(count)}) per group"
    each = (
        "each under every condition"
        if count == units
        else f"with {count:,} {clusters.member.many} per group"
    )
    return f"{clusters.noun.counted(units)} ({each})"


def _question(fitted: Fitted, pilot: Pilot) -> str:
    words, question = fitted.words, pilot.question
    subject = subject_of(words, question).removesuffix(",")
    if question.kind is CHANGE:
        subject = f"the {in_a_sentence(question.quantity.label)} of {subject}"
    return f"{subject} {words.when(question.times)}"


def _asked(fitted: Fitted, pilot: Pilot) -> str:
    given = fitted.settings[DIFFERENCE] or 0
    amount = f"a ratio of {exact(given)}"
    if fitted.scale.is_plain:
        amount = f"a difference of {exact(abs(given))} {_unit(fitted, pilot)}".strip()
    within = (
        f", within each level of {fitted.settings[FACTOR]}," if fitted.study.two_factors else ""
    )
    return f"{amount} in {_question(fitted, pilot)}{within}"


def _unit(fitted: Fitted, pilot: Pilot) -> str:
    if not fitted.scale.is_plain:
        return "on the log scale"
    unit = fitted.words.unit(pilot.question.quantity)
    return "percentage points" if unit == "%" else unit


def _paragraph(fitted: Fitted, pilot: Pilot, usual: int, cautious: int) -> str:
    trial, study, settings = pilot.trial, fitted.working, fitted.settings
    source = (
        counted(study.subject_count, "subject")
        if study.clusters is None
        else unit_total(study, False)
    )
    spread = f"a standard deviation of {rounded(pilot.sd, 3)} {_unit(fitted, pilot)}".strip()
    if study.covariates:
        spread += (
            ", after adjusting for "
            f"{listed(covariate_words(study)).replace(' with an effect at each time', '')}"
        )
    if study.clusters is not None:
        spread += f", and a correlation of {pilot.icc:.2f} within {study.clusters.noun.many}"
    test = f"a two-sided test at the {percent(settings[ALPHA])} level"
    if trial.arms > 1:
        test += f", with Dunnett's adjustment for {trial.arms} arms against the control"
    leaving = "none are"
    if trial.finishing < 1:
        leaving = f"{percent(round(1 - trial.finishing, 2))} of the subjects are"
    levels = len(study.two_factors.levels[1]) if study.two_factors else 1
    total = _subjects(pilot, usual) * (trial.arms + 1) * levels
    in_all = "" if trial.is_paired else f" ({total:,} in all)"
    return (
        f"The study is designed to detect {_asked(fitted, pilot).rstrip(',')}, by {test}. A pilot "
        f"({source}) "
        f"gave {spread}. With {counted(len(pilot.visits), 'visit')}, and if {leaving} lost by the "
        f"last, {_size(fitted, pilot, usual)}{in_all} give a power of {percent(settings[POWER])}. "
        f"Should the true variance be at its upper 80% confidence limit, that takes "
        f"{_size(fitted, pilot, cautious)}."
    )


def _chart(
    fitted: Fitted, pilot: Pilot, trials: Sequence[NextStudy], difference: float, cautious: int
) -> Chart:
    sizes = np.unique(np.linspace(2, max(1.6 * cautious, 6), 60).round())
    names, power = ("Usual", "Cautious"), fitted.settings[POWER]
    note = f"Lines are the chance of detecting {_asked(fitted, pilot).rstrip(',')}."
    layers: list[Layer] = [
        Line(sizes, 100 * each.power(difference, sizes), "Power", k, note=note)
        for k, each in enumerate(trials)
    ]
    layers.append(Rule(100 * power, note=f"The horizontal line is at {percent(power)}."))
    clusters = fitted.working.clusters
    who = (Units(fitted.measured).subject if clusters is None else clusters.noun).many.capitalize()
    x_title = who if pilot.trial.is_paired else f"{who} per group"
    return Chart(
        "power", "Power against size", x_title, "Power (%)", tuple(layers), names, y_range=(0, 100)
    )


ANALYSIS = Analysis(
    title="The next study's size",
    activity="Working out the size…",
    options=(
        *PLAN_OPTIONS,
        *(CONTROL, FACTOR, CLUSTER, *COVARIATE_OPTIONS, RELATIVE, UNTIL, *LIMIT_OPTIONS),
        *(ALPHA, LOG, LOG_OFFSET, *QUESTION_OPTIONS),
    ),
    check=_check,
    run=_run,
)
