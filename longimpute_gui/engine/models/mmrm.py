"""The mixed model for repeated measures: a mean per group and time, adjusted for covariates."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.design_options import (
    ADJUST_BY_TIME,
    BASELINE,
    COVARIANCE,
    OWN_COVARIANCE,
)
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.adjustment import Adjustment
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models import likelihood
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.means import curves_of, require_two_subjects, sparse_notices
from longimpute_gui.engine.models.summary import require_summary_fits, with_summary
from longimpute_gui.engine.numerics.likelihood.structures import UNSTRUCTURED
from longimpute_gui.engine.numerics.means.blocks import fitted_means
from longimpute_gui.engine.numerics.means.model import MeansFit
from longimpute_gui.engine.report.blocks import (
    Block,
    Findings,
    Notice,
    Remedy,
    matrix_table,
)
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.adjusting import (
    CovariancePlan,
    covariance_words,
    covariate_words,
    estimable_times,
    in_model_order,
    means_data,
    require_affordable,
    require_exact,
)
from longimpute_gui.engine.study.baseline import adjusts_for_baseline, after_baseline
from longimpute_gui.engine.study.eligibility import require_estimable
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import Support, planned_support


def responses_of(study: Study, kept: Mask) -> Study:
    """The study at the `kept` times after the baseline, less the subjects with no value then."""
    responses = after_baseline(study if kept.all() else study.columns(kept))
    return responses if responses.measured.all() else responses.subjects(responses.measured)


def _estimate(
    settings: Settings,
    plan: CovariancePlan,
    kept: Mask,
    support: Support,
    study: Study,
    progress: Progress,
) -> Curves:
    responses, times = responses_of(study, kept), study.times[kept]
    fit = plan.fit(responses, progress)
    progress.at(0.7)
    baseline = 0.0  # for changes
    if study.anchored and study.baselines is None:
        baseline = float(responses.covariates[0].values.mean())
    by_sandwich = plan.structure is None and (fit.structure != UNSTRUCTURED or not plan.is_large)
    by_sandwich |= study.clusters is not None
    modelled = np.isin(times, responses.times)
    block = fitted_means(
        fit, modelled, np.full(len(times), baseline), by_sandwich, responses.cluster_labels
    )
    size = block.estimates.values.shape[1]
    return replace(
        curves_of(study, times, support, [block]),
        findings=_findings(responses, settings, plan, fit, by_sandwich),
        adjustment=Adjustment(tuple(in_model_order(responses)), fit.data.effects.basis, size),
    )


def _findings(
    responses: Study, settings: Settings, plan: CovariancePlan, fit: MeansFit, by_sandwich: bool
) -> Findings:
    cells = "time" if responses.group_count == 1 else "group × time"
    if responses.crossing is not None:
        cells = " × ".join([*responses.crossing.names, "time"])
    terms = listed([f"{cells} (as categories)", *covariate_words(responses)], 20)
    errors = "Satterthwaite's degrees of freedom"
    references: tuple[str, ...] = ()
    notices = likelihood.convergence_notices(
        fit.is_sound or (by_sandwich and not plan.structure), ""
    )
    if by_sandwich:
        errors = (
            "Bell and McCaffrey's sandwich standard errors (CR2) plus the variance that "
            "estimating the covariance adds, and Bell–McCaffrey degrees of freedom"
        )
        references = (citations.BELL_MCCAFFREY_2002,)
        text = (
            "The groups are too small to rely on an unstructured covariance, so the MMRM has a "
            "simpler one, and sandwich standard errors in place of Kenward and Roger's."
        )
        notices += (Notice(text),) if responses.clusters is None else ()
    elif not settings[ML]:
        errors = "Kenward–Roger standard errors (the linear form) and degrees of freedom"
        references = (citations.KENWARD_ROGER_1997,)
    if fit.is_stratified and not plan.own:
        text = "The groups clearly differ in spread (by AIC), so each has its own covariance."
        notices += (Notice(text),)
    sentence = (
        f"A mixed model for repeated measures (MMRM) had fixed effects for {terms}, with "
        f"{covariance_words(fit, responses)}. It was fitted by {likelihood.criterion(settings)}, "
        f"with {errors}."
    )
    details: list[Block] = [*likelihood.loglik_details(fit.smooth.loglik, settings)]
    names = responses.column_names
    for number, matrix in enumerate(fit.covariances):
        where = ""
        if fit.is_stratified:
            factors = responses.two_factors
            where = f" of “{(factors.levels[0] if factors else responses.group_names)[number]}”"
        details.append(
            matrix_table(f"Estimated covariance matrix{where}", "Time", names, names, matrix)
        )
    return Findings((), (), tuple(details), notices, (sentence,), references)


def _plan(responses: Study, settings: Settings, chooses: bool) -> CovariancePlan:
    plan = CovariancePlan.of(responses, settings, not settings[ML])
    return plan if chooses else replace(plan, structure=plan.structure or UNSTRUCTURED)


def _fit(
    datasets: Datasets, settings: Settings, progress: Progress, chooses: bool = False
) -> Curves:
    study, kept = datasets.study, estimable_times(datasets.study)
    responses = responses_of(study, kept)
    plan = _plan(responses, settings, chooses)
    support = planned_support(study.columns(kept))
    if datasets.count > 1 and plan.structure is None and datasets.draws is not None:
        plan = replace(
            plan, first=plan.fit(responses_of(datasets.first, kept), progress.part(0, 0))
        )
    curves = datasets.fitted(partial(_estimate, settings, plan, kept, support), progress)
    curves = with_summary(curves, study, settings, progress.part(1, 1))
    notices, sentences = list(sparse_notices(responses, support)), []
    if not kept.all():
        sentences.append(
            "Passed over, since too few subjects were measured then for the covariates' effects: "
            f"{study.name_columns(~kept)}."
        )
        notices.append(Notice(sentences[-1], True, study.column_cells(~kept)))
    is_small = not plan.is_large and study.clusters is None
    if plan.structure == UNSTRUCTURED and is_small and responses.missing.any():
        text = (
            "The groups are small for an unstructured covariance. With dropout in such groups, "
            "95% Kenward–Roger intervals can hold the truth as seldom as 87% of the time. The "
            "default method allows for that."
        )
        again = Remedy("Use the default method", Settings({COVARIANCE.name: None}), "recommended")
        notices.append(Notice(text, True, remedy=again))
    has_missing = datasets.draws is None and responses.missing.any()
    if study.baselines is not None and not adjusts_for_baseline(study) and has_missing:
        text = (
            "This model sees the changes, but not the baseline. If dropout depends on a subject's "
            f"size, its means are biased. Adjust for the baseline too{hint(BASELINE)}."
        )
        again = Remedy(BASELINE.label, Settings({BASELINE.name: True}))
        notices.append(Notice(text, True, remedy=again))
    methods = (*sentences, *likelihood.assumption(datasets.first))
    return curves.noting(after=Findings(notices=tuple(notices), methods=methods))


def _check(study: Study, settings: Settings, chooses: bool = False) -> None:
    requirements.require_planned_times(study)
    later = after_baseline(study)
    require_two_subjects(later)
    require_affordable(later)
    require_estimable(later.subjects(later.measured))
    kept = estimable_times(study)
    responses = responses_of(study, kept)
    if not responses.time_count or not responses.counts.any(axis=1).all():
        raise DataProblem(
            "Too few subjects were measured at each time to give the covariates an effect there.",
            f"Adjust for less{hint(BASELINE, ADJUST_BY_TIME)}, or add subjects.",
        )
    if not chooses and settings[COVARIANCE] in (None, UNSTRUCTURED):
        requirements.require_spread(responses)
    if not chooses or settings[COVARIANCE] is not None:
        with suppress(np.linalg.LinAlgError):  # the fit says what is wrong then
            require_exact(means_data(responses, True, SILENT))
    require_summary_fits(study, planned_support(study.columns(kept)), settings[DEGREE])


MODEL = CurveModel(
    name="mmrm",
    title="MMRM",
    in_a_sentence="MMRM",
    advice="The usual analysis of a trial: adjusted means at each time, as SAS and R give them.",
    references=(
        "Mallinckrodt CH, Lane PW, Schnell D, Peng Y, Mancuso JP (2008). Recommendations for the "
        "primary analysis of continuous endpoints in longitudinal clinical trials. "
        "Drug Inf J 42, 303–319.",
    ),
    options=(COVARIANCE, OWN_COVARIANCE, ML),
    check=_check,
    fit=_fit,
    takes_covariates=True,
    takes_clusters=True,
    anchors=lambda study, settings: True,
)
AS_DEFAULT = replace(MODEL, check=partial(_check, chooses=True), fit=partial(_fit, chooses=True))
