"""Regression estimation (O'Grady 1982): each missing value from its row's other values."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import counted, p_value, percent, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.numerics import linear
from longimpute_gui.engine.numerics.inference.distributions import chi2_p_value
from longimpute_gui.engine.numerics.moments import SampleMoments
from longimpute_gui.engine.numerics.patterns import conditional_means
from longimpute_gui.engine.report.blocks import (
    Findings,
    Heading,
    Paragraph,
    Style,
    Table,
    facts_table,
    matrix_table,
    numbers,
    texts,
)
from longimpute_gui.engine.study.requirements import (
    require_planned_times,
    require_spread,
    require_times,
    require_value_for_every_subject,
)
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import patterns_table, subject_fields

ITERATIONS = Option(
    "iterations",
    Kind.INTEGER,
    "Iterations",
    "Each further one estimates the missing values again, from the correlations "
    "of the filled matrix.",
    1,
    minimum=1,
    maximum=10_000,
)


class _CompletedMoments(SampleMoments):
    """A completed matrix's moments, with the statistics that the program reports."""

    @property
    def correlations(self) -> Floats:
        return linear.correlation(self.covariance)

    @property
    def multiple_correlations(self) -> Floats:
        return np.sqrt(np.maximum(1 - 1 / np.diag(linear.inverse(self.correlations)), 0))

    @property
    def rms_correlation(self) -> float:
        off_diagonal = self.correlations[np.triu_indices(len(self.covariance), 1)]
        return float(np.sqrt(np.mean(off_diagonal**2)))

    @property
    def log_determinant(self) -> float:
        return float(np.linalg.slogdet(self.correlations).logabsdet)

    def bartlett_test(self) -> tuple[float, int, float]:
        """χ², df and p for the hypothesis that the variables are uncorrelated."""
        size = len(self.covariance)
        statistic = abs((self.df - (2 * size + 5) / 6) * self.log_determinant)
        df = size * (size - 1) // 2
        return statistic, df, chi2_p_value(statistic, df)


def _moments(study: Study, completed: Floats, iteration: int) -> _CompletedMoments:
    moments = _CompletedMoments(completed, study.groups, study.group_count)
    if (dependent := linear.dependent_columns(moments.covariance)).any():
        if iteration:
            raise DataProblem(
                f"After {counted(iteration, 'iteration')} the correlation matrix is singular: "
                f"the estimates have made {study.name_columns(dependent)} follow from each other.",
                f"Ask for at most {counted(iteration, 'iteration')}{hint(ITERATIONS)}.",
                study.column_cells(dependent),
            )
        raise DataProblem(
            "The correlation matrix is singular: one of "
            f"{study.name_columns(dependent)} follows exactly from the rest of them.",
            "Set one of those columns' role to Ignored.",
            study.column_cells(dependent),
        )
    return moments


def _variables_table(study: Study, moments: _CompletedMoments) -> Table:
    missing = study.missing.sum(axis=0)
    headers = [f"Mean, {name}" for name in study.group_names] if study.group_count > 1 else ["Mean"]
    fields = (
        texts("Variable", study.column_names),
        numbers("Missing", missing, Style.EXACT),
        numbers("Share missing", missing / study.subject_count, Style.PERCENT),
        *map(numbers, headers, moments.means),
        numbers("SD", np.sqrt(np.diag(moments.covariance))),
        numbers("Multiple R", moments.multiple_correlations),
    )
    return Table("Variables", fields, "Multiple R is a variable's correlation with all the rest.")


def _summary_table(study: Study, moments: _CompletedMoments) -> Table:
    statistic, df, p = moments.bartlett_test()
    determinant = np.exp(moments.log_determinant)
    facts = {
        "Missing values": f"{int(study.missing.sum()):,} ({percent(study.missing.mean())})",
        "Root mean square off-diagonal correlation": rounded(moments.rms_correlation),
        "Determinant of the correlation matrix": rounded(determinant)
        if determinant
        else "< 1e-300",
        "Bartlett's test of independence: χ²": rounded(statistic),
        "Its df": f"{df:,}",
        "Its p": p_value(p),
    }
    return facts_table("The correlation matrix as a whole", facts.items())


def _listing(study: Study, completed: Floats, scale: Scale) -> Table:
    shown = np.where(study.not_to_fill, np.nan, scale.back(completed))
    estimated = study.missing & ~study.not_to_fill
    columns = zip(study.column_names, shown.T, estimated.T, strict=True)
    fields = (numbers(name, values, underlined=marks) for name, values, marks in columns)
    return Table(
        "The completed data", (*subject_fields(study), *fields), "Estimates are underlined."
    )


def _findings(
    study: Study, moments: _CompletedMoments, completed: Floats, settings: Settings
) -> Findings:
    iterations, names = settings[ITERATIONS], study.column_names
    plugged = "the column means" if iterations == 1 else f"iteration {iterations - 1}'s estimates"
    method = (
        "Each missing value was estimated by its regression on the subject's observed values, "
        f"starting from column means for the missing values, in {counted(iterations, 'iteration')}."
    )
    basis = f"The statistics below made the estimates. They have {plugged} for the missing values."
    if study.group_count > 1:
        method += " Each group had its own means, and the groups shared one covariance matrix."
        basis += " SDs and correlations are pooled within the groups."
    blocks = (
        Heading("Regression estimation"),
        patterns_table(study),
        Paragraph(basis),
        _variables_table(study, moments),
        matrix_table("Correlations", "Variable", names, names, moments.correlations),
        _summary_table(study, moments),
    )
    listing = _listing(study, completed, scale_of(settings))
    return Findings(blocks=blocks, details=(listing,), methods=(method,))


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    iterations = settings[ITERATIONS]
    observed = study.moments
    completed = np.where(study.missing, observed.means[study.groups], study.values)
    for iteration in range(iterations):
        step = progress.share(iteration, iterations)
        step.at(0)
        moments = _moments(study, completed, iteration)
        means = moments.means[study.groups]
        completed = conditional_means(study.values, means, moments.covariance, step)
    data = {
        "correlations": moments.correlations.tolist(),
        "multiple_correlations": moments.multiple_correlations.tolist(),
        "rms_correlation": moments.rms_correlation,
        "determinant": float(np.exp(moments.log_determinant)),
        "bartlett_test": dict(zip(("statistic", "df", "p"), moments.bartlett_test(), strict=True)),
    }
    findings = _findings(study, moments, completed, settings)
    return Filling(completed[study.missing][None], findings, data)


def _check(study: Study, settings: Settings) -> None:
    require_planned_times(study)
    require_times(study, 2)
    require_value_for_every_subject(study)
    if study.subject_count < (needed := study.time_count + study.group_count):
        groups = f" and {study.group_count} groups" if study.group_count > 1 else ""
        raise DataProblem(
            f"With {counted(study.subject_count, 'subject')}, the correlation matrix of "
            f"{study.time_count} columns{groups} is singular: it takes {needed} subjects.",
            "Add subjects, or set some columns' role to Ignored.",
        )
    require_spread(study)


IMPUTER = Imputer(
    name="ogrady",
    title="Regression estimation (O'Grady)",
    advice="Predicts a value from the subject's others, by straight-line relations. "
    "The columns need not be times.",
    caution="Regression estimates carry no random error, and the column means that start them "
    "weaken the correlations. Spreads come out too small, and a curve fitted to the completed "
    "matrix has intervals that are too narrow.",
    references=(
        "O'Grady KE (1982). Regression estimation of missing data. "
        "Behav Res Methods Instrum 14, 359–360.",
    ),
    options=(ITERATIONS,),
    check=_check,
    fill=_fill,
)
