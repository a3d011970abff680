"""What happens around every curve model: the scale, the filling and the cautions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.questions import check_questions
from longimpute_gui.engine.analyses.methods import IMPUTE_SELECTOR, MODEL_SELECTOR
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.imputation.base import Filler, Filling
from longimpute_gui.engine.imputation.filling import fill_holes
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study


@dataclass(frozen=True, eq=False)
class Fitted:
    study: Study  # as measured; the same subjects as in `datasets`
    datasets: Datasets  # on the working scale, with the draws if a way to fill was used
    model: CurveModel
    filler: Filler | None  # None also where there was no hole to fill
    filling: Filling | None
    curves: Curves
    settings: Settings
    notices: tuple[Notice, ...]

    @cached_property
    def scale(self) -> Scale:
        return scale_of(self.settings)

    @cached_property
    def analysed(self) -> Study:
        """As measured, without the subjects that the model left out."""
        return self.study if self.curves.used is None else self.study.subjects(self.curves.used)

    @cached_property
    def each_group(self) -> Contrasts:
        return Contrasts.each_group(self.study.group_names)

    @cached_property
    def comparisons(self) -> Contrasts:
        return Contrasts.all_pairs(self.study.group_names)

    @property
    def findings(self) -> Findings:
        filled = Findings() if self.filling is None else self.filling.findings
        cautions = (Notice(self.model.caution),) if self.model.caution else ()
        general = Findings(notices=self.notices + cautions, references=self.model.references)
        return filled + self.curves.findings + general


def check_fit(job: Job) -> None:
    """Cheap. What only the computation can find is left to it."""
    model, filler = MODEL_SELECTOR.chosen(job.request), IMPUTE_SELECTOR.used(job.request)
    settings = job.settings
    check_questions(job.study, settings)
    working = scale_of(settings).applied_to(_measured(job.study, filler))
    if filler is not None and working.holes.any():
        filler.check(working, settings)
        # A stand-in for the filled values: any that differ from one another will do.
        spread = np.nanmean(working.values) + np.random.default_rng(0).random(working.holes.sum())
        working = Datasets(working, spread[None]).first
    model.check(working, settings)


def fit_curves(job: Job, progress: Progress) -> Fitted:
    model, filler = MODEL_SELECTOR.chosen(job.request), IMPUTE_SELECTOR.used(job.request)
    settings, notices = job.settings, _notices(job.study, filler)
    check_questions(job.study, settings)
    progress.check()
    study = _measured(job.study, filler)
    working = scale_of(settings).applied_to(study)
    filler = filler if working.holes.any() else None
    filling = None
    if filler is not None:
        filling = fill_holes(filler, working, settings, progress.part(0, 0.5))
        progress = progress.part(0.5, 1)
    datasets = Datasets(working, None if filling is None else filling.draws)
    model.check(datasets.first, settings)
    curves = model.fit(datasets, settings, progress)
    return Fitted(study, datasets, model, filler, filling, curves, settings, notices)


def _measured(study: Study, filler: Filler | None) -> Study:
    """Subjects with no value say nothing about a curve. A single fill refuses them itself."""
    measured = study.measured
    for group, members in enumerate(study.members):
        if not measured[members].any():
            raise DataProblem(
                f"There is no value at all{study.in_group(group)}.",
                "Type its values, or leave its subjects out of the analysis.",
                study.subject_cells(study.groups == group),
            )
    refused = filler is not None and not filler.multiple
    return study if refused or measured.all() else study.subjects(measured)


def _notices(study: Study, filler: Filler | None) -> tuple[Notice, ...]:
    notices = []
    if (empty := ~study.measured).any():
        text = f"Left out, with no value at all: {study.name_subjects(empty)}."
        notices.append(Notice(text, cells=study.subject_cells(empty)))
    if not study.timed:
        text = (
            "The columns carry no times, so they were taken as times 1, 2, 3 and so on. If they "
            f"are times, set them{hint(TIMES)}. If not, a growth curve means nothing."
        )
        notices.append(Notice(text, warning=True))
    if filler is not None and not study.holes.any():
        notices.append(Notice("There was no hole to fill, so the data were used as they are."))
    elif filler is not None and not filler.multiple:
        text = (
            "The curve was fitted to data that were filled once, as if the filled values had "
            "been measured. Its intervals are too narrow and its p-values too small. Multiple "
            "imputation, or the recommended way with no filling, allows for the holes."
        )
        notices.append(Notice(text, warning=True))
    if count := int(study.not_to_fill.sum()):
        text = (
            f"The sheet marks {counted(count, 'cell')} as not to be filled. A curve that keeps "
            "those subjects estimates growth had all survived. The survivors' own means and "
            "counts are in the table of observed values."
        )
        notices.append(Notice(text, warning=True, cells=study.cells(study.not_to_fill)))
    return tuple(notices)
