"""Imputation under the model of adjusted means: with covariates, or by reference to a control.

The covariates join the times as columns that are never missing, so that a group still has one
normal law, and the assumptions and the filling need not know of them.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem, Offer
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL, LEVEL
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.imputation.assumptions import ASSUMPTIONS, MEANINGS
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.parameters import Normal, Parameters
from longimpute_gui.engine.imputation.values import Completion, expected, filled_values
from longimpute_gui.engine.numerics.linear import inverse
from longimpute_gui.engine.numerics.means.model import MeansFit
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.adjusting import (
    CovariancePlan,
    covariance_words,
    covariate_words,
    estimable_times,
    require_affordable,
)
from longimpute_gui.engine.study.designing import control_of, references_of
from longimpute_gui.engine.study.dropout import fillable, last_observed
from longimpute_gui.engine.study.eligibility import require_estimable
from longimpute_gui.engine.study.order import canonical_order
from longimpute_gui.engine.study.study import Study


def is_adjusted(study: Study, settings: Settings) -> bool:
    return bool(study.covariates) or settings[AFTER_DROPOUT] is not None


def assumption_of(settings: Settings) -> str:
    """Where all are compared, the values are filled under the first."""
    name = settings[AFTER_DROPOUT]
    return name if name in ASSUMPTIONS else "mar"


def require_reference(study: Study, settings: Settings) -> Ints | None:
    """Per group, the one that it is assumed to become like."""
    if settings[AFTER_DROPOUT] in (None, "mar"):
        return None
    requirements.require_planned_times(study)
    if not study.timed:
        raise DataProblem(
            f"The columns carry no times, so nobody can have dropped out{hint(AFTER_DROPOUT)}.",
            f"Set their times{hint(TIMES)}.",
            offer=Offer.SCHEDULE,
        )
    if (control := control_of(study, settings)) is None:
        remedy = f"Say which group is the control{hint(CONTROL)}."
        raise DataProblem(
            f"That assumption about dropout{hint(AFTER_DROPOUT)} needs a control group.",
            remedy if study.group_count > 1 else "This analysis has no groups: leave it out.",
        )
    return references_of(study, control)


@dataclass(frozen=True, eq=False)
class ImputationModel:
    study: Study  # as it was given
    subjects: Ints  # those that the model has, in its order
    columns: Mask  # the times that it has
    responses: Study
    last: Ints  # per subject, its last time among those; the end for one who was seen later
    fit: MeansFit

    @classmethod
    def of(
        cls, study: Study, columns: Mask, settings: Settings, progress: Progress
    ) -> "ImputationModel":
        """Left out are subjects who lack a covariate, or whose category has no response; and
        times that cannot be fitted."""
        subjects = canonical_order(study)
        for each in study.covariates:
            subjects = subjects[~np.isnan(each.values[subjects])]
        responds = study.value_counts > study.anchored
        for each in (each for each in study.covariates if each.levels):
            subjects = subjects[
                np.isin(each.values[subjects], each.values[subjects[responds[subjects]]])
            ]
        known = study.subjects(subjects)
        require_estimable(known)
        columns = columns & estimable_times(known) & known.counts.any(axis=0)
        columns[0] &= not study.anchored
        if not columns.any():
            raise DataProblem(
                "At no time were enough subjects of every group measured for the imputation model.",
                "Leave out the groups that have no such times, or adjust for less.",
            )
        responses = known.columns(columns)
        require_affordable(responses)
        last = np.searchsorted(np.flatnonzero(columns), last_observed(known), side="right") - 1
        fit = CovariancePlan.of(responses, settings).fit(responses, progress)
        return cls(study, subjects, columns, responses, last, fit)

    def laws(self, means: Floats, precisions: Floats) -> Parameters:
        """The joint law of covariates and values, for each of some standardised fits or draws."""
        data, groups = self.fit.data, self.responses.group_count
        slopes, count = data.unit * means[:, groups:], means.shape[1] - groups
        residual = np.concatenate(
            [-slopes, np.tile(np.eye(len(data.times)), (len(means), 1, 1))], 1
        )
        joint = residual[:, None] @ precisions @ residual.mT[:, None] / data.unit**2
        joint[..., :count, :count] += np.eye(count)
        by_stratum = list(joint.swapaxes(0, 1))

        @cache
        def law(group: int) -> Normal:
            own = np.pad(data.centres + data.unit * means[:, group], [(0, 0), (count, 0)])
            stratum = self.fit.group_strata[group]
            counts = np.pad(self.responses.counts[group], (count, 0))
            df = np.count_nonzero(self.fit.subject_strata == stratum) - count
            df -= np.count_nonzero(self.fit.group_strata == stratum)
            return Normal(own, by_stratum[stratum], np.ones(own.shape[1], dtype=bool), counts, df)

        return law

    @property
    def joint_values(self) -> Floats:
        return np.hstack([self.fit.data.effects.covariates, self.responses.values])

    def filled(
        self,
        laws: Parameters,
        complete: Completion,
        count: int,
        settings: Settings,
        progress: Progress,
    ) -> Floats:
        """Imputations × all the study's missing values, with NaN where it cannot fill."""
        study, responses, joint = self.study, self.responses, self.joint_values
        values = filled_values(
            replace(responses, values=joint),
            np.arange(len(joint)),
            laws,
            complete,
            count,
            progress,
            ASSUMPTIONS[assumption_of(settings)],
            require_reference(study, settings),
            self.last + joint.shape[1] - responses.time_count,
        )
        values[:, (responses.counts == 0)[responses.groups][responses.missing]] = np.nan
        places = np.cumsum(study.missing).reshape(study.missing.shape) - 1
        draws = np.full((count, int(study.missing.sum())), np.nan)
        draws[:, places[self.subjects][:, self.columns][responses.missing]] = values
        return draws

    def expected(self, settings: Settings, progress: Progress) -> Floats:
        """The rows of `values.expected`."""
        fit = self.fit
        laws = self.laws(fit.standardised_means, inverse(fit.standardised_covariances)[None])
        return self.filled(laws, partial(expected, settings[LEVEL]), 4, settings, progress)

    @property
    def description(self) -> str:
        """A phrase that names the model."""
        terms = listed(["a mean for each group and time", *covariate_words(self.responses)], 20)
        return f"a normal model with {terms}, and {covariance_words(self.fit, self.responses)}"

    @property
    def notices(self) -> tuple[Notice, ...]:
        study = self.study
        lost = np.ones(self.study.subject_count, dtype=bool)
        lost[self.subjects] = False
        for each in study.covariates:
            lost &= ~np.isnan(each.values)
        text = (
            f"Nothing can be imputed for {study.name_subjects(lost)}: nobody in the same category "
            "of a covariate has a value after the baseline."
        )
        return (Notice(text, True, study.subject_cells(lost)),) if lost.any() else ()

    def findings(self, settings: Settings) -> Findings:
        study = self.study
        name = assumption_of(settings)
        notices = list(self.notices)
        lost = fillable(study) & ~self.columns
        if study.anchored:
            lost[:, 0] = False
        if lost.any():
            text = (
                f"The missing values in {study.name_columns(np.asarray(lost.any(axis=0)))} stay "
                "empty: too few subjects of some group were measured then for this model."
            )
            notices.append(Notice(text, True, study.cells(lost)))
        if name == "mar":
            sentence = "Values were assumed to be missing at random."
            return Findings(notices=tuple(notices), methods=(sentence,))
        sentence = (
            f"Under {AFTER_DROPOUT.shown(name).lower()}, with {settings[CONTROL]} as the "
            f"reference, those who left {MEANINGS[name]}."
        )
        others = "Other values were assumed to be missing at random."
        return Findings(
            (sentence,),
            notices=tuple(notices),
            methods=(sentence, others),
            references=(citations.CARPENTER_2013,),
        )


def model_for_filling(study: Study, settings: Settings, progress: Progress) -> ImputationModel:
    """With a reference, it has only the times at which every group was measured."""
    shared = (study.counts > 0).all(axis=0) | (assumption_of(settings) == "mar")
    return ImputationModel.of(study, np.asarray(shared), settings, progress)


def conditional_filling(study: Study, settings: Settings, progress: Progress) -> Filling:
    model = model_for_filling(study, settings, progress.part(0, 0.7))
    sentence = (
        "Each missing value was replaced by its expected value given the subject's observed "
        f"values, under {model.description}, fitted by REML."
    )
    rows = model.expected(settings, progress.part(0.7, 1))
    return Filling(
        rows[:1], Findings(methods=(sentence,)) + model.findings(settings), expected=rows
    )
