"""The two-stage model of Furey et al. (1993), after Carter and Yang. Eqs. are the paper's."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.mean import PolynomialMean
from longimpute_gui.engine.models import own_curves
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.datasets import Datasets, side_by_side
from longimpute_gui.engine.models.degree import (
    FULL_DEGREE,
    HIGHEST_BY_DEFAULT,
    REDUCED_DEGREE,
    degree_range,
    fit_polynomial,
)
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.variability import Wishart
from longimpute_gui.engine.numerics.linear import dependent_columns, inverse, quadratic_forms
from longimpute_gui.engine.numerics.subject_regressions import SubjectRegressions
from longimpute_gui.engine.published.two_stage_fit_test import fit_test
from longimpute_gui.engine.report.blocks import Block, Findings, Notice, Paragraph
from longimpute_gui.engine.study.study import Study

_KEPT_BY_DEFAULT = 0.9  # the default full degree leaves at least this share of subjects in


@dataclass(frozen=True, eq=False)
class _Stages:
    """The estimates of both stages, in the orthonormal basis."""

    kept: Mask
    own: Floats  # per subject kept, Eq. 3
    error_variance: float  # Eq. 5; NaN if no df are left
    uncorrected: Floats  # Λ̂, Eq. 6
    corrected: Floats | None  # Eq. 13, where it is needed
    depends_on_unit: bool
    estimates: Estimates


def _stages(study: Study, basis: Polynomials, where: str, progress: Progress) -> _Stages:
    kept = study.value_counts >= basis.size
    study = study.subjects(kept)
    count, level = study.subject_count, float(np.nanmean(study.values))
    designs = SubjectRegressions.of(study.values - level, study.times, basis, progress)
    noise = np.linalg.inv(designs.grams)
    own = np.einsum("npq,nq->np", noise[designs.pattern], designs.products)
    squares = max(float(designs.squares.sum() - np.sum(own * designs.products)), 0.0)
    own[:, 0] += level / basis.at_nodes[0, 0]
    error_df = designs.value_count - count * basis.size
    variance = squares / error_df if error_df else np.nan
    scatter = np.atleast_2d(np.cov(own.T))
    if dependent_columns(scatter).any():
        raise DataProblem(
            f"The subjects' own curves{where} of degree {basis.degree} do not differ in every "
            "coefficient, so their covariance matrix is singular.",
            "Choose a lower degree.",
        )
    counts = np.bincount(designs.pattern)
    mean_noise = np.tensordot(counts, noise, 1) / count
    whiten = np.linalg.inv(np.linalg.cholesky(mean_noise))
    gamma = float(np.linalg.eigvalsh(whiten @ scatter @ whiten.T)[0])  # Eq. 12
    powers = basis.to_powers()
    a = designs.value_count + count * float(np.trace(powers @ mean_noise @ powers.T))  # Eq. 14
    uncorrected = scatter - variance * mean_noise
    corrected = scatter - (gamma - 1 / a) * mean_noise if gamma <= variance else None
    if not error_df or (study.planned and study.complete.all()):
        mean, omega = own.mean(axis=0), scatter  # as the complete-data program 2STG has it
    else:
        progress.check()
        weights = inverse((uncorrected if corrected is None else corrected) + variance * noise)
        omega = inverse(np.tensordot(counts, weights, 1) / count)  # Eq. 11
        mean = omega @ np.einsum("npq,nq->p", weights[designs.pattern], own) / count  # Eq. 9
    source = Wishart(np.eye(1), omega / count, count - 1)
    estimates = Estimates(mean[None], (source,))
    return _Stages(kept, own, variance, uncorrected, corrected, 1 / a > gamma, estimates)


def _trial(study: Study, basis: Polynomials, progress: Progress) -> Curves:
    """A lighter fit for the degree tests, which at degree T − 1 need no error variance."""

    def estimate(group: Study, where: str) -> Curves:
        estimates = _stages(group, basis, where, progress).estimates
        return Curves(group.group_names, estimates, PolynomialMean(basis), np.zeros_like)

    return side_by_side(study, estimate)


def _estimate(settings: Settings, study: Study, basis: Polynomials, progress: Progress) -> Curves:
    _require_error_df(study, basis.degree)
    return side_by_side(study, partial(_estimate_group, settings, basis, progress))


def _estimate_group(
    settings: Settings, basis: Polynomials, progress: Progress, study: Study, where: str
) -> Curves:
    stages = _stages(study, basis, where, progress)
    between = stages.uncorrected if stages.corrected is None else stages.corrected
    own = np.full((study.subject_count, basis.size), np.nan)
    own[stages.kept] = stages.own
    table = partial(own_curves.covariance_table, basis, settings)
    details: list[Block] = [
        Paragraph(f"The error variance{where} is {rounded(stages.error_variance)}."),
        fit_test(study.subjects(stages.kept), basis, where, progress),
        table(f"Λ̂{where}, the covariance of the subjects' coefficients", stages.uncorrected),
    ]
    notices = []
    if stages.corrected is not None:
        details.append(table(f"Λ̂{where} after Carter and Yang's correction", stages.corrected))
        text = (
            f"Λ̂{where} was not positive definite and had to be corrected. That puts the "
            "two-stage model in doubt at this degree."
        )
        notices.append(Notice(text, warning=True))
        if stages.depends_on_unit:
            text = (
                f"The correction of Λ̂{where} is large for values of this size (1/a exceeds γ̂), so "
                "the intervals depend on the unit of measurement. Use a smaller unit, such as "
                "mm for m, or the mixed model."
            )
            notices.append(Notice(text, warning=True))
    if (short := ~stages.kept).any():
        text = (
            f"Left out, with fewer than the {basis.size} values that a curve of degree "
            f"{basis.degree} needs: {study.name_subjects(short)}. The mixed model keeps them."
        )
        notices.append(Notice(text, warning=True, cells=study.subject_cells(short)))
    return Curves(
        study.group_names,
        stages.estimates,
        PolynomialMean(basis),
        lambda at: quadratic_forms(basis.at(at), between)[None] + stages.error_variance,
        Findings(details=tuple(details), notices=tuple(notices)),
        error_variance=stages.error_variance,
        subject_coefficients=lambda: own,
        subjects_fitted="by least squares",
    )


def _degrees(study: Study, settings: Settings) -> range:
    counts = study.value_counts
    full = min(1, len(study.distinct_times) - 1)
    for degree in range(2, HIGHEST_BY_DEFAULT + 1):
        if (counts > degree).mean() >= _KEPT_BY_DEFAULT and all(
            (counts[members] > degree).sum() > degree + 1 and counts[members].max() > degree + 1
            for members in study.members
        ):
            full = degree
    return degree_range(study, settings, full)


def _require_error_df(study: Study, degree: int) -> None:
    counts = study.value_counts
    for group, members in enumerate(study.members):
        if counts[members].max() <= degree + 1:
            raise DataProblem(
                f"No degrees of freedom are left for the error variance{study.in_group(group)}: "
                f"at degree {degree}, every subject's curve passes through all its values.",
                f"Choose a lower degree{hint(DEGREE, FULL_DEGREE)}.",
            )


def _check(study: Study, settings: Settings) -> None:
    degrees = _degrees(study, settings)
    size, counts = degrees[-1] + 1, study.value_counts
    for group, members in enumerate(study.members):
        if (usable := int((counts[members] >= size).sum())) <= size:
            raise DataProblem(
                f"A curve of degree {size - 1} has {size} coefficients and needs more subjects "
                f"than that, each with at least {size} values. There "
                f"{'is' if usable == 1 else 'are'} {counted(usable, 'such subject')}"
                f"{study.in_group(group)}.",
                f"Choose a lower degree{hint(DEGREE, FULL_DEGREE)}.",
                study.subject_cells((counts < size) & (study.groups == group)),
            )
    _require_error_df(study, degrees[0])


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    study = datasets.first
    degrees = _degrees(study, settings)
    estimate = partial(_estimate, settings)
    curves = fit_polynomial(datasets, degrees, estimate, settings, progress, _trial)
    sentence = (
        "The average growth curve was fitted by the two-stage model of Carter and Yang, as a "
        "weighted mean of the subjects' own polynomials"
        + (", in each group with its own covariance." if study.group_count > 1 else ".")
    )
    notices = own_curves.overlap_notices(study)
    untested = study.value_counts <= degrees[-1]
    if curves.degree != degrees[-1] and untested.any():
        text = (
            f"The degree tests left out {study.name_subjects(untested)}, with too few values "
            f"for a curve of the full degree, {degrees[-1]}."
        )
        notices += (Notice(text, cells=study.subject_cells(untested)),)
    curves = replace(
        curves,
        covariance=own_curves.RANDOM_COEFFICIENTS,
        used=study.value_counts > (curves.degree or 0),
    )
    return curves.noting(Findings(notices=notices, methods=(sentence,)))


MODEL = CurveModel(
    name="two-stage",
    title="Two-stage model",
    in_a_sentence="the two-stage model",
    advice=(
        "Furey et al. 1993. Averages the subjects' own curves. For "
        "values missing by chance, not dropout."
    ),
    caution=(
        "The two-stage model assumes that being missing has nothing to do with the values. When "
        "subjects drop out because of them, its 95% intervals can miss half the time."
    ),
    references=(
        "Furey AM, Ten Have TR, Kowalski CJ, Schneiderman ED, Willis SM (1993). PC program "
        "extending the two-stage polynomial growth curve model to allow missing data. "
        "Int J Biomed Comput 33, 287–296.",
        "Carter RL, Yang MCK (1986). Large-sample inference in random coefficient regression "
        "models. Commun Stat Theory Methods 15, 2507–2526.",
    ),
    options=(REDUCED_DEGREE, FULL_DEGREE),
    check=_check,
    fit=_fit,
)
