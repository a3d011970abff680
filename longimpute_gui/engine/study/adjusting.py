"""A study as the model of adjusted means takes it. The fit and the imputation share that model."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.design_options import COVARIANCE, OWN_COVARIANCE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import UNTIL
from longimpute_gui.engine.numerics.adjusted_design import AdjustedDesign
from longimpute_gui.engine.numerics.adjusted_means import AdjustedData, AdjustedFit
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.likelihood.planned import MOST_FREE_TIMES
from longimpute_gui.engine.numerics.linear import dependent_columns
from longimpute_gui.engine.numerics.working_covariance import UNSTRUCTURED, WORKING_WORDS
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import Study

_MOST_COEFFICIENTS = 2000


def in_model_order(study: Study) -> list[Covariate]:
    return sorted(study.covariates, key=lambda each: not each.by_time)


def layout_of(study: Study, basis: Basis) -> AdjustedDesign:
    by_time, constant = (
        np.hstack(
            [np.empty((study.subject_count, 0))]
            + [each.columns for each in study.covariates if each.by_time is kind]
        )
        for kind in (True, False)
    )
    return AdjustedDesign.of(basis, study.groups, study.group_count, by_time, constant)


def estimable_times(study: Study) -> Mask:
    """The baseline's, and those with enough subjects for the covariates' effects there."""
    kept = np.ones(study.time_count, dtype=bool)
    if any(each.by_time for each in study.covariates):
        columns = layout_of(study, Visits(study.times)).design.terms[0].columns
        for time in range(study.anchored, study.time_count):
            own = columns[study.observed[:, time]]
            own = np.delete(own, np.flatnonzero(study.counts[:, time] == 0), axis=1)
            kept[time] = not dependent_columns(own.T @ own).any()
    return kept


def strata_of(study: Study) -> Ints:
    """Those who would have a covariance of their own. A second factor does not divide them."""
    if (crossing := study.two_factors) is None:
        return study.groups
    return np.asarray(np.array(crossing.places)[study.groups, 0])


def bears_free_covariance(responses: Study) -> bool:
    """Every group does alone, by the means model's rule."""
    if responses.time_count > MOST_FREE_TIMES:
        return False
    for members, counts in zip(responses.members, responses.counts, strict=True):
        seen, count = responses.observed[members][:, counts > 0].astype(float), (counts > 0).sum()
        if seen.all(axis=1).sum() <= 2 * count and (seen.T @ seen).min() <= 5 * count:
            return False
    return True


def require_affordable(responses: Study) -> None:
    by_time = sum(len(each.labels) for each in responses.covariates if each.by_time)
    if (count := (responses.group_count + by_time) * responses.time_count) > _MOST_COEFFICIENTS:
        raise DataProblem(
            f"These groups and times need {count:,} means and slopes, and the model of adjusted "
            f"means is limited to {_MOST_COEFFICIENTS:,}.",
            f"Analyse fewer times{hint(UNTIL)}, or do without covariates.",
        )


@dataclass(frozen=True)
class CovariancePlan:
    structure: str | None  # None: unstructured if that can be relied on, else the working one
    own: bool  # per stratum. With no structure named, they also get their own if that fits better.
    is_large: bool
    reml: bool = True

    @classmethod
    def of(cls, responses: Study, settings: Settings, reml: bool = True) -> "CovariancePlan":
        large = bears_free_covariance(responses)
        return cls(settings[COVARIANCE], settings[OWN_COVARIANCE], large, reml)

    def fit(self, responses: Study, progress: Progress) -> AdjustedFit:
        strata = strata_of(responses)
        try:
            layout = layout_of(responses, Visits(responses.times))
            data = AdjustedData(responses.values, responses.times, layout, self.reml, progress)
            if self.structure is not None or (self.own and strata.any()):
                _require_exact(data)
            if self.structure is not None:
                return self._divided(data.fit(self.structure), strata)
            if self.is_large and data.is_exact_affordable:
                with suppress(np.linalg.LinAlgError):
                    if (fit := self._divided(data.fit(UNSTRUCTURED), strata)).is_sound:
                        return fit
            return self._divided(data.working_fit(), strata)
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

    def _divided(self, fit: AdjustedFit, strata: Ints) -> AdjustedFit:
        if self.own and strata.any():
            return fit.by_strata(strata)
        return fit.by_strata_if_better(strata) if self.structure is None else fit


def _require_exact(data: AdjustedData) -> None:
    if not data.is_exact_affordable:
        raise DataProblem(
            f"{len(data.times)} times are too many for that covariance with these groups.",
            f"Analyse fewer times{hint(UNTIL)}, or leave the covariance to the default.",
        )


def covariance_words(fit: AdjustedFit, study: Study) -> str:
    """To follow 'with'."""
    words = WORKING_WORDS.get(fit.structure)
    if words is None:
        title = COVARIANCE.shown(fit.structure)
        title = title if title.startswith("Toeplitz") else title[0].lower() + title[1:]
        words = f"a {title} covariance matrix"
    if study.group_count == 1:
        return words
    if fit.strata is None:
        return f"{words}, common to all groups"
    whom = f"level of {study.two_factors.names[0]}" if study.two_factors else "group"
    return f"{words}, fitted for each {whom}"


def covariate_words(study: Study) -> list[str]:
    return [
        ("the baseline" if each.position is None else each.name)
        + " as categories" * bool(each.levels)
        + " with an effect at each time" * each.by_time
        for each in study.covariates
    ]
