"""The polynomial's degree: given, or found by stepping up until the higher terms are not needed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, DEGREE
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.report.blocks import Findings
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
_MOST_NODES = 500

Estimator = Callable[[Study, Polynomials, Progress], Curves]


def polynomials_for(study: Study, degree: int) -> Polynomials:
    times = study.distinct_times
    if len(times) > _MOST_NODES:
        times = np.quantile(times, np.linspace(0, 1, _MOST_NODES))
    return Polynomials.on(times, degree)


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
        given_reduced = settings[REDUCED_DEGREE]
        given_full = settings[FULL_DEGREE]
        full = max(automatic_full, given_reduced or 0) if given_full is None else given_full
        reduced = min(1, full) if given_reduced is None else given_reduced
    if reduced > full:
        raise DataProblem(
            f"The reduced degree, {reduced}, is above the full degree, {full}.",
            f"Lower the one{hint(REDUCED_DEGREE)} or raise the other{hint(FULL_DEGREE)}.",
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
        return datasets.fitted(lambda study, part: estimator(study, basis, part), share)

    degree, tests = degrees[-1], []
    if len(degrees) > 1:
        full = curves_of(degree, trial or estimate, progress.part(0, 0.5))
        progress = progress.part(0.5, 1)
        for lower in degrees[:-1]:
            progress.check()
            tests.append((lower, full.terms_from(lower + 1).test(np.eye(len(full.groups)))))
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
