"""What happens around every curve model: the scale, the filling and the cautions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.parameters.options import with_shape
from longimpute_gui.engine.analyses.fit.selection import selected
from longimpute_gui.engine.analyses.methods import IMPUTE_SELECTOR, MODEL_SELECTOR
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.imputation.base import Filler, Filling
from longimpute_gui.engine.imputation.filling import fill_holes
from longimpute_gui.engine.imputation.sections import check_filling, fillable
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import polynomial_support


@dataclass(frozen=True, eq=False)
class Fitted:
    study: Study  # as measured; the same subjects and columns as in `datasets`
    times: Floats  # of the tables, with any visit that nobody attended
    datasets: Datasets  # on the working scale, with the draws if a way to fill was used
    model: CurveModel
    filler: Filler | None  # None also where there was no hole to fill
    filling: Filling | None
    curves: Curves
    settings: Settings
    about_data: Findings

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
        names, control = self.study.group_names, self.settings[CONTROL]
        if control is None:
            return Contrasts.all_pairs(names)
        return Contrasts.against(names, names.index(control))

    @property
    def findings(self) -> Findings:
        filled = Findings() if self.filling is None else self.filling.findings
        cautions = (Notice(self.model.caution),) if self.model.caution else ()
        general = Findings(notices=cautions, references=self.model.references)
        return filled + self.curves.findings + self.about_data + general


def check_fit(job: Job) -> None:
    """Cheap. What only the computation can find is left to it."""
    model, filler = MODEL_SELECTOR.chosen(job.request), IMPUTE_SELECTOR.used(job.request)
    working = scale_of(job.settings).applied_to(selected(job, filler).study)
    if filler is not None and (wanted := fillable(working)).any():
        check_filling(filler, working, job.settings)
        # A stand-in for the filled values: any that differ from one another will do.
        spread = np.nanmean(working.values) + np.random.default_rng(0).random(wanted.shape)
        working = working.with_values(np.where(wanted, spread, working.values))
    model.check(working, job.settings)


def fit_curves(job: Job, progress: Progress) -> Fitted:
    model, filler = MODEL_SELECTOR.chosen(job.request), IMPUTE_SELECTOR.used(job.request)
    progress.check()
    settings, (study, times, about_data) = job.settings, selected(job, filler)
    working = scale_of(settings).applied_to(study)
    about_data += Findings(notices=_notices(study, filler))
    filler = filler if filler is not None and fillable(working).any() else None
    filling = None
    if filler is not None:
        filling = fill_holes(filler, working, settings, progress.part(0, 0.5))
        progress = progress.part(0.5, 1)
    datasets = Datasets(working, None if filling is None else filling.draws)
    model.check(datasets.first, settings)
    curves = model.fit(datasets, settings, progress)
    curves = replace(curves, support=curves.support or polynomial_support(study))
    curves = with_shape(curves, study, settings)
    return Fitted(study, times, datasets, model, filler, filling, curves, settings, about_data)


def _notices(study: Study, filler: Filler | None) -> tuple[Notice, ...]:
    notices = []
    if not study.timed:
        text = (
            "The columns carry no times, so they were taken as times 1, 2, 3 and so on. If they "
            f"are times, set them{hint(TIMES)}. If not, a growth curve means nothing."
        )
        notices.append(Notice(text, warning=True))
    if filler is not None and not fillable(study).any():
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
