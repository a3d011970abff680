"""What the models with a curve per subject have in common."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, extent
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models.coefficients import shown_basis, term_names
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.report.blocks import Notice, Table, matrix_table, numbers
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import subject_fields

RANDOM_COEFFICIENTS = "random-coefficients"


def covariance_table(
    basis: Polynomials, settings: Settings, title: str, covariance: Floats
) -> Table:
    """Of the first few orthonormal coefficients, turned into those that are shown."""
    size = len(covariance)
    shown = shown_basis(basis, settings)[:size, :size]
    terms = term_names(basis, settings)[:size]
    return matrix_table(title, "Term", terms, terms, shown @ covariance @ shown.T)


def coefficients_table(study: Study, curves: Curves, settings: Settings) -> tuple[Table, ...]:
    if (own := curves.subject_coefficients) is None or curves.polynomial is None:
        return ()
    basis = curves.polynomial.basis
    labels = subject_fields(study)
    shown = zip(term_names(basis, settings), shown_basis(basis, settings) @ own().T, strict=True)
    fields = (*labels, *(numbers(term, column) for term, column in shown))
    return (
        Table(
            f"Each subject's own coefficients, {curves.subjects_fitted}",
            fields,
            label_fields=len(labels),
        ),
    )


def overlap_notices(study: Study) -> tuple[Notice, ...]:
    """Curves that are averaged over times where they were not measured are extrapolations."""
    if study.planned and study.complete.all():
        return ()
    times = np.where(study.observed, study.times, np.nan)
    whole = np.ptp(study.distinct_times)
    share = float(np.nanmedian(extent(times)) / (whole or 1))
    if share >= 0.5 or not whole:
        return ()
    text = (
        f"The subjects' ranges of time overlap little: a typical subject covers "
        f"{percent(round(share, 2))} of the study's range. Their curves are extrapolated over the "
        "rest, which can mislead, above all at a high degree."
    )
    return (Notice(text, warning=True),)
