"""The mixed model: random coefficients by REML or ML, at planned times or subjects' own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import OWN_COVARIANCE
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import counted, listed, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.adjustment import Adjustment
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.mean import PolynomialMean
from longimpute_gui.engine.models import likelihood, own_curves
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.degree import (
    FULL_DEGREE,
    HIGHEST_BY_DEFAULT,
    REDUCED_DEGREE,
    degree_range,
    fit_polynomial,
)
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.numerics.inference.variability import DeltaMethod
from longimpute_gui.engine.numerics.likelihood.random_coefficients import (
    cluster_sandwiches,
    fit_mixed,
)
from longimpute_gui.engine.numerics.linear import gram, on_both_sides, quadratic_forms
from longimpute_gui.engine.report.blocks import Findings, Notice, Paragraph
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.adjusting import covariate_words, fixed_effects, in_model_order
from longimpute_gui.engine.study.eligibility import require_estimable
from longimpute_gui.engine.study.study import Study

RANDOM_DEGREE = Option[int | None](
    "random_degree",
    Kind.INTEGER,
    "Degree of the random part",
    "Subjects differ in the terms up to this degree: 0 is the level alone, 1 the slope too.",
    None,
    unset="The curve's",
    minimum=0,
)
_HIGHEST_RANDOM_DEGREE = 10


def _random_degree(study: Study, degree: int, settings: Settings) -> int:
    given = settings[RANDOM_DEGREE]
    # Without a value more than its random terms, these cannot be told from the error.
    identified = int(study.value_counts.max()) - 2
    return min(degree, degree if given is None else given, identified, _HIGHEST_RANDOM_DEGREE)


def _estimate(
    settings: Settings, basis: Polynomials, progress: Progress, study: Study, where: str
) -> Curves:
    size = _random_degree(study, basis.degree, settings) + 1
    level = float(np.nanmean(study.moments.means))
    effects = fixed_effects(study, basis) if study.covariates else None
    design = effects.design if effects else Design.by_group(basis, study.groups, study.group_count)
    try:
        fit = fit_mixed(study.values - level, study.times, design, size, not settings[ML], progress)
    except np.linalg.LinAlgError:
        raise DataProblem(
            f"The values{where} leave no error variance at degree {basis.degree}: the curves "
            "pass through all of them.",
            f"Choose a lower degree{hint(DEGREE)}, or a lower one for the random part.",
        ) from None
    point = fit.point
    variance = point.scale
    between = variance * point.covariance.matrix
    loglik = likelihood.on_raw_powers(fit.loglik, basis, study, settings)
    if effects is not None and not settings[ML]:
        loglik += effects.by_time * float(np.log(basis.leading).sum())
        loglik = effects.on_raw_columns(loglik)
    notices = likelihood.convergence_notices(fit.converged, where)
    if point.on_boundary:
        text = (
            f"The fit{where} lies on a boundary: the subjects do not vary in some combination of "
            "the random terms. The curve is still valid. A lower degree for the random part"
            f"{hint(RANDOM_DEGREE)} may describe the data as well."
        )
        notices += (Notice(text),)
    title = f"Covariance of the random coefficients{where}"
    details = (
        Paragraph(
            f"The error variance{where} is {rounded(variance)}. "
            + likelihood.loglik_sentence(loglik, settings)
        ),
        own_curves.covariance_table(basis, settings, title, between),
    )

    def scatter(at: Floats) -> Floats:
        own = quadratic_forms(basis.at(at)[:, :size], between)
        return np.tile(own + variance, (study.group_count, 1))

    sources: Sequence[DeltaMethod | Sandwich] = (fit.variability,)
    added = None
    if (clusters := study.cluster_labels) is not None:
        found = list(cluster_sandwiches(point, study.values - level, study.times, clusters))
        sources, added = (
            [source for source, _ in found],
            np.array([gram(lone) for _, lone in found]),
        )
    estimates = Estimates(point.coefficients.copy(), tuple(sources), added)
    adjustment = None
    mean = PolynomialMean(basis)
    if effects is not None:
        to_parameters = effects.parameter_map(np.ones(basis.size, dtype=bool))
        values = to_parameters(point.coefficients.T).reshape(study.group_count, -1)
        added = None if added is None else on_both_sides(to_parameters, added)
        estimates = Estimates(values, (sources[0].mapped(to_parameters),), added)
        adjustment = Adjustment(tuple(in_model_order(study)), basis, estimates.values.shape[1])
        mean = PolynomialMean(basis, np.eye(basis.size, adjustment.size))
    estimates.values[:, 0] += level / basis.at_nodes[0, 0]

    def subject_coefficients() -> Floats:
        own = point.subject_means
        own[:, 0] += (level + own[:, basis.size :].sum(axis=1)) / basis.at_nodes[0, 0]
        own[:, :size] += point.blups()
        return np.asarray(own[:, : basis.size])

    return Curves(
        study.group_names,
        estimates,
        mean,
        scatter,
        Findings(details=details, notices=notices),
        loglik=loglik,
        error_variance=variance,
        subject_coefficients=cache(subject_coefficients),
        adjustment=adjustment,
        subjects_fitted="as the model predicts them",
    )


def _fewest_times(study: Study) -> tuple[int, int]:
    """The least number of distinct times in a group, and which group that is."""
    if study.planned:
        counts = np.count_nonzero(study.counts, axis=1).tolist()
    else:
        counts = [len(np.unique(study.times[m][study.observed[m]])) for m in study.members]
    return min(counts), int(np.argmin(counts))


def _degrees(study: Study, settings: Settings) -> range:
    return degree_range(study, settings, min(HIGHEST_BY_DEFAULT, _fewest_times(study)[0] - 1))


def _check(study: Study, settings: Settings) -> None:
    requirements.require_times(study, 2)
    if settings[OWN_COVARIANCE] and len(study.covariates):
        raise DataProblem(
            "With covariates, the mixed model has one covariance for all groups.",
            f"Let the groups share it{hint(OWN_COVARIANCE)}.",
        )
    require_estimable(study)
    times, group = _fewest_times(study)
    if times == 0 or (degree := _degrees(study, settings)[-1]) >= times:
        raise DataProblem(
            f"There are values at only {counted(times, 'time')}{study.in_group(group)}, too few "
            "for a curve of that degree.",
            f"Choose a lower degree{hint(DEGREE)}, or leave that group's subjects out.",
        )
    if (settings[RANDOM_DEGREE] or 0) > degree:
        raise DataProblem(
            f"The random part's degree, {settings[RANDOM_DEGREE]}, is above the curve's, {degree}.",
            f"Lower it{hint(RANDOM_DEGREE)}, or raise the curve's.",
        )
    for part, where in likelihood.parts(study, settings):
        repeated = int((part.value_counts > 1).sum())
        if repeated <= part.group_count:
            raise DataProblem(
                f"The mixed model needs at least {part.group_count + 1} subjects{where} who were "
                f"measured more than once, and has {repeated}.",
                "Add subjects or measurements.",
            )


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    def estimate(study: Study, basis: Polynomials, share: Progress) -> Curves:
        return likelihood.fit_parts(study, settings, partial(_estimate, settings, basis, share))

    study = datasets.first
    curves = fit_polynomial(datasets, _degrees(study, settings), estimate, settings, progress)
    degree = curves.degree or 0
    random = _random_degree(study, degree, settings)
    errors = "Satterthwaite's degrees of freedom" if study.clusters is None else "sandwich errors"
    sentence = (
        f"The average growth curve was fitted by a linear mixed model with random coefficients "
        f"up to degree {random}, by {likelihood.criterion(settings)}, with {errors}."
        f"{likelihood.sharing_sentence(study, settings)}"
    )
    if study.covariates:
        words = listed(covariate_words(study), 20).replace("at each time", "on each coefficient")
        sentence += f" It was adjusted for {words}."
    notices = () if study.planned else own_curves.overlap_notices(study)
    if random < min(degree, degree if (given := settings[RANDOM_DEGREE]) is None else given):
        text = f"The random part has degree {random}: the subjects' values cannot support more."
        notices += (Notice(text),)
    before = Findings(notices=notices, methods=(sentence, *likelihood.assumption(study)))
    return replace(curves, covariance=own_curves.RANDOM_COEFFICIENTS).noting(before)


MODEL = CurveModel(
    name="mixed",
    title="Mixed model",
    in_a_sentence="the mixed model",
    advice="Each subject follows its own polynomial. For a degree that you know.",
    caution=(
        "The mixed model's intervals assume that the means lie on a polynomial of the degree "
        "shown, and that each subject scatters about its own curve evenly and independently."
    ),
    references=(
        "Laird NM, Ware JH (1982). Random-effects models for longitudinal data. "
        "Biometrics 38, 963–974.",
    ),
    options=(RANDOM_DEGREE, REDUCED_DEGREE, FULL_DEGREE, OWN_COVARIANCE, ML),
    check=_check,
    fit=_fit,
    takes_covariates=True,
    takes_clusters=True,
)
