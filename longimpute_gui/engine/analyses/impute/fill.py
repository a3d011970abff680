"""The analysis that fills the missing values."""

from dataclasses import replace

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.impute.reporting import filled_blocks, filling_findings
from longimpute_gui.engine.analyses.methods import METHOD_SELECTOR
from longimpute_gui.engine.common.design_options import (
    AFTER_DROPOUT,
    COVARIATE_OPTIONS,
    FACTOR,
    OWN_COVARIANCE,
)
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL, LEVEL, LOG, LOG_OFFSET, SEED
from longimpute_gui.engine.imputation.adjusted import assumption_of
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.censoring import censoring_findings
from longimpute_gui.engine.imputation.filling import (
    at_supported_times,
    filled_cells,
    imputations_of,
    impute_missing,
)
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.imputation.modelled import modelled_for
from longimpute_gui.engine.imputation.sections import check_filling
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.baseline import with_baseline
from longimpute_gui.engine.study.baseline_column import merged_with_first
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.eligibility import eligible
from longimpute_gui.engine.study.limits import LIMIT_OPTIONS
from longimpute_gui.engine.study.observed import data_findings
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study

_ONE_ASSUMPTION = replace(AFTER_DROPOUT, choices=AFTER_DROPOUT.choices[:-1])
_REFERENCE = replace(
    CONTROL, help="The group that those who left are assumed to become like.", unset="None"
)


def fill(job: Job, progress: Progress) -> tuple[Filling, Imputations, Findings]:
    """Fills the missing values. The findings lack the graph and the list of filled values."""
    study, settings, imputer = job.study, job.settings, METHOD_SELECTOR.chosen(job.request)
    scale = scale_of(settings)
    working, lacking = _working(job)
    modelled = modelled_for(working, settings, imputer.adapts, progress.part(0, 0.2))
    filling = impute_missing(imputer, modelled, settings, progress.part(0.2, 1))
    filling = at_supported_times(imputer, study, filling, settings)
    imputations = imputations_of(study, filling, settings)
    general = filling_findings(study, imputer, filled_cells(study, filling), imputations.count)
    return (
        filling,
        imputations,
        scale.findings + general + filling.findings + lacking + censoring_findings(study),
    )


def _working(job: Job) -> tuple[Study, Findings]:
    """The study on the working scale, and findings on the subjects who lack a covariate."""
    settings = job.settings
    study, merged = merged_with_first(job.study)
    control_of(study, settings)
    _, lacking = eligible(study, settings)
    return with_baseline(scale_of(settings).applied_to(study), settings), merged + lacking


def _check(job: Job) -> None:
    check_filling(METHOD_SELECTOR.chosen(job.request), _working(job)[0], job.settings)


def _run(job: Job, progress: Progress) -> Outcome:
    filling, imputations, findings = fill(job, progress)
    imputer, seed = METHOD_SELECTOR.chosen(job.request), job.settings[SEED]
    description = imputer.mention[0].upper() + imputer.mention[1:]
    if (name := assumption_of(job.settings)) != "mar":
        description += f", {AFTER_DROPOUT.shown(name).lower()}"
    if job.settings[LOG]:
        description += ", log scale"
    if seed is not None:
        description += f", seed {seed}"
    data = {"method": imputer.name, "seed": seed, "imputations": imputations.count}
    return Outcome(
        data_findings(
            job.study,
            Findings(
                blocks=filled_blocks(
                    job.study, filled_cells(job.study, filling), imputations, job.settings[LEVEL]
                )
            )
            + findings,
        ),
        {**data, "filled": len(imputations.rows), **filling.data},
        f"Missing values filled by {imputer.mention}",
        imputations,
        description,
    )


ANALYSIS = Analysis(
    title="Fill missing values",
    activity="Filling the missing values…",
    selectors=(METHOD_SELECTOR,),
    options=(
        FACTOR,
        *COVARIATE_OPTIONS,
        _ONE_ASSUMPTION,
        _REFERENCE,
        LOG,
        LOG_OFFSET,
        OWN_COVARIANCE,
        replace(LEVEL, help="For each filled value's interval."),
        *LIMIT_OPTIONS,
    ),
    output_words=("--out", "completed.csv"),
    check=_check,
    run=_run,
)
