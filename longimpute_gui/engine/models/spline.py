"""A penalised spline per group, for subjects' own times. Only the recommended way uses it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.curves import Curves, Verdicts
from longimpute_gui.engine.estimands.group_tests import combined
from longimpute_gui.engine.estimands.mean import GroupwiseMean
from longimpute_gui.engine.models import own_curves
from longimpute_gui.engine.models.base import CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.means import require_two_subjects
from longimpute_gui.engine.models.summary import with_summary
from longimpute_gui.engine.numerics.inference.clustered import clustered
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.numerics.linear import helmert
from longimpute_gui.engine.numerics.nesting import Nesting
from longimpute_gui.engine.numerics.smoothing import (
    Trajectories,
    Weighting,
    departures,
    mapped,
    smooth_curve,
)
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import Support, common, own_support


def series_of(study: Study) -> list[Trajectories]:
    times = np.where(study.observed, study.times, np.nan)
    labels = study.cluster_labels
    return [
        Trajectories(study.values[own], times[own], None if labels is None else labels[own])
        for own in study.members
    ]


def _estimate(support: Support, study: Study, progress: Progress) -> Curves:
    groups, bases, fits = [], [], []
    for done, series in enumerate(series_of(study)):
        share = progress.share(done, study.group_count)
        groups.append((series, weighting := Weighting.of(series, share)))
        basis, estimates = smooth_curve(series, weighting, share)
        bases.append(basis)
        fits.append(estimates)
    size = max(basis.size for basis in bases)  # all groups need equally many parameters
    return Curves(
        study.group_names,
        Estimates.stacked([mapped(fit, np.eye(size, fit.values.size)) for fit in fits]),
        GroupwiseMean(tuple(bases), tuple(np.arange(basis.size) for basis in bases), support),
        lambda at: np.array([weighting.scatter(at) for _, weighting in groups]),
        Findings(methods=_sentences(study), notices=own_curves.overlap_notices(study)),
        covariance="linear",
        support=support,
        comparer=partial(_compare, groups),
    )


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    curves = datasets.fitted(partial(_estimate, own_support(datasets.study)), progress)
    return with_summary(curves, datasets.study, settings, progress.part(1, 1))


def _compare(
    groups: Sequence[tuple[Trajectories, Weighting]], curves: Curves, sets: Mask, progress: Progress
) -> list[Verdicts]:
    results: dict[bytes, Verdicts] = {}
    for among in sets:
        if among.tobytes() in results:
            continue
        period, results[among.tobytes()] = common(curves.support, among), {}
        # A visit at the edge of the overlap must not lose the values that fell just outside it.
        near = (period.end - period.start) / 20
        parts = [
            (groups[k][0].between(period.start - near, period.end + near), groups[k][1])
            for k in np.flatnonzero(among).tolist()
        ]
        if near > 0 and all(len(s.distinct_times) > 1 and len(s.values) > 1 for s, _ in parts):
            with suppress(np.linalg.LinAlgError):
                results[among.tobytes()] = combined(_departure_tests(parts, progress))
    return [results[among.tobytes()] for among in sets]


def _departure_tests(
    groups: Sequence[tuple[Trajectories, Weighting]], progress: Progress
) -> list[FTest]:
    estimates = departures(groups, progress)
    count, size = estimates.values.shape
    if labels := [series.clusters for series, _ in groups if series.clusters is not None]:
        of_subject = np.repeat(np.arange(count), list(map(len, labels)))
        estimates = clustered(estimates, Nesting(np.concatenate(labels), of_subject, count))
    parts = [rows for rows in np.split(np.eye(size), [1, 2]) if len(rows)]
    return [estimates.test(helmert(count)[1:], np.tile(rows, (count, 1, 1))) for rows in parts]


def _sentences(study: Study) -> tuple[str, ...]:
    whose = " of each group" if study.group_count > 1 else ""
    sentences = (
        f"The average growth curve{whose} was a penalised "
        "cubic spline with a random intercept and slope per subject. The penalty was a quarter of "
        "that chosen by restricted maximum likelihood (REML). Standard errors are Bell and "
        "McCaffrey's sandwich (CR2) plus the variance of the smoothing bias, with Bell–McCaffrey "
        "degrees of freedom.",
    )
    if study.group_count == 1:
        return sentences
    return (
        *sentences,
        "To compare the groups, one spline was fitted to all, with an unpenalised natural spline "
        "on up to 4 knots for each group's departure from it.",
    )


def _check(study: Study, settings: Settings) -> None:
    require_two_subjects(study)
    for group, series in enumerate(series_of(study)):
        if len(series.distinct_times) < 2 or series.value_count < 4:
            raise DataProblem(
                f"There are too few values or times{study.in_group(group)} for a smooth curve.",
                "Add subjects or measurements.",
            )


MODEL = CurveModel(
    name="spline",
    title="Smooth curve",
    in_a_sentence="a smooth curve",
    advice="A penalised spline, with no degree to choose. For subjects' own times.",
    references=(
        citations.BELL_MCCAFFREY_2002,
        "Ruppert D, Wand MP, Carroll RJ (2003). Semiparametric Regression. "
        "Cambridge: Cambridge University Press.",
    ),
    check=_check,
    fit=_fit,
    takes_clusters=True,
)
