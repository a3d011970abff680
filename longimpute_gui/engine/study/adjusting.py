"""A study as one block of the model of means, for MMRM and for imputation with covariates."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.design_options import COVARIANCE, OWN_COVARIANCE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import HASTY, UNTIL
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.likelihood.planned import MOST_FREE_TIMES
from longimpute_gui.engine.numerics.linear import dependent_columns
from longimpute_gui.engine.numerics.means.fixed_effects import FixedEffects
from longimpute_gui.engine.numerics.means.model import MeansData, MeansFit
from longimpute_gui.engine.numerics.means.working_covariance import (
    SMOOTH,
    WORKING_WORDS,
    blended,
    held,
    smooth_fit,
    working_fit,
)
from longimpute_gui.engine.numerics.normal.standardised import has_enough_subjects
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import Study

_MOST_COEFFICIENTS = 2000
_MOST_OF_MANY_GROUPS = 1000
_MOST_FOR_OWN = 15_000_000  # strata × (times × coefficients)²


def in_model_order(study: Study) -> list[Covariate]:
    return sorted(study.covariates, key=lambda each: not each.by_time)


def fixed_effects(study: Study, basis: Basis) -> FixedEffects:
    effects = FixedEffects.of_groups(basis, study.groups, study.group_count)
    if not study.covariates:
        return effects
    columns = np.hstack([each.columns for each in in_model_order(study)])
    return effects.adjusted_for(columns, _columns_by_time(study))


def _columns_by_time(study: Study) -> int:
    return sum(len(each.labels) for each in study.covariates if each.by_time)


def means_data(responses: Study, reml: bool, progress: Progress) -> MeansData:
    """All groups as one block. A second factor does not divide the strata."""
    strata = responses.groups
    if responses.two_factors is not None:
        strata = np.array(responses.two_factors.places)[responses.groups, 0]
    effects = fixed_effects(responses, Visits(responses.times))
    return MeansData(responses.values, responses.times, effects, strata, reml, progress)


def estimable_times(study: Study) -> Mask:
    """The baseline's time, and those with enough subjects for the covariates' effects there."""
    kept = np.ones(study.time_count, dtype=bool)
    if any(each.by_time for each in study.covariates):
        columns = fixed_effects(study, Visits(study.times)).design.terms[0].columns
        for time in range(study.anchored, study.time_count):
            own = columns[study.observed[:, time]]
            own = np.delete(own, np.flatnonzero(study.counts[:, time] == 0), axis=1)
            kept[time] = not dependent_columns(own.T @ own).any()
    return kept


def _supports_free_covariance(responses: Study) -> bool:
    """Whether every group does so alone."""
    return responses.time_count <= MOST_FREE_TIMES and all(
        has_enough_subjects(responses.observed[members][:, counts > 0])
        for members, counts in zip(responses.members, responses.counts, strict=True)
    )


def require_affordable(responses: Study) -> None:
    count = (responses.group_count + _columns_by_time(responses)) * responses.time_count
    most = _MOST_COEFFICIENTS if responses.group_count <= MANY_GROUPS else _MOST_OF_MANY_GROUPS
    if count > most:
        raise DataProblem(
            f"These groups and times need {count:,} means and slopes, and the model of adjusted "
            f"means is limited to {most:,}.",
            f"Analyse fewer times{hint(UNTIL)}, or do without covariates.",
        )


@dataclass(frozen=True)
class CovariancePlan:
    structure: str | None  # None: the working covariance
    own: bool  # per stratum. With no structure named, they also get their own if that fits better.
    is_large: bool  # every group supports a free covariance
    reml: bool = True
    is_hasty: bool = False  # a rough fit will do
    first: MeansFit | None = None  # of the first imputation

    @classmethod
    def of(cls, responses: Study, settings: Settings, reml: bool = True) -> "CovariancePlan":
        large = _supports_free_covariance(responses)
        return cls(settings[COVARIANCE], settings[OWN_COVARIANCE], large, reml, settings[HASTY])

    def fit(self, responses: Study, progress: Progress) -> MeansFit:
        try:
            data = means_data(responses, self.reml, progress)
            if self.structure is not None or (self.own and data.strata.any()):
                require_exact(data, self.own and bool(data.strata.any()))
            if self.first is not None and self.first.structure == SMOOTH:
                return held(self.first, data)
            if self.first is not None and self.structure is None:  # every imputation alike
                with suppress(np.linalg.LinAlgError):
                    fit = data.fit(self.first.structure)
                    return fit.stratified() if self.first.is_stratified else fit
            if self.structure is None and self.is_hasty and not self.is_large:
                return blended(smooth_fit(data, rough=True), hasty=True)
            if self.structure is None:
                # A large trial gets the analysis that its readers expect, whatever the AIC.
                return working_fit(data, is_free=self.is_large, stratified=self.own)
            fit = data.fit(self.structure)
            return fit.stratified() if self.own else fit
        except np.linalg.LinAlgError:
            remedy = f"Analyse only the times with enough subjects{hint(UNTIL)}"
            if self.own:
                remedy += f", let the groups share a covariance{hint(OWN_COVARIANCE)}"
            if self.structure is not None:
                remedy += f", choose a simpler one{hint(COVARIANCE)}"
            raise DataProblem(
                "The covariance matrix cannot be estimated: the subjects are too few for "
                f"{counted(responses.time_count, 'time')}, or some values follow exactly "
                "from others.",
                f"{remedy}, or look for a column that is constant or a copy.",
            ) from None


def require_exact(data: MeansData, own: bool = False) -> None:
    if not data.is_exact_affordable:
        raise DataProblem(
            f"{len(data.times)} times are too many for that covariance with these groups.",
            f"Analyse fewer times{hint(UNTIL)}, or leave the covariance to the default.",
        )
    work = (data.strata.max() + 1) * (len(data.times) * data.effects.design.coefficient_count) ** 2
    if own and work > _MOST_FOR_OWN:
        raise DataProblem(
            f"The groups and times are too many for a covariance per group{hint(OWN_COVARIANCE)}.",
            "Let them share one. The default's errors allow for unequal spreads even so.",
        )


def covariance_words(fit: MeansFit, study: Study) -> str:
    """A phrase that names the fit's covariance."""
    words = WORKING_WORDS.get(fit.structure)
    if words is None:
        title = COVARIANCE.shown(fit.structure)
        title = title if title.startswith("Toeplitz") else title[0].lower() + title[1:]
        words = f"a {title} covariance matrix"
    if study.group_count == 1:
        return words
    if not fit.is_stratified:
        return f"{words}, common to all groups"
    whom = f"level of {study.two_factors.names[0]}" if study.two_factors else "group"
    return f"{words}, fitted for each {whom}"


def covariate_words(study: Study) -> list[str]:
    phrases = []
    for each in study.covariates:
        phrase = "the baseline" if each.position is None else each.name
        if each.levels:
            phrase += " as categories"
        if each.by_time:
            phrase += " with an effect at each time"
        phrases.append(phrase)
    return phrases
