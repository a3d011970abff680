"""The analysis that compares MMRM's covariance structures by their AICs."""

from contextlib import suppress

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.fitting import fit_curves
from longimpute_gui.engine.common.design_options import COVARIANCE, OWN_COVARIANCE
from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models.base import ML
from longimpute_gui.engine.models.mmrm import responses_of
from longimpute_gui.engine.report.blocks import Findings, Heading, Style, Table, numbers, texts
from longimpute_gui.engine.study.adjusting import estimable_times, means_data, require_exact
from longimpute_gui.engine.study.requirements import require_planned_times

_CLOSE = 1e-6  # a Newton decrement, which leaves the AIC right to many places

COVARIANCES = Option(
    "covariances",
    Kind.SWITCH,
    "Covariance structures compared",
    "Fits MMRM with each structure, and gives its AIC.",
    False,
    rare=True,
)


def _check(job: Job) -> None:
    require_planned_times(job.study)


def _run(job: Job, progress: Progress) -> Outcome:
    _check(job)
    study, settings = job.once(fit_curves, progress).datasets.study, job.settings
    responses = responses_of(study, estimable_times(study))
    data = means_data(responses, not settings[ML], progress.part(0, 0))
    require_exact(data)
    # In small groups most such fits crawl toward no maximum.
    is_promising = bool(
        np.bincount(data.strata).min() > 2 * responses.time_count
        and data.effects.design.coefficient_count <= 80
    )
    tries_strata = bool(data.strata.any()) and (settings[OWN_COVARIANCE] or is_promising)
    results = np.full((len(COVARIANCE.choices), 4), np.nan)
    for done, (name, _) in enumerate(COVARIANCE.choices):
        progress.at(done / len(results))
        with suppress(np.linalg.LinAlgError):
            if (fit := data.fit(name, _CLOSE)).is_sound:
                results[done, :3] = fit.parameter_count, fit.loglik, fit.aic
            if tries_strata and (own := fit.stratified(_CLOSE)).is_sound:
                results[done, 3] = own.aic
    fields = [
        texts("Structure", (label for _, label in COVARIANCE.choices)),
        numbers("Parameters", results[:, 0], Style.EXACT),
        numbers("Log-likelihood", results[:, 1], Style.TENTHS),
        numbers("AIC", results[:, 2], Style.TENTHS),
    ]
    if not np.isnan(results[:, 3]).all():
        fields.append(numbers("AIC, one per group", results[:, 3], Style.TENTHS))
    note = (
        "Lower is better, and an empty cell is a fit that failed. Picking a structure by this "
        "table makes the intervals too narrow, most of all in small studies."
    )
    table = Table("The fit of each structure", tuple(fields), note)
    return Outcome(Findings(blocks=(Heading(COVARIANCES.label), table)), {})


ANALYSIS = Analysis(title=COVARIANCES.label, switch=COVARIANCES, check=_check, run=_run)
