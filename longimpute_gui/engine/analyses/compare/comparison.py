"""Compare methods: which way to fill comes closest to values that were hidden from it."""

from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome, with_data
from longimpute_gui.engine.analyses.compare import hiding
from longimpute_gui.engine.analyses.compare.contenders import CONTENDERS, Contender
from longimpute_gui.engine.analyses.compare.hiding import Trial
from longimpute_gui.engine.analyses.compare.method_curves import curve_findings
from longimpute_gui.engine.analyses.writers.records import interval_record
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.memory import remembering
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import counted, listed, percent, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE, LEVEL, LOG, LOG_OFFSET, SEED
from longimpute_gui.engine.estimands.table import Estimate, with_limits
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.degree import require_degree_fits
from longimpute_gui.engine.report.blocks import (
    Block,
    Field,
    Findings,
    Heading,
    Notice,
    Paragraph,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import Band, Chart, Points, Rule
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS
from longimpute_gui.engine.study.long_series import require_few_times
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

ROUNDS = Option[int | None](
    "rounds",
    Kind.INTEGER,
    "Rounds",
    "Each round hides values of a tenth of the subjects, and fills them by every method.",
    None,
    unset="Automatic",
    minimum=1,
    maximum=10_000,
    rare=True,
)

_NO_PROMISE = (
    "The smallest error in a cell does not make a curve's intervals honest. Best guesses lack "
    "the scatter of real values, so intervals from a matrix that was filled once are too narrow. "
    "For intervals and tests, use the default growth curve or multiple imputation."
)


def _record(trial: Trial) -> dict[str, Any]:
    return {
        "method": trial.contender.name,
        "rounds": trial.rounds,
        "error": interval_record(trial.error),
        "bias": interval_record(trial.bias),
        "coverage": trial.coverage and interval_record(trial.coverage),
    }


def _ranked(trials: list[Trial]) -> list[Trial]:
    """The smallest error first; but those that missed rounds last, as they met other values."""
    scored = [trial for trial in trials if not np.isnan(trial.errors).all()]
    # Rounded, so that methods which agree stay in the dialog's order.
    return sorted(scored, key=lambda t: (bool(t.obstacle), float(f"{t.error.estimate:.7g}")))


def _unit(study: Study, settings: Settings) -> str:
    return "SDs" if not study.timed else scale_of(settings).unit(study)


def _verdict(ranking: list[Trial], unit: str) -> str:
    best, *rest = ranking
    size = f"{rounded(best.error.estimate, 3)} {unit}".strip()
    title = best.contender.title
    text = f"“{title}” came closest to the hidden values, with a typical error of {size}."
    close = [f"“{trial.contender.title}”" for trial in rest if not trial.is_clearly_worse(best)]
    if len(close) == len(rest):
        return f"{text} But these data cannot tell any of the methods from it."
    if close:
        return f"{text} These data cannot tell it from {listed(close, most=len(close))}."
    return f"{text} Every other method did clearly worse."


def _chart(ranking: list[Trial], unit: str, level: float) -> Chart:
    x = np.arange(len(ranking), dtype=float)
    error, lower, upper = with_limits([trial.error for trial in ranking])
    return Chart(
        "method_errors",
        "How far each method missed the hidden values",
        "",
        f"Typical error ({unit.removeprefix('on the ')})" if unit else "Typical error",
        (Rule(0.0), Band(x, lower, upper, bars=True), Points(x, error)),
        x_categories=tuple(trial.contender.title for trial in ranking),
        caption=f"The root mean square error with its {percent(level)} interval. Lower is better.",
    )


def _interval_fields(header: str, rows: list[Estimate], style: Style) -> list[Field]:
    columns = zip((header, "Lower", "Upper"), with_limits(rows), strict=True)
    return [numbers(name, values, style) for name, values in columns]


def _tables(ranking: list[Trial], level: float) -> list[Block]:
    fields = [
        texts("Method", (trial.contender.title for trial in ranking)),
        *_interval_fields("Typical error", [trial.error for trial in ranking], Style.NUMBER),
        *_interval_fields("Bias", [trial.bias for trial in ranking], Style.NUMBER),
    ]
    note = (
        f"Bias is the mean of filled minus true. The {percent(level)} intervals allow for one "
        "subject's errors being alike. Multiple imputation is judged by its imputations' mean. "
        "A donor's residual adds error on purpose, to keep the scatter."
    )
    if any(trial.obstacle for trial in ranking):
        fields.append(numbers("Rounds", [trial.rounds for trial in ranking], Style.EXACT))
        note += " A method that missed rounds met other values than the rest, and is listed last."
    blocks: list[Block] = [Table("Error and bias", tuple(fields), note)]
    if covering := {trial.contender.title: trial.coverage for trial in ranking if trial.coverage}:
        shares = _interval_fields("Coverage", list(covering.values()), Style.PERCENT)
        title = f"How often a {percent(level)} interval held the hidden value"
        note = "The other methods give no interval for a filled value."
        blocks.append(Table(title, (texts("Method", covering), *shares), note))
    return blocks


def _description(study: Study, trial: Trial) -> str:
    where = "in the patterns of the sheet's own missing values"
    if not study.missing.any():
        where = "one per subject and at a random time, as the sheet has no missing values to copy"
    limits = " Values beyond a limit were never hidden." if study.censored.any() else ""
    return (
        f"In {counted(trial.rounds, 'round')}, {counted(len(trial.errors), 'observed value')} of "
        f"{counted(len(np.unique(trial.subjects)), 'subject')} were hidden, {where}, and filled "
        f"by each method.{limits}"
    )


def _fill_own_missing(
    study: Study, settings: Settings, progress: Progress
) -> tuple[dict[Contender, Floats], dict[Contender, str]]:
    """The means that each method leads to, and the reasons of those that cannot run."""
    means, obstacles = {}, {}
    for done, contender in enumerate(CONTENDERS):
        try:
            draws = contender.draw(study, settings, progress.share(done, len(CONTENDERS)))
            completed = Datasets(study, draws.mean(axis=0, keepdims=True)).first
            means[contender] = completed.moments.means
        except DataProblem as problem:
            obstacles[contender] = problem.cause
    return means, obstacles


def _run(job: Job, progress: Progress) -> Outcome:
    _check(job)
    study, settings = job.study, job.settings
    notices = []
    if (empty := ~study.measured).any():
        text = f"Left out, with no value at all: {study.name_subjects(empty)}."
        notices.append(Notice(text, cells=study.subject_cells(empty)))
    study = scale_of(settings).applied_to(study.subjects(~empty))
    level, rounds = settings[LEVEL], settings[ROUNDS] or hiding.default_rounds(study)
    step = 1 / (rounds + 2)
    with remembering():
        means, obstacles = _fill_own_missing(study, settings, progress.part(0, step))
    trials = hiding.run_trials(study, list(means), rounds, settings, progress.part(step, 1 - step))
    obstacles |= {t.contender: t.obstacle for t in trials if t.obstacle and not t.rounds}
    notices += [Notice(f"“{c.title}” could not be tried. {why}") for c, why in obstacles.items()]

    if ranking := _ranked(trials):
        unit, how = _unit(study, settings), _description(study, ranking[0])
        caveat = "The values were hidden at random; real missing values may be harder to fill."
        findings = Findings(
            (_verdict(ranking, unit), _NO_PROMISE),
            (
                Heading("Filling hidden values"),
                _chart(ranking, unit, level),
                Paragraph(f"{how} {caveat}"),
                *_tables(ranking, level),
            ),
            methods=(how,),
        )
    else:
        findings = Findings(("There are too few values to hide any, so nothing was compared.",))
    by_title = {contender.title: table for contender, table in means.items()}
    findings += curve_findings(study, by_title, settings, progress.part(1 - step, 1))
    data = {
        "seed": settings[SEED],
        "methods": [_record(trial) for trial in ranking],
        "not_run": [{"method": c.name, "reason": why} for c, why in obstacles.items()],
    }
    return Outcome(with_data(job, findings + Findings(notices=tuple(notices))), data)


def _check(job: Job) -> None:
    study, settings = job.study, job.settings
    requirements.require_planned_times(study)
    requirements.require_times(study, 2)
    require_few_times(study, "The comparison of methods", "Use the default method.")
    require_degree_fits(study, settings[DEGREE])
    scale_of(settings).applied_to(study)


ANALYSIS = Analysis(
    title="Compare methods",
    activity="Comparing the methods…",
    options=(DEGREE, LEVEL, LOG, LOG_OFFSET, *LIMIT_OPTIONS, ROUNDS, SEED),
    check=_check,
    run=_run,
)
