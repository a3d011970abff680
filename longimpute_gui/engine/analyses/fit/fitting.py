"""What happens around every curve model: the scale, the filling and the cautions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.parameters.options import with_shape
from longimpute_gui.engine.analyses.fit.questions import settled_questions
from longimpute_gui.engine.analyses.fit.selection import selected
from longimpute_gui.engine.analyses.methods import IMPUTE_SELECTOR, MODEL_SELECTOR
from longimpute_gui.engine.analyses.scale_advice import log_advice
from longimpute_gui.engine.analyses.writers.vocabulary import Vocabulary
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    BASELINE,
    CLUSTER,
    COVARIANCE,
    RELATIVE,
)
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.estimands.skew import bounds_of, with_skew
from longimpute_gui.engine.estimands.times import table_times
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.imputation.censoring import (
    censoring_findings,
    require_affordable_censoring,
)
from longimpute_gui.engine.imputation.filling import impute_missing
from longimpute_gui.engine.imputation.modelled import Modelled, draw_count, modelled_for
from longimpute_gui.engine.imputation.sections import check_filling
from longimpute_gui.engine.imputation.unasked import draws_for_fit, unasked_findings
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.recommended import schedules_differ
from longimpute_gui.engine.numerics.means.working_covariance import SMOOTH
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.baseline import first_cells, with_baseline
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.doses import DoseLayout
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.long_series import is_long_series
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import polynomial_support


@dataclass(frozen=True, eq=False)
class Fitted:
    measured: Study  # the subjects and times that were selected
    study: Study  # as `datasets` has them, which may be as changes, in the units that are shown
    modelled: Modelled  # `measured` on the working scale
    drawn: Datasets  # the same, with any draws
    times: Floats  # of the tables, with any visit that nobody attended
    datasets: Datasets  # on the working scale, with the draws if a way to fill was used
    model: CurveModel
    imputer: Imputer | None  # None also where there was no missing value to fill
    filling: Filling | None
    curves: Curves
    settings: Settings
    questions: list[Question]  # the main one, and the same of any groups that go on for longer
    about_data: Findings

    @property
    def working(self) -> Study:
        """With each censored value at its expectation."""
        return self.modelled.study

    @property
    def scale(self) -> Scale:
        return self.questions[0].scale

    @cached_property
    def analysed(self) -> Study:
        """As measured, without the subjects that the model left out."""
        return self.study if self.curves.used is None else self.study.subjects(self.curves.used)

    @cached_property
    def words(self) -> Vocabulary:
        return Vocabulary(self.study, self.measured.value_name, self.settings)

    @cached_property
    def doses(self) -> DoseLayout | None:
        return DoseLayout.of(self.study)

    @property
    def comparisons(self) -> Comparisons:
        return self.questions[0].comparisons

    @property
    def each_group(self) -> Contrasts:
        return self.comparisons.each_group

    @property
    def pairs(self) -> Contrasts:
        return self.comparisons.pairs

    @property
    def findings(self) -> Findings:
        filled = Findings() if self.filling is None else self.filling.findings
        cautions = (Notice(self.model.caution),) if self.model.caution else ()
        general = Findings(notices=cautions, references=self.model.references)
        return filled + self.curves.findings + self.about_data + general


def check_fit(job: Job) -> None:
    """Cheap. What only the computation can find is left to it."""
    model, imputer = MODEL_SELECTOR.chosen(job.request), IMPUTE_SELECTOR.used(job.request)
    study, _, settings, *_ = selected(job, model, imputer)
    study = _as_model_counts(model, study)
    working = working_study(study, settings)
    require_affordable_censoring(working)
    if imputer is not None and (wanted := fillable(working)).any():
        check_filling(imputer, working, settings)
        # A stand-in for the filled values: any that differ from one another will do.
        spread = np.nanmean(working.values) + np.random.default_rng(0).random(wanted.shape)
        working = working.with_values(np.where(wanted, spread, working.values))
    _prepared(model, Datasets(working), settings)


def _as_model_counts(model: CurveModel, study: Study) -> Study:
    """A method that cannot use clusters runs without those that nobody asked for."""
    if (clusters := study.clusters) is None or model.takes_clusters:
        return study
    if clusters.is_chosen:
        raise DataProblem(
            f"“{model.title}” counts every row as independent, so it cannot allow for the "
            f"{clusters.noun.many}{hint(CLUSTER)}.",
            "Choose a method that can.",
        )
    return replace(study, clusters=None)


def working_study(measured: Study, settings: Settings) -> Study:
    """What is filled: the raw values on the working scale, with all covariates."""
    return with_baseline(scale_of(settings).applied_to(measured), settings)


def _prepared(model: CurveModel, datasets: Datasets, settings: Settings) -> Datasets:
    """As the model takes them, and checked by it."""
    if datasets.study.covariates and not model.takes_covariates:
        raise DataProblem(
            f"“{model.title}” takes no covariates.",
            f"Choose another method, or adjust for nothing{hint(BASELINE, ADJUST)}.",
        )
    if settings[RELATIVE]:
        datasets = datasets.as_changes(settings)
    if datasets.study.anchored and not model.anchors(datasets.study, settings):
        datasets = datasets.after_baseline()
    model.check(datasets.first, settings)
    return datasets


def fit_curves(job: Job, progress: Progress) -> Fitted:
    model, imputer = MODEL_SELECTOR.chosen(job.request), IMPUTE_SELECTOR.used(job.request)
    progress.check()
    study, times, settings, about_data, zero_time = selected(job, model, imputer)
    study = _as_model_counts(model, study)
    working = working_study(study, settings)
    about_data += Findings(notices=_notices(study, imputer))
    imputer = imputer if imputer is not None and fillable(working).any() else None
    is_default = model.adapts and not settings[ML] and settings[COVARIANCE] is None
    fills = is_default and imputer is None and working.planned and not schedules_differ(working)
    fills = fills and not is_long_series(working)  # its gaps are bridged
    adapts = fills or (imputer is not None and imputer.adapts)
    scaling, rest = progress.stages(20 if working.censored.any() else 0.1, 1)
    modelled = modelled_for(working, settings, adapts, scaling)
    filling, drawn = _filled(modelled, imputer, fills, settings, rest.part(0, 0.4))
    progress = rest.part(0.4 if drawn.count > 1 or filling else 0, 1)
    shown = _shown(model, study, working, drawn, settings)
    datasets = _prepared(model, drawn, settings)
    if datasets.study is not modelled.study:
        times = times[times >= shown.distinct_times[0]] if shown.planned else table_times(shown)
    curves = model.fit(datasets, settings, progress)
    curves = replace(curves, support=curves.support or polynomial_support(shown))
    scale = scale_of(settings)
    if model.adapts and not settings[RELATIVE]:
        curves = replace(curves, logs=modelled.logs)
        scale = replace(scale, bounds=bounds_of(shown, curves))
        curves = with_skew(curves, datasets.study, scale.bounds) if scale.is_plain else curves
    if filling is None and datasets.draws is not None:
        curves = replace(curves, covariance=SMOOTH).noting(
            unasked_findings(modelled, datasets.count)
        )
    about_data += censoring_findings(study)
    # The default on complete values at planned times is the textbook's, and needs no advice.
    if scale.is_plain and not adapts and not study.censored.any():
        about_data += log_advice(study, progress.part(1, 1))
    curves = with_shape(curves, shown, settings)
    comparisons = Comparisons.of(shown, control_of(shown, settings))
    questions = settled_questions(modelled.study, shown, curves, comparisons, settings, zero_time)
    questions = [replace(question, scale=scale) for question in questions]
    return Fitted(
        study,
        shown,
        modelled,
        drawn,
        times,
        datasets,
        model,
        imputer,
        filling,
        curves,
        settings,
        questions,
        about_data,
    )


def _shown(
    model: CurveModel, study: Study, working: Study, datasets: Datasets, settings: Settings
) -> Study:
    """As the model takes it, in the units that are shown, and with limits where it has draws."""
    modelled = datasets.study
    if not settings[RELATIVE] and (not modelled.anchored or model.anchors(modelled, settings)):
        return replace(study, covariates=modelled.covariates, anchored=modelled.anchored)
    if working.censored.any():
        values = np.where(first_cells(working), modelled.values, working.values)
        datasets = replace(datasets, study=modelled.with_values(values))
    shown = _prepared(model, datasets, settings).study
    return shown.with_values(scale_of(settings).back(shown.values))


def _filled(
    modelled: Modelled, imputer: Imputer | None, fills: bool, settings: Settings, progress: Progress
) -> tuple[Filling | None, Datasets]:
    """With `fills`, missing values are drawn unasked where the model cannot take them as such."""
    study, filling, draws = modelled.study, None, None
    count = draw_count(study)
    # A model of changes with covariates would not see the sizes on which dropout may depend.
    hides_sizes = settings[RELATIVE] and study.covariates and not study.anchored
    if imputer is not None:
        filling = impute_missing(imputer, modelled, settings, progress)
        draws, count = filling.draws, len(filling.draws)
    elif fills and (modelled.logs or modelled.beyond or hides_sizes) and fillable(study).any():
        draws = draws_for_fit(modelled, settings, progress)
    censored = modelled.censored_draws(count) if modelled.beyond and count > 1 else None
    return filling, Datasets(study, draws, censored)


def _notices(study: Study, imputer: Imputer | None) -> tuple[Notice, ...]:
    notices = []
    if not study.timed:
        text = (
            "The columns carry no times, so they were taken as times 1, 2, 3 and so on. If they "
            f"are times, set them{hint(TIMES)}. If not, a growth curve means nothing."
        )
        notices.append(Notice(text, warning=True))
    if imputer is not None and not fillable(study).any():
        notices.append(
            Notice("There was no missing value to fill, so the data were used as they are.")
        )
    elif imputer is not None and not imputer.multiple:
        text = (
            "The curve was fitted to data that were filled once, as if the filled values had "
            "been measured. Its intervals are too narrow and its p-values too small. Multiple "
            "imputation, or the default method with no filling, allows for the missing values."
        )
        notices.append(Notice(text, warning=True))
    if count := int(study.not_to_fill.sum()):
        text = (
            f"The sheet marks {counted(count, 'cell')} as not to be filled. A curve that keeps "
            "those subjects estimates growth had all survived. The survivors' own means and "
            "counts are in the table of observed values."
        )
        notices.append(Notice(text, cells=study.cells(study.not_to_fill)))
    return tuple(notices)
