"""The data that a model is fitted to: as they are, filled once, or filled many times."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.numerics.inference.clustered import clustered
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.pooling import Pool, Pooled
from longimpute_gui.engine.report.blocks import Findings, Paragraph
from longimpute_gui.engine.study.baseline import (
    after_baseline,
    as_changes,
    change_factors,
    first_cells,
    first_values,
)
from longimpute_gui.engine.study.study import Study


def side_by_side(study: Study, estimate: Callable[[Study, str], Curves]) -> Curves:
    """Fits each group alone. `estimate` gets the group's study and the words that name it."""
    fits = [estimate(group, where) for group, where in study.by_group()]
    if len(fits) == 1:
        return fits[0]
    own = [fit.subject_coefficients for fit in fits if fit.subject_coefficients is not None]
    logliks = [fit.loglik for fit in fits if fit.loglik is not None]

    def subject_coefficients() -> Floats:
        return np.vstack([each() for each in own])[np.argsort(np.concatenate(study.members))]

    return Curves(
        study.group_names,
        Estimates.stacked([fit.estimates for fit in fits]),
        fits[0].mean,
        lambda at: np.vstack([fit.scatter(at) for fit in fits]),
        sum((fit.findings for fit in fits), Findings()),
        loglik=sum(logliks) if len(logliks) == len(fits) else None,
        subject_coefficients=subject_coefficients if own else None,
        subjects_fitted=fits[0].subjects_fitted,
    )


@dataclass(frozen=True, eq=False)
class Datasets:
    study: Study
    draws: Floats | None = None  # imputations × missing values; None leaves those as they are
    censored_draws: Floats | None = None  # imputations × censored cells

    @property
    def count(self) -> int:
        return next((len(each) for _, each in self._drawn), 1)

    @property
    def _drawn(self) -> list[tuple[Mask, Floats]]:
        both = (self.study.missing, self.draws), (self.study.censored, self.censored_draws)
        return [(cells, draws) for cells, draws in both if draws is not None]

    def _each(self, study: Study, change: Callable[[Ints, Ints, Floats], Floats]) -> "Datasets":
        """Of `study`, with `change` applied to the draws, given their rows and columns."""

        def changed(cells: Mask, draws: Floats | None) -> Floats | None:
            rows, columns = np.nonzero(cells)
            return None if draws is None else change(rows, columns, draws)

        missing = changed(self.study.missing, self.draws)
        return Datasets(study, missing, changed(self.study.censored, self.censored_draws))

    @cached_property
    def first(self) -> Study:
        return self.completed(0)

    def completed(self, imputation: int) -> Study:
        if not self._drawn:
            return self.study
        values = self.study.values.copy()
        for cells, draws in self._drawn:
            values[cells] = draws[imputation]
        return self.study.with_values(values)

    def subjects(self, chosen: Mask) -> "Datasets":
        if chosen.all():
            return self
        return self._each(
            self.study.subjects(chosen), lambda rows, _, draws: draws[:, chosen[rows]]
        )

    def as_changes(self, settings: Settings) -> "Datasets":
        """The draws are of the raw values, and the changes are derived from them."""
        first, factors = first_values(self.study), change_factors(self.study, settings)
        is_later = ~first_cells(self.study)
        return self._each(
            as_changes(self.study, settings),
            lambda rows, columns, draws: (
                (draws - first[rows]) * factors[rows] * is_later[rows, columns]
            ),
        )

    def after_baseline(self) -> "Datasets":
        is_later = ~first_cells(self.study)
        later = self._each(
            after_baseline(self.study),
            lambda rows, columns, draws: draws[:, is_later[rows, columns]],
        )
        return later.subjects(later.first.measured)

    def fitted(self, estimate: Callable[[Study, Progress], Curves], progress: Progress) -> Curves:
        """One fit, or the pool of a fit to each imputation."""

        def fit_to(study: Study, imputation: int) -> Curves:
            fit = estimate(study, progress.share(imputation, self.count))
            if (nesting := self.study.nesting) is None:
                return fit
            return replace(fit, estimates=clustered(fit.estimates, nesting))

        first = fit_to(self.first, 0)
        if self.count == 1:
            return first
        pool, fits = Pool(first.estimates), [first]
        for k in range(1, self.count):
            progress.at(k / self.count)
            fit = fit_to(self.completed(k), k)
            pool.add(fit.estimates)
            # Only the first imputation's tables are shown, and they can be large.
            warnings = Findings(notices=tuple(n for n in fit.findings.notices if n.warning))
            fits.append(
                replace(
                    first, findings=warnings, scatter=fit.scatter, error_variance=fit.error_variance
                )
            )
        return _pooled(pool.pooled(), fits)


def _pooled(estimates: Pooled, fits: Sequence[Curves]) -> Curves:
    findings = sum((fit.findings for fit in fits), Findings())
    if details := findings.details:
        remark = Paragraph("The model's details below are those of the first imputation.")
        findings = replace(findings, details=(remark, *details))
    variances = [fit.error_variance for fit in fits if fit.error_variance is not None]
    return replace(
        fits[0],
        estimates=estimates,
        scatter=lambda at: np.mean([fit.scatter(at) for fit in fits], axis=0),
        findings=findings,
        loglik=None,
        error_variance=float(np.mean(variances)) if variances else None,
    )
