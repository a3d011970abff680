"""Rao's growth curve for complete data. Groups share the covariance, as in Khatri (1966)."""

from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.curves import Curves, scatter_between
from longimpute_gui.engine.estimands.mean import PolynomialMean
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.coefficients import shown_design, term_names
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.degree import all_degrees, fit_polynomial, require_degree_fits
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.numerics.likelihood.structures import UNSTRUCTURED
from longimpute_gui.engine.numerics.linear import dependent_columns
from longimpute_gui.engine.numerics.moments import SampleMoments
from longimpute_gui.engine.report.blocks import Block, Findings, Notice, matrix_table
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.study import Study

_WIDEST_DESIGN = 20  # higher powers of time would overflow, and nobody reads them


def sample_moments(study: Study) -> SampleMoments:
    """The moments of a study with no missing values. Refuses a singular covariance."""
    moments = SampleMoments(study.values, study.groups, study.group_count)
    if (dependent := dependent_columns(moments.covariance)).any():
        raise DataProblem(
            f"The covariance matrix is singular: among the complete subjects, the values in "
            f"{study.name_columns(dependent)} follow exactly from one another.",
            "Look for a column that is a copy or a sum of others, and set its role to Ignored.",
            study.column_cells(dependent),
        )
    return moments


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    require_degree_fits(study, settings[DEGREE])
    requirements.require_value_in_every_group(study)
    requirements.require_complete_subjects(study)
    requirements.require_spread(study.subjects(study.complete), " of the complete subjects")


def _estimate(settings: Settings, study: Study, basis: Polynomials, _: Progress) -> Curves:
    moments = sample_moments(study)
    root = np.linalg.cholesky(moments.covariance)
    orthogonal, triangle = np.linalg.qr(np.linalg.solve(root, basis.at_nodes))
    means = np.linalg.solve(root, moments.means.T)
    unwind = np.linalg.inv(triangle)
    coefficients = (unwind @ orthogonal.T @ means).T
    misfit = means - orthogonal @ (orthogonal.T @ means)
    df = moments.df - (study.time_count - basis.size)
    between = np.diag(1 / moments.sizes) + misfit.T @ misfit / moments.df
    source = Wishart(between, unwind @ unwind.T * moments.df / df, df)
    names = study.column_names
    groups = [name or "Mean" for name in study.group_names]
    details: tuple[Block, ...] = (
        matrix_table("Means", "Time", names, groups, moments.means.T),
        matrix_table("Covariance matrix S", "Time", names, names, moments.covariance),
    )
    if basis.size <= _WIDEST_DESIGN:
        design = shown_design(basis, settings)
        terms = term_names(basis, settings)
        details += (matrix_table("Design matrix W", "Time", names, terms, design),)
    variances = np.tile(np.diag(moments.covariance), (study.group_count, 1))
    return Curves(
        study.group_names,
        Estimates(coefficients, (source,)),
        PolynomialMean(basis),
        scatter_between(study.times, variances),
        Findings(details=details),
    )


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    study, notices = datasets.first, []
    if (incomplete := ~study.complete).any():
        text = (
            f"Rao's model needs complete subjects. It used "
            f"{counted(int(study.complete.sum()), 'subject')} and left out "
            f"{study.name_subjects(incomplete)}. That is fair only if being missing has nothing to "
            "do with the values. To keep everyone, choose an imputation method."
        )
        notices.append(Notice(text, warning=True, cells=study.subject_cells(incomplete)))
    sentence = (
        "The average growth curve was fitted by Rao's polynomial model, with a free covariance "
        "matrix"
        + (" shared by the groups" if study.group_count > 1 else "")
        + (f", to the {study.complete.sum():,} complete subjects." if notices else ".")
    )
    degrees = all_degrees(study, settings)
    complete = datasets.subjects(study.complete)
    curves = fit_polynomial(complete, degrees, partial(_estimate, settings), settings, progress)
    return replace(curves, used=study.complete, covariance=UNSTRUCTURED).noting(
        Findings(notices=tuple(notices), methods=(sentence,))
    )


MODEL = CurveModel(
    name="rao",
    title="Rao's growth curve",
    in_a_sentence="Rao's model",
    advice=(
        "Exact for complete normal data whose means lie on a "
        "polynomial. Needs missing values imputed."
    ),
    caution=(
        "Rao's intervals assume that the means lie on a polynomial of the degree shown. They do "
        "not allow for the choice of that degree from the same data."
    ),
    references=(
        "Schneiderman ED, Kowalski CJ (1985). Implementation of Rao's one-sample polynomial "
        "growth curve model using SAS. Am J Phys Anthropol 67, 323–333.",
        citations.SCHNEIDERMAN_1993,
    ),
    check=_check,
    fit=_fit,
    needs_complete_data=True,
)
