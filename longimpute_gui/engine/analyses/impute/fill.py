"""The analysis that fills the holes."""

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.impute.reporting import filled_blocks, filling_findings
from longimpute_gui.engine.analyses.methods import METHOD_SELECTOR
from longimpute_gui.engine.analyses.scale_advice import scale_findings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET, SEED
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.filling import fill_holes, filled_cells, imputations_of
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.imputation.sections import check_filling
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.observed import data_findings
from longimpute_gui.engine.study.scale import scale_of


def fill(job: Job, progress: Progress) -> tuple[Filling, Imputations, Findings]:
    """The findings lack the graph and the list of filled values."""
    study, settings, filler = job.study, job.settings, METHOD_SELECTOR.chosen(job.request)
    scale = scale_of(settings)
    filling = fill_holes(filler, scale.applied_to(study), settings, progress)
    imputations = imputations_of(study, filling, settings)
    general = filling_findings(study, filler, filled_cells(study, filling), imputations.count)
    return filling, imputations, scale_findings(study, scale, progress) + general + filling.findings


def _check(job: Job) -> None:
    working = scale_of(job.settings).applied_to(job.study)
    check_filling(METHOD_SELECTOR.chosen(job.request), working, job.settings)


def _run(job: Job, progress: Progress) -> Outcome:
    filling, imputations, findings = fill(job, progress)
    filler, seed = METHOD_SELECTOR.chosen(job.request), job.settings[SEED]
    description = filler.mention[0].upper() + filler.mention[1:]
    description += ", log scale" * job.settings[LOG] + f", seed {seed}" * (seed is not None)
    data = {"method": filler.name, "seed": seed, "imputations": imputations.count}
    return Outcome(
        data_findings(
            job.study,
            Findings(blocks=filled_blocks(job.study, filled_cells(job.study, filling), imputations))
            + findings,
        ),
        {**data, "filled": len(imputations.rows), **filling.data},
        f"Holes filled by {filler.mention}",
        imputations,
        description,
    )


ANALYSIS = Analysis(
    title="Fill missing values",
    activity="Filling the holes…",
    selectors=(METHOD_SELECTOR,),
    options=(LOG, LOG_OFFSET),
    output_words=("--out", "completed.csv"),
    check=_check,
    run=_run,
)
