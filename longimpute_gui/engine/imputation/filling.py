"""What happens around every way to fill: the scale, the cells to leave empty, the cautions."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.imputation.base import Filler, Filling
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study


def fill_holes(filler: Filler, working: Study, settings: Settings, progress: Progress) -> Filling:
    """`working` and the draws are on the working scale."""
    filler.check(working, settings)
    progress.check()
    filling = filler.fill(working, settings, progress)
    notices = () if settings[LOG] else _below_zero(working, filling.draws)
    general = Findings(notices=notices, references=filler.references)
    return replace(filling, findings=filling.findings + general)


def draws_of(filler: Filler, study: Study, settings: Settings, progress: Progress) -> Floats:
    progress.check()
    filler.check(study, settings)
    try:
        return filler.fill(study, settings, progress).draws
    except np.linalg.LinAlgError:
        raise DataProblem("It met a singular matrix.", "Choose another way to fill.") from None


def imputations_of(study: Study, filling: Filling, settings: Settings) -> Imputations:
    """The draws as they go into the sheet."""
    subjects, columns = np.nonzero(study.holes)
    wanted = ~study.not_to_fill[study.holes]
    draws = filling.draws if wanted.all() else filling.draws[:, wanted]
    return Imputations(
        study.sheet_rows[subjects[wanted]],
        study.sheet_columns[columns[wanted]],
        scale_of(settings).back(draws),
    )


def _below_zero(study: Study, draws: Floats) -> tuple[Notice, ...]:
    if draws.min(initial=0) >= 0:
        return ()
    lowest = np.full(study.values.shape, np.inf)
    lowest[study.holes] = draws.min(axis=0)
    negative = (lowest < 0) & ~study.not_to_fill & ~(study.values < 0).any(axis=0)
    if not negative.any() or (study.timed and (study.values < 0).any()):
        return ()
    text = (
        f"A filled value is below zero for {study.name_cells(negative)}, down to "
        f"{rounded(lowest[negative].min())}, though no observed value is. Nothing was clipped. "
        f"If such values are impossible, use the log scale{hint(LOG)}."
    )
    return (Notice(text, warning=True, cells=study.cells(negative)),)
