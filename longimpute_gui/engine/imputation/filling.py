"""What surrounds every imputation method: the scale, the cells to leave empty, the cautions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET
from longimpute_gui.engine.imputation.base import FILL_UNSUPPORTED, Filling, Imputer
from longimpute_gui.engine.imputation.censoring import Beyond
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.imputation.log_normal import from_logs
from longimpute_gui.engine.imputation.modelled import Modelled, modelled_for
from longimpute_gui.engine.imputation.ranges import possible
from longimpute_gui.engine.imputation.sections import fill_by_sections
from longimpute_gui.engine.report.blocks import Findings, Notice, Remedy
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import unsupported_times


def impute_missing(
    imputer: Imputer, modelled: Modelled, settings: Settings, progress: Progress
) -> Filling:
    """The draws are on the working scale."""
    study, logs = modelled.study, modelled.logs if imputer.adapts else None
    filling = fill_by_sections(
        imputer, study if logs is None else modelled.inner, settings, progress
    )
    if imputer.multiple:
        filling = _with_censoring_error(filling, modelled.beyond)
    if logs is not None:
        filling = from_logs(filling, modelled, imputer.multiple)
    scale = scale_of(settings.with_value(RELATIVE, None))
    filling = possible(filling, study, scale, imputer.adapts)
    notices = (*_unmeasured(study), *_below_zero(study, filling.draws, settings))
    general = Findings(notices=notices, references=imputer.references)
    return replace(filling, findings=filling.findings + general)


def _with_censoring_error(filling: Filling, beyond: Beyond | None) -> Filling:
    if beyond is None:
        return filling
    turns = np.arange(len(filling.draws)) % len(beyond.shifts)
    return replace(filling, draws=filling.draws + beyond.shifts[turns])


def draws_of(imputer: Imputer, study: Study, settings: Settings, progress: Progress) -> Floats:
    try:
        modelled = modelled_for(study, settings, imputer.adapts, progress.part(0, 0))
        return impute_missing(imputer, modelled, settings, progress).draws
    except np.linalg.LinAlgError:
        raise DataProblem(
            "It met a singular matrix.", "Choose another imputation method."
        ) from None


def at_supported_times(
    imputer: Imputer, study: Study, filling: Filling, settings: Settings
) -> Filling:
    """The default leaves a time empty where too few are left to guide it. The others warn."""
    late = unsupported_times(study)
    if not late.any() or not (cells := filled_cells(study, filling) & late[study.groups]).any():
        return filling
    count, where = int(cells.sum()), study.name_columns(np.asarray(cells.any(axis=0)))
    if FILL_UNSUPPORTED in imputer.options and not settings[FILL_UNSUPPORTED]:
        text = (
            f"Too few subjects of a group were left to guide the others in {where}, so "
            f"{counted(count, 'cell')} there stay empty{hint(FILL_UNSUPPORTED)}."
        )
        again = Remedy("Fill them too", Settings({FILL_UNSUPPORTED.name: True}))
        notice = Notice(text, cells=study.cells(cells), remedy=again)
        filling = replace(filling, draws=np.where(cells[study.missing], np.nan, filling.draws))
    else:
        text = (
            f"Too few subjects were still in the study to guide {counted(count, 'filled value')}, "
            f"in {where}. Treat them as rough guesses."
        )
        notice = Notice(text, True, study.cells(cells))
    return replace(filling, findings=filling.findings + Findings(notices=(notice,)))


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
    kept = slice(None) if len(subjects) == filling.draws.shape[1] else cells[study.missing]

    def back(working: Floats) -> Floats:
        values = scale_of(settings).back(working[:, kept])
        if not settings[LOG]:
            return values
        # Whole numbers and bounds must come back from their logarithms exactly.
        near = 1e-12 * (np.abs(values) + (settings[LOG_OFFSET] or 0))
        return np.where(np.abs(values - values.round()) < near, values.round(), values)

    draws = back(filling.draws)
    limits = (None, None) if filling.expected is None else back(filling.expected[1:])
    return Imputations(study.sheet_rows[subjects], study.sheet_columns[columns], draws, *limits)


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


def _below_zero(study: Study, draws: Floats, settings: Settings) -> Iterator[Notice]:
    if settings[LOG] or not (draws < 0).any():
        return
    lowest = np.full(study.values.shape, np.inf)
    lowest[study.missing] = draws.min(axis=0)
    negative = (lowest < 0) & ~study.not_to_fill & ~(study.values < 0).any(axis=0)
    if not negative.any() or (study.timed and (study.values < 0).any()):
        return
    text = (
        f"A filled value is below zero for {study.name_cells(negative)}, down to "
        f"{rounded(lowest[negative].min())}, though no observed value is. This method is kept as "
        "it was published; the default never fills such a value."
    )
    yield Notice(text, True, study.cells(negative))
