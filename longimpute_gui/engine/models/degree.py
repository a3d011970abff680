"""The polynomial's degree: given, or found by stepping up until the higher terms are not needed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models.base import Curves
from longimpute_gui.engine.models.datasets import Datasets, ModelFit
from longimpute_gui.engine.models.shapes import PolynomialShape, polynomials_for
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.method import ALPHA, DEGREE
from longimpute_gui.engine.study.study import Study

REDUCED_DEGREE = Option[int | None](
    "reduced_degree",
    Kind.INTEGER,
    "Reduced degree",
    "The lowest degree that the step-up tests try.",
    None,
    unset="1",
    minimum=0,
    rare=True,
)
FULL_DEGREE = Option[int | None](
    "full_degree",
    Kind.INTEGER,
    "Full degree",
    "A degree that is surely enough. By default the highest that the data bear, up to 4.",
    None,
    unset="Automatic",
    minimum=0,
    rare=True,
)
HIGHEST_BY_DEFAULT = 4

Estimator = Callable[[Study, Polynomials, Progress], ModelFit]


def require_degree_fits(study: Study, degree: int | None) -> None:
    count = len(study.distinct_times)
    if degree is not None and degree >= count:
        raise DataProblem(
            f"Degree {degree} is too high: it needs at least {degree + 1} times, and the study "
            f"has {counted(count, 'time')}.",
            f"Choose a degree of {count - 1} or less.",
        )


def degree_range(study: Study, settings: Settings, automatic_full: int) -> range:
    """The degrees to try, for the models that take a reduced and a full degree."""
    if (fixed := settings[DEGREE]) is not None:
        reduced = full = fixed
    else:
        given_reduced, given_full = settings[REDUCED_DEGREE], settings[FULL_DEGREE]
        full = max(automatic_full, given_reduced or 0) if given_full is None else given_full
        reduced = min(1, full) if given_reduced is None else given_reduced
    if reduced > full:
        raise DataProblem(
            f"The reduced degree, {reduced}, is above the full degree, {full}.",
            "Lower the one (--reduced-degree) or raise the other (--full-degree).",
        )
    require_degree_fits(study, full)
    return range(reduced, full + 1)


def all_degrees(study: Study, settings: Settings) -> range:
    """From 0 up to the degree that passes through every mean."""
    fixed = settings[DEGREE]
    return range(study.time_count) if fixed is None else range(fixed, fixed + 1)


def fit_polynomial(
    datasets: Datasets,
    degrees: range,
    estimate: Estimator,
    settings: Settings,
    progress: Progress,
    trial: Estimator | None = None,
) -> Curves:
    """The tests use the fit at the full degree, made by `trial` if a lighter one will do.

    With several imputations the tests are pooled, so that one degree serves them all.
    """

    def curves_of(degree: int, estimator: Estimator, share: Progress) -> Curves:
        basis = polynomials_for(datasets.study, degree)
        shape = PolynomialShape.direct(basis)
        return Curves(datasets.fitted(lambda s, p: estimator(s, basis, p), share), shape, shape)

    degree, tests = degrees[-1], []
    if len(degrees) > 1:
        full = curves_of(degree, trial or estimate, progress.part(0, 0.5))
        progress = progress.part(0.5, 1)
        for lower in degrees[:-1]:
            progress.check()
            higher_terms = np.eye(degrees[-1] + 1)[lower + 1 :]
            tests.append((lower, full.estimates.test(full.in_every_group(higher_terms))))
            if tests[-1][1].p >= settings[ALPHA]:
                degree = lower
                break
        how = (
            f"was chosen by step-up tests from degree {degrees[0]} against degree {degrees[-1]}, "
            f"at the {settings[ALPHA]:g} level"
        )
    else:
        how = "was fixed beforehand"
    curves = curves_of(degree, estimate, progress)
    sentence = Findings(methods=(f"The polynomial's degree, {degree}, {how}.",))
    return replace(curves.noting(after=sentence), degree_tests=tuple(tests))
