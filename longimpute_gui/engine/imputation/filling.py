"""What surrounds every imputation method: the scale, the cells to leave empty, the cautions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.imputation.sections import fill_by_sections
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.scale import log_remedy, proposed_offset, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import too_late


def impute_missing(
    imputer: Imputer, working: Study, settings: Settings, progress: Progress
) -> Filling:
    """`working` and the draws are on the working scale."""
    filling = fill_by_sections(imputer, working, settings, progress)
    notices = (
        *_unmeasured(working),
        *_unsupported(working, filling),
        *_below_zero(working, filling.draws, settings),
    )
    general = Findings(notices=notices, references=imputer.references)
    return replace(filling, findings=filling.findings + general)


def draws_of(imputer: Imputer, study: Study, settings: Settings, progress: Progress) -> Floats:
    try:
        return fill_by_sections(imputer, study, settings, progress).draws
    except np.linalg.LinAlgError:
        raise DataProblem(
            "It met a singular matrix.", "Choose another imputation method."
        ) from None


def filled_cells(study: Study, filling: Filling) -> Mask:
    """The cells that get a value in the sheet."""
    cells = study.missing & ~study.not_to_fill & ~study.left_out
    if (empty := np.isnan(filling.draws[0])).any():
        cells[study.missing] &= ~empty
    return cells


def imputations_of(study: Study, filling: Filling, settings: Settings) -> Imputations:
    """The draws as they go into the sheet."""
    cells = filled_cells(study, filling)
    subjects, columns = np.nonzero(cells)
    draws = (
        filling.draws
        if len(subjects) == filling.draws.shape[1]
        else filling.draws[:, cells[study.missing]]
    )
    return Imputations(
        study.sheet_rows[subjects], study.sheet_columns[columns], scale_of(settings).back(draws)
    )


def _unmeasured(study: Study) -> Iterator[Notice]:
    absent = study.counts == 0
    for columns in np.unique(absent[absent.any(axis=1)], axis=0):
        groups = (absent == columns).all(axis=1)
        cells = np.outer(groups[study.groups], columns)
        who = "" if groups.all() else f" in {study.name_groups(groups)}"
        text = (
            f"Nobody{who} was measured in {study.name_columns(columns)}, so those "
            f"{counted(int(cells.sum()), 'cell')} stay empty: any value would be made up."
        )
        yield Notice(text, not groups.all(), study.cells(cells))


def _unsupported(study: Study, filling: Filling) -> Iterator[Notice]:
    late = too_late(study)
    if late.any() and (cells := filled_cells(study, filling) & late[study.groups]).any():
        text = (
            "Too few subjects were still in the study to guide "
            f"{counted(int(cells.sum()), 'filled value')}, "
            f"in {study.name_columns(np.asarray(cells.any(axis=0)))}. Treat them as rough guesses."
        )
        yield Notice(text, True, study.cells(cells))


def _below_zero(study: Study, draws: Floats, settings: Settings) -> Iterator[Notice]:
    if settings[LOG] or not (draws < 0).any():
        return
    lowest = np.full(study.values.shape, np.inf)
    lowest[study.missing] = draws.min(axis=0)
    negative = (lowest < 0) & ~study.not_to_fill & ~(study.values < 0).any(axis=0)
    if not negative.any() or (study.timed and (study.values < 0).any()):
        return
    has_negatives = (study.values < 0).any()
    offset = proposed_offset(study)
    remedy = f" If such values are impossible, use the log scale{hint(LOG)}."
    if has_negatives:
        remedy = ""
    elif offset:
        remedy = (
            f" The log scale with an offset{hint(LOG_OFFSET, value=offset)} keeps them above "
            f"{exact(-offset)}."
        )
    text = (
        f"A filled value is below zero for {study.name_cells(negative)}, down to "
        f"{rounded(lowest[negative].min())}, though no observed value is. Nothing was clipped, "
        f"since that would bias the means upward.{remedy}"
    )
    yield Notice(text, True, study.cells(negative), None if has_negatives else log_remedy(offset))
