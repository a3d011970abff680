"""The least-squares polynomial that sums up a curve which is not a polynomial."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, DEGREE
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.mean import GroupwiseMean, SummaryMean
from longimpute_gui.engine.models.degree import (
    HIGHEST_BY_DEFAULT,
    polynomials_for,
    require_degree_fits,
)
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import Support

_HIGHEST_TESTED = 12


def require_summary_fits(study: Study, support: Support, degree: int | None) -> None:
    require_degree_fits(study, degree)
    for group, period in enumerate(support):
        if degree is not None and degree >= (count := len(period.times)):
            raise DataProblem(
                f"Degree {degree} is too high: enough subjects{study.in_group(group)} were in the "
                f"study at only {counted(count, 'time')}.",
                f"Choose a degree of {count - 1} or less, or none{hint(DEGREE)}.",
            )


def with_summary(curves: Curves, study: Study, settings: Settings, progress: Progress) -> Curves:
    """The curves with a polynomial through each group's values at its supported times.

    Unless it is given, the degree is the lowest that a test does not reject.
    """
    mean = curves.mean
    assert isinstance(mean, GroupwiseMean)
    nodes = [
        period.times if len(period.times) else np.array([period.last]) for period in curves.support
    ]
    tested = min(_HIGHEST_TESTED, min(map(len, nodes)) - 1)

    def gradients_at(times: Floats) -> Floats:
        return curves.at(times).own.gradients

    def through(bases: Sequence[Polynomials]) -> Curves:
        rows = []
        for group, (basis, times) in enumerate(zip(bases, nodes, strict=True)):
            progress.check()
            own = mean.of_group(group).at(curves.estimates.values[[group]], times)
            rows.append(np.linalg.pinv(basis.at(times)) @ own.gradients[0])
        return replace(
            curves, summary=SummaryMean(bases[0], np.array(rows), gradients=gradients_at)
        )

    if (degree := settings[DEGREE]) is None:
        degree = min(HIGHEST_BY_DEFAULT, tested)
        full = through([Polynomials.on(times, tested) for times in nodes])
        for lower in range(1, degree):
            progress.check()
            if full.terms_from(lower + 1).test(np.eye(len(nodes))).p >= settings[ALPHA]:
                degree = lower
                break
    return through([polynomials_for(study, degree)] * len(nodes))
